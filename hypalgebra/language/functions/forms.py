"""The forms that build structures from others, from matrices or from graphs, and those on means."""

from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import TypeAlias

import networkx as nx
import numpy.typing as npt
import sympy

from ...errors import HypalgebraError
from ...files import PathLike
from ..spelling import Spelling, own_symbols_in
from ..structure import SizeLike, Structure, StructureLike, richest_catalog, spelling_of
from ..text import Numbered
from ..vocabulary import RUNS, grammar_of

MatrixLike: TypeAlias = npt.ArrayLike | sympy.MatrixBase | PathLike
EdgesLike: TypeAlias = str | Iterable[tuple[Hashable, Hashable]] | nx.Graph


def form(name: str, *arguments: object) -> Structure:
    """A form applied to Python values. It remembers the caller's own symbols among the sizes."""
    catalog = richest_catalog(arguments)
    own_symbols: dict[str, sympy.Symbol] = {}
    unwrapped: list[object] = []
    for argument in arguments:
        if isinstance(argument, Structure):
            own_symbols |= spelling_of(argument).own_symbols
            unwrapped.append(spelling_of(argument).call)
        else:
            if name != "pattern":  # Its symbols are entries, not sizes.
                own_symbols |= own_symbols_in(argument)
            unwrapped.append(argument)
    return Structure(Spelling(grammar_of(catalog).call(name, unwrapped), catalog, own_symbols))


def bdiag(*structures: StructureLike) -> Structure:
    """Independent blocks, each with its own structure.

    Parameters
    ----------
    *structures : Structure or str
        The blocks, in the order of the variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.bdiag(ha.compound(3), ha.spherical(2)).parameters
    3
    """
    return form("bdiag", *structures)


def kron(*structures: StructureLike) -> Structure:
    """The span of the Kronecker products: a sum of products, not a single V ⊗ Σ.

    Parameters
    ----------
    *structures : Structure or str
        The factors, outermost first. All but one must be commutative, as spherical, diagonal, compound
        and circular matrices are.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.kron(ha.compound(3), ha.unstructured(2)) == ha.block_compound(3, 2)
    True
    """
    return form("kron", *structures)


def common(structure: StructureLike, m: SizeLike) -> Structure:
    """m samples with one covariance matrix, which has this structure.

    Parameters
    ----------
    structure : Structure or str
        That of the one matrix.
    m : int or symbol
        The number of samples.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.common(ha.spherical(3), 2) <= ha.separate(ha.spherical(3), 2)
    True
    """
    return form("common", structure, m)


def separate(structure: StructureLike | Sequence[StructureLike], m: SizeLike | None = None) -> Structure:
    """m samples, each with its own covariance matrix of this structure; or a hypothesis for each sample.

    Parameters
    ----------
    structure : Structure or str, or a list of those
        That of each matrix. A list has a hypothesis for each sample in turn, in which `common(S, k)` stands
        for k samples that share a matrix.
    m : int or symbol
        The number of samples. It is left out with a list.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.separate(ha.spherical(3), 2) <= ha.common(ha.spherical(3), 2)
    False
    >>> ha.derive(ha.separate(["unstructured(2)", ha.common("unstructured(2)", 2)])).df
    3
    """
    if isinstance(structure, list | tuple) and m is None:
        return form(RUNS, *structure)
    return form("separate", structure, m)


def pattern(entries: PathLike | Sequence[Sequence[object]] | MatrixLike) -> Structure:
    """The matrices with this pattern: equal names are equal entries.

    Parameters
    ----------
    entries : str, path, nested lists or sympy matrix
        Text has ; or a new line between rows, and a path names a text or CSV file. An entry is 0 or
        linear in names, such as -b or 2*a+b.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.pattern("a b b; b a b; b b a").name
    'compound(3)'
    """
    return form("pattern", entries)


def span(*matrices: MatrixLike) -> Structure:
    """The linear combinations of these symmetric matrices.

    Parameters
    ----------
    *matrices : array_like
        Symmetric, and of one order. Some combination of them must be positive definite.

    Returns
    -------
    Structure

    Raises
    ------
    HypalgebraError
        If a matrix is not symmetric. The structure is built when it is first used, and raises
        `NoExactTestError` then if its matrices are not closed under squaring.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.span([[1, 0], [0, 1]], [[0, 0.5], [0.5, 0]]) == ha.compound(2)
    True
    """
    return form("span", *matrices)


def invariant(p: SizeLike, *permutations: str) -> Structure:
    """The matrices of order p that these permutations, written in cycles, leave unchanged.

    Parameters
    ----------
    p : int
        The number of variables.
    *permutations : str
        Such as "(1 2 3)(4 5)", with the variables numbered from 1.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.invariant(3, "(1 2 3)") == ha.compound(3)
    True
    """
    return form("invariant", p, *permutations)


def proportional(matrix: MatrixLike) -> Structure:
    """The positive multiples of one positive definite matrix.

    Parameters
    ----------
    matrix : array_like
        Symmetric and positive definite.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.proportional([[2, 1], [1, 3]]).parameters
    1
    """
    return form("proportional", matrix)


def equal_means(structure: StructureLike) -> Structure:
    """The samples have one mean vector, as well as one covariance matrix.

    Parameters
    ----------
    structure : Structure or str
        A structure that is `common` to the samples.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.equal_means(ha.common(ha.unstructured(2), 3)) <= ha.common(ha.unstructured(2), 3)
    True
    """
    return form("equal_means", structure)


def zero_mean(structure: StructureLike) -> Structure:
    """The mean is zero, and the covariance matrix has this structure.

    Parameters
    ----------
    structure : Structure or str
        That of the covariance matrix.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.zero_mean(ha.compound(3)) <= ha.constant_mean(ha.compound(3))
    True
    """
    return form("zero_mean", structure)


def antedependent(p: SizeLike, order: SizeLike) -> Structure:
    """Each variable is independent of the earlier ones, given the `order` just before it.

    Parameters
    ----------
    p : int or symbol
        The number of variables.
    order : int or symbol
        The number of lags, from 0 to p − 1.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.antedependent(3, 1) == ha.graphical(3, "1-2 2-3")
    True
    """
    return form("antedependent", p, order)


def constant_mean(structure: StructureLike, blocks: SizeLike | None = None) -> Structure:
    """All variables have one mean; or, with `blocks`, that many equal blocks have one mean vector.

    Parameters
    ----------
    structure : Structure or str
        That of the covariance matrix.
    blocks : int or symbol, optional
        It must divide the number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.constant_mean(ha.block_compound(3, 2), blocks=3)
    constant_mean(block_compound(3, 2), blocks=3)
    """
    if blocks is None:
        return form("constant_mean", structure)
    return form("constant_mean", structure, blocks)


def graphical(p: SizeLike | EdgesLike, edges: EdgesLike | None = None) -> Structure:
    """Variables with no edge between them are independent given the others.

    An exact test needs a chordal graph. Any other needs `simulate`.

    Parameters
    ----------
    p : int
        The number of variables. It may be left out, with the edges in its place.
    edges : str, pairs or networkx graph
        Such as "1-2 2-3". Nodes are numbered from 1, or from 0 if there is a node 0. Other nodes name
        columns of the data.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.graphical(nx.path_graph(3))
    graphical(3, '1-2 2-3')
    """
    if edges is not None:
        return form("graphical", p, edges_as_text(edges))
    if isinstance(p, nx.Graph):
        return form("graphical", len(p), edges_as_text(p))
    return form("graphical", "p", edges_as_text(p))


def edges_as_text(edges: object, arrows: bool = False) -> str | Numbered:
    """Nodes that are whole numbers count the variables, from 0 if that is one of them and else from 1."""
    if isinstance(edges, str):
        return edges
    if arrows and isinstance(edges, nx.Graph) and not edges.is_directed():
        raise HypalgebraError("the edges of a directed graph need directions; give a networkx DiGraph")
    try:
        graph = nx.DiGraph(edges) if arrows else nx.Graph(edges)
    except (nx.NetworkXError, TypeError):
        raise HypalgebraError(
            "the edges of a graph are text such as '1-2 2-3', pairs, or a networkx graph"
        ) from None
    link = "->" if arrows else "-"
    text = " ".join(f"{first}{link}{second}" for first, second in graph.edges)
    if not all(isinstance(node, Integral) for node in graph):
        return text
    shift = int(0 in graph)
    from_one = " ".join(f"{first + shift}{link}{second + shift}" for first, second in graph.edges)
    return Numbered(from_one, labelled=" ".join([text, *map(str, graph)]))
