"""Structures that are written down: by their entries, their matrices, their symmetries or their graph."""

from dataclasses import replace

import networkx as nx
import numpy as np

from ... import limits
from ...errors import HypalgebraError
from ...hypotheses import (
    Space,
    Span,
    closed_cover,
    combinators,
    directed_space,
    graph_of_zeros,
    graphical_space,
    is_number,
    over_field,
    perfect_sequence,
    spans,
)
from ..text import Numbered, pattern_entries, read_arrows, read_edges, read_permutation, written_arrows
from ..vocabulary import CAR1, DIRECTED, Call
from . import envelopes, refusals
from .envelopes import NoClosedForm
from .refusals import Recogniser

_LEAST_EIGENVALUE = 1e-10  # of the correlations of a known matrix


def space_of(call: Call, recognise: Recogniser) -> Space | NoClosedForm:
    """The components, found numerically. Where there are none, `recognise` names the envelope."""
    if not is_number(*call.sizes):
        if call.name in ("toeplitz", "banded", "ar1", "separable"):
            raise refusals.in_symbols(call)
        raise HypalgebraError(f"{call.title} needs its number of variables as a number")
    if call.sizes:
        limits.whole(f"{call.title}: p", call.sizes[0], 1, limits.VARIABLES)
    if call.name == CAR1:
        return envelopes.of_times(call)
    if call.name == "separable":
        return envelopes.of_separable(call)
    if call.name == "graphical":
        order, edges = call.sizes[0], call.arguments[1]
        graph = nx.empty_graph(order)
        graph.add_edges_from(read_edges(str(edges), order))
        if perfect_sequence(graph) is None:
            return envelopes.of_graph(graph, edges.names if isinstance(edges, Numbered) else ())
        return graphical_space(graph)
    if call.name == DIRECTED:
        return directed_space(read_arrows(call.texts[0], call.sizes[0]))
    return closed_or_not(call, written_span(call), recognise)


def closed_or_not(call: Call, span: Span, recognise: Recogniser) -> Space | NoClosedForm:
    cover = closed_cover(span)
    if cover.parameters == span.dimension:
        return cover
    return envelopes.of_span(call, span, cover, recognise)


def as_directed(call: Call) -> Call | None:
    """The directed graph that a pattern of zeros is, unless it is one of independent blocks."""
    if call.name != "pattern" or "0" not in call.texts[0].replace(";", " ").split():
        return None
    graph = graph_of_zeros(written_span(call))
    if graph is None or not directed_space(graph).directed:
        return None
    return Call(DIRECTED, (len(graph), written_arrows(graph)))


def whitened_by(spherical: Space, matrix: np.ndarray) -> Space:
    """The multiples of a matrix. The basis is a triangle, so that no vector needs a later variable."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    if not scale.all() or np.linalg.eigvalsh(matrix / scale / scale[:, None])[0] < _LEAST_EIGENVALUE:
        raise HypalgebraError("known: the matrix must be positive definite, and not nearly singular")
    whitener = np.linalg.inv(np.linalg.cholesky(matrix / scale / scale[:, None])).T / scale[:, None]
    return combinators.labelled_by_basis(
        replace(combinators.transformed(spherical, np.triu(whitener)), orthogonal=False)
    )


def written_span(call: Call) -> Span:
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
    """Raise if over this field a group allows more than the structure's real basis gives."""
    ordered_pairs = len(np.unique(_orbits(call, symmetric=False)))
    antisymmetric = ordered_pairs - space.parameters
    if over_field(space, parts).parameters != space.parameters + (parts - 1) * antisymmetric:
        raise HypalgebraError(
            f"{call} is not available for {field} data: these permutations leave imaginary parts free "
            "that the real structure rules out. Give the real structure by name or as a pattern to test "
            "that narrower hypothesis, or write the real and imaginary parts as a pattern of their own"
        )
