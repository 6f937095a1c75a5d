"""Delimited text: find the separator, and split the lines."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ...errors import HypalgebraError, excerpt
from .cells import is_missing, looks_numeric
from .grid import SAMPLE_ROWS, usual_width
from .table import Row

_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}
_WORD = re.compile(r'"((?:[^"]|"")*)"|(\S+)')
_PIECE = 1 << 22


def rows_of(text: str, separator: str | None, settled: bool) -> tuple[Iterator[Row], str]:
    """The rows and the separator. `settled` says that the user has stated the decimal mark or the header."""
    if "\0" in text[:100_000]:
        raise HypalgebraError("the file is not text, nor a spreadsheet, SPSS or Stata file")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")
    separator = _NAMES.get(separator, separator) if separator else _separator(text, settled)
    if len(separator) != 1 or separator in '"\n\r':
        raise HypalgebraError(
            f"the separator must be one character, or tab or space, not {excerpt(separator)}"
        )
    return _split(text, separator), separator


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, so that a large file is not held twice."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + _PIECE)
        stop = len(text) if stop < 0 else stop
        yield from (line + "\n" for line in text[start:stop].split("\n"))
        start = stop + 1


def _split(text: str, separator: str) -> Iterator[Row]:
    if separator == " ":
        for number, line in enumerate(_lines(text), 1):
            yield (
                number,
                [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split(),
            )
        return
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True)
    try:
        last = 0
        for cells in reader:
            # A quote that is never closed would swallow the rows below it.
            if reader.line_num > last + 1 and any(_holds_rows(cell, separator) for cell in cells):
                raise HypalgebraError(f"line {last + 1} has a quotation mark that is not closed")
            yield last + 1, cells
            last = reader.line_num
    except csv.Error as error:
        raise HypalgebraError(f"line {last + 1} cannot be read: {error}") from None


def _holds_rows(cell: str, separator: str) -> bool:
    return any(
        separator in line and any(map(looks_numeric, line.split(separator))) for line in cell.split("\n")[1:]
    )


def _separator(text: str, settled: bool) -> str:
    """The one that gives most rows of one width, and most numbers in them."""
    head = text[:_PIECE]
    samples: dict[str, list[list[str]]] = {}
    scores, faults = {}, []
    for separator in "\t;|, ":
        rows = samples.setdefault(separator, [])
        try:
            rows += islice(
                (list(cells) for _, cells in _split(head, separator) if any(map(str.strip, cells))),
                SAMPLE_ROWS,
            )
        except HypalgebraError as fault:
            faults.append(fault)
        width = usual_width(rows)
        cells = [cell for row in rows if len(row) == width for cell in row[:50]]
        if width > 1:
            scores[separator] = (
                sum(looks_numeric(c) or is_missing(c) for c in cells) / min(width, 50) / len(rows)
            )
    if not scores:
        if faults:
            raise faults[0]
        return "\t"
    best = max(scores, key=lambda separator: scores[separator])
    # Spaces within labels, and decimal commas, do not outvote a mark that has no other use.
    best = next(
        (mark for mark in "\t;|" if scores.get(mark, 0) > scores[best] / 2 and _headed(samples[mark])), best
    )
    rows = samples[best]
    two_integers = all(len(row) <= 2 and "".join(row).lstrip("-").isdecimal() for row in rows[1:])
    if best == "," and not settled and len(rows[0]) == 1 and two_integers:
        raise HypalgebraError(
            "the file may be one column with decimal commas, or two columns under a title; "
            "say which with --separator ';' or --separator ,"
        )
    return best


def _headed(rows: list[list[str]]) -> bool:
    """Whether nearly all rows have one width."""
    width = usual_width(rows)
    return sum(len(row) == width for row in rows) >= 0.8 * sum(len(row) > 1 for row in rows)
