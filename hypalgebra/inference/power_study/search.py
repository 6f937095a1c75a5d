"""`sample_size`: the smallest N at which a test has a given power, by bracketing and bisection."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np

from ...derivation import Derivation, DeriveOptions, Problem, problem_in
from ...errors import HypalgebraError
from ...language import StructureLike
from ...notices import unused, worded
from ..simulation import checked_seed
from .populations import Arrays, Scenario, as_scenario, as_tested, power_derivation
from .tables import Power, checked_probabilities, power

_GROWTH = 4  # of N, from one try to the next, until the power is reached
_LARGEST_SEARCHED = 10**7  # Under the null hypothesis the power stays at α, so the search must end.


def sample_size(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    target: float = 0.8,
    alpha: float = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    *,
    means: Arrays | None = None,
    contrasts: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[DeriveOptions],
) -> Power[float]:
    """The power at the smallest N, in each sample, at which the simulated power reaches `target`.

    N is found by bisection on simulated powers, so it is as uncertain as `stderr` makes it.

    Parameters
    ----------
    null : Structure, str or Derivation
        The null hypothesis, or the whole test. A size that it leaves out is taken from `sigma`.
    sigma : array_like, list of array_like, or Scenario
        The true covariance matrix, for all samples or for each.
    target : float
        The power to reach.
    alpha : float
        The level of the test.
    replications : int
        How many data sets are simulated at each N that is tried.
    seed, means, contrasts, workers, scheduler, progress, **options
        As for `power`.

    Returns
    -------
    Power
        Its `sizes` are the answer.

    Raises
    ------
    HypalgebraError
        As `power` does, and if the target is not reached by N = 10,000,000.

    Examples
    --------
    >>> sample_size("spherical(2)", [[1, 0], [0, 9]], 0.8, replications=20_000, seed=1).sizes
    [11]
    """
    if np.ndim(alpha) or np.ndim(target):
        raise HypalgebraError("the search for a sample size takes one α and one target")
    [target] = checked_probabilities(target, "the target power")
    seed = checked_seed(seed)  # All tries share it.
    scenario = as_tested(as_scenario(sigma, means), contrasts)
    derivation = power_derivation(null, scenario, options)
    problem = problem_in(derivation)
    if problem.dropouts:
        raise HypalgebraError(
            "the search is for one size; with dropouts, give power the rows at each occasion"
        )

    running = {"workers": workers, "scheduler": scheduler, "progress": progress}
    power_at = partial(
        power, derivation, scenario, alpha=alpha, replications=replications, seed=seed, **running
    )
    found = _first_to_reach(target, power_at, _least_size(problem))
    idle = unused("since the scenario has its own", means=isinstance(sigma, Scenario) and means is not None)
    return replace(found, notices=found.notices + worded(idle))


def _least_size(problem: Problem) -> int:
    """The smallest N in each sample at which the test exists."""
    rows = problem.fewest_rows
    share_of_all = math.ceil(rows.in_all / problem.samples)
    return max(rows.in_each_sample, share_of_all, problem.rank or 1)


def _first_to_reach(target: float, power_at: Callable[[int], Power[float]], least: int) -> Power[float]:
    """The power is taken to grow with N. It falls short at `low`, and `best` is the power at `high`."""
    low, high = least - 1, least
    best = power_at(high)
    while best.power < target:
        if high >= _LARGEST_SEARCHED:
            raise HypalgebraError(
                f"the power is only {best.power:.3g} at N = {high:,}: "
                "this Σ satisfies the null hypothesis, or nearly"
            )
        low = high
        high = min(_GROWTH * high, _LARGEST_SEARCHED)
        best = power_at(high)

    while high - low > 1:
        middle = (low + high) // 2
        found = power_at(middle)
        if found.power >= target:
            high = middle
            best = found
        else:
            low = middle
    return best
