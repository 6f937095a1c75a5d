"""A covariance matrix that a user gives, and the sample that it stands for."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import numpy.typing as npt

from .. import limits
from ..arrays import coordinates, is_reordered
from ..errors import HypalgebraError
from ..matrices import ACCURACY, numbers, real_form, rounding_of, square_root
from ..notices import Notice
from .samples import Sample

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
        Its degrees of freedom. Against an unstructured matrix of order p they must exceed p − 1, and against
        a diagonal one, 0.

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


def has_unit_diagonal(matrix: np.ndarray) -> bool:
    return bool((abs(np.diag(matrix) - 1) < _UNIT_ERROR).all())


def are_diagonal(matrices: np.ndarray) -> bool:
    """Whether no entry off the diagonals is a number other than 0, and there are such entries."""
    off_diagonal = np.asarray(matrices)[..., ~np.eye(matrices.shape[-1], dtype=bool)].astype(complex)
    return bool(off_diagonal.size) and not (np.abs(off_diagonal) > 0).any()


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
    if design_rank and rank >= size:  # How many degrees of freedom a Wishart matrix needs is up to the test.
        raise HypalgebraError(
            f"{name} has rank {rank}, which a sample of {size} cannot give: it takes at least {rank + 1} rows"
        )
    return Sample(size, design_rank, root, mean, noise=ACCURACY * np.linalg.norm(root, axis=0))
