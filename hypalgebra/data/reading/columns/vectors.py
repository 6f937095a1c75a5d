"""Vectors of any length. A long one is held in pieces, and those beyond a budget go to a temporary file.

So code that goes through a vector a piece or a slice at a time needs little memory, however long it is.
"""

import tempfile
import weakref
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import IO, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt

from .... import limits
from ....errors import HypalgebraError

MEMORY_BYTES = 80 << 20  # of one table
PIECE_ROWS = 1 << 14  # A vector of no more is a plain array.


class _OnDisk(NamedTuple):
    offset: int
    dtype: np.dtype


class Store:
    """The pieces of one table's vectors. Its file has no name, and is gone when the table is."""

    def __init__(self) -> None:
        self._in_memory = 0
        self._on_disk = 0
        self._file: IO[bytes] | None = None

    def keep(self, piece: np.ndarray) -> np.ndarray | _OnDisk:
        if self._in_memory + piece.nbytes <= MEMORY_BYTES:
            self._in_memory += piece.nbytes
            return piece
        if self._on_disk + piece.nbytes > limits.TABLE_BYTES:
            raise HypalgebraError(
                f"the numbers of a table may take {limits.TABLE_BYTES:,} bytes, and no more"
            )
        try:
            file = self._opened()
            file.seek(self._on_disk)
            file.write(np.ascontiguousarray(piece).data)
            file.flush()
        except OSError as error:
            raise no_room(error) from None
        place = _OnDisk(self._on_disk, piece.dtype)
        self._on_disk += piece.nbytes
        return place

    def _opened(self) -> IO[bytes]:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115 (It lives as long as the store.)
            weakref.finalize(self, _close, self._file)
        return self._file

    def part(self, piece: np.ndarray | _OnDisk, start: int, stop: int) -> np.ndarray:
        if isinstance(piece, np.ndarray):
            return piece[start:stop]
        file = self._opened()
        file.seek(piece.offset + start * piece.dtype.itemsize)
        return np.frombuffer(file.read((stop - start) * piece.dtype.itemsize), piece.dtype)


def _close(file: IO[bytes]) -> None:
    """After a full disk, closing tries to write again. That has been reported."""
    with suppress(OSError):
        file.close()


def no_room(error: OSError) -> HypalgebraError:
    return HypalgebraError(
        f"a large table needs room for a temporary file: {error.strerror or error}; "
        "the environment variable TMPDIR chooses its folder"
    )


class Spool:
    """A vector that grows at its end. Its slices are arrays, and NumPy can take the whole of it as one."""

    def __init__(self, store: Store, dtype: npt.DTypeLike = float) -> None:
        self.dtype = np.dtype(dtype)
        self._store = store
        self._pieces: list[np.ndarray | _OnDisk] = []
        self.borders = [0]  # of the pieces

    def append(self, piece: np.ndarray) -> None:
        if len(piece):
            self.dtype = np.result_type(self.dtype, piece.dtype)
            self._pieces.append(self._store.keep(piece))
            self.borders.append(len(self) + len(piece))

    def finished(self) -> "Vector":
        """As a plain array, if it is short."""
        return self[:] if len(self) <= PIECE_ROWS else self

    def __len__(self) -> int:
        return self.borders[-1]

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(len(self))
        parts = []
        place = bisect_right(self.borders, start) - 1
        while start < stop:
            first, end = self.borders[place], min(stop, self.borders[place + 1])
            parts.append(self._store.part(self._pieces[place], start - first, end - first))
            start, place = end, place + 1
        if len(parts) == 1:
            return parts[0].astype(self.dtype, copy=False)
        return np.concatenate([np.empty(0, self.dtype), *parts])

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return self[:]


Vector: TypeAlias = np.ndarray | Spool


def slices(length: int, step: int | None = None) -> Iterator[slice]:
    step = step or PIECE_ROWS
    return (slice(start, min(start + step, length)) for start in range(0, length, step))


def pieces(vector: Vector) -> Iterator[np.ndarray]:
    """All of it in order, cut wherever that takes no copying."""
    if isinstance(vector, Spool):
        return (vector[start:stop] for start, stop in pairwise(vector.borders))
    return (vector[rows] for rows in slices(len(vector)))


def entry(vector: Vector, row: int) -> float:
    """Its real part."""
    value: float = vector[row : row + 1].real.item()
    return value
