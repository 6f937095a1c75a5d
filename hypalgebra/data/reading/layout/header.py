"""Find the names of the columns, and the first row of data, among the first rows of a file.

The rows that hold numbers show which columns are numeric. A header is a row above the data that has words
over most of those columns. Titles may stand above it, and units or further names below it.
"""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ....errors import HypalgebraError, argument, excerpt
from ....notices import Kind, Notice, notice
from ..cells import form_of, is_error_code, is_numbered, is_percentage, is_word, looks_numeric
from ..gaps import is_missing
from ..table import Row
from .numeric_names import Verdict, judge_second_row, may_be_names

_SPOILED_NUMBER = re.compile(r"\W*(\d[\d.,]*\S?)?")
_COMMENT_MARK = re.compile(r"#\s*(?=[^\W\d])(?!of\b)")  # "# of cells" is a name as it stands.


class Header(NamedTuple):
    """Places are among the rows that were looked at."""

    names: list[str]  # empty if the file has none
    places: list[int]  # of the rows that hold them
    start: int  # the place of the first row of data
    notices: list[Notice]


class _Columns:
    """What the rows with numbers show of the table, and the tests of a single row that follow from it."""

    def __init__(self, rows: Sequence[Sequence[str]], width: int) -> None:
        self.width = width
        self._numbered_labels = {
            form_of(cells[0]) for cells in rows[len(rows) // 2 :] if _is_numbered_word(cells[0])
        }
        self.full_rows = [cells for cells in rows if self.is_full(cells)]
        self.numeric_places = [place for place in range(width) if self._is_numeric_column(place)]

    def is_full(self, cells: Sequence[str]) -> bool:
        """Whether the row has the table's width, and a number in it."""
        return len(cells) == self.width and any(map(looks_numeric, cells))

    def _is_numeric_column(self, place: int) -> bool:
        """It has a number, and fewer than half of its cells are words."""
        column = [cells[place] for cells in self.full_rows]
        return sum(map(is_word, column)) < len(column) / 2 and any(map(looks_numeric, column))

    def _is_value(self, cell: str, place: int) -> bool:
        """Whether it is a number like those of its column. Over plain numbers, 5% is the name of a dose."""
        if is_percentage(cell):
            return 2 * sum(is_percentage(cells[place]) for cells in self.full_rows) > len(self.full_rows)
        return looks_numeric(cell)

    def has_subjects_label(self, cells: Sequence[str]) -> bool:
        """Whether it begins as Rat 1 does above Rat 13 and Rat 14."""
        return len(cells) == self.width and form_of(cells[0]) in self._numbered_labels

    def is_data(self, cells: Sequence[str]) -> bool:
        """A full row that cannot be names. A title may hold a year, but it leaves most of its row empty."""
        filled = sum(1 for cell in cells if cell.strip())
        return self.is_full(cells) and filled > self.width / 2 and self.as_names(cells) is None

    def as_names(self, cells: Sequence[str]) -> list[str] | None:
        """The row as one name for each column, or None if it cannot be a header."""
        names = self._aligned(self._uncommented([cell.strip() for cell in cells]))
        if len(names) != self.width:
            return None
        if sum(map(bool, names)) < min(2, self.width):  # One cell alone is a title.
            return None
        over_numbers = {place: names[place] for place in self.numeric_places if names[place]}
        if len(over_numbers) < len(self.numeric_places) / 2:
            return None
        values = sum(self._is_value(name, place) for place, name in over_numbers.items())
        marks = [name for name in over_numbers.values() if is_missing(name)]
        # Na may be sodium, but beside numbers, or twice, it is a gap.
        gaps = len(marks) if values or len(set(marks)) < len(marks) else 0
        if values >= (len(over_numbers) - gaps) / 2:
            return None
        return names

    def _uncommented(self, names: list[str]) -> list[str]:
        """NumPy writes its header as a comment."""
        first, *others = names
        if first == "#" and len(others) == self.width:
            return others
        mark = _COMMENT_MARK.match(first)
        if mark and not any(name.startswith("#") for name in others):
            return [first[mark.end() :], *others]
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
        spoiled = [cell for cell in filled if _SPOILED_NUMBER.fullmatch(cell) or is_error_code(cell)]
        return len(spoiled) - spoiled.count("%") > len(filled) / 2

    def continues_header(self, cells: Sequence[str]) -> bool:
        """Whether it holds units or further names. Over a single numeric column a word may be a typo."""
        if len(self.numeric_places) < 2 or self.has_subjects_label(cells):
            return False
        return self.as_names(cells) is not None and not self.is_spoiled(cells)


def _is_numbered_word(cell: str) -> bool:
    return is_numbered(cell) and is_word(cell)


def find_header(sample: Sequence[Row], width: int, header: bool | None, of_matrix: bool) -> Header:
    """The header among the first rows of a table of this width. `header` is the user's word, if any.

    The first row `of_matrix` is often in order and unlike the others, and is no more doubtful for that.
    """
    rows = [cells for _, cells in sample]
    columns = _Columns(rows, width)
    first_data = _first_row_of_data(rows, columns)
    candidates = _possible_headers(rows[:first_data], columns)
    if not candidates:
        candidates = _merged_names(rows, first_data, columns)
    if not candidates:
        has_words = sum(is_word(rows[first_data][place]) for place in columns.numeric_places) > 1
        if header or (header is None and of_matrix and has_words):  # as in M, SD, 1, 2, 3
            first = _first_row_of_matrix(rows, first_data, columns) if of_matrix else first_data
            return Header([cell.strip() for cell in rows[first]], [first], first + 1, [])
        if header is None:
            _refuse_doubtful_first_row(sample[first_data], columns, of_matrix)
        if of_matrix:
            first_data = _first_row_of_matrix(rows, first_data, columns)
        return _without_names(rows, first_data, columns)

    best = max(candidates, key=lambda place: _merit(candidates[place], rows[place], columns))
    if header is False:
        return _without_names(rows, best, columns)
    start = best + 1
    while start < first_data and columns.continues_header(rows[start]):
        start += 1
    found = _with_other_names(Header(candidates[best], [best], start, []), candidates)
    if of_matrix or start != first_data:
        return found
    return _with_numeric_names(found, sample[start], columns)


def header_above(above: Sequence[Row], sample: Sequence[Row], width: int, header: bool | None) -> Header:
    """The header where the user has said which rows are data: the nearest one among those above them."""
    rows = [cells for _, cells in above]
    columns = _Columns([cells for _, cells in sample], width)
    candidates = _possible_headers(rows, columns) or _merged_names(
        [*rows, *columns.full_rows], len(rows) - 1, columns
    )
    if header is False or not (candidates or header):
        return Header([], [], len(rows), [notice(Kind.NO_HEADER)])
    if not candidates:
        if not rows or len(rows[-1]) != width:
            raise HypalgebraError(f"there is no row of {width} names just above the lines of the data")
        return Header([cell.strip() for cell in rows[-1]], [len(rows) - 1], len(rows), [])

    nearest = [max(candidates)]
    while nearest[0] - 1 in candidates:
        nearest.insert(0, nearest[0] - 1)
    best = max(nearest, key=lambda place: _merit(candidates[place], rows[place], columns))
    found = _with_other_names(Header(candidates[best], [best], len(rows), []), candidates)
    one_row_between = nearest[-1] == len(rows) - 2 and len(rows[-1]) == width
    if one_row_between and _verdict(found, rows[-1], columns.full_rows, columns) != "data":
        return found._replace(names=_joined(found.names, rows[-1]), places=[*found.places, len(rows) - 1])
    return found


def _first_row_of_data(rows: Sequence[Sequence[str]], columns: _Columns) -> int:
    """The place of the first row that is clearly data; failing that, of the first full row."""
    for place, cells in enumerate(rows):
        if columns.is_data(cells):
            return place
    return next(place for place, cells in enumerate(rows) if columns.is_full(cells))


def _possible_headers(rows: Sequence[Sequence[str]], columns: _Columns) -> dict[int, list[str]]:
    """The names that each of these rows would give, by its place."""
    candidates = {}
    for place, cells in enumerate(rows):
        names = columns.as_names(cells)
        if names is not None:
            candidates[place] = names
    return candidates


def _first_row_of_matrix(rows: Sequence[Sequence[str]], first_data: int, columns: _Columns) -> int:
    """The first rows of a triangle are mostly empty, as a title is."""
    while first_data and columns.is_full(rows[first_data - 1]):
        first_data -= 1
    return first_data


class _Merit(NamedTuple):
    """What speaks for a row as the header, weightiest first. Of equal rows the topmost wins."""

    is_unspoiled: bool
    has_table_width: bool
    distinct_names: int  # Units and second lines of names repeat themselves more than names do.
    is_no_comment: bool


def _merit(names: Sequence[str], cells: Sequence[str], columns: _Columns) -> _Merit:
    is_comment = cells[0].lstrip().startswith("#")
    return _Merit(not columns.is_spoiled(names), len(cells) == columns.width, len(set(names)), not is_comment)


def _without_names(rows: Sequence[Sequence[str]], start: int, columns: _Columns) -> Header:
    """Rows just above `start` are data with gaps, or a fault to report, unless they have words."""
    for cells in reversed(rows[:start]):
        if any(map(is_word, cells)) and not columns.has_subjects_label(cells):
            break
        start -= 1
    return Header([], [], start, [notice(Kind.NO_HEADER)])


def _refuse_doubtful_first_row(first: Row, columns: _Columns, of_matrix: bool) -> None:
    """Names that were taken for an observation would change the result in silence, so the user must say."""
    line, cells = first
    has_word_over_numbers = any(is_word(cells[place]) for place in columns.numeric_places)
    may_be_numeric_names = not of_matrix and may_be_names(
        cells, columns.full_rows[1:], columns.numeric_places
    )
    if has_word_over_numbers or may_be_numeric_names:
        raise HypalgebraError(
            f"line {line}, {excerpt(', '.join(cells))}, may be names or data; "
            f"say which with {argument('header', True)} or {argument('header', False)}"
        )


# Names in two rows. The upper one repeats each name over several columns, or has it once, in a merged cell.


def _spread(names: Sequence[str]) -> list[str]:
    """Each blank takes the name to its left."""
    spread = [""]
    for name in names:
        spread.append(name.strip() or spread[-1])
    return spread[1:]


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A column with no lower name keeps its own upper one, and takes none from its left."""
    joined = []
    for own, spread, below in zip(upper, _spread(upper), map(str.strip, lower), strict=True):
        joined.append(":".join(filter(None, [spread, below])) if below else own)
    return joined


def _merged_names(rows: Sequence[Sequence[str]], first_data: int, columns: _Columns) -> dict[int, list[str]]:
    """The row above the first numbers, if it is too empty for a header, but those numbers complete it."""
    if first_data < 1 or not len(rows[first_data - 1]) == len(rows[first_data]) == columns.width:
        return {}
    names = [cell.strip() for cell in rows[first_data - 1]]
    if sum(map(is_word, names)) < 2 or any(map(looks_numeric, names)):
        return {}
    rows_below = [cells for cells in rows[first_data + 1 :] if columns.is_full(cells)]
    if judge_second_row(rows[first_data], _spread(names), rows_below, columns.numeric_places) != "names":
        return {}
    return {first_data - 1: names}


def _with_other_names(header: Header, candidates: dict[int, list[str]]) -> Header:
    """Names that repeat are joined with the words above or below them, if that tells them all apart."""
    [place] = header.places
    if _are_distinct(header.names):
        return header
    for upper, lower in ((place - 1, place), (place, place + 1)):
        if upper in candidates and lower in candidates and lower < header.start:
            names = _joined(candidates[upper], candidates[lower])
            if _are_distinct(names):
                return header._replace(names=names, places=[upper, lower])
    return header


def _are_distinct(names: Sequence[str]) -> bool:
    named = list(filter(None, names))
    return len(set(named)) == len(named)


def _verdict(
    header: Header, cells: Sequence[str], rows_below: Sequence[Sequence[str]], columns: _Columns
) -> Verdict:
    return judge_second_row(cells, _spread(header.names), rows_below, columns.numeric_places)


def _with_numeric_names(header: Header, row: Row, columns: _Columns) -> Header:
    """The header with the first row of numbers in it, if those are names. `row` is that row."""
    line, cells = row
    rows_below = columns.full_rows[columns.full_rows.index(cells) + 1 :]
    verdict = _verdict(header, cells, rows_below, columns)
    shown = excerpt(", ".join(cells))
    if verdict == "names":
        taken = notice(Kind.SECOND_HEADER, line=line, cells=shown)
        return Header(_joined(header.names, cells), [*header.places, header.start], header.start + 1, [taken])
    if verdict == "doubtful":
        doubt = notice(Kind.POSSIBLE_SECOND_HEADER, line=line, cells=shown, below=line + 1)
        return header._replace(notices=[doubt])
    return header
