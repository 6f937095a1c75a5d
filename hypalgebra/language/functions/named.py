"""The named structures of the built-in catalog."""

from ..structure import SizeLike, SizesLike, Structure
from .forms import form


def unstructured(p: SizeLike) -> Structure:
    """Any covariance matrix of order p.

    Parameters
    ----------
    p : int or symbol
        The number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> unstructured(4).parameters
    10
    """
    return form("unstructured", p)


def diagonal(p: SizeLike) -> Structure:
    """p independent variables.

    Parameters
    ----------
    p : int or symbol
        The number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> diagonal(4).parameters
    4
    """
    return form("diagonal", p)


def spherical(p: SizeLike) -> Structure:
    """Σ = σ²·I: p independent variables with one variance.

    Parameters
    ----------
    p : int or symbol
        The number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> spherical(4).parameters
    1
    """
    return form("spherical", p)


def compound(p: SizeLike) -> Structure:
    """Compound symmetry: one variance and one covariance.

    Parameters
    ----------
    p : int or symbol
        The number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> compound(2).matrix().tolist()
    [[a, b], [b, a]]
    """
    return form("compound", p)


def circular(p: SizeLike) -> Structure:
    """Covariances depend only on the distance round a circle of p variables.

    Parameters
    ----------
    p : int or symbol
        The number of variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> list(circular(4).matrix()[0, :])
    [a, b, c, b]
    """
    return form("circular", p)


def nested(v: SizeLike, u: SizeLike) -> Structure:
    """The span of I, I_v ⊗ J_u and J: v groups of u exchangeable variables.

    Parameters
    ----------
    v : int or symbol
        The number of groups.
    u : int or symbol
        The number of variables in each group.

    Returns
    -------
    Structure

    Examples
    --------
    >>> list(nested(2, 2).matrix()[0, :])
    [a, b, c, c]
    """
    return form("nested", v, u)


def block_spherical(k: SizeLike, p: SizeLike) -> Structure:
    """Σ = I_k ⊗ Δ: k independent blocks of p variables with one covariance matrix.

    Parameters
    ----------
    k : int or symbol
        The number of blocks.
    p : int or symbol
        The number of variables in each block.

    Returns
    -------
    Structure

    Examples
    --------
    >>> block_spherical(3, 2).parameters
    3
    """
    return form("block_spherical", k, p)


def block_compound(k: SizeLike, p: SizeLike) -> Structure:
    """k exchangeable blocks of p variables: one symmetric block on the diagonal and one off it.

    Parameters
    ----------
    k : int or symbol
        The number of blocks.
    p : int or symbol
        The number of variables in each block.

    Returns
    -------
    Structure

    Examples
    --------
    >>> block_compound(3, 2).parameters
    6
    """
    return form("block_compound", k, p)


def block_circular(k: SizeLike, p: SizeLike) -> Structure:
    """k blocks of p variables, whose symmetric cross-covariances depend on the distance round a circle.

    Parameters
    ----------
    k : int or symbol
        The number of blocks.
    p : int or symbol
        The number of variables in each block.

    Returns
    -------
    Structure

    Examples
    --------
    >>> block_circular(4, 2).parameters
    9
    """
    return form("block_circular", k, p)


def double_complete(k: SizeLike, p: SizeLike) -> Structure:
    """Double complete symmetry: compound blocks on the diagonal, and one covariance between blocks.

    Parameters
    ----------
    k : int or symbol
        The number of blocks.
    p : int or symbol
        The number of variables in each block.

    Returns
    -------
    Structure

    Examples
    --------
    >>> double_complete(3, 4) == nested(3, 4)
    True
    """
    return form("double_complete", k, p)


def block_independent(p: SizesLike) -> Structure:
    """Independent blocks of p[0], p[1], … variables.

    Parameters
    ----------
    p : list of sizes, or symbol
        The number of variables in each block. A symbol stands for a list of length m.

    Returns
    -------
    Structure

    Examples
    --------
    >>> block_independent([2, 3]).parameters
    9
    """
    return form("block_independent", p)


def block_scalar(p: SizesLike) -> Structure:
    """Independent spherical blocks of p[0], p[1], … variables.

    Parameters
    ----------
    p : list of sizes, or symbol
        The number of variables in each block. A symbol stands for a list of length m.

    Returns
    -------
    Structure

    Examples
    --------
    >>> block_scalar([2, 3]).parameters
    2
    """
    return form("block_scalar", p)


def hyper_block(p: SizesLike, k: SizesLike) -> Structure:
    """Σ = bdiag(I_k1 ⊗ Δ_1, I_k2 ⊗ Δ_2, …), with Δ_ℓ of order p[ℓ].

    Parameters
    ----------
    p : list of sizes, or symbol
        The order of each Δ. A symbol stands for a list of length m.
    k : list of sizes, or symbol
        How many equal blocks each Δ has.

    Returns
    -------
    Structure

    Examples
    --------
    >>> hyper_block([5, 2], [2, 3]).dimension
    16
    """
    return form("hyper_block", p, k)


def doubly_exchangeable(v: SizeLike, u: SizeLike, p: SizeLike) -> Structure:
    """kron(nested(v, u), unstructured(p)): v exchangeable groups of u exchangeable blocks.

    Parameters
    ----------
    v : int or symbol
        The number of groups.
    u : int or symbol
        The number of blocks in each group.
    p : int or symbol
        The number of variables in each block.

    Returns
    -------
    Structure

    Examples
    --------
    >>> doubly_exchangeable(2, 3, 2).parameters
    9
    """
    return form("doubly_exchangeable", v, u, p)


def hermitian(p: SizeLike) -> Structure:
    """The covariance of p proper complex variables, in 2p real ones with the real parts first.

    Parameters
    ----------
    p : int or symbol
        The number of complex variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> hermitian(2).matrix()[0, :].tolist()
    [[a, b, 0, c]]
    """
    return form("hermitian", p)


def quaternion(p: SizeLike) -> Structure:
    """The covariance of p proper quaternion variables, in 4p real ones: the real, i, j and k parts in turn.

    Parameters
    ----------
    p : int or symbol
        The number of quaternion variables.

    Returns
    -------
    Structure

    Examples
    --------
    >>> quaternion(2).parameters
    6
    """
    return form("quaternion", p)
