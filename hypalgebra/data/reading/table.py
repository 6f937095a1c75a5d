"""A table of data, whatever it was read from: columns of numbers, with a record of what was no number."""

import unicodedata
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from ...errors import HypalgebraError, argument, excerpt, suggestion

# A line's number in the file, and its cells. It is a plain pair because a large file makes millions of them.
Row = tuple[int, Sequence[str]]

DOUBLE_EPSILON = 2.0**-52

_LONGEST_COLUMN_NUMBER = 8  # digits; Python refuses to convert a very long run of them
_LARGEST_WHOLE_LABEL = 1e16  # From here on every double is whole, and its last digits mean nothing.

_Label = TypeVar("_Label", bound=Hashable)


class Word(NamedTuple):
    """A cell that is neither a number nor missing."""

    row: int
    text: str


@dataclass(eq=False)
class Column:
    """One column. Two columns are equal only if they are the same object, since names may repeat."""

    name: str
    numbers: np.ndarray  # NaN where a cell is missing or is no number
    labels: Sequence[str | None] | None = None  # the cells as text, where they may name groups
    words: int = 0  # how many cells are neither numbers nor missing
    near_numbers: int = 0  # how many of those are made of digits and punctuation
    first_word: Word | None = None
    in_percent: bool = False  # the numbers were written with %
    taken_for_gaps: set[str] = field(default_factory=set)  # labels such as NA, which may have been meant
    categorical: bool = False  # the numbers are codes
    is_index: bool = False  # of the data frame that was stored
    measure: str | None = None  # "nominal", "ordinal" or "scale", where the source says
    unnamed: bool = False  # the header leaves its name blank
    order: Sequence[str] = ()  # of the labels, where the source has one
    epsilon: float = DOUBLE_EPSILON  # the relative rounding error of the type that held the numbers
    levels: dict[str, str] = field(default_factory=dict)  # its level of each factor, if the data were long
    long_rows: np.ndarray | None = None  # and then whether each subject had a row at those levels

    @property
    def is_numeric(self) -> bool:
        """Most cells are numbers, or were meant to be. So a typo is reported, and does not hide a column."""
        meant_as_numbers = int((~np.isnan(self.numbers)).sum()) + self.near_numbers
        true_words = self.words - self.near_numbers
        return meant_as_numbers > 0 and meant_as_numbers >= true_words

    def texts(self) -> Sequence[str | None]:
        """The cells as labels, with None where one is missing."""
        if self.labels is not None:
            return self.labels
        gaps = np.isnan(self.numbers).tolist()
        values = self.numbers.tolist()
        return [None if gap else label_of(value) for gap, value in zip(gaps, values, strict=True)]


@dataclass
class Table:
    """Columns of one length, and what the user should be told of how they were read."""

    columns: list[Column]
    lines: np.ndarray | None = None  # where each row is in its file
    notices: list[str] = field(default_factory=list)
    curated: bool = False  # every column is a variable, as in an array
    rows_left_out: Counter[str] = field(default_factory=Counter)  # how many, for each reason
    columns_left_out: dict[str, list[str]] = field(default_factory=dict)  # which, for each reason

    def __len__(self) -> int:
        if not self.columns:
            return 0
        return len(self.columns[0].numbers)

    def leave_out(self, reason: str, rows: int) -> None:
        if rows:
            self.rows_left_out[reason] += rows

    def place(self, row: int) -> str:
        """Where the user can find a row, for a message."""
        if self.lines is None:
            return f"row {row + 1}"
        return f"row {row + 1} (line {self.lines[row]} of the file)"

    def column(self, name: object) -> Column:
        """Find a column by its exact name, or else in any letter case, or else by its number from 1."""
        text = str(name)
        if isinstance(name, tuple):  # as pandas names a column under several header rows
            text = ":".join(map(str, name))
        for spelling in (str, folded, _unmarked):
            wanted = spelling(text)
            found = [column for column in self.columns if spelling(column.name) == wanted]
            if len(found) == 1:
                return found[0]
            if found:
                raise HypalgebraError(
                    f"{len(found)} columns are called {excerpt(name)}; give the column's number"
                )
        number = folded(text).removeprefix("column ")
        if (
            number.isdecimal()
            and len(number) <= _LONGEST_COLUMN_NUMBER
            and 1 <= int(number) <= len(self.columns)
        ):
            return self.columns[int(number) - 1]
        hint = suggestion(text, (column.name for column in self.columns))
        raise HypalgebraError(f"there is no column {excerpt(name)}. {hint}")

    def numbers(self, column: Column) -> np.ndarray:
        """The values of a column that is to be used as numbers. A word or an infinity in it is refused."""
        if column.first_word:
            row, word = column.first_word
            hint = f"mend it, name it in {argument('missing')}"
            if column.in_percent:
                hint = "write it with % like the others"
            elif column.near_numbers and word.strip()[-1].isdecimal():
                hint = f"set {argument('decimal')}"
            raise HypalgebraError(
                f"{self.place(row)}, column {column.name!r}: {excerpt(word)} is not a number; "
                f"{hint}, or choose other columns with {argument('columns')}"
            )
        infinite = np.isinf(column.numbers)
        if infinite.any():
            row = int(infinite.argmax())
            raise HypalgebraError(f"{self.place(row)}, column {column.name!r}: the value is infinite")
        return column.numbers


def table_of_columns(columns: Sequence[Column]) -> Table:
    """A table from columns that were made one by one, and so may differ in length."""
    if len({len(column.numbers) for column in columns}) > 1:
        raise HypalgebraError("the columns of the data do not all have one length")
    return Table(list(columns))


def folded(name: str) -> str:
    """A name without the differences that a person would not count: letter case, spacing, Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _unmarked(name: str) -> str:
    """NumPy writes # before its header."""
    return folded(name).lstrip("# ")


def are_whole(values: np.ndarray) -> bool:
    return not np.iscomplexobj(values) and bool(np.isfinite(values).all()) and not (values % 1).any()


def are_rising_whole_numbers(values: np.ndarray) -> bool:
    """As the numbers of subjects are."""
    return are_whole(values) and bool((np.diff(values) > 0).all())


def label_of(value: object) -> str:
    """A value as the name of a group or level. The number 1.0 is called 1, whichever type held it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE_LABEL:
        value = int(value)
    return unicodedata.normalize("NFC", str(value).strip())


def codes(labels: Sequence[_Label | None]) -> tuple[np.ndarray, list[_Label]]:
    """A number for each label, −1 for None, and the labels in the order in which they first come.

    >>> codes(["b", "a", None, "b"])
    (array([ 0,  1, -1,  0]), ['b', 'a'])
    """
    distinct = [label for label in dict.fromkeys(labels) if label is not None]
    numbers: dict[_Label | None, int] = {label: number for number, label in enumerate(distinct)}
    numbers[None] = -1
    return np.array([numbers[label] for label in labels], int), distinct
