"""Each form of the structure language as a Python function."""

from numbers import Integral
from typing import Any

import networkx as nx

from ..errors import HypalgebraError
from .structure import Structure, richest_catalog


def _form(name: str, *arguments: Any) -> Structure:
    catalog = richest_catalog(arguments)
    return Structure(catalog._language.call(name, arguments), catalog)  # type: ignore[arg-type]


def unstructured(p: Any) -> Structure:
    """Any covariance matrix of order p.

    >>> unstructured(4).parameters
    10
    """
    return _form("unstructured", p)


def diagonal(p: Any) -> Structure:
    """p independent variables.

    >>> diagonal(4).parameters
    4
    """
    return _form("diagonal", p)


def spherical(p: Any) -> Structure:
    """Σ = σ²·I: p independent variables with one variance.

    >>> spherical(4).parameters
    1
    """
    return _form("spherical", p)


def compound(p: Any) -> Structure:
    """Compound symmetry: one variance and one covariance.

    >>> compound(2).matrix().tolist()
    [[a, b], [b, a]]
    """
    return _form("compound", p)


def circular(p: Any) -> Structure:
    """Covariances depend only on the distance round a circle of p variables.

    >>> list(circular(4).matrix()[0, :])
    [a, b, c, b]
    """
    return _form("circular", p)


def nested(v: Any, u: Any) -> Structure:
    """The span of I, I_v ⊗ J_u and J: v groups of u exchangeable variables.

    >>> list(nested(2, 2).matrix()[0, :])
    [a, b, c, c]
    """
    return _form("nested", v, u)


def block_spherical(k: Any, p: Any) -> Structure:
    """Σ = I_k ⊗ Δ: k independent blocks of p variables with one covariance matrix.

    >>> block_spherical(3, 2).parameters
    3
    """
    return _form("block_spherical", k, p)


def block_compound(k: Any, p: Any) -> Structure:
    """k exchangeable blocks of p variables: one symmetric block on the diagonal and one off it.

    >>> block_compound(3, 2).parameters
    6
    """
    return _form("block_compound", k, p)


def block_circular(k: Any, p: Any) -> Structure:
    """k blocks of p variables, whose symmetric cross-covariances depend on the distance round a circle.

    >>> block_circular(4, 2).parameters
    9
    """
    return _form("block_circular", k, p)


def double_complete(k: Any, p: Any) -> Structure:
    """Double complete symmetry: compound blocks on the diagonal, and one covariance between blocks.

    >>> double_complete(3, 4) == nested(3, 4)
    True
    """
    return _form("double_complete", k, p)


def block_independent(p: Any) -> Structure:
    """Independent blocks of p[0], p[1], … variables.

    >>> block_independent([2, 3]).parameters
    9
    """
    return _form("block_independent", p)


def block_scalar(p: Any) -> Structure:
    """Independent spherical blocks of p[0], p[1], … variables.

    >>> block_scalar([2, 3]).parameters
    2
    """
    return _form("block_scalar", p)


def hyper_block(p: Any, k: Any) -> Structure:
    """Σ = bdiag(I_k1 ⊗ Δ_1, I_k2 ⊗ Δ_2, …), with Δ_ℓ of order p[ℓ].

    >>> hyper_block([5, 2], [2, 3]).dimension
    16
    """
    return _form("hyper_block", p, k)


def doubly_exchangeable(v: Any, u: Any, p: Any) -> Structure:
    """kron(nested(v, u), unstructured(p)): v exchangeable groups of u exchangeable blocks.

    >>> doubly_exchangeable(2, 3, 2).parameters
    9
    """
    return _form("doubly_exchangeable", v, u, p)


def hermitian(p: Any) -> Structure:
    """The covariance of p proper complex variables, in 2p real ones with the real parts first.

    >>> hermitian(2).matrix()[0, :].tolist()
    [[a, b, 0, c]]
    """
    return _form("hermitian", p)


def quaternion(p: Any) -> Structure:
    """The covariance of p proper quaternion variables, in 4p real ones: the real, i, j and k parts in turn.

    >>> quaternion(2).parameters
    6
    """
    return _form("quaternion", p)


def bdiag(*structures: Any) -> Structure:
    """Independent blocks, each with its own structure.

    >>> bdiag(compound(3), spherical(2)).parameters
    3
    """
    return _form("bdiag", *structures)


def kron(*structures: Any) -> Structure:
    """The span of the Kronecker products: a sum of products, not a single V ⊗ Σ.

    >>> kron(compound(3), unstructured(2)) == block_compound(3, 2)
    True
    """
    return _form("kron", *structures)


def common(structure: Any, m: Any) -> Structure:
    """m samples with one covariance matrix, which has this structure.

    >>> common(spherical(3), 2) <= separate(spherical(3), 2)
    True
    """
    return _form("common", structure, m)


def separate(structure: Any, m: Any) -> Structure:
    """m samples, each with its own covariance matrix of this structure.

    >>> separate(spherical(3), 2) <= common(spherical(3), 2)
    False
    """
    return _form("separate", structure, m)


def pattern(entries: Any) -> Structure:
    """Matrices with this pattern: text, the path of a text or CSV file, or a sympy matrix with linear
    entries.

    >>> pattern("a b b; b a b; b b a").name
    'compound(3)'
    """
    return _form("pattern", entries)


def span(*matrices: Any) -> Structure:
    """The linear combinations of these symmetric matrices.

    >>> span([[1, 0], [0, 1]], [[0, 0.5], [0.5, 0]]) == compound(2)
    True
    """
    return _form("span", *matrices)


def invariant(p: Any, *permutations: str) -> Structure:
    """The matrices of order p that these permutations, written in cycles, leave unchanged.

    >>> invariant(3, "(1 2 3)") == compound(3)
    True
    """
    return _form("invariant", p, *permutations)


def proportional(matrix: Any) -> Structure:
    """The positive multiples of one positive definite matrix.

    >>> proportional([[2, 1], [1, 3]]).parameters
    1
    """
    return _form("proportional", matrix)


def equal_means(structure: Any) -> Structure:
    """The samples have one mean vector, as well as one covariance matrix.

    >>> equal_means(common(unstructured(2), 3)) <= common(unstructured(2), 3)
    True
    """
    return _form("equal_means", structure)


def zero_mean(structure: Any) -> Structure:
    """The mean is zero, and the covariance matrix has this structure.

    >>> zero_mean(compound(3)) <= constant_mean(compound(3))
    True
    """
    return _form("zero_mean", structure)


def antedependent(p: Any, order: Any) -> Structure:
    """Each variable is independent of the earlier ones, given the `order` just before it.

    >>> antedependent(3, 1) == graphical(3, "1-2 2-3")
    True
    """
    return _form("antedependent", p, order)


def constant_mean(structure: Any, blocks: Any = None) -> Structure:
    """All variables have one mean; or, with `blocks`, that many equal blocks have one mean vector.

    >>> constant_mean(block_compound(3, 2), blocks=3)
    constant_mean(block_compound(3, 2), blocks=3)
    """
    return _form("constant_mean", structure, *([] if blocks is None else [blocks]))


def graphical(p: Any, edges: Any = None) -> Structure:
    """Variables with no edge between them are independent given the others. The graph must be chordal.

    The edges are text such as "1-2 2-3", pairs, or a networkx graph, which may also come alone. Nodes
    are numbered from 1, or from 0 if there is a node 0. Other nodes name columns of the data.

    >>> graphical(nx.path_graph(3))
    graphical(3, '1-2 2-3')
    """
    if edges is None:
        p, edges = len(p) if isinstance(p, nx.Graph) else "p", p
    if not isinstance(edges, str):
        try:
            graph = nx.Graph(edges)
        except (nx.NetworkXError, TypeError):
            raise HypalgebraError(
                "the edges of a graph are text such as '1-2 2-3', pairs, or a networkx graph"
            ) from None
        shift = 0 in graph and all(isinstance(node, Integral) for node in graph)
        edges = " ".join(f"{a + 1}-{b + 1}" if shift else f"{a}-{b}" for a, b in graph.edges)
    return _form("graphical", p, edges)
