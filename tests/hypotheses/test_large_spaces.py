"""The shortcuts for many variables and many spaces, each against plain linear algebra."""

from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from support import close

import hypalgebra as ha
from hypalgebra.derivation import source_of
from hypalgebra.derivation.graph.between import inclusions
from hypalgebra.hypotheses import antedependent_space, coordinates, sketch_of
from hypalgebra.hypotheses.spaces.projection import contains

OF_EIGHT = [
    "antedependent(8, 1)",
    "antedependent(8, 2)",
    "hermitian(4)",
    "quaternion(2)",
    "kron(hermitian(2), spherical(2))",
    "bdiag(hermitian(2), compound(4))",
    "bdiag(spherical(4), spherical(4))",
    "block_independent([4, 4])",
    "block_compound(4, 2)",
    "block_circular(4, 2)",
    "block_spherical(4, 2)",
    "block_spherical(2, 4)",
    "circular(8)",
    "compound(8)",
    "diagonal(8)",
    "spherical(8)",
    ha.proportional(np.eye(8) + 1),
    ha.proportional(np.diag(np.arange(1, 9))),
]


def space_of(structure):
    return source_of(ha.derive(structure)).problem.null.space


@pytest.fixture(scope="module")
def spaces():
    return [space_of(structure) for structure in OF_EIGHT]


@pytest.fixture(scope="module")
def nested_pairs(spaces):
    """Each pair is tried by projection."""
    pairs = permutations(range(len(spaces)), 2)
    return {(wide, narrow) for wide, narrow in pairs if contains(spaces[wide], spaces[narrow])}


def test_inclusions_are_those_that_trying_every_pair_finds(spaces, nested_pairs):
    assert set(inclusions(spaces).edges) == nested_pairs


def test_sketches_rule_out_many_pairs_and_none_that_is_nested(spaces, nested_pairs):
    sketches = [sketch_of(space) for space in spaces]
    pairs = permutations(range(len(spaces)), 2)
    ruled_out = {(wide, narrow) for wide, narrow in pairs if sketches[wide].rules_out(sketches[narrow])}
    assert ruled_out.isdisjoint(nested_pairs)
    assert len(ruled_out) > 100


def test_block_spherical_structures_are_nested_as_their_blocks_divide():
    graph = ha.lattice(12)
    for wide, narrow in permutations([2, 3, 4, 6], 2):
        ends = [f"block_spherical({blocks}, {12 // blocks})" for blocks in (wide, narrow)]
        assert nx.has_path(graph, *ends) == (narrow % wide == 0)


@pytest.mark.parametrize(("order", "lags"), [(3, 1), (4, 2), (7, 1), (7, 3)])
def test_the_basis_of_a_band_is_runs_of_unit_vectors(order, lags):
    cliques, separators = antedependent_space(order, lags).families
    for family, first in [(cliques, 0), (separators, 1)]:
        runs = [range(start, start + family.rank) for start in range(first, order - lags)]
        assert np.array_equal(family.basis[..., 0], np.eye(order)[:, runs])


def test_coordinates_from_the_variables_of_one_block_are_those_from_all(random):
    rows = random.standard_normal((5, 9))
    for family in space_of("bdiag(compound(3), unstructured(2), circular(4))").families:
        expected = np.einsum("nv,vcrm->cnrm", rows, family.basis)
        assert coordinates(family, rows) == close(expected, abs=1e-12)


def test_equal_blocks_that_are_built_once_stay_independent():
    space = space_of("bdiag(compound(3), compound(3), compound(2), compound(3))")
    assert (space.dimension, space.parameters) == (11, 8)
    assert space.basis.T @ space.basis == close(np.eye(11), abs=1e-12)
    assert dict(space.signature) == {(1, 1, 1, None): 5, (1, 2, 1, None): 3}


@pytest.mark.parametrize(
    ("structure", "needs_basis"),
    [(ha.diagonal(30), False), (ha.block_independent([10, 20]), False), (ha.compound(30), True)],
)
def test_a_change_of_basis_is_printed_only_where_one_is_needed(structure, needs_basis):
    assert ("An orthogonal matrix" in structure._repr_markdown_()) == needs_basis
