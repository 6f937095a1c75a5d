"""Find the names of the columns, and the first row of data, among the first rows of a file.

The rows that hold numbers show which columns are numeric. A header is a row above the data that has words
over most of those columns. Titles may stand above it, and units or further names below it.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...errors import HypalgebraError, argument, excerpt
from .cells import is_word, looks_numeric
from .table import Row

_SPOILED_NUMBER = re.compile(r"\W*(\d[\d.,]*\S?)?")
_SHORT_NUMBER = re.compile(r"\s*-?\d{1,15}([.,]\d+)?\s*", re.ASCII)

_FEWEST_ROWS_TO_COMPARE = 3  # Fewer say nothing of what a row of data is like.
_FEWEST_ROWS_FOR_A_RANGE = 10  # Among fewer, a true observation often lies far outside the others.
_STEP_TOLERANCE = 1e-9  # relative; the steps of 0.1, 0.2, 0.3 differ by rounding


class Header(NamedTuple):
    names: list[str]  # empty if the file has none
    start: int  # the place of the first row of data among the rows that were looked at
    notices: list[str]


class _Layout:
    """What the rows with numbers show of the table, and the tests of a single row that follow from it."""

    def __init__(self, rows: Sequence[Sequence[str]], width: int) -> None:
        self.width = width
        self.full_rows = [cells for cells in rows if self.is_full(cells)]
        self.numeric_places = [place for place in range(width) if self._is_numeric_column(place)]

    def is_full(self, cells: Sequence[str]) -> bool:
        """Whether the row has the table's width, and a number in it."""
        return len(cells) == self.width and any(map(looks_numeric, cells))

    def _is_numeric_column(self, place: int) -> bool:
        """It has a number, and fewer than half of its cells are words."""
        column = [cells[place] for cells in self.full_rows]
        return sum(map(is_word, column)) < len(column) / 2 and any(map(looks_numeric, column))

    def is_data(self, cells: Sequence[str]) -> bool:
        """A full row that cannot be names. A title may hold a year, but it leaves most of its row empty."""
        filled = sum(1 for cell in cells if cell.strip())
        return self.is_full(cells) and filled > self.width / 2 and self.as_names(cells) is None

    def as_names(self, cells: Sequence[str]) -> list[str] | None:
        """The row as one name for each column, or None if it cannot be a header."""
        names = self._aligned([cell.strip() for cell in cells])
        if len(names) != self.width:
            return None
        if sum(map(bool, names)) < min(2, self.width):  # One cell alone is a title.
            return None
        over_numbers = [names[place] for place in self.numeric_places if names[place]]
        if len(over_numbers) < len(self.numeric_places) / 2:
            return None
        if sum(map(looks_numeric, over_numbers)) >= len(over_numbers) / 2:
            return None
        return names

    def _aligned(self, names: list[str]) -> list[str]:
        """Bring names to the table's width, where the difference has a usual cause."""
        if len(names) == self.width - 1 and self.width > 2:
            if any(cells[-1].strip() for cells in self.full_rows):
                return ["", *names]  # R writes no name above its row names.
            return [*names, ""]  # The rows of data end with a separator.
        if not any(names[self.width :]):
            return names[: self.width]  # The header ends with separators.
        return names

    def is_spoiled(self, cells: Sequence[str]) -> bool:
        """Whether it is a row of data with marks such as <5 or 26* for its numbers. A lone % is a unit."""
        over_numbers = [cells[place].strip() for place in self.numeric_places if place < len(cells)]
        filled = [cell for cell in over_numbers if cell]
        spoiled = [cell for cell in filled if _SPOILED_NUMBER.fullmatch(cell) and cell != "%"]
        return len(spoiled) > len(filled) / 2

    def continues_header(self, cells: Sequence[str]) -> bool:
        """Whether it holds units or further names. Over a single numeric column a word may be a typo."""
        if len(self.numeric_places) < 2:
            return False
        return self.as_names(cells) is not None and not self.is_spoiled(cells)


def find_header(sample: Sequence[Row], width: int, header: bool | None) -> Header:
    """The header among the first rows of a table of this width. `header` is the user's word, if any."""
    rows = [cells for _, cells in sample]
    layout = _Layout(rows, width)
    first_data = _first_row_of_data(rows, layout)
    candidates = _possible_headers(rows[:first_data], layout)
    if not candidates:
        if header:
            names = [cell.strip() for cell in rows[first_data]]
            return Header(names, first_data + 1, _passed_over(sample[:first_data]))
        if header is None:
            _refuse_doubtful_first_row(sample[first_data], layout)
        return _without_names(sample, first_data)

    best = max(candidates, key=lambda place: _merit(candidates[place], rows[place], layout))
    if header is False:
        return _without_names(sample, best)
    start = best + 1
    while start < first_data and layout.continues_header(rows[start]):
        start += 1
    return Header(candidates[best], start, _passed_over([*sample[:best], *sample[best + 1 : start]]))


def _first_row_of_data(rows: Sequence[Sequence[str]], layout: _Layout) -> int:
    """The place of the first row that is clearly data; failing that, of the first full row."""
    for place, cells in enumerate(rows):
        if layout.is_data(cells):
            return place
    return next(place for place, cells in enumerate(rows) if layout.is_full(cells))


def _possible_headers(rows: Sequence[Sequence[str]], layout: _Layout) -> dict[int, list[str]]:
    """The names that each of these rows would give, by its place."""
    candidates = {}
    for place, cells in enumerate(rows):
        names = layout.as_names(cells)
        if names is not None:
            candidates[place] = names
    return candidates


class _Merit(NamedTuple):
    """What speaks for a row as the header, weightiest first. Of equal rows the topmost wins."""

    is_unspoiled: bool
    has_table_width: bool
    distinct_names: int  # Units and second lines of names repeat themselves more than names do.


def _merit(names: Sequence[str], cells: Sequence[str], layout: _Layout) -> _Merit:
    return _Merit(not layout.is_spoiled(names), len(cells) == layout.width, len(set(names)))


def _without_names(sample: Sequence[Row], start: int) -> Header:
    """Rows of numbers just above `start` are kept: they are data with gaps, or a fault to report."""
    for _, cells in reversed(sample[:start]):
        if any(map(is_word, cells)):
            break
        start -= 1
    notices = [*_passed_over(sample[:start]), "the file has no header, so the columns are numbered"]
    return Header([], start, notices)


def _passed_over(rows: Sequence[Row]) -> list[str]:
    """The notice for rows above the data that are not used, if there are any."""
    lines = [line for line, _ in rows]
    if not lines:
        return []
    return [f"passed over {len(lines)} line(s) above the data, from line {lines[0]}"]


def _refuse_doubtful_first_row(first: Row, layout: _Layout) -> None:
    """Names that were taken for an observation would change the result in silence, so the user must say."""
    line, cells = first
    has_word_over_numbers = any(is_word(cells[place]) for place in layout.numeric_places)
    if has_word_over_numbers or _may_be_numeric_names(cells, layout):
        raise HypalgebraError(
            f"line {line}, {excerpt(', '.join(cells))}, may be names or data; "
            f"say which with {argument('header', True)} or {argument('header', False)}"
        )


def _may_be_numeric_names(cells: Sequence[str], layout: _Layout) -> bool:
    """Names such as years or doses come in order, and are evenly spaced or unlike the rows below."""
    rows_below = layout.full_rows[1:]
    numbers = {
        place: _short_number(cells[place])
        for place in layout.numeric_places
        if _SHORT_NUMBER.fullmatch(cells[place])
    }
    steps = [after - before for before, after in pairwise(numbers.values())]
    if len(rows_below) < _FEWEST_ROWS_TO_COMPARE or not _go_one_way(steps):
        return False
    return _are_even(steps) or _stands_out(cells, numbers, rows_below, layout)


def _stands_out(
    cells: Sequence[str], numbers: Mapping[int, float], rows_below: Sequence[Sequence[str]], layout: _Layout
) -> bool:
    """Whether any cell is unlike its column. `numbers` has the row's numbers by their places."""
    all_whole = all(number.is_integer() for number in numbers.values())
    for place, cell in enumerate(cells):
        column = [row[place].strip() for row in rows_below]
        if place not in layout.numeric_places and _is_unlike_labels(cell.strip(), column):
            return True
        if place in numbers and _is_unlike_numbers(numbers[place], column, all_whole):
            return True
    return False


def _go_one_way(steps: Sequence[float]) -> bool:
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def _are_even(steps: Sequence[float]) -> bool:
    """Measurements hardly ever are. It takes two steps to tell."""
    return len(steps) > 1 and max(steps) - min(steps) < _STEP_TOLERANCE * abs(steps[0])


def _is_unlike_labels(cell: str, column: Sequence[str]) -> bool:
    """The labels below repeat, as those of groups do, and this is not one of them."""
    return cell not in column and len(set(column)) < len(column) / 2


def _is_unlike_numbers(number: float, column: Sequence[str], all_whole: bool) -> bool:
    """A row of whole numbers stands over fractions, or the number is far outside the range of its column."""
    below = [_short_number(cell) for cell in column if _SHORT_NUMBER.fullmatch(cell)]
    if not below:
        return False
    if all_whole and sum(value.is_integer() for value in below) < len(below) / 2:
        return True
    if not all_whole and len(below) < _FEWEST_ROWS_FOR_A_RANGE:
        return False
    margin = (max(below) - min(below)) / 2
    return not min(below) - margin <= number <= max(below) + margin


def _short_number(cell: str) -> float:
    """The decimal mark is not known yet, so either is taken."""
    return float(cell.replace(",", "."))
