"""Files, data frames and arrays as tables."""

import io
import os
import sys
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from numbers import Number
from pathlib import Path
from typing import Any

import numpy as np

from ... import files
from ...errors import HypalgebraError, choice, excerpt, listing, suggestion
from .cells import ColumnReader, is_missing
from .grid import table_of
from .table import Column, Row, Table, folded, label_of
from .text import rows_of


@dataclass(frozen=True)
class DataFile:
    """A data file, with what cannot be told from its content. The path "-" is standard input.

    >>> import hypalgebra as ha
    >>> ha.lr_test(DataFile("docs/examples/frets.csv", separator=","), "compound").sizes
    [25]
    """

    path: Any
    sheet: str | int | None = None
    separator: str | None = None
    decimal: str | None = None
    header: bool | None = None
    encoding: str | None = None


def as_table(source: Any, labels: Collection[str] = ()) -> Table:
    """`labels` names the columns that may hold groups or levels."""
    if isinstance(source, str | os.PathLike):
        source = DataFile(source)
    if isinstance(source, DataFile):
        return _file(source, labels)
    if isinstance(source, Mapping):
        return _of_columns([_column(str(name), values) for name, values in source.items()])
    if is_frame(source):
        return _frame(source)
    return _array(source)


def is_frame(source: Any) -> bool:
    return hasattr(source, "columns") and not isinstance(source, np.ndarray)


def _file(source: DataFile, labels: Collection[str]) -> Table:
    if source.decimal is not None:
        choice("the decimal mark", source.decimal, ".,")
    content = sys.stdin.buffer.read() if source.path == "-" else files.read_bytes(source.path)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return table_of(_sheet(content, source.sheet), source.header, source.decimal, labels)
    if source.sheet is not None:
        raise HypalgebraError(f"{source.path} is not a spreadsheet, so it has no sheets")
    if content.startswith((b"$FL2", b"$FL3")):
        return _readstat(content, "sav")
    if content.startswith(b"<stata_dta>") or Path(source.path).suffix.lower() == ".dta":
        return _readstat(content, "dta")
    text, guessed = files.decode(content, source.encoding)
    del content
    settled = source.header is not None or source.decimal == "."
    rows, separator = rows_of(text, source.separator, settled)
    table = table_of(rows, source.header, source.decimal, labels, separator == ";")
    table.notices += [f"read the text as {guessed}; if names look wrong, set --encoding"] if guessed else []
    return table


def _sheet(content: bytes, wanted: str | int | None) -> list[Row]:
    from python_calamine import CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
    except BaseException as error:  # A damaged file can make the reader panic, which is no Exception.
        if isinstance(error, KeyboardInterrupt):
            raise
        raise HypalgebraError(f"cannot read the spreadsheet: {error}") from None
    names = [name for name, sheet in sheets.items() if sheet.start is not None]
    if wanted is not None:
        names = [name for name in sheets if folded(name) == folded(str(wanted))]
        names = names or [name for number, name in enumerate(sheets, 1) if str(number) == str(wanted)]
        if not names:
            raise HypalgebraError(f"there is no sheet {excerpt(wanted)}. {suggestion(str(wanted), sheets)}")
    elif len(names) > 1:
        raise HypalgebraError(
            f"the workbook has the sheets {listing(map(repr, names))}; choose one with --sheet"
        )
    if not names or (start := sheets[names[0]].start) is None:
        return []
    return list(
        enumerate((list(map(label_of, cells)) for cells in sheets[names[0]].to_python()), start[0] + 1)
    )


def _readstat(content: bytes, kind: str) -> Table:
    try:
        import pyreadstat
    except ImportError:
        raise HypalgebraError(
            "SPSS and Stata files need an extra: pip install 'hypalgebra[readstat]'"
        ) from None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"data.{kind}")
        path.write_bytes(content)
        try:
            data, about = getattr(pyreadstat, f"read_{kind}")(str(path), output_format="dict")
        except Exception as error:  # The reader has no one class for a damaged file.
            raise HypalgebraError(
                f"cannot read the {'SPSS' if kind == 'sav' else 'Stata'} file: {error}"
            ) from None
    columns = [_column(name, values) for name, values in data.items()]
    for column in columns:
        named = {
            label_of(code): text for code, text in about.variable_value_labels.get(column.name, {}).items()
        }
        if named and set(column.texts()) - {None} <= set(named):
            column.labels, column.categorical = [cell and named[cell] for cell in column.texts()], True
            column.order = list(named.values())
    return _of_columns(columns)


def _frame(source: Any) -> Table:
    import narwhals

    try:
        frame = narwhals.from_native(source)
        frame = frame.collect() if isinstance(frame, narwhals.LazyFrame) else frame
    except (TypeError, ValueError) as error:
        raise HypalgebraError(f"cannot read this data frame: {error}") from None
    columns = []
    for series in frame.iter_columns():
        if series.dtype.is_numeric():
            values = series.to_numpy() if series.dtype.is_integer() and not series.null_count() else None
            values = series.cast(narwhals.Float64).to_numpy() if values is None else values
        else:
            gaps = series.is_null().to_list()
            values = [None if gap else value for gap, value in zip(gaps, series.to_list(), strict=True)]
        columns.append(_column(str(series.name), values))
        if series.dtype == narwhals.Float32:
            columns[-1].epsilon = float(np.finfo(np.float32).eps)
        if isinstance(series.dtype, narwhals.Enum):
            columns[-1].order = list(map(label_of, series.dtype.categories))
        columns[-1].categorical |= series.dtype in (narwhals.Categorical, narwhals.Enum)
    return _of_columns(columns)


def _column(name: str, values: Any) -> Column:
    if getattr(getattr(values, "dtype", None), "kind", "") in tuple("fiuc") and np.ndim(values) == 1:
        array = np.asarray(values)
        # Whole numbers beyond 2^53 may still tell subjects apart.
        large = array.dtype.kind in "iu" and len(array) and np.abs(array).max() > 2**53
        labels = list(map(str, array.tolist())) if large else None
        epsilon = max(np.finfo(array.dtype if array.dtype.kind in "fc" else float).eps, np.finfo(float).eps)
        return Column(name, _floats(values), labels, epsilon=float(epsilon))
    if isinstance(values, str) or not hasattr(values, "__len__"):
        raise HypalgebraError(f"column {name!r} must be a list of values, not {excerpt(values)}")
    cells = list(values.values() if isinstance(values, Mapping) else values)
    if any(isinstance(cell, complex) for cell in cells) and all(isinstance(cell, Number) for cell in cells):
        return Column(name, np.array(cells, complex))
    reader = ColumnReader(name, ".", False, True)
    reader.add([_text(cell) for cell in cells])
    return reader.column()


def _text(cell: Any) -> str:
    if isinstance(cell, Number) and not isinstance(cell, int | complex):
        cell = float(cell)  # type: ignore[arg-type]
    return "" if cell is None else label_of(cell)


def _floats(array: Any) -> np.ndarray:
    kind = complex if np.iscomplexobj(array) else float
    return np.ma.filled(array.astype(kind), np.nan) if np.ma.isMaskedArray(array) else np.asarray(array, kind)


def _array(source: Any) -> Table:
    try:
        array = np.asanyarray(source)
    except ValueError:
        raise HypalgebraError("the rows of the data do not all have one length") from None
    if array.dtype.names:
        return as_table({name: array[name] for name in array.dtype.names})
    if array.ndim not in (1, 2):
        raise HypalgebraError(
            "the data must be a table with a row for each observation, or a list of such tables, "
            f"not {excerpt(source)}"
        )
    array = np.asarray(array) if isinstance(array, np.matrix) else array
    columns = array.T if array.ndim == 2 else [array]
    table = _of_columns([_column(f"column {number}", values) for number, values in enumerate(columns, 1)])
    table.curated = True
    return table


def _of_columns(columns: Sequence[Column]) -> Table:
    if len({len(column.numbers) for column in columns}) > 1:
        raise HypalgebraError("the columns of the data do not all have one length")
    return Table(list(columns))


def labels_of(values: Any, rows: int) -> Sequence[str | None]:
    """Group labels given beside the data."""
    cells = values.to_list() if hasattr(values, "to_list") else values
    if not hasattr(cells, "__len__") or getattr(cells, "ndim", 1) != 1 or len(cells) != rows:
        raise HypalgebraError(
            f"groups must be the name of a column, or have one label for each of the {rows} rows"
        )
    return [None if is_missing(text) or text == "NaT" else text for text in map(_text, cells)]
