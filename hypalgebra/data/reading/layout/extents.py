"""Some rows of a table's columns, gone through piece by piece, and what the pieces add up to."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..columns.vectors import slices
from ..table import Column, are_rising_whole_numbers


class Extent(NamedTuple):
    """Of the finite values among some rows."""

    size: int
    total: float
    squares: float  # about their mean
    least: float
    greatest: float
    are_rising_whole_numbers: bool

    @property
    def mean(self) -> float:
        return self.total / self.size

    @property
    def deviation(self) -> float:
        """With the divisor `size`."""
        return math.sqrt(self.squares / self.size)


_OF_NOTHING = Extent(0, 0, 0, math.inf, -math.inf, True)


def _extent_of(values: np.ndarray) -> Extent:
    if not len(values):
        return _OF_NOTHING
    total = float(values.sum())
    deviations = values - total / len(values)
    is_rising = values[0] % 1 == 0 and are_rising_whole_numbers(values)
    squares = float(np.einsum("i,i", deviations, deviations))
    return Extent(len(values), total, squares, float(values.min()), float(values.max()), bool(is_rising))


def _joined(first: Extent, second: Extent) -> Extent:
    if not first.size or not second.size:
        return first if first.size else second
    size, shift = first.size + second.size, second.mean - first.mean
    both_rise = first.are_rising_whole_numbers and second.are_rising_whole_numbers
    return Extent(
        size,
        first.total + second.total,
        first.squares + second.squares + shift * shift * first.size * second.size / size,
        min(first.least, second.least),
        max(first.greatest, second.greatest),
        both_rise and first.greatest < second.least,
    )


class _Piece(NamedTuple):
    start: int
    stop: int
    left_out: tuple[int, ...]  # counted from the start

    def values(self, column: Column) -> np.ndarray:
        values = column.values[self.start : self.stop].real
        return np.delete(values, self.left_out) if self.left_out else values


# What has been found of each piece. Nearly the same rows are asked about again and again.
KnownExtents = dict[tuple[Column, _Piece], Extent]


class SomeRows:
    """The rows in a range, but for those left out."""

    def __init__(self, rows: range, left_out: Collection[int], known: KnownExtents) -> None:
        self._known = known
        self._pieces = []
        ordered = sorted(left_out)
        for piece in slices(rows.stop):
            start = max(piece.start, rows.start)
            if start < piece.stop:
                own = _between(ordered, start, piece.stop)
                self._pieces.append(_Piece(start, piece.stop, tuple(row - start for row in own)))

    def with_gaps(self, column: Column) -> Iterator[np.ndarray]:
        return (piece.values(column) for piece in self._pieces)

    def finite(self, column: Column) -> Iterator[np.ndarray]:
        return (values[np.isfinite(values)] for values in self.with_gaps(column))

    def extent(self, column: Column) -> Extent:
        whole = _OF_NOTHING
        for piece in self._pieces:
            if (column, piece) not in self._known:
                values = piece.values(column)
                self._known[column, piece] = _extent_of(values[np.isfinite(values)])
            whole = _joined(whole, self._known[column, piece])
        return whole


def _between(ordered: Sequence[int], start: int, stop: int) -> Sequence[int]:
    return ordered[bisect_left(ordered, start) : bisect_left(ordered, stop)]
