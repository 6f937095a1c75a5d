"""What the readers of rows and of matrices share: they turn a batch of items into samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..reading.gaps import Gaps
from ..samples import Samples


class Batch(NamedTuple):
    samples: Samples  # with a first axis for the items
    is_valid: np.ndarray  # for each item; the samples of the others mean nothing


class ItemReader(ABC):
    """It holds no data, and so is small enough to be sent to a cluster."""

    degree: int  # of the entries in the unit of the data: 1 for rows, and 2 for covariance matrices

    def __init__(self, places: Sequence[int], is_complex: bool, gaps: Gaps) -> None:
        self.places = list(places)  # of the variables that are tested, along the last axis
        self.is_complex = is_complex
        self._gaps = gaps

    @abstractmethod
    def values(self, items: Sequence[np.ndarray]) -> list[np.ndarray]:
        """The entries that the test uses, in double precision and with NaN for a gap."""

    @abstractmethod
    def batch(self, values: Sequence[np.ndarray], unit: float, quick: bool) -> Batch:
        """The samples of items that have no gap. The `quick` way may overstate their rounding errors."""

    def _doubles(self, array: np.ndarray) -> np.ndarray:
        doubles = np.ma.filled(array.astype(complex if self.is_complex else float, copy=False), np.nan)
        return self._gaps.without_codes(np.asarray(doubles), epsilon_of(array.dtype))

    def _variables_of(self, array: np.ndarray, axis: int) -> np.ndarray:
        if self.places == list(range(array.shape[axis])):
            return array
        return array.take(self.places, axis)


def epsilon_of(dtype: np.dtype) -> float:
    """The relative rounding error of its numbers, once they are doubles."""
    epsilon = np.finfo(float).eps
    if dtype.kind in "fc":
        epsilon = max(epsilon, np.finfo(dtype).eps)
    return float(epsilon)


def side_by_side(array: np.ndarray) -> np.ndarray:
    """Complex rows in real form: the real parts, and then the imaginary parts."""
    if not np.iscomplexobj(array):
        return array
    return np.concatenate([array.real, array.imag], -1)
