"""Cells of text to numbers, with either decimal mark: plain, in groups of thousands, percent or complex."""

import math
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from ...errors import HypalgebraError, argument, excerpt
from .columns.labels import Labeller, codes
from .columns.vectors import Spool, Store
from .gaps import Gaps, is_missing
from .table import FIRST_ROWS, Column, Word, label_of, names_an_identifier

_EXPONENT = r"(?:[eE][+-]?\d+)?"


class StoredNumber(str):
    """A number that a spreadsheet holds as one. Its point is a decimal point, whatever the text cells use."""

    __slots__ = ()


def _unsigned(mark: str) -> str:
    return rf"(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+){_EXPONENT}"


def _plain_form(mark: str) -> re.Pattern[str]:
    """Numbers such as 1234.5, .5 and 1e-3."""
    return re.compile(rf"[+-]?{_unsigned(mark)}", re.ASCII)


def _complex_form(mark: str) -> re.Pattern[str]:
    """Numbers such as 1+2i from R, 1 + 2im from Julia, and (1+2j) or 2j from Python."""
    number = _unsigned(mark)
    return re.compile(
        rf"\(?(?P<real>[+-]?{number} ?(?=[+-]))?(?P<imaginary>[+-]? ?{number})(?:im?|j)\)?", re.ASCII
    )


def _grouped_form(mark: str, thousands: str) -> re.Pattern[str]:
    """Numbers such as 1,234.5, 1 234.5 and 1'234.5."""
    return re.compile(
        rf"[+-]?[1-9]\d{{0,2}}(?:[{thousands} '\u00a0\u202f]\d{{3}})+(?:[{mark}]\d+)?", re.ASCII
    )


# These go by the decimal mark.
_PLAIN = {".": _plain_form("."), ",": _plain_form(",")}
_GROUPED = {".": _grouped_form(".", thousands=","), ",": _grouped_form(",", thousands=".")}
_COMPLEX = {".": _complex_form("."), ",": _complex_form(",")}
_REAL_FORMS = (*_PLAIN.values(), *_GROUPED.values())

_NEAR_NUMBER = re.compile(r"[-+$€£]?\s?[\d.,' \u00a0\u202f]*\d[\d.,]*(?:[eE][+-]?\d+)?\s?[%$€£]?")
_LONGEST_NEAR_NUMBER = 49  # characters; the pattern would be slow to fail on a long cell
_DATE = re.compile(r"\d{1,4}\.\d{1,2}\.\d{1,4}")
_ERROR_CODE = re.compile(r"#[^\sa-z]{3,15}[!?]|Err:\d+")  # as #DIV/0! and #NAME?, in any language
_MAY_BE_A_NUMBER = re.compile(r"\0(?:[^\w\0]|\d|inf(?:inity)?\s*\0)", re.IGNORECASE)  # among joined cells
_IMAGINARY_UNIT = re.compile(r"[\d.,][ij]")


def looks_numeric(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark. A final comma is a separator, not a mark."""
    if _PLAIN["."].fullmatch(cell):
        return True
    text = _without_percent(_tidied(cell))
    if text.endswith(","):
        return False
    return any(form.fullmatch(text) for form in _REAL_FORMS) or any(
        _has_two_parts(text, mark) for mark in ".,"
    )


def _has_two_parts(text: str, mark: str) -> bool:
    """Whether it is a complex number. On its own, 2j could be a label or a typo."""
    match = _COMPLEX[mark].fullmatch(text)
    return match is not None and match["real"] is not None


def is_percentage(cell: str) -> bool:
    return cell.rstrip().endswith("%") and looks_numeric(cell)


def _without_percent(text: str) -> str:
    return text.removesuffix("%").rstrip()


def is_word(cell: str) -> bool:
    """Whether the cell is neither a number nor missing."""
    return not looks_numeric(cell) and not is_missing(cell)


def is_error_code(cell: str) -> bool:
    """Whether it is what a spreadsheet shows for a formula that failed."""
    return bool(_ERROR_CODE.fullmatch(cell.strip()))


def is_numbered(label: str) -> bool:
    return any(map(str.isdecimal, label))


def form_of(cell: str) -> str:
    """What the labels of one column have in common.

    >>> form_of("Rat 12"), form_of("Anna"), form_of("-4.5")
    ('a 0', 'a', '0')
    """
    if looks_numeric(cell):
        return "0"
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell.strip()))


def only_cell(cells: Sequence[str]) -> str | None:
    """The one cell that is not blank, if there is just one."""
    filled = list(islice(filter(str.strip, cells), 2))
    return filled[0] if len(filled) == 1 else None


def _tidied(cell: str) -> str:
    """Without padding, and with a typeset minus sign as a hyphen."""
    return cell.strip().replace("−", "-")


def is_near_number(text: str) -> bool:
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
    """The point in a stored number shows nothing of how the text cells are written."""
    typed = [cell for cell in cells if not (isinstance(cell, StoredNumber) and "." in cell)]
    return [_without_percent(_tidied(cell)) for cell in typed if looks_numeric(cell)]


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

    def __init__(
        self, name: str, mark: str, gaps: Gaps, store: Store, *, stated: bool, keep_text: bool
    ) -> None:
        self._mark = mark
        self._gaps = gaps
        self._stated = stated
        self._first_cells: list[str] = []
        self._is_identifier = names_an_identifier(name) and not keep_text
        self._column = Column(name, np.empty(0), first_cells=self._first_cells)
        self._values = Spool(store)
        self._labeller: Labeller[str] | None = Labeller(store) if keep_text else None
        self._has_numbers = False
        self._is_complex = False

    @property
    def in_percent(self) -> bool:
        return self._column.in_percent

    @property
    def needs_text(self) -> bool:
        """Whether its labels are wanted, or its cells so far were more than plain numbers."""
        return self._labeller is not None or bool(self._column.words) or self.in_percent or self._is_complex

    def add(self, cells: Sequence[str]) -> None:
        """Read the next cells of the column."""
        numbers = None if self.in_percent else self._all_at_once(cells)
        if numbers is None:
            numbers = self._as_words(cells)
        if numbers is None:
            self._find_notation(cells)
            values = [self._number(row, cell) for row, cell in enumerate(cells, len(self._values))]
            numbers = np.array(values, complex if self._is_complex else float)
        if self._is_identifier and len(self._first_cells) == len(self._values) < FIRST_ROWS:
            self._first_cells += ("" if is_missing(cell) else cell for cell in cells)
        self.add_numbers(numbers)
        if self._labeller is not None:
            places, distinct = codes(cells)
            gaps = set(filter(self._gaps.among_labels, distinct))
            self._labeller.add(places, (None if cell in gaps else label_of(cell) for cell in distinct))
            self._column.taken_for_gaps |= self._gaps.taken_for_gaps(gaps)

    def add_numbers(self, numbers: np.ndarray) -> None:
        """The same for cells that have been read already, where the labels are not wanted."""
        self._has_numbers = self._has_numbers or not np.isnan(numbers).all()
        self._values.append(self._gaps.without_codes(numbers))

    def column(self) -> Column:
        """All that has been read."""
        self._column.values = self._values.finished()
        if self._labeller is not None:
            self._column.labels = self._labeller.labels()
        return self._column

    def _as_words(self, cells: Sequence[str]) -> np.ndarray | None:
        """The quick way for a column of labels. It gives None if a cell may be a number."""
        distinct = set(cells)
        if _MAY_BE_A_NUMBER.search("\0" + "\0".join(distinct) + "\0"):
            return None
        gaps = {cell for cell in distinct if is_missing(cell) or self._gaps.is_code(cell)}
        self._column.words += len(cells) - sum(map(gaps.__contains__, cells))
        if self._column.first_word is None:
            words = (Word(row, cell) for row, cell in enumerate(cells, len(self._values)) if cell not in gaps)
            self._column.first_word = next(words, None)
        return np.full(len(cells), math.nan)

    def _find_notation(self, cells: Sequence[str]) -> None:
        """The first numbers show whether a column is in percent. It cannot mix 45% with 0.45 or with 45."""
        joined = "\0".join(cells)
        if "%" in joined and not self._has_numbers:
            self._column.in_percent = 2 * sum(map(is_percentage, cells)) > sum(map(looks_numeric, cells))
        if not self._is_complex and _IMAGINARY_UNIT.search(joined):
            self._is_complex = any(_has_two_parts(_tidied(cell), self._mark) for cell in cells)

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

    def _number(self, row: int, cell: str) -> complex:
        """One cell's value. A word is recorded and gives NaN: it is a fault only if the column is used."""
        text = _tidied(cell)
        if self._column.in_percent:
            value = self._percentage(text)
        elif isinstance(cell, StoredNumber):
            value = float(cell)
        else:
            value = self._value(text)
        if value is not None:
            return value
        if not is_missing(text) and not self._gaps.is_code(cell):
            self._column.words += 1
            if is_near_number(text):
                self._column.near_numbers += 1
            if self._column.first_word is None:
                self._column.first_word = Word(row, cell)
        return math.nan

    def _percentage(self, text: str) -> complex | None:
        """Zero is the same with the sign or without it."""
        value = self._value(_without_percent(text))
        return value if text.endswith("%") or value == 0 else None

    def _value(self, text: str) -> complex | None:
        if _PLAIN[self._mark].fullmatch(text):
            return float(text.replace(",", "."))
        if (read := self._all_at_once([text])) is not None:  # such as inf, or digits of another script
            return float(read[0])
        if self._has_sure_groups(text):
            digits = re.sub(rf"[^\d{self._mark}+-]", "", text)
            return float(digits.replace(",", "."))
        if self._is_complex and (match := _COMPLEX[self._mark].fullmatch(text)):
            real, imaginary = (part.replace(" ", "").replace(",", ".") for part in match.groups("0"))
            return complex(float(real), float(imaginary))
        return None

    def _has_sure_groups(self, text: str) -> bool:
        """1,234.5 and 1 234 are sure. 1,234 could be a slip for 1.234, unless the user stated the mark."""
        if not _GROUPED[self._mark].fullmatch(text):
            return False
        return self._stated or self._mark in text or not re.search("[.,]", text)
