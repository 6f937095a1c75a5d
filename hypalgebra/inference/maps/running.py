"""Go through a stack batch by batch, so that memory beyond the results does not grow with it."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from typing import NamedTuple

import numpy as np

from ...arrays import is_lazy
from ...data import Array, slabs
from ...display import progress_bar
from ..procedures import law_of_moment
from ..simulation import Mapper, mapper
from .item_test import ItemTest

_BATCH_ENTRIES = 1 << 19  # Fewer leave threads waiting for each other, and more overflow the cache.
_PVALUES_AT_ONCE = 1 << 16  # A law is quick for many points, and slow for a few at a time.


class Figures(NamedTuple):
    """Arrays of NumPy, or lazy ones of Dask, which take the same operations."""

    w: np.ndarray  # ratios × …
    log10_pvalue: np.ndarray  # ratios × …
    status: np.ndarray  # …


def figures_of(test: ItemTest, arrays: Sequence[Array], workers: int | None, progress: bool) -> Figures:
    """The figures of all items, which are lazy if any of the arrays is."""
    if any(map(is_lazy, arrays)):
        return _lazily(test, arrays)
    items = math.prod(arrays[0].shape[:-2])
    is_one_batch = items <= _batch_size(arrays)
    with (
        nullcontext(map) if is_one_batch else mapper(workers, None) as each,
        progress_bar("testing", items, progress) as advance,
    ):
        return _at_once(test, arrays, each, advance)


def _batch_size(arrays: Sequence[Array]) -> int:
    return max(1, _BATCH_ENTRIES // sum(math.prod(array.shape[-2:]) for array in arrays))


def _at_once(
    test: ItemTest, arrays: Sequence[Array], each: Mapper, advance: Callable[[int], None]
) -> Figures:
    shape = arrays[0].shape[:-2]
    w = np.empty((len(test.ratios), math.prod(shape)))
    status = np.empty(math.prod(shape), np.int8)
    start = 0
    for own_w, own_status in each(test.statistics, _batches(arrays)):
        stop = start + len(own_status)
        w[:, start:stop], status[start:stop] = own_w, own_status
        advance(stop - start)
        start = stop

    log10_pvalue = np.empty_like(w)
    for place, moment in enumerate(test.moments):
        law = law_of_moment(moment)
        for (piece,) in slabs(status.shape, _PVALUES_AT_ONCE):
            log10_pvalue[place, piece] = law.logsf(w[place, piece]) / math.log(10)
    of_parts = (len(test.ratios), *shape)
    return Figures(w.reshape(of_parts), log10_pvalue.reshape(of_parts), status.reshape(shape))


def _batches(arrays: Sequence[Array]) -> Iterator[list[np.ndarray]]:
    """Each array as items × its last two axes, with the items in the order of a flattened result."""
    for slab in slabs(arrays[0].shape[:-2], _batch_size(arrays)):
        yield [np.asanyarray(array[slab]).reshape(-1, *array.shape[-2:]) for array in arrays]


def _lazily(test: ItemTest, arrays: Sequence[Array]) -> Figures:
    """One task for each block. It gives all its figures in one array, so that it runs only once."""
    import dask.array

    leading = tuple(f"axis {axis}" for axis in range(len(arrays[0].shape) - 2))
    indexed = []
    for place, array in enumerate(arrays):
        blocks = dask.array.asanyarray(array)
        if blocks.numblocks[-2:] != (1, 1):  # An item must lie in one block.
            blocks = blocks.rechunk(("auto",) * len(leading) + (-1, -1))
        indexed += [blocks, (*leading, f"rows {place}", f"columns {place}")]
    parts = len(test.ratios)
    figures = dask.array.blockwise(
        partial(_of_block, test),
        ("figure", *leading),
        *indexed,
        new_axes={"figure": 2 * parts + 1},
        concatenate=True,
        meta=np.empty((0,) * (1 + len(leading))),
        token="lr-map",
    )
    return Figures(figures[:parts], figures[parts:-1], figures[-1].astype(np.int8))


def _of_block(test: ItemTest, *arrays: np.ndarray) -> np.ndarray:
    w, log10_pvalue, status = _at_once(test, arrays, map, advance=lambda _: None)
    return np.concatenate([w, log10_pvalue, status[None]])
