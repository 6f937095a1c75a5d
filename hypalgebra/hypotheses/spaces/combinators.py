"""Build spaces from spaces. Sizes may be symbols throughout; bases are kept where they are numbers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ... import limits
from ...errors import HypalgebraError, excerpt
from .. import bases
from ..sizes import Size, is_number, summed, tidy
from .space import Family, Part, Space, mapped


def checked_dimension(dimension: Size) -> Size:
    dimension = tidy(dimension)
    if is_number(dimension) and dimension > limits.VARIABLES:
        raise HypalgebraError(
            f"a structure may have at most {limits.VARIABLES:,} variables, not {excerpt(dimension)}"
        )
    return dimension


def single(rank: Size, multiplicity: Size, exact: bool = False) -> Space:
    """One component in the variables' own basis."""
    order = checked_dimension(rank * multiplicity)
    if order == 0:
        return Space(0, ())
    basis = bases.identity(order, exact).reshape(order, 1, rank, multiplicity) if is_number(order) else None
    return Space(order, (Family(rank, multiplicity, basis=basis),))


def block_diagonal(blocks: Sequence[tuple[Space, Any, int | None, Size]]) -> Space:
    """From (space, key, position, length) for each block; the last three are passed to its families."""
    dimension = checked_dimension(summed((space.dimension, length) for space, _, _, length in blocks))
    concrete = is_number(dimension) and all(space.concrete for space, *_ in blocks)
    parts: list[Part] = []
    start = 0
    for space, key, position, length in blocks:
        stop = start + space.dimension if concrete else 0

        def place(
            family: Family, label: Any = (key, position, length), rows: Any = slice(start, stop)
        ) -> Family:
            if label[2] is not None and family.length is not None:
                raise HypalgebraError(
                    "a symbolic list of blocks cannot hold another; give one of them as numbers"
                )
            basis = None
            if concrete:
                basis = np.zeros((dimension, *family.basis.shape[1:]), family.basis.dtype)
                basis[rows] = family.basis
            return replace(
                family,
                basis=basis,
                key=(label[0], *family.key),
                position=family.position if label[1] is None else label[1],
                length=family.length if label[2] is None else label[2],
            )

        parts += mapped(space.parts, place)
        start = stop
    return Space(dimension, tuple(parts), all(space.orthogonal for space, *_ in blocks))


def is_commutative(space: Space) -> bool:
    return all(family.rank == 1 and family.sign > 0 for family in space.families)


def kronecker(left: Space, right: Space) -> Space:
    """The span of the Kronecker products. One of the two must be commutative."""
    dimension = checked_dimension(left.dimension * right.dimension)
    scalars_first = is_commutative(left)
    scalars, other = (left, right) if scalars_first else (right, left)

    def product(scalar: Family, family: Family) -> Family:
        if scalar.length is not None and family.length is not None:
            raise HypalgebraError("kron takes one symbolic list of blocks; give the other as numbers")
        count, multiplicity = scalar.count * family.count, scalar.multiplicity * family.multiplicity
        basis = units = None
        if scalar.basis is not None and family.basis is not None:
            if dimension * count * family.rank * multiplicity > limits.MATRIX_ENTRIES:
                raise HypalgebraError("the basis of this structure would be too large")
            # Axes: two for the variables, two for the count, the rank, two for the multiplicity.
            outer = scalar.basis[:, None, :, None, :, :, None] * family.basis[None, :, None, :, :, None, :]
            basis = (outer if scalars_first else outer.swapaxes(0, 1)).reshape(
                dimension, count, family.rank, -1
            )
            if family.kind > 1:
                units = np.kron(np.eye(scalar.multiplicity)[None], family.units)
        return replace(
            family,
            count=count,
            multiplicity=multiplicity,
            basis=basis,
            units=units,
            key=(scalar.key, family.key),
            length=scalar.length if family.length is None else family.length,
            position=scalar.position if family.position is None else family.position,
        )

    parts: list[Part] = []
    for scalar in scalars.families:
        parts += mapped(other.parts, lambda family, scalar=scalar: product(scalar, family))  # type: ignore[misc]
    return Space(dimension, tuple(parts), left.orthogonal and right.orthogonal)


def repeated(space: Space, times: Size, exact: bool) -> Space:
    """`times` independent blocks, each with its own parameters."""
    if times == 0 or space.dimension == 0:
        return Space(0, ())
    checked_dimension(times * space.dimension)
    basis = bases.identity(times, exact)[:, :, None, None] if is_number(times) else None
    return kronecker(Space(times, (Family(1, 1, count=times, basis=basis),)), space)


def rotated(space: Space, rotation: np.ndarray) -> Space:
    return space.map(lambda family: family.with_basis(lambda basis: np.tensordot(rotation, basis, 1)))


def over_field(space: Space, kind: int, exact: bool = False) -> Space:
    """The structure of complex (kind 2) or quaternion (kind 4) data, in real variables: parts come in
    turn.
    """
    if kind == 1:
        return space
    if any(family.kind > 1 for family in space.families):
        raise HypalgebraError("only a structure with real components can describe complex or quaternion data")

    def widen(family: Family) -> Family:
        if family.rank == 1:
            return family
        units = (
            None if family.basis is None else np.kron(bases.units(kind), np.eye(family.multiplicity // kind))
        )
        return replace(family, kind=kind, units=units)

    return kronecker(single(1, kind, exact), space).map(widen)
