"""A structure in canonical form: families of like components, each with its subspace.

One basis, free of the parameters, makes every matrix of a structure block-diagonal. The blocks
form components (r, μ, d): an unknown matrix of order r, each of whose eigenvalues occurs μ times,
with d real numbers in an entry off the diagonal.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import TypeAlias

import numpy as np

from ..sizes import Size, is_number, summed, tidy
from ..subspaces.labels import Label
from .model import Model


@dataclass(frozen=True, eq=False)
class Family:
    """`count` components with one `rank` r, `multiplicity` μ and `kind` d.

    In its basis a component is Σ_u X_u ⊗ units[u], where units[0] = I, X_0 is symmetric and the
    other d − 1 matrices X_u are antisymmetric. The subspace is known by its `vectors` where the
    sizes are numbers, and by its `label` where they are symbols.
    """

    rank: Size
    multiplicity: Size
    kind: int = 1
    count: Size = 1
    sign: int = 1  # −1 for the separators of a graph
    length: Size | None = None  # it stands for one family for each ℓ = 1, …, length
    label: Label | None = None
    vectors: np.ndarray | None = None  # variables × count × rank × multiplicity
    units: np.ndarray | None = None  # kind × multiplicity × multiplicity; None for real components
    copies_of: "Family | None" = None  # the family whose μ copies these components are
    meanless_part_of: "Family | None" = None  # the family of which a constant mean does not reach this part
    directed: bool = False  # It is of a directed graph that no undirected one equals.

    @property
    def is_meanless_part(self) -> bool:
        return self.meanless_part_of is not None

    @property
    def size(self) -> Size:
        """How many variables one component takes up."""
        return self.rank * self.multiplicity

    @property
    def times(self) -> Size:
        """How often one component counts in the likelihood."""
        return self.sign * self.count

    @property
    def parameters(self) -> Size:
        """Of one component: r + d·r(r − 1)/2."""
        twice = self.rank * (2 + self.kind * (self.rank - 1))
        if is_number(twice):
            return twice // 2
        return twice / 2

    @cached_property
    def outline(self) -> tuple[Hashable, Size]:
        """The shape of its components, and their `times`."""
        return (self.rank, self.multiplicity, self.kind, self.length), self.times

    @property
    def basis(self) -> np.ndarray:
        """The vectors, for code that runs only where the sizes are numbers."""
        assert self.vectors is not None
        return self.vectors

    @property
    def columns(self) -> np.ndarray:
        """The basis as a matrix with a row for each variable."""
        return self.basis.reshape(len(self.basis), -1)

    @cached_property
    def support(self) -> slice:
        """From the first variable that the basis uses to the last. One block among many uses few."""
        used = np.flatnonzero(self.basis.any(axis=(1, 2, 3)))
        if len(used) == 0:
            return slice(None)
        return slice(used[0], used[-1] + 1)

    def only(self, chosen: np.ndarray) -> "Family":
        """The components that a mask picks."""
        return replace(self, count=int(chosen.sum()), vectors=self.basis[:, chosen], label=None)

    def part(self, rank: Size, vectors: np.ndarray | None) -> "Family":
        """Some of the r dimensions of each component. One alone is a real variance."""
        part = replace(self, rank=rank, vectors=vectors, label=None)
        if rank == 1:
            return replace(part, kind=1, units=None)
        return part

    def singles(self) -> list["Family"]:
        """Each component as a family of its own."""
        if self.count == 1:
            return [self]
        return [
            replace(self, count=1, vectors=self.basis[:, number : number + 1], label=None)
            for number in range(self.count)
        ]


@dataclass(frozen=True, eq=False)
class Named:
    """Parts that make up a named structure, which a known edge reaches from `cover` in one step."""

    name: str
    arguments: tuple[Size | tuple[Size, ...], ...]
    cover: Family  # the same variables, unstructured
    parts: tuple["Family | Named", ...]


Part: TypeAlias = Family | Named


def families_of(parts: Iterable[Part]) -> Iterator[Family]:
    """The families, however deep in named parts they lie."""
    for part in parts:
        if isinstance(part, Named):
            yield from families_of(part.parts)
        else:
            yield part


def mapped(parts: Iterable[Part], change: Callable[[Family], Family]) -> tuple[Part, ...]:
    """The parts with each family changed, the covers of named parts included."""
    changed: list[Part] = []
    for part in parts:
        if isinstance(part, Named):
            changed.append(replace(part, cover=change(part.cover), parts=mapped(part.parts, change)))
        else:
            changed.append(change(part))
    return tuple(changed)


@dataclass(frozen=True, eq=False)
class Space:
    """A set of covariance matrices of order `dimension`. Its basis is orthogonal unless it lacks I.

    One whose estimate has no closed form has no components and no basis, but a `model`.
    """

    dimension: Size
    parts: tuple[Part, ...]
    orthogonal: bool = True
    model: Model | None = None

    @staticmethod
    def of(model: Model) -> "Space":
        return Space(model.order, (), model=model)

    @cached_property
    def families(self) -> tuple[Family, ...]:
        assert self.model is None, "only a structure with a closed form has components"
        return tuple(families_of(self.parts))

    @cached_property
    def concrete(self) -> bool:
        """Whether all sizes are numbers, so that there is a basis."""
        if self.model is not None:
            return False
        return is_number(self.dimension) and all(family.vectors is not None for family in self.families)

    @cached_property
    def signed(self) -> bool:
        """Whether it is a graph with separators, and so no linear space."""
        return self.model is None and any(family.sign < 0 for family in self.families)

    @cached_property
    def directed(self) -> bool:
        """Whether it is a directed graph, whose inverses are no linear space either."""
        return self.model is None and any(family.directed for family in self.families)

    @property
    def is_linear(self) -> bool:
        return not self.signed if self.model is None else self.model.is_linear

    @property
    def has_linear_inverses(self) -> bool:
        return not self.directed if self.model is None else self.model.is_of_inverse

    @cached_property
    def parameters(self) -> Size:
        if self.model is not None:
            return self.model.parameters
        return summed((family.times * family.parameters, family.length) for family in self.families)

    @cached_property
    def signature(self) -> frozenset[Hashable]:
        """The components without their subspaces. The law of a test depends on nothing else."""
        if self.model is not None:
            return frozenset([self.model.parameters])
        counts: Counter[Hashable] = Counter()
        for (shape, times), like in Counter(map(attrgetter("outline"), self.families)).items():
            counts[shape] += like * times
        return frozenset((shape, tidy(count)) for shape, count in counts.items() if count != 0)

    @property
    def basis(self) -> np.ndarray:
        """The families' columns side by side: component by component, copy by copy."""
        by_copy = [family.basis.swapaxes(2, 3) for family in self.families]
        return np.hstack([vectors.reshape(self.dimension, -1) for vectors in by_copy])

    def map(self, change: Callable[[Family], Family]) -> "Space":
        return replace(self, parts=mapped(self.parts, change))

    def coarsened(self, is_chosen: Callable[[Named], bool]) -> tuple["Space", list[Named]]:
        """The space with the outermost chosen named parts left unstructured, and those parts."""
        chosen: list[Named] = []

        def visit(parts: Iterable[Part]) -> Iterator[Family]:
            for part in parts:
                if isinstance(part, Family):
                    yield part
                elif is_chosen(part):
                    chosen.append(part)
                    yield part.cover
                else:
                    yield from visit(part.parts)

        return replace(self, parts=tuple(visit(self.parts))), chosen


EMPTY = Space(0, ())
