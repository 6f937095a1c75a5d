"""One sheet of a workbook, as rows of cells."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...errors import HypalgebraError, argument, excerpt, listing, suggestion
from ...notices import Kind, Notice, notice
from .cells import StoredNumber
from .sheet_survey import Place, Survey, surveyed
from .table import Row, folded, label_of

if TYPE_CHECKING:
    from python_calamine import CalamineSheet


@dataclass
class Sheet:
    _cells: "CalamineSheet | None"
    _errors: Mapping[Place, str]
    notices: list[Notice]

    def rows(self) -> Iterator[Row]:
        """As text, numbered as the spreadsheet shows them."""
        if self._cells is None or self._cells.start is None:
            return
        first_row, first_column = self._cells.start
        rows = self._cells.to_python()
        for row, column in self._errors:
            if 0 <= row - first_row < len(rows) and 0 <= column - first_column < len(rows[0]):
                rows[row - first_row][column - first_column] = "#N/A"
        for number, cells in enumerate(rows, first_row + 1):
            yield number, list(map(_cell_text, cells))


def _cell_text(value: object) -> str:
    if type(value) in (float, int):
        return StoredNumber(label_of(value))
    return label_of(value)


def sheet_of(content: bytes, wanted: str | int | None) -> Sheet:
    """The sheet of this name or number, or else the only visible one that is filled."""
    content, surveys = surveyed(content)
    sheets, hidden = _sheets(content)
    notices = []
    if wanted is None:
        filled = [name for name, sheet in sheets.items() if sheet.start is not None]
        visible = [name for name in filled if name not in hidden]
        if visible and len(visible) < len(filled):
            notices.append(notice(Kind.HIDDEN_SHEETS, sheets=[name for name in filled if name in hidden]))
        name = _only_name(visible or filled)
    else:
        name = _named(list(sheets), wanted)
    survey = surveys.get(name, Survey({}, []))
    return Sheet(sheets.get(name), survey.errors, notices + _notices_of(survey))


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


def _only_name(names: list[str]) -> str:
    if len(names) > 1:
        raise HypalgebraError(
            f"the workbook has the sheets {listing(map(repr, names))}; choose one with {argument('sheet')}"
        )
    return next(iter(names), "")


def _named(names: list[str], wanted: str | int) -> str:
    """By its name in any letter case, or else by its number from 1."""
    for name in names:
        if folded(name) == folded(str(wanted)):
            return name
    for number, name in enumerate(names, 1):
        if str(number) == str(wanted):
            return name
    raise HypalgebraError(f"there is no sheet {excerpt(wanted)}. {suggestion(str(wanted), names)}")


def _notices_of(survey: Survey) -> list[Notice]:
    notices = []
    if survey.errors:
        codes, rows = (
            dict.fromkeys(survey.errors.values()),
            dict.fromkeys(row + 1 for row, _ in survey.errors),
        )
        notices.append(notice(Kind.ERROR_CELLS, codes=codes, rows=rows))
    if survey.far_cells:
        notices.append(notice(Kind.FAR_CELLS, cells=map(_address, survey.far_cells)))
    return notices


def _address(place: Place) -> str:
    """
    >>> _address((0, 0)), _address((9, 27))
    ('A1', 'AB10')
    """
    row, column = place
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"
