"""A user's vectors and covariance matrices, be they data or a truth: their checks, roots and real forms."""

import math
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .arrays import doubles, with_mask
from .errors import HypalgebraError

LARGEST_VALUE = 1e290  # Doubles reach to about 1e308, and this leaves room for sums over the rows.

# A matrix that was computed elsewhere, and perhaps saved as text, is trusted to this relative accuracy.
ACCURACY = 1e-9
_ROUNDINGS = 8  # in an entry that was computed in less than double precision
# Times the order, this bounds the rounding error in an eigenvalue of a correlation matrix.
_EIGENVALUE_ERROR = 1e-14


def rounding_of(dtype: np.dtype) -> float:
    """The relative error in the entries of a matrix of single or half precision; 0 for any other type."""
    if dtype.kind not in "fc" or np.finfo(dtype).eps < ACCURACY:
        return 0
    return _ROUNDINGS * float(np.finfo(dtype).eps)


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
