"""The arrays of a stack, wherever they lie: in memory, in a file, in Dask or in xarray.

The last two axes of each array are those of one item. The others, written …, lead to the items.
"""

import math
import os
import zipfile
from collections.abc import Iterator, Sequence
from itertools import product
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeGuard, cast

import numpy as np

from ... import limits
from ...arrays import coordinates, is_labelled, is_lazy
from ...errors import HypalgebraError, excerpt, listing
from ..reading.objects import is_frame

if TYPE_CHECKING:
    import xarray

_NUMERIC_KINDS = "fiuc"  # NumPy's letters for float, signed, unsigned and complex


class Array(Protocol):
    """An array of NumPy or Dask, or one that is sliced as those are."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    @property
    def dtype(self) -> np.dtype: ...

    def __getitem__(self, slices: tuple[slice, ...], /) -> object: ...


class Opened(NamedTuple):
    arrays: list[Array]  # all with the same leading axes
    labels: "xarray.DataArray | None"  # the names and coordinates of those axes, if there are any
    variables: list[str]  # their names, if there are any
    rows: list[str]  # the same for the rows of the first array


def is_array(given: object) -> TypeGuard[Array]:
    return hasattr(given, "shape") and isinstance(getattr(given, "dtype", None), np.dtype)


def array_of(given: object, what: str, item_axes: int = 2) -> Array:
    """An array of numbers, or that in a .npy file. Messages call it `what`."""
    if isinstance(given, str | os.PathLike):
        given = _mapped(given)
    if not is_array(given) or isinstance(given, np.matrix):
        items = _plain(given, what)
        try:
            given = np.asarray(items)
        except ValueError:
            raise HypalgebraError(f"the rows of {what} do not all have one length") from None
    if given.dtype.kind not in _NUMERIC_KINDS:
        raise HypalgebraError(f"{what} must be an array of numbers, not of {given.dtype}")
    if any(map(math.isnan, given.shape)):
        raise HypalgebraError(f"the shape of {what} is not known; call compute_chunk_sizes() on it first")
    if len(given.shape) < item_axes or 0 in given.shape[-item_axes:]:
        raise HypalgebraError(
            f"{what} has the shape {given.shape}, but its last {item_axes} axes must hold one item"
        )
    return given


def _plain(given: object, what: str) -> object:
    """Lists of items, with nothing left in them that NumPy would pass over in silence."""
    if isinstance(given, np.ma.MaskedArray):
        return _with_nan(given)
    if is_frame(given) and not is_array(given):
        raise HypalgebraError(
            f"{what} must be an array: a map would not match the columns of data frames by name. "
            "Use lr_test, or choose the columns and call to_numpy()"
        )
    if isinstance(given, list | tuple) and given and not np.isscalar(given[0]):
        return [_plain(each, what) for each in given]
    return given


def _with_nan(array: Array) -> Array:
    """In place of its mask, if it has one. The blocks of a Dask array may."""
    if array.dtype.kind not in _NUMERIC_KINDS:
        return array
    floats = cast(np.ndarray, array).astype(array.dtype if array.dtype.kind in "fc" else float, copy=False)
    if is_lazy(array):
        import dask.array

        return cast(Array, dask.array.ma.filled(floats, np.nan))
    return cast(Array, np.ma.filled(floats, np.nan))


def _mapped(path: str | os.PathLike[str]) -> np.ndarray:
    """The file is mapped into memory, and so may be larger than that."""
    try:
        if zipfile.is_zipfile(path) and str(path).lower().endswith((".npz", ".zip")):
            raise ValueError("it is a .npz file or a zip archive, which cannot be mapped into memory")
        return np.lib.format.open_memmap(path, "r")
    except OSError as error:
        raise HypalgebraError(f"cannot read {path}: {error.strerror or error}") from None
    except Exception as error:  # The reader has no one class for a damaged file.
        raise HypalgebraError(f"cannot read {path} as an array that numpy.save wrote: {error}") from None


def opened(arrays: Sequence[Array]) -> Opened:
    """Bring the arrays to one leading shape: by the names of their axes in xarray, else by broadcasting."""
    labelled = [array for array in arrays if is_labelled(array)]
    labels, variables, rows = None, [], []
    if labelled:
        labels, variables = _shared_labels(labelled), _shared_variables(labelled)
        rows = coordinates(labelled[0], -2)
        arrays = [
            array.transpose(*labels.dims, ...).data if is_labelled(array) else array for array in arrays
        ]

    shapes = [array.shape[:-2] for array in arrays]
    try:
        shape = np.broadcast_shapes(*shapes)
    except ValueError:
        raise HypalgebraError(
            f"the samples must have the same leading axes, not {listing(dict.fromkeys(shapes))}"
        ) from None
    if labels is not None and shape != labels.shape:
        raise HypalgebraError(f"the samples have the leading axes {shape}, but their labels {labels.shape}")
    if not any(map(is_lazy, arrays)):
        limits.whole("the number of items", math.prod(shape), 0, limits.ITEMS)
    return Opened([_broadcast(array, shape) for array in arrays], labels, variables, rows)


def _broadcast(array: Array, shape: tuple[int, ...]) -> Array:
    if array.shape[:-2] == shape:
        return array
    if isinstance(array, np.ma.MaskedArray) or is_lazy(array):  # Broadcasting would lose a mask.
        array = _with_nan(array)
    return np.broadcast_to(cast(np.ndarray, array), shape + array.shape[-2:])


def _shared_labels(arrays: Sequence["xarray.DataArray"]) -> "xarray.DataArray":
    """The leading axes of the first, with the coordinates on which all agree. A sample's date is none."""
    import xarray

    leading = [array.isel(dict.fromkeys(array.dims[-2:], 0), drop=True) for array in arrays]
    first = leading[0]
    for other in leading[1:]:
        if set(other.dims) != set(first.dims):
            raise HypalgebraError(f"one sample has the leading axes {first.dims}, and another {other.dims}")
        try:
            xarray.align(first, other, join="exact", copy=False)
        except ValueError as error:
            raise HypalgebraError(f"the samples have different coordinates; align them ({error})") from None
        shared = first.coords.keys() & other.coords.keys()
        first = first.drop_vars(
            [name for name in shared if not first[name].variable.broadcast_equals(other[name].variable)]
        )
    return first


def _shared_variables(arrays: Sequence["xarray.DataArray"]) -> list[str]:
    """The coordinates of the last axis. Samples are matched by position, so theirs must be the same."""
    axes = {array.dims[-2:] for array in arrays}
    for rows, variables in axes:
        if rows != variables and (variables, rows) in axes:
            raise HypalgebraError(f"the samples have the axes {rows!r} and {variables!r} in different orders")
    spellings = {tuple(coordinates(array, -1)) for array in arrays} - {()}
    if len(spellings) > 1:
        raise HypalgebraError(f"the samples name their variables differently: {excerpt(sorted(spellings))}")
    return list(spellings.pop()) if spellings else []


def slabs(shape: tuple[int, ...], most: int) -> Iterator[tuple[slice, ...]]:
    """Slices that cover this shape, with at most so many items each. Reshaping would copy some arrays.

    >>> [(rows.start, rows.stop) for rows, columns in slabs((5, 3), most=6)]
    [(0, 2), (2, 4), (4, 6)]
    """
    if 0 in shape:
        return
    cuts = []
    for axis, length in enumerate(shape):
        step = max(1, most // math.prod(shape[axis + 1 :]))
        cuts.append([slice(start, start + step) for start in range(0, length, step)])
    yield from product(*cuts)
