"""A covariance matrix that a user gives: its checks, its square root, and the sample that it stands for."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .. import limits
from ..errors import HypalgebraError
from ..notices import Notice
from .reading.arrays import coordinates, doubles, is_reordered, with_mask
from .samples import LARGEST_VALUE, Sample

# A matrix that was computed elsewhere, and perhaps saved as text, is trusted to this relative accuracy.
ACCURACY = 1e-9
_ROUNDINGS = 8  # in an entry that was computed in less than double precision
# Times the order, this bounds the rounding error in an eigenvalue of a correlation matrix.
_EIGENVALUE_ERROR = 1e-14
_UNIT_ERROR = 1e-6  # of the diagonal of a correlation matrix that was computed in single precision


class Covariance(NamedTuple):
    """A sample covariance matrix in place of data. A list or dictionary of them is several samples.

    For N observations xᵢ with mean x̄, the matrix is S = ∑ (xᵢ − x̄)(xᵢ − x̄)ᵀ / (N − 1), as `numpy.cov` and
    `DataFrame.cov` give it. A test of S has the same result as a test of the observations.

    Attributes
    ----------
    matrix : array_like, variables × variables
        S. It is symmetric, or Hermitian for complex data, with no negative eigenvalue and a rank below
        `size`. This is checked when it is tested. The columns of a data frame name the variables.
    size : int
        N, the number of observations, and not the degrees of freedom.
    mean : array_like, optional
        x̄, with an entry for each variable. Only a hypothesis on the means needs it.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> first = ha.Covariance([[4, 1], [1, 2]], 20)
    >>> round(ha.lr_test(first, "spherical").pvalue, 6)
    0.10416
    >>> second = ha.Covariance([[3, 0], [0, 3]], 15)
    >>> ha.lr_test({"treated": first, "control": second}, "unstructured").sizes
    [20, 15]
    """

    matrix: npt.ArrayLike
    size: int
    mean: npt.ArrayLike | None = None


class Wishart(NamedTuple):
    """An average of `df` outer products x·x* of normal vectors with mean zero, in place of data.

    A pixel of a radar image is such an average of its looks. Their number is often an estimate, and need not
    be whole. A list or dictionary of them is several samples.

    Attributes
    ----------
    matrix : array_like, variables × variables
        The average. It is symmetric, or Hermitian for complex data, with no negative eigenvalue.
    df : float
        Its degrees of freedom. Against an unstructured matrix of order p they must exceed p − 1.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> before, after = ha.Wishart([[2, 1j], [-1j, 2]], 4.4), ha.Wishart([[9, 0], [0, 1]], 4.4)
    >>> r = ha.lr_test([before, after], "unstructured")
    >>> r.df, r.sizes
    (4, [4.4, 4.4])
    """

    matrix: npt.ArrayLike
    df: float


@dataclass(frozen=True)
class NamedMatrix:
    """A matrix from a file. NumPy takes it as an array, and it names its variables as a data frame does."""

    columns: list[str]
    values: np.ndarray
    mean: np.ndarray | None  # where the file gives one
    notices: Sequence[Notice]

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return self.values


def rounding_of(dtype: np.dtype) -> float:
    """The relative error in the entries of a matrix of single or half precision; 0 for any other type."""
    if dtype.kind not in "fc" or np.finfo(dtype).eps < ACCURACY:
        return 0
    return _ROUNDINGS * float(np.finfo(dtype).eps)


def has_unit_diagonal(matrix: np.ndarray) -> bool:
    return bool((abs(np.diag(matrix) - 1) < _UNIT_ERROR).all())


def size_and_rank(given: Covariance | Wishart) -> tuple[float, int]:
    """The size of the sample that it stands for, and the rank of the design that was fitted to that."""
    if isinstance(given, Wishart):
        return limits.positive("the degrees of freedom", given.df, limits.SAMPLE_SIZE), 0
    return limits.whole("the sample size", given.size, 2, limits.SAMPLE_SIZE), 1


def from_covariance(given: Covariance | Wishart) -> Sample:
    """A sample, in real form, whose sums of squares are the matrix times its degrees of freedom."""
    name = "the covariance matrix"
    matrix = numbers(given.matrix, name, 2)
    mean = np.full(len(matrix), np.nan)
    size, design_rank = size_and_rank(given)
    if isinstance(given, Covariance) and given.mean is not None:
        mean = numbers(given.mean, "the mean", 1)
        variables = getattr(given.matrix, "columns", coordinates(given.matrix, -1))
        if is_reordered(given.mean, list(map(str, variables))):
            raise HypalgebraError(f"the mean has the variables of {name} in another order; align them")
    if len(mean) != len(matrix):
        raise HypalgebraError(f"the mean has {len(mean)} entries, but {name} has order {len(matrix)}")
    real_parts = 1
    if np.iscomplexobj(matrix):
        real_parts = 2
        matrix = real_form(matrix)
        mean = real_form(mean.astype(complex))
    rounding = rounding_of(np.asarray(given.matrix).dtype)
    root = square_root(matrix, name, rounding) * np.sqrt(size - design_rank)
    rank = len(root) // real_parts
    if rank >= size - design_rank + 1:
        fault = f"a sample of {size} cannot give: it takes at least {rank + 1} rows"
        if isinstance(given, Wishart):
            fault = f"{size:g} degrees of freedom cannot give: it takes more than {rank - 1}"
        raise HypalgebraError(f"{name} has rank {rank}, which {fault}")
    return Sample(size, design_rank, root, mean, noise=ACCURACY * np.linalg.norm(root, axis=0))


def numbers(values: object, what: str, dimensions: int) -> np.ndarray:
    """A user's vector (1 dimension) or square matrix (2), real or complex. Messages call it `what`."""
    try:
        given = with_mask(values)
        array = np.array(doubles(given))  # A copy, so that no result shares the user's array.
    except (TypeError, ValueError):
        raise HypalgebraError(f"{what} must be an array of numbers") from None
    if array.ndim != dimensions or len(set(array.shape)) > 1 or not array.size:
        expected = "vector" if dimensions == 1 else "square matrix"
        raise HypalgebraError(f"{what} must be a {expected}, not of shape {array.shape}")
    if not (np.abs(array) < LARGEST_VALUE).all():
        raise HypalgebraError(f"{what} has an entry that is missing or infinite")
    if dimensions == 2 and rounding_of(given.dtype):
        # The two halves of a matrix in single precision may have been rounded apart.
        asymmetries = roots_of(array, rounding_of(given.dtype), quick=True).asymmetries
        return np.where(asymmetries, array, (array + array.conj().T) / 2)
    return array


class Roots(NamedTuple):
    """What matrices are found to be. The leading axes, written …, are those of a stack."""

    roots: np.ndarray  # … × order × order: R with R*·R = the matrix, and rows of zeros beyond its rank
    ranks: np.ndarray
    asymmetries: np.ndarray  # … × order × order: whether an entry differs from its mirror image
    is_negative: np.ndarray  # whether it has a negative eigenvalue


def roots_of(matrices: np.ndarray, rounding: float, quick: bool = False) -> Roots:
    """The work is on the correlations, so that no tolerance depends on the units of a variable.

    With `quick`, Cholesky's method is tried first, and a matrix that is nearly singular passes for regular.
    """
    order = matrices.shape[-1]
    scale = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))[..., None, :]
    scale = np.where(scale > 0, scale, 1)
    correlations = matrices / scale / scale.swapaxes(-1, -2)
    mirrored = correlations.conj().swapaxes(-1, -2)
    asymmetries = ~(np.abs(correlations - mirrored) <= max(ACCURACY, rounding))
    correlations = np.where(asymmetries, 0, (correlations + mirrored) / 2)
    if quick:
        with suppress(np.linalg.LinAlgError):
            return Roots(
                np.linalg.cholesky(correlations, upper=True) * scale,
                np.array(order),
                asymmetries,
                np.array(False),
            )

    values, vectors = np.linalg.eigh(correlations)
    # No smaller eigenvalue can be told from 0. Roundings add up as if at random.
    real_order = 2 * order if np.iscomplexobj(matrices) else order
    error = max(_EIGENVALUE_ERROR * real_order, rounding * math.sqrt(real_order))
    roots = np.sqrt(np.where(values > error, values, 0))[..., None] * vectors.conj().swapaxes(-1, -2) * scale
    return Roots(roots, (values > error).sum(-1), asymmetries, values[..., 0] < -max(ACCURACY, error))


def square_root(matrix: np.ndarray, what: str, rounding: float = 0) -> np.ndarray:
    """R with RᵀR = the real covariance matrix, and as many rows as its rank. Messages call it `what`."""
    root, rank, asymmetries, is_negative = roots_of(matrix, rounding)
    if asymmetries.any():
        row, column = np.argwhere(asymmetries)[0] + 1
        raise HypalgebraError(
            f"{what} is not symmetric: entries ({row}, {column}) and ({column}, {row}) differ"
        )
    if is_negative:
        raise HypalgebraError(f"{what} is not a covariance matrix: it has a negative eigenvalue")
    return root[len(root) - rank :]


def real_form(array: np.ndarray) -> np.ndarray:
    """A complex vector, or Hermitian covariance matrix, in terms of real parts and then imaginary parts.

    If z is complex normal with covariance A + iB, then (Re z, Im z) has covariance [[A, −B], [B, A]] / 2.
    """
    if array.ndim == 1:
        return np.concatenate([array.real, array.imag])
    return np.block([[array.real, -array.imag], [array.imag, array.real]]) / 2
