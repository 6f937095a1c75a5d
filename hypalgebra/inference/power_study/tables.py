"""`power` and `power_table`: the chance that a test rejects, for each truth, sample size and level."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product
from typing import Generic, TypeAlias, TypeVar, Unpack, cast, overload

import numpy as np

from ...derivation import (
    Arrays,
    Degrees,
    Derivation,
    DeriveOptions,
    OtherOptions,
    SampleSizes,
    problem_in,
    sizes_or_df,
    truth_of,
)
from ...display import Printed
from ...errors import HypalgebraError, argument_name, excerpt
from ...language import StructureLike
from ...matrices import numbers
from ...notices import unused, worded
from ..procedures import Procedure
from ..results import Backend, DataFrame, as_frame
from .methods import POWER_REPLICATIONS, SIMULATION, Case, Method, rejection_in_words
from .populations import Scenario, as_scenario, power_derivation
from .rows import Rival, RowLaw

_Levels: TypeAlias = Sequence[float] | np.ndarray
_ForEachLevel = TypeVar("_ForEachLevel", float, np.ndarray)
_Name = TypeVar("_Name", bound=Hashable)

_MOST_POINTS = 30  # on one smooth curve

_FRAME_COLUMNS: dict[str, type] = {
    "scenario": str,
    "sizes": str,
    "N": float,
    "alpha": float,
    "power": float,
    "stderr": float,
    "replications": int,
    "method": str,
    "alternative": str,
}


@dataclass(frozen=True)
class Power(Generic[_ForEachLevel]):
    """The chance that the test rejects.

    Attributes
    ----------
    power : float or ndarray
        That chance. If `power` was given several levels, it is an array over them, and so are the next two.
    stderr : float or ndarray, or None
        Its standard error in a simulation. It is 0 for an exact formula, and None for the saddlepoint.
    alpha : float or ndarray
        The level of the test.
    sizes : list of int
        The size of each sample.
    replications, seed : int or None
        With these a simulation gives the same result again.
    scenario : hashable
        The name of its scenario in `power_table`, and otherwise None.
    notices : list of str
        Which options were not used, and what casts doubt on it.
    method : str
        "simulation", "exact" or "saddlepoint".
    alternative : str
        What the null hypothesis is tested against.

    Examples
    --------
    >>> found = power("spherical(2)", np.eye(2), 10, replications=10_000, seed=1)
    >>> abs(found.power - 0.05) < 4 * found.stderr
    True
    """

    power: _ForEachLevel
    stderr: _ForEachLevel | None
    alpha: _ForEachLevel
    sizes: list[int]
    replications: int | None
    seed: int | None
    scenario: Hashable = None
    notices: list[str] = field(default_factory=list)
    method: str = SIMULATION
    alternative: str = ""


@dataclass(frozen=True, repr=False)
class PowerTable(Printed):
    """The powers of one test. `print` lays them out, and `plot` draws them.

    Attributes
    ----------
    derivation : Derivation
        The test.
    rows : tuple of Power
        One for each scenario, sample size and level, with the level changing fastest.
    rejection : str
        What rejects, and in which data.

    Examples
    --------
    >>> table = power_table("spherical(2)", {"mild": [[1, 0], [0, 2]]}, [10, 40], replications=2000, seed=1)
    >>> [row.sizes for row in table.rows], table.rows[0].power < table.rows[1].power
    ([[10], [40]], True)
    """

    derivation: Derivation
    rows: tuple[Power[float], ...]
    rejection: str = "the exact test"
    # By formula, the same study at other sizes.
    _at_sizes: "Callable[[list[list[int]]], PowerTable] | None" = field(default=None, compare=False)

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
            With `scenario` and `sizes` as text, their sum `N`, `alpha`, `power`, `stderr`, `replications`,
            `method` and `alternative`.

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
    method: str
    law: str
    statistic: Rival | None
    rows: RowLaw | str | None
    workers: int | None
    scheduler: str | None
    progress: bool


@overload
def power(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    sizes: SampleSizes | None = None,
    alpha: float = 0.05,
    replications: int = POWER_REPLICATIONS,
    seed: int | None = None,
    **options: Unpack[_Options],
) -> Power[float]: ...
@overload
def power(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    sizes: SampleSizes | None,
    alpha: _Levels,
    replications: int = POWER_REPLICATIONS,
    seed: int | None = None,
    **options: Unpack[_Options],
) -> Power[np.ndarray]: ...
def power(
    null: StructureLike | Derivation,
    sigma: Arrays | Scenario,
    sizes: SampleSizes | None = None,
    alpha: float | _Levels = 0.05,
    replications: int = POWER_REPLICATIONS,
    seed: int | None = None,
    *,
    df: Degrees | None = None,
    means: Arrays | None = None,
    contrasts: bool = False,
    method: str = SIMULATION,
    law: str = "exact",
    statistic: Rival | None = None,
    rows: RowLaw | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[OtherOptions],
) -> Power[float] | Power[np.ndarray]:
    """P(the test of `null` rejects at level α), for data with the covariance matrix `sigma`.

    By default the data are normal, the critical value is exact, and only the power itself is simulated.

    Parameters
    ----------
    null : Structure, str or Derivation
        The null hypothesis, or the whole test. A size that it leaves out is taken from `sigma`.
    sigma : array_like, list of array_like, or Scenario
        The true covariance matrix, for all samples or for each.
    sizes : int or list of int
        The sample size, or one for each sample. With `dropouts`, a sample has a list of its rows at each
        occasion; with `contrasts` the first may be left out.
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
    method : {"simulation", "formula"}
        The formula is the derivation's `non_null` law: exact where it can be, and else the saddlepoint.
    law : {"exact", "near-exact", "box", "asymptotic"}
        Whose critical value rejects. With a truth in the null, the result is that test's true size.
    statistic : callable, optional
        A rival to W. It takes rows of shape (…, N, p), or a list of those for several samples, and gives a
        number for each data set, which is large where it rejects. Its critical value is simulated at the
        null's fit to the truth, in the same kind of rows.
    rows : callable or str, optional
        For data that are not normal: `rows(rng, shape)` draws rows with mean 0 and covariance matrix I. The
        names are "exponential", "uniform", "normal", and "t5" and the like.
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
    >>> found = power("zero_mean(unstructured)", np.eye(2), 12, means=[1, 0], method="formula")
    >>> round(found.power, 6), found.method
    (0.759213, 'exact')
    """
    table = power_table(
        null,
        {None: as_scenario(sigma, means)},
        [sizes_or_df(sizes, df)],
        alpha,
        replications,
        seed,
        contrasts=contrasts,
        method=method,
        law=law,
        statistic=statistic,
        rows=rows,
        workers=workers,
        scheduler=scheduler,
        progress=progress,
        **options,
    )
    idle = unused("since the scenario has its own", means=isinstance(sigma, Scenario) and means is not None)
    first = replace(table.rows[0], notices=table.rows[0].notices + worded(idle))
    if np.ndim(alpha) == 0:
        return first
    powers, errors, levels = (
        np.array([getattr(row, name) for row in table.rows]) for name in ("power", "stderr", "alpha")
    )
    of_levels = cast(Power[np.ndarray], first)
    return replace(of_levels, power=powers, stderr=None if first.stderr is None else errors, alpha=levels)


def power_table(
    null: StructureLike | Derivation,
    scenarios: Mapping[_Name, Arrays | Scenario],
    sizes: Iterable[SampleSizes] | int,
    alpha: float | _Levels = 0.05,
    replications: int = POWER_REPLICATIONS,
    seed: int | None = None,
    *,
    contrasts: bool = False,
    method: str = SIMULATION,
    law: str = "exact",
    statistic: Rival | None = None,
    rows: RowLaw | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **options: Unpack[OtherOptions],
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
    replications, seed, contrasts, method, law, statistic, rows, workers, scheduler, progress, **options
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
    how = Method.of(method, law, statistic, rows, replications, seed, workers, scheduler, progress)
    levels = checked_probabilities(alpha, argument_name("alpha"))
    given: dict[Hashable, Scenario] = {name: as_scenario(each) for name, each in scenarios.items()}
    first_name = next(iter(given))
    derivation = power_derivation(null, given[first_name], {**options, "contrasts": contrasts}, first_name)
    return study(derivation, given, how, levels, sizes if np.iterable(sizes) else [sizes])


def study(
    derivation: Derivation,
    scenarios: Mapping[Hashable, Scenario],
    how: Method,
    levels: np.ndarray,
    sizes: Iterable[SampleSizes],
) -> PowerTable:
    """The table, once its arguments are checked."""
    problem = problem_in(derivation)
    procedures = [Procedure(problem, problem.design(entry)) for entry in sizes]
    truths = [truth_of(problem, *scenario, name) for name, scenario in scenarios.items()]
    cases = [Case(*pair) for pair in product(truths, procedures)]
    replications, seed = (how.simulator.replications, how.simulator.seed) if how.simulator else (None, None)
    rows = []
    for (name, procedure), found in zip(
        product(scenarios, procedures), how.powers(cases, levels), strict=True
    ):
        notices = [*worded(how.notices), *found.notices]
        for place, level in enumerate(levels.tolist()):
            error = None if found.errors is None else float(found.errors[place])
            figures = float(found.powers[place]), error, level, procedure.design.all_sizes
            rows.append(
                Power(*figures, replications, seed, name, notices, found.method, str(derivation.alternative))
            )
    is_smooth = how.simulator is None and all(any(each.design.ranks) for each in procedures)
    again = partial(study, derivation, scenarios, how, levels) if is_smooth else None
    return PowerTable(derivation, tuple(rows), rejection_in_words(how.law, how.rival, how.rows), again)


def rows_between(table: PowerTable, most: int) -> tuple[Power[float], ...]:
    """By formula, about so many further rows at sizes between those of the table, for a smooth picture."""
    stated = sorted({tuple(row.sizes) for row in table.rows}, key=sum)
    count = most * len(stated) // len(table.rows)
    if table._at_sizes is None or len(stated) < 2 or count < 2:
        return ()
    totals = np.geomspace(sum(stated[0]), sum(stated[-1]), min(count, _MOST_POINTS))
    columns = [
        np.ceil(np.interp(totals, list(map(sum, stated)), own) - 1e-9) for own in zip(*stated, strict=True)
    ]
    sizes = {tuple(map(int, entry)) for entry in zip(*columns, strict=True)} - set(stated)
    return table._at_sizes(list(map(list, sizes))).rows


def checked_probabilities(given: object, label: str) -> np.ndarray:
    """One number or several, each strictly between 0 and 1, as a vector."""
    values = numbers(np.ravel(np.asarray(given, object)), label, 1)
    if np.iscomplexobj(values) or not ((values > 0) & (values < 1)).all():
        raise HypalgebraError(f"{label} must lie between 0 and 1, not {excerpt(given)}")
    return values
