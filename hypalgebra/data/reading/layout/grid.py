"""From rows of cells to a table, with a count of every row that is no observation, and why it is none."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from .... import limits
from ....errors import HypalgebraError, argument, excerpt
from ....notices import Kind, Notice, notice
from ..cells import ColumnReader, decimal_mark, looks_numeric
from ..columns.vectors import Store, entry
from ..delimited.splitting import Splitter
from ..gaps import Gaps
from ..options import Layout, Wanted
from ..table import Row, Table
from .body import Body
from .filling import Filler
from .header import Header, find_header, header_above
from .matrix_rows import filled_triangles, without_headings
from .summaries import Summaries, Suspects, find_summaries

SAMPLE_ROWS = 200  # The layout of a file is judged from this many of its first rows.

_MOST_COLUMNS = 5 * limits.VARIABLES  # A file may hold more columns than a test uses.


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The commonest length of the rows with numbers in them, the greater in a tie; 0 if there are none."""
    widths = Counter(len(cells) for cells in rows if any(map(looks_numeric, cells)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def without_blanks(rows: Iterable[Row], blank_lines: list[int]) -> Iterator[Row]:
    """The rows that have something in a cell. A row of blank cells, unlike an empty line, is recorded."""
    for row in rows:
        line, cells = row
        if any(map(str.strip, cells)):
            yield row
        elif len(cells) > 1:
            blank_lines.append(line)


def table_of(rows: Callable[[], Iterable[Row]], layout: Layout, wanted: Wanted) -> Table:
    """The table in the rows. What the `layout` leaves open is found from the first of them.

    Summaries show only when all is read, and then the rows are asked for again, to be read without them.
    """
    table, suspects, first_rows = _read(rows(), layout, wanted, omitted=())
    if wanted.matrices or layout.lines is not None:
        return table
    summaries = find_summaries(table, suspects, first_rows)
    assert table.lines is not None
    lines = {row: int(entry(table.lines, row)) for row in (*summaries.sure, *summaries.doubtful)}
    if summaries.sure:
        del table  # A large one is not held twice.
        table = _read(rows(), layout, wanted, omitted={lines[row] for row in summaries.sure}).table
    _tell_of_summaries(table, summaries, lines)
    return table


class _Reading(NamedTuple):
    table: Table
    suspects: Suspects
    first_rows: list[Sequence[str]]  # of the observations


def _read(rows: Iterable[Row], layout: Layout, wanted: Wanted, omitted: Collection[int]) -> _Reading:
    """The table, less the `omitted` lines."""
    blank_lines: list[int] = []
    filled = without_blanks(rows, blank_lines)
    if wanted.matrices:
        filled = iter(filled_triangles(list(filled)))
    below: list[int] = []
    header, above, width, rest = _split_at_header(filled, layout, wanted, below)
    titles: list[Row] = []
    if wanted.matrices:
        rest = without_headings(rest, header.names, titles)

    sample = list(islice(rest, SAMPLE_ROWS))
    body = Body(width, [cells for _, cells in sample if len(cells) == width], layout.lines is not None)
    observations = body.observations(chain(sample, rest))
    if omitted:
        observations = (row for row in observations if row[0] not in omitted)
    first = list(islice(observations, SAMPLE_ROWS))
    first_rows = [cells for _, cells in first]
    mark, store = layout.decimal or decimal_mark(first_rows, layout.semicolons), Store()
    readers = _column_readers(header.names or [""] * width, mark, store, layout, wanted)
    filler = Filler(readers, store, body, mark, wanted.gaps, layout.lines, omitted)
    filler.add(first)
    if isinstance(rows, Splitter):
        rows.taker = filler
    filler.add(observations)

    table = filler.table()
    if mark == "," and not layout.decimal:
        table.notices.append(notice(Kind.DECIMAL_COMMAS))
    for column, name in zip(table.columns, header.names, strict=False):
        column.unnamed = not name

    notices = [*_pass_over(table, above, "above the data"), *header.notices]
    notices += _pass_over(table, sorted([*body.comments, *body.notes]), "of notes")
    if titles:
        later = [excerpt(" ".join(cells).strip()) for _, cells in titles]
        notices.append(notice(Kind.MATRIX_TITLES, titles=later))
    notices += _pass_over(table, below, "below the data")
    notices += _tell_of_marks(table, body)
    table.notices[:0] = notices
    _count_blank_rows(table, blank_lines)
    return _Reading(table, filler.suspects, first_rows)


# The header.


class _Split(NamedTuple):
    header: Header
    above: list[int]  # the lines above the data that hold no names
    width: int
    rest: Iterator[Row]


def _split_at_header(rows: Iterator[Row], layout: Layout, wanted: Wanted, below: list[int]) -> _Split:
    """`below` gets the lines beyond those that the user has stated, as the rest is read."""
    above: list[Row] = []
    if layout.lines is not None:
        rows = _within(rows, layout.lines, above, below)
    sample = list(islice(rows, SAMPLE_ROWS))
    if layout.lines is not None and not sample:
        raise HypalgebraError(f"the file has nothing in the lines that {argument('lines')} names")
    width = _table_width(sample)
    judged = [(line, _codes_as_gaps(cells, wanted.gaps)) for line, cells in sample]
    if layout.lines is None:
        header = find_header(judged, width, layout.header, wanted.matrices)
    else:
        header = header_above(above, judged, width, layout.header)
    top = [*above, *sample]
    unused = [line for place, (line, _) in enumerate(top[: header.start]) if place not in header.places]
    return _Split(header, unused, width, chain(top[header.start :], rows))


def _within(rows: Iterable[Row], lines: range, above: list[Row], below: list[int]) -> Iterator[Row]:
    for row in rows:
        line, _ = row
        if line < lines.start:
            above.append(row)
        elif line in lines:
            yield row
        else:
            below.append(line)


def _table_width(sample: Sequence[Row]) -> int:
    if not sample:
        raise HypalgebraError("the file is empty")
    width = usual_width(cells for _, cells in sample)
    if not width:
        raise HypalgebraError(
            f"there are no numbers in the file; if it has a table, set {argument('separator')}"
        )
    return limits.whole("the number of columns", width, 1, _MOST_COLUMNS)


def _codes_as_gaps(cells: Sequence[str], gaps: Gaps) -> Sequence[str]:
    """So that a row of codes is not taken for names. One code among words may be a name as well."""
    are_codes = [gaps.is_code(cell) and not looks_numeric(cell) for cell in cells]
    if sum(are_codes) < (1 if any(map(looks_numeric, cells)) else 2):
        return cells
    return ["NA" if is_code and cell else cell for cell, is_code in zip(cells, are_codes, strict=True)]


# The columns.


def _column_readers(
    names: Sequence[str], mark: str, store: Store, layout: Layout, wanted: Wanted
) -> list[ColumnReader]:
    readers = []
    for number, name in enumerate(names, 1):
        shown, keep_text = name or f"column {number}", wanted.has_labels_in(name, number)
        readers.append(
            ColumnReader(shown, mark, wanted.gaps, store, stated=bool(layout.decimal), keep_text=keep_text)
        )
    return readers


# The account of the other rows.


def _pass_over(table: Table, lines: Sequence[int], what: str) -> list[Notice]:
    """Count these lines as left out, and give the notice for them if there are any."""
    if not lines:
        return []
    table.leave_out(what, len(lines))
    return [notice(Kind.OTHER_LINES, count=len(lines), what=what, line=lines[0])]


def _tell_of_marks(table: Table, body: Body) -> list[Notice]:
    notices = []
    if body.commented_data:
        table.leave_out("commented out", len(body.commented_data))
        notices.append(notice(Kind.COMMENTED_DATA, lines=body.commented_data))
    if body.kept_despite_mark:
        notices.append(notice(Kind.MARK_IN_LABEL, lines=body.kept_despite_mark))
    return notices


def _count_blank_rows(table: Table, blank_lines: Sequence[int]) -> None:
    """Among the observations, a row of blank cells may have been one of them."""
    assert table.lines is not None
    if len(table):
        first, last = int(entry(table.lines, 0)), int(entry(table.lines, len(table) - 1))
        table.leave_out("blank", sum(first < line < last for line in blank_lines))


def _tell_of_summaries(table: Table, summaries: Summaries, lines: Mapping[int, int]) -> None:
    """`lines` has the line of each of their rows."""
    if summaries.sure:
        table.leave_out("summarising others", len(summaries.sure))
        statistics, line = dict.fromkeys(summaries.sure.values()), lines[min(summaries.sure)]
        table.notices.append(
            notice(Kind.SUMMARY_ROWS, count=len(summaries.sure), line=line, statistics=statistics)
        )
    if summaries.doubtful:
        doubtful = [lines[row] for row in summaries.doubtful]
        table.notices.append(notice(Kind.POSSIBLE_SUMMARY_ROWS, lines=doubtful))
