"""From a user's true matrices and means to one of each for each sample of a test, in real variables."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import numpy.typing as npt

from ...arrays import require_one_order
from ...errors import HypalgebraError, argument_name
from ...language import FIELDS
from ...matrices import numbers, real_form, square_root
from ..problems import Problem

# One matrix or vector for all samples, or one for each.
Arrays: TypeAlias = npt.ArrayLike | Sequence[npt.ArrayLike]

VECTOR, MATRIX = 1, 2  # the number of axes of each


class Truth(NamedTuple):
    """It is about the columns of the data, even where the test is on their contrasts."""

    sigmas: np.ndarray  # samples × variables × variables
    means: np.ndarray  # samples × variables
    effect: np.ndarray | None  # under `no_effect`, q rows δ; the noncentrality is N·Σ δᵀδ

    def transformed(self, matrix: np.ndarray) -> "Truth":
        effect = None if self.effect is None else self.effect @ matrix
        return Truth(matrix.T @ self.sigmas @ matrix, self.means @ matrix, effect)

    def tested_by(self, problem: Problem) -> "Truth":
        return self.transformed(problem.tested_columns()) if problem.contrasts else self


def truth_of(problem: Problem, sigma: Arrays, means: Arrays | None, name: Hashable = None) -> Truth:
    """Checked against the test. `name` is that of its scenario, for a message."""
    of_sigma, of_means = truth_label("sigma", name), truth_label("means", name)
    matrices = _for_each_sample(problem, sigma, of_sigma, MATRIX)
    order = matrices.shape[-1]
    # Its contrasts may be regular though a matrix is not, as when each row adds up to 1.
    ranks = [len(square_root(matrix, of_sigma)) for matrix in matrices]
    if problem.contrasts:
        columns = problem.tested_columns()
        ranks = [len(square_root(columns.T @ matrix @ columns, of_sigma)) for matrix in matrices]
    if min(ranks) < problem.null.order:
        raise HypalgebraError(f"{of_sigma} is singular")
    vectors = np.zeros(order) if means is None else means
    if problem.null.means.effect == 0:
        return Truth(matrices, _for_each_sample(problem, vectors, of_means, VECTOR), None)
    return Truth(matrices, np.zeros((problem.samples, order)), _effect_rows(problem, vectors, of_means))


def _effect_rows(problem: Problem, given: Arrays, label: str) -> np.ndarray:
    """Under `no_effect` the means are up to q vectors δ, and the noncentrality is N·Σ δδᵀ."""
    rank = problem.null.means.effect
    vectors = given_arrays(given, label, VECTOR)
    if len(vectors) > rank:
        raise HypalgebraError(f"{label}: {len(vectors)} are given, but the effect has rank {rank}")
    rows = np.vstack([_for_each_sample(problem, vector, label, VECTOR) for vector in vectors])
    return np.pad(rows, ((0, rank - len(rows)), (0, 0)))


def _for_each_sample(problem: Problem, given: Arrays, label: str, axes: int) -> np.ndarray:
    """A stack of real matrices or vectors, with one for each sample of the test."""
    parts = FIELDS[problem.field]
    order = problem.null.order + parts * problem.contrasts
    arrays = given_arrays(given, label, axes)
    if len(arrays) not in (1, problem.samples):
        raise HypalgebraError(
            f"{label}: {len(arrays)} are given, but the test has {problem.samples} sample(s)"
        )
    if np.iscomplexobj(arrays[0]) and problem.field != "complex":
        raise HypalgebraError(f"{label} is complex, but the test is for {problem.field} data")
    if parts > 1 and len(arrays[0]) * parts == order:
        arrays = [_in_real_variables(array, problem.field) for array in arrays]
    if len(arrays[0]) != order or np.iscomplexobj(arrays[0]):
        raise HypalgebraError(
            f"{label} is for {len(arrays[0])} variables, but the test is for {order // parts}"
            + (f", whose {order // parts - 1} contrast(s) it is about" if problem.contrasts else "")
        )
    if len(arrays) == 1:
        arrays *= problem.samples
    return np.array(arrays)


def _in_real_variables(array: np.ndarray, field: str) -> np.ndarray:
    """The covariance matrix or the mean of all real parts of complex or quaternion variables."""
    if field == "complex":
        return real_form(array.astype(complex))
    # The array is real. So the four parts are independent and share Σ equally, and the first has the mean.
    parts = FIELDS[field]
    if array.ndim == MATRIX:
        return np.kron(np.eye(parts), array) / parts
    return np.kron(np.eye(parts)[0], array)


def given_arrays(given: Arrays, label: str, axes: int) -> list[np.ndarray]:
    """The one array with so many axes that the user gave, or each of several."""
    if isinstance(given, list | tuple):
        headers = {tuple(frame.columns) for frame in given if hasattr(frame, "columns")}
        if len(headers) > 1:
            raise HypalgebraError(f"{label}: the matrices must have the same columns, in one order")
        require_one_order(given)
    try:
        is_several = np.asarray(given).ndim == axes + 1
    except ValueError:
        raise HypalgebraError(
            f"{label} must be an array of numbers, or a list of arrays of one shape"
        ) from None
    if is_several:
        return [numbers(part, label, axes) for part in cast(Sequence[object], given)]
    return [numbers(given, label, axes)]


def truth_label(attribute: str, name: Hashable) -> str:
    """What a message calls `sigma` or `means`. Those of a scenario with no name were given as arguments."""
    if name is None:
        return argument_name(attribute)
    return f"{attribute} of the scenario {name}"
