"""A label says which subspace a family of components lies in, and is built as the spelling is built.

The subspace is a tensor product of three spaces: one numbers the components, the unknown matrix
acts on the second, and the third numbers the copies of that matrix. Each part of a label has the
role of the space that it belongs to. The contrasts of block_compound(k, p), for instance, are

    Tensor(ZeroSums(k, COPIES), Axis(p, RANK))

The `order` of a label is that of the whole space around it. Make labels with the functions at the
foot of this file, which write each in its simplest form.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from typing import TypeAlias

import numpy as np

from ..sizes import Size, never_negative, quotient, same, summed, tidy


class Role(Enum):
    """What a direction means to a family."""

    COMPONENTS = "each has an unknown matrix of its own"
    RANK = "the unknown matrix mixes them"
    COPIES = "each has the same matrix"
    I_PART = "the unit i turns one into the other"
    J_PART = "the unit j turns one into the other"


Roles: TypeAlias = Mapping[Role, Size]

# The sizes of these roles multiply to μ.
IN_MULTIPLICITY = (Role.COPIES, Role.I_PART, Role.J_PART)


@dataclass(frozen=True)
class Axis:
    """The whole space, in the variables' own basis."""

    order: Size
    role: Role


@dataclass(frozen=True)
class Constants:
    """The multiples of (1, …, 1)."""

    order: Size


@dataclass(frozen=True)
class ZeroSums:
    """The vectors whose entries add up to 0."""

    order: Size
    role: Role


@dataclass(frozen=True)
class Tensor:
    """The Kronecker product of subspaces."""

    order: Size
    factors: tuple["Label", ...]


@dataclass(frozen=True)
class Block:
    """A subspace of the variables that follow the first `start`.

    With a `length` it stands for one block for each ℓ = 1, …, length, side by side.
    """

    order: Size
    start: Size
    inner: "Label"
    length: Size | None = None

    @property
    def extent(self) -> Size:
        """How many variables it takes up."""
        return summed([(self.inner.order, self.length)])


@dataclass(frozen=True)
class Rotated:
    """A subspace in the coordinates of a basis whose first vector is constant: frequencies, say."""

    order: Size
    basis: str  # "helmert" or "hartley"
    within: Size  # the size of a group in a two-level Helmert basis, and else 1
    inner: "Label"


@dataclass(frozen=True)
class Independences:
    """The whole space, under conditional independences: antedependence of order `lags`, or other `links`."""

    order: Size
    lags: Size | None
    links: frozenset[frozenset[int]] = frozenset()


@dataclass(frozen=True, eq=False)
class Explicit:
    """A subspace that is known only by its basis: variables × components × rank × multiplicity."""

    order: Size
    basis: np.ndarray
    kind: int
    orthogonal: bool

    def __hash__(self) -> int:
        return hash(self.basis.shape)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Explicit) or self.kind != other.kind:
            return False
        return np.array_equal(self.basis, other.basis)


@dataclass(frozen=True)
class Piece:
    """A subspace that a step has cut out. It is known only by its `origin`.

    That is the labels of the wide and the narrow family, and its own rank and kind.
    """

    order: Size
    origin: tuple["Label", "Label", Size, int]
    roles: Roles = field(compare=False)


Label: TypeAlias = Axis | Constants | ZeroSums | Tensor | Block | Rotated | Independences | Explicit | Piece

POINT = Axis(1, Role.RANK)


def roles_of(label: Label) -> Roles:
    """The size of each role that is not 1. Their product is the dimension of the subspace."""
    roles: dict[Role, Size] = {}
    match label:
        case Axis(order, role):
            roles[role] = order
        case ZeroSums(order, role):
            roles[role] = order - 1
        case Independences(order):
            roles[Role.RANK] = order
        case Block(inner=inner) | Rotated(inner=inner):
            return roles_of(inner)
        case Tensor(factors=factors):
            for factor in factors:
                for role, size in roles_of(factor).items():
                    roles[role] = roles.get(role, 1) * size
        case Explicit():
            _, components, rank, multiplicity = label.basis.shape
            # The d − 1 imaginary units need this many real dimensions to turn in.
            turned = {1: 1, 2: 2, 3: 4, 4: 4}.get(label.kind, multiplicity)
            roles = {
                Role.COMPONENTS: components,
                Role.RANK: rank,
                Role.COPIES: multiplicity // turned,
                Role.I_PART: turned,
            }
        case Piece():
            roles = dict(label.roles)
    return {role: size for role, size in roles.items() if size != 1}


def parts_of(label: Label) -> list[Label]:
    """The label and all labels inside it."""
    match label:
        case Block(inner=inner) | Rotated(inner=inner):
            return [label, *parts_of(inner)]
        case Tensor(factors=factors):
            return [label, *(part for factor in factors for part in parts_of(factor))]
    return [label]


def in_own_basis(label: Label) -> bool:
    """Whether the subspace, and each role in it, is spanned by single variables."""
    return all(isinstance(part, Axis | Tensor | Block | Independences) for part in parts_of(label))


def is_orthogonal(label: Label) -> bool:
    """Whether it is known to have an orthonormal basis, as in every structure that holds the identity."""
    for part in parts_of(label):
        if isinstance(part, Piece) or (isinstance(part, Explicit) and not part.orthogonal):
            return False
    return True


def lies_in_contrasts(label: Label) -> bool:
    """Whether the subspace is proved to be orthogonal to the constants."""
    match label:
        case ZeroSums():
            return True
        case Block(inner=inner):
            return lies_in_contrasts(inner)
        case Tensor(factors=factors):
            return any(map(lies_in_contrasts, factors))
        case Rotated(inner=Block(start=start)):
            return never_negative(start - 1)
    return False


def axis(order: Size, role: Role) -> Axis:
    """A single direction has no role to speak of."""
    if order == 1:
        return POINT
    return Axis(order, role)


def constants(order: Size) -> Label:
    if order == 1:
        return POINT
    return Constants(order)


def contrasts(order: Size, role: Role) -> ZeroSums:
    if order == 2:
        return ZeroSums(2, POINT.role)
    return ZeroSums(order, role)


def tensor(*labels: Label) -> Label:
    """The Kronecker product, with like neighbours as one factor."""
    flat: list[Label] = []
    for label in labels:
        if isinstance(label, Tensor):
            flat += label.factors
        elif label != POINT:
            flat.append(label)
    factors: list[Label] = []
    order: Size = 1
    for factor in flat:
        order *= factor.order
        merged = _merged(factors[-1], factor) if factors else None
        if merged is None:
            factors.append(factor)
        else:
            factors[-1] = merged
    if not factors:
        return POINT
    if len(factors) == 1:
        return factors[0]
    return Tensor(tidy(order), tuple(factors))


def _merged(left: Label, right: Label) -> Label | None:
    if isinstance(left, Constants) and isinstance(right, Constants):
        return Constants(tidy(left.order * right.order))
    if isinstance(left, Axis) and isinstance(right, Axis) and left.role == right.role:
        return Axis(tidy(left.order * right.order), left.role)
    return None


def block(order: Size, start: Size, inner: Label, length: Size | None = None) -> Label:
    """The subspace `inner` of the variables that follow the first `start`, out of `order` in all."""
    if length is not None:
        return Block(order, tidy(start), inner, length)
    if start == 0 and same(order, inner.order):
        return inner
    if isinstance(inner, Block):
        return Block(order, tidy(start + inner.start), inner.inner, inner.length)
    return Block(order, tidy(start), inner)


def rotated(basis: str, within: Size, inner: Label) -> Label:
    """The subspace `inner` of the coordinates in a Helmert or Hartley basis."""
    order = inner.order
    if _is_turnable(inner):
        return inner
    if not isinstance(inner, Block) or inner.length is not None:
        return Rotated(order, basis, within, inner)
    start, held = inner.start, inner.inner
    if start == 0 and held == POINT:
        return constants(order)
    if start == 1 and isinstance(held, Axis) and _is_turnable(held) and same(held.order, order - 1):
        return contrasts(order, held.role)
    if within == 1:
        return Rotated(order, basis, within, inner)
    # The first columns of a two-level basis compare the groups, and the others compare within them.
    groups = quotient(order, within)
    if never_negative(groups - start - held.order):
        return tensor(rotated(basis, 1, block(groups, start, held)), constants(within))
    is_the_rest = same(start, groups) and same(start + held.order, order)
    if is_the_rest and isinstance(held, Axis) and _is_turnable(held):
        return tensor(axis(groups, held.role), contrasts(within, held.role))
    return Rotated(order, basis, within, inner)


def _is_turnable(label: Label) -> bool:
    """Unstructured and spherical matrices are the same sets in every orthogonal basis."""
    return isinstance(label, Axis) and label.role in (Role.RANK, Role.COPIES)


def imaginary_parts(kind: int) -> Label:
    """The real and imaginary parts of a complex (kind 2) or quaternion (kind 4) number."""
    if kind == 2:
        return Axis(2, Role.I_PART)
    return tensor(Axis(2, Role.J_PART), Axis(2, Role.I_PART))
