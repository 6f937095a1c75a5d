"""Cells of text to numbers, with either decimal mark and with or without groups of thousands."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ...errors import HypalgebraError, argument, excerpt
from .table import MISSING, Column, Word, label_of

_EXPONENT = r"(?:[eE][+-]?\d+)?"


def _plain_form(mark: str) -> re.Pattern[str]:
    """Numbers such as 1234.5, .5 and 1e-3."""
    return re.compile(rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}", re.ASCII)


def _grouped_form(mark: str, thousands: str) -> re.Pattern[str]:
    """Numbers such as 1,234.5, 1 234.5 and 1'234.5."""
    return re.compile(
        rf"[+-]?[1-9]\d{{0,2}}(?:[{thousands} '\u00a0\u202f]\d{{3}})+(?:[{mark}]\d+)?", re.ASCII
    )


# Both go by the decimal mark.
_PLAIN = {".": _plain_form("."), ",": _plain_form(",")}
_GROUPED = {".": _grouped_form(".", thousands=","), ",": _grouped_form(",", thousands=".")}
_ALL_FORMS = (*_PLAIN.values(), *_GROUPED.values())

_NEAR_NUMBER = re.compile(r"[-+$€£]?\s?[\d.,' \u00a0\u202f]*\d[\d.,]*(?:[eE][+-]?\d+)?\s?[%$€£]?")
_LONGEST_NEAR_NUMBER = 49  # characters; the pattern would be slow to fail on a long cell
_DATE = re.compile(r"\d{1,4}\.\d{1,2}\.\d{1,4}")


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or is one of the usual marks for a gap."""
    return cell.strip().casefold() in MISSING


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark. A final comma is a separator, not a mark."""
    text = _tidied(cell)
    return not text.endswith(",") and any(form.fullmatch(text) for form in _ALL_FORMS)


def is_word(cell: str) -> bool:
    """Whether the cell is neither a number nor missing."""
    return not looks_numeric(cell) and not is_missing(cell)


def _tidied(cell: str) -> str:
    """Without padding, and with a typeset minus sign as a hyphen."""
    return cell.strip().replace("−", "-")


def _is_near_number(text: str) -> bool:
    """Whether a word was meant as a number, as 12%, $5 and 1..2 were. A date such as 1.2.2024 was not."""
    if len(text) > _LONGEST_NEAR_NUMBER:
        return False
    return bool(_NEAR_NUMBER.fullmatch(text)) and not _DATE.fullmatch(text)


def decimal_mark(rows: Sequence[Sequence[str]], semicolons: bool) -> str:
    """The mark that most of these numbers use. Where all of them could as well be thousands, it is refused.

    1,200 is always in doubt. 1.200 is so only with a further sign of continental habits: `semicolons` between
    the cells, or a number such as 950 in the same column.
    """
    columns = [_numbers_among(cells) for cells in zip(*rows, strict=True)]
    numbers = [cell for column in columns for cell in column]
    with_comma = [cell for cell in numbers if cell.rfind(",") > cell.rfind(".")]
    with_point = [cell for cell in numbers if cell.rfind(".") > cell.rfind(",")]
    if with_comma:
        _refuse_if_all_thousands(with_comma, "comma", _GROUPED["."])
    elif with_point and (semicolons or any(map(_mixes_points_and_hundreds, columns))):
        _refuse_if_all_thousands(with_point, "point", _GROUPED[","])
    if len(with_comma) > len(with_point):
        return ","
    return "."


def _numbers_among(cells: Sequence[str]) -> list[str]:
    return [_tidied(cell) for cell in cells if looks_numeric(cell)]


def _mixes_points_and_hundreds(column: Sequence[str]) -> bool:
    """Beside 950, the cell 1.050 is more likely a thousand and fifty than a little over one."""
    has_points = any("." in cell for cell in column)
    return has_points and any(re.fullmatch(r"\d{3}", cell) for cell in column)


def _refuse_if_all_thousands(cells: Sequence[str], mark_name: str, grouped: re.Pattern[str]) -> None:
    """A wrong guess would change the numbers a thousandfold, in silence."""
    if all(grouped.fullmatch(cell) for cell in cells):
        raise HypalgebraError(
            f"in {excerpt(cells[0])} the {mark_name} may mark decimals or thousands; say which mark is the "
            f"decimal one with {argument('decimal', ',')} or {argument('decimal', '.')}"
        )


class ColumnReader:
    """Makes a `Column` from cells that come in chunks, so that a large file is never held as cells.

    With `stated`, the decimal `mark` is the user's word, so the other mark groups digits. With `keep_text`,
    the cells are kept as labels too.
    """

    def __init__(self, name: str, mark: str, *, stated: bool, keep_text: bool) -> None:
        self._mark = mark
        self._stated = stated
        self._keep_text = keep_text
        self._column = Column(name, np.empty(0))
        self._chunks: list[np.ndarray] = [np.empty(0)]
        self._labels: list[str | None] = []
        self._rows = 0

    def add(self, cells: Sequence[str]) -> None:
        """Read the next cells of the column."""
        numbers = self._all_at_once(cells)
        if numbers is None:
            numbers = np.array([self._number(row, cell) for row, cell in enumerate(cells, self._rows)], float)
        self._chunks.append(numbers)
        self._rows += len(cells)
        if self._keep_text:
            # Equal cells share one string, and a missing cell finds None.
            labels = {cell: label_of(cell) for cell in set(cells) if not is_missing(cell)}
            self._labels.extend(map(labels.get, cells))

    def column(self) -> Column:
        """All that has been read."""
        self._column.numbers = np.concatenate(self._chunks)
        if self._keep_text:
            self._column.labels = self._labels
        return self._column

    def _all_at_once(self, cells: Sequence[str]) -> np.ndarray | None:
        """The quick way, by Python's `float`. It gives None where the cells need a closer look."""
        joined = "\0".join(cells)
        if "_" in joined:  # `float` would read the typo 1_0 as ten.
            return None
        if joined.count("\0") != len(cells) - 1:  # The text would not split into the same cells again.
            return None
        if self._mark == ",":
            if "." in joined:
                return None
            cells = joined.replace(",", ".").split("\0")
        try:
            return np.fromiter(map(float, cells), float, len(cells))
        except ValueError:
            return None

    def _number(self, row: int, cell: str) -> float:
        """One cell's value. A word is recorded and gives NaN: it is a fault only if the column is used."""
        text = _tidied(cell)
        if _PLAIN[self._mark].fullmatch(text):
            return float(text.replace(",", "."))
        if self._has_sure_groups(text):
            digits = re.sub(rf"[^\d{self._mark}+-]", "", text)
            return float(digits.replace(",", "."))
        if not is_missing(text):
            self._column.words += 1
            if _is_near_number(text):
                self._column.near_numbers += 1
            if self._column.first_word is None:
                self._column.first_word = Word(row, cell)
        return math.nan

    def _has_sure_groups(self, text: str) -> bool:
        """1,234.5 and 1 234 are sure. 1,234 could be a slip for 1.234, unless the user stated the mark."""
        if not _GROUPED[self._mark].fullmatch(text):
            return False
        return self._stated or self._mark in text or not re.search("[.,]", text)
