"""A label for what a step cuts out: the intersection of a wide family's subspace with a narrow one's.

The two labels are taken apart alike, factor by factor, until one of each pair holds the other.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..sizes import Size, same
from .labels import (
    IN_MULTIPLICITY,
    Axis,
    Block,
    Constants,
    Label,
    Role,
    Rotated,
    Tensor,
    ZeroSums,
    block,
    lies_in_contrasts,
    roles_of,
    tensor,
)
from .slicing import confined, factored


def piece_label(wide: Label, narrow: Label, is_restricted: bool) -> Label | None:
    """None if the rules do not find it. Until it `is_restricted`, the piece is of the wide family's kind."""

    def role_of(in_wide: Role, in_narrow: Role) -> Role:
        if in_wide in IN_MULTIPLICITY or in_narrow in (Role.I_PART, Role.J_PART):
            return in_narrow if is_restricted else in_wide
        return Role.RANK if in_narrow is Role.RANK else Role.COMPONENTS

    return _meeting(wide, narrow, role_of)


def _meeting(wide: Label, narrow: Label, role_of: Callable[[Role, Role], Role]) -> Label | None:
    if isinstance(wide, Axis | ZeroSums) and _holds(wide, narrow):
        return _with_roles(narrow, partial(role_of, wide.role))
    if isinstance(narrow, Axis | ZeroSums) and _holds(narrow, wide):
        return _with_roles(wide, lambda in_wide: role_of(in_wide, narrow.role))
    if isinstance(wide, Constants) and wide == narrow:
        return wide
    if (
        isinstance(wide, Rotated)
        and isinstance(narrow, Rotated)
        and replace(wide, inner=narrow.inner) == narrow
    ):
        inner = _meeting(wide.inner, narrow.inner, role_of)
        return None if inner is None else replace(wide, inner=inner)
    for outer in (wide, narrow):
        if isinstance(outer, Block) and outer.length is None:
            parts = [confined(label, outer.start, outer.extent) for label in (wide, narrow)]
            if parts[0] is not None and parts[1] is not None:
                inner = _meeting(parts[0], parts[1], role_of)
                return None if inner is None else block(outer.order, outer.start, inner)
    return _factor_by_factor(wide, narrow, role_of)


def _holds(outer: Axis | ZeroSums, inner: Label) -> bool:
    return isinstance(outer, Axis) or lies_in_contrasts(inner)


def _factor_by_factor(wide: Label, narrow: Label, role_of: Callable[[Role, Role], Role]) -> Label | None:
    heads: list[Size] = [label.factors[0].order for label in (wide, narrow) if isinstance(label, Tensor)]
    for head in heads:
        of_wide, of_narrow = factored(wide, head), factored(narrow, head)
        if of_wide is not None and of_narrow is not None and not same(head, wide.order):
            first, rest = (_meeting(*pair, role_of) for pair in zip(of_wide, of_narrow, strict=True))
            if first is not None and rest is not None:
                return tensor(first, rest)
    return None


def _with_roles(label: Label, change: Callable[[Role], Role]) -> Label | None:
    """The same subspace. It is None if a part that is known only by its basis would have to change."""
    if all(change(role) is role for role in roles_of(label)):
        return label
    if isinstance(label, Axis | ZeroSums):
        return replace(label, role=change(label.role))
    if isinstance(label, Block | Rotated):
        inner = _with_roles(label.inner, change)
        return None if inner is None else replace(label, inner=inner)
    if isinstance(label, Tensor):
        factors = [_with_roles(factor, change) for factor in label.factors]
        found = [factor for factor in factors if factor is not None]
        return tensor(*found) if len(found) == len(factors) else None
    return None
