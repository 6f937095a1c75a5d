"""A table of data, whatever it was read from: columns of numbers, with a record of what was no number."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from ...errors import HypalgebraError, argument, excerpt, suggestion
from ...notices import Notice
from .columns.labels import Labeller, Labels, codes, first_comers
from .columns.vectors import Store, Vector, entry, pieces, slices

# A line's number in the file, and its cells. It is a plain pair because a large file makes millions of them.
Row = tuple[int, Sequence[str]]

DOUBLE_EPSILON = 2.0**-52

_LONGEST_COLUMN_NUMBER = 8  # digits; Python refuses to convert a very long run of them
_LARGEST_WHOLE_LABEL = 1e16  # From here on every double is whole, and its last digits mean nothing.

FIRST_ROWS = 50_000  # in which identifiers are compared, so that memory does not grow with a file

# These names label rows: the first as a word of the name, the second as all of it.
_IDENTIFYING_WORDS = frozenset({"id", "pid", "uid", "subj", "subjid", "usubjid"})
_IDENTIFIER = re.compile(
    r"(index|subject|participant|patient|case|row|rownames|obs|observation|nr|no)([ _.]?(no|nr|number))?\.?"
    r"|(subject|participant|patient|case)id|unnamed: \d+"
)
_WORD_OF_A_NAME = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")  # PatientID has two


class Holds(Enum):
    """What a column is, by the type that its container gives it."""

    NUMBERS = auto()  # or untyped cells, which are numbers wherever they can be read so
    DIGITS = auto()  # text such as "007": labels, unless the table has no numbers but these
    LABELS = auto()
    ORDERED_LABELS = auto()
    TIMES = auto()  # dates, durations and periods


class Word(NamedTuple):
    """A cell that is neither a number nor missing."""

    row: int
    text: str


@dataclass(eq=False)
class Column:
    """One column. Two columns are equal only if they are the same object, since names may repeat."""

    name: str
    values: Vector  # NaN where a cell is missing or is no number
    labels: Labels[str] | None = None  # the cells as text, where they may name groups
    words: int = 0  # how many cells are neither numbers nor missing
    near_numbers: int = 0  # how many of those are made of digits and punctuation
    first_word: Word | None = None
    in_percent: bool = False  # the numbers were written with %
    taken_for_gaps: set[str] = field(default_factory=set)  # labels such as NA, which may have been meant
    holds: Holds = Holds.NUMBERS
    order: dict[str, float] = field(default_factory=dict)  # what ordered labels and times are sorted by
    first_cells: Sequence[str] = ()  # of an identifier, whose labels are not kept
    is_index: bool = False  # of the data frame that was stored
    measure: str | None = None  # "nominal", "ordinal" or "scale", where the source says
    unnamed: bool = False  # the header leaves its name blank
    epsilon: float = DOUBLE_EPSILON  # the relative rounding error of the type that held the numbers
    levels: dict[str, str] = field(default_factory=dict)  # its level of each factor, if the data were long
    long_rows: np.ndarray | None = None  # and then whether each subject had a row at those levels

    @property
    def numbers(self) -> np.ndarray:
        """All the values at once. Those of a large file may be more than memory holds."""
        return self.values[:]

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"

    @property
    def has_levels(self) -> bool:
        """Whether it can only be a factor. Any numbers in it are codes."""
        return self.holds is not Holds.NUMBERS or not self.is_numeric

    def present(self) -> Iterator[np.ndarray]:
        """The values without the gaps, piece by piece."""
        return (piece[~np.isnan(piece)] for piece in pieces(self.values))

    @cached_property
    def is_numeric(self) -> bool:
        """Most cells are numbers, or were meant to be. So a typo is reported, and does not hide a column."""
        needed = max(self.words - self.near_numbers, 1)
        meant_as_numbers = accumulate(map(len, self.present()), initial=self.near_numbers)
        return any(count >= needed for count in meant_as_numbers)

    @cached_property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest of real values; NaN if there are none."""
        least = greatest = math.nan
        for piece in pieces(self.values):
            least, greatest = np.fmin.reduce(piece, initial=least), np.fmax.reduce(piece, initial=greatest)
        return float(least), float(greatest)

    def coded(self) -> Labels[str]:
        """The cells as labels. Where their text was not kept, the numbers are."""
        if self.labels is not None:
            return self.labels
        labeller: Labeller[str] = Labeller(Store())
        for piece in pieces(self.values):
            places, firsts = first_comers(piece)
            labeller.add(
                places, (None if np.isnan(value) else label_of(value) for value in piece[firsts].tolist())
            )
        return labeller.labels()

    def texts(self) -> list[str | None]:
        """The label of each row, with None where it is missing."""
        return self.coded().listed()

    def first_texts(self) -> list[str | None]:
        """The labels of the first rows of an identifier."""
        if self.labels is not None:
            return Labels(self.labels.places[:FIRST_ROWS], self.labels.names).listed()
        if self.words:
            return [label_of(cell) or None for cell in self.first_cells[:FIRST_ROWS]]
        return Column(self.name, self.values[:FIRST_ROWS]).texts()

    def label(self, texts: Sequence[str | None]) -> None:
        self.labels = Labels(*codes(texts))


@dataclass
class Table:
    """Columns of one length, and what the user should be told of how they were read."""

    columns: list[Column]
    lines: Vector | None = None  # where each row is in its file
    notices: list[Notice] = field(default_factory=list)
    source_rows: np.ndarray | None = None  # the place that each row had, if only some were chosen
    subjects: Column | None = None  # the one that names the rows, where that is known
    is_stored: bool = False  # Its types came from a file, where the user does not see them.
    curated: bool = False  # every column is a variable, as in an array
    rows_left_out: Counter[str] = field(default_factory=Counter)  # how many, for each reason
    columns_left_out: dict[str, list[str]] = field(default_factory=dict)  # which, for each reason

    def __len__(self) -> int:
        if not self.columns:
            return 0
        return len(self.columns[0].values)

    def leave_out(self, reason: str, rows: int) -> None:
        if rows:
            self.rows_left_out[reason] += rows

    def place(self, row: int) -> str:
        """Where the user can find a row, for a message."""
        line = "" if self.lines is None else f" (line {entry(self.lines, row)} of the file)"
        return f"row {self.number_of(row)}{line}"

    def number_of(self, row: int) -> int:
        return 1 + int(row if self.source_rows is None else self.source_rows[row])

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
        """All the values of a column that is to be used as numbers."""
        self.require_numbers(column)
        return column.numbers

    def require_numbers(self, column: Column) -> None:
        """A word or an infinity in the column is refused."""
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
        if not column.is_complex and not any(map(math.isinf, column.extremes)):
            return
        for rows in slices(len(self)):
            infinite = np.isinf(column.values[rows])
            if infinite.any():
                row = rows.start + int(infinite.argmax())
                raise HypalgebraError(f"{self.place(row)}, column {column.name!r}: the value is infinite")


def table_of_columns(columns: Sequence[Column]) -> Table:
    """A table from columns that were made one by one, and so may differ in length."""
    if len({len(column.values) for column in columns}) > 1:
        raise HypalgebraError("the columns of the data do not all have one length")
    return Table(list(columns))


def names_an_identifier(name: str) -> bool:
    words = {word.casefold() for word in _WORD_OF_A_NAME.findall(name)}
    return bool(words & _IDENTIFYING_WORDS or _IDENTIFIER.fullmatch(folded(name)))


def folded(name: str) -> str:
    """A name without the differences that a person would not count: letter case, spacing, Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _unmarked(name: str) -> str:
    """NumPy writes # before its header."""
    return folded(name).lstrip("# ")


def are_whole(values: np.ndarray) -> bool:
    return (
        not np.iscomplexobj(values)
        and bool(np.isfinite(values).all())
        and bool((np.floor(values) == values).all())
    )


def are_rising_whole_numbers(values: np.ndarray) -> bool:
    """As the numbers of subjects are."""
    return are_whole(values) and bool((np.diff(values) > 0).all())


def label_of(value: object) -> str:
    """A value as the name of a group or level. The number 1.0 is called 1, whichever type held it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_WHOLE_LABEL:
        value = int(value)
    return unicodedata.normalize("NFC", str(value).strip())
