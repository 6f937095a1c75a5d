"""Rows that are no observations, but the mean, SD, minimum or the like of the rows above them.

Such a row is known by its values: in every column it is the same statistic, to the digits that it shows. An
observation can be that too, by chance, as an answer of 3 to each of five questions may be their median. So
a row is passed over only if that chance is remote, or if its label is also unlike the others.
"""

import math
import re
from collections import deque
from collections.abc import Container, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .cells import form_of, is_numbered, is_word
from .table import Row, Table, are_rising_whole_numbers, folded

# Last rows under these names are passed over whatever they hold. Under the other names the values must agree.
_SURE_NAMES = frozenset(
    {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std dev"}
)
_OTHER_NAMES = {
    "n": "n",
    "count": "n",
    "min": "minimum",
    "minimum": "minimum",
    "max": "maximum",
    "maximum": "maximum",
}
_LIKELY_NAME = re.compile(rf"\b(?:{'|'.join(sorted(_SURE_NAMES))}|subtotal)\b")  # as in "Mean of men"
_SOME_STATISTIC = "mean or the like"

_MOST_LAST_ROWS = 20  # that may be summaries
_MOST_MISSES = 20  # After so many rows that only have the name of a summary, it is the name of a group.
_FEWEST_ROWS = 3  # that a summary is of
_FEWEST_CELLS = 4  # that must agree with a name such as Max, which a person may have
_MOST_SORTED_ROWS = 50_000  # For more, only the statistics that need no sorting are tried.

# The chance that an observation agrees as well as a row does.
_REMOTE = 1e-5
_SUSPICIOUS = 1e-3
_TRIES = 10  # about how many statistics lie among the observations, for one to agree with
_LEAST_SHARE = 0.1  # of a column's spread that is its own; few rows can make it seem less
_ROUNDING = 1e-12  # relative, in another program's arithmetic


class Summaries(NamedTuple):
    """Rows by their place in the table, each with the statistic that it holds."""

    sure: dict[int, str]
    doubtful: dict[int, str]


class Suspects:
    """Keeps the text of those rows that may be summaries: the last ones, and any with the name of one."""

    def __init__(self) -> None:
        self.last: deque[Row] = deque(maxlen=_MOST_LAST_ROWS)
        self.named: dict[int, str] = {}

    def watch(self, rows: Iterable[Row]) -> Iterator[Row]:
        for place, row in enumerate(rows):
            _, cells = row
            name = next(filter(None, cells), "").strip(" :.").casefold()
            if name in _SURE_NAMES:
                self.named[place] = name
            self.last.append(row)
            yield row


def find_summaries(table: Table, suspects: Suspects, first_rows: Sequence[Sequence[str]]) -> Summaries:
    """The summaries among the suspects. `first_rows` shows what the labels of observations are like."""
    last_cells = {
        place: cells for place, (_, cells) in enumerate(suspects.last, len(table) - len(suspects.last))
    }
    search = _Search(table, last_cells, suspects.named, first_rows)
    misses = 0
    for place in sorted({*suspects.named, *last_cells}):
        if place not in search.sure and (place in last_cells or misses < _MOST_MISSES):
            search.try_block_at(place)
            misses += place not in search.sure
    sure = _last_named(suspects.named, search.sure, len(table)) | search.sure
    doubtful = {place: name for place, name in search.doubtful.items() if place not in sure}
    return Summaries(dict(sorted(sure.items())), doubtful)


def _last_named(named: dict[int, str], found: dict[int, str], rows: int) -> dict[int, str]:
    """Last rows called Total or Mean. Such a name is a plain label if it comes twice, or among the data."""
    start = rows
    while start - 1 in named or start - 1 in found:
        start -= 1
    unexplained = {place: name for place, name in named.items() if place not in found}
    if min(unexplained, default=rows) < start or len(set(unexplained.values())) < len(unexplained):
        return {}
    return unexplained


class _Match(NamedTuple):
    statistics: list[str]  # all that the row agrees with
    chance: float
    cells: int

    @property
    def statistic(self) -> str:
        return self.statistics[0]


class _Search:
    """Goes down the table, so that a summary is never taken into a later one."""

    def __init__(
        self,
        table: Table,
        last_cells: dict[int, Sequence[str]],
        named: Container[int],
        first_rows: Sequence[Sequence[str]],
    ) -> None:
        self._table = table
        self._last_cells = last_cells
        self._named = named
        self._first_rows = first_rows
        self._is_observation = np.ones(len(table), bool)
        self._run_start = 0  # of the observations since the latest summary
        self.sure: dict[int, str] = {}
        self.doubtful: dict[int, str] = {}

    def try_block_at(self, start: int) -> None:
        """See whether summaries begin here: of the rows since the latest ones, or else of all above."""
        for first in dict.fromkeys([self._run_start, 0]):
            block = self._block(start, first)
            if block and self._is_sure(block, start, first):
                self._accept({place: match.statistic for place, match in enumerate(block, start)})
                return
            is_in_place = start + len(block) == len(self._table) or start in self._named
            is_odd = self._are_odd_from(start) and sum(match.cells for match in block) >= _FEWEST_CELLS
            if block and is_in_place and (is_odd or _chance_of(block) < _SUSPICIOUS):
                self.doubtful[start] = block[0].statistic
        if self._are_odd_from(start) and _LIKELY_NAME.search(self._label(start)):
            self.doubtful.setdefault(start, _SOME_STATISTIC)

    def _block(self, start: int, first: int) -> list[_Match]:
        """The rows from `start` on, for as long as they summarise the observations from `first` to there."""
        rows = first + np.flatnonzero(self._is_observation[first:start])
        summarised = _Summarised(self._table, rows)
        block: list[_Match] = []
        for place in range(start, min(start + _MOST_LAST_ROWS, len(self._table))):
            match = summarised.match(place)
            if match is None:
                break
            # Two rows can be equal only as two statistics are, so a run of equal observations is no block.
            if sum(earlier.statistics == match.statistics for earlier in block) >= len(match.statistics):
                break
            block.append(match)
        return block

    def _is_sure(self, block: Sequence[_Match], start: int, first: int) -> bool:
        chance = _chance_of(block)
        stop = start + len(block)
        if self._are_odd_from(start):
            is_so_named = _OTHER_NAMES.get(self._label(start)) in block[0].statistics
            has_enough_cells = sum(match.cells for match in block) >= _FEWEST_CELLS
            return chance < _SUSPICIOUS or (is_so_named and has_enough_cells)
        # Among the data summaries are rare, so there it takes more.
        is_in_place = stop == len(self._table) or start in self._named
        remote = _REMOTE if is_in_place else _REMOTE**2
        if block[0].chance < remote:
            return True
        # A row that says little alone is a summary if the sure ones below it do not count it in.
        return chance < remote and len(self._block(start + 1, first)) < len(block) - 1

    def _accept(self, block: dict[int, str]) -> None:
        """Below summaries, last rows with odd labels are further ones, such as a skewness."""
        later = range(max(block) + 1, len(self._table))
        if self._are_odd_from(later.start):
            summarised = _Summarised(self._table, np.flatnonzero(self._is_observation[: min(block)]))
            for place in later:
                match = summarised.match(place)
                block[place] = match.statistic if match else "other"
        elif later.start in self._last_cells:
            self.doubtful[later.start] = _SOME_STATISTIC
        self.sure |= block
        self._is_observation[list(block)] = False
        self._run_start = max(block) + 1

    def _label_place(self) -> int:
        """The first column of words, or else the first column."""
        columns = self._table.columns
        return next((place for place, column in enumerate(columns) if column.words), 0)

    def _label(self, place: int) -> str:
        return _bare(self._last_cells[place][self._label_place()])

    def _are_odd_from(self, start: int) -> bool:
        return all(map(self._has_odd_label, range(start, len(self._table))))

    def _has_odd_label(self, place: int) -> bool:
        """Whether one of the last rows is labelled unlike the observations, or like a summary."""
        if place not in self._last_cells:
            return False
        label = self._label(place)
        column = self._label_place()
        rows = zip(self._first_rows[:place], self._is_observation, strict=False)
        labels = [_bare(cells[column]) for cells, is_observation in rows if is_observation]
        if label in labels or len(labels) < _FEWEST_ROWS:
            return False
        if not self._table.columns[column].words:
            return not label and are_rising_whole_numbers(self._table.columns[column].numbers[:place])
        if not any(map(is_word, labels)):
            return is_word(label)
        usual = labels[: max(len(labels) - _MOST_LAST_ROWS, len(labels) // 2)]
        labels_repeat = len(set(labels)) <= len(labels) / 2
        names_a_statistic = label in _OTHER_NAMES or bool(_LIKELY_NAME.search(label))
        forms = set(map(form_of, usual))
        breaks_numbering = all(map(is_numbered, usual)) and form_of(label) not in forms
        return labels_repeat or names_a_statistic or breaks_numbering or (not label and all(labels))


def _bare(label: str) -> str:
    return folded(label).strip(" :.")


def _chance_of(block: Iterable[_Match]) -> float:
    return math.prod(match.chance for match in block)


class _Summarised:
    """Some rows of a table, and the statistics of each column that has been asked for."""

    def __init__(self, table: Table, rows: np.ndarray) -> None:
        self._table = table
        self._rows = rows
        self._statistics: dict[int, dict[str, list[float]]] = {}

    def match(self, place: int) -> _Match | None:
        """The statistic that this row is in all its cells, if any, and the chance of that."""
        agreeing: list[str] | None = None
        chances = []
        is_outlying = True
        previous: np.ndarray | None = None  # the latest column that agreed
        for number, column in enumerate(self._table.columns):
            value = column.numbers[place]
            if np.iscomplexobj(value) or not np.isfinite(value) or not column.is_numeric:
                continue
            values = column.numbers[self._rows]
            values = values[np.isfinite(values)]
            numbers_the_rows = (
                number == 0 and len(self._table.columns) > 1 and are_rising_whole_numbers(values)
            )
            if len(values) < _FEWEST_ROWS or numbers_the_rows:
                continue
            if number not in self._statistics:
                self._statistics[number] = _statistics(values)
            errors = _errors(self._statistics[number], float(value), agreeing)
            agreeing = list(errors)
            if not agreeing:
                return None
            chance = _chance_of_value(float(value), values, min(errors.values()))
            if values.min() <= value <= values.max():
                is_outlying = False
                chance /= _unexplained_share(column.numbers[self._rows], previous)
            chances.append(min(chance, 1.0))
            previous = column.numbers[self._rows]
        if agreeing is None:
            return None
        tries = 1 if is_outlying else _TRIES
        return _Match(agreeing, min(1.0, tries * math.prod(chances)), len(chances))


@np.errstate(all="ignore")
def _statistics(values: np.ndarray) -> dict[str, list[float]]:
    """What people put below a column, each in the ways in which it is commonly defined."""
    count = len(values)
    mean = values.mean()
    deviation = values.std(ddof=1)
    deviations = [deviation, deviation * math.sqrt(1 - 1 / count)]
    errors = [each / math.sqrt(count) for each in deviations]
    margins = [errors[0] * stdtrit(count - 1, 0.975), errors[0] * ndtri(0.975), errors[0] * 1.96]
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


@np.errstate(all="ignore")
def _unexplained_share(values: np.ndarray, previous: np.ndarray | None) -> float:
    """√(1 − r²). A subject that is near a statistic in one column is likely to be so in the next."""
    if previous is None:
        return 1.0
    both = np.isfinite(values) & np.isfinite(previous)
    if both.sum() < _FEWEST_ROWS:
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
    usual_unit = min(map(_last_place, values[:_MOST_LAST_ROWS].tolist()))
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
        return chance / min(len(values), _MOST_LAST_ROWS)
    return chance
