"""Files that a library turns into an array or a frame: NumPy's, Parquet and Feather."""

import io
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Literal

import numpy as np

from ... import limits
from ...errors import HypalgebraError
from .columns.labels import Labeller
from .columns.vectors import Spool, Store
from .gaps import Gaps
from .objects import array_table, put_in_order, series_column, times_column
from .options import Wanted
from .table import Column, Holds, Table, Word, label_of, names_an_identifier

if TYPE_CHECKING:
    import pyarrow
    import pyarrow.parquet

BATCH_CELLS = 1 << 20  # of a Parquet file, that are read at one time

_FEWEST_BATCH_ROWS = 1_000
_BUFFER_BYTES = 1 << 18  # for each column. Without a buffer, Arrow would read a whole row group at once.
_BYTES_IN_A_CELL = 8

# The marks that a field of Arrow may have.
_EXTENSION, _EXTENSION_FIELDS = b"ARROW:extension:name", b"ARROW:extension:metadata"
_POLARS_ORDER = b"_PL_ENUM_VALUES2"


def npy_table(content: bytes, gaps: Gaps) -> Table:
    """An array of Python objects is refused, since loading it could run code."""
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # The reader has no one class for a damaged file.
        raise HypalgebraError(f"cannot read the NumPy file: {error}") from None
    return array_table(array, gaps)


def arrow_table(file: IO[bytes], kind: Literal["Parquet", "Feather"], wanted: Wanted) -> Table:
    """The columns of the file, with their types, as if it were a data frame."""
    try:
        import pyarrow.feather
        import pyarrow.parquet
    except ImportError:
        raise HypalgebraError(
            "Parquet and Feather files need the extra [arrow]: pip install pyarrow"
        ) from None
    try:
        if kind == "Feather":
            frames = iter([pyarrow.feather.read_table(pyarrow.BufferReader(file.read()), use_threads=False)])
        else:
            frames = _batches(pyarrow.parquet.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False))
        return table_of_arrow(frames, wanted)
    except HypalgebraError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, TypeError) as error:
        raise HypalgebraError(f"cannot read the {kind} file: {error}") from None


def _batches(parquet: "pyarrow.parquet.ParquetFile") -> Iterator["pyarrow.Table"]:
    """There is at least one."""
    import pyarrow

    rows, columns = parquet.metadata.num_rows, parquet.metadata.num_columns
    limits.whole("the number of cells", rows * columns, 0, limits.TABLE_BYTES // _BYTES_IN_A_CELL)
    if not rows * columns:
        yield parquet.schema_arrow.empty_table()
        return
    for batch in parquet.iter_batches(max(BATCH_CELLS // columns, _FEWEST_BATCH_ROWS), use_threads=False):
        yield pyarrow.Table.from_batches([batch])


def table_of_arrow(frames: Iterable["pyarrow.Table"], wanted: Wanted) -> Table:
    """Tables of Arrow with the same columns, one under another."""
    store = Store()
    columns: list[_GrowingColumn] = []
    for frame in frames:
        frame.validate(full=True)
        of_pandas = dict(frame.schema.pandas_metadata or {})
        for place, field in enumerate(frame.schema):
            keep_text = wanted.has_labels_in(field.name, place + 1)
            part = _arrow_column(field, frame.column(place), wanted.gaps)
            _restore_role(part, of_pandas)
            if place == len(columns):
                columns.append(_GrowingColumn(part, store, keep_text))
            columns[place].add(part)
    return Table([growing.column() for growing in columns])


def _arrow_column(field: "pyarrow.Field", values: "pyarrow.ChunkedArray", gaps: Gaps) -> Column:
    """As a column of any frame, but for the types that narwhals does not tell apart or cannot convert."""
    import narwhals
    import pyarrow

    kind, marks = field.type, field.metadata or {}
    if getattr(kind, "extension_name", "") == "pandas.period":
        marks = {_EXTENSION: b"pandas.period", _EXTENSION_FIELDS: kind.__arrow_ext_serialize__()}
        values = pyarrow.chunked_array([chunk.storage for chunk in values.chunks], kind.storage_type)
    if marks.get(_EXTENSION) == b"pandas.period":
        import pandas

        unit = json.loads(marks[_EXTENSION_FIELDS]).get("freq")
        counts = values.to_numpy()
        return times_column(
            field.name, counts, lambda count: str(pandas.Period(ordinal=int(count), freq=unit))
        )
    if pyarrow.types.is_temporal(kind) and kind.bit_width <= 64:
        counts = values.cast(f"int{kind.bit_width}")
        known = counts.to_numpy() if not counts.null_count else counts.cast("float64", safe=False).to_numpy()
        return times_column(field.name, known, lambda count: _written_time(int(count), kind))

    column = series_column(narwhals.from_native(values, series_only=True).alias(field.name), gaps)
    if _POLARS_ORDER in marks:
        put_in_order(column, _polars_categories(marks[_POLARS_ORDER]))
    elif pyarrow.types.is_dictionary(kind) and kind.ordered and values.num_chunks:
        put_in_order(column, values.unify_dictionaries().chunk(0).dictionary)
    return column


def _written_time(count: int, kind: "pyarrow.DataType") -> str:
    import pyarrow

    try:
        return label_of(pyarrow.scalar(count, kind).as_py())
    except (OverflowError, ValueError):  # Python's dates end with the year 9999.
        return f"{count} as {kind}"


def _polars_categories(mark: bytes) -> Iterator[str]:
    """
    >>> list(_polars_categories(b"3;pre4;post"))
    ['pre', 'post']
    """
    while mark:
        length, _, rest = mark.partition(b";")
        end = limits.whole("the length of a category", int(length), 0, len(rest))
        yield rest[:end].decode()
        mark = rest[end:]


def _restore_role(column: Column, of_pandas: Mapping[str, Sequence[object]]) -> None:
    """pandas stores its index as columns, and in Parquet a category of numbers as those numbers."""
    column.is_index = column.name in of_pandas.get("index_columns", ())
    if column.holds is Holds.NUMBERS and any(
        isinstance(stored, dict)
        and (stored.get("field_name"), stored.get("pandas_type")) == (column.name, "categorical")
        for stored in of_pandas.get("columns", ())
    ):
        column.holds = Holds.LABELS


class _GrowingColumn:
    def __init__(self, first: Column, store: Store, keep_text: bool) -> None:
        self._whole = replace(first, labels=None, words=0, near_numbers=0, first_word=None, order={})
        if names_an_identifier(first.name):
            self._whole.first_cells = [text or "" for text in first.first_texts()]
        self._values = Spool(store)
        self._labeller: Labeller[str] | None = Labeller(store) if keep_text else None
        self._has_numbers = False

    def add(self, part: Column) -> None:
        whole = self._whole
        is_number = ~np.isnan(part.numbers)
        if part.holds is not whole.holds and (is_number.any() or part.words):  # Only text can differ so.
            whole.holds = Holds.NUMBERS if self._has_numbers or whole.words else part.holds
        if not self._has_numbers:
            whole.in_percent, self._has_numbers = part.in_percent, bool(is_number.any())
        elif part.in_percent != whole.in_percent and is_number.any() and part.first_word is None:
            row = int(is_number.argmax())  # A column cannot mix 45% with 45.
            part.first_word = Word(row, str(part.texts()[row]))
        if part.first_word and not whole.first_word:
            whole.first_word = Word(len(self._values) + part.first_word.row, part.first_word.text)
        whole.words += part.words
        whole.near_numbers += part.near_numbers
        whole.taken_for_gaps |= part.taken_for_gaps
        self._values.append(part.numbers)
        if self._labeller is not None:
            places, names = part.coded()
            self._labeller.add(places[:], names)
            for label, key in part.order.items():
                whole.order.setdefault(label, key if part.holds is Holds.TIMES else len(whole.order))

    def column(self) -> Column:
        labels = None if self._labeller is None else self._labeller.labels()
        return replace(self._whole, values=self._values.finished(), labels=labels)
