"""Find the rows that are no observations, but the mean, SD, minimum or the like of other rows.

Such a row is known by its values, as `statistics` compares them. It is passed over only if the chance that
an observation agrees as well is remote, or if its label is also unlike the others.
"""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ..table import Table
from .extents import KnownExtents, SomeRows
from .row_labels import OTHER_NAMES, SUMMARY_NAMES, TOTALS, RowLabels, bare
from .statistics import Match, Summarised, chance_of

MOST_LAST_ROWS = 20  # that may be summaries
_MOST_FIRST_ROWS = 5
_MOST_MISSES = 20  # After so many rows that only have the name of a summary, it is the name of a group.
_FEWEST_CELLS = 4  # that must agree, for a label to count

# The chance that an observation agrees as well as a row does.
_REMOTE = 1e-5
_SUSPICIOUS = 1e-3


class Summaries(NamedTuple):
    """Rows by their place in the table."""

    sure: dict[int, str]  # with the statistic that each holds
    doubtful: list[int]


class Suspects:
    """Keeps the text of those rows that may be summaries: the last ones, and any with the name of one."""

    def __init__(self) -> None:
        self.last: deque[Sequence[str]] = deque(maxlen=MOST_LAST_ROWS)
        self.named: dict[int, str] = {}

    def see(self, place: int, cells: Sequence[str]) -> None:
        """Rows come in order. Those that cannot be suspects may be passed over."""
        name = _plain(next(filter(None, cells), ""))
        if name in SUMMARY_NAMES:
            self.named[place] = name
        self.last.append(cells)


def names_a_summary(cell: str) -> bool:
    return _plain(cell) in SUMMARY_NAMES


def _plain(cell: str) -> str:
    return cell.strip(" :.").casefold()


def find_summaries(table: Table, suspects: Suspects, first_rows: Sequence[Sequence[str]]) -> Summaries:
    """Among the suspects, and among those of the `first_rows` that have odd labels."""
    first_of_last = len(table) - len(suspects.last)
    cells = dict(enumerate(first_rows))
    cells |= dict(enumerate(suspects.last, first_of_last))
    labels = RowLabels(table, cells)
    search = _Search(table, labels, suspects.named)
    misses = 0
    for place in sorted({*suspects.named, *filter(labels.is_odd, cells), *range(first_of_last, len(table))}):
        if place not in search.sure and (place >= first_of_last or misses < _MOST_MISSES):
            search.try_below(place)
            misses += place not in search.sure
    if len(cells) == len(table):
        search.try_of_groups(first_of_last)
    search.try_at_the_top()
    sure = _last_named(suspects.named, search.sure, len(table)) | search.sure
    doubtful = {*search.doubtful, *filter(labels.breaks_numbering, cells)} - sure.keys()
    return Summaries(dict(sorted(sure.items())), sorted(doubtful))


def _last_named(named: Mapping[int, str], found: Mapping[int, str], rows: int) -> dict[int, str]:
    """Last rows called Total or Mean. Such a name is a plain label if it comes twice, or among the data."""
    start = rows
    while start - 1 in named or start - 1 in found:
        start -= 1
    unexplained = {place: name for place, name in named.items() if place not in found}
    if min(unexplained, default=rows) < start or len(set(unexplained.values())) < len(unexplained):
        return {}
    if start == rows - 1 and TOTALS.isdisjoint(unexplained.values()):  # On its own, SD may be South Dakota.
        return {}
    return unexplained


class _Search:
    """Goes down the table, so that a summary is never taken into a later one."""

    def __init__(self, table: Table, labels: RowLabels, named: Mapping[int, str]) -> None:
        self._table = table
        self._labels = labels
        self._named = named
        self._known: KnownExtents = {}
        self._run_start = 0  # of the observations since the latest summary
        self.sure: dict[int, str] = {}
        self.doubtful: set[int] = set()

    def try_below(self, start: int) -> None:
        """See whether summaries begin here: of the rows since the latest ones, or else of all above."""
        for first in dict.fromkeys([self._run_start, 0]):
            block = self._block(start, first)
            if block and self._is_sure(block, start, first):
                self._accept(block, start)
                self._accept_the_rest(start, start + len(block))
                return
            is_odd = self._are_odd_from(start) and sum(match.cells for match in block) >= _FEWEST_CELLS
            if block and self._is_in_place(block, start) and (is_odd or chance_of(block) < _SUSPICIOUS):
                self.doubtful.add(start)
        if self._are_odd_from(start) and self._labels.names_a_summary(start):
            self.doubtful.add(start)

    def try_of_groups(self, earliest: int) -> None:
        """Last rows may each be of one group, whose label they have among their words."""
        stop = len(self._table)
        while stop - 1 in self.sure:
            stop -= 1
        for start in range(earliest, stop - 1):
            block = []
            for place in range(start, stop):
                match = self._match_in_group(place, start)
                if match is None:
                    break
                block.append(match)
            if len(block) == stop - start and max(match.chance for match in block) < _SUSPICIOUS / 10:
                self._accept(block, start)
                return

    def try_at_the_top(self) -> None:
        """Summaries of the rows below them."""
        for count in range(min(_MOST_FIRST_ROWS, len(self._table) // 2), 0, -1):
            summarised = self._observations(count, len(self._table))
            remote = _SUSPICIOUS if all(map(self._labels.is_odd, range(count))) else _REMOTE**2
            block: list[Match] = []
            while len(block) < count and (match := summarised.match(len(block))):
                block.append(match)
            if len(block) == count and max(match.chance for match in block) < remote:
                self._accept(block, 0)
                return

    def _observations(self, first: int, stop: int, others: Iterable[int] = ()) -> Summarised:
        """The rows from `first` to before `stop` that are no summaries, nor among the `others`."""
        return Summarised(self._table, SomeRows(range(first, stop), {*self.sure, *others}, self._known))

    def _block(self, start: int, first: int) -> list[Match]:
        """The rows from `start` on, for as long as they summarise the observations from `first` to there."""
        summarised = self._observations(first, start)
        block: list[Match] = []
        for place in range(start, min(start + MOST_LAST_ROWS, len(self._table))):
            match = summarised.match(place)
            if match is None:
                break
            # Two rows can be equal only as two statistics are, so a run of equal observations is no block.
            if sum(earlier.statistics == match.statistics for earlier in block) >= len(match.statistics):
                break
            block.append(match)
        return block

    def _match_in_group(self, place: int, stop: int) -> Match | None:
        cells = self._labels.cells
        for number, column in enumerate(self._table.columns):
            if not column.is_numeric and column.words:
                own = {label for cell in map(bare, cells[place]) for label in (cell, *cell.split()) if label}
                others = [row for row in range(stop) if bare(cells[row][number]) not in own]
                if match := self._observations(0, stop, others).match(place):
                    return match
        return None

    def _is_in_place(self, block: Sequence[Match], start: int) -> bool:
        """Whether it is where a summary is to be expected."""
        return start + len(block) == len(self._table) or start in self._named or self._labels.is_odd(start)

    def _is_sure(self, block: Sequence[Match], start: int, first: int) -> bool:
        chance = chance_of(block)
        if self._are_odd_from(start):
            is_so_named = OTHER_NAMES.get(self._labels.of(start)) in block[0].statistics
            has_enough_cells = sum(match.cells for match in block) >= _FEWEST_CELLS
            return chance < _SUSPICIOUS or (is_so_named and has_enough_cells)
        remote = _REMOTE if self._is_in_place(block, start) else _REMOTE**2
        if block[0].chance < remote:
            return True
        # A row that says little alone is a summary if the sure ones below it do not count it in.
        return chance < remote and len(self._block(start + 1, first)) < len(block) - 1

    def _are_odd_from(self, start: int) -> bool:
        return all(map(self._labels.is_odd, range(start, len(self._table))))

    def _accept(self, block: Sequence[Match], start: int) -> None:
        self.sure |= {place: match.statistic for place, match in enumerate(block, start)}
        self._run_start = start + len(block)

    def _accept_the_rest(self, start: int, stop: int) -> None:
        """Below the summaries from `start` to `stop`, last rows with odd labels are further ones."""
        later = range(stop, len(self._table))
        if self._are_odd_from(stop):
            summarised = self._observations(0, start)
            for place in later:
                self._accept([summarised.match(place) or Match(["other"], 0, 0)], place)
        elif len(later) <= _MOST_FIRST_ROWS and not self._labels.is_odd(start):
            self.doubtful.update(later)
