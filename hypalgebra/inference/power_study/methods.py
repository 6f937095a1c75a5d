"""The ways to find a power: by formula, or by simulating W or a rival's statistic."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import Samples
from ...derivation import Truth, non_null_law
from ...distributions import Box, Law, chi_square, law_name
from ...errors import HypalgebraError, argument, argument_name, choice, excerpt
from ...notices import Notice, unused
from ..fitting import LikelihoodRatio
from ..procedures import Procedure
from ..simulation import Default, Experiment, Simulator, draw, entries_of, summarised
from .populations import population_of
from .rows import Rival, RowLaw, RowSource, nearest_null, rival_values, row_law

SIMULATION = "simulation"
POWER_REPLICATIONS = Default(100_000)

_LAWS = {
    "exact": "the exact test",
    "near-exact": "the near-exact test",
    "box": "Box's test",
    "asymptotic": "the chi-square test",
}
_JOB_ENTRIES = 1 << 21  # enough work to be worth sending to a worker
_MOST_RIVAL_REPLICATIONS = 10**7  # Every value is kept in memory.


class Case(NamedTuple):
    truth: Truth
    procedure: Procedure


class Found(NamedTuple):
    """For one case, with an entry for each level."""

    powers: np.ndarray
    errors: np.ndarray | None
    method: str
    notices: Sequence[str] = ()


@dataclass(frozen=True)
class Method:
    """The options of a power study that say what rejects, and how its chance is found."""

    simulator: Simulator | None  # None for the formula
    law: str
    rival: Rival | None
    rows: RowLaw | str | None
    notices: Sequence[Notice]

    @staticmethod
    def of(
        method: str,
        law: str,
        statistic: Rival | None,
        rows: RowLaw | str | None,
        replications: int,
        seed: int | None,
        workers: int | None,
        scheduler: str | None,
        progress: bool,
    ) -> "Method":
        law = law_name(law)
        if statistic is not None and not callable(statistic):
            raise HypalgebraError(f"statistic must be a function of the rows, not {excerpt(statistic)}")
        if statistic is not None and law != "exact":
            raise HypalgebraError("a rival statistic has its critical value simulated, so it takes no law")
        if choice(argument_name("method"), method, (SIMULATION, "formula")) == SIMULATION:
            most = limits.REPLICATIONS if statistic is None else _MOST_RIVAL_REPLICATIONS
            simulator = Simulator.of(replications, seed, workers, scheduler, progress, (1, most))
            return Method(simulator, law, statistic, rows, simulator.notices)
        if statistic is not None or rows is not None:
            raise HypalgebraError(
                f"{argument('method', 'formula')} is for the likelihood ratio in normal data; "
                f"{argument_name('rows' if statistic is None else 'statistic')} needs simulation"
            )
        idle = unused(
            "since the formula simulates nothing",
            replications=not isinstance(replications, Default),
            seed=seed is not None,
            workers=workers is not None,
            scheduler=scheduler is not None,
        )
        return Method(None, law, None, None, idle)

    def powers(self, cases: Sequence[Case], levels: np.ndarray) -> list[Found]:
        """All input is checked before any is simulated."""
        if self.rival is not None:
            return list(self._of_rival(cases, levels))
        critical = {each: self._law_of(each).isf(levels) for each in {case.procedure for case in cases}}
        if self.simulator is None:
            return [_by_formula(case, critical[case.procedure]) for case in cases]
        counts = np.zeros((len(cases), len(levels)), int)
        experiments = [self._experiment(case, critical[case.procedure]) for case in cases]
        for place, rejections in self.simulator.run(experiments):
            counts[place] += rejections.sum(axis=0)
        total = self.simulator.replications
        return [
            Found(shares, np.sqrt(shares * (1 - shares) / total), SIMULATION) for shares in counts / total
        ]

    def _law_of(self, procedure: Procedure) -> Law:
        match self.law:
            case "near-exact":
                return procedure.near_exact()
            case "box":
                return Box(procedure.factors, None)
            case "asymptotic":
                return chi_square(procedure.problem.df)
        return procedure.law

    def _source(self, case: Case) -> RowSource:
        problem, design = case.procedure.problem, case.procedure.design
        if set(design.ranks) != {1} or (self.rival is not None and design.later):
            raise HypalgebraError(
                f"{argument_name('rows' if self.rival is None else 'statistic')} draws rows about a mean, so "
                "it does not go with "
                f"{'dropouts' if design.later else 'no_effect, a rank above 1, or Wishart matrices'}"
            )
        source = RowSource.of(row_law(self.rows), problem, design, case.truth)
        _require_room(source.entries)
        return source

    def _experiment(self, case: Case, critical: np.ndarray) -> Experiment:
        procedure = case.procedure
        if self.rows is None:
            drawing = partial(draw, population_of(procedure.problem, case.truth), procedure.design)
            entries = _require_room(entries_of(procedure.design, procedure.problem.null.order))
        else:
            source = self._source(case)
            drawing, entries = partial(_samples_from, source), source.entries
        return Experiment(
            partial(_rejections, procedure.ratio, drawing, critical), entries, job_entries=_JOB_ENTRIES
        )

    def _of_rival(self, cases: Sequence[Case], levels: np.ndarray) -> Iterator[Found]:
        """The standard error takes in that of the critical value, which comes from draws of its own."""
        assert self.simulator is not None and self.rival is not None
        total = self.simulator.replications
        if levels.min() * total < 1:
            raise HypalgebraError(
                f"{total:,} replications are too few for a critical value at {levels.min():g}"
            )
        simulators = self.simulator, replace(self.simulator, seed=self.simulator.seed + 1)
        for case, source in [(case, self._source(case)) for case in cases]:
            problem = case.procedure.problem
            null = self._source(case._replace(truth=nearest_null(problem, source.design, case.truth)))
            values, under_null = (
                simulator.figures(
                    Experiment(
                        partial(rival_values, self.rival, own, problem.field == "complex"), own.entries
                    )
                )
                for simulator, own in zip(simulators, (source, null), strict=True)
            )
            sizes = levels + np.sqrt(levels * (1 - levels) / total) * np.array([[-1], [0], [1]])
            critical = np.quantile(under_null, 1 - sizes.clip(0, 1), method="higher")
            low, shares, high = 1 - np.searchsorted(np.sort(values), critical, "right") / total
            yield Found(shares, np.sqrt(shares * (1 - shares) / total + ((high - low) / 2) ** 2), SIMULATION)


def rejection_in_words(law: str, rival: Rival | None, rows: RowLaw | str | None) -> str:
    test = _LAWS[law_name(law)] if rival is None else "a rival test"
    if rows is None:
        return test
    return f"{test}, in {rows if isinstance(rows, str) else 'your own'} rows,"


def _require_room(entries: int) -> int:
    return limits.whole("the number of entries in a simulated data set", entries, 1, limits.MATRIX_ENTRIES)


def _by_formula(case: Case, critical: np.ndarray) -> Found:
    law = non_null_law(case.procedure.problem, case.procedure.design, case.truth)
    return Found(law.sf(critical), 0 * critical if law.method == "exact" else None, law.method, law.notices)


def _samples_from(source: RowSource, count: int, random: np.random.Generator) -> Samples:
    unit = float(np.abs(source.roots).max())
    return summarised([table / unit for table in source.tables(count, random)], source.design, unit)


def _rejections(
    ratio: LikelihoodRatio,
    drawing: Callable[[int, np.random.Generator], Samples],
    critical_values: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """One row, which says how often W exceeds each critical value."""
    w = ratio.w(drawing(count, random), quick=True)
    return np.asarray((w[:, None] > critical_values).sum(axis=0, keepdims=True))
