"""Files that a library turns into an array or a frame: NumPy's, Parquet and Feather."""

import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Literal

import numpy as np

from ... import limits
from ...errors import HypalgebraError
from .columns.labels import Labeller
from .columns.vectors import Spool, Store
from .gaps import Gaps
from .objects import array_table, frame_table
from .options import Wanted
from .table import Column, Table, Word

if TYPE_CHECKING:
    import pyarrow.parquet

BATCH_CELLS = 1 << 20  # of a Parquet file, that are read at one time

_FEWEST_BATCH_ROWS = 1_000
_BUFFER_BYTES = 1 << 18  # for each column. Without a buffer, Arrow would read a whole row group at once.
_BYTES_IN_A_CELL = 8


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
            frame = pyarrow.feather.read_table(pyarrow.BufferReader(file.read()), use_threads=False)
            schema, frames = frame.schema, iter([frame])
        else:
            parquet = pyarrow.parquet.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False)
            schema, frames = parquet.schema_arrow, _batches(parquet)
        table = _joined((_checked_table(frame, wanted.gaps) for frame in frames), wanted)
        of_pandas = dict(schema.pandas_metadata or {})
    except HypalgebraError:
        raise
    except (pyarrow.ArrowException, OSError, ValueError, TypeError) as error:
        raise HypalgebraError(f"cannot read the {kind} file: {error}") from None
    _restore_roles(table, of_pandas)
    return table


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


def _checked_table(frame: "pyarrow.Table", gaps: Gaps) -> Table:
    frame.validate(full=True)
    return frame_table(frame, gaps)


def _joined(tables: Iterable[Table], wanted: Wanted) -> Table:
    """Tables with the same columns, one under another."""
    store = Store()
    columns: list[_GrowingColumn] = []
    for table in tables:
        columns = columns or [
            _GrowingColumn(column, store, wanted.has_labels_in(column.name, number))
            for number, column in enumerate(table.columns, 1)
        ]
        for growing, column in zip(columns, table.columns, strict=True):
            growing.add(column)
    return Table([growing.column() for growing in columns])


class _GrowingColumn:
    def __init__(self, first: Column, store: Store, keep_text: bool) -> None:
        self._whole = replace(first, labels=None, words=0, near_numbers=0, first_word=None)
        self._values = Spool(store)
        self._labeller: Labeller[str] | None = Labeller(store) if keep_text else None
        self._has_numbers = False

    def add(self, part: Column) -> None:
        whole = self._whole
        is_number = ~np.isnan(part.numbers)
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

    def column(self) -> Column:
        labels = None if self._labeller is None else self._labeller.labels()
        return replace(self._whole, values=self._values.finished(), labels=labels)


def _restore_roles(table: Table, of_pandas: Mapping[str, Sequence[object]]) -> None:
    """pandas stores its index as columns, and in Parquet a category of numbers as those numbers."""
    categorical = [
        stored.get("field_name")
        for stored in of_pandas.get("columns", ())
        if isinstance(stored, dict) and stored.get("pandas_type") == "categorical"
    ]
    for column in table.columns:
        column.is_index = column.name in of_pandas.get("index_columns", ())
        column.categorical = column.categorical or column.name in categorical
