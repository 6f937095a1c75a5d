"""The links between two spaces whose sizes are numbers, from their bases.

Each narrow component falls into copies that lie in one wide component each. They are the
eigenspaces of the wide members that commute with the narrow space.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import NamedTuple

import numpy as np

from ...errors import PrecisionError
from ..spaces.combinators import transformed
from ..spaces.decomposition import decompose, joined
from ..spaces.projection import generic_member, nearest_member, unit_member
from ..spaces.space import Family, Space
from .links import Link

_TIE = 1e-8  # between eigenvalues of order 1


class _Copy(NamedTuple):
    """One copy of a narrow component in a wide one. Components are numbered through their space."""

    wide: int
    narrow: int
    piece: Family
    copy: Family

    @property
    def shape(self) -> Hashable:
        """Copies of one shape can be written as one family."""
        units = _units_key(self.piece), _units_key(self.copy)
        return self.piece.rank, self.piece.kind, self.copy.multiplicity, units


def _units_key(family: Family) -> bytes:
    if family.units is None:
        return b""
    return (np.round(family.units, 9) + 0).tobytes()  # Adding 0 turns −0.0 into 0.0.


def links_by_bases(wide: Space, narrow: Space) -> list[Link]:
    """The narrow space lies in the wide one. Both have the same unit member, and no separators."""
    copies = list(_Finder(wide, narrow).copies())
    wide_classes, narrow_classes = _classes(copies, _family_numbers(wide), _family_numbers(narrow))
    wide_families, narrow_families = _split(wide, wide_classes), _split(narrow, narrow_classes)
    groups: dict[tuple[int, int, Hashable], list[_Copy]] = defaultdict(list)
    for found in copies:
        groups[wide_classes[found.wide], narrow_classes[found.narrow], found.shape].append(found)
    in_each_pair = Counter((found.wide, found.narrow) for found in copies)
    links = []
    for (wide_class, narrow_class, _), group in groups.items():
        piece = copy = joined([found.piece for found in group])
        if group[0].piece is not group[0].copy:
            copy = joined([found.copy for found in group])
        arbitrary = any(in_each_pair[found.wide, found.narrow] > 1 for found in group)
        links.append(Link(wide_families[wide_class], narrow_families[narrow_class], piece, copy, arbitrary))
    return links


class _Finder:
    """Finds each copy. *Directions* are columns that combine the μ copies of a narrow component."""

    def __init__(self, wide: Space, narrow: Space) -> None:
        self._wide, self._narrow = wide, narrow
        self._wide_components = [one for family in wide.families for one in family.singles()]
        self._unit = None if narrow.orthogonal else unit_member(narrow)
        self._random = np.random.default_rng(6)
        self._members: list[np.ndarray] = []

    def copies(self) -> Iterator[_Copy]:
        dual = self._dual(np.hstack([family.columns for family in self._wide.families]))
        sizes = [component.size for component in self._wide_components]
        owners = np.repeat(np.arange(len(sizes)), sizes)  # the wide component of each column
        numbers = count()
        for family in self._narrow.families:
            overlaps = np.tensordot(family.basis[family.support, :, 0], dual[family.support], (0, 0))
            for component, overlap, narrow in zip(family.singles(), overlaps, numbers, strict=False):
                # The wide member that is k on component k has those numbers as eigenvalues here.
                values, vectors = np.linalg.eigh((overlap * owners) @ overlap.T)
                for wide in np.unique(np.rint(values)).astype(int).tolist():
                    around = self._wide_components[wide]
                    for directions in self._finest(around, component, vectors[:, np.rint(values) == wide]):
                        copy = _copy(component, directions)
                        yield _Copy(wide, narrow, self._piece(around, copy), copy)

    def _dual(self, columns: np.ndarray) -> np.ndarray:
        """The dual basis, which is the basis itself if that is orthogonal."""
        if self._unit is None:
            return columns
        return self._unit @ columns

    def _finest(self, wide: Family, narrow: Family, directions: np.ndarray) -> list[np.ndarray]:
        """The narrow structure's own copies if they will do, so that the steps mean what the user expects."""
        if directions.shape[1] == wide.multiplicity:
            return [directions]
        own = _eigenspaces(self._ordering_member, narrow, directions)
        if all(part.shape[1] == wide.multiplicity for part in own):
            return own
        return max(own, _eigenspaces(self._member(0), narrow, directions), key=len)

    @cached_property
    def _ordering_member(self) -> np.ndarray:
        """The wide member nearest to one that gives the narrow copies rising variances."""
        roots = []
        for family in self._narrow.families:
            scaled = family.basis * np.sqrt(_rising(family.multiplicity))
            roots.append(scaled.reshape(family.columns.shape))
        return nearest_member(self._wide, self._dual(np.hstack(roots)).T)

    def _member(self, number: int) -> np.ndarray:
        """Generic wide members, each drawn once."""
        while len(self._members) <= number:
            self._members.append(generic_member(self._wide, self._random))
        return self._members[number]

    def _piece(self, wide: Family, copy: Family) -> Family:
        """The wide component, confined to the span of the copy."""
        rank = copy.size // wide.multiplicity
        if rank == copy.rank and (rank == 1 or wide.kind == copy.kind):
            return copy
        if rank == wide.rank:
            return wide
        if wide.multiplicity == 1:
            return Family(rank, 1, vectors=copy.columns[:, None, :, None])
        numbers = count()
        space = decompose(lambda: copy.columns.T @ self._member(next(numbers)) @ copy.columns)
        if space is None or len(space.families) > 1 or space.families[0].rank != rank:
            raise PrecisionError("rounding errors hide how the null hypothesis lies in the alternative")
        return transformed(space, copy.columns).families[0]


def _rising(length: int) -> np.ndarray:
    """Weights of order 1 that are all different."""
    return np.sqrt(np.linspace(1, 9, length))


def _eigenspaces(member: np.ndarray, narrow: Family, directions: np.ndarray) -> list[np.ndarray]:
    """Average a wide member until it commutes with the narrow component, and split by its eigenvalues."""
    moved = (member @ narrow.columns).reshape(-1, narrow.multiplicity)
    average = narrow.basis.reshape(moved.shape).T @ moved / narrow.rank
    if narrow.units is not None:
        for unit in narrow.units[1:]:
            average = (average + unit @ average @ unit.T) / 2
    values, vectors = np.linalg.eigh(directions.T @ average @ directions)
    return np.split(directions @ vectors, np.flatnonzero(np.diff(values) > _TIE) + 1, axis=1)


def _copy(narrow: Family, directions: np.ndarray) -> Family:
    """The narrow component in these directions, which are first brought near to its own copies."""
    if directions.shape[1] > 1:
        _, turn = np.linalg.eigh((directions.T * _rising(len(directions))) @ directions)
        directions = directions @ turn
    directions = np.where(np.abs(directions) < 1e-10, 0, directions)
    largest = np.abs(directions).argmax(axis=0)
    directions *= np.sign(directions[largest, np.arange(directions.shape[1])])
    used = directions.any(axis=1)
    units = None
    if narrow.units is not None:
        units = directions.T @ narrow.units @ directions
    vectors = narrow.basis[..., used] @ directions[used]
    return replace(narrow, multiplicity=directions.shape[1], vectors=vectors, units=units, label=None)


def _family_numbers(space: Space) -> list[int]:
    """The family of each component."""
    return [number for number, family in enumerate(space.families) for _ in range(family.count)]


def _classes(copies: Sequence[_Copy], wide: list[int], narrow: list[int]) -> tuple[list[int], list[int]]:
    """Split the classes of components until those in one class have like links to the other side."""
    shapes = [copy.shape for copy in copies]
    while True:
        wide_links: list[Counter[Hashable]] = [Counter() for _ in wide]
        narrow_links: list[Counter[Hashable]] = [Counter() for _ in narrow]
        for copy, shape in zip(copies, shapes, strict=True):
            wide_links[copy.wide][narrow[copy.narrow], shape] += 1
            narrow_links[copy.narrow][wide[copy.wide], shape] += 1
        refined = _refined(wide, wide_links), _refined(narrow, narrow_links)
        if refined == (wide, narrow):
            return refined
        wide, narrow = refined


def _refined(classes: list[int], links: list[Counter[Hashable]]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    refined = []
    for old_class, own_links in zip(classes, links, strict=True):
        refined.append(numbers.setdefault((old_class, frozenset(own_links.items())), len(numbers)))
    return refined


def _split(space: Space, classes: list[int]) -> dict[int, Family]:
    """The family of each class. One that is not split stays the object that it was."""
    families: dict[int, Family] = {}
    start = 0
    for family in space.families:
        own = np.array(classes[start : start + family.count])
        start += family.count
        for number in np.unique(own).tolist():
            chosen = own == number
            families[number] = family if chosen.all() else family.only(chosen)
    return families
