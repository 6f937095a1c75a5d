"""Structures whose estimate has no closed form. Each has a model, and an envelope around it that has one."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import NamedTuple

import networkx as nx
import numpy as np

from ...errors import HypalgebraError, NoExactTestError
from ...hypotheses import (
    Autoregressive,
    Heterogeneous,
    InContinuousTime,
    InverseLinear,
    Linear,
    Model,
    Separable,
    Space,
    Span,
    checked_dimension,
    closure,
    correlations_of,
    generic_member,
    graph_model,
    model_of,
)
from ..text import why_not_chordal, written_edges
from ..vocabulary import Call
from . import refusals
from .refusals import Recogniser, spelled

_LARGEST_COVER = 400  # variables, beyond which the search for an envelope would take long
_ROUNDING = 1e-11  # in a partial correlation that is 0


class NoClosedForm(NamedTuple):
    """What is known of such a structure before its model is made, which may take long."""

    order: int
    parameters: int  # at most
    model: Callable[[], Model]  # no lambda, since structures and results are pickled
    envelope: Call
    refusal: str  # why it has no exact test, and what has one


def of_span(call: Call, span: Span, cover: Space, recognise: Recogniser) -> NoClosedForm:
    """The model and envelope of a span that is not closed under squaring, as its `cover` is."""
    envelope = spelled(cover, recognise)
    refusal = refusals.of_span(call, span, envelope, recognise)
    if call.name == "ar1":
        chain = Call("antedependent", (span.order, 1))
        return NoClosedForm(span.order, 2, partial(Autoregressive, span.order), chain, refusal)
    return NoClosedForm(span.order, span.dimension, partial(_model_of_span, span), envelope, refusal)


def of_times(call: Call) -> NoClosedForm:
    """The model and envelope of car1."""
    if not call.arguments:
        raise NoExactTestError(
            "car1 needs its times, as in car1([0, 1, 4]), unless the name of each column holds one number"
        )
    times = np.array(call.arguments[0], float)
    if len(times) < 2 or (np.diff(times) <= 0).any():
        raise HypalgebraError(f"the times of car1 must be two or more, and rise, unlike those of {call}")
    chain = Call("antedependent", (len(times), 1))
    refusal = f"car1 has no exact test: its estimate has no closed form. It lies in {chain}, which has one"
    return NoClosedForm(len(times), 2, partial(InContinuousTime, times), chain, refusal)


def _model_of_span(span: Span) -> Model:
    return Linear(span.matrices(), span.dimension)


def of_graph(graph: nx.Graph, names: Sequence[str]) -> NoClosedForm:
    """The model and envelope of a graph that is not chordal."""
    cover, _ = nx.complete_to_chordal_graph(graph)
    return NoClosedForm(
        len(graph),
        len(graph) + len(graph.edges),
        partial(graph_model, len(graph), list(graph.edges)),
        _chordal_cover(nx.to_numpy_array(graph, nodelist=range(len(graph)))),
        why_not_chordal(graph, cover, names),
    )


def of_inverses(call: Call, inverses: np.ndarray) -> NoClosedForm:
    """The model of S & T, where Σ⁻¹ lies in a span that is neither a graph's nor closed under squaring."""
    count, order, _ = inverses.shape
    envelope = _chordal_cover(np.abs(inverses).max(axis=0))
    model = partial(InverseLinear, Linear(inverses, count))
    return NoClosedForm(order, count, model, envelope, refusals.of_both(call))


def of_separable(call: Call) -> NoClosedForm:
    blocks, order = call.sizes
    return NoClosedForm(
        checked_dimension(blocks * order),
        blocks**2 + order**2,
        partial(Separable, blocks, order),
        Call("unstructured", (blocks * order,)),
        refusals.of_separable(call),
    )


def of_heterogeneous(call: Call, inner: Space, inner_envelope: Space) -> NoClosedForm:
    """Scaling the variables keeps the zeros of the inverse, so those of the inner envelope make a graph."""
    inverse = np.abs(np.linalg.inv(generic_member(inner_envelope, np.random.default_rng(2))))
    return NoClosedForm(
        inner.dimension,
        inner.parameters + inner.dimension,
        partial(_with_free_variances, inner),
        _chordal_cover(correlations_of(inverse) > _ROUNDING),
        refusals.of_heterogeneous(call),
    )


def _with_free_variances(inner: Space) -> Model:
    return Heterogeneous(model_of(inner))


def of_kronecker(call: Call, factors: Sequence[Space], recognise: Recogniser) -> NoClosedForm:
    """The model of products with no closed form. It raises unless the factors are linear, in numbers."""
    order = checked_dimension(math.prod(factor.dimension for factor in factors))
    envelope = Call("unstructured", (order,))
    have_numbers = all(factor.concrete or factor.model is not None for factor in factors)
    if have_numbers and all(factor.orthogonal for factor in factors) and order <= _LARGEST_COVER:
        random = np.random.default_rng(3)
        cover = closure(lambda: reduce(np.kron, [generic_member(factor, random) for factor in factors]))
        envelope = envelope if cover is None else spelled(cover, recognise)
    refusal = refusals.of_kronecker(call, envelope)
    for structure, factor in zip(call.structures, factors, strict=True):
        if not factor.is_linear:
            raise NoExactTestError(f"{call} has no test: kron takes spans, and {structure} is none")
    if not have_numbers:
        raise NoExactTestError(refusal)
    parameters = math.prod(factor.parameters for factor in factors)
    return NoClosedForm(order, parameters, partial(_model_of_products, factors), envelope, refusal)


def _model_of_products(factors: Sequence[Space]) -> Model:
    models = map(model_of, factors)
    products = reduce(np.kron, [model.derivatives(np.zeros((1, model.parameters)))[0] for model in models])
    return Linear(products, len(products))


def _chordal_cover(are_linked: np.ndarray) -> Call:
    """The spelling of a chordal graph around the one whose links are the entries that are not 0."""
    order = len(are_linked)
    graph = nx.empty_graph(order)
    graph.add_edges_from(np.argwhere(np.triu(are_linked, 1)).tolist())
    if not graph.edges:
        return Call("diagonal", (order,))
    cover, _ = nx.complete_to_chordal_graph(graph)
    if nx.density(cover) == 1:
        return Call("unstructured", (order,))
    return Call("graphical", (order, written_edges(cover.edges)))


def envelope_of(call: Call, recognised: Mapping[Call, Call], iterated: Mapping[Call, NoClosedForm]) -> Call:
    """The call, with its envelope in the place of each part that a `Builder` has noted as `iterated`."""
    known = recognised.get(call, call)
    if known in iterated:
        return iterated[known].envelope
    return known.with_structures(lambda part: envelope_of(part, recognised, iterated))
