"""The graph that is searched, and the paths through it."""

from itertools import islice, pairwise

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from support import EXAMPLES, LARGE, close, relative_error, structures, value

import hypalgebra as ha
from hypalgebra.derivation.graph import search as lattice_module

CATALOG = ha.load_catalog(EXAMPLES / "catalog")


def by_name(derivation):
    return nx.relabel_nodes(derivation.lattice, str)


def names(derivation):
    return [step.name for step in derivation.steps]


def test_it_has_the_named_structures_in_their_order():
    graph = by_name(ha.derive("spherical(4)"))
    assert set(ha.lattice(4)) <= set(graph)
    assert {"diagonal(4)", "compound(4)", "circular(4)"} <= set(graph)
    for wide, narrow in ha.lattice(4).edges:
        assert nx.has_path(graph, wide, narrow)
    assert graph.edges["unstructured(4)", "compound(4)"]["step"].name == "compound symmetry"
    assert [edge for edge in graph.edges if graph.edges[edge]["on_path"]] == [
        ("unstructured(4)", "spherical(4)")
    ]


def test_a_hypothesis_with_no_name_is_called_after_its_likeness():
    graph = by_name(ha.derive("compound(4)"))
    assert graph.has_edge("diagonal(4) in another basis", "compound(4)")
    assert "diagonal(4)" not in graph and not [name for name in graph if "×" in name]


def test_it_has_nothing_outside_the_two_hypotheses():
    graph = by_name(ha.derive("block_spherical(4, 2)", against="block_circular(4, 2)"))
    assert "block_compound(4, 2)" in graph
    assert not {"unstructured(8)", "spherical(8)", "diagonal(8)", "block_spherical(2, 4)"} & set(graph)


def test_each_edge_has_its_formulas():
    """From circular(4) to compound(4), two of the three variances on the circle are pooled."""
    step = by_name(ha.derive("spherical(4)")).edges["circular(4)", "compound(4)"]["step"]
    assert step.df == 1 and step.statistic.atoms(sympy.Indexed) <= set(step.legend)
    n, size = 8, 9
    expected = sympy.beta(n + size, sympy.Rational(n + size, 2)) / sympy.beta(n, sympy.Rational(n, 2))
    expected *= sympy.Rational(27, 4) ** sympy.Rational(size, 2)
    assert relative_error(value(step.moment, N=size, h=1), expected.evalf(30)) < 1e-25


@pytest.mark.parametrize(
    ("null", "options", "expected"),
    [
        ("spherical(p)", {}, ["diagonal(p)", "circular(p)", "compound(p)"]),
        ("spherical(3)", {"field": "complex"}, ["diagonal(3)", "compound(3)"]),
        ("spherical(p)", {"field": "complex"}, ["diagonal(p)", "compound(p)"]),
        ("block_spherical(k, p)", {}, ["block_circular(k, p)", "block_compound(k, p)"]),
        ("block_scalar(p)", {}, ["block_independent(p)"]),
        ("block_scalar([2, 3])", {}, ["block_independent([2, 3])", "diagonal(5)"]),
        ("common(compound(4), 2)", {}, ["common(unstructured(4), 2)", "separate(circular(4), 2)"]),
        ("zero_mean(spherical(3))", {}, ["zero_mean(unstructured(3))", "compound(3)", "spherical(3)"]),
        ("antedependent(4, 1)", {}, []),
    ],
)
def test_nodes_are_called_by_their_names_and_no_hypothesis_comes_twice(null, options, expected):
    graph = by_name(ha.derive(null, **options))
    assert {null, *expected} <= set(graph)
    assert nx.is_directed_acyclic_graph(graph)
    assert not [name for name in graph if name.endswith("′") and name.rstrip("′") in (null, *expected)]


def assert_one_moment(derivation, most, **sizes):
    numbers = {"N": 40, "N_1": 40, "N_2": 43, "h": sympy.Rational(1, 2), **sizes}
    expected = value(derivation.moment, **numbers)
    paths = list(islice(derivation.paths(), most))
    assert paths[0] is derivation
    for path in paths:
        assert (
            relative_error(np.prod([value(step.moment, **numbers) for step in path.steps]), expected) < 1e-24
        )
        assert value(sympy.sympify(sum(step.df for step in path.steps) - derivation.df), **sizes) == 0
    return paths


@pytest.mark.parametrize(
    ("null", "options", "sizes"),
    [
        ("spherical(4)", {}, {}),
        ("common(compound(3), 2)", {"modified": True}, {}),
        ("equal_means(common(diagonal(3), 2))", {}, {}),
        ("constant_mean(spherical(3))", {}, {}),
        ("zero_mean(compound(4))", {"against": "constant_mean(unstructured(4))"}, {}),
        ("kron(proportional([[2, 1], [1, 3]]), spherical(2))", {}, {}),
        ("block_spherical(2, 2)", {"field": "quaternion"}, {}),
        ("block_spherical(k, p)", {}, {"k": 5, "p": 2}),
        ("constant_mean(spherical(p), blocks=3)", {}, {"p": 6}),
    ],
)
def test_the_product_of_the_moments_is_the_same_on_every_path(null, options, sizes):
    derivation = ha.derive(null, **options)
    paths = assert_one_moment(derivation, 60, **sizes)
    graph = derivation.lattice
    (top,), (bottom,) = (
        [node for node in graph if not side(node)] for side in (graph.in_degree, graph.out_degree)
    )
    assert len(paths) == len(list(islice(nx.all_simple_paths(graph, top, bottom), 60))) > 1
    assert len(
        {frozenset(edge for edge in d.lattice.edges if d.lattice.edges[edge]["on_path"]) for d in paths}
    ) == len(paths)


@settings(max_examples=10)
@given(structures)
def test_paths_of_random_structures_have_one_moment(null):
    assert_one_moment(ha.derive(null), 4)


def test_another_path_is_a_whole_derivation():
    default, *others = ha.derive("spherical(p)").paths()
    other = next(d for d in others if names(d) == ["compound symmetry", "equality"])
    assert [str(condition) for condition in other.conditions] == ["p >= 2", "N > p"]
    concrete = other.subs(p=5)
    assert names(concrete) == names(other)
    assert concrete.exact(9).sf(12) == close(default.subs(p=5).exact(9).sf(12), rel=1e-12)
    assert "(compound symmetry)" in str(other)


@pytest.mark.parametrize("number", [1, 2, 5])
def test_the_steps_of_other_paths_are_independent_on_data(number):
    derivation = next(islice(ha.derive("common(spherical(4), 2)").paths(), number, None))
    assert ha.verify(derivation, [7, 9], 2000, seed=1)


def test_every_path_passes_via():
    derivation = ha.derive("spherical(4)", via=["circular(4)"])
    graph = by_name(derivation)
    assert "compound(4)" in graph and "diagonal(4)" not in graph
    assert all(
        "circular(4)" in path for path in nx.all_simple_paths(graph, "unstructured(4)", "spherical(4)")
    )


def test_a_large_test_pays_only_for_its_own_path(monkeypatch):
    monkeypatch.setattr(lattice_module.Lattice, "complete", lambda _: pytest.fail("the graph was filled"))
    derivation = ha.derive(LARGE)
    assert next(derivation.paths()) is derivation and "The decomposition" in str(derivation)


def test_the_default_is_the_cheapest_path_of_the_whole_graph():
    derivation = ha.derive("block_spherical(4, 2)")
    graph = by_name(derivation)
    found = nx.shortest_path(graph, "unstructured(8)", "block_spherical(4, 2)", weight="cost")
    assert [graph.edges[pair]["step"] for pair in pairwise(found)] == list(derivation.steps)


@pytest.mark.parametrize(
    ("null", "against", "expected"),
    [
        ("block_compound(6, 2)", "block_circular(6, 2)", ["equal frequencies"]),
        ("block_compound(k, p)", "block_circular(k, p)", ["equal frequencies"]),
        ("kron(compound(5), unstructured(2))", "block_circular(5, 2)", ["equal frequencies"]),
        ("common(block_compound(5, 2), 2)", "block_circular(5, 2)", ["equality", "equal frequencies"]),
        ("zero_mean(block_compound(5, 2))", "block_circular(5, 2)", ["equal frequencies", "means"]),
        ("block_compound(6, 2)", None, ["independence", "equality"]),
    ],
)
def test_an_edge_between_two_named_structures_is_used(null, against, expected):
    derivation, without = ha.derive(null, against, catalog=CATALOG), ha.derive(null, against)
    assert names(derivation) == expected
    numbers = {"N": 20, "N_1": 20, "N_2": 23, "h": 1, "k": 7, "p": 2}
    assert relative_error(value(derivation.moment, **numbers), value(without.moment, **numbers)) < 1e-25
    assert any("equal frequencies" in names(path) for path in derivation.paths())


def test_such_an_edge_serves_on_data_and_keeps_to_its_conditions(random):
    x = random.standard_normal((9, 10))
    result = ha.lr_test(
        x, "block_spherical(5, 2)", "block_circular(5, 2)", via="block_compound(5, 2)", catalog=CATALOG
    )
    assert result.steps[0].name == "equal frequencies"
    assert result.steps[0].pvalue == close(
        ha.lr_test(x, "block_compound(5, 2)", "block_circular(5, 2)").pvalue
    )
    general = ha.derive("block_compound(k, p)", "block_circular(k, p)", catalog=CATALOG)
    assert "k > 3" in map(str, general.conditions)
    with pytest.raises(ha.HypalgebraError, match="need k > 3, so that the edge 'equal frequencies' is valid"):
        general.subs(k=3, p=2)
    assert names(
        ha.derive("block_compound(5, 2)", "block_circular(5, 2)", field="complex", catalog=CATALOG)
    ) == ["equality"]
