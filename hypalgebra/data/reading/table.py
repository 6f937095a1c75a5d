"""A table of data, whatever it was read from."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...errors import HypalgebraError, excerpt, suggestion

Row = tuple[int, Sequence[str]]  # with its line in the file

MISSING = frozenset({"", ".", "na", "nan", "n/a", "#n/a", "<na>", "null"})


@dataclass
class Column:
    """`numbers` is NaN where a cell is missing or is no number."""

    name: str
    numbers: np.ndarray
    labels: Sequence[str | None] | None = None  # the cells as text, where they may name groups
    words: int = 0  # how many cells are neither numbers nor missing
    near_numbers: int = 0  # how many of those are made of digits and punctuation
    first_word: tuple[int, str] | None = None  # its position and its text
    categorical: bool = False  # the numbers are codes
    unnamed: bool = False
    order: Sequence[str] = ()  # of the labels, where the source has one
    epsilon: float = 2.0**-52  # the relative rounding error of the type that held the numbers

    @property
    def is_numeric(self) -> bool:
        """Most cells are numbers, or were meant to be."""
        found = int((~np.isnan(self.numbers)).sum()) + self.near_numbers
        return found > 0 and found >= self.words - self.near_numbers

    def texts(self) -> Sequence[str | None]:
        if self.labels is not None:
            return self.labels
        return [None if value != value else label_of(value) for value in self.numbers.tolist()]


@dataclass
class Table:
    columns: list[Column]
    lines: np.ndarray | None = None  # where each row is in its file
    notices: list[str] = field(default_factory=list)
    curated: bool = False  # every column is a variable, as in an array
    factors: dict[str, int] = field(default_factory=dict)  # whose levels the columns are, slowest first

    def __len__(self) -> int:
        return len(self.columns[0].numbers) if self.columns else 0

    def place(self, row: int) -> str:
        return (
            f"row {row + 1}" if self.lines is None else f"row {row + 1} (line {self.lines[row]} of the file)"
        )

    def column(self, name: Any) -> Column:
        """By its name, in any letter case; failing that, by its number from 1."""
        for spelling in (str, folded):
            found = [column for column in self.columns if spelling(column.name) == spelling(str(name))]
            if len(found) == 1:
                return found[0]
            if found:
                raise HypalgebraError(
                    f"{len(found)} columns are called {excerpt(name)}; give the column's number"
                )
        if str(name).isdecimal() and len(str(name)) < 9 and 1 <= int(name) <= len(self.columns):
            return self.columns[int(name) - 1]
        hint = suggestion(str(name), (column.name for column in self.columns))
        raise HypalgebraError(f"there is no column {excerpt(name)}. {hint}")

    def numbers(self, column: Column) -> np.ndarray:
        """Of a column that is to be used as numbers. Anything else in it is refused."""
        if column.first_word:
            row, word = column.first_word
            hint = (
                "set --decimal"
                if column.near_numbers and word.strip()[-1].isdecimal()
                else "mend it, mark it NA"
            )
            raise HypalgebraError(
                f"{self.place(row)}, column {column.name!r}: {excerpt(word)} is not a number; "
                f"{hint}, or choose other columns with --columns"
            )
        if np.isinf(column.numbers).any():
            row = int(np.isinf(column.numbers).argmax())
            raise HypalgebraError(f"{self.place(row)}, column {column.name!r}: the value is infinite")
        return column.numbers


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def label_of(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 1e16
    return unicodedata.normalize("NFC", str(int(value) if whole else value).strip())


def codes(labels: Sequence[Any]) -> tuple[np.ndarray, list[Any]]:
    """A number for each label, −1 for None, and the labels in the order in which they first come."""
    numbers: dict[Any, int] = {}
    found = [-1 if label is None else numbers.setdefault(label, len(numbers)) for label in labels]
    return np.array(found, int), list(numbers)
