"""Models for the means, and the terms that they make of a space.

A mean in a subspace, such as a constant one, has a closed-form estimate if, in each component, it fills a
product of r′ of the r dimensions and some of the μ copies. Where r′ < r, the other r − r′ dimensions have
no mean. They get a term of their own, and the rest of the component is conditioned on them:

    the whole component, with the mean  ×  the meanless part, without  /  the meanless part, with

A linear hypothesis L·B·M = 0 puts the rows of L·B in a subspace, and so has the same terms.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..errors import HypalgebraError, NoExactTestError
from .conditions import at_least, divides
from .nesting import Nesting, Verdict
from .sizes import Size, is_number, quotient, same, summed, tidy
from .spaces.projection import unit_member
from .spaces.space import Family, Space
from .subspaces.labels import IN_MULTIPLICITY, Role
from .subspaces.periodic import NO_SHADOW, shadow
from .subspaces.slicing import factored
from .term import MeanSpan, Regressors, Rows, Term

# Beside cosines of order 1, this is far above rounding and far below any real angle.
_TOLERANCE = 1e-9


class NeedsNumbersError(HypalgebraError):
    """The rules do not find the terms while the sizes are symbols."""


class Mean(Enum):
    FREE = "any vector"
    CONSTANT = "equal blocks"
    SPANNED = "a combination of given vectors"
    ZERO = "a known vector, by default zero"


@dataclass(frozen=True, eq=False)
class Directions:
    """The span of the columns of a matrix, which may be dependent."""

    matrix: tuple[tuple[float, ...], ...]

    @cached_property
    def basis(self) -> np.ndarray:
        """Orthonormal columns."""
        columns = np.array(self.matrix)
        lengths = np.linalg.norm(columns, axis=0)
        vectors, rank = _column_space(columns / np.where(lengths > 0, lengths, 1))
        return vectors[:, :rank]

    def __hash__(self) -> int:
        return hash(self.basis.shape)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Directions) or self.basis.shape != other.basis.shape:
            return False
        return _lies_in(self.basis, other.basis)


def _lies_in(vectors: np.ndarray, basis: np.ndarray) -> bool:
    """The basis is orthonormal."""
    return bool(np.abs(vectors - basis @ (basis.T @ vectors)).max() <= _TOLERANCE * np.abs(vectors).max())


@dataclass(frozen=True)
class Means:
    """What a hypothesis says of the mean vectors."""

    model: Mean = Mean.FREE
    blocks: Size = 1  # how many equal blocks a constant mean has
    shared: bool = False  # by all samples
    parts: int = 1  # 2 for complex and 4 for quaternion data
    directions: Directions | None = None  # of a spanned mean
    centre: tuple[float, ...] = ()  # a known mean that is not zero
    effect: Size = 0  # the rank of a linear hypothesis on the coefficients of the design
    effect_on: Directions | None = None  # M, where that hypothesis is L·B·M = 0 and not about all variables

    @cached_property
    def left_to_effect(self) -> "Means":
        """The model for the rows of L·B: they are orthogonal to M."""
        if self.effect_on is None:
            return Means(Mean.ZERO, parts=self.parts)
        vectors, rank = _column_space(self.effect_on.basis)
        others = Directions(tuple(map(tuple, vectors[:, rank:].tolist())))
        return Means(Mean.SPANNED, parts=self.parts, directions=others)

    @property
    def free(self) -> bool:
        """Whether it says nothing at all."""
        return self.model is Mean.FREE and not self.shared and self.effect == 0

    @property
    def in_subspace(self) -> bool:
        return self.model in (Mean.CONSTANT, Mean.SPANNED)

    @property
    def zero(self) -> bool:
        """Whether it is zero once the `centre` is taken away."""
        return self.model is Mean.ZERO

    def nesting_in(self, other: "Means", order: Size) -> Nesting:
        """For means of this many real variables."""
        if other.free:
            return Nesting(Verdict.PROVED)
        if self.effect != 0 and other.effect != 0:
            if not self.left_to_effect.nesting_in(other.left_to_effect, order).is_certain:
                return Nesting(Verdict.REFUTED)
            return Nesting(
                Verdict.PROVED, tuple(at_least(self.effect, other.effect, "the effects are nested"))
            )
        if other.effect != 0 or (other.shared and not (self.shared or self.zero)):
            return Nesting(Verdict.REFUTED)
        if other.zero:
            return _decided(self.zero and self.centre == other.centre)
        if not other.in_subspace or (self.zero and not self.centre):
            return Nesting(Verdict.PROVED)
        if self.model is other.model is Mean.CONSTANT:
            # A mean of k equal blocks is also one of any number of blocks that divides k.
            conditions = divides(other.blocks, self.blocks, "the one constant mean lies in the other")
            return Nesting(Verdict.PROVED, tuple(conditions))
        if self.model is Mean.FREE:
            return Nesting(Verdict.REFUTED)
        if not is_number(order, self.blocks, other.blocks):
            raise _needs_numbers()
        own = self.known_vector(order)[:, None] if self.zero else self.basis(order)
        return _decided(_lies_in(own, other.basis(order) / np.sqrt(other.blocks)))

    def basis(self, order: int) -> np.ndarray:
        """Orthogonal columns of length √blocks that span the mean vectors of this many real variables."""
        if self.zero:
            return np.zeros((order, 0))
        if self.directions is not None:
            return np.kron(np.eye(self.parts), self.directions.basis)
        period = order // self.parts // self.blocks
        return np.kron(np.eye(self.parts), np.kron(np.ones((self.blocks, 1)), np.eye(period)))

    def dimension(self, order: Size) -> Size:
        """That of the space of the mean vectors, among this many real variables."""
        if self.zero:
            return 0
        if self.directions is not None:
            return self.parts * self.directions.basis.shape[1]
        return quotient(order, self.blocks)

    def known_vector(self, order: int) -> np.ndarray:
        """The centre among this many real variables. Its imaginary parts are 0."""
        return np.pad(np.array(self.centre, float), (0, order - len(self.centre)))

    def term(self, family: Family, rows: Rows) -> Term:
        """The term of a family under a mean that is free or known."""
        assert not self.in_subspace
        if self.zero:
            return Term(family, rows, Regressors(fitted=0, centre=self.centre))
        return Term(family, rows, Regressors(family.multiplicity, self.shared, effect=self.effect))

    def terms(self, space: Space, rows: Rows) -> tuple[Term, ...] | None:
        """The terms of the likelihood, if they are known. A meanless part follows its own family."""
        if not self.in_subspace and self.effect_on is None:
            return tuple(self.term(family, rows) for family in space.families)
        confined = self if self.in_subspace else self.left_to_effect
        reaches = _reaches(space, confined)
        if reaches is None:
            return None
        span, terms = confined._span(space, reaches), []
        for reach in reaches:
            with_mean = self._fitted_in(reach, span)
            terms.append(Term(reach.family, rows, with_mean))
            if reach.has_meanless_part:
                meanless = _meanless_part(reach)
                terms.append(Term(meanless, rows, self._fitted_in(_Reach(meanless), None)))
                terms.append(Term(replace(meanless, sign=-1), rows, with_mean))
        return tuple(terms)

    def _fitted_in(self, reach: "_Reach", span: MeanSpan | None) -> Regressors:
        """With the mean, or the effect, fitted in the copies that it reaches."""
        if self.in_subspace:
            return Regressors(reach.copies, self.shared, reach.projector, span)
        copies = reach.family.multiplicity
        if reach.copies == 0:
            return Regressors(copies, effect=self.effect)
        if reach.projector is None:
            return Regressors(copies)
        return Regressors(copies, False, reach.projector, span, self.effect, keep_effect=reach.copies)

    def _span(self, space: Space, reaches: list["_Reach"]) -> MeanSpan:
        blocks = self.blocks if self.directions is None else None
        wider = [reach for reach in reaches if reach.has_meanless_part]
        if not (space.concrete and is_number(self.blocks)):
            return MeanSpan(space, blocks, bool(wider), None)
        columns = self.basis(space.dimension)
        if self.directions is not None:  # The user's own are easier to read than orthonormal ones.
            columns = np.kron(np.eye(self.parts), self.directions.matrix)
        if wider:
            member = unit_member(space)
            columns = np.hstack([columns, *(member @ reach.meanless_vectors() for reach in wider)])
        return MeanSpan(space, blocks, bool(wider), columns)

    def refusal(self, space: Space) -> HypalgebraError:
        """Why this mean in a subspace has no terms under the structure."""
        if not (space.concrete and is_number(self.blocks)):
            return _needs_numbers()
        mean, others = "a constant mean", "unstructured, spherical, compound, circular and their block forms"
        if self.model is not Mean.CONSTANT:
            mean = "a mean in this subspace" if self.in_subspace else "an effect on these contrasts"
            others = "unstructured and spherical, and under compound with a constant in it"
        return NoExactTestError(
            f"under this structure {mean} has no closed-form estimate, so there is no exact test here: "
            f"the best weights for the mean depend on the unknown covariance. It has one under {others}"
        )


def _decided(is_nested: bool) -> Nesting:
    return Nesting(Verdict.PROVED if is_nested else Verdict.REFUTED)


class _Reach(NamedTuple):
    """The mean fills `rank` of a family's r dimensions in `copies` of its μ copies."""

    family: Family
    rank: Size = 0
    copies: Size = 0
    projector: np.ndarray | None = None  # on those copies, unless they are all
    other_vectors: np.ndarray | None = None  # of the other r − rank dimensions

    @property
    def has_meanless_part(self) -> bool:
        return self.copies != 0 and not same(self.rank, self.family.rank)

    def meanless_vectors(self) -> np.ndarray:
        """Columns that span the other dimensions, in the copies that the mean reaches."""
        assert self.other_vectors is not None
        vectors = self.other_vectors
        if self.projector is not None:
            vectors = vectors @ _column_space(self.projector)[0][:, : self.copies]
        return vectors.reshape(len(vectors), -1)


def _meanless_part(reach: _Reach) -> Family:
    rank = reach.family.rank - reach.rank
    return replace(reach.family.part(rank, reach.other_vectors), meanless_part_of=reach.family)


def _reaches(space: Space, means: Means) -> list[_Reach] | None:
    """What the mean reaches of each family, if the dimensions of those products add up to its own."""
    find = _reaches_by_basis if space.concrete and is_number(means.blocks) else _reach_by_label
    found = [reach for family in space.families for reach in find(family, means, space.dimension)]
    reaches = [reach for reach in found if reach is not None]
    dimension = summed((each.family.count * each.rank * each.copies, each.family.length) for each in reaches)
    if space.signed or len(reaches) < len(found) or not same(dimension, means.dimension(space.dimension)):
        return None
    return reaches


def _needs_numbers() -> NeedsNumbersError:
    return NeedsNumbersError(
        "no rule says which components of this structure hold the constant mean; give the sizes as numbers"
    )


def _reach_by_label(family: Family, means: Means, order: Size) -> list[_Reach | None]:
    """Each real or imaginary part of the mean is periodic, so the shadow on one tells all, if it is known."""
    assert family.label is not None
    halves = factored(family.label, means.parts)
    if halves is None:
        return [None]
    _, of_one_part = halves
    roles = shadow(of_one_part, quotient(order, means.parts * means.blocks))
    if roles == NO_SHADOW:
        return [_Reach(family)]
    if roles is None or not same(roles.get(Role.COMPONENTS, 1), family.count):
        return [None]
    copies = means.parts * math.prod(roles.get(role, 1) for role in IN_MULTIPLICITY)
    return [_Reach(family, tidy(roles.get(Role.RANK, 1)), tidy(copies))]


def _reaches_by_basis(family: Family, means: Means, order: Size) -> list[_Reach | None]:
    """The components without a mean stay one family, and each of the others is one of its own."""
    # Axes: the components, their rank and copies, and the basis vectors of the mean.
    cosines = np.tensordot(family.basis, means.basis(order), (0, 0))
    cosines /= np.linalg.norm(family.basis, axis=0).max() * np.sqrt(means.blocks)
    has_mean = np.abs(cosines).max(axis=(1, 2, 3)) > _TOLERANCE
    if not has_mean.any():
        return [_Reach(family)]
    reaches: list[_Reach | None] = []
    if not has_mean.all():
        reaches.append(_Reach(family.only(~has_mean)))
    components = family.singles()
    return reaches + [_reach_in_one(components[n], cosines[n], means) for n in np.flatnonzero(has_mean)]


def _reach_in_one(component: Family, cosines: np.ndarray, means: Means) -> _Reach | None:
    """None if the copies that it reaches mix real and imaginary parts."""
    dimensions, rank = _column_space(cosines.reshape(component.rank, -1))
    directions, copies = _column_space(cosines.swapaxes(0, 1).reshape(component.multiplicity, -1))
    projector = directions[:, :copies] @ directions[:, :copies].T
    units = component.units
    if units is not None and not np.allclose(units @ projector, projector @ units, atol=_TOLERANCE):
        return None
    other_vectors = np.einsum("vcim,ij->vcjm", component.basis, dimensions[:, rank:], optimize=True)
    if copies == component.multiplicity:
        return _Reach(component, rank, copies, None, other_vectors)
    return _Reach(component, rank, copies, projector, other_vectors)


def _column_space(matrix: np.ndarray) -> tuple[np.ndarray, int]:
    """An orthogonal matrix whose first columns span those of this one, and how many they are."""
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=matrix.shape[0] > matrix.shape[1])
    return vectors, int((values > _TOLERANCE).sum())
