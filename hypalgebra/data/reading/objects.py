"""Python objects as tables: data frames, arrays, lists of rows and mappings of columns."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import pairwise
from numbers import Number
from typing import TYPE_CHECKING, Protocol, SupportsFloat, TypeGuard, cast

import numpy as np
import numpy.typing as npt

from ...arrays import doubles, in_memory, with_mask
from ...errors import HypalgebraError, excerpt
from .cells import ColumnReader
from .columns.vectors import Store
from .gaps import Gaps
from .table import DOUBLE_EPSILON, Column, Holds, Table, Word, label_of, table_of_columns

if TYPE_CHECKING:
    import narwhals
    from narwhals.typing import IntoDataFrame, IntoSeries

_NUMERIC_KINDS = ("f", "i", "u", "c")  # NumPy's letters for float, signed, unsigned and complex
_LARGEST_EXACT_INTEGER = 2**53  # in double precision
_CATEGORICAL_TYPES = ("category", "Categorical", "Enum", "dictionary")
_NULLS = ("NaT", "<NA>")  # as pandas and NumPy print them


class _Index(Protocol):
    def equals(self, other: object) -> bool: ...


class _Indexed(Protocol):
    """A frame or series of pandas."""

    @property
    def index(self) -> _Index: ...


class Frame(Protocol):
    """A data frame of pandas, polars, or any other library that narwhals reads."""

    @property
    def columns(self) -> Iterable[object]: ...


def is_frame(source: object) -> TypeGuard[Frame]:
    """Told by its `columns`, so that no library of frames has to be imported."""
    # A lazy frame would work out its columns, and warn of the cost, so its class is asked first.
    has_columns = hasattr(type(source), "columns") or hasattr(source, "columns")
    return has_columns and not isinstance(source, np.ndarray)


def frame_table(source: Frame, gaps: Gaps) -> Table:
    """The columns of a frame. A lazy one is computed first."""
    import narwhals

    try:
        frame = narwhals.from_native(cast("IntoDataFrame", in_memory(source)))
        if isinstance(frame, narwhals.LazyFrame):
            frame = frame.collect()
    except (TypeError, ValueError) as error:
        raise HypalgebraError(f"cannot read this data frame: {error}") from None
    return table_of_columns([series_column(series, gaps) for series in frame.iter_columns()])


def series_column(series: "narwhals.Series[IntoSeries]", gaps: Gaps) -> Column:
    """A column with what its type tells: its precision, whether it is a factor, and its levels' order."""
    import narwhals

    name, values = _name_of(series.name), _series_values(series)
    if series.dtype.is_temporal() or str(getattr(series.to_native(), "dtype", "")).startswith("period"):
        times = sorted(set(values) - {None})  # type: ignore[type-var]  # Times of one type compare.
        places = {time: place for place, time in enumerate(times)}
        counts = np.array([places.get(time, math.nan) for time in values])
        return times_column(name, counts, lambda place: label_of(times[int(place)]))
    column = column_of(name, values, gaps)
    if series.dtype in (narwhals.Categorical, narwhals.Enum):
        _label_by_categories(column, values)
    if isinstance(series.dtype, narwhals.Enum):
        put_in_order(column, series.dtype.categories)
    return with_digits_as_text(column, values)


def times_column(name: str, counts: np.ndarray, written: Callable[[float], str]) -> Column:
    """Times that are counted in some unit, with NaN for a gap. `written` gives the label of a count."""
    distinct, places = np.unique(counts, return_inverse=True)
    labels = [None if math.isnan(count) else written(count) for count in distinct.tolist()]
    column = Column(name, np.full(len(counts), np.nan), holds=Holds.TIMES)
    column.order = {label: count for label, count in zip(labels, distinct.tolist(), strict=True) if label}
    column.label(texts := [labels[place] for place in places.tolist()])
    column.words = len(texts) - texts.count(None)
    column.first_word = next((Word(row, text) for row, text in enumerate(texts) if text), None)
    return column


def put_in_order(column: Column, categories: Iterable[object]) -> None:
    column.holds = Holds.ORDERED_LABELS
    column.order = {_cell_text(category): place for place, category in enumerate(categories)}


def with_digits_as_text(column: Column, cells: Sequence[object] | np.ndarray) -> Column:
    """Text that has no other reason to be text, such as a mark for a gap, was stored so on purpose."""
    are_digits = (
        cell is None or (isinstance(cell, str) and (cell.strip() or "0").isdecimal()) for cell in cells
    )
    if column.holds is Holds.NUMBERS and all(are_digits) and column.is_numeric:
        column.holds = Holds.DIGITS
    return column


def _name_of(name: object) -> str:
    """A column of pandas may have a name in each of several header rows."""
    if isinstance(name, tuple):
        return ":".join(map(str, name))
    return str(name)


def _series_values(series: "narwhals.Series[IntoSeries]") -> np.ndarray | list[object]:
    """Each library has its own mark for a gap. Here it becomes NaN among numbers, and None elsewhere."""
    import narwhals

    if not series.dtype.is_numeric() or series.dtype.is_decimal() or _has_long_integers_and_gaps(series):
        nulls = series.is_null().to_list()
        return [None if null else value for null, value in zip(nulls, series.to_list(), strict=True)]
    if series.dtype == narwhals.Float32 or (series.dtype.is_integer() and not series.null_count()):
        return series.to_numpy()
    return series.cast(narwhals.Float64).to_numpy()


def _has_long_integers_and_gaps(series: "narwhals.Series[IntoSeries]") -> bool:
    """They fit no array: integers have no NaN, and as doubles such labels would run together."""
    if not series.dtype.is_integer() or not 0 < series.null_count() < len(series):
        return False
    return bool(max(int(series.max()), -int(series.min())) > _LARGEST_EXACT_INTEGER)


def mapping_table(source: Mapping[object, object], gaps: Gaps) -> Table:
    """A column for each key."""
    require_one_index({f"column {str(name)!r}": values for name, values in source.items()})
    return table_of_columns([column_of(str(name), values, gaps) for name, values in source.items()])


def require_one_index(named: Mapping[str, object]) -> None:
    """Values are matched by position, where a user of pandas would expect them matched by index."""
    indexed = [(name, values.index) for name, values in named.items() if _has_index(values)]
    for (first, first_index), (second, second_index) in pairwise(indexed):
        if not first_index.equals(second_index):
            raise HypalgebraError(
                f"{first} and {second} have different indexes; align them, as pandas.concat(…, axis=1) does, "
                "or match them by position with to_numpy()"
            )


def _has_index(values: object) -> TypeGuard[_Indexed]:
    """A list has an `index` too, but that is a method."""
    return hasattr(getattr(values, "index", None), "equals")


def array_table(source: object, gaps: Gaps) -> Table:
    """An array or list with a row for each observation. A vector is one variable."""
    try:
        array = with_mask(source)
    except ValueError:
        raise HypalgebraError("the rows of the data do not all have one length") from None
    if array.dtype.names:
        return mapping_table({name: array[name] for name in array.dtype.names}, gaps)
    if array.ndim not in (1, 2):
        raise HypalgebraError(
            "the data must be a table with a row for each observation, or a list of such tables, "
            f"not {excerpt(source)}"
        )
    if isinstance(array, np.matrix):
        array = np.asarray(array)  # The columns of a matrix would keep two axes.
    if array.ndim == 1:
        array = array[:, None]
    columns = [column_of(f"column {number}", values, gaps) for number, values in enumerate(array.T, 1)]
    table = table_of_columns(columns)
    table.curated = True
    return table


def column_of(name: str, values: object, gaps: Gaps) -> Column:
    """A numeric vector is taken as it is. Other values are read as the cells of a file would be."""
    values = in_memory(values)
    if _is_numeric_vector(values):
        return _numeric_column(name, values, gaps)
    if isinstance(values, Mapping):
        values = values.values()
    if isinstance(values, str) or not _has_length(values):
        raise HypalgebraError(f"column {name!r} must be a list of values, not {excerpt(values)}")
    cells = list(values)
    if any(isinstance(cell, complex) for cell in cells) and all(isinstance(cell, Number) for cell in cells):
        return Column(name, gaps.without_codes(np.array(cells, complex)))
    reader = ColumnReader(name, ".", gaps, Store(), stated=False, keep_text=True)
    reader.add([_cell_text(cell) for cell in cells])
    column = reader.column()
    if _has_categories(values):
        _label_by_categories(column, cells)
        if getattr(getattr(values, "dtype", None), "ordered", False):
            put_in_order(column, values.dtype.categories)  # type: ignore[attr-defined]  # It is of pandas.
    return column


def _has_length(values: object) -> TypeGuard[Collection[object]]:
    return hasattr(values, "__len__") and getattr(values, "ndim", None) != 0


def _is_numeric_vector(values: object) -> TypeGuard[npt.ArrayLike]:
    kind = getattr(getattr(values, "dtype", None), "kind", None)
    return kind in _NUMERIC_KINDS and np.ndim(cast(npt.ArrayLike, values)) == 1


def _numeric_column(name: str, values: npt.ArrayLike, gaps: Gaps) -> Column:
    array = np.asarray(values)
    column = Column(name, doubles(values))
    if array.dtype.kind in "fc":
        column.epsilon = max(float(np.finfo(array.dtype).eps), DOUBLE_EPSILON)
    column.values = gaps.without_codes(column.numbers, column.epsilon)
    if array.dtype.kind in "iu" and len(array) and np.abs(array).max() > _LARGEST_EXACT_INTEGER:
        # As doubles, such numbers would no longer tell subjects apart.
        numbers = zip(array.tolist(), np.isnan(column.numbers).tolist(), strict=True)
        column.label([None if is_gap else str(number) for number, is_gap in numbers])
    return column


def _plain(cell: object) -> object:
    """The value in a scalar of Arrow, and None for a masked entry."""
    if hasattr(cell, "as_py"):
        return cell.as_py()
    if cell is np.ma.masked:
        return None
    return cell


def _cell_text(cell: object) -> str:
    """A value as a file would hold it: a null is blank, and a `Fraction` is a float."""
    cell = _plain(cell)
    if isinstance(cell, str):
        return label_of(cell)
    if isinstance(cell, Decimal) and cell.is_finite() and Decimal(repr(float(cell))) != cell:
        return str(cell)  # As doubles, such labels would run together.
    if isinstance(cell, Number) and not isinstance(cell, (int, complex)):
        number = float(cast(SupportsFloat, cell))
        return "" if math.isnan(number) else label_of(number)
    if cell is None or str(cell) in _NULLS:
        return ""
    return label_of(cell)


def labels_of(values: object, rows: int, gaps: Gaps) -> Column:
    """Group labels that are given beside the data."""
    values = in_memory(values)
    are_categories = _has_categories(values)
    if hasattr(values, "to_list"):
        values = values.to_list()
    if not _has_length(values) or getattr(values, "ndim", 1) != 1 or len(values) != rows:
        raise HypalgebraError(
            f"groups must be the name of a column, or have one label for each of the {rows} rows"
        )
    column = Column("groups", np.full(rows, np.nan))
    if are_categories:
        _label_by_categories(column, values)
    else:
        texts = list(map(_cell_text, values))
        column.label([None if gaps.among_labels(text) else text for text in texts])
        column.taken_for_gaps = gaps.taken_for_gaps(set(texts))
    return column


def _has_categories(values: object) -> bool:
    """Told by the name of its type in pandas, polars or Arrow."""
    kind = getattr(values, "dtype", getattr(values, "type", None))
    return str(kind).startswith(_CATEGORICAL_TYPES)


def _label_by_categories(column: Column, cells: Iterable[object]) -> None:
    """A category is never missing, even if it is called NA."""
    texts = [(cell, _cell_text(cell)) for cell in map(_plain, cells)]
    column.label([text if text or isinstance(cell, str) else None for cell, text in texts])
    column.holds, column.taken_for_gaps = Holds.LABELS, set()
