"""Tell what kind of source a table comes from, and hand it to the reader for that kind."""

import io
import os
from collections.abc import Collection, Mapping
from functools import partial
from typing import IO, TypeAlias

import numpy.typing as npt

from ... import files
from ...errors import HypalgebraError
from ...notices import Kind, notice
from .binary import arrow_table, npy_table, table_of_arrow
from .data_sets import DataSetKind, data_set_table
from .delimited.passages import passages_of
from .delimited.separators import HEAD_LENGTH, separator_of
from .delimited.splitting import Splitter
from .layout.grid import table_of
from .objects import Frame, array_table, frame_table, is_frame, mapping_table
from .opening import content_of, is_packed, opened, start_of
from .options import DataFile, Layout, Wanted, layout_of
from .spreadsheets import sheet_of
from .table import Holds, Table

LARGE_BYTES = 1 << 21  # From here on, the quick reader saves more time than it takes to import pandas.

# The first bytes of a file tell its kind more surely than its name, and standard input has no name.
_SPREADSHEET_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # xlsx and ods are zip files; then xls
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
    table = _table(source, wanted)
    if all(column.has_levels for column in table.columns):  # All was stored as text, so that says nothing.
        for column in table.columns:
            column.holds = Holds.NUMBERS if column.holds is Holds.DIGITS else column.holds
    return table


def _table(source: object, wanted: Wanted) -> Table:
    if isinstance(source, str | os.PathLike):
        return _file_table(DataFile(source), wanted)
    if isinstance(source, DataFile):
        return _file_table(source, wanted)
    if isinstance(source, Mapping):
        return mapping_table(source, wanted.gaps)
    if type(source).__module__ == "pyarrow.lib" and type(source).__name__ == "Table":
        return table_of_arrow([source], wanted)
    if is_frame(source):
        return frame_table(source, wanted.gaps)
    return array_table(source, wanted.gaps)


def _file_table(file: DataFile, wanted: Wanted) -> Table:
    layout = layout_of(file)
    with opened(file.path) as source:
        start = start_of(source, files.BYTES_FOR_A_GUESS)
        if start.startswith(_SPREADSHEET_STARTS):
            sheet = sheet_of(content_of(source), file.sheet)
            table = table_of(sheet.rows, layout, wanted)
            table.notices += sheet.notices
            return table
        if file.sheet is not None:
            raise HypalgebraError(f"{file.path} is not a spreadsheet, so it has no sheets")
        stored = _stored_columns(source, start, file, wanted)
        if stored is None:
            read = partial(_text_table, source, file.separator, layout, wanted)
            return files.in_its_encoding(read, start, file.encoding)
    if file.lines is not None:
        raise HypalgebraError(f"{file.path} is neither text nor a spreadsheet, so it has no lines")
    stored.is_stored = True
    return stored


def _stored_columns(source: IO[bytes], start: bytes, file: DataFile, wanted: Wanted) -> Table | None:
    """The table in a file of a kind that knows its own columns, and None for any other."""
    if start.startswith(_NPY_START):
        return npy_table(content_of(source), wanted.gaps)
    if start.startswith((_PARQUET_START, *_FEATHER_STARTS)):
        unpacked = io.BytesIO(content_of(source)) if is_packed(source) else source
        return arrow_table(unpacked, "Parquet" if start.startswith(_PARQUET_START) else "Feather", wanted)
    for mark, kind in _DATA_SET_STARTS.items():
        if start.startswith(mark):
            return data_set_table(content_of(source), kind, file.encoding, wanted.gaps)
    if any(
        str(name).lower().endswith((".dta", ".dta.gz")) for name in (file.path, getattr(source, "name", ""))
    ):
        return data_set_table(content_of(source), "Stata", file.encoding, wanted.gaps)
    return None


def _text_table(
    source: IO[bytes], stated: str | None, layout: Layout, wanted: Wanted, encoding: str, is_guess: bool
) -> Table:
    """`stated` is the separator, if the user has named it."""
    head = b""
    for passage in passages_of(source, encoding, is_guess):
        head += passage
        if len(head) >= HEAD_LENGTH:
            break
    settled = layout.header is not None or layout.decimal == "." or wanted.matrices
    separator = separator_of(head.decode(), stated, settled)
    is_large = len(head) >= LARGE_BYTES and not wanted.matrices
    table = table_of(
        lambda: Splitter(passages_of(source, encoding, is_guess), separator, is_large),
        layout._replace(semicolons=separator == ";"),
        wanted,
    )
    if is_guess:
        table.notices.append(notice(Kind.GUESSED_ENCODING, encoding=encoding))
    return table
