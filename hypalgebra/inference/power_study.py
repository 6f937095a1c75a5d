"""The power of a test, by simulation against its exact critical values."""

import secrets
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import limits
from ..data import numbers
from ..derivation import Derivation, path_of
from ..display import Printed, progress_bar
from ..errors import HypalgebraError, excerpt
from ..hypotheses import Design
from .populations import Scenario, population_of, power_derivation
from .simulation import Job, rejections, wishart_entries
from .workers import mapper

_JOB_ENTRIES = 1 << 21
_LARGEST_SEARCHED = 10**7


@dataclass(frozen=True)
class Power:
    """The share of simulated samples in which the test rejects. With several α, `power` is an array.

    >>> found = power("spherical(2)", np.eye(2), 10, replications=10_000, seed=1)
    >>> abs(found.power - 0.05) < 4 * found.stderr
    True
    """

    power: Any
    stderr: Any
    alpha: Any
    sizes: list[int]
    replications: int
    seed: int
    scenario: Any = None


@dataclass(frozen=True, repr=False)
class PowerTable(Printed):
    """`rows` holds a `Power` for each scenario, sample size and α.

    >>> table = power_table("spherical(2)", {"mild": [[1, 0], [0, 2]]}, [10, 40], replications=2000, seed=1)
    >>> [row.sizes for row in table.rows], table.rows[0].power < table.rows[1].power
    ([[10], [40]], True)
    """

    derivation: Derivation
    rows: tuple[Power, ...]

    def __repr__(self) -> str:
        return f"<power of the test of {self.derivation.null!r}, {len(self.rows)} rows>"


def power(
    null: Any,
    sigma: Any,
    sizes: Any,
    alpha: Any = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    *,
    means: Any = None,
    **options: Any,
) -> Power:
    """P(the exact test of `null` rejects at level α), when the covariance matrix is `sigma`.

    `null` is a structure or a derivation. With several samples, `sigma`, `means` and `sizes` may hold
    one entry for each. One seed gives one result, however the work is shared out. The options are
    `workers` (all cores by default), `scheduler` (the address of a Dask cluster), `progress`, and
    those of `derive`.

    >>> found = power("compound(3)", np.diag([1, 2, 4]), 20, replications=20_000, seed=1)
    >>> round(found.power, 1), round(found.stderr, 3)
    (0.6, 0.003)
    """
    scenario = sigma if isinstance(sigma, Scenario) else Scenario(sigma, means)
    rows = power_table(null, {None: scenario}, [sizes], alpha, replications, seed, **options).rows
    if np.ndim(alpha) == 0:
        return rows[0]
    columns: dict[str, Any] = {
        name: np.array([getattr(row, name) for row in rows]) for name in ("power", "stderr", "alpha")
    }
    return replace(rows[0], **columns)


def power_table(
    null: Any,
    scenarios: Mapping[Any, Any],
    sizes: Sequence[Any],
    alpha: Any = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Any,
) -> PowerTable:
    """The power for each named scenario, each entry of `sizes` and each α. The arguments are those of
    `power`.

    Scenarios whose names are pairs (first, second) make a grid, which `plot` draws as profiles and a surface.

    >>> grid = {(a, b): np.diag([1, a, b]) for a in (1, 3) for b in (1, 3)}
    >>> len(power_table("spherical(3)", grid, [20], [0.05, 0.01], replications=1000, seed=1).rows)
    8
    """
    if not isinstance(scenarios, Mapping) or not scenarios:
        raise HypalgebraError("the scenarios must be a mapping from names to covariance matrices")
    replications = limits.whole("replications", replications, 1, limits.REPLICATIONS)
    seed, levels = checked_seed(seed), _levels(alpha)
    cases = {
        name: given if isinstance(given, Scenario) else Scenario(given) for name, given in scenarios.items()
    }
    derivation = power_derivation(null, next(iter(cases.values())), options)
    path = path_of(derivation)
    designs = [path.design(entry) for entry in (sizes if np.iterable(sizes) else [sizes])]
    populations = {name: population_of(derivation, case, name) for name, case in cases.items()}
    critical = {design: derivation.exact(design.sizes).isf(levels) for design in designs}
    cells = [(name, design) for name in cases for design in designs]

    def shares(design: Design) -> Iterator[int]:
        size = max(1, _JOB_ENTRIES // wishart_entries(design, path.problem.null.space.dimension))
        return (min(size, replications - start) for start in range(0, replications, size))

    jobs = (
        Job(
            path.problem.alternative,
            path.problem.null,
            design,
            populations[name],
            critical[design],
            seed,
            number,
            share,
        )
        for name, design in cells
        for number, share in enumerate(shares(design))
    )
    rows = []
    with (
        mapper(workers, scheduler) as run,
        progress_bar("simulating", replications * len(cells), progress) as advance,
    ):
        outcomes = iter(run(rejections, jobs))
        for name, design in cells:
            counts = np.zeros(len(levels))
            for share in shares(design):
                counts += next(outcomes)
                advance(share)
            for level, rate in zip(levels.tolist(), (counts / replications).tolist(), strict=True):
                error = (rate * (1 - rate) / replications) ** 0.5
                rows.append(Power(rate, error, level, list(design.sizes), replications, seed, name))
        next(outcomes, None)
    return PowerTable(derivation, tuple(rows))


def sample_size(
    null: Any,
    sigma: Any,
    target: float = 0.8,
    alpha: float = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    *,
    means: Any = None,
    **options: Any,
) -> Power:
    """The power at the smallest N, in each sample, at which the simulated power reaches `target`.

    It is found by bisection, so it is as uncertain as `stderr` makes it. The arguments are those of `power`.

    >>> sample_size("spherical(2)", [[1, 0], [0, 9]], 0.8, replications=20_000, seed=1).sizes
    [11]
    """
    if np.ndim(alpha) or np.ndim(target):
        raise HypalgebraError("the search for a sample size takes one α and one target")
    (goal,), seed = _levels(target, "the target power"), checked_seed(seed)
    scenario = sigma if isinstance(sigma, Scenario) else Scenario(sigma, means)
    running = {name: options.pop(name) for name in ("workers", "scheduler", "progress") if name in options}
    derivation = power_derivation(null, scenario, options)
    path, samples = path_of(derivation), derivation.samples
    in_each, in_all = path.problem.fewest_rows
    least = max(in_each, -(-in_all // samples), path.problem.rank or 1)
    return _search(
        lambda size: power(derivation, scenario, size, alpha, replications, seed, **running), least, goal
    )


def _search(power_at: Callable[[int], Power], least: int, goal: float) -> Power:
    low, high = least - 1, least
    while (best := power_at(high)).power < goal:
        if high >= _LARGEST_SEARCHED:
            raise HypalgebraError(
                f"the power is only {best.power:.3g} at N = {high:,}: "
                "this Σ satisfies the null hypothesis, or nearly"
            )
        low, high = high, min(4 * high, _LARGEST_SEARCHED)
    while high - low > 1:
        found = power_at(middle := (low + high) // 2)
        low, high, best = (low, middle, found) if found.power >= goal else (middle, high, best)
    return best


def checked_seed(seed: Any) -> int:
    return secrets.randbits(32) if seed is None else limits.whole("the seed", seed, 0, 2**64)


def _levels(given: Any, what: str = "alpha") -> np.ndarray:
    levels = numbers(np.ravel(np.asarray(given, object)), what, 1)
    if np.iscomplexobj(levels) or not ((levels > 0) & (levels < 1)).all():
        raise HypalgebraError(f"{what} must lie between 0 and 1, not {excerpt(given)}")
    return levels
