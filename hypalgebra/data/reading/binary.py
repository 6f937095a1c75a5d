"""Files that are not text: spreadsheets, and the data sets of SPSS and Stata."""

import io
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from ...errors import HypalgebraError, argument, excerpt, listing, suggestion
from .objects import column_of
from .table import Column, Row, Table, folded, label_of, table_of_columns

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


def spreadsheet_rows(content: bytes, wanted: str | int | None) -> list[Row]:
    """The rows of one sheet as text, numbered as the spreadsheet shows them."""
    sheets = _sheets(content)
    if wanted is None:
        return _rows(_only_filled_sheet(sheets))
    return _rows(_named_sheet(sheets, wanted))


def _rows(sheet: "CalamineSheet | None") -> list[Row]:
    if sheet is None or sheet.start is None:
        return []
    first_row, _ = sheet.start
    rows = (list(map(label_of, cells)) for cells in sheet.to_python())
    return list(enumerate(rows, first_row + 1))


def _sheets(content: bytes) -> dict[str, "CalamineSheet"]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # A damaged file can make the reader panic, which is no Exception.
        raise HypalgebraError(f"cannot read the spreadsheet: {error}") from None


def _only_filled_sheet(sheets: Mapping[str, "CalamineSheet"]) -> "CalamineSheet | None":
    """A new workbook often comes with empty sheets, and those leave no doubt."""
    filled = {name: sheet for name, sheet in sheets.items() if sheet.start is not None}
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


def data_set_table(content: bytes, program: Literal["SPSS", "Stata"]) -> Table:
    """The variables of a data set, with their value labels."""
    try:
        import pyreadstat
    except ImportError:
        raise HypalgebraError(
            "SPSS and Stata files need an extra: pip install 'hypalgebra[readstat]'"
        ) from None
    ending = {"SPSS": "sav", "Stata": "dta"}[program]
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
