"""From rows of cells to a table: find the header, and pass over titles, notes and blank rows."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise

import numpy as np

from ... import limits
from ...errors import HypalgebraError, excerpt
from .cells import ColumnReader, decimal_mark, is_missing, looks_numeric
from .table import Table, folded

Row = tuple[int, Sequence[str]]  # with its line in the file

SAMPLE_ROWS = 200
_CHUNK_CELLS = 40_000


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """Of the rows with numbers in them."""
    widths = Counter(len(cells) for cells in rows if any(map(looks_numeric, cells)))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def table_of(rows: Iterable[Row], header: bool | None, decimal: str | None, labels: Collection[str]) -> Table:
    """`labels` names the columns whose text is needed."""
    filled = (row for row in rows if any(map(str.strip, row[1])))
    sample = list(islice(filled, SAMPLE_ROWS))
    width = usual_width(cells for _, cells in sample)
    if not width:
        problem = "there are no numbers in the file" if sample else "the file is empty"
        raise HypalgebraError(problem + "; if it has a table, set --separator" * bool(sample))
    limits.whole("the number of columns", width, 1, 5 * limits.VARIABLES)
    names, start, notices = _heading(sample, width, header)
    first_rows = [cells for _, cells in sample[start:] if len(cells) == width]
    wanted = {folded(label) for label in labels}
    shown = [name or f"column {number}" for number, name in enumerate(names or [""] * width, 1)]
    keep = [bool({folded(name), str(number)} & wanted) for number, name in enumerate(shown, 1)]
    mark = decimal or decimal_mark(cell for cells in first_rows for cell in cells)
    readers = [ColumnReader(name, mark, bool(decimal), text) for name, text in zip(shown, keep, strict=True)]
    body, lines = _regular(chain(sample[start:], filled), width, notices), [np.empty(0, int)]
    while chunk := list(islice(body, _CHUNK_CELLS // width + 20)):
        lines.append(np.array([line for line, _ in chunk]))
        for reader, cells in zip(readers, zip(*(cells for _, cells in chunk), strict=True), strict=True):
            reader.add(cells)
    columns = [reader.column() for reader in readers]
    for column, name in zip(columns, names, strict=False):
        column.unnamed = not name
    if mark == "," and not decimal:
        notices.append("read commas as decimal marks")
    return Table(columns, np.concatenate(lines), notices)


def _is_word(cell: str) -> bool:
    return not looks_numeric(cell) and not is_missing(cell)


def _heading(sample: list[Row], width: int, header: bool | None) -> tuple[list[str], int, list[str]]:
    """The names, if there are any; where the data start; and what was passed over."""
    full = [cells for _, cells in sample if len(cells) == width and any(map(looks_numeric, cells))]
    numeric = [
        place for place in range(width) if 2 * sum(_is_word(cells[place]) for cells in full) < len(full)
    ]
    numeric = [place for place in numeric if any(looks_numeric(cells[place]) for cells in full)]

    def is_data(cells: Sequence[str]) -> bool:
        # A title may hold a year, but it leaves most of its row empty.
        return any(map(looks_numeric, cells)) and 2 * sum(
            bool(cell.strip()) for cell in cells[:width]
        ) >= min(width + 1, 2 * width - 1)

    def as_names(cells: Sequence[str]) -> list[str] | None:
        """R writes no name above its row names."""
        names = [cell.strip() for cell in cells]
        names = (
            [""] * (width - len(names) == 1 and width > 2) + names[:width] if not any(names[width:]) else []
        )
        if len(names) != width:
            return None
        named = [names[place] for place in numeric if names[place]]
        fits = 2 * len(named) >= len(numeric) and sum(map(bool, names)) >= min(2, width)
        return names if fits and 2 * sum(map(looks_numeric, named)) < len(named) else None

    first = next(
        (
            n
            for n, (_, cells) in enumerate(sample)
            if len(cells) == width and is_data(cells) and not as_names(cells)
        ),
        next(
            n for n, (_, cells) in enumerate(sample) if len(cells) == width and any(map(looks_numeric, cells))
        ),
    )
    candidates = {n: names for n in range(first) if (names := as_names(sample[n][1]))}
    # Units or a second line of names repeat themselves more than the names do.
    best = max(
        candidates, key=lambda n: (len(sample[n][1]) == width, len(set(candidates[n])), n), default=None
    )
    names = [] if best is None else candidates[best]
    if header and best is None:
        best, names = first, [cell.strip() for cell in sample[first][1]]
    elif header is False and best is not None:
        first, best, names = best, None, []
    elif header is None and best is None:
        _require_no_header(sample[first], full[1:], numeric)
    start = first if best is None else best + 1
    while start < first and len(numeric) > 1 and as_names(sample[start][1]):
        start += 1
    if best is None:
        # Rows of numbers above the first full one are data with gaps, or a fault to report.
        while start and all(not _is_word(cell) for cell in sample[start - 1][1]):
            start -= 1
    passed = [line for n, (line, _) in enumerate(sample[:start]) if n != best]
    notices = [f"passed over {len(passed)} line(s) above the data, from line {passed[0]}"] if passed else []
    return names, start, notices + ["the file has no header, so the columns are numbered"] * (best is None)


def _require_no_header(first: Row, others: list[Sequence[str]], numeric: list[int]) -> None:
    """Names may be numbers, such as years or ages."""
    line, cells = first
    numbers = [cells[place].strip() for place in numeric if looks_numeric(cells[place])]
    suspect = any(_is_word(cells[place]) for place in numeric)
    if (
        len(others) > 2
        and len(numbers) > 1
        and all(number.isdecimal() and len(number) < 9 for number in numbers)
    ):
        below = [[row[place].strip() for row in others] for place in range(len(cells))]
        odd = []
        for place, (cell, column) in enumerate(zip(cells, below, strict=True)):
            whole = [int(entry) for entry in column if entry.isdecimal() and len(entry) < 9]
            if place not in numeric:
                odd.append(cell.strip() not in column and 2 * len(set(column)) < len(column))
            elif cell.strip().isdecimal():
                gap = max(whole, default=0) - min(whole, default=0)
                odd.append(
                    2 * len(whole) < len(column)
                    or not min(whole) - gap / 2 <= int(cell) <= max(whole) + gap / 2
                )
        suspect |= any(odd) and all(int(a) < int(b) for a, b in pairwise(numbers))
    if suspect:
        raise HypalgebraError(
            f"line {line}, {excerpt(', '.join(cells))}, may be names or data; "
            "say which with --header or --no-header"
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
        elif (alone and _is_word(first) and " " in first) or (
            len(cells) != width and all(map(_is_word, cells))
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
