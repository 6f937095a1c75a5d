"""Models for the means, and the terms that they make of a space.

A constant mean has a closed-form estimate if, in each component, it fills a product of r′ of the
r dimensions and some of the μ copies. Where r′ < r, the other r − r′ dimensions have no mean.
They get a term of their own, and the rest of the component is conditioned on them:

    the whole component, with the mean  ×  the meanless part, without  /  the meanless part, with
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..errors import HypalgebraError, NoExactTestError
from .conditions import divides
from .nesting import Nesting, Verdict
from .sizes import Size, is_number, quotient, same, summed, tidy
from .spaces.space import Family, Space
from .subspaces.labels import IN_MULTIPLICITY, Role
from .subspaces.periodic import NO_SHADOW, shadow
from .subspaces.slicing import factored
from .term import Regressors, Rows, Term

# Beside cosines of order 1, this is far above rounding and far below any real angle.
_TOLERANCE = 1e-9


class NeedsNumbersError(HypalgebraError):
    """The rules do not find the terms while the sizes are symbols."""


class Mean(Enum):
    FREE = "any vector"
    CONSTANT = "equal blocks"
    ZERO = "the zero vector"


@dataclass(frozen=True)
class Means:
    """What a hypothesis says of the mean vectors."""

    model: Mean = Mean.FREE
    blocks: Size = 1  # how many equal blocks a constant mean has
    shared: bool = False  # by all samples
    parts: int = 1  # 2 for complex and 4 for quaternion data

    @property
    def free(self) -> bool:
        """Whether it says nothing at all."""
        return self.model is Mean.FREE and not self.shared

    @property
    def constant(self) -> bool:
        return self.model is Mean.CONSTANT

    @property
    def zero(self) -> bool:
        return self.model is Mean.ZERO

    def nesting_in(self, other: "Means") -> Nesting:
        """A mean of k equal blocks is also one of any number of blocks that divides k."""
        if self.zero:
            return Nesting(Verdict.PROVED)
        if other.zero or (other.shared and not self.shared) or (other.constant and not self.constant):
            return Nesting(Verdict.REFUTED)
        conditions = divides(other.blocks, self.blocks, "the one constant mean lies in the other")
        return Nesting(Verdict.PROVED, tuple(conditions))

    def basis(self, order: int) -> np.ndarray:
        """Columns that span the mean vectors of this many real variables."""
        if self.zero:
            return np.zeros((order, 0))
        period = order // self.parts // self.blocks
        return np.kron(np.eye(self.parts), np.kron(np.ones((self.blocks, 1)), np.eye(period)))

    def term(self, family: Family, rows: Rows) -> Term:
        """The term of a family under a free mean or a zero one."""
        assert not self.constant
        if self.zero:
            return Term(family, rows, Regressors(fitted=0))
        return Term(family, rows, Regressors(family.multiplicity, self.shared))

    def terms(self, space: Space, rows: Rows) -> tuple[Term, ...]:
        """The terms of the likelihood. A meanless part follows the family that it is part of."""
        if not self.constant:
            return tuple(self.term(family, rows) for family in space.families)
        terms = []
        for reach in _reaches(space, self):
            with_mean = Regressors(reach.copies, self.shared, reach.projector)
            terms.append(Term(reach.family, rows, with_mean))
            if reach.copies != 0 and not same(reach.rank, reach.family.rank):
                meanless = _meanless_part(reach)
                terms.append(Term(meanless, rows, Regressors(0, self.shared)))
                terms.append(Term(replace(meanless, sign=-1), rows, with_mean))
        return tuple(terms)


class _Reach(NamedTuple):
    """The mean fills `rank` of a family's r dimensions in `copies` of its μ copies."""

    family: Family
    rank: Size = 0
    copies: Size = 0
    projector: np.ndarray | None = None  # on those copies, unless they are all
    other_vectors: np.ndarray | None = None  # of the other r − rank dimensions


def _meanless_part(reach: _Reach) -> Family:
    rank = reach.family.rank - reach.rank
    part = replace(
        reach.family, rank=rank, vectors=reach.other_vectors, label=None, meanless_part_of=reach.family
    )
    if rank == 1:
        return replace(part, kind=1, units=None)
    return part


def _reaches(space: Space, means: Means) -> list[_Reach]:
    """The mean fills these products exactly if their dimensions add up to its own."""
    concrete = space.concrete and is_number(means.blocks)
    find = _reaches_by_basis if concrete else _reach_by_label
    reaches: list[_Reach] = []
    for family in space.families:
        reaches += find(family, means, space.dimension)
    dimension = summed((each.family.count * each.rank * each.copies, each.family.length) for each in reaches)
    if not space.signed and same(dimension, quotient(space.dimension, means.blocks)):
        return reaches
    if concrete:
        raise _no_closed_form()
    raise _needs_numbers()


def _no_closed_form() -> NoExactTestError:
    return NoExactTestError(
        "under this structure a constant mean has no closed-form estimate, so there is no exact test here: "
        "the best weights for the mean depend on the unknown covariance. It has one under unstructured, "
        "spherical, compound, circular and their block forms"
    )


def _needs_numbers() -> NeedsNumbersError:
    return NeedsNumbersError(
        "no rule says which components of this structure hold the constant mean; give the sizes as numbers"
    )


def _reach_by_label(family: Family, means: Means, order: Size) -> list[_Reach]:
    """Each real or imaginary part of the mean is periodic, so the shadow on one of them tells all."""
    assert family.label is not None
    halves = factored(family.label, means.parts)
    if halves is None:
        raise _needs_numbers()
    _, of_one_part = halves
    roles = shadow(of_one_part, quotient(order, means.parts * means.blocks))
    if roles == NO_SHADOW:
        return [_Reach(family)]
    if roles is None or not same(roles.get(Role.COMPONENTS, 1), family.count):
        raise _needs_numbers()
    copies = means.parts * math.prod(roles.get(role, 1) for role in IN_MULTIPLICITY)
    return [_Reach(family, tidy(roles.get(Role.RANK, 1)), tidy(copies))]


def _reaches_by_basis(family: Family, means: Means, order: Size) -> list[_Reach]:
    """The components without a mean stay one family, and each of the others is one of its own."""
    # Axes: the components, their rank and copies, and the basis vectors of the mean.
    cosines = np.tensordot(family.basis, means.basis(order), (0, 0))
    cosines /= np.linalg.norm(family.basis, axis=0).max() * np.sqrt(means.blocks)
    has_mean = np.abs(cosines).max(axis=(1, 2, 3)) > _TOLERANCE
    if not has_mean.any():
        return [_Reach(family)]
    reaches = []
    if not has_mean.all():
        reaches.append(_Reach(family.only(~has_mean)))
    components = family.singles()
    return reaches + [_reach_in_one(components[n], cosines[n]) for n in np.flatnonzero(has_mean)]


def _reach_in_one(component: Family, cosines: np.ndarray) -> _Reach:
    dimensions, rank = _column_space(cosines.reshape(component.rank, -1))
    directions, copies = _column_space(cosines.swapaxes(0, 1).reshape(component.multiplicity, -1))
    projector = directions[:, :copies] @ directions[:, :copies].T
    units = component.units
    if units is not None and not np.allclose(units @ projector, projector @ units, atol=_TOLERANCE):
        raise _no_closed_form()
    other_vectors = np.einsum("vcim,ij->vcjm", component.basis, dimensions[:, rank:], optimize=True)
    if copies == component.multiplicity:
        return _Reach(component, rank, copies, None, other_vectors)
    return _Reach(component, rank, copies, projector, other_vectors)


def _column_space(matrix: np.ndarray) -> tuple[np.ndarray, int]:
    """An orthogonal matrix whose first columns span those of this one, and how many they are."""
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=matrix.shape[0] > matrix.shape[1])
    return vectors, int((values > _TOLERANCE).sum())
