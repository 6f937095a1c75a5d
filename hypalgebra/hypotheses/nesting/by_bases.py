"""How the components of a narrow space lie in those of a wide one.

Each narrow component falls into copies that lie in one wide component each. They are the
eigenspaces of the wide members that commute with the narrow space.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ...errors import PrecisionError
from ..spaces.decomposition import decompose
from ..spaces.projection import fit, generic_member, unit_member
from ..spaces.space import Family, Space

_TIE = 1e-8


class Link(NamedTuple):
    """A cut of `wide` gives the `piece`s, each is restricted to a `copy`, and these are pooled in `narrow`.

    All components of `wide` are cut alike, and all of `narrow` are pooled alike.
    """

    wide: Family
    narrow: Family
    piece: Family
    copy: Family
    arbitrary: bool  # one wide component holds several copies of one narrow one


class _Copy(NamedTuple):
    wide: int
    narrow: int
    piece: Family
    copy: Family

    @property
    def shape(self) -> tuple[Any, ...]:
        units = [f.units is None or (np.round(f.units, 9) + 0).tobytes() for f in (self.piece, self.copy)]
        return self.piece.rank, self.piece.kind, self.copy.multiplicity, *units


def find_links(wide: Space, narrow: Space) -> list[Link]:
    """Both spaces have the same unit member, and no separators."""
    copies = list(_Finder(wide, narrow).copies())
    wide_classes, narrow_classes = _classes(copies, _owners(wide), _owners(narrow))
    wide_parts, narrow_parts = _split(wide, wide_classes), _split(narrow, narrow_classes)
    groups: dict[Any, list[_Copy]] = defaultdict(list)
    for copy in copies:
        groups[wide_classes[copy.wide], narrow_classes[copy.narrow], copy.shape].append(copy)
    crowded = Counter((copy.wide, copy.narrow) for copy in copies)
    links = []
    for (wide_class, narrow_class, _), group in groups.items():
        piece = _joined([copy.piece for copy in group])
        copy_family = piece if group[0].piece is group[0].copy else _joined([copy.copy for copy in group])
        arbitrary = any(crowded[copy.wide, copy.narrow] > 1 for copy in group)
        links.append(Link(wide_parts[wide_class], narrow_parts[narrow_class], piece, copy_family, arbitrary))
    return links


class _Finder:
    def __init__(self, wide: Space, narrow: Space) -> None:
        self._wide, self._narrow = wide, narrow
        self._wide_singles = [one for family in wide.families for one in family.singles()]
        self._unit = None if narrow.orthogonal else unit_member(narrow)
        self._random = np.random.default_rng(6)
        self._members: list[np.ndarray] = []

    def copies(self) -> Iterator[_Copy]:
        dual = self._dual(np.hstack([family.columns for family in self._wide.families]))
        owner = np.repeat(np.arange(len(self._wide_singles)), [one.size for one in self._wide_singles])
        number = count()
        for family in self._narrow.families:
            overlaps = np.tensordot(family.basis[:, :, 0], dual, (0, 0))
            for single, overlap, narrow in zip(family.singles(), overlaps, number, strict=False):
                # The wide member that is k on component k has those numbers as eigenvalues here.
                values, vectors = np.linalg.eigh((overlap * owner) @ overlap.T)
                for wide in np.unique(np.rint(values)).astype(int).tolist():
                    whole = self._wide_singles[wide]
                    for directions in self._finest(whole, single, vectors[:, np.rint(values) == wide]):
                        copy = _copy(single, directions)
                        yield _Copy(wide, narrow, self._piece(whole, copy), copy)

    def _dual(self, columns: np.ndarray) -> np.ndarray:
        return columns if self._unit is None else self._unit @ columns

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
        roots = [
            (f.basis * np.sqrt(_rising(f.multiplicity))).reshape(f.columns.shape)
            for f in self._narrow.families
        ]
        return fit(self._wide, self._dual(np.hstack(roots)).T)

    def _member(self, number: int) -> np.ndarray:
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
            return Family(rank, 1, basis=copy.columns[:, None, :, None])
        numbers = count()
        space = decompose(lambda: copy.columns.T @ self._member(next(numbers)) @ copy.columns)
        if not space or len(space.families) > 1 or space.families[0].rank != rank:
            raise PrecisionError("rounding errors hide how the null hypothesis lies in the alternative")
        return space.families[0].with_basis(lambda basis: np.tensordot(copy.columns, basis, 1))


def _rising(length: int) -> np.ndarray:
    return np.sqrt(np.linspace(1, 9, length))


def _eigenspaces(member: np.ndarray, narrow: Family, directions: np.ndarray) -> list[np.ndarray]:
    """Average a wide member until it commutes with the narrow component, and split by its eigenvalues."""
    moved = (member @ narrow.columns).reshape(-1, narrow.multiplicity)
    average = narrow.basis.reshape(moved.shape).T @ moved / narrow.rank
    for unit in [] if narrow.units is None else narrow.units[1:]:
        average = (average + unit @ average @ unit.T) / 2
    values, vectors = np.linalg.eigh(directions.T @ average @ directions)
    return np.split(directions @ vectors, np.flatnonzero(np.diff(values) > _TIE) + 1, axis=1)


def _copy(narrow: Family, directions: np.ndarray) -> Family:
    if directions.shape[1] > 1:
        directions = directions @ np.linalg.eigh((directions.T * _rising(len(directions))) @ directions)[1]
    directions = np.where(np.abs(directions) < 1e-10, 0, directions)
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), np.arange(directions.shape[1])])
    used = directions.any(axis=1)
    return replace(
        narrow,
        multiplicity=directions.shape[1],
        basis=narrow.basis[..., used] @ directions[used],
        units=None if narrow.units is None else directions.T @ narrow.units @ directions,
    )


def _owners(space: Space) -> list[int]:
    return [number for number, family in enumerate(space.families) for _ in range(family.count)]


def _classes(copies: Sequence[_Copy], wide: list[int], narrow: list[int]) -> tuple[list[int], list[int]]:
    """Refine the families until the components of each class have like links."""
    shapes = [copy.shape for copy in copies]
    while True:
        seen: tuple[list[Counter[Any]], ...] = ([Counter() for _ in wide], [Counter() for _ in narrow])
        for copy, shape in zip(copies, shapes, strict=True):
            seen[0][copy.wide][narrow[copy.narrow], shape] += 1
            seen[1][copy.narrow][wide[copy.wide], shape] += 1
        refined = []
        for classes, neighbours in zip((wide, narrow), seen, strict=True):
            numbers: dict[Any, int] = {}
            keys = zip(classes, (frozenset(counter.items()) for counter in neighbours), strict=True)
            refined.append([numbers.setdefault(key, len(numbers)) for key in keys])
        if refined == [wide, narrow]:
            return wide, narrow
        wide, narrow = refined


def _split(space: Space, classes: list[int]) -> dict[int, Family]:
    parts, start = {}, 0
    for family in space.families:
        own = np.array(classes[start : start + family.count])
        start += family.count
        for label in np.unique(own).tolist():
            chosen = own == label
            parts[label] = (
                family
                if chosen.all()
                else replace(family, count=int(chosen.sum()), basis=family.basis[:, chosen])
            )
    return parts


def _joined(singles: Sequence[Family]) -> Family:
    return replace(singles[0], count=len(singles), basis=np.concatenate([one.basis for one in singles], 1))
