"""A hypothesis: a space of covariance matrices, how the samples share it, and what it says of the means."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..errors import NoExactTestError
from .sizes import Size, is_number, same, summed
from .spaces.projection import contains
from .spaces.space import Family, Space


@dataclass(frozen=True)
class Means:
    """Each mean vector is `blocks` equal blocks (1: no constraint; 0: the vector is zero)."""

    blocks: Size = 1
    shared: bool = False  # by all samples
    parts: int = 1  # 2 for complex and 4 for quaternion data

    @property
    def free(self) -> bool:
        return self.blocks == 1 and not self.shared

    @property
    def constant(self) -> bool:
        return self.blocks not in (0, 1)

    def within(self, other: "Means") -> bool:
        if self.blocks == 0:
            return True
        finer = other.blocks != 0 and (same(self.blocks, other.blocks) or self.blocks % other.blocks == 0)
        return finer and (self.shared or not other.shared)

    def basis(self, order: int) -> np.ndarray:
        block = np.kron(np.ones((self.blocks, 1)), np.eye(order // self.parts // self.blocks))
        return np.kron(np.eye(self.parts), block)


class Term(NamedTuple):
    """A signed family in the likelihood. The mean is fitted in `fitted` of its μ copies.

    `projector` picks those copies, where they are neither all nor none.
    """

    family: Family
    fitted: Size
    projector: Any = None


class MeanPart(NamedTuple):
    """The mean can lie in `rank` of a family's r dimensions and `fitted` of its μ copies."""

    family: Family
    rank: Size
    fitted: Size
    projector: Any = None
    zero_basis: Any = None  # of the other r − rank dimensions

    @property
    def is_partial(self) -> bool:
        return self.fitted != 0 and not same(self.rank, self.family.rank)


@dataclass(frozen=True, eq=False)
class Hypothesis:
    space: Space
    samples: Size = None  # None until it is known
    common: bool = True
    means: Means = Means()
    inferred_parts: tuple[MeanPart, ...] | None = None  # for a constant mean with symbolic sizes

    @cached_property
    def mean_parts(self) -> tuple[MeanPart, ...]:
        families = self.space.families
        if not self.means.constant:
            return tuple(
                MeanPart(f, f.rank * self.means.blocks, f.multiplicity * self.means.blocks) for f in families
            )
        return self.inferred_parts or _constant_mean_parts(self.space, self.means)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """Where only part of a component has a mean, the rest is tested on its own and then conditioned
        on.
        """
        terms = []
        for part in self.mean_parts:
            family, rank, fitted, projector, zero_basis = part
            terms.append(Term(family, fitted, projector))
            if part.is_partial:
                rest = replace(family, rank=family.rank - rank, basis=zero_basis, key=(*family.key, "rest"))
                rest = replace(rest, kind=1, units=None) if rest.rank == 1 else rest
                terms += [Term(rest, 0), Term(replace(rest, sign=-1), fitted, projector)]
        return tuple(terms)

    @cached_property
    def parameters(self) -> Size:
        samples = 1 if self.samples is None else self.samples
        in_mean = summed(
            (p.family.sign * p.family.count * p.rank * p.fitted, p.family.length) for p in self.mean_parts
        )
        return self.space.parameters * (1 if self.common else samples) + in_mean * (
            1 if self.means.shared else samples
        )

    def within(self, other: "Hypothesis") -> bool:
        """For sizes that are numbers."""
        return self.layout_within(other) and contains(other.space, self.space)

    def layout_within(self, other: "Hypothesis") -> bool:
        return (self.common or not other.common) and self.means.within(other.means)

    @cached_property
    def _outline(self) -> tuple[Any, ...]:
        return self.space.dimension, self.space.signature, self.samples, self.common, self.means

    def __hash__(self) -> int:
        return hash(self._outline)

    def __eq__(self, other: object) -> bool:
        """Two spellings of one hypothesis are equal."""
        if not isinstance(other, Hypothesis) or self._outline != other._outline:
            return False
        if self.space.concrete and other.space.concrete:
            return contains(other.space, self.space)
        return [f.key for f in self.space.families] == [f.key for f in other.space.families]


def _constant_mean_parts(space: Space, means: Means) -> tuple[MeanPart, ...]:
    """The estimate has a closed form if the means fill a product of subspaces in each component."""
    assert is_number(space.dimension)
    basis = means.basis(space.dimension)
    parts: list[MeanPart] = []
    closed = not space.signed
    for family in space.families:
        touched = np.tensordot(family.basis, basis, (0, 0))
        touched /= np.linalg.norm(family.basis, axis=0).max() * np.sqrt(means.blocks)
        has_mean = np.abs(touched).max(axis=(1, 2, 3)) > 1e-9
        if not has_mean.any():
            parts.append(MeanPart(family, 0, 0))
            continue
        if not has_mean.all():
            rest = replace(family, count=int((~has_mean).sum()), basis=family.basis[:, ~has_mean])
            parts.append(MeanPart(rest, 0, 0))
        singles = family.singles()
        for number in np.flatnonzero(has_mean):
            frames, rank = _column_space(touched[number].reshape(family.rank, -1))
            copies, fitted = _column_space(touched[number].swapaxes(0, 1).reshape(family.multiplicity, -1))
            projector = copies[:, :fitted] @ copies[:, :fitted].T
            if family.kind > 1:
                closed &= np.allclose(family.units @ projector, projector @ family.units, atol=1e-9)
            zero_basis = np.einsum("vcim,ij->vcjm", singles[number].basis, frames[:, rank:], optimize=True)
            partial = projector if fitted < family.multiplicity else None
            parts.append(MeanPart(singles[number], rank, fitted, partial, zero_basis))
    if not closed or sum(part.rank * part.fitted for part in parts) != basis.shape[1]:
        raise NoExactTestError(
            "under this structure a constant mean has no closed-form estimate, "
            "so there is no exact test: the "
            "best weights for the mean depend on the unknown covariance. It has one under unstructured, "
            "spherical, compound, circular and their block forms"
        )
    return tuple(parts)


def _column_space(matrix: np.ndarray) -> tuple[np.ndarray, int]:
    vectors, values, _ = np.linalg.svd(matrix, full_matrices=matrix.shape[0] > matrix.shape[1])
    return vectors, int((values > 1e-9).sum())
