"""The basis that a label stands for, where its sizes are numbers.

A symbolic structure may have parts of a known size, as kron(pattern(…), unstructured(p)) has.
Those parts are compared by their bases, and the rest by rule.
"""

from functools import reduce

import numpy as np

from .. import bases
from ..sizes import is_number
from .labels import (
    Axis,
    Block,
    Constants,
    Explicit,
    Independences,
    Label,
    Piece,
    Role,
    Rotated,
    Tensor,
    ZeroSums,
    parts_of,
    roles_of,
)

_LARGEST_ORDER = 400
_PLACES = {Role.COMPONENTS: 1, Role.RANK: 2, Role.COPIES: 3}


def vectors_of(label: Label, largest: int = _LARGEST_ORDER) -> np.ndarray | None:
    """The basis as variables × components × rank × copies, if the family is real and small enough."""
    for part in parts_of(label):
        if isinstance(part, Independences | Piece) or not is_number(part.order) or part.order > largest:
            return None
    if not roles_of(label).keys() <= _PLACES.keys():
        return None
    return _vectors(label)


def _vectors(label: Label) -> np.ndarray:
    order = int(label.order)
    match label:
        case Axis(role=role):
            return _in_role(np.eye(order), role)
        case Constants():
            return _in_role(bases.helmert(order)[:, :1], Role.RANK)
        case ZeroSums(role=role):
            return _in_role(bases.helmert(order)[:, 1:], role)
        case Tensor(factors=factors):
            return reduce(np.kron, map(_vectors, factors))
        case Block(start=start, inner=inner):
            of_inner = _vectors(inner)
            placed = np.zeros((order, *of_inner.shape[1:]))
            placed[start : start + inner.order] = of_inner
            return placed
        case Rotated(basis="hartley", inner=inner):
            return np.tensordot(bases.hartley(order), _vectors(inner), 1)
        case Rotated(within=within, inner=inner):
            return np.tensordot(bases.two_level_helmert(order // within, within), _vectors(inner), 1)
    assert isinstance(label, Explicit)
    return label.basis.astype(float)


def _in_role(columns: np.ndarray, role: Role) -> np.ndarray:
    shape = [len(columns), 1, 1, 1]
    shape[_PLACES[role]] = columns.shape[1]
    return columns.reshape(shape)
