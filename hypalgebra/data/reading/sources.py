"""Tell what kind of source a table comes from, and hand it to the reader for that kind."""

import os
import sys
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TypeAlias

import numpy.typing as npt

from ... import files
from ...errors import HypalgebraError
from .binary import arrow_table, npy_table, unpacked
from .data_sets import DataSetKind, data_set_table
from .layout.grid import table_of
from .objects import Frame, array_table, frame_table, is_frame, mapping_table
from .options import DataFile, Layout, Wanted, layout_of
from .spreadsheets import sheet_of
from .table import Table
from .text import separator_of, split

# The first bytes of a file tell its kind more surely than its name, and standard input has no name.
_SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods are zip files; then xls
_GZIP_START = b"\x1f\x8b"
_NPY_START = b"\x93NUMPY"
_PARQUET_START = b"PAR1\x15"  # The letters alone could begin a header.
_FEATHER_STARTS = (b"ARROW1\0\0", b"FEA1\0\0")
_DATA_SET_STARTS: dict[bytes, DataSetKind] = {
    b"$FL2": "SPSS",
    b"$FL3": "SPSS",
    b"<stata_dta>": "Stata",  # Older Stata files have no such mark.
    bytes(12) + b"\xc2\xea\x81\x60": "SAS",
    b"HEADER RECORD*******LIB": "SAS transport",
}

# A file, a frame, rows of cells, or columns by name.
TableSource: TypeAlias = (
    files.PathLike
    | DataFile
    | Frame
    | npt.ArrayLike
    | Collection[Collection[object]]
    | Mapping[str, Collection[object]]
)


def as_table(source: object, wanted: Wanted) -> Table:
    """Read a `TableSource`, and refuse anything else."""
    if isinstance(source, str | os.PathLike):
        return _file_table(DataFile(source), wanted)
    if isinstance(source, DataFile):
        return _file_table(source, wanted)
    if isinstance(source, Mapping):
        return mapping_table(source, wanted.gaps)
    if is_frame(source):
        return frame_table(source, wanted.gaps)
    return array_table(source, wanted.gaps)


def _file_table(file: DataFile, wanted: Wanted) -> Table:
    layout = layout_of(file)
    content = _content(file.path)
    if content.startswith(_GZIP_START):
        content = unpacked(content)
    if content.startswith(_SPREADSHEET_STARTS):
        sheet = sheet_of(content, file.sheet)
        table = table_of(sheet.rows, layout, wanted)
        table.notices += sheet.notices
        return table
    if file.sheet is not None:
        raise HypalgebraError(f"{file.path} is not a spreadsheet, so it has no sheets")
    stored = _stored_columns(content, file, wanted)
    if stored is not None:
        if file.lines is not None:
            raise HypalgebraError(f"{file.path} is neither text nor a spreadsheet, so it has no lines")
        return stored
    decoded = files.decode(content, file.encoding)
    del content  # A large file is not held twice.
    return _text_table(decoded, file.separator, layout, wanted)


def _content(path: files.PathLike) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read()
    return files.read_bytes(path)


def _stored_columns(content: bytes, file: DataFile, wanted: Wanted) -> Table | None:
    """The table in a file of a kind that knows its own columns, and None for any other."""
    if content.startswith(_NPY_START):
        return npy_table(content, wanted.gaps)
    if content.startswith(_PARQUET_START):
        return arrow_table(content, "Parquet", wanted.gaps)
    if content.startswith(_FEATHER_STARTS):
        return arrow_table(content, "Feather", wanted.gaps)
    for start, kind in _DATA_SET_STARTS.items():
        if content.startswith(start):
            return data_set_table(content, kind, file.encoding, wanted.gaps)
    if Path(file.path).name.lower().endswith((".dta", ".dta.gz")):
        return data_set_table(content, "Stata", file.encoding, wanted.gaps)
    return None


def _text_table(
    decoded: files.Decoded, stated_separator: str | None, layout: Layout, wanted: Wanted
) -> Table:
    settled = layout.header is not None or layout.decimal == "." or wanted.matrices
    separator = separator_of(decoded.text, stated_separator, settled)
    layout = layout._replace(semicolons=separator == ";")
    table = table_of(lambda: split(decoded.text, separator), layout, wanted)
    table.notices += decoded.notices()
    return table
