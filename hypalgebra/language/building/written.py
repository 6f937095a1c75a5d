"""Structures that are written down: by their entries, their matrices, their symmetries or their graph."""

import numpy as np

from ... import limits
from ...errors import HypalgebraError
from ...hypotheses import (
    NotClosedError,
    Space,
    Span,
    components,
    graphical_space,
    is_number,
    over_field,
    spans,
)
from ..calls import REFUSED, Call
from ..text.graphs import chordal_graph, read_edges, read_permutation
from ..text.patterns import pattern_entries
from . import refusals
from .refusals import Recogniser


def space_of(call: Call, recognise: Recogniser) -> Space:
    """The components, found numerically. A refusal uses `recognise` to name what would do instead."""
    if call.name == "separable":
        raise refusals.of_separable(call)
    if not is_number(*call.sizes):
        if call.name in REFUSED:
            raise refusals.in_symbols(call)
        raise HypalgebraError(f"{call.name} needs its number of variables as a number")
    if call.sizes:
        limits.whole(f"{call.name}: p", call.sizes[0], 1, limits.VARIABLES)
    if call.name == "graphical":
        (order,), (edges,) = call.sizes, call.texts
        return graphical_space(chordal_graph(order, read_edges(edges, order)))
    span = _span(call)
    try:
        return components(span)
    except NotClosedError as error:
        raise refusals.of_span(call, span, error.cover, recognise) from None


def _span(call: Call) -> Span:
    if call.name == "pattern":
        return spans.span_of_entries(pattern_entries(call.texts[0]))
    if call.name == "invariant":
        return spans.span_of_classes(_orbits(call, symmetric=True))
    if call.name in ("span", "proportional"):
        matrices = [np.array(matrix) for matrix in call.arguments]
        orders = sorted(set(map(len, matrices)))
        if len(orders) > 1:
            raise HypalgebraError(f"span: the matrices must have one order, not {orders}")
        return spans.span_of(np.array(matrices))
    order = call.sizes[0]
    row, column = np.indices((order, order))
    lag = np.abs(row - column)
    if call.name != "banded":
        return spans.span_of_classes(lag)  # Toeplitz matrices, which are also the span of AR(1).
    width = call.sizes[1] if len(call.sizes) > 1 else 1
    each_its_own = np.minimum(row, column) * order + lag
    return spans.span_of_classes(np.where(lag <= width, each_its_own, -1))


def _orbits(call: Call, symmetric: bool) -> np.ndarray:
    (order,) = call.sizes
    return spans.orbits(order, [read_permutation(text, order) for text in call.texts], symmetric)


def require_real_basis(call: Call, space: Space, field: str, parts: int) -> None:
    """Over another field a structure keeps its real basis, but a group may allow more than that gives."""
    ordered_pairs = len(np.unique(_orbits(call, symmetric=False)))
    antisymmetric = ordered_pairs - space.parameters
    if over_field(space, parts).parameters != space.parameters + (parts - 1) * antisymmetric:
        raise HypalgebraError(
            f"{call} is not available for {field} data: these permutations leave imaginary parts free "
            "that the real structure rules out. Give the real structure by name or as a pattern to test "
            "that narrower hypothesis, or write the real and imaginary parts as a pattern of their own"
        )
