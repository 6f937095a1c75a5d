"""The forms for known values, means in a subspace, linear hypotheses, given variables and directed graphs."""

import networkx as nx
import numpy.typing as npt

from ..structure import SizeLike, Structure, StructureLike
from ..vocabulary import DIRECTED, GIVEN, GROWTH, IDENTITY, KNOWN, KNOWN_MEAN, MEAN_IN, NO_EFFECT
from .forms import EdgesLike, MatrixLike, edges_as_text, form


def known(matrix: MatrixLike) -> Structure:
    """Σ is this very matrix.

    Parameters
    ----------
    matrix : array_like, sympy matrix or path
        Symmetric and positive definite, in the units of the data.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive(ha.known([[2, 1], [1, 2]])).df
    3
    """
    return form(KNOWN, matrix)


def identity(p: SizeLike = "p") -> Structure:
    """Σ is the identity matrix: the variables are independent, with variance 1.

    Parameters
    ----------
    p : int or symbol
        The number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> [step.name for step in ha.derive(ha.identity(3)).steps]
    ['sphericity', 'known scale']
    """
    return form(IDENTITY, p)


def known_mean(structure: StructureLike, mean: npt.ArrayLike) -> Structure:
    """The structure, and the mean of each sample is this vector.

    Parameters
    ----------
    structure : Structure or str
    mean : array_like
        A real number for each variable.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive(ha.known_mean("unstructured(2)", [10, 12])).df
    2
    """
    return form(KNOWN_MEAN, structure, mean)


def mean_in(structure: StructureLike, columns: npt.ArrayLike) -> Structure:
    """The structure, and the mean of each sample is T·β for some β.

    It has an exact test under unstructured and spherical matrices, and under any structure whose components
    each hold a part of the span of T.

    Parameters
    ----------
    structure : Structure or str
    columns : array_like, variables × vectors
        T. Only the span of its columns matters. A flat list is one column.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.mean_in("unstructured(3)", [1, 1, 1]) <= ha.constant_mean("unstructured(3)")
    True
    """
    return form(MEAN_IN, structure, columns)


def growth(structure: StructureLike, times: npt.ArrayLike, degree: int) -> Structure:
    """Potthoff and Roy's growth curves: the mean of each sample is a polynomial in time.

    Against the structure alone it tests the fit of the model. `equal_means` of it, against it, tests that the
    samples have one curve, and a lower degree against a higher one tests the further coefficients.

    Parameters
    ----------
    structure : Structure or str
        Such as `common(unstructured(4), 2)`.
    times : array_like
        That of each variable.
    degree : int
        0 for a constant, 1 for a line, and so on.

    Returns
    -------
    Structure

    References
    ----------
    Potthoff and Roy, "A generalized multivariate analysis of variance model useful especially for growth
    curve problems".

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive(ha.growth("unstructured(4)", [8, 10, 12, 14], 1)).df
    2
    """
    return form(GROWTH, structure, times, degree)


def no_effect(structure: StructureLike, q: SizeLike, contrasts: npt.ArrayLike | None = None) -> Structure:
    """The structure, and a linear hypothesis of rank q on the coefficients of the design.

    It is for deriving: `manova` makes such tests on data. Unless `derive` is given a `rank`, the design is a
    mean and this effect, of rank q + 1.

    Parameters
    ----------
    structure : Structure or str
    q : int or symbol
        The degrees of freedom of the effect, for one variable.
    contrasts : array_like, variables × vectors, optional
        M, if the hypothesis is L·B·M = 0: the effect is absent from these combinations of the variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive(ha.no_effect("compound(p)", "q"), against="compound(p)").df
    p*q
    """
    if contrasts is None:
        return form(NO_EFFECT, structure, q)
    return form(NO_EFFECT, structure, q, contrasts)


def given(structure: StructureLike, c: SizeLike) -> Structure:
    """The structure holds for the first variables, given the last c, of which nothing is said.

    Samples that share the matrix share the slopes. A hypothesis on the means is about the intercepts.

    Parameters
    ----------
    structure : Structure or str
    c : int or symbol
        The number of given variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> partial_independence = ha.given("diagonal(2)", 3)
    >>> partial_independence.dimension, ha.derive(partial_independence).df
    (5, 1)
    """
    return form(GIVEN, structure, c)


def directed(p: SizeLike | EdgesLike, edges: EdgesLike | None = None) -> Structure:
    """A directed acyclic graph: given its parents, each variable is independent of its other non-descendants.

    Parameters
    ----------
    p : int
        The number of variables. It may be left out, with the edges in its place.
    edges : str, pairs or networkx DiGraph
        Such as "1->3 2->3". Nodes are numbered or named as for `graphical`.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.directed(3, "1->3 2->3") == ha.pattern("a 0 b; 0 c d; b d e")
    True
    """
    if edges is not None:
        return form(DIRECTED, p, edges_as_text(edges, arrows=True))
    return form(DIRECTED, len(p) if isinstance(p, nx.Graph) else "p", edges_as_text(p, arrows=True))
