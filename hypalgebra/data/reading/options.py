"""What a reader is told: how the user says that a file is laid out, and what the caller wants of it."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from ... import files
from ...errors import HypalgebraError, choice, excerpt
from .gaps import Gaps
from .table import folded

_LINES = re.compile(r"\s*(\d{1,12})\s*[-–:]\s*(\d{0,12})\s*", re.ASCII)
_NO_LAST_LINE = 10**13


@dataclass(frozen=True)
class DataFile:
    """A data file, with what cannot be told from its content.

    The file may be delimited text, a spreadsheet, a NumPy array, Parquet, Feather, or a data set of SPSS,
    Stata or SAS, and may be packed by gzip or zip. What is left as None is found from the content. Where a
    file can be read in two ways, a notice or the error names the field that settles it. The file is read when
    it is tested, and not before.

    Attributes
    ----------
    path : str or path
        The file. "-" is standard input.
    sheet : str or int, optional
        The sheet of a workbook, by its name in any letter case or by its number from 1. It is needed
        if several visible sheets are filled.
    separator : str, optional
        The one character between cells, or "tab", "space", "comma" or "semicolon". With "space", any run of
        white space is one separator.
    decimal : {".", ","}, optional
        The decimal mark. The other mark may then group thousands.
    header : bool, optional
        Whether the first row of the table holds names. Without names, the columns are called "column 1",
        "column 2" and so on.
    encoding : str, optional
        The encoding of a text file or a data set, by any name that Python knows, such as "cp1250".
    lines : str, optional
        The lines of a text file, or the rows of a sheet, that hold the observations: "3-16", or "3-" for all
        from the third. None of them is taken for a header or a summary.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> file = ha.DataFile("docs/examples/frets.csv", separator=",", header=True)
    >>> ha.lr_test(file, "compound").sizes
    [25]
    """

    path: files.PathLike
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    encoding: str | None = None
    lines: str | None = None


class Layout(NamedTuple):
    """What is known of rows of cells. None leaves a thing to be found from them."""

    header: bool | None
    decimal: str | None
    lines: range | None  # those of the observations
    semicolons: bool = False  # Those separated the cells.


def layout_of(file: DataFile) -> Layout:
    if file.decimal is not None:
        choice("the decimal mark", file.decimal, ".,")
    if file.lines is None:
        return Layout(file.header, file.decimal, None)
    match = _LINES.fullmatch(str(file.lines))
    if match is None or not 1 <= int(match[1]) <= int(match[2] or _NO_LAST_LINE):
        raise HypalgebraError(
            f"the lines of the data are written as 3-16 or as 3-, not {excerpt(file.lines)}"
        )
    return Layout(file.header, file.decimal, range(int(match[1]), int(match[2] or _NO_LAST_LINE) + 1))


class Wanted(NamedTuple):
    """What the caller will do with a table."""

    labels: Collection[str] = ()  # the columns that may hold groups, subjects or levels
    gaps: Gaps = Gaps()
    matrices: bool = False  # The rows are those of square matrices, and no observations.
    all_text: bool = False  # Every column keeps its text.

    def has_labels_in(self, name: str, number: int) -> bool:
        """Whether it may mean the column of this name and number. Text takes time, so no other keeps it."""
        wanted = {folded(label).lstrip("# ") for label in self.labels}
        return self.all_text or not wanted.isdisjoint(
            [folded(name).lstrip("# "), str(number), f"column {number}"]
        )
