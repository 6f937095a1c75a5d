"""What `numpy.asarray` would lose of a user's array: its mask, and the names along its axes.

Dask and xarray are told by their attributes, so that neither has to be imported.
"""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypeGuard

import numpy as np
import numpy.typing as npt

from .errors import HypalgebraError, excerpt

if TYPE_CHECKING:
    import xarray


def is_lazy(array: object) -> bool:
    return hasattr(array, "__dask_graph__")


def is_labelled(array: object) -> "TypeGuard[xarray.DataArray]":
    return hasattr(array, "dims") and hasattr(array, "coords") and hasattr(array, "dtype")


def coordinates(array: object, axis: int) -> list[str]:
    """The names along an axis of an xarray. Any other array has none."""
    if not is_labelled(array) or not array.dims or array.dims[axis] not in array.coords:
        return []
    return list(map(str, array[array.dims[axis]].values))


def is_reordered(labelled: object, names: Sequence[str]) -> bool:
    """Whether its index, or the first axis of an xarray, has these names in another order."""
    index = getattr(labelled, "index", None)
    own = list(map(str, index)) if isinstance(index, Iterable) else coordinates(labelled, 0)
    return own != list(names) and set(own) == set(names)


def require_one_order(samples: Iterable[object]) -> None:
    """The variables of xarrays are matched by position. Their coordinates must not say otherwise."""
    places: dict[str, int] = {}
    for names in dict.fromkeys(tuple(coordinates(sample, -1)) for sample in samples):
        own = {name: place for place, name in enumerate(names)}
        for name, place in own.items():
            if places.setdefault(name, place) != place:
                raise HypalgebraError(
                    f"the samples have the variable {excerpt(name)} at different places; align them"
                )


def in_memory(values: object) -> object:
    """The values of an xarray or a Dask array, whose blocks may have masks. Anything else stays as it is."""
    if is_labelled(values):
        values = values.data
    if is_lazy(values) and hasattr(values, "compute"):
        return values.compute()
    return values


def with_mask(values: object) -> np.ndarray:
    """As an array of NumPy, which is a masked one if the values or any of their rows are."""
    values = in_memory(values)
    if not isinstance(values, list | tuple):
        return np.asanyarray(values)
    rows = list(map(in_memory, values))
    if any(isinstance(row, np.ma.MaskedArray) and row.ndim for row in rows):
        return np.ma.array(rows)
    return np.asarray(rows)


def doubles(values: npt.ArrayLike) -> np.ndarray:
    """In double precision, real or complex, with NaN for a masked entry."""
    kind = complex if np.iscomplexobj(values) else float
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(kind), np.nan)
    return np.asarray(values, kind)
