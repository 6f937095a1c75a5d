"""The quick reader of delimited text: pandas turns a whole passage into columns.

It only does what the careful reader would do alike. So it gives no block where the two might split a line
differently, and leaves a column as text unless all its cells are plain numbers or gaps.
"""

import codecs
import csv
import io
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas

_USUAL_GAPS = ("", ".", "NA", "na", "NaN", "nan", "NAN", "N/A", "n/a", "#N/A", "<NA>", "null", "NULL")
_MARKS_SWAPPED = bytes.maketrans(b",.", b".,")
_OTHER_SPACES = (b"\v", b"\f", b"\x1c", b"\x1d", b"\x1e", b"\x1f")  # to Python, and not to pandas
_FIRST_EXACT_PANDAS = (3, 1)  # Before it, the last digit of a number could be wrong unless one asked.


class TextStyle(NamedTuple):
    """What the first rows have shown of a table."""

    width: int
    text_places: Collection[int]  # of the columns that hold more than numbers, or whose text is wanted
    mark: str  # the decimal one
    codes: Collection[str]  # the user's words for a gap


@dataclass
class ParsedRows:
    """The rows of one passage, a line each. None has too many cells; too few are filled up with gaps."""

    passage: bytes
    separator: str
    numbers: dict[int, np.ndarray]  # columns by their places
    texts: dict[int, list[str]]  # the other columns
    rows: int
    doubtful: np.ndarray  # the rows that may have too few cells, or have no finite number

    def cells(self, row: int) -> list[str]:
        """As the careful reader splits them."""
        return self._split(self._lines[row])

    def last_rows(self, count: int) -> list[list[str]]:
        start = len(self.passage) - 1
        for _ in range(min(count, self.rows)):
            start = self.passage.rfind(b"\n", 0, max(start, 0))
        return [self._split(line) for line in self.passage[start + 1 : -1].split(b"\n")]

    @cached_property
    def _lines(self) -> list[bytes]:
        return self.passage.split(b"\n")

    def _split(self, line: bytes) -> list[str]:
        if self.separator == " ":
            return line.decode().split()
        return next(csv.reader([line.decode()], delimiter=self.separator, skipinitialspace=True))


def block_of(passage: bytes, separator: str, notation: TextStyle) -> ParsedRows | None:
    """None if the passage is not regular. Any thread may call it."""
    if not _is_split_alike(passage, separator):
        return None
    frame = _frame_of(passage, separator, notation)
    if frame is None:
        return None
    has_quotes = b'"' in passage
    if has_quotes and len(frame) != _count(passage, "\n"):
        return None  # A quoted cell runs over lines.
    with_words = {place for place, kind in enumerate(frame.dtypes) if kind.kind not in "fi"}
    if not with_words <= set(notation.text_places):
        return block_of(
            passage, separator, notation._replace(text_places={*notation.text_places, *with_words})
        )

    numbers, texts = {}, {}
    has_number = np.zeros(len(frame), bool)
    for place, (_, column) in enumerate(frame.items()):
        if place in notation.text_places:
            texts[place] = _texts_of(column, notation.mark)
        else:
            numbers[place] = column.to_numpy(float)
            if not has_number.all():
                has_number |= np.isfinite(numbers[place])
    if any(max(map(len, cells)) > csv.field_size_limit() for cells in texts.values()):
        return None

    last = notation.width - 1
    may_be_short = np.isnan(numbers[last]) if last in numbers else np.array(texts[last], object) == ""
    if may_be_short.any() and not has_quotes and separator != " ":
        may_be_short &= _count(passage, separator) != last * len(frame)
    return ParsedRows(
        passage, separator, numbers, texts, len(frame), np.flatnonzero(may_be_short | ~has_number)
    )


def _is_split_alike(passage: bytes, separator: str) -> bool:
    if b"\0" in passage or passage.startswith(codecs.BOM_UTF8) or not separator.isascii():
        return False
    if separator == " ":
        return passage.isascii() and not any(odd in passage for odd in (b'"', *_OTHER_SPACES))
    return True


class _Undecoded:
    """A file to pandas. From one that it knows to be binary, it would decode the text and encode it again."""

    def __init__(self, passage: bytes) -> None:
        self._file = io.BytesIO(passage)

    def read(self, size: int = -1) -> bytes:
        return self._file.read(size)

    def __iter__(self) -> Iterator[bytes]:
        return self._file


def _frame_of(passage: bytes, separator: str, notation: TextStyle) -> "pandas.DataFrame | None":
    import pandas

    gaps = [*_USUAL_GAPS, *notation.codes]
    if notation.mark == ",":
        passage, separator, gaps = (
            passage.translate(_MARKS_SWAPPED),
            _swapped(separator),
            [*map(_swapped, gaps)],
        )
    number_places = [place for place in range(notation.width) if place not in notation.text_places]
    is_exact = tuple(map(int, pandas.__version__.split(".")[:2])) >= _FIRST_EXACT_PANDAS
    try:
        frame = pandas.read_csv(
            _Undecoded(passage),
            engine="c",
            sep=r"\s+" if separator == " " else separator,
            header=None,
            skipinitialspace=b" " in passage,  # It takes time even where there is none.
            skip_blank_lines=False,
            low_memory=False,
            dtype=dict.fromkeys(notation.text_places, object),
            keep_default_na=False,
            na_values=dict.fromkeys(number_places, gaps) if notation.text_places else gaps,
            **({} if is_exact else {"float_precision": "round_trip"}),
        )
    except (ValueError, OverflowError):
        return None
    is_regular = frame.shape[1] == notation.width and isinstance(frame.index, pandas.RangeIndex)
    return frame if is_regular else None


def _texts_of(column: "pandas.Series", mark: str) -> list[str]:
    cells: list[str] = column.to_numpy(object, na_value="").tolist()
    if mark == ",":
        return _swapped("\0".join(cells)).split("\0")
    return cells


def _swapped(text: str) -> str:
    """With commas for points, and points for commas."""
    return text.encode().translate(_MARKS_SWAPPED).decode()


def _count(passage: bytes, character: str) -> int:
    """Unlike `bytes.count`, NumPy lets other threads run meanwhile."""
    return int(np.count_nonzero(np.frombuffer(passage, np.uint8) == ord(character)))
