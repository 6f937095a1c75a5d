import re

import networkx as nx
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st
from support import close, direct_w, generators, projected, structures
from sympy.combinatorics import Permutation

import hypalgebra as ha


def circulants(order):
    shift = np.roll(np.eye(order), 1, axis=0)
    return [
        np.linalg.matrix_power(shift, n) + np.linalg.matrix_power(shift.T, n) for n in range(order // 2 + 1)
    ]


@pytest.mark.parametrize(
    ("structure", "matrices"),
    [
        (ha.compound(5), [np.eye(5), np.ones((5, 5))]),
        (ha.circular(6), circulants(6)),
        (ha.circular(7), circulants(7)),
        (ha.nested(2, 3), [np.eye(6), np.kron(np.eye(2), np.ones((3, 3))), np.ones((6, 6))]),
        (ha.block_scalar([1, 2]), [np.diag([1, 0, 0]), np.diag([0, 1, 1])]),
    ],
)
def test_named_structures_are_their_spans(structure, matrices):
    assert structure.parameters == len(matrices)
    basis = structure.basis
    np.testing.assert_allclose(basis.T @ basis, np.eye(len(basis)), atol=1e-14)
    for matrix in matrices:
        rotated = basis.T @ matrix @ basis
        np.testing.assert_allclose(rotated, np.diag(np.diag(rotated)), atol=1e-13)
        np.testing.assert_allclose(projected(generators(structure), matrix), matrix, atol=1e-12)


@given(st.integers(2, 8).flatmap(lambda p: st.lists(st.permutations(range(p)), min_size=1, max_size=2)))
def test_random_permutation_groups(permutations):
    order = len(permutations[0])
    links = nx.Graph([((i, j), (j, i)) for i in range(order) for j in range(order)])
    links.add_edges_from(
        ((i, j), (g[i], g[j])) for g in permutations for i in range(order) for j in range(order)
    )
    orbits = [
        np.array([[(i, j) in orbit for j in range(order)] for i in range(order)])
        for orbit in nx.connected_components(links)
    ]
    assume(len(orbits) < order * (order + 1) // 2)
    cycles = [
        "".join(str(tuple(n + 1 for n in cycle)) for cycle in Permutation(g).cyclic_form)
        for g in permutations
    ]
    x = np.random.default_rng(order).standard_normal((order + 4, order))
    result = ha.lr_test(x, ha.invariant(order, *cycles))
    assert result.df == order * (order + 1) // 2 - len(orbits)
    assert result.w == close(direct_w(x, orbits), rel=1e-8)
    assert sum(step.w for step in result.steps) == close(result.w, rel=1e-8)
    np.testing.assert_allclose(result.fitted, projected(orbits, result.covariance), atol=1e-9)


@given(structures, st.sampled_from(["shuffled", "rotated", "mixed"]))
def test_catalog_structures_in_other_variables(text, how):
    structure = ha.Structure(text)
    order = structure.dimension
    random = np.random.default_rng(order)
    turn = (
        np.eye(order)[random.permutation(order)]
        if how == "shuffled"
        else np.linalg.qr(random.standard_normal((order, order)))[0]
    )
    turn = turn * random.uniform(1, 3, order) if how == "mixed" else turn
    moved = ha.span(*(turn.T @ matrix @ turn for matrix in generators(text)))
    x = random.standard_normal((order + 4, order))
    result, expected = ha.lr_test(x @ turn, moved), ha.lr_test(x, structure)
    assert (result.df, result.w, result.pvalue) == close((expected.df, expected.w, expected.pvalue), rel=1e-6)
    assert sum(step.w for step in result.steps) == close(result.w, rel=1e-7)


def spin_factor(units):
    """Matrices of order 8: a·I, b·I on the diagonal and a sum of quaternion units off it."""
    turn, flip, swap = np.array([[0, -1], [1, 0]]), np.diag([1, -1]), np.array([[0, 1], [1, 0]])
    blocks = [np.eye(4), np.kron(np.eye(2), turn), np.kron(turn, flip), np.kron(turn, swap)][:units]
    corners = [np.block([[0 * unit, unit], [unit.T, 0 * unit]]) for unit in blocks]
    return [np.diag([1] * 4 + [0] * 4), np.diag([0] * 4 + [1] * 4), *corners]


@pytest.mark.parametrize(("narrow", "wide"), [(3, None), (3, 4), (2, 3), (1, 3), (2, 4)])
def test_other_components_of_rank_two(narrow, wide, random):
    x, null = random.standard_normal((11, 8)), ha.span(*spin_factor(narrow))
    assert [(c.rank, c.multiplicity, c.kind) for c in null.components] == [(2, 4, narrow)]
    alternative = wide and ha.span(*spin_factor(wide))
    assert ha.lr_test(x, null, alternative).w == close(
        direct_w(x, spin_factor(narrow), wide and spin_factor(wide))
    )
    assert ha.verify(null, 11, 3000, seed=1, against=alternative)


def test_patterns_come_as_text_file_or_sympy(tmp_path):
    (file := tmp_path / "pattern.csv").write_text("a,b,b\nb,a,b\nb,b,a\n")
    a, b = sympy.symbols("a b")
    for given_as in ("a b b; b a b; b b a", file, str(file), (a * sympy.eye(3) + 0.5 * b * sympy.ones(3))):
        assert ha.pattern(given_as).name == "compound(3)"
    assert ha.pattern("a -b 0; -b a 0; 0 0 c").parameters == 3
    assert ha.kron(ha.pattern("a b; b a"), ha.unstructured(3)) == ha.block_compound(2, 3)


def test_a_changed_pattern_file_is_read_again(tmp_path, random):
    file, x = tmp_path / "pattern.txt", random.standard_normal((9, 2))
    found = []
    for text in ("a b\nb a", "a 0\n0 a"):
        file.write_text(text)
        found.append(ha.lr_test(x, f"pattern('{file}')").df)
    assert found == [1, 2]


def test_proportional_is_sphericity_of_whitened_data(random):
    root, x = np.array([[2, 0, 0], [1, 1e-3, 0], [3, 1, 1e6]]), random.standard_normal((9, 3))
    assert ha.lr_test(x @ root.T, ha.proportional(root @ root.T)).w == close(
        ha.lr_test(x, "spherical").w, rel=1e-7
    )


@pytest.mark.parametrize("unit", [1e-9, 1e3, 1e6, 1e12])
@pytest.mark.parametrize(
    "text", ["spherical(4)", "compound(4)", "block_compound(2, 2)", "hermitian(2)", "diagonal(4)"]
)
def test_a_span_in_very_different_units(text, unit, random):
    units, x = np.array([1, unit, 3, 0.5]), random.standard_normal((9, 4))
    result = ha.lr_test(x * units, ha.span(*(matrix * np.outer(units, units) for matrix in generators(text))))
    assert result.w == close(ha.lr_test(x, text).w, rel=1e-9)
    assert sum(step.w for step in result.steps) == close(result.w, rel=1e-9)


@pytest.mark.parametrize(
    "text",
    [
        "toeplitz(5)",
        "ar1(4)",
        "banded(4)",
        "separable(2, 3)",
        "pattern('a b 0; b a b; 0 b a')",
        "kron(unstructured(2), unstructured(2))",
    ],
)
def test_refusals_offer_a_structure_that_can_be_pasted(text):
    with pytest.raises(ha.NoExactTestError, match="no exact test") as refusal:
        ha.derive(text)
    cover = ha.Structure(str(refusal.value).splitlines()[1])
    assert cover.parameters >= 3
    if text == "toeplitz(5)":
        assert cover == ha.invariant(5, "(1 5)(2 4)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pattern('a b; c a')", r"symmetric"),
        ("pattern('a b; b')", "row 2"),
        ("pattern('a b; b -a')", "positive definite.*row 2"),
        ("pattern('a b; b 0')", "row 2, column 2"),
        ("invariant(3, '(1 4)')", "no variable '4'"),
        ("graphical(4, '1-2 2-3 3-4 4-1')", "cycle 1-2-3-4-1|cycle 1-4-3-2-1"),
        ("constant_mean(diagonal(3))", "no closed-form"),
        ("hyper_block([1, 2], [3])", "same length"),
    ],
)
def test_faults_are_pointed_at(text, message):
    with pytest.raises(ha.HypalgebraError) as error:
        ha.derive(text)
    assert re.search(message, str(error.value))


@pytest.mark.parametrize(
    "text", ["block_circular(5, 2)", "block_compound(3, 2)", "circular(6)", "nested(2, 2)"]
)
def test_eigenblocks_are_exact(text):
    found = ha.Structure(text).eigenblocks()
    matrix = sympy.Matrix(found.matrix.as_explicit())
    for block in found.blocks:
        difference = matrix * block.U - block.U * sympy.Matrix(block.eigenmatrix.as_explicit())
        numbers = {entry: sympy.Rational(n + 2, 7) for n, entry in enumerate(sorted(set(matrix), key=str))}
        assert difference.xreplace(numbers).evalf(30).norm() < 1e-25


def test_complex_data(random):
    z = random.standard_normal((9, 3)) + 1j * random.standard_normal((9, 3))
    centred = z - z.mean(axis=0)
    covariance = centred.T @ centred.conj() / 9
    result = ha.lr_test(z, "spherical")
    assert result.df == 8
    assert result.w == close(
        9 * (3 * np.log(np.trace(covariance).real / 3) - np.linalg.slogdet(covariance)[1])
    )
    np.testing.assert_allclose(result.covariance, covariance)
    assert ha.lr_test(np.hstack([z.real, z.imag]), "spherical", field="complex").w == close(result.w)
    assert ha.lr_test(ha.Covariance(covariance, 9), "spherical").w == close(result.w)


def test_the_lattice_is_the_order_of_inclusion():
    graph = ha.lattice(8)
    for wide in graph:
        assert nx.descendants(graph, wide) == {
            n for n in graph if n != wide and ha.Structure(n) <= ha.Structure(wide)
        }
    assert nx.has_path(graph, "block_circular(4, 2)", "block_compound(4, 2)")


@pytest.mark.parametrize("gap", [1e-4, 1e-6, 1e-10])
def test_nearly_dependent_generators(gap):
    assert ha.span(np.eye(3), np.diag([1, 1 + gap, 1])) == ha.pattern("a 0 0; 0 b 0; 0 0 a")
    with pytest.raises(ha.PrecisionError):
        ha.derive(ha.span(np.eye(3), np.diag([1, 1 + 1e-12, 1])))


def test_permutations_of_complex_variables():
    assert ha.derive("invariant(3, '(1 2)')", field="complex").df == 4
    with pytest.raises(ha.HypalgebraError, match="imaginary parts"):
        ha.derive("invariant(3, '(1 2 3)')", field="complex")


@pytest.mark.parametrize(
    "text",
    ["block_circular(4000, 4000)", "bdiag(compound(3000), circular(3000))", "hyper_block([4000], [2])"],
)
def test_too_many_variables_are_refused_before_a_basis_is_built(text, monkeypatch):
    monkeypatch.setattr(
        np,
        "eye",
        lambda order, **_: np.diag(np.ones(order)) if order < 100 else pytest.fail("memory was taken"),
    )
    with pytest.raises(ha.HypalgebraError, match="at most 4,000 variables"):
        ha.derive(text)


TYPE_H = "pattern('2*a+l a+b a+c; a+b 2*b+l b+c; a+c b+c 2*c+l')"


def test_huynh_and_feldts_type_h_is_pointed_to_the_contrasts(command):
    with pytest.raises(
        ha.NoExactTestError,
        match=r"only the contrasts.*contrasts=True, and in its place give\n  spherical\(2\)$",
    ):
        ha.derive(TYPE_H)
    message = command("derive", TYPE_H).err
    assert "--contrasts" in message and "no exact test" not in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("banded(3)", r"only the variables 1, 3,.*\n  diagonal\(2\)$"),
        ("pattern('a b c; b a d; c d e')", r"only the variables 1, 2,.*\n  compound\(2\)$"),
        ("pattern('a b 0; b a b; 0 b a')", "has no exact test in hypalgebra"),
    ],
)
def test_a_refusal_claims_no_more_than_is_known(text, message):
    with pytest.raises(ha.NoExactTestError, match=message):
        ha.derive(text)
