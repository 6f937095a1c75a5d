"""Whether a row is the mean, SD, minimum or the like of other rows, and the chance that an observation is.

The row must be the same statistic in every column, to the digits that it shows. An observation can be that
too, as an answer of 3 to each of five questions may be their median.
"""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from ..table import Table, are_rising_whole_numbers

FEWEST_ROWS = 3  # that a summary is of

_MOST_SORTED_ROWS = 50_000  # For more, only the statistics that need no sorting are tried.
_ROWS_FOR_DIGITS = 20  # They show how many digits a column has.
_TRIES = 10  # about how many statistics lie among the observations, for one to agree with
_LEAST_SHARE = 0.1  # of a column's spread that is its own; few rows can make it seem less
_NORMAL_POINT = 1.959963984540054  # with 2.5% beyond it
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


class Summarised:
    """Some rows of a table, and the statistics of each column that has been asked for."""

    def __init__(self, table: Table, rows: np.ndarray) -> None:
        self._table = table
        self._rows = rows
        self._statistics: dict[int, dict[str, list[float]]] = {}

    @np.errstate(all="ignore")
    def match(self, place: int) -> Match | None:
        """The statistic that this row is in all its cells, if any, and the chance of that."""
        agreeing: list[str] | None = None
        chances = []
        is_outlying = True
        previous: np.ndarray | None = None  # the latest column that agreed
        for number, column in enumerate(self._table.columns):
            value = column.numbers[place].real
            if not np.isfinite(value) or not column.is_numeric:
                continue
            with_gaps = column.numbers[self._rows].real
            values = with_gaps[np.isfinite(with_gaps)]
            numbers_the_rows = (
                number == 0 and len(self._table.columns) > 1 and are_rising_whole_numbers(values)
            )
            if len(values) < FEWEST_ROWS or numbers_the_rows:
                continue
            if number not in self._statistics:
                self._statistics[number] = _statistics(values)
            errors = _errors(self._statistics[number], float(value), agreeing)
            agreeing = list(errors)
            if not agreeing:
                return None
            chance = _chance_of_value(float(value), values, min(errors.values()))
            if np.abs(values - value).min() <= values.std():
                is_outlying = False
                chance /= _unexplained_share(with_gaps, previous)
            chances.append(min(chance, 1.0))
            previous = with_gaps
        if agreeing is None:
            return None
        tries = 1 if is_outlying else _TRIES
        return Match(agreeing, min(1.0, tries * math.prod(chances)), len(chances))


@np.errstate(all="ignore")
def _statistics(values: np.ndarray) -> dict[str, list[float]]:
    """What people put below a column, each in the ways in which it is commonly defined."""
    count = len(values)
    mean = values.mean()
    deviation = values.std(ddof=1)
    deviations = [deviation, deviation * math.sqrt(1 - 1 / count)]
    errors = [each / math.sqrt(count) for each in deviations]
    margins = [errors[0] * _student_point(count - 1), errors[0] * _NORMAL_POINT, errors[0] * 1.96]
    statistics = {
        "mean": [mean],
        "sum": [values.sum()],
        "n": [count],
        "SD": deviations,
        "SEM": errors,
        "variance": [each**2 for each in deviations],
        "minimum": [values.min()],
        "maximum": [values.max()],
        "range": [np.ptp(values)],
        "CV": [scale * each / mean for each in deviations for scale in (1, 100)],
        "confidence margin": margins,
        "lower limit": [mean - margin for margin in margins],
        "upper limit": [mean + margin for margin in margins],
    }
    if count <= _MOST_SORTED_ROWS:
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


@np.errstate(all="ignore")
def _unexplained_share(values: np.ndarray, previous: np.ndarray | None) -> float:
    """√(1 − r²). A subject that is near a statistic in one column is likely to be so in the next."""
    if previous is None:
        return 1.0
    both = np.isfinite(values) & np.isfinite(previous)
    if both.sum() < FEWEST_ROWS:
        return 1.0
    correlation = np.nan_to_num(np.corrcoef(values[both], previous[both])[0, 1])
    return max(math.sqrt(max(1 - correlation**2, 0)), _LEAST_SHARE)


def _last_place(value: float) -> float:
    """The unit of the last digit that a number shows: 0.01 for 49.24, and 1 for 50."""
    exponent = Decimal(repr(float(value))).normalize().as_tuple().exponent
    return 10.0 ** min(int(exponent), 0)


def _errors(
    statistics: dict[str, list[float]], value: float, names: Iterable[str] | None
) -> dict[str, float]:
    """How far the value is from each statistic that rounds to it, among those named if there are any."""
    half_unit = _last_place(value) / 2
    errors = {}
    for name in names or statistics:
        for candidate in statistics.get(name, []):
            error = abs(float(candidate) - value) - _ROUNDING * abs(value)
            if error <= half_unit:
                errors[name] = error
    return errors


@np.errstate(all="ignore")
def _chance_of_value(value: float, values: np.ndarray, error: float) -> float:
    """Roughly, the chance that a further observation like these `values` is as near to a statistic."""
    unit = max(_last_place(value), _ROUNDING * abs(value))
    usual_unit = min(map(_last_place, values[:_ROWS_FOR_DIGITS].tolist()))
    shows_more_digits = unit < usual_unit
    if error <= usual_unit / 2:  # Among tenths, 50 may be 50.0.
        unit = max(min(unit, usual_unit), _ROUNDING * abs(value))
    deviation = values.std()
    is_coarse = unit > deviation / 3  # as a rating is
    distances = np.abs(values - value)
    ties = int((distances <= unit / 2).sum())
    is_a_bound = not values.min() < value < values.max()  # as zero is, which one subject may have throughout
    if (is_coarse and ties) or (is_a_bound and ties > 1):
        return 1.0
    if ties > 1:
        return (ties - 1) / len(values)
    second_nearest = np.partition(distances, 1)[1]
    # A normal density is at most 1/(2.5σ). Far out, no density that falls off exceeds 1/distance.
    # Skewed values crowd in places, and there the two nearest show the density.
    spread = min(max(2.5 * deviation, abs(value - values.mean())), len(values) * second_nearest)
    chance = float(unit / max(spread, unit))
    if shows_more_digits:
        return chance / min(len(values), _ROWS_FOR_DIGITS)
    return chance
