"""The truth in a power study: from a user's matrices and means to a test and its populations."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import numpy.typing as npt

from ...arrays import require_one_order
from ...derivation import Derivation, DeriveOptions, Problem, Shape, derived, problem_of
from ...errors import HypalgebraError, argument_name, flag
from ...hypotheses import helmert
from ...language import FIELDS, NO_EFFECT, StructureLike
from ...matrices import numbers, real_form, square_root
from ..simulation import Population

# One matrix or vector for all samples, or one for each.
Arrays: TypeAlias = npt.ArrayLike | Sequence[npt.ArrayLike]

# The number of axes of each.
_VECTOR = 1
_MATRIX = 2


class Scenario(NamedTuple):
    """The true covariance matrices and means, under which a power is found.

    Attributes
    ----------
    sigma : array_like, variables × variables, or a list of those
        Σ, for all samples or for each. It must be positive definite. For a test of complex or quaternion
        data it may also be the covariance matrix of all the real parts.
    means : array_like, or a list of those, optional
        The mean, for all samples or for each. It is 0 if it is left out. For `no_effect` they are
        up to q vectors δ, and the noncentrality matrix is N·Σ δδᵀ.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> shifted = Scenario(np.eye(2), means=[1, 0])
    >>> ha.power("zero_mean(unstructured(2))", shifted, 50, replications=1000, seed=1).power
    1.0
    """

    sigma: Arrays
    means: Arrays | None = None


def as_scenario(sigma: Arrays | Scenario, means: Arrays | None = None) -> Scenario:
    """A `Scenario` keeps its own means."""
    if isinstance(sigma, Scenario):
        return sigma
    return Scenario(sigma, means)


def as_tested(scenario: Scenario, contrasts: bool, name: Hashable = None) -> Scenario:
    """The scenario itself, or with `contrasts` that of the orthonormal contrasts x·H: HᵀΣH and μ·H."""
    if not flag("contrasts", contrasts):
        return scenario
    label = _label("sigma", name)
    matrices = _given_arrays(scenario.sigma, label, _MATRIX)
    order = len(matrices[0])
    if order < 2:
        raise HypalgebraError("contrasts need at least two variables")
    for matrix in matrices:  # Its contrasts would hide some faults of a matrix.
        square_root(real_form(matrix) if np.iscomplexobj(matrix) else matrix, label)
    basis = helmert(order)[:, 1:]
    sigma = [basis.T @ matrix @ basis for matrix in matrices]
    if scenario.means is None:
        return Scenario(sigma)
    means = _given_arrays(scenario.means, _label("means", name), _VECTOR)
    if len(means[0]) != order:
        raise HypalgebraError(
            f"{_label('means', name)} is for {len(means[0])} variables, but {label} for {order}"
        )
    return Scenario(sigma, [mean @ basis for mean in means])


# The test.


def power_derivation(
    null: StructureLike | Derivation, scenario: Scenario, options: DeriveOptions, name: Hashable = None
) -> Derivation:
    """The test, with the sizes that its hypotheses leave out taken from the scenario of this name."""
    if isinstance(null, Derivation):
        if options:
            raise HypalgebraError(f"{next(iter(options))} cannot change a derivation; give it to derive")
        return null
    matrices = _given_arrays(scenario.sigma, _label("sigma", name), _MATRIX)
    field = options.get("field", "complex" if np.iscomplexobj(matrices[0]) else "real")
    problem = problem_of(null, **(options | {"field": field}))
    stated = problem.stated_null
    sample_counts = [len(matrices), len(stated.call.cores)]
    if scenario.means is not None and not stated.call.has(NO_EFFECT):
        sample_counts.append(len(_given_arrays(scenario.means, _label("means", name), _VECTOR)))
    # Σ is that of the variables, unless the null's own size shows that it is that of all their real parts.
    variables, parts = len(matrices[0]), FIELDS[problem.field]
    if not stated.open_sizes and stated.dimension * parts == variables:
        variables //= parts
    return derived(problem.bound_to(Shape(variables, max(sample_counts))))


# The populations.


def population_of(problem: Problem, scenario: Scenario, name: Hashable) -> Population:
    """The scenario of this name, checked against the test, in real variables and for each sample."""
    null = problem.null
    order = null.order
    label = _label("sigma", name)
    matrices = _for_each_sample(problem, scenario.sigma, label, _MATRIX)
    given_means = np.zeros(order) if scenario.means is None else scenario.means
    effect = None
    if null.means.effect != 0:
        effect = _effect_rows(problem, given_means, _label("means", name))
        given_means = np.zeros(order)
    means = _for_each_sample(problem, given_means, _label("means", name), _VECTOR)

    ranks = [len(square_root(matrix, label)) for matrix in matrices]
    if min(ranks) < order:
        raise HypalgebraError(f"{label} is singular")
    # Unlike eigenvectors, the triangle is the same on every machine.
    roots = np.linalg.cholesky(matrices).swapaxes(1, 2)
    # This unit keeps the squares in range.
    unit = np.abs(roots).max()
    return Population(
        roots / unit, means / unit, null.means.parts, unit, None if effect is None else effect / unit
    )


def _effect_rows(problem: Problem, given: Arrays, label: str) -> np.ndarray:
    """Under `no_effect` the means are up to q vectors δ, and the noncentrality is N·Σ δδᵀ."""
    rank = problem.null.means.effect
    vectors = _given_arrays(given, label, _VECTOR)
    if len(vectors) > rank:
        raise HypalgebraError(f"{label}: {len(vectors)} are given, but the effect has rank {rank}")
    rows = np.vstack([_for_each_sample(problem, vector, label, _VECTOR) for vector in vectors])
    return np.pad(rows, ((0, rank - len(rows)), (0, 0)))


def _for_each_sample(problem: Problem, given: Arrays, label: str, axes: int) -> np.ndarray:
    """A stack of real matrices or vectors, with one for each sample of the test."""
    order = problem.null.order
    parts = FIELDS[problem.field]
    arrays = _given_arrays(given, label, axes)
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
    if array.ndim == _MATRIX:
        return np.kron(np.eye(parts), array) / parts
    return np.kron(np.eye(parts)[0], array)


def _given_arrays(given: Arrays, label: str, axes: int) -> list[np.ndarray]:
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


def _label(attribute: str, name: Hashable) -> str:
    """What a message calls `sigma` or `means`. Those of a scenario with no name were given as arguments."""
    if name is None:
        return argument_name(attribute)
    return f"{attribute} of the scenario {name}"
