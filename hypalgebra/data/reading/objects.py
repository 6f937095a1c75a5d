"""Python objects as tables: data frames, arrays, lists of rows and mappings of columns."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Number
from typing import TYPE_CHECKING, Protocol, SupportsFloat, TypeGuard, cast

import numpy as np
import numpy.typing as npt

from ...errors import HypalgebraError, excerpt
from .cells import ColumnReader, is_missing
from .table import DOUBLE_EPSILON, Column, Table, label_of, table_of_columns

if TYPE_CHECKING:
    import narwhals
    from narwhals.typing import IntoDataFrame, IntoSeries

_NUMERIC_KINDS = ("f", "i", "u", "c")  # NumPy's letters for float, signed, unsigned and complex
_LARGEST_EXACT_INTEGER = 2**53  # in double precision


class Series(Collection[object], Protocol):
    """One column of a data frame."""

    def to_list(self) -> list[object]: ...


class Frame(Protocol):
    """A data frame of pandas, polars, or any other library that narwhals reads."""

    @property
    def columns(self) -> Iterable[object]: ...


def is_frame(source: object) -> TypeGuard[Frame]:
    """Told by its `columns`, so that no library of frames has to be imported."""
    return hasattr(source, "columns") and not isinstance(source, np.ndarray)


def is_series(values: object) -> TypeGuard[Series]:
    """Told by its method `equals`, which lists and arrays lack."""
    return hasattr(values, "equals")


def frame_table(source: Frame) -> Table:
    """The columns of a frame. A lazy one is computed first."""
    import narwhals

    try:
        frame = narwhals.from_native(cast("IntoDataFrame", source))
        if isinstance(frame, narwhals.LazyFrame):
            frame = frame.collect()
    except (TypeError, ValueError) as error:
        raise HypalgebraError(f"cannot read this data frame: {error}") from None
    return table_of_columns([_series_column(series) for series in frame.iter_columns()])


def _series_column(series: "narwhals.Series[IntoSeries]") -> Column:
    """A column with what its type tells: its precision, whether it is a factor, and its levels' order."""
    import narwhals

    column = column_of(str(series.name), _series_values(series))
    if series.dtype == narwhals.Float32:
        column.epsilon = float(np.finfo(np.float32).eps)
    if series.dtype in (narwhals.Categorical, narwhals.Enum):
        column.categorical = True
    if isinstance(series.dtype, narwhals.Enum):
        column.order = list(map(label_of, series.dtype.categories))
    return column


def _series_values(series: "narwhals.Series[IntoSeries]") -> np.ndarray | list[object]:
    """Each library has its own mark for a gap. Here it becomes NaN among numbers, and None elsewhere."""
    import narwhals

    if not series.dtype.is_numeric():
        gaps = series.is_null().to_list()
        return [None if gap else value for gap, value in zip(gaps, series.to_list(), strict=True)]
    if series.dtype.is_integer() and not series.null_count():
        return series.to_numpy()
    return series.cast(narwhals.Float64).to_numpy()


def mapping_table(source: Mapping[object, object]) -> Table:
    """A column for each key."""
    return table_of_columns([column_of(str(name), values) for name, values in source.items()])


def array_table(source: object) -> Table:
    """An array or list with a row for each observation. A vector is one variable."""
    try:
        array = np.asanyarray(source)  # This keeps the mask of a masked array.
    except ValueError:
        raise HypalgebraError("the rows of the data do not all have one length") from None
    if array.dtype.names:
        return mapping_table({name: array[name] for name in array.dtype.names})
    if array.ndim not in (1, 2):
        raise HypalgebraError(
            "the data must be a table with a row for each observation, or a list of such tables, "
            f"not {excerpt(source)}"
        )
    if isinstance(array, np.matrix):
        array = np.asarray(array)  # The columns of a matrix would keep two axes.
    if array.ndim == 1:
        array = array[:, None]
    columns = [column_of(f"column {number}", values) for number, values in enumerate(array.T, 1)]
    table = table_of_columns(columns)
    table.curated = True
    return table


def column_of(name: str, values: object) -> Column:
    """A numeric vector is taken as it is. Other values are read as the cells of a file would be."""
    if _is_numeric_vector(values):
        return _numeric_column(name, values)
    if isinstance(values, Mapping):
        values = values.values()
    if isinstance(values, str) or not _has_length(values):
        raise HypalgebraError(f"column {name!r} must be a list of values, not {excerpt(values)}")
    cells = list(values)
    if any(isinstance(cell, complex) for cell in cells) and all(isinstance(cell, Number) for cell in cells):
        return Column(name, np.array(cells, complex))
    reader = ColumnReader(name, ".", stated=False, keep_text=True)
    reader.add([_cell_text(cell) for cell in cells])
    return reader.column()


def _has_length(values: object) -> TypeGuard[Collection[object]]:
    return hasattr(values, "__len__")


def _is_numeric_vector(values: object) -> TypeGuard[npt.ArrayLike]:
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    return kind in _NUMERIC_KINDS and np.ndim(cast(npt.ArrayLike, values)) == 1


def _numeric_column(name: str, values: npt.ArrayLike) -> Column:
    array = np.asarray(values)
    column = Column(name, _doubles(values))
    if array.dtype.kind in "fc":
        column.epsilon = max(float(np.finfo(array.dtype).eps), DOUBLE_EPSILON)
    if array.dtype.kind in "iu" and len(array) and np.abs(array).max() > _LARGEST_EXACT_INTEGER:
        # As doubles, such numbers would no longer tell subjects apart.
        column.labels = list(map(str, array.tolist()))
    return column


def _doubles(values: npt.ArrayLike) -> np.ndarray:
    """In double precision, real or complex, with NaN for a masked entry."""
    kind = complex if np.iscomplexobj(values) else float
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(kind), np.nan)
    return np.asarray(values, kind)


def _cell_text(cell: object) -> str:
    """A value as a file would hold it. A `Fraction` or `Decimal` is written as a float."""
    if cell is None:
        return ""
    if isinstance(cell, Number) and not isinstance(cell, (int, complex)):
        return label_of(float(cast(SupportsFloat, cell)))
    return label_of(cell)


def labels_of(values: object, rows: int) -> Sequence[str | None]:
    """Group labels that are given beside the data, with None where one is missing."""
    if hasattr(values, "to_list"):
        values = values.to_list()
    if not _has_length(values) or getattr(values, "ndim", 1) != 1 or len(values) != rows:
        raise HypalgebraError(
            f"groups must be the name of a column, or have one label for each of the {rows} rows"
        )
    missing_date = "NaT"
    return [None if is_missing(text) or text == missing_date else text for text in map(_cell_text, values)]
