"""The catalog's named structures that lie between two hypotheses, and which of them lies in which."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product

import networkx as nx

from ...errors import HypalgebraError
from ...hypotheses import Hypothesis, Space, Witness, is_number, nesting_of, quotient, same, sketch_of
from ...language import (
    FIELDS,
    GIVEN,
    KNOWN_MEAN,
    MEAN_IN,
    NO_EFFECT,
    Call,
    instances,
    list_instances,
    size_symbol,
)
from ..problems import NamedHypothesis, NestedPair, Problem, in_units_of

# Each candidate has a basis of this order squared, and there may be hundreds of them.
MOST_VARIABLES = 500


def is_searched(problem: Problem) -> bool:
    """Whether the problem is small enough for named structures to be sought."""
    dimension = problem.null.space.dimension
    return not is_number(dimension) or dimension <= MOST_VARIABLES


def candidates(problem: Problem) -> list[Call]:
    """The structures of the chain, and those of the catalog that have as many variables."""
    calls = [named.spelling.named_core for named in problem.chain]
    if is_searched(problem):
        variables = quotient(problem.null.space.dimension, FIELDS[problem.field])
        calls += [instance.call for instance in instances(problem.catalog, variables)]
        lists = [size_symbol(name) for name, kind in problem.symbols.items() if kind == "sizes"]
        calls += list_instances(problem.catalog, lists)
    return list(dict.fromkeys(calls))


def fitting(problem: Problem, pair: NestedPair, calls: Iterable[Call]) -> Iterator[NamedHypothesis]:
    """The structures that are proved to lie between the pair's ends, in the layout of the wide end."""
    wide, narrow = pair.wide.hypothesis, pair.narrow.hypothesis
    for call in calls:
        spelling = problem.stated_null.with_call(call)
        try:
            built = problem.built(spelling)
        except HypalgebraError:  # Not every structure exists at every size, or over every field.
            continue
        if built.known or built.runs or built.space.model is not None:
            continue
        lies_in_wide = nesting_of(wide.space, built.space).is_certain
        if lies_in_wide and nesting_of(built.space, narrow.space).is_certain:
            hypothesis = replace(wide, space=built.space, conditions=wide.conditions + built.conditions)
            yield in_units_of(problem.null, NamedHypothesis(spelling, hypothesis))


def in_each_layout(structure: NamedHypothesis, pair: NestedPair) -> list[NamedHypothesis]:
    """The structure with each mix of what the two ends say of the samples and of the means."""
    ends = pair.wide.hypothesis, pair.narrow.hypothesis
    layouts = dict.fromkeys(product([end.common for end in ends], [end.means for end in ends]))
    hypotheses = []
    for common, means in layouts:
        if means.shared and not common:
            continue
        conditions = structure.hypothesis.conditions
        if means != pair.wide.hypothesis.means:
            conditions += pair.narrow.hypothesis.conditions
        hypothesis = replace(structure.hypothesis, common=common, means=means, conditions=conditions)
        if hypothesis.has_terms:  # A constant mean has no closed form under some structures.
            call = spelled(structure.spelling.call.core, hypothesis)
            hypotheses.append(NamedHypothesis(structure.spelling.with_call(call), hypothesis))
    return hypotheses


def spelled(core: Call, hypothesis: Hypothesis) -> Call:
    """A structure, with what the hypothesis says of the samples and the means around it."""
    call, means = core, hypothesis.means
    if hypothesis.samples != 1:
        call = Call("common" if hypothesis.common else "separate", (call, hypothesis.samples))
    if means.effect != 0:
        contrasts = () if means.effect_on is None else (means.effect_on.matrix,)
        call = Call(NO_EFFECT, (call, means.effect, *contrasts))
    elif means.centre:
        call = Call(KNOWN_MEAN, (call, means.centre))
    elif means.zero:
        call = Call("zero_mean", (call,))
    elif means.directions is not None:
        call = Call(MEAN_IN, (call, means.directions.matrix))
    elif means.in_subspace and same(means.blocks * means.parts, hypothesis.space.dimension):
        call = Call("constant_mean", (call,))
    elif means.in_subspace:
        call = Call("constant_mean", (call, means.blocks))
    if means.shared:
        call = Call("equal_means", (call,))
    if hypothesis.given != 0:
        call = Call(GIVEN, (call, hypothesis.given))
    return call


def inclusions(spaces: Sequence[Space]) -> nx.DiGraph:
    """The places of different spaces, with an edge from each to every one that is proved to lie in it."""
    if all(space.concrete for space in spaces):
        return _inclusions_by_bases(spaces)
    graph = nx.empty_graph(len(spaces), nx.DiGraph)
    for narrow in range(len(spaces)):
        ruled_out: set[int] = set()
        for wide in range(len(spaces)):
            if wide in ruled_out or same(spaces[wide].parameters, spaces[narrow].parameters):
                continue
            if nesting_of(spaces[wide], spaces[narrow]).is_certain:
                graph.add_edge(wide, narrow)
            else:
                ruled_out.update(graph.successors(wide))  # What lies in that one cannot hold this one either.
    return graph


def _inclusions_by_bases(spaces: Sequence[Space]) -> nx.DiGraph:
    """Projections are costly. So sketches rule out most pairs, and only neighbours are proved nested."""
    graph = nx.empty_graph(len(spaces), nx.DiGraph)
    sketches = [sketch_of(space) for space in spaces]
    widest_first = sorted(graph, key=lambda place: -spaces[place].parameters)
    for done, narrow in enumerate(widest_first):
        witness = Witness(spaces[narrow])
        for wide in reversed(widest_first[:done]):
            if graph.has_edge(wide, narrow) or spaces[wide].parameters == spaces[narrow].parameters:
                continue
            if not sketches[wide].rules_out(sketches[narrow]) and witness.lies_in(spaces[wide]):
                graph.add_edges_from([(around, narrow) for around in (wide, *graph.predecessors(wide))])
    return graph
