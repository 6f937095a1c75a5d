"""From rows of cells to a table: find the header, and pass over titles, notes and blank rows."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from ... import limits
from ...errors import HypalgebraError, excerpt
from .cells import ColumnReader, decimal_mark, is_missing, is_word, looks_numeric
from .header import find_header
from .table import Row, Table, folded

SAMPLE_ROWS = 200
_SUMMARIES = frozenset(
    {"total", "totals", "grand total", "sum", "mean", "average", "median", "sd", "std dev"}
)
_CHUNK_CELLS = 40_000


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """Of the rows with numbers in them."""
    widths = Counter(len(cells) for cells in rows if any(map(looks_numeric, cells)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def table_of(
    rows: Iterable[Row],
    header: bool | None,
    decimal: str | None,
    labels: Collection[str],
    semicolons: bool = False,
) -> Table:
    """`labels` names the columns whose text is needed."""
    filled = (row for row in rows if any(map(str.strip, row[1])))
    sample = list(islice(filled, SAMPLE_ROWS))
    width = usual_width(cells for _, cells in sample)
    if not width:
        problem = "there are no numbers in the file" if sample else "the file is empty"
        raise HypalgebraError(problem + "; if it has a table, set --separator" * bool(sample))
    limits.whole("the number of columns", width, 1, 5 * limits.VARIABLES)
    names, start, notices = find_header(sample, width, header)
    first_rows = [cells for _, cells in sample[start:] if len(cells) == width]
    wanted = {folded(label) for label in labels}
    shown = [name or f"column {number}" for number, name in enumerate(names or [""] * width, 1)]
    keep = [bool({folded(name), str(number)} & wanted) for number, name in enumerate(shown, 1)]
    mark = decimal or decimal_mark(first_rows, semicolons)
    readers = [ColumnReader(name, mark, bool(decimal), text) for name, text in zip(shown, keep, strict=True)]
    body = _without_totals(_regular(chain(sample[start:], filled), width, notices), notices)
    lines = [np.empty(0, int)]
    while chunk := list(islice(body, _CHUNK_CELLS // width + 20)):
        lines.append(np.array([line for line, _ in chunk]))
        for reader, cells in zip(readers, zip(*(cells for _, cells in chunk), strict=True), strict=True):
            reader.add(cells)
    columns = [reader.column() for reader in readers]
    for column, name in zip(columns, names, strict=False):
        column.unnamed = not name
    if mark == "," and not decimal:
        notices.append("read commas as decimal marks")
    table = Table(columns, np.concatenate(lines), notices)
    _require_no_sums(table)
    return table


def _without_totals(rows: Iterable[Row], notices: list[str]) -> Iterator[Row]:
    """Last rows that are called Total, Mean or the like are no observations, unless others have that name."""
    held: list[Row] = []
    ordinary = False
    for row in rows:
        if not ordinary and next(filter(None, row[1]), "").strip(" :.").casefold() in _SUMMARIES:
            held.append(row)
            continue
        if held:
            ordinary = True
            yield from held
            held = []
        yield row
    if len({cells[0] for _, cells in held}) < len(held):
        yield from held
    elif held:
        notices.append(f"passed over {len(held)} summary row(s), from line {held[0][0]}")


def _require_no_sums(table: Table) -> None:
    columns = [c.numbers for c in table.columns if len(c.numbers) > 5 and np.isfinite(c.numbers).all()]
    with np.errstate(all="ignore"):
        for name, divisor in (("sums", 1), ("means", len(table) - 1)):
            found = [c[-1] and np.ptp(c) and abs(c[:-1].sum() / divisor / c[-1] - 1) < 1e-9 for c in columns]
            if len(found) > 1 + (divisor > 1) and all(found):
                raise HypalgebraError(
                    f"{table.place(len(table) - 1)} holds the {name} of the columns; remove it"
                )


def _regular(rows: Iterable[Row], width: int, notices: list[str]) -> Iterator[Row]:
    """The rows of the table. Comments may stand anywhere, and notes below it."""
    notes: list[Row] = []
    passed = 0
    for line, cells in rows:
        if len(cells) == width and not notes and (width == 1 or cells[-1] or any(cells[1:])):
            yield line, cells
            continue
        first = cells[0].strip()
        alone = not any(map(str.strip, cells[1:]))
        if first.startswith("#") and not is_missing(first):
            passed += 1
        elif (alone and is_word(first) and " " in first) or (
            len(cells) != width and (": " in first or all(map(is_word, cells)))
        ):
            notes.append((line, cells))
        elif notes or len(cells) < width or any(map(str.strip, cells[width:])):
            line, cells = notes[0] if notes else (line, cells)
            raise HypalgebraError(
                f"line {line} has {sum(map(bool, cells)) if notes else len(cells)} cell(s) where "
                f"the table has {width}: "
                f"{excerpt(' | '.join(cells))}. Mark a gap with NA, or set --separator"
            )
        else:
            yield line, cells[:width]
    if passed or notes:
        notices.append(f"passed over {passed + len(notes)} line(s) of notes")
