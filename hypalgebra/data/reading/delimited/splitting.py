"""The careful reader of delimited text: it splits each line into its cells."""

import csv
import os
import re
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Protocol

from ....errors import HypalgebraError
from ..cells import looks_numeric
from ..table import Row
from .blocks import ParsedRows, TextStyle, block_of
from .passages import passages_in

_QUOTED_OR_BARE = re.compile(r'"((?:[^"]|"")*)"(?!\S)|(\S+)')
_MOST_THREADS = 8  # Each holds a few passages in memory.


class Taker(Protocol):
    """Whoever makes the columns, once the layout of the table is known."""

    @property
    def notation(self) -> TextStyle: ...

    def take(self, block: ParsedRows, first_line: int) -> bool:
        """Take these rows as the next, unless one of them needs a closer look."""


class Splitter:
    """The rows of a text, each with its line. It can be gone through once.

    Each passage of a `large` text is first offered to the `taker` as a block. If taken, it gives no rows.
    """

    def __init__(self, passages: Iterable[bytes], separator: str, large: bool = False) -> None:
        self.taker: Taker | None = None
        self._passages = iter(passages)
        self._separator = separator
        self._large = large
        self._lines_split = 0  # those of the rows that have been given
        self._lines_taken = 0

    def __iter__(self) -> Iterator[Row]:
        if self._separator == " ":
            return self._split_at_spaces()
        return self._split_at_mark()

    def _split_at_spaces(self) -> Iterator[Row]:
        """Any run of white space is one separator, as in aligned columns. Quotes keep a label together."""
        for line in self._lines():
            self._lines_split += 1
            number = self._lines_split + self._lines_taken
            if '"' in line:
                yield number, [quoted or bare for quoted, bare in _QUOTED_OR_BARE.findall(line)]
            else:
                yield number, line.split()

    def _split_at_mark(self) -> Iterator[Row]:
        """By the rules of CSV. A quoted cell may run over several lines, and its row is at the first."""
        reader = csv.reader(self._lines(), delimiter=self._separator, skipinitialspace=True)
        width = 0  # of the latest row that had several cells
        try:
            for cells in reader:
                line = self._next_line
                has_several_lines = reader.line_num > self._lines_split + 1
                if has_several_lines and any(
                    _holds_a_row(cell, self._separator, width or len(cells)) for cell in cells
                ):
                    raise HypalgebraError(f"line {line} has a quotation mark that is not closed")
                self._lines_split = reader.line_num
                yield line, cells
                if len(cells) > 1:
                    width = len(cells)
        except csv.Error as error:
            raise HypalgebraError(f"line {self._next_line} cannot be read: {error}") from None

    @property
    def _next_line(self) -> int:
        return self._lines_split + self._lines_taken + 1

    def _lines(self) -> Iterator[str]:
        """Those of the passages that are not taken, with their ends."""
        given = 0
        for passage, block in self._with_blocks():
            is_within_quotes = given > self._lines_split
            if block and self.taker and not is_within_quotes and self.taker.take(block, self._next_line):
                self._lines_taken += block.rows
                continue
            *lines, _ = passage.decode().split("\n")
            given += len(lines)
            for line in lines:
                yield line + "\n"

    def _with_blocks(self) -> Iterator[tuple[bytes, ParsedRows | None]]:
        """From when there is a taker, other threads read the blocks ahead."""
        for passage in self._passages:
            yield passage, None
            if self._large and self.taker is not None:
                yield from self._read_ahead(self.taker.notation)

    def _read_ahead(self, notation: TextStyle) -> Iterator[tuple[bytes, ParsedRows | None]]:
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        ahead: deque[tuple[bytes, Future[ParsedRows | None]]] = deque()
        with ThreadPoolExecutor(threads) as pool:
            for passage in self._passages:
                ahead.append((passage, pool.submit(block_of, passage, self._separator, notation)))
                if len(ahead) > threads:
                    passage, block = ahead.popleft()
                    yield passage, block.result()
            for passage, block in ahead:
                yield passage, block.result()


def split(text: str, separator: str) -> Iterator[Row]:
    """The cells of each line."""
    return iter(Splitter(passages_in(text), separator))


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    """Whether a cell has swallowed a row's worth of data, as it does after a quote that is never closed."""
    if "\n" not in cell or cell.count(separator) < max(width - 1, 1):
        return False
    return any(looks_numeric(piece) for line in cell.split("\n") for piece in line.split(separator))
