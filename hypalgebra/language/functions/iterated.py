"""The structures whose estimate has no closed form in general. `lr_test` takes them with `simulate=True`."""

import numpy.typing as npt

from ..structure import SizeLike, Structure, StructureLike
from ..vocabulary import CAR1, HETEROGENEOUS
from .forms import form


def ar1(p: SizeLike = "p") -> Structure:
    """First-order autoregression: Σ_ij = σ²·ρ^|i − j|.

    Parameters
    ----------
    p : int
        The number of variables. It may be left to the data.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.lr_test("docs/examples/frets.csv", ha.ar1(), simulate=True, replications=500).df
    8
    """
    return form("ar1", p)


def car1(times: npt.ArrayLike | None = None) -> Structure:
    """Autoregression in continuous time: Σ_ij = σ²·ρ^|t_i − t_j|, with 0 ≤ ρ < 1.

    Parameters
    ----------
    times : array_like, optional
        That of each variable, rising. They may be left to data whose columns each have a number in the name.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.car1([0, 1, 4]) <= ha.antedependent(3, 1)
    True
    """
    return form(CAR1) if times is None else form(CAR1, times)


def toeplitz(p: SizeLike = "p") -> Structure:
    """One variance, and one covariance for each lag |i − j|.

    Parameters
    ----------
    p : int
        The number of variables. It may be left to the data.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.lr_test("docs/examples/frets.csv", ha.toeplitz(), simulate=True, replications=500).df
    6
    """
    return form("toeplitz", p)


def banded(p: SizeLike = "p", width: int = 1) -> Structure:
    """Σ_ij is 0 where |i − j| exceeds the width, and free elsewhere.

    Parameters
    ----------
    p : int
        The number of variables. It may be left to the data.
    width : int
        The number of free diagonals on each side of the main one.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.lr_test("docs/examples/frets.csv", ha.banded(4, 1), simulate=True, replications=500).df
    3
    """
    return form("banded", p, width)


def heterogeneous(structure: StructureLike) -> Structure:
    """The correlations of the structure, with a variance for each variable.

    Parameters
    ----------
    structure : Structure or str
        Such as "compound" or "ar1". With `common(S, m)`, m samples have one correlation matrix, and each its
        own variances.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.lr_test("docs/examples/frets.csv", ha.heterogeneous("ar1"), simulate=True, replications=500).df
    5
    """
    return form(HETEROGENEOUS, structure)


def separable(k: SizeLike = "k", p: SizeLike = "p") -> Structure:
    """A single Kronecker product V ⊗ Σ, in which both factors are unknown.

    Parameters
    ----------
    k, p : int
        The number of blocks, and of variables in each. One of them may be left to the data.

    Returns
    -------
    Structure

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.lr_test("docs/examples/frets.csv", ha.separable(2, 2), simulate=True, replications=500).df
    5
    """
    return form("separable", k, p)
