"""Cells of text to numbers."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ...errors import HypalgebraError, excerpt
from .table import MISSING, Column, label_of

_EXPONENT = r"(?:[eE][+-]?\d+)?"
_PLAIN = {mark: re.compile(rf"[+-]?(?:\d+[{mark}]?\d*|[{mark}]\d+){_EXPONENT}", re.ASCII) for mark in ".,"}
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:[{other} '\u00a0\u202f]\d{{3}})+(?:[{mark}]\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_NEAR_NUMBER = re.compile(r"[-+$€£]?\s?[\d.,' \u00a0\u202f]*\d[\d.,]*(?:[eE][+-]?\d+)?\s?[%$€£]?")
_DATE = re.compile(r"\d{1,4}\.\d{1,2}\.\d{1,4}")


def is_missing(cell: str) -> bool:
    return cell.strip().casefold() in MISSING


def looks_numeric(cell: str) -> bool:
    """With either decimal mark."""
    cell = cell.strip().replace("−", "-")
    forms = (*_PLAIN.values(), *_GROUPED.values())
    return not cell.endswith(",") and any(form.fullmatch(cell) for form in forms)


def is_word(cell: str) -> bool:
    return not looks_numeric(cell) and not is_missing(cell)


def decimal_mark(rows: Sequence[Sequence[str]], semicolons: bool) -> str:
    """The mark that most of these numbers use. Semicolons between cells hint that points group thousands."""
    columns = [
        [cell.strip().replace("−", "-") for cell in column if looks_numeric(cell)]
        for column in zip(*rows, strict=True)
    ]
    commas = [cell for column in columns for cell in column if cell.rfind(",") > cell.rfind(".")]
    points = [cell for column in columns for cell in column if cell.rfind(".") > cell.rfind(",")]
    hundreds = any(
        any("." in cell for cell in column) and any(re.fullmatch(r"\d{3}", cell) for cell in column)
        for column in columns
    )
    suspects = (
        (commas, "comma", "."),
        (points if (semicolons or hundreds) and not commas else [], "point", ","),
    )
    for cells, name, other in suspects:
        if cells and all(_GROUPED[other].fullmatch(cell) for cell in cells):
            raise HypalgebraError(
                f"in {excerpt(cells[0])} the {name} may mark decimals or thousands; say which mark is the "
                "decimal one with --decimal , or --decimal ."
            )
    return "," if len(commas) > len(points) else "."


class ColumnReader:
    """Takes a column in chunks.

    With `stated`, the mark is the user's word, so the other one groups digits.
    """

    def __init__(self, name: str, mark: str, stated: bool, keep_text: bool) -> None:
        self._mark, self._stated = mark, stated
        self._column = Column(name, np.empty(0))
        self._chunks: list[np.ndarray] = [np.empty(0)]
        self._labels: list[str | None] | None = [] if keep_text else None
        self._rows = 0

    def add(self, cells: Sequence[str]) -> None:
        self._chunks.append(self._quickly(cells))
        self._rows += len(cells)
        if self._labels is not None:
            known = {cell: None if is_missing(cell) else label_of(cell) for cell in set(cells)}
            self._labels += map(known.get, cells)

    def column(self) -> Column:
        self._column.numbers, self._column.labels = np.concatenate(self._chunks), self._labels
        return self._column

    def _quickly(self, cells: Sequence[str]) -> np.ndarray:
        joined = "\0".join(cells)
        if (
            "_" not in joined
            and joined.count("\0") == len(cells) - 1
            and (self._mark == "." or "." not in joined)
        ):
            try:
                plain = cells if self._mark == "." else joined.replace(",", ".").split("\0")
                return np.fromiter(map(float, plain), float, len(cells))
            except ValueError:
                pass
        return np.array([self._number(row, cell) for row, cell in enumerate(cells, self._rows)], float)

    def _number(self, row: int, cell: str) -> float:
        text, mark = cell.strip().replace("−", "-"), self._mark
        grouped = (self._stated or mark in text or not re.search("[.,]", text)) and _GROUPED[mark].fullmatch(
            text
        )
        if _PLAIN[mark].fullmatch(text) or grouped:
            digits = re.sub(rf"[^\d{mark}+-]", "", text) if grouped else text
            return float(digits.replace(",", "."))
        if not is_missing(text):
            column = self._column
            column.words += 1
            column.near_numbers += bool(
                len(text) < 50 and _NEAR_NUMBER.fullmatch(text) and not _DATE.fullmatch(text)
            )
            column.first_word = column.first_word or (row, cell)
        return math.nan
