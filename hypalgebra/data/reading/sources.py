"""Tell what kind of source a table comes from, and hand it to the reader for that kind."""

import os
import sys
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy.typing as npt

from ... import files
from ...errors import HypalgebraError, argument, choice
from .binary import DataSetKind, data_set_table, npy_table, spreadsheet_rows, unpacked
from .grid import table_of
from .objects import Frame, array_table, frame_table, is_frame, mapping_table
from .table import Table
from .text import rows_of

# The first bytes of a file tell its kind more surely than its name, and standard input has no name.
_SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods are zip files; then xls
_GZIP_START = b"\x1f\x8b"
_NPY_START = b"\x93NUMPY"
_DATA_SET_STARTS: dict[bytes, DataSetKind] = {
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",  # Older Stata files have no such mark.
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIB": "SAS transport",
}


@dataclass(frozen=True)
class DataFile:
    """A data file, with what cannot be told from its content.

    The file may be delimited text, a spreadsheet, a NumPy array, or a data set of SPSS, Stata or SAS, and
    may be packed by gzip. What is left as None is found from the content. Where a file can be read in two
    ways, the error names the field that settles it. The file is read when it is tested, and not before.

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
        The encoding of a text file, by any name that Python knows, such as "cp1250".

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


# A file, a frame, rows of cells, or columns by name.
TableSource: TypeAlias = (
    files.PathLike
    | DataFile
    | Frame
    | npt.ArrayLike
    | Collection[Collection[object]]
    | Mapping[str, Collection[object]]
)


def as_table(source: object, labels: Collection[str] = ()) -> Table:
    """Read a `TableSource`, and refuse anything else. `labels` names the columns of groups or levels."""
    if isinstance(source, str | os.PathLike):
        return _file_table(DataFile(source), labels)
    if isinstance(source, DataFile):
        return _file_table(source, labels)
    if isinstance(source, Mapping):
        return mapping_table(source)
    if is_frame(source):
        return frame_table(source)
    return array_table(source)


def _file_table(file: DataFile, labels: Collection[str]) -> Table:
    if file.decimal is not None:
        choice("the decimal mark", file.decimal, ".,")
    content = _content(file.path)
    if content.startswith(_GZIP_START):
        content = unpacked(content)
    if content.startswith(_SPREADSHEET_STARTS):
        notices: list[str] = []
        table = table_of(spreadsheet_rows(content, file.sheet, notices), file.header, file.decimal, labels)
        table.notices += notices
        return table
    if file.sheet is not None:
        raise HypalgebraError(f"{file.path} is not a spreadsheet, so it has no sheets")
    if content.startswith(_NPY_START):
        return npy_table(content)
    for start, kind in _DATA_SET_STARTS.items():
        if content.startswith(start):
            return data_set_table(content, kind)
    if Path(file.path).name.lower().endswith((".dta", ".dta.gz")):
        return data_set_table(content, "Stata")
    decoded = files.decode(content, file.encoding)
    del content  # A large file is not held twice.
    return _text_table(decoded, file, labels)


def _content(path: files.PathLike) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read()
    return files.read_bytes(path)


def _text_table(decoded: files.Decoded, file: DataFile, labels: Collection[str]) -> Table:
    settled = file.header is not None or file.decimal == "."
    rows, separator = rows_of(decoded.text, file.separator, settled)
    table = table_of(rows, file.header, file.decimal, labels, semicolons=separator == ";")
    if decoded.guessed_encoding:
        table.notices.append(
            f"read the text as {decoded.guessed_encoding}; if names look wrong, set {argument('encoding')}"
        )
    return table
