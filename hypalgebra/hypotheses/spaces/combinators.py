"""Build spaces from spaces. Each combinator builds the labels, and the bases too where sizes are numbers.

With `exact`, a basis holds sympy numbers in place of doubles.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, excerpt
from .. import bases
from ..sizes import Size, is_number, summed, tidy
from ..subspaces import labels
from ..subspaces.labels import Label, Role
from .space import EMPTY, Family, Part, Space, mapped


class DiagonalBlock(NamedTuple):
    """With a `length`, one block for each ℓ = 1, …, length."""

    space: Space
    length: Size | None = None


def checked_dimension(dimension: Size) -> Size:
    """The number of variables, if it is within the limit."""
    dimension = tidy(dimension)
    if is_number(dimension) and dimension > limits.VARIABLES:
        raise HypalgebraError(
            f"a structure may have at most {limits.VARIABLES:,} variables, not {excerpt(dimension)}"
        )
    return dimension


def single(rank: Size, multiplicity: Size, exact: bool = False) -> Space:
    """One real component, in the variables' own basis."""
    order = checked_dimension(rank * multiplicity)
    if order == 0:
        return EMPTY
    label = labels.tensor(labels.axis(rank, Role.RANK), labels.axis(multiplicity, Role.COPIES))
    vectors = None
    if is_number(order):
        vectors = bases.identity(order, exact).reshape(order, 1, rank, multiplicity)
    return Space(order, (Family(rank, multiplicity, label=label, vectors=vectors),))


def _label(family: Family) -> Label:
    """Only the families that steps cut out of others have none, and those are not combined."""
    assert family.label is not None
    return family.label


def labelled_by_basis(space: Space) -> Space:
    """For a space that was found numerically: its basis is all that is known of it."""

    def labelled(family: Family) -> Family:
        label = labels.Explicit(space.dimension, family.basis, family.kind, space.orthogonal)
        return replace(family, label=label)

    return space.map(labelled)


def block_diagonal(blocks: Sequence[DiagonalBlock]) -> Space:
    """The direct sum: independent blocks of variables, each with its own structure."""
    dimension = checked_dimension(summed((block.space.dimension, block.length) for block in blocks))
    concrete = is_number(dimension) and all(block.space.concrete for block in blocks)
    parts: list[Part] = []
    start: Size = 0
    for block in blocks:
        place = partial(_placed, dimension=dimension, start=start, length=block.length, concrete=concrete)
        parts += mapped(block.space.parts, place)
        start += summed([(block.space.dimension, block.length)])
    return Space(dimension, tuple(parts), all(block.space.orthogonal for block in blocks))


def _placed(family: Family, dimension: Size, start: Size, length: Size | None, concrete: bool) -> Family:
    """The family of a block, as one of the whole matrix."""
    if length is not None and family.length is not None:
        raise HypalgebraError("a symbolic list of blocks cannot hold another; give one of them as numbers")
    vectors = None
    if concrete:
        vectors = np.zeros((dimension, *family.basis.shape[1:]), family.basis.dtype)
        vectors[start : start + len(family.basis)] = family.basis
    label = labels.block(dimension, start, _label(family), length)
    return replace(family, label=label, vectors=vectors, length=length or family.length)


def is_commutative(space: Space) -> bool:
    """Whether every component is a single variance."""
    return all(family.rank == 1 and family.sign > 0 for family in space.families)


def kronecker(left: Space, right: Space) -> Space:
    """The span of the Kronecker products. One of the two spaces must be commutative.

    Each of its components (1, κ) and each component (r, μ) of the other give one, (r, κ·μ).
    """
    dimension = checked_dimension(left.dimension * right.dimension)
    scalars_first = is_commutative(left)
    scalars, other = (left, right) if scalars_first else (right, left)
    parts: list[Part] = []
    for scalar in scalars.families:
        parts += mapped(other.parts, partial(_product, scalar, scalars_first=scalars_first))
    return Space(dimension, tuple(parts), left.orthogonal and right.orthogonal)


def _product(scalar: Family, family: Family, scalars_first: bool) -> Family:
    if scalar.length is not None and family.length is not None:
        raise HypalgebraError("kron takes one symbolic list of blocks; give the other as numbers")
    factors = [_label(scalar), _label(family)]
    if not scalars_first:
        factors.reverse()
    product = replace(
        family,
        count=scalar.count * family.count,
        multiplicity=scalar.multiplicity * family.multiplicity,
        length=family.length or scalar.length,
        label=labels.tensor(*factors),
        vectors=None,
        units=None,
    )
    if scalar.vectors is None or family.vectors is None:
        return product
    dimension = len(scalar.vectors) * len(family.vectors)
    if dimension * product.count * product.size > limits.MATRIX_ENTRIES:
        raise HypalgebraError("the basis of this structure would be too large")
    # Axes: two for the variables, two for the count, the rank, and two for the multiplicity.
    outer = scalar.vectors[:, None, :, None, :, :, None] * family.vectors[None, :, None, :, :, None, :]
    if not scalars_first:
        outer = outer.swapaxes(0, 1)
    product = replace(product, vectors=outer.reshape(dimension, product.count, family.rank, -1))
    if family.units is None:
        return product
    return replace(product, units=np.kron(np.eye(scalar.multiplicity)[None], family.units))


def repeated(space: Space, times: Size, exact: bool = False) -> Space:
    """`times` independent blocks, each with its own parameters."""
    if times == 0 or space.dimension == 0:
        return EMPTY
    checked_dimension(times * space.dimension)
    vectors = None
    if is_number(times):
        vectors = bases.identity(times, exact)[:, :, None, None]
    variances = Family(1, 1, count=times, label=labels.axis(times, Role.COMPONENTS), vectors=vectors)
    return kronecker(Space(times, (variances,)), space)


def rotated(space: Space, basis: str, within: Size = 1, exact: bool = False) -> Space:
    """The matrices Q·X·Qᵀ for X in the space, where Q is the "helmert" or the "hartley" basis.

    A Helmert basis has two levels if the variables come in groups of size `within`.
    """
    if space.dimension == 0:
        return space
    if space.concrete and basis == "hartley":
        space = transformed(space, bases.hartley(space.dimension, exact))
    elif space.concrete:
        space = transformed(space, bases.two_level_helmert(space.dimension // within, within, exact))
    return space.map(lambda family: replace(family, label=labels.rotated(basis, within, _label(family))))


def transformed(space: Space, matrix: np.ndarray) -> Space:
    """With each basis vector multiplied by the matrix. The labels are left to the caller."""
    return space.map(lambda family: replace(family, vectors=np.tensordot(matrix, family.basis, 1)))


def over_field(space: Space, kind: int, exact: bool = False) -> Space:
    """The structure of complex (kind 2) or quaternion (kind 4) data, in real variables.

    The real parts come first, and then each imaginary part. A component (r, μ, 1) becomes
    (r, kind·μ, kind).
    """
    if kind == 1:
        return space
    if any(family.kind > 1 for family in space.families):
        raise HypalgebraError("only a structure with real components can describe complex or quaternion data")
    dimension = checked_dimension(kind * space.dimension)
    (parts,) = single(1, kind, exact).families

    def widened(family: Family) -> Family:
        copies = _product(parts, family, scalars_first=True)
        if family.rank == 1:
            return copies  # A variance is real over any field.
        units = None
        if family.vectors is not None:
            units = np.kron(bases.units(kind), np.eye(family.multiplicity))
        label = labels.tensor(labels.imaginary_parts(kind), _label(family))
        return replace(copies, kind=kind, units=units, label=label)

    return Space(dimension, mapped(space.parts, widened), space.orthogonal)
