"""`sample_size`: the smallest N at which a test has a given power, by bracketing and bisection."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Unpack

import numpy as np
import numpy.typing as npt

from ...derivation import Arrays, Derivation, OtherOptions, Problem, problem_in
from ...errors import HypalgebraError, argument, argument_name, excerpt
from ...language import StructureLike
from ...matrices import numbers
from ...notices import unused, worded
from .methods import POWER_REPLICATIONS, SIMULATION, Method
from .populations import Scenario, as_scenario, power_derivation
from .rows import Rival, RowLaw
from .tables import Power, checked_probabilities, study

_GROWTH = 4  # of N, from one try to the next, until the power is reached
_LEAST_SHARE = 0.001
_LARGEST_SEARCHED = 10**7  # Under the null hypothesis the power stays at α, so the search must end.


def sample_size(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    target: float = 0.8,
    alpha: float = 0.05,
    replications: int = POWER_REPLICATIONS,
    seed: int | None = None,
    *,
    means: Arrays | None = None,
    remaining: npt.ArrayLike | None = None,
    contrasts: bool = False,
    method: str = SIMULATION,
    law: str = "exact",
    statistic: Rival | None = None,
    rows: RowLaw | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[OtherOptions],
) -> Power[float]:
    """The power at the smallest N, in each sample, at which the power reaches `target`.

    N is found by bisection. With simulated powers it is as uncertain as `stderr` makes it.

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
    remaining : list of float, optional
        With dropouts, the share of each sample that remains at each occasion, such as [1, 0.9, 0.8]. The
        numbers of rows are rounded to the nearest.
    seed, means, contrasts, method, law, statistic, rows, workers, scheduler, progress, **options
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
    how = Method.of(method, law, statistic, rows, replications, seed, workers, scheduler, progress)
    levels, scenario = checked_probabilities(alpha, argument_name("alpha")), as_scenario(sigma, means)
    if remaining is not None and not isinstance(null, Derivation):
        options["dropouts"] = True
    derivation = power_derivation(null, scenario, {**options, "contrasts": contrasts})
    problem = problem_in(derivation)
    shares = _shares(problem, remaining)

    def power_at(size: int) -> Power[float]:
        sizes = np.floor(size * shares + 0.5).astype(int)
        return study(derivation, {None: scenario}, how, levels, [sizes]).rows[0]

    found = _first_to_reach(target, power_at, math.ceil((_least_size(problem) - 0.5) / shares[-1]))
    idle = unused("since the scenario has its own", means=isinstance(sigma, Scenario) and means is not None)
    return replace(found, notices=found.notices + worded(idle))


def _shares(problem: Problem, remaining: npt.ArrayLike | None) -> np.ndarray:
    """Of a sample, at each occasion."""
    if problem.dropouts != (remaining is not None):
        raise HypalgebraError(
            f"to search with dropouts, derive the test with them, and give the share that remains at each "
            f"occasion with {argument('remaining')}"
        )
    if remaining is None:
        return np.ones(1)
    shares, occasions = (
        numbers(remaining, argument_name("remaining"), 1),
        len(problem.null.stages) + problem.contrasts,
    )
    if (
        np.iscomplexobj(shares)
        or len(shares) != occasions
        or (np.diff([1, *shares]) > 0).any()
        or shares[-1] < _LEAST_SHARE
    ):
        raise HypalgebraError(
            f"{argument_name('remaining')} takes a share from 1 down to {_LEAST_SHARE} for each of the "
            f"{occasions} occasions, none above the one before, not {excerpt(remaining)}"
        )
    return shares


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
