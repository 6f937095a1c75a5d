"""Files that a library turns into bytes, an array or a frame: gzip, NumPy's, Parquet and Feather."""

import gzip
import io
import zlib
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from ... import limits
from ...errors import HypalgebraError
from .gaps import Gaps
from .objects import array_table, frame_table
from .table import Table

_UNPACKED_AT_ONCE = 2**24


def unpacked(content: bytes) -> bytes:
    """What a gzip file holds."""
    whole = io.BytesIO()
    try:
        with gzip.open(io.BytesIO(content)) as packed:
            while whole.tell() <= limits.UNPACKED_BYTES and (piece := packed.read(_UNPACKED_AT_ONCE)):
                whole.write(piece)
    except (OSError, EOFError, zlib.error) as error:
        raise HypalgebraError(f"cannot unpack the gzip file: {error}") from None
    if whole.tell() > limits.UNPACKED_BYTES:
        raise HypalgebraError(f"a gzip file may hold {limits.UNPACKED_BYTES:,} bytes; unpack this one first")
    return whole.getvalue()


def npy_table(content: bytes, gaps: Gaps) -> Table:
    """An array of Python objects is refused, since loading it could run code."""
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as error:  # The reader has no one class for a damaged file.
        raise HypalgebraError(f"cannot read the NumPy file: {error}") from None
    return array_table(array, gaps)


def arrow_table(content: bytes, kind: Literal["Parquet", "Feather"], gaps: Gaps) -> Table:
    """The columns of the file, with their types, as if it were a data frame."""
    try:
        import pyarrow.feather
        import pyarrow.parquet
    except ImportError:
        raise HypalgebraError(
            "Parquet and Feather files need the extra [arrow]: pip install pyarrow"
        ) from None
    source = pyarrow.BufferReader(content)
    try:
        if kind == "Feather":
            frame = pyarrow.feather.read_table(source, use_threads=False)
        else:
            file = pyarrow.parquet.ParquetFile(source)
            cells = file.metadata.num_rows * file.metadata.num_columns
            limits.whole("the number of cells", cells, 0, limits.MATRIX_ENTRIES)
            frame = file.read(use_threads=False)
        frame.validate(full=True)
        of_pandas = dict(frame.schema.pandas_metadata or {})
    except (pyarrow.ArrowException, OSError, ValueError, TypeError) as error:
        raise HypalgebraError(f"cannot read the {kind} file: {error}") from None
    table = frame_table(frame, gaps)
    _restore_roles(table, of_pandas)
    return table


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
