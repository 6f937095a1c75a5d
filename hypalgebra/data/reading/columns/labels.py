"""The labels of rows, as a number for each row and a name for each number."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from .vectors import Spool, Store, Vector, slices

_Name = TypeVar("_Name", bound=Hashable)


class Labels(NamedTuple, Generic[_Name]):
    places: Vector  # of each row's label among the names, or −1 if it has none
    names: list[_Name]  # in the order in which they first come

    def listed(self) -> list[_Name | None]:
        names = [*self.names, None]
        return [names[place] for place in self.places[:].tolist()]


class Labeller(Generic[_Name]):
    """Makes `Labels` of rows that come a few at a time."""

    def __init__(self, store: Store) -> None:
        self._places = Spool(store, np.int32)
        self._numbers: dict[_Name, int] = {}

    def add(self, places: np.ndarray, names: Iterable[_Name | None]) -> None:
        """Rows by their `places` among these names, which are as they first come. None and −1 are gaps."""
        numbers = self._numbers
        known = [-1 if name is None else numbers.setdefault(name, len(numbers)) for name in names]
        self._places.append(np.array([*known, -1], np.int32)[places])

    def labels(self) -> Labels[_Name]:
        return Labels(self._places.finished(), list(self._numbers))


def codes(labels: Sequence[_Name | None]) -> tuple[np.ndarray, list[_Name]]:
    """A number for each label, −1 for None, and the labels in the order in which they first come.

    >>> codes(["b", "a", None, "b"])
    (array([ 0,  1, -1,  0]), ['b', 'a'])
    """
    distinct = [label for label in dict.fromkeys(labels) if label is not None]
    numbers: dict[_Name | None, int] = {label: number for number, label in enumerate(distinct)}
    numbers[None] = -1
    return np.fromiter(map(numbers.__getitem__, labels), int, len(labels)), distinct


def first_comers(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same for an array: a number for each entry, and the index at which each number first comes."""
    _, firsts, places = np.unique(values, return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return np.argsort(order)[places], firsts[order]


def crossed(factors: Sequence[Vector]) -> Labels[tuple[int, ...]]:
    """The combinations that occur of several `places`. A row that lacks one has none."""
    labeller: Labeller[tuple[int, ...]] = Labeller(Store())
    for rows in slices(len(factors[0])):
        levels = np.array([factor[rows] for factor in factors])
        places = np.zeros(levels.shape[1], int)
        for own in levels:
            places, firsts = first_comers(places * (int(own.max()) + 2) + own)
        labeller.add(places, (None if -1 in each else tuple(each) for each in levels[:, firsts].T.tolist()))
    return labeller.labels()
