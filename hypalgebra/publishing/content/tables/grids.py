"""Critical values and distances over a grid: a row for each value of the symbols and each sample size."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from .... import limits
from ....derivation import Criterion, Derivation, Item, SampleSizes, formulas, source_of
from ....display import progress_bar
from ....distributions import NearExact, distance, law_name
from ....errors import HypalgebraError, NothingToTestError, argument_name, excerpt
from ....hypotheses import SizeValues, is_number
from ....language import ParsedText
from ...document import Cell, Math, Table
from ...math.spelled import Spelled, tex
from .law_choice import LawChoice

# The values of each symbolic size. Those of a list of sizes are lists.
Grid: TypeAlias = Mapping[str, Sequence[int | Sequence[int]]]

# The sample sizes of one row, or a formula in the symbolic sizes for that of each sample.
Case: TypeAlias = SampleSizes | str

_DIGITS_OF_LAMBDA = 10  # It can lie far below the least double, so its law is asked for digits.


@dataclass(frozen=True, eq=False)
class Point:
    """A point of the grid, and so a row of a table."""

    values: SizeValues
    test: Criterion  # at those values
    sizes: SampleSizes

    @property
    def labels(self) -> list[str]:
        settings = (*self.values.values(), self.sizes)
        return [" ".join(map(str, np.array(each, object).ravel())) for each in settings]


class Column(NamedTuple):
    head: Cell
    entry: Callable[[Point], Cell]


class Tabulated(NamedTuple):
    table: Table
    notes: list[str]  # why cells are blank, each beginning with "at"


class Cases(list[Case]):
    """A list whose entries are known to be cases, whatever the test."""


def cases_in(test: Criterion, sizes: "Case | Sequence[Case]") -> list[Case]:
    """With several samples or occasions a list of numbers is one case. Each formula is one."""
    if isinstance(sizes, Cases):
        return sizes
    given = sizes.tolist() if isinstance(sizes, np.ndarray) else sizes
    if type(given) not in (list, tuple, range):
        return [cast(Case, given)]
    entries = list(cast(Sequence[Case], given))
    sampling = source_of(test).sampling
    takes_one = sampling.stages == 1 and (sampling.samples == 1 or not is_number(sampling.samples))
    if takes_one or any(isinstance(entry, str) for entry in entries):
        return entries
    depths = {np.array(entry, object).ndim for entry in entries}
    is_by_sample = sampling.stages > 1 and len(entries) == sampling.samples and depths == {1}
    return entries if any(depths) and not is_by_sample else [cast(Case, given)]


def points_of(general: Criterion, grid: Grid, cases: Sequence[Case], columns: int = 1) -> list[Point]:
    """One for each combination of the symbols' values and each case, if it has something to test."""
    settings = limits.whole("the number of settings", math.prod(map(len, grid.values())), 1, limits.GROUPS)
    entries = settings * len(cases) * columns
    if not 0 < entries <= limits.TABLE_ENTRIES:  # It is counted before its first row takes any memory.
        raise HypalgebraError(
            f"a table may have at most {limits.TABLE_ENTRIES:,} entries, not {entries:,} (settings of "
            f"{argument_name('grid')} × cases of {argument_name('sizes')} × columns = {settings:,} × "
            f"{len(cases):,} × {columns:,}); ask for it in parts"
        )
    if left_open := [name for name in source_of(general).symbols if name not in grid]:
        raise HypalgebraError(f"give {left_open[0]} its values with {argument_name('grid')}")
    points = []
    for combination in product(*grid.values()):
        values = {
            name: tuple(value) if isinstance(value, Iterable) else value
            for name, value in zip(grid, combination, strict=True)
        }
        try:
            test = general.subs(**values) if values else general
        except NothingToTestError:
            continue
        points += [Point(values, test, _sizes_at(case, values, test)) for case in cases]
    if not points:
        raise HypalgebraError("there is nothing to test: the hypotheses coincide at all these sizes")
    return points


def _sizes_at(case: Case, values: SizeValues, test: Criterion) -> SampleSizes:
    """In a formula, P is the number of variables, unless a size has that name."""
    if not isinstance(case, str):
        return case
    names = {
        name: tuple(map(Item, value)) if isinstance(value, tuple) else value for name, value in values.items()
    }
    size = formulas.evaluate(
        ParsedText(case), ({"P": test.null.dimension} if isinstance(test, Derivation) else {}) | names
    )
    return limits.whole(
        f"the sample size {excerpt(case)}", int(size) if is_number(size) else str(size), 1, limits.SAMPLE_SIZE
    )


def tabulated(keys: Sequence[Cell], points: Sequence[Point], columns: Sequence[Column]) -> Tabulated:
    """`keys` head the symbols, N and f. A cell that fails stays blank, and if all do, that is an error."""
    rows, errors = [], []
    notes: dict[str, None] = {}
    with progress_bar("tabulating", len(points), shown=True) as advance:
        for point in points:
            row: list[Cell] = [*point.labels, str(point.test.df)]
            for column in columns:
                try:
                    row.append(column.entry(point))
                except HypalgebraError as error:
                    row.append("")
                    errors.append(error)
                    where = ", ".join(
                        f"{name} = {label}"
                        for name, label in zip([*point.values, "N"], point.labels, strict=True)
                    )
                    notes[f"at {where}: {error}"] = None
            rows.append(row)
            advance(1)
    if len(errors) == len(points) * len(columns):
        raise errors[0]
    header = [*keys, *(column.head for column in columns)]
    return Tabulated(Table(header, rows, "r" * len(header)), list(notes))


def power_of_ten(number: float) -> Spelled:
    """To three digits. Plain text keeps the form that a program reads."""
    digits, exponent = f"{number:.2e}".split("e")
    typeset = tex(rf"{digits} \times 10^{{{int(exponent)}}}" if number else "0")
    return typeset._replace(text=f"{number:.2e}")


def critical_values(
    points: Sequence[Point], levels: Sequence[str], law: LawChoice, digits: int | None, of_lambda: bool
) -> Tabulated:
    """The w with P(W > w) = α, or else e^(−w). The levels are text, so that a law reads all their digits."""
    digits = digits or (_DIGITS_OF_LAMBDA if of_lambda else None)
    law_at = lru_cache(1)(lambda point: law.of(point.test, point.sizes, digits))

    def entry(level: str, point: Point) -> str:
        critical = law_at(point).of_lambda.ppf(level) if of_lambda else law_at(point).isf(level)
        return str(critical) if digits else f"{critical:.10g}"

    columns = [Column(f"alpha={level}", partial(entry, level)) for level in levels]
    return tabulated([*points[0].values, "N", "df"], points, columns + _split_column([law]))


def distances(points: Sequence[Point], laws: Sequence[LawChoice]) -> Tabulated:
    """Δ between the exact law and each of these."""
    exact_at = lru_cache(1)(lambda point: point.test.exact(point.sizes))

    def entry(law: LawChoice, point: Point) -> Math:
        return Math(power_of_ten(distance(exact_at(point), law.of(point.test, point.sizes))))

    columns = [Column(str(law), partial(entry, law)) for law in laws]
    return tabulated([*points[0].values, "N", "df"], points, columns + _split_column(laws))


def _split_column(laws: Sequence[LawChoice]) -> list[Column]:
    """What "auto" stands for changes with the test, and Δ changes much with it."""

    def entry(law: LawChoice, point: Point) -> str:
        near_exact = law.of(point.test, point.sizes)
        assert isinstance(near_exact, NearExact)
        return near_exact.split

    return [Column("split", partial(entry, law)) for law in laws if law_name(law.name) == "near-exact"][:1]
