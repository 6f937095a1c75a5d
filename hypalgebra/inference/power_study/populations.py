"""The truth in a power study, and the test that takes its sizes from that truth."""

from collections.abc import Hashable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...derivation import (
    MATRIX,
    VECTOR,
    Arrays,
    Derivation,
    DeriveOptions,
    Problem,
    Shape,
    Truth,
    derived,
    given_arrays,
    problem_in,
    problem_of,
    truth_label,
)
from ...errors import HypalgebraError, flag
from ...language import FIELDS, NO_EFFECT, StructureLike
from ..simulation import Population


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


def power_derivation(
    null: StructureLike | Derivation, scenario: Scenario, options: DeriveOptions, name: Hashable = None
) -> Derivation:
    """The test, with the sizes that its hypotheses leave out taken from the scenario of this name."""
    contrasts = flag("contrasts", options.get("contrasts", False))
    if isinstance(null, Derivation):
        if others := [option for option in options if option != "contrasts"]:
            raise HypalgebraError(f"{others[0]} cannot change a derivation; give it to derive")
        problem = problem_in(null)
        return derived(replace(problem, contrasts=True)) if contrasts and not problem.contrasts else null
    matrices = given_arrays(scenario.sigma, truth_label("sigma", name), MATRIX)
    field = options.get("field", "complex" if np.iscomplexobj(matrices[0]) else "real")
    problem = problem_of(null, **(options | {"field": field}))
    stated = problem.stated_null
    sample_counts = [len(matrices), len(stated.call.cores)]
    if scenario.means is not None and not stated.call.has(NO_EFFECT):
        sample_counts.append(len(given_arrays(scenario.means, truth_label("means", name), VECTOR)))
    # Σ is that of the variables, unless the null's own size shows that it is that of all their real parts.
    variables, parts = len(matrices[0]), FIELDS[problem.field]
    if not stated.open_sizes and (stated.dimension + contrasts) * parts == variables:
        variables //= parts
    if contrasts and variables < 2:
        raise HypalgebraError("contrasts need at least two variables")
    return derived(problem.bound_to(Shape(variables - contrasts, max(sample_counts))))


def population_of(problem: Problem, truth: Truth) -> Population:
    """From which normal samples of the tested variables are drawn."""
    sigmas, means, effect = truth.tested_by(problem)
    # Unlike eigenvectors, the triangle is the same on every machine.
    roots = np.linalg.cholesky(sigmas).swapaxes(1, 2)
    unit = np.abs(roots).max()  # It keeps the squares in range.
    return Population(
        roots / unit, means / unit, problem.null.means.parts, unit, None if effect is None else effect / unit
    )
