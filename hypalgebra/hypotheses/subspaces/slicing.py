"""Write a label in another way: as a product of two, or as its part on some of the variables."""

from dataclasses import replace

from ..sizes import Size, is_number, never_negative, same, whole_quotient
from .labels import POINT, Axis, Block, Constants, Label, Role, Tensor, axis, block, constants, tensor

_PLAIN_ROLES = (Role.COMPONENTS, Role.RANK, Role.COPIES)
_MOST_SLABS = 64  # that are tried one by one


def factored(label: Label, head: Size) -> tuple[Label, Label] | None:
    """(A, B) with label = A ⊗ B and A of order `head`, if the rules find such."""
    if head == 1:
        return POINT, label
    if same(head, label.order):
        return label, POINT
    if isinstance(label, Tensor):
        return _factored_tensor(label, head)
    tail = whole_quotient(label.order, head)
    if tail is None:
        return None
    if isinstance(label, Constants):
        return constants(head), constants(tail)
    if isinstance(label, Axis) and label.role in _PLAIN_ROLES:
        return axis(head, label.role), axis(tail, label.role)
    return None


def _factored_tensor(label: Tensor, head: Size) -> tuple[Label, Label] | None:
    first, rest = label.factors[0], tensor(*label.factors[1:])
    beyond_first = whole_quotient(head, first.order)
    if beyond_first is not None:
        halves = factored(rest, beyond_first)
        if halves is None:
            return None
        return tensor(first, halves[0]), halves[1]
    halves = factored(first, head)
    if halves is None:
        return None
    return halves[0], tensor(halves[1], rest)


def confined(label: Label, start: Size, order: Size) -> Label | None:
    """The part of the subspace that lies in the `order` variables after the first `start`.

    It is None if there is no such part, or if the rules do not find it.
    """
    if start == 0 and same(order, label.order):
        return label
    if isinstance(label, Axis) and label.role in _PLAIN_ROLES:
        return axis(order, label.role)
    if isinstance(label, Block):
        if _is_inside(label.start, label.extent, start, order):
            return block(order, label.start - start, label.inner, label.length)
        if label.length is None and _is_inside(start, order, label.start, label.extent):
            return confined(label.inner, start - label.start, order)
    if isinstance(label, Tensor):
        return _confined_tensor(label, start, order)
    return None


def _confined_tensor(label: Tensor, start: Size, order: Size) -> Label | None:
    """The variables of A ⊗ B come in slabs of the order of B. Take whole slabs, or part of one."""
    first, rest = label.factors[0], tensor(*label.factors[1:])
    slab = rest.order
    slabs_before, slabs = whole_quotient(start, slab), whole_quotient(order, slab)
    if slabs_before is not None and slabs is not None:
        part = confined(first, slabs_before, slabs)
        if part is None:
            return None
        return tensor(part, rest)
    candidates = min(first.order, _MOST_SLABS) if is_number(first.order) else 1
    for number in range(candidates):
        if _is_inside(start, order, number * slab, slab) and confined(first, number, 1) == POINT:
            return confined(rest, start - number * slab, order)
    return None


def _is_inside(start: Size, order: Size, outer_start: Size, outer_order: Size) -> bool:
    ends_in_time = never_negative(outer_start + outer_order - start - order)
    return ends_in_time and never_negative(start - outer_start)


def with_copies_apart(label: Label) -> Label:
    """Each copy as a component of its own. The label must be in the variables' own basis."""
    match label:
        case Axis(order, Role.COPIES):
            return Axis(order, Role.COMPONENTS)
        case Block(inner=inner):
            return replace(label, inner=with_copies_apart(inner))
        case Tensor(factors=factors):
            return tensor(*map(with_copies_apart, factors))
    return label
