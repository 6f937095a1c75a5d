"""A structure in canonical form: families of like components, each with its basis."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..sizes import Size, is_number, summed, tidy


@dataclass(frozen=True, eq=False)
class Family:
    """`count` components (r, μ, d): an unknown matrix of order r whose eigenvalues occur μ times each.

    In its basis a component is Σ_u X_u ⊗ units[u], where units[0] = I, X_0 is symmetric and the
    other d − 1 matrices X_u are antisymmetric. Sizes may be symbols, and then there is no basis.
    """

    rank: Size
    multiplicity: Size
    kind: int = 1
    count: Size = 1
    sign: int = 1  # −1 for the separators of a graph
    basis: Any = None  # variables × count × rank × multiplicity
    units: Any = None  # kind × multiplicity × multiplicity, or None for real components
    length: Size = None  # the family stands for one family for each ℓ = 1, …, length
    key: tuple[Any, ...] = ()  # the place in the expression, the same whatever the sizes are
    position: int | None = None  # ℓ − 1, where the sizes are numbers
    copies_of: "Family | None" = None  # the family whose μ copies these components are

    @property
    def size(self) -> Size:
        return self.rank * self.multiplicity

    @property
    def parameters(self) -> Size:
        """Of one component."""
        twice = self.rank * (2 + self.kind * (self.rank - 1))
        return twice // 2 if is_number(twice) else twice / 2

    @property
    def columns(self) -> np.ndarray:
        return self.basis.reshape(len(self.basis), -1)

    def with_basis(self, change: Callable[[np.ndarray], np.ndarray], **changes: Any) -> "Family":
        return replace(self, basis=None if self.basis is None else change(self.basis), **changes)

    def singles(self) -> list["Family"]:
        if self.count == 1:
            return [self]
        return [replace(self, count=1, basis=self.basis[:, c : c + 1]) for c in range(self.count)]


@dataclass(frozen=True, eq=False)
class Named:
    """Parts that make up a named structure which a known edge reaches from `cover`, in one step."""

    name: str
    arguments: tuple[Any, ...]
    cover: Family
    parts: tuple["Family | Named", ...]


Part = Family | Named


def families_of(parts: Iterable[Part]) -> Iterator[Family]:
    for part in parts:
        if isinstance(part, Named):
            yield from families_of(part.parts)
        else:
            yield part


def mapped(parts: Iterable[Part], change: Callable[[Family], Family]) -> tuple[Part, ...]:
    return tuple(
        replace(part, cover=change(part.cover), parts=mapped(part.parts, change))
        if isinstance(part, Named)
        else change(part)
        for part in parts
    )


@dataclass(frozen=True, eq=False)
class Space:
    """A set of covariance matrices. The basis is orthogonal unless the set lacks the identity."""

    dimension: Size
    parts: tuple[Part, ...]
    orthogonal: bool = True

    @cached_property
    def families(self) -> tuple[Family, ...]:
        return tuple(families_of(self.parts))

    @cached_property
    def concrete(self) -> bool:
        return is_number(self.dimension) and all(family.basis is not None for family in self.families)

    @cached_property
    def signed(self) -> bool:
        return any(family.sign < 0 for family in self.families)

    @cached_property
    def parameters(self) -> Size:
        return summed((f.sign * f.count * f.parameters, f.length) for f in self.families)

    @cached_property
    def signature(self) -> frozenset[Any]:
        """The components without their basis. The law of a test depends on nothing else."""
        counts: Counter[Any] = Counter()
        for f in self.families:
            counts[f.rank, f.multiplicity, f.kind, f.length] += f.sign * f.count
        return frozenset((shape, tidy(count)) for shape, count in counts.items() if count != 0)

    @property
    def basis(self) -> np.ndarray:
        """The families' columns side by side: component by component, copy by copy."""
        return np.hstack([f.basis.swapaxes(2, 3).reshape(self.dimension, -1) for f in self.families])

    def map(self, change: Callable[[Family], Family], dimension: Size = None) -> "Space":
        return Space(
            self.dimension if dimension is None else dimension, mapped(self.parts, change), self.orthogonal
        )

    def coarsened(self, is_cut: Callable[[Named], bool]) -> tuple["Space", list[Named]]:
        """The space with the outermost chosen named parts left unstructured, and those parts."""
        chosen: list[Named] = []

        def visit(parts: Iterable[Part]) -> Iterator[Family]:
            for part in parts:
                if isinstance(part, Family):
                    yield part
                elif is_cut(part):
                    chosen.append(part)
                    yield part.cover
                else:
                    yield from visit(part.parts)

        return Space(self.dimension, tuple(visit(self.parts)), self.orthogonal), chosen
