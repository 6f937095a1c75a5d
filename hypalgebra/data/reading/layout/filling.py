"""Hand the observations to the readers of the columns, row by row or a whole block at once."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from ..cells import ColumnReader
from ..columns.vectors import Spool, Store
from ..delimited.blocks import ParsedRows, TextStyle
from ..gaps import Gaps
from ..table import Row, Table
from .body import Body
from .summaries import MOST_LAST_ROWS, Suspects, names_a_summary

_CHUNK_CELLS = 40_000  # that are held as text at one time
_EXTRA_CHUNK_ROWS = 20  # so that a very wide table is not read row by row


class Filler:
    """It leaves out the `omitted` lines. If the user has stated the `lines`, a block must lie within them."""

    def __init__(
        self,
        readers: Sequence[ColumnReader],
        store: Store,
        body: Body,
        mark: str,
        gaps: Gaps,
        lines: range | None,
        omitted: Collection[int],
    ) -> None:
        self.suspects = Suspects()
        self._readers, self._body = readers, body
        self._mark, self._gaps = mark, gaps
        self._stated_lines, self._omitted = lines, omitted
        self._lines = Spool(store, int)
        self._waiting: list[Row] = []

    def add(self, rows: Iterable[Row]) -> None:
        chunk_rows = _CHUNK_CELLS // len(self._readers) + _EXTRA_CHUNK_ROWS
        for row in rows:
            self.suspects.see(len(self._lines) + len(self._waiting), row[1])
            self._waiting.append(row)
            if len(self._waiting) >= chunk_rows:
                self._flush()
        self._flush()

    def _flush(self) -> None:
        if not self._waiting:
            return
        self._lines.append(np.array([line for line, _ in self._waiting]))
        columns = zip(*(cells for _, cells in self._waiting), strict=True)
        for reader, column in zip(self._readers, columns, strict=True):
            reader.add(column)
        self._waiting = []

    def table(self) -> Table:
        return Table([reader.column() for reader in self._readers], self._lines.finished())

    # Blocks.

    @property
    def notation(self) -> TextStyle:
        text_places = {place for place, reader in enumerate(self._readers) if reader.needs_text}
        codes = [code for code in self._gaps.codes or () if _is_surely_no_number(code)]
        return TextStyle(len(self._readers), text_places, self._mark, codes)

    def take(self, block: ParsedRows, first_line: int) -> bool:
        """Take the rows of the block, if the careful way would have taken each as an observation too."""
        self._flush()
        lines = range(first_line, first_line + block.rows)
        if not self._may_take(lines) or any(self._readers[place].in_percent for place in block.numbers):
            return False
        unusual = {row: block.cells(row) for row in _unusual_rows(block)}
        if not all(map(self._body.is_plain, unusual.values())):
            return False

        last_rows = block.last_rows(MOST_LAST_ROWS)
        seen = unusual | dict(enumerate(last_rows, block.rows - len(last_rows)))
        for row in sorted(seen):
            self.suspects.see(len(self._lines) + row, seen[row])
        self._lines.append(np.arange(lines.start, lines.stop))
        for place, numbers in block.numbers.items():
            self._readers[place].add_numbers(numbers)
        for place, cells in block.texts.items():
            self._readers[place].add(cells)
        return True

    def _may_take(self, lines: range) -> bool:
        stated = self._stated_lines or lines
        is_within = lines[0] in stated and lines[-1] in stated
        return is_within and not self._body.holds_notes and not any(line in lines for line in self._omitted)


def _is_surely_no_number(code: str) -> bool:
    """Other codes are found by their values. inf is one of those."""
    return not any(map(str.isdecimal, code)) and "inf" not in code.casefold()


def _unusual_rows(block: ParsedRows) -> set[int]:
    """All that might be blank, comments, notes or summaries, or have too few cells."""
    rows = set(block.doubtful.tolist())
    for place, cells in block.texts.items():
        odd = {cell for cell in set(cells) if names_a_summary(cell) or (place == 0 and "#" in cell)}
        if odd:
            rows.update(row for row, cell in enumerate(cells) if cell in odd)
    return rows
