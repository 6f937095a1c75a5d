"""Evaluate a structure to a `Model`, and find its envelope: a structure around it with a closed form."""

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import networkx as nx
import numpy as np

from ... import limits
from ...errors import HypalgebraError, NoExactTestError
from ...hypotheses import (
    Autoregressive,
    Heterogeneous,
    Linear,
    Model,
    NotClosedError,
    Separable,
    components,
    graph_model,
    is_number,
    model_of_space,
)
from ..text import read_edges, written_edges
from ..vocabulary import HETEROGENEOUS, Call, Catalog, grammar_of
from . import refusals, written
from .builder import Builder
from .naming import recognise

_SPANS = ("toeplitz", "banded", "pattern", "span")


def with_sizes(call: Call, variables: int, columns: Sequence[str]) -> Call | None:
    """With what it leaves open taken from the variables. None for a form that can find its own sizes."""
    if call.name == "graphical":
        order = call.sizes[0] if is_number(call.sizes[0]) else variables
        edges = read_edges(call.texts[0], order, columns if order == len(columns) else ())
        return Call(call.name, (order, written_edges(edges)))
    if call.name in ("pattern", "span"):
        return call
    if call.name not in ("ar1", "toeplitz", "banded", "separable"):
        return None
    open_sizes = [size for size in call.sizes if not is_number(size)]
    if not open_sizes:
        return call
    if len(open_sizes) > 1 or (call.name == "banded" and is_number(call.sizes[0])):
        raise HypalgebraError(f"the number of variables does not settle the sizes of {call}")
    if call.name == "separable":
        variables = max(variables // next(size for size in call.sizes if is_number(size)), 1)
    return call.subs({str(open_sizes[0]): variables})


def model_of(call: Call, catalog: Catalog) -> Model:
    """For a structure with numbers for its sizes, which says nothing of samples or means."""
    if call.name == HETEROGENEOUS:
        return Heterogeneous(model_of(call.structures[0], catalog))
    if call.name in ("ar1", "toeplitz", "banded", "graphical"):
        _require_order(call.sizes[0])
    if call.name == "ar1" and call.sizes[0] > 1:
        return Autoregressive(call.sizes[0])
    if call.name == "separable":
        _require_order(call.sizes[0] * call.sizes[1])
        return Separable(*call.sizes)
    if call.name == "graphical":
        return graph_model(call.sizes[0], read_edges(call.texts[0], call.sizes[0]))
    if call.name in _SPANS:
        span = written.span_of(call)
        _require_order(span.order)
        return Linear(span.matrices(), span.dimension)
    hypothesis = Builder(catalog).hypothesis(call)
    if hypothesis.known or hypothesis.space.directed:
        raise NoExactTestError(f"{call.title} has its closed form only, and cannot be fitted by iteration")
    _require_order(hypothesis.order)
    return model_of_space(hypothesis.space)


def _require_order(order: int) -> None:
    limits.whole("in a fit by iteration, the number of variables", order, 1, limits.ITERATED_VARIABLES)


def envelope_of(call: Call, catalog: Catalog) -> Call:
    """For a structure that has no closed form itself."""
    model = model_of(call, catalog)
    inner = model.inner if isinstance(model, Heterogeneous) else model
    if isinstance(inner, Autoregressive):
        return Call("antedependent", (model.order, 1))
    if call.name in _SPANS:
        try:
            components(written.span_of(call))
        except NotClosedError as error:
            name = refusals.spelled(error.cover, partial(recognise, catalog))
            return grammar_of(catalog).structure(name)
    return _chordal_cover(model)


def _chordal_cover(model: Model) -> Call:
    """Around the graph of the entries that the inverses of the members can have."""
    inverse = np.abs(np.linalg.inv(model.generic_member()))
    graph = nx.empty_graph(model.order)
    graph.add_edges_from(pair for pair in combinations(graph, 2) if inverse[pair] > 1e-14 * inverse.max())
    if not graph.edges:
        return Call("diagonal", (model.order,))
    cover, _ = nx.complete_to_chordal_graph(graph)
    if nx.density(cover) == 1:
        return Call("unstructured", (model.order,))
    return Call("graphical", (model.order, written_edges(cover.edges)))
