"""Files that are not text: spreadsheets, NumPy's arrays, gzip, and the data sets of SPSS, Stata and SAS."""

import gzip
import io
import tempfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np

from ...errors import HypalgebraError, argument, excerpt, listing, suggestion
from .objects import array_table, column_of
from .table import Column, Row, Table, folded, label_of, table_of_columns

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


DataSetKind = Literal["SPSS", "Stata", "SAS", "SAS transport"]

_READSTAT_NAMES = {"SPSS": "sav", "Stata": "dta", "SAS": "sas7bdat", "SAS transport": "xport"}
_MOST_UNPACKED_BYTES = 2**30  # A small file can unpack to fill any memory.
_UNPACKED_AT_ONCE = 2**24


def unpacked(content: bytes) -> bytes:
    """What a gzip file holds."""
    whole = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as packed:
            while whole.tell() <= _MOST_UNPACKED_BYTES and (piece := packed.read(_UNPACKED_AT_ONCE)):
                whole.write(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise HypalgebraError(f"cannot unpack the gzip file: {error}") from None
    if whole.tell() > _MOST_UNPACKED_BYTES:
        raise HypalgebraError(f"a gzip file may hold {_MOST_UNPACKED_BYTES:,} bytes; unpack this one first")
    return whole.getvalue()


def npy_table(content: bytes) -> Table:
    """An array of Python objects is refused, since loading it could run code."""
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # The reader has no one class for a damaged file.
        raise HypalgebraError(f"cannot read the NumPy file: {error}") from None
    return array_table(array)


def spreadsheet_rows(content: bytes, wanted: str | int | None, notices: list[str]) -> list[Row]:
    """The rows of one sheet as text, numbered as the spreadsheet shows them."""
    sheets, hidden = _sheets(content)
    if wanted is not None:
        return _rows(_named_sheet(sheets, wanted))
    filled = {name: sheet for name, sheet in sheets.items() if sheet.start is not None}
    visible = {name: sheet for name, sheet in filled.items() if name not in hidden}
    if visible and len(visible) < len(filled):
        passed_over = listing(repr(name) for name in filled if name in hidden)
        notices.append(f"passed over the hidden sheet(s) {passed_over}; {argument('sheet')} chooses one")
    return _rows(_only_sheet(visible or filled))


def _rows(sheet: "CalamineSheet | None") -> list[Row]:
    if sheet is None or sheet.start is None:
        return []
    first_row, _ = sheet.start
    rows = (list(map(label_of, cells)) for cells in sheet.to_python())
    return list(enumerate(rows, first_row + 1))


def _sheets(content: bytes) -> tuple[dict[str, "CalamineSheet"], set[str]]:
    """All sheets by name, and the names of the hidden ones."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
        return {name: book.get_sheet_by_name(name) for name in book.sheet_names}, hidden
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A damaged file can make the reader panic, which is no Exception.
        raise HypalgebraError(f"cannot read the spreadsheet: {error}") from None


def _only_sheet(filled: Mapping[str, "CalamineSheet"]) -> "CalamineSheet | None":
    if len(filled) > 1:
        raise HypalgebraError(
            f"the workbook has the sheets {listing(map(repr, filled))}; choose one with {argument('sheet')}"
        )
    return next(iter(filled.values()), None)


def _named_sheet(sheets: Mapping[str, "CalamineSheet"], wanted: str | int) -> "CalamineSheet":
    """By its name in any letter case, or else by its number from 1."""
    for name, sheet in sheets.items():
        if folded(name) == folded(str(wanted)):
            return sheet
    for number, sheet in enumerate(sheets.values(), 1):
        if str(number) == str(wanted):
            return sheet
    raise HypalgebraError(f"there is no sheet {excerpt(wanted)}. {suggestion(str(wanted), sheets)}")


def data_set_table(content: bytes, program: DataSetKind) -> Table:
    """The variables of a data set, with their value labels."""
    try:
        import pyreadstat
    except ImportError:
        raise HypalgebraError(
            "SPSS, Stata and SAS files need an extra: pip install 'hypalgebra[readstat]'"
        ) from None
    ending = _READSTAT_NAMES[program]
    read = getattr(pyreadstat, f"read_{ending}")
    # The reader takes a path, and the content may have come from standard input.
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data.{ending}")
        path.write_bytes(content)
        try:
            variables, metadata = read(str(path), output_format="dict")
        except Exception as error:  # The reader has no one class for a damaged file.
            raise HypalgebraError(f"cannot read the {program} file: {error}") from None
    columns = [column_of(name, values) for name, values in variables.items()]
    for column in columns:
        _apply_value_labels(column, metadata.variable_value_labels.get(column.name, {}))
    return table_of_columns(columns)


def _apply_value_labels(column: Column, value_labels: Mapping[object, str]) -> None:
    """A variable is a factor if all its values have labels. A scale often has labels only at its ends."""
    if not value_labels:
        return
    labels = {label_of(code): text for code, text in value_labels.items()}
    cells = column.texts()
    if all(cell is None or cell in labels for cell in cells):
        column.labels = [None if cell is None else labels[cell] for cell in cells]
        column.categorical = True
        column.order = list(labels.values())
