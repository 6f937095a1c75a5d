"""How far a constant mean reaches into a family's subspace.

A mean made of equal blocks is a periodic vector: its entries repeat after the size of one block.
Its *shadow* on a subspace is the smallest tensor product there that holds the projections of all
such vectors. Under spherical(p) with period s, for instance, the shadow is s of the p copies.
"""

import numpy as np

from ..sizes import Size, is_number, same, whole_quotient
from .labels import (
    Axis,
    Block,
    Constants,
    Label,
    Role,
    Roles,
    Tensor,
    ZeroSums,
    lies_in_contrasts,
    roles_of,
    tensor,
)
from .vectors import vectors_of

NO_SHADOW: Roles = {Role.RANK: 0}

# Beside the largest cosine, this is far above rounding and far below any real angle.
_TOLERANCE = 1e-9


def shadow(label: Label, period: Size) -> Roles | None:
    """The size of each role in the shadow, which is 1 if left out. None if no rule finds it."""
    if same(period, label.order):
        return roles_of(label)
    if period == 1 and lies_in_contrasts(label):
        return NO_SHADOW
    match label:
        case Constants():
            return {}
        case ZeroSums(role=role):
            return {role: period - 1}
        case Axis(order, Role.COMPONENTS):
            return {Role.COMPONENTS: order}
        case Axis(role=Role.RANK | Role.COPIES as role):
            return {role: period}
        case Block(inner=inner) if period == 1:
            return shadow(inner, 1)
        case Tensor() if (found := _shadow_on_tensor(label, period)) is not None:
            return found
    return _shadow_by_vectors(label, period)


def _shadow_on_tensor(label: Tensor, period: Size) -> Roles | None:
    """On A ⊗ B a periodic vector is constant ⊗ periodic, or else periodic ⊗ anything."""
    first, rest = label.factors[0], tensor(*label.factors[1:])
    slabs = whole_quotient(period, rest.order)
    if whole_quotient(rest.order, period) is not None:
        left, right = shadow(first, 1), shadow(rest, period)
    elif slabs is not None:
        left, right = shadow(first, slabs), roles_of(rest)
    else:
        return None
    if NO_SHADOW in (left, right):
        return NO_SHADOW
    if left is None or right is None:
        return None
    return {role: left.get(role, 1) * right.get(role, 1) for role in Role}


def _shadow_by_vectors(label: Label, period: Size) -> Roles | None:
    """Where the sizes are numbers. All components that the mean reaches must be reached alike."""
    vectors = vectors_of(label)
    if vectors is None or not is_number(period):
        return None
    # Axes: components, rank, copies, and the place within the period.
    cosines = np.moveaxis(vectors.reshape(-1, int(period), *vectors.shape[1:]).sum(axis=0), 0, -1)
    tolerance = _TOLERANCE * np.abs(vectors).max()
    reached = [part for part in cosines if np.abs(part).max() > tolerance]
    if not reached:
        return NO_SHADOW
    ranks = {np.linalg.matrix_rank(part.reshape(len(part), -1), tolerance) for part in reached}
    copies = {
        np.linalg.matrix_rank(part.swapaxes(0, 1).reshape(part.shape[1], -1), tolerance) for part in reached
    }
    if len(ranks) > 1 or len(copies) > 1:
        return None
    return {Role.COMPONENTS: len(reached), Role.RANK: int(ranks.pop()), Role.COPIES: int(copies.pop())}
