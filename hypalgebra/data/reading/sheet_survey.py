"""A look at the XML of an xlsx or ods workbook, for two things that python-calamine does not do.

It gives an error such as #DIV/0! as a blank cell. And it fills the whole rectangle up to the farthest cell,
so that one stray letter takes gigabytes. So errors are recorded here, and stray cells are cut out.
"""

import io
import posixpath
import re
import zipfile
from array import array
from typing import NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from ... import limits
from ...errors import HypalgebraError, excerpt
from .cells import is_error_code

Place = tuple[int, int]  # row and column, from 0

_SMALL_RECTANGLE = 2_000_000  # cells
_FAR = 50  # empty rows or columns between a stray cell and the table
_MOST_STRAY_CELLS = 1_000
_ADDRESS = re.compile(r"([A-Z]{1,3})(\d{1,7})")
_ODS_CONTENT = "content.xml"


class Survey(NamedTuple):
    errors: dict[Place, str]
    far_cells: list[Place]


def surveyed(content: bytes) -> tuple[bytes, dict[str, Survey]]:
    """The workbook without its stray cells, and what was found in each sheet."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as book:
            if sum(part.file_size for part in book.infolist()) > limits.UNPACKED_BYTES:
                raise HypalgebraError(
                    f"a workbook may unpack to {limits.UNPACKED_BYTES:,} bytes; save it as CSV"
                )
            return _surveyed(book, content)
    except HypalgebraError:
        raise
    except Exception:  # The file is of another format, or the reader proper will say what is wrong with it.
        return content, {}


def _surveyed(book: zipfile.ZipFile, content: bytes) -> tuple[bytes, dict[str, Survey]]:
    surveys = {}
    mended = {}
    for part, sheet_name in _parts(book).items():
        xml = book.read(part)
        if _is_plain_xlsx(xml):
            continue
        cuts = []
        for name, cells in _Scanner(sheet_name).scan(xml).items():
            stray = _stray_cells(name, cells)
            surveys[name] = Survey(cells.errors, [(cells.rows[each], cells.columns[each]) for each in stray])
            cuts += [cells.starts[each] for each in stray]
        if cuts:
            mended[part] = _emptied(xml, cuts)
    if not mended:
        return content, surveys
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for part in book.namelist():
            copy.writestr(part, mended.get(part) or book.read(part))
    return packed.getvalue(), surveys


def _parts(book: zipfile.ZipFile) -> dict[str, str]:
    """The parts that hold cells, each with the name of its sheet. The one part of an ods names its own."""
    if _ODS_CONTENT in book.namelist():
        return {_ODS_CONTENT: ""}
    links = ElementTree.fromstring(book.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]).lstrip("/") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(book.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        [link] = [value for key, value in sheet.items() if key.endswith("}id")]
        parts[targets[link]] = sheet.attrib["name"]
    return parts


def _is_plain_xlsx(xml: bytes) -> bool:
    """A search that is far quicker than parsing shows that most sheets have no error and no stray cell."""
    columns = re.findall(rb'<c r="([A-Z]{1,3})', xml)
    rows = re.findall(rb'<row r="(\d{1,7})"', xml)
    if not rows or not columns or len(columns) != xml.count(b"<c ") or b't="e"' in xml:
        return False
    width = max(_column_number(letters.decode()) for letters in set(columns)) + 1
    return width * max(map(int, rows)) <= _largest_rectangle(len(columns))


def _largest_rectangle(cells: int) -> int:
    """That is read whole, in a sheet with so many filled cells."""
    return max(_SMALL_RECTANGLE, 10 * cells)


class _Cells:
    """The filled cells of a sheet. One that ods repeats is entered once, with its last place."""

    def __init__(self) -> None:
        self.rows = array("q")
        self.columns = array("q")
        self.starts = array("q")  # of their elements, in bytes
        self.count = 0  # with the repeats
        self.errors: dict[Place, str] = {}


class _Scanner:
    """In xlsx a row and a cell state their places. In ods they state how often they repeat."""

    def __init__(self, sheet_name: str) -> None:
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartElementHandler = self._start
        self._parser.CharacterDataHandler = self._text
        self._cells = _Cells()
        self._sheets = {sheet_name: self._cells}
        self._row = self._column = -1  # the last that the latest element covers
        self._row_repeats = self._column_repeats = 1
        self._cell_start: int | None = None  # None once the latest cell is entered

    def scan(self, xml: bytes) -> dict[str, _Cells]:
        self._parser.Parse(xml, True)
        return self._sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        kind = tag.rpartition(":")[2]
        if kind in ("c", "table-cell", "covered-table-cell"):
            self._start_cell(attributes)
        elif kind in ("row", "table-row"):
            self._row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            self._row = int(attributes["r"]) - 1 if "r" in attributes else self._row + self._row_repeats
            self._column = -1
        elif tag == "table:table":
            self._cells = self._sheets[attributes["table:name"]] = _Cells()
            self._row = -1

    def _start_cell(self, attributes: dict[str, str]) -> None:
        self._column_repeats = int(attributes.get("table:number-columns-repeated", 1))
        self._column += self._column_repeats
        if address := _ADDRESS.fullmatch(attributes.get("r", "")):
            self._row = int(address[2]) - 1
            self._column = _column_number(address[1])
        self._cell_start = self._parser.CurrentByteIndex
        if "office:value-type" in attributes:
            self._enter_cell()

    def _text(self, text: str) -> None:
        if self._column < 0 or text.isspace():
            return
        self._enter_cell()
        if text[0] in "#E" and is_error_code(text):
            for back in range(min(self._column_repeats, _MOST_STRAY_CELLS)):
                self._cells.errors[self._row, self._column - back] = text

    def _enter_cell(self) -> None:
        if self._cell_start is not None:
            self._cells.rows.append(self._row)
            self._cells.columns.append(self._column)
            self._cells.starts.append(self._cell_start)
            self._cells.count += self._row_repeats * self._column_repeats
            self._cell_start = None


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = 26 * number + ord(letter) - ord("A") + 1
    return number - 1


def _stray_cells(name: str, cells: _Cells) -> list[int]:
    """Which cells to cut out, so that the rectangle of the others is not much larger than they are."""
    limits.whole(f"the number of cells in sheet {excerpt(name)}", cells.count, 0, limits.MATRIX_ENTRIES)
    rows, columns = np.array(cells.rows), np.array(cells.columns)
    if not len(rows) or _area(rows, columns) <= _largest_rectangle(cells.count):
        return []
    is_near = _in_main_stretch(rows) & _in_main_stretch(columns)
    if (~is_near).sum() > _MOST_STRAY_CELLS or not is_near.any():
        is_near[:] = True
    if _area(rows[is_near], columns[is_near]) > limits.MATRIX_ENTRIES:
        raise HypalgebraError(
            f"the cells of sheet {excerpt(name)} are scattered as far as row {rows.max() + 1:,} and column "
            f"{columns.max() + 1:,}; copy the table to a workbook of its own"
        )
    return np.flatnonzero(~is_near).tolist()


def _area(rows: np.ndarray, columns: np.ndarray) -> int:
    return int(np.ptp(rows) + 1) * int(np.ptp(columns) + 1)


def _in_main_stretch(places: np.ndarray) -> np.ndarray:
    """Wide gaps divide the rows, or the columns, into stretches. The main one has most cells."""
    distinct = np.unique(places)
    later_starts = distinct[1:][np.diff(distinct) > _FAR]
    stretches = np.searchsorted(later_starts, places, side="right")
    return np.asarray(stretches == np.bincount(stretches).argmax())


def _emptied(xml: bytes, starts: list[int]) -> bytes:
    """Each cell that starts at one of these bytes keeps its place, and loses its value."""
    pieces = []
    done = 0
    for start in sorted(starts):
        opening = xml[start : xml.index(b">", start) + 1]
        tag = re.split(rb"[\s/>]", opening[1:])[0]
        closing = b"</" + tag + b">"
        place = re.findall(rb"\s(?:r|table:number-columns-repeated)=[\"'][^\"']*[\"']", opening)
        pieces += [xml[done:start], b"<", tag, *place, b"/>"]
        done = start + len(opening) if opening.endswith(b"/>") else xml.index(closing, start) + len(closing)
    return b"".join([*pieces, xml[done:]])
