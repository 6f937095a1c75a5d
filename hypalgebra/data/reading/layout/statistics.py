"""Whether a row is the mean, SD, minimum or the like of other rows, and the chance that an observation is.

The row must be the same statistic in every column, to the digits that it shows. An observation can be that
too, as an answer of 3 to each of five questions may be their median.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..columns.vectors import entry
from ..table import Column, Table
from .extents import Extent, SomeRows

FEWEST_ROWS = 3  # that a summary is of

_MOST_SORTED_ROWS = 50_000  # For more, only the statistics that need no sorting are tried.
_ROWS_FOR_DIGITS = 20  # They show how many digits a column has.
_TRIES = 10  # about how many statistics lie among the observations, for one to agree with
_LEAST_SHARE = 0.1  # of a column's spread that is its own; few rows can make it seem less
_NORMAL_POINT = 1.959963984540054  # with 2.5% beyond it
_DEVIATIONS = 4.5  # of a sum of uniform rounding errors, beyond which it hardly ever lies
_ROUNDING = 1e-12  # relative, in another program's arithmetic


class Match(NamedTuple):
    statistics: list[str]  # all that the row agrees with
    chance: float
    cells: int

    @property
    def statistic(self) -> str:
        return self.statistics[0]


def chance_of(block: Iterable[Match]) -> float:
    return math.prod(match.chance for match in block)


class _Agreement(NamedTuple):
    """A cell that is a statistic of its column."""

    column: Column
    extent: Extent
    value: float
    error: float


class Summarised:
    """Some rows of a table, and the statistics of each column that has been asked for."""

    def __init__(self, table: Table, rows: SomeRows) -> None:
        self._table = table
        self._rows = rows
        self._statistics: dict[Column, dict[str, list[float]]] = {}

    @np.errstate(all="ignore")
    def match(self, place: int) -> Match | None:
        """The statistic that this row is in all its cells, if any, and the chance of that."""
        names: list[str] | None = None
        cells = []
        for number, column in enumerate(self._table.columns):
            value = entry(column.values, place)
            if not math.isfinite(value) or not column.is_numeric:
                continue
            extent = self._rows.extent(column)
            numbers_the_rows = (
                number == 0 and len(self._table.columns) > 1 and extent.are_rising_whole_numbers
            )
            if extent.size < FEWEST_ROWS or numbers_the_rows:
                continue
            if column not in self._statistics:
                self._statistics[column] = _statistics(extent, self._rows.finite(column))
            errors = _errors(self._statistics[column], value, names, self._hidden_in_sum(column, extent))
            names = list(errors)
            if not names:
                return None
            cells.append(_Agreement(column, extent, value, min(errors.values())))
        return None if names is None else Match(names, self._chance(cells), len(cells))

    def _hidden_in_sum(self, column: Column, extent: Extent) -> float:
        """How far a sum may be from that of the cells, if a spreadsheet took it before they were rounded."""
        unit = _usual_unit(next(piece for piece in self._rows.finite(column) if len(piece)))
        if unit >= 1:  # Whole numbers are mostly counts, which hide nothing.
            return 0
        return unit * min(extent.size / 2, _DEVIATIONS * math.sqrt(extent.size / 12))

    def _chance(self, cells: Sequence[_Agreement]) -> float:
        """That an observation agrees as well in all these cells."""
        chances = []
        is_outlying = True
        previous = None
        for cell in cells:
            chance, nearest = _chance_of_value(cell, self._rows.finite(cell.column))
            if nearest <= cell.extent.deviation:
                is_outlying = False
                if previous is not None:
                    chance /= self._unexplained_share(cell, previous)
            chances.append(min(chance, 1.0))
            previous = cell
        tries = 1 if is_outlying else _TRIES
        return min(1.0, tries * math.prod(chances))

    def _unexplained_share(self, cell: _Agreement, previous: _Agreement) -> float:
        """√(1 − r²). A subject that is near a statistic in one column is likely to be so in the next."""
        sums = np.zeros((3, 3))  # of the products of 1 and the two columns, in the rows that have both
        for own, other in zip(
            self._rows.with_gaps(cell.column), self._rows.with_gaps(previous.column), strict=True
        ):
            rows = np.array([np.ones(len(own)), own - cell.extent.mean, other - previous.extent.mean])
            rows = rows[:, np.isfinite(rows).all(axis=0)]
            sums += rows @ rows.T
        if sums[0, 0] < FEWEST_ROWS:
            return 1.0
        squares = sums[1:, 1:] - np.outer(sums[0, 1:], sums[0, 1:]) / sums[0, 0]
        explained = np.nan_to_num(squares[0, 1] / squares[0, 0] * squares[0, 1] / squares[1, 1])
        return max(math.sqrt(max(1 - explained, 0)), _LEAST_SHARE)


@np.errstate(all="ignore")
def _statistics(extent: Extent, pieces: Iterable[np.ndarray]) -> dict[str, list[float]]:
    """What people put below a column, each in the ways in which it is commonly defined."""
    count = extent.size
    mean = np.float64(extent.mean)  # It may be 0, and is divided by.
    deviations = [np.sqrt(extent.squares / (count - 1)), np.sqrt(extent.squares / count)]
    errors = [each / math.sqrt(count) for each in deviations]
    margins = [errors[0] * _student_point(count - 1), errors[0] * _NORMAL_POINT, errors[0] * 1.96]
    statistics: dict[str, list[float]] = {
        "mean": [mean],
        "sum": [extent.total],
        "n": [count],
        "SD": deviations,
        "SEM": errors,
        "variance": [each**2 for each in deviations],
        "minimum": [extent.least],
        "maximum": [extent.greatest],
        "range": [extent.greatest - extent.least],
        "CV": [scale * each / mean for each in deviations for scale in (1, 100)],
        "confidence margin": margins,
        "lower limit": [mean - margin for margin in margins],
        "upper limit": [mean + margin for margin in margins],
    }
    if count <= _MOST_SORTED_ROWS:
        values = np.concatenate(list(pieces))
        # Spreadsheets and R place the quartiles in the first way, SPSS and Prism in the second.
        places = np.outer([0.25, 0.5, 0.75], [count - 1, count + 1]) - [0, 1]
        lower, median, upper = np.interp(places, np.arange(count), np.sort(values))
        statistics |= {"median": [*median], "lower quartile": [*lower], "upper quartile": [*upper]}
        statistics |= {"IQR": [*(upper - lower)], "geometric mean": [np.exp(np.log(values).mean())]}
    return statistics


def _student_point(freedom: int) -> float:
    """That of t, by Fisher's expansion, which is right to four digits from 5 degrees of freedom on.

    >>> round(_student_point(10), 4)
    2.2281
    """
    z = _NORMAL_POINT
    coefficients = [
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    ]
    return sum(coefficient / freedom**power for power, coefficient in enumerate(coefficients))


def _last_place(value: float) -> float:
    """The unit of the last digit that a number shows: 0.01 for 49.24, and 1 for 50."""
    exponent = Decimal(repr(float(value))).normalize().as_tuple().exponent
    return 10.0 ** min(int(exponent), 0)


def _usual_unit(values: np.ndarray) -> float:
    return min(map(_last_place, values[:_ROWS_FOR_DIGITS].tolist()))


def _errors(
    statistics: dict[str, list[float]], value: float, names: Iterable[str] | None, hidden_in_sum: float
) -> dict[str, float]:
    """How far the value is from each statistic that rounds to it, among those named if there are any."""
    half_unit = _last_place(value) / 2
    errors = {}
    for name in names or statistics:
        for candidate in statistics.get(name, []):
            error = abs(float(candidate) - value) - _ROUNDING * abs(value)
            if error <= half_unit + (hidden_in_sum if name == "sum" else 0):
                errors[name] = error
    return errors


def _chance_of_value(cell: _Agreement, pieces: Iterator[np.ndarray]) -> tuple[float, float]:
    """Roughly, the chance that a further observation is as near to a statistic; and how near the nearest is.

    `pieces` has the observations.
    """
    _, extent, value, error = cell
    first = next(piece for piece in pieces if len(piece))
    unit = max(_last_place(value), _ROUNDING * abs(value))
    usual_unit = _usual_unit(first)
    shows_more_digits = unit < usual_unit
    if error <= usual_unit / 2:  # Among tenths, 50 may be 50.0.
        unit = max(min(unit, usual_unit), _ROUNDING * abs(value))
    unit = max(unit, 2 * error)
    ties, two_least = 0, np.full(2, np.inf)
    for values in chain([first], pieces):
        distances = np.abs(values - value)
        ties += int((distances <= unit / 2).sum())
        two_least = np.partition(np.concatenate([two_least, distances]), 1)[:2]
    nearest, second_nearest = two_least.tolist()

    is_coarse = unit > extent.deviation / 3  # as a rating is
    is_a_bound = not extent.least < value < extent.greatest  # as zero is, which a subject may have throughout
    if (is_coarse and ties) or (is_a_bound and ties > 1):
        return 1.0, nearest
    if ties > 1:
        return (ties - 1) / extent.size, nearest
    # A normal density is at most 1/(2.5σ). Far out, no density that falls off exceeds 1/distance.
    # Skewed values crowd in places, and there the two nearest show the density.
    spread = min(max(2.5 * extent.deviation, abs(value - extent.mean)), extent.size * second_nearest)
    chance = unit / max(spread, unit)
    if shows_more_digits:
        chance /= min(extent.size, _ROWS_FOR_DIGITS)
    return chance, nearest
