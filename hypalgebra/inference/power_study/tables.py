"""`power` and `power_table`: the share of simulated samples in which W exceeds its exact critical value."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Generic, TypeAlias, TypeVar, Unpack, overload

import numpy as np

from ... import limits
from ...derivation import Degrees, Derivation, DeriveOptions, SampleSizes, problem_in, sizes_or_df
from ...display import Printed
from ...errors import HypalgebraError, argument_name, excerpt
from ...hypotheses import Design
from ...language import StructureLike
from ...matrices import numbers
from ...notices import unused, worded
from ..fitting import LikelihoodRatio
from ..procedures import Procedure
from ..results import Backend, DataFrame, as_frame
from ..simulation import Experiment, Population, Simulator, draw, entries_of
from .populations import Arrays, Scenario, as_scenario, as_tested, population_of, power_derivation

_Levels: TypeAlias = Sequence[float] | np.ndarray
_ForEachLevel = TypeVar("_ForEachLevel", float, np.ndarray)
_Name = TypeVar("_Name", bound=Hashable)

_JOB_ENTRIES = 1 << 21  # enough work to be worth sending to a worker

_FRAME_COLUMNS: dict[str, type] = {
    "scenario": str,
    "sizes": str,
    "N": float,
    "alpha": float,
    "power": float,
    "stderr": float,
    "replications": int,
}


@dataclass(frozen=True)
class Power(Generic[_ForEachLevel]):
    """The share of simulated samples in which the test rejects.

    Attributes
    ----------
    power : float or ndarray
        That share. If `power` was given several levels, it is an array over them, and so are the next two.
    stderr : float or ndarray
        Its binomial standard error, √(power·(1 − power) / replications).
    alpha : float or ndarray
        The level of the test.
    sizes : list of int
        The size of each sample.
    replications, seed : int
        With these the same result comes again.
    scenario : hashable
        The name of its scenario in `power_table`, and otherwise None.
    notices : list of str
        Which options were not used.

    Examples
    --------
    >>> found = power("spherical(2)", np.eye(2), 10, replications=10_000, seed=1)
    >>> abs(found.power - 0.05) < 4 * found.stderr
    True
    """

    power: _ForEachLevel
    stderr: _ForEachLevel
    alpha: _ForEachLevel
    sizes: list[int]
    replications: int
    seed: int
    scenario: Hashable = None
    notices: list[str] = field(default_factory=list)


@dataclass(frozen=True, repr=False)
class PowerTable(Printed):
    """The powers of one test. `print` lays them out, and `plot` draws them.

    Attributes
    ----------
    derivation : Derivation
        The test.
    rows : tuple of Power
        One for each scenario, sample size and level, with the level changing fastest.

    Examples
    --------
    >>> table = power_table("spherical(2)", {"mild": [[1, 0], [0, 2]]}, [10, 40], replications=2000, seed=1)
    >>> [row.sizes for row in table.rows], table.rows[0].power < table.rows[1].power
    ([[10], [40]], True)
    """

    derivation: Derivation
    rows: tuple[Power[float], ...]

    def __repr__(self) -> str:
        return f"<power of the test of {self.derivation.null!r}, {len(self.rows)} rows>"

    def to_frame(self, backend: Backend = "pandas") -> DataFrame:
        """The table as a data frame, with a row for each scenario, sample size and level.

        Parameters
        ----------
        backend : {"pandas", "polars"}

        Returns
        -------
        DataFrame
            With `scenario` and `sizes` as text, their sum `N`, `alpha`, `power`, `stderr` and `replications`.

        Examples
        --------
        >>> table = power_table("spherical(2)", {"mild": [[1, 0], [0, 2]]}, [10, 40], replications=100)
        >>> table.to_frame()["N"].tolist()
        [10.0, 40.0]
        """
        rows = []
        for row in self.rows:
            names = row.scenario if isinstance(row.scenario, tuple) else [row.scenario]
            words = {"scenario": ", ".join(map(str, names)), "sizes": ", ".join(map(str, row.sizes))}
            rows.append(vars(row) | words | {"N": sum(row.sizes)})
        return as_frame(rows, _FRAME_COLUMNS, backend)


class _Options(DeriveOptions, total=False):
    """The keywords of `power`, for a type checker."""

    df: Degrees | None
    means: Arrays | None
    contrasts: bool
    workers: int | None
    scheduler: str | None
    progress: bool


@overload
def power(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    sizes: SampleSizes | None = None,
    alpha: float = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    **options: Unpack[_Options],
) -> Power[float]: ...
@overload
def power(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    sizes: SampleSizes | None,
    alpha: _Levels,
    replications: int = 100_000,
    seed: int | None = None,
    **options: Unpack[_Options],
) -> Power[np.ndarray]: ...
def power(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    sizes: SampleSizes | None = None,
    alpha: float | _Levels = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    *,
    df: Degrees | None = None,
    means: Arrays | None = None,
    contrasts: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[DeriveOptions],
) -> Power[float] | Power[np.ndarray]:
    """P(the exact test of `null` rejects at level α), for normal data with the covariance matrix `sigma`.

    The critical value is exact, so only the power itself is simulated.

    Parameters
    ----------
    null : Structure, str or Derivation
        The null hypothesis, or the whole test. A size that it leaves out is taken from `sigma`.
    sigma : array_like, list of array_like, or Scenario
        The true covariance matrix, for all samples or for each.
    sizes : int or list of int
        The sample size, or one for each sample. With `dropouts`, a sample has a list of its rows at each
        occasion, or with `contrasts` at each but the first.
    alpha : float or list of float
        The level. Several levels are judged on the same simulated samples.
    replications : int
        How many data sets are simulated.
    seed : int, optional
        One seed gives one result, however the work is shared out. By default a fresh one is drawn.
    df : float or list of float, optional
        In place of `sizes`: the degrees of freedom of each `Wishart` matrix.
    means : array_like or list of array_like, optional
        The true mean, for all samples or for each; 0 by default. A `Scenario` has its own instead.
    contrasts : bool
        The test is on orthonormal contrasts of the variables, as Mauchly's is. `sigma` and `means` are
        those of the variables, and `null` is about the contrasts, of which there is one fewer.
    workers : int, optional
        How many cores to use; all by default.
    scheduler : str, optional
        The address of a Dask cluster to run on.
    progress : bool
        Show a progress bar in a terminal or a notebook.
    **options
        Those of `derive`, such as `against`, unless `null` is a derivation.

    Returns
    -------
    Power
        With several levels its `power`, `stderr` and `alpha` are arrays.

    Raises
    ------
    HypalgebraError
        As `derive` does; and if `sigma` is not positive definite, the truth does not fit the test, a level
        is not between 0 and 1, or the samples are too small.

    Examples
    --------
    >>> found = power("compound(3)", np.diag([1, 2, 4]), 20, replications=20_000, seed=1)
    >>> round(found.power, 1), round(found.stderr, 3)
    (0.6, 0.003)
    """
    rows = power_table(
        null,
        {None: as_scenario(sigma, means)},
        [sizes_or_df(sizes, df)],
        alpha,
        replications,
        seed,
        contrasts=contrasts,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
        **options,
    ).rows
    idle = unused("since the scenario has its own", means=isinstance(sigma, Scenario) and means is not None)
    first = replace(rows[0], notices=rows[0].notices + worded(idle))
    if np.ndim(alpha) == 0:
        return first
    powers, errors, levels = (
        np.array([getattr(row, name) for row in rows]) for name in ("power", "stderr", "alpha")
    )
    return Power(powers, errors, levels, first.sizes, first.replications, first.seed, notices=first.notices)


def power_table(
    null: StructureLike | Derivation,
    scenarios: Mapping[_Name, Arrays | Scenario],
    sizes: Iterable[SampleSizes] | int,
    alpha: float | _Levels = 0.05,
    replications: int = 100_000,
    seed: int | None = None,
    *,
    contrasts: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[DeriveOptions],
) -> PowerTable:
    """The power for each named scenario, each entry of `sizes` and each α.

    Each row is what `power` gives with the same seed.

    Parameters
    ----------
    null : Structure, str or Derivation
        The null hypothesis, or the whole test. A size that it leaves out is taken from the first scenario.
    scenarios : mapping
        From names to true covariance matrices, or to a `Scenario` each; `read_scenarios` gives one. Names
        that are pairs (first, second) make a grid, which `plot` draws as profiles and a surface.
    sizes : list
        Each entry is a sample size, or a list with one for each sample.
    alpha : float or list of float
        The levels.
    replications, seed, contrasts, workers, scheduler, progress, **options
        As for `power`.

    Returns
    -------
    PowerTable

    Raises
    ------
    HypalgebraError
        As `power` does, and if there is no scenario. All input is checked before any is simulated.

    Examples
    --------
    >>> grid = {(a, b): np.diag([1, a, b]) for a in (1, 3) for b in (1, 3)}
    >>> len(power_table("spherical(3)", grid, [20], [0.05, 0.01], replications=1000, seed=1).rows)
    8
    """
    if not isinstance(scenarios, Mapping) or not scenarios:
        raise HypalgebraError("the scenarios must be a mapping from names to covariance matrices")
    simulator = Simulator.of(replications, seed, workers, scheduler, progress, (1, limits.REPLICATIONS))
    levels = checked_probabilities(alpha, argument_name("alpha"))
    truths: dict[Hashable, Scenario] = {
        name: as_tested(as_scenario(given), contrasts, name) for name, given in scenarios.items()
    }
    first_name = next(iter(truths))
    derivation = power_derivation(null, truths[first_name], options, first_name)
    problem = problem_in(derivation)
    procedures = [
        Procedure(problem, problem.design(entry)) for entry in (sizes if np.iterable(sizes) else [sizes])
    ]
    for procedure in procedures:
        entries = entries_of(procedure.design, problem.null.order)
        limits.whole("the number of entries in a simulated data set", entries, 1, limits.MATRIX_ENTRIES)
    populations = [population_of(problem, truth, name) for name, truth in truths.items()]

    experiments = _experiments(populations, procedures, levels)
    counts = np.zeros((len(experiments), len(levels)), int)
    for place, rejections in simulator.run(experiments):
        counts[place] += rejections.sum(axis=0)

    rows, count, notices = [], simulator.replications, worded(simulator.notices)
    shares = (np.ravel(counts) / count).tolist()
    for (name, procedure, level), share in zip(
        product(truths, procedures, levels.tolist()), shares, strict=True
    ):
        stderr = (share * (1 - share) / count) ** 0.5
        rows.append(
            Power(share, stderr, level, procedure.design.all_sizes, count, simulator.seed, name, notices)
        )
    return PowerTable(derivation, tuple(rows))


def _experiments(
    populations: Sequence[Population], procedures: Sequence[Procedure], levels: np.ndarray
) -> list[Experiment]:
    """One for each population and procedure, with the procedure changing fastest."""
    critical_values = [procedure.law.isf(levels) for procedure in procedures]
    return [
        Experiment(
            partial(_rejections, procedure.ratio, procedure.design, population, critical),
            entries_of(procedure.design, population.variables),
            job_entries=_JOB_ENTRIES,
        )
        for population in populations
        for procedure, critical in zip(procedures, critical_values, strict=True)
    ]


def _rejections(
    ratio: LikelihoodRatio,
    design: Design,
    population: Population,
    critical_values: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """One row, which says how often W exceeds each critical value."""
    w = ratio.w(draw(population, design, count, random), quick=True)
    return np.asarray((w[:, None] > critical_values).sum(axis=0, keepdims=True))


def checked_probabilities(given: object, label: str) -> np.ndarray:
    """One number or several, each strictly between 0 and 1, as a vector."""
    values = numbers(np.ravel(np.asarray(given, object)), label, 1)
    if np.iscomplexobj(values) or not ((values > 0) & (values < 1)).all():
        raise HypalgebraError(f"{label} must lie between 0 and 1, not {excerpt(given)}")
    return values
