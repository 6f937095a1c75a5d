"""From rows of cells to a table, passing over blank rows, comments, notes and last rows of totals."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument, excerpt
from .cells import ColumnReader, decimal_mark, is_missing, is_word, looks_numeric
from .header import find_header
from .table import Row, Table, folded

SAMPLE_ROWS = 200  # The layout of a file is judged from this many of its first rows.

_MOST_COLUMNS = 5 * limits.VARIABLES  # A file may hold more columns than a test uses.
_CHUNK_CELLS = 40_000  # that are held as text at one time
_EXTRA_CHUNK_ROWS = 20  # so that a very wide table is not read row by row

_SUMMARIES = frozenset(
    {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std dev"}
)
_FEWEST_ROWS_FOR_SUMS = 6  # In a shorter table the last row may be the sum of the others by chance.
_SUM_TOLERANCE = 1e-9  # relative; it allows for rounding in the addition, and no more


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The commonest length of the rows with numbers in them, the greater in a tie; 0 if there are none."""
    widths = Counter(len(cells) for cells in rows if any(map(looks_numeric, cells)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def without_blanks(rows: Iterable[Row]) -> Iterator[Row]:
    """The rows that have something in a cell."""
    for row in rows:
        _, cells = row
        if any(map(str.strip, cells)):
            yield row


def table_of(
    rows: Iterable[Row],
    header: bool | None,
    decimal: str | None,
    labels: Collection[str],
    semicolons: bool = False,
) -> Table:
    """The table in these rows. `header` and `decimal` are found from the first rows, unless they are given.

    `labels` names the columns whose text is needed. `semicolons` says that those separated the cells.
    """
    filled = without_blanks(rows)
    sample = list(islice(filled, SAMPLE_ROWS))
    width = _table_width(sample)
    names, start, notices = find_header(sample, width, header)
    first_rows = [cells for _, cells in sample[start:] if len(cells) == width]
    mark = decimal or decimal_mark(first_rows, semicolons)

    readers = _column_readers(names or [""] * width, mark, bool(decimal), labels)
    body = _without_notes(chain(sample[start:], filled), width, notices)
    lines = _read_in_chunks(_without_totals(body, notices), readers)
    columns = [reader.column() for reader in readers]
    for column, name in zip(columns, names, strict=False):
        column.unnamed = not name
    if mark == "," and not decimal:
        notices.append("read commas as decimal marks")

    table = Table(columns, lines, notices)
    _refuse_unlabelled_totals(table)
    return table


def _table_width(sample: Sequence[Row]) -> int:
    if not sample:
        raise HypalgebraError("the file is empty")
    width = usual_width(cells for _, cells in sample)
    if not width:
        raise HypalgebraError(
            f"there are no numbers in the file; if it has a table, set {argument('separator')}"
        )
    return limits.whole("the number of columns", width, 1, _MOST_COLUMNS)


def _column_readers(
    names: Sequence[str], mark: str, stated: bool, labels: Collection[str]
) -> list[ColumnReader]:
    """Text takes far more memory than numbers, so only the columns that `labels` names or numbers keep it."""
    wanted = {folded(label) for label in labels}
    readers = []
    for number, name in enumerate(names, 1):
        shown = name or f"column {number}"
        keep_text = folded(shown) in wanted or str(number) in wanted
        readers.append(ColumnReader(shown, mark, stated=stated, keep_text=keep_text))
    return readers


def _read_in_chunks(rows: Iterator[Row], readers: Sequence[ColumnReader]) -> np.ndarray:
    """Hand each reader its column. The result is the line of each row in the file."""
    chunk_rows = _CHUNK_CELLS // len(readers) + _EXTRA_CHUNK_ROWS
    lines = [np.empty(0, int)]
    while chunk := list(islice(rows, chunk_rows)):
        lines.append(np.array([line for line, _ in chunk]))
        columns = zip(*(cells for _, cells in chunk), strict=True)
        for reader, column in zip(readers, columns, strict=True):
            reader.add(column)
    return np.concatenate(lines)


def _without_notes(rows: Iterable[Row], width: int, notices: list[str]) -> Iterator[Row]:
    """The rows of the table, each of its width. Comments may stand anywhere, and notes only below it."""
    notes: list[Row] = []
    comments = 0
    for line, cells in rows:
        # Nearly every row passes here. One with only a first cell may be a note that a spreadsheet padded.
        if len(cells) == width and not notes and (width == 1 or cells[-1] or any(cells[1:])):
            yield line, cells
        elif _is_comment(cells):
            comments += 1
        elif _is_note(cells, width):
            notes.append((line, cells))
        elif notes:
            # The table goes on, so what seemed a note was a damaged row.
            note_line, note_cells = notes[0]
            raise _wrong_width(note_line, note_cells, sum(map(bool, note_cells)), width)
        elif len(cells) < width or any(map(str.strip, cells[width:])):
            raise _wrong_width(line, cells, len(cells), width)
        else:
            yield line, cells[:width]
    if comments or notes:
        notices.append(f"passed over {comments + len(notes)} line(s) of notes")


def _is_comment(cells: Sequence[str]) -> bool:
    """It begins with #, and not with a spreadsheet's #N/A."""
    first = cells[0].strip()
    return first.startswith("#") and not is_missing(first)


def _is_note(cells: Sequence[str], width: int) -> bool:
    """A phrase alone in its row; or, in a row of another width, "Source: …" or nothing but words."""
    first = cells[0].strip()
    stands_alone = not any(map(str.strip, cells[1:]))
    if stands_alone and is_word(first) and " " in first:
        return True
    return len(cells) != width and (": " in first or all(map(is_word, cells)))


def _wrong_width(line: int, cells: Sequence[str], count: int, width: int) -> HypalgebraError:
    return HypalgebraError(
        f"line {line} has {count} cell(s) where the table has {width}: {excerpt(' | '.join(cells))}. "
        f"Mark a gap with NA, or set {argument('separator')}"
    )


def _without_totals(rows: Iterator[Row], notices: list[str]) -> Iterator[Row]:
    """Last rows that are called Total, Mean or the like are no observations.

    Such a name is an ordinary label if a row of data follows it, or if it comes twice.
    """
    held: list[Row] = []
    for row in rows:
        _, cells = row
        first_filled = next(filter(None, cells), "")
        if first_filled.strip(" :.").casefold() in _SUMMARIES:
            held.append(row)
        elif held:
            yield from chain(held, [row], rows)
            return
        else:
            yield row
    if len({cells[0] for _, cells in held}) < len(held):
        yield from held
    elif held:
        first_line, _ = held[0]
        notices.append(f"passed over {len(held)} summary row(s), from line {first_line}")


def _refuse_unlabelled_totals(table: Table) -> None:
    """A last row of sums or means has no label to give it away, but its arithmetic does.

    An observation is at the mean by chance more often than at the sum, so it takes one more column to tell.
    """
    if len(table) < _FEWEST_ROWS_FOR_SUMS:
        return
    columns = [column.numbers for column in table.columns if np.isfinite(column.numbers).all()]
    last = len(table) - 1
    if len(columns) >= 2 and all(_ends_in_total(column, divisor=1) for column in columns):
        raise HypalgebraError(f"{table.place(last)} holds the sums of the columns; remove it")
    if len(columns) >= 3 and all(_ends_in_total(column, divisor=last) for column in columns):
        raise HypalgebraError(f"{table.place(last)} holds the means of the columns; remove it")


def _ends_in_total(column: np.ndarray, divisor: int) -> bool:
    """Whether the last value is the sum of the others over `divisor`. A constant column shows nothing."""
    with np.errstate(all="ignore"):
        if column[-1] == 0 or np.ptp(column) == 0:
            return False
        return bool(abs(column[:-1].sum() / divisor / column[-1] - 1) < _SUM_TOLERANCE)
