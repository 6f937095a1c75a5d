import pickle
from itertools import combinations

import numpy as np
import pytest
import sympy
from hypothesis import given
from support import close, direct_w, generators, relative_error, structures, value

import hypalgebra as ha
from hypalgebra.derivation.loading import try_edge

QUARTER = sympy.Rational(1, 4)


def component_moment(rank, copies, size, h):
    """The general formula for one real component of one sample."""
    freedom, weight = copies * (size - 1), copies * size
    ratios = (
        sympy.gamma((freedom - j + weight * h) / 2) / sympy.gamma(sympy.Rational(freedom - j, 2))
        for j in range(rank)
    )
    return sympy.Rational(2, weight) ** (rank * weight * h / 2) * sympy.Mul(*ratios)


@pytest.mark.parametrize(
    ("null", "steps"),
    [
        ("spherical(4)", ["sphericity"]),
        ("compound(4)", ["compound symmetry"]),
        ("hyper_block([5, 2], [2, 3])", ["independence", "equality", "equality"]),
        ("block_circular(6, 2)", ["independence", "equality"]),
        ("kron(spherical(3), circular(5))", ["independence", "equality", "circularity"]),
        ("common(block_scalar([2, 3]), 2)", ["equality", "independence", "sphericity", "sphericity"]),
        ("hermitian(3)", ["restriction"]),
        ("equal_means(common(diagonal(2), 2))", ["equality", "independence", "means"]),
    ],
)
def test_default_paths_are_the_papers(null, steps):
    assert [step.name for step in ha.derive(null).steps] == steps


def test_statistic_and_moment_of_sphericity():
    derivation = ha.derive("spherical(3)")
    assert str(derivation.statistic) == "3**(3*N/2)*det(A)**(N/2)/tr(A)**(3*N/2)"
    expected = component_moment(3, 1, 9, QUARTER) / component_moment(1, 3, 9, QUARTER)
    assert relative_error(value(derivation.moment, N=9, h=QUARTER), expected.evalf(30)) < 1e-25


def test_the_printed_statistic_is_the_computed_one(random):
    x, structure = random.standard_normal((15, 8)), ha.block_circular(4, 2)
    rotated = structure.basis.T @ np.cov(x, rowvar=False, bias=True) @ structure.basis
    first, left, right, last = (rotated[n : n + 2, n : n + 2] for n in range(0, 8, 2))
    matrices = {
        "A": rotated,
        "A[1]": first,
        "Sum(A[2, alpha], (alpha, 1, 2))/2": (left + right) / 2,
        "A[3]": last,
    }
    statistic = ha.derive(structure).statistic.subs(ha.N, 15)
    numbers = {term: np.linalg.det(matrices[str(term.args[0])]) for term in statistic.atoms(sympy.Function)}
    assert -float(sympy.log(statistic.xreplace(numbers))) == close(ha.lr_test(x, structure).w)


@given(structures)
def test_gig_part_times_logbeta_part_is_the_cf(null):
    derivation = ha.derive(null)
    size = derivation.null.dimension + 2
    expected = derivation.exact(size, digits=25).cf("3/7")
    assert relative_error(derivation.cf.lambdify(size, digits=25)("3/7"), expected) < 1e-23
    parts = [derivation.cf.lambdify(size, part=part)("3/7") for part in ("gig", "logbeta")]
    assert relative_error(parts[0] * parts[1], expected) < 1e-13
    assert sum(derivation.cf.shapes.values()) + derivation.cf.r == sympy.Rational(derivation.df, 2)


@given(structures)
def test_steps_add_up_to_w_from_direct_projection(null):
    order = ha.Structure(null).dimension
    x = np.random.default_rng(order).standard_normal((order + 5, order))
    result = ha.lr_test(x, null)
    assert result.w == close(direct_w(x, generators(null)), rel=1e-8)
    assert sum(step.w for step in result.steps) == close(result.w, rel=1e-9)


@pytest.mark.parametrize(
    "null", ["hyper_block([3, 2], [2, 3])", "common(compound(3), 2)", "separate(spherical(3), 2)"]
)
def test_sympy_alone_evaluates_the_public_formulas(null):
    derivation = ha.derive(null)
    numbers = {"N": 20, "N_1": 8, "N_2": 11, "t": QUARTER, "h": 1}
    law = derivation.exact(20 if derivation.samples == 1 else [8, 11], digits=25)
    assert relative_error(value(derivation.cf.gig * derivation.cf.logbeta, **numbers), law.cf("1/4")) < 1e-22
    assert relative_error(value(derivation.moment, **numbers), law.of_lambda.mean()) < 1e-22
    assert (
        relative_error(
            value(sympy.Mul(*(step.moment for step in derivation.steps)), **numbers), law.of_lambda.mean()
        )
        < 1e-22
    )


CHAIN = ["unstructured(12)", "block_circular(6, 2)", "block_compound(6, 2)", "block_spherical(6, 2)"]


@pytest.mark.parametrize(("wide", "narrow"), list(combinations(CHAIN, 2)))
def test_six_bridging_tests(wide, narrow, random):
    x = random.standard_normal((14 if wide == CHAIN[0] else 4, 12))
    assert ha.lr_test(x, narrow, wide).w == close(direct_w(x, generators(narrow), generators(wide)))


def test_via_changes_the_steps_and_not_the_law():
    direct, through = ha.derive(CHAIN[3]), ha.derive(CHAIN[3], via=CHAIN[1:3])
    assert [step.df for step in through.steps] == [60, 6, 6, 3]
    assert through.exact(15).sf(90) == direct.exact(15).sf(90)
    assert through.moment == direct.moment


def test_two_spellings_are_one_node():
    derivation = ha.derive("spherical(3)", via=["compound(3)", "circular(3)"])
    assert [step.name for step in derivation.steps] == ["compound symmetry", "equality"]


def test_steps_that_depend_on_the_basis_are_marked_and_combined(random):
    x, turn = (
        random.standard_normal((12, 6)),
        np.kron(np.linalg.qr(random.standard_normal((3, 3)))[0], np.eye(2)),
    )
    first, second = (ha.lr_test(data, "block_spherical(3, 2)") for data in (x, x @ turn))
    assert all(step.basis_dependent for step in first.steps)
    assert first.steps[0].w != close(second.steps[0].w)
    assert first.combined.w == close(second.combined.w)
    assert ha.lr_test(x, "block_independent([2, 4])").combined is None


SYMBOLIC = [
    ("spherical(p)", None, {"p": 7}),
    ("diagonal(p)", None, {"p": 3}),
    ("compound(p)", None, {"p": 2}),
    ("circular(p)", None, {"p": 8}),
    ("nested(v, u)", None, {"v": 2, "u": 3}),
    ("block_spherical(k, p)", None, {"k": 3, "p": 3}),
    ("block_compound(k, p)", None, {"k": 2, "p": 3}),
    ("block_circular(k, p)", None, {"k": 6, "p": 3}),
    ("block_circular(k, p)", None, {"k": 3, "p": 1}),
    ("double_complete(k, p)", None, {"k": 3, "p": 2}),
    ("doubly_exchangeable(v, u, p)", None, {"v": 2, "u": 3, "p": 2}),
    ("kron(spherical(k), compound(p))", "block_spherical(k, p)", {"k": 2, "p": 3}),
    ("block_compound(k, p)", "block_circular(k, p)", {"k": 7, "p": 2}),
    ("block_spherical(k, p)", "block_circular(k, p)", {"k": 8, "p": 2}),
    ("block_spherical(k, p)", "block_compound(k, p)", {"k": 3, "p": 2}),
    ("common(unstructured(p), m)", None, {"p": 3, "m": 4}),
    ("common(compound(p), 2)", None, {"p": 3}),
    ("hermitian(p)", None, {"p": 2}),
    ("antedependent(p, r)", None, {"p": 7, "r": 3}),
    ("constant_mean(compound(p))", None, {"p": 3}),
    ("constant_mean(unstructured(p))", None, {"p": 7}),
    ("constant_mean(block_compound(k, p), blocks=k)", None, {"k": 3, "p": 2}),
    ("zero_mean(spherical(p))", "constant_mean(compound(p))", {"p": 3}),
    ("equal_means(common(unstructured(p), m))", "common(unstructured(p), m)", {"p": 3, "m": 4}),
]


@pytest.mark.parametrize(("null", "against", "sizes"), SYMBOLIC)
@pytest.mark.slow
def test_symbolic_formulas_give_the_concrete_values(null, against, sizes):
    general = ha.derive(null, against)
    concrete = general.subs(**sizes)
    law, numbers = (
        concrete.exact(25, digits=25),
        sizes | {"N": 25, "N_1": 25, "N_2": 25, "h": 1, "t": QUARTER},
    )
    assert value(sympy.sympify(general.df), **sizes) == sympy.Float(concrete.df, 30)
    assert relative_error(value(general.moment, **numbers), law.of_lambda.mean()) < 1e-20
    assert relative_error(value(general.cf.gig * general.cf.logbeta, **numbers), law.cf("1/4")) < 1e-20
    if all(step.offers("gig") for step in general.steps):
        assert float(value(general.cf.r, **sizes)) == concrete.near_exact(25, split="path").r


def test_a_symbolic_number_of_blocks():
    general = ha.derive("hyper_block(p, k)")
    concrete = general.subs(p=[5, 2], k=[2, 3])
    assert concrete.moment == ha.derive("hyper_block([5, 2], [2, 3])").moment

    def filled(formula):
        written = formula.xreplace({s: sympy.Integer(2) for s in formula.free_symbols if str(s) == "m"})
        written = written.replace(lambda part: isinstance(part, sympy.Sum), lambda part: part.doit()).doit()
        lists = {"p": (5, 2), "k": (2, 3)}
        return written.subs({x: lists[str(x.base)][x.indices[0] - 1] for x in written.atoms(sympy.Indexed)})

    assert (filled(general.df), filled(general.cf.r)) == (118, 3)
    assert (
        relative_error(value(filled(general.moment), N=29, h=1), concrete.exact(29).of_lambda.mean()) < 1e-12
    )


@pytest.mark.parametrize("edge", ha.load_catalog().edges.values(), ids=lambda edge: edge.name)
def test_each_catalog_edge_agrees_with_the_general_formula(edge):
    try_edge(edge, ha.load_catalog())
    assert edge.source in ha.load_catalog().sources.values()


@pytest.mark.parametrize("copies", range(2, 9))
def test_closed_form_gig_shapes_agree_with_counting_poles(copies):
    for order in range(1, 16, 1 + copies % 2):
        derivation = ha.derive(f"common(unstructured({order}), {copies})", equal_sizes=True)
        assert sum(derivation.cf.shapes.values()) + sympy.Rational(
            (order + 1) // 2 * (copies - 1), 2
        ) == derivation.df / sympy.S(2)


def test_shapes_over_different_ranges_are_not_added():
    general = ha.derive("block_spherical(k, p)")
    with pytest.raises(ha.HypalgebraError, match="sizes as numbers"):
        general.cf.shapes.items()
    shapes = {rate.subs(ha.N, 10) * 10: shape for rate, shape in general.subs(k=3, p=2).cf.shapes.items()}
    assert shapes == {4: 1, 5: 1, 6: 2, 7: 2, 8: 2}


def test_a_derivation_can_be_pickled():
    derivation = pickle.loads(pickle.dumps(ha.derive("block_compound(3, 2)")))
    assert derivation.exact(10).sf(20) == ha.derive("block_compound(3, 2)").exact(10).sf(20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ha.derive("compund(4)"), "Did you mean 'compound'"),
        (lambda: ha.derive("spherical(1000000000)"), "from 1 to 4,000"),
        (lambda: ha.derive("diagonal(4)", "compound(4)"), "not nested"),
        (lambda: ha.derive("circular(4)", "compound(4)"), "swap them"),
        (lambda: ha.derive("compound(4)", "circular(5)"), "has 4 variables"),
        (lambda: ha.derive("circular(p)", "compound(p)"), "at p = 4"),
        (lambda: ha.derive("compound(3)", "circular(3)"), "coincide"),
        (lambda: ha.derive("compound(4)").exact(4), "at least 5"),
        (lambda: ha.derive("compound(p)").exact(40), "subs"),
        (lambda: ha.derive("compound(p)").subs(q=3), "no symbolic size 'q'"),
        (lambda: ha.derive("common(compound(3), 2)").exact([9, 9, 9]), "2 sample"),
        (lambda: ha.derive("common(compound(3), 2)").exact([9, 3]), "sample 2 has 3"),
        (lambda: ha.derive("compound(4)").exact(9, digits=10**6), "digits"),
        (lambda: ha.derive("compound(4)").near_exact(9, moments=10**6), "moments"),
        (lambda: ha.derive("compound(4)").near_exact(9, split="lagest"), "Did you mean 'largest'"),
        (lambda: ha.derive("common(compound(4), 1000000)"), "10,000"),
        (
            lambda: ha.derive("zero_mean(compound(4))", "constant_mean(compound(4))", modified=True),
            "subspace",
        ),
        (lambda: ha.derive("equal_means(separate(compound(4), 2))"), "Behrens"),
        (lambda: ha.derive("equal_means(compound(4))"), "several samples"),
        (lambda: ha.derive("bdiag(" * 90 + "compound(2)" + ")" * 90), "deep"),
        (lambda: ha.derive("__import__('os').getcwd()"), "not allowed"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        call()
