"""d1 * d2, S & T and from_moment."""

import json
import runpy

import jsonschema
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from support import ROOT, close, generators, relative_error, structures, value
from sympy import gamma

import hypalgebra as ha
from hypalgebra import N, h


def names(derivation):
    return [(step.name, step.df) for step in derivation.steps]


@pytest.mark.parametrize("sizes", ["4, 2", pytest.param("k, p", marks=pytest.mark.slow)])
def test_a_product_keeps_the_steps_of_both(sizes):
    first = ha.derive(f"block_compound({sizes})")
    second = ha.derive(f"block_spherical({sizes})", f"block_compound({sizes})")
    whole = ha.derive(f"block_spherical({sizes})")
    for product in (first * second, second * first):
        assert names(product) == names(first) + names(second)
        assert (product.null, product.df) == (whole.null, whole.df)
        numbers = {"k": 4, "p": 2, "N": 11, "h": 1}
        assert relative_error(value(product.moment, **numbers), value(whole.moment, **numbers)) < 1e-25
    concrete = product.subs(k=4, p=2) if "k" in sizes else product
    assert [step.df for step in concrete.steps] == [24, 6, 3]
    assert concrete.exact(11).sf(30) == ha.derive("block_spherical(4, 2)").exact(11).sf(30)
    assert "Step 3" in str(product)


def test_a_product_keeps_a_path_that_is_not_the_default():
    other = list(ha.derive("circular(4)").paths())[1]
    product = other * ha.derive("compound(4)", "circular(4)") * ha.derive("spherical(4)", "compound(4)")
    assert names(product)[:-2] == names(other) != names(ha.derive("circular(4)"))
    assert names(next(product.paths())) == names(product)
    assert ha.verify(product, 9, replications=2000, seed=1).passed


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (("circular(3)",), ("spherical(3)", "compound(3)")),
        (
            ("common(unstructured(2), 2)",),
            ("equal_means(common(unstructured(2), 2))", "common(unstructured(2), 2)"),
        ),
        (("compound(2)",), ("proportional([[2, 1], [1, 2]])", "compound(2)")),
    ],
)
def test_two_spellings_meet(first, second):
    product = ha.derive(*first) * ha.derive(*second)
    assert product.df == ha.derive(second[0]).df
    assert ha.verify(product, replications=2000, seed=2).passed


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (
            lambda: ha.derive("spherical(4)", "compound(4)"),
            r"compound\(4\) against circular\(4\) would join them",
        ),
        (
            lambda: ha.derive("diagonal(4)"),
            r"one leads from unstructured\(4\) to circular\(4\), and the other",
        ),
        (lambda: ha.derive("compound(5)", "circular(5)"), "4 and 5 variables"),
        (
            lambda: ha.derive("compound(4)", "circular(4)", field="complex"),
            "field is real in one, and complex",
        ),
        (lambda: ha.derive("compound(4)", "circular(4)", modified=True), "not modified in one"),
        (lambda: ha.derive("compound(4)", "circular(4)", rank=2), "rank of the design is 1 in one, and 2"),
        (lambda: ha.derive("common(circular(4), 2)"), "number of samples is 1 in one, and 2"),
    ],
)
def test_tests_that_do_not_meet_say_where(other, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.derive("circular(4)") * other()


@pytest.mark.parametrize(
    ("first", "second", "both"),
    [
        ("circular(4)", "block_independent([2, 2])", "spherical(4)"),
        ("hermitian(2)", "block_compound(2, 2)", "block_spherical(2, 2)"),
        ("circular(p)", "compound(p)", "compound(p)"),
        ("antedependent(4, 1)", "block_independent([2, 2])", "block_independent([2, 2])"),
        ("antedependent(4, 1)", "compound(4)", "spherical(4)"),
        ("antedependent(4, 2)", "graphical(4, '1-2 2-3 3-4 1-4 1-3')", "graphical(4, '1-2 1-3 2-3 3-4')"),
        ("proportional([[2, 1], [1, 2]])", "compound(2)", "proportional([[2, 1], [1, 2]])"),
        ("common(compound(4), 2)", "zero_mean(diagonal(4))", "zero_mean(common(spherical(4), 2))"),
        ("separate(compound(3), 2)", "equal_means(common(unstructured(3), 2))",
         "equal_means(common(compound(3), 2))"),
        ("constant_mean(spherical(12), blocks=2)", "constant_mean(compound(12), blocks=3)",
         "constant_mean(spherical(12), blocks=6)"),
    ],
)  # fmt: skip
def test_intersections_have_their_names(first, second, both):
    assert str(ha.Structure(first) & ha.Structure(second)) == str(second & ha.Structure(first)) == both
    assert ha.derive(f"{first} & {second}").df == ha.derive(both).df
    if "(p)" not in both:
        assert ha.Structure(f"{first} & {second}") == ha.Structure(both)


@given(structures, structures)
def test_an_intersection_has_the_dimension_that_linear_algebra_gives(first, second):
    small, large = sorted(map(ha.Structure, (first, second)), key=lambda structure: structure.dimension)
    assume(large.dimension <= 12)
    if small.dimension < large.dimension:
        small = ha.bdiag(small, ha.unstructured(large.dimension - small.dimension))
    both = small & large
    joint = np.linalg.matrix_rank([matrix.ravel() for matrix in generators(small) + generators(large)])
    assert both.parameters == small.parameters + large.parameters - joint
    assert both <= small and both <= large


def test_an_intersection_without_the_identity():
    both = ha.Structure(
        "bdiag(proportional([[2, 1], [1, 3]]), unstructured(2)) & bdiag(unstructured(2), compound(2))"
    )
    assert both == ha.Structure("bdiag(proportional([[2, 1], [1, 3]]), compound(2))")


def test_an_intersection_takes_its_size_from_data(random):
    x = random.standard_normal((12, 4))
    assert ha.lr_test(x, "circular & diagonal").w == close(ha.lr_test(x, "spherical").w)
    assert ha.lr_test(x, "block_circular(2, p) & diagonal(2*p)").df == 8
    assert ha.Structure("circular(4) & diagonal(4)").name == "spherical(4)"
    assert (ha.circular("p") & ha.diagonal("p")).subs(p=5) == ha.spherical(5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("compound(3) & compound(4)", "have 3 and 4 variables"),
        ("circular(p) & diagonal(p)", "give them as numbers"),
        ("proportional([[2, 1], [1, 3]]) & diagonal(2)", "is empty"),
        ("antedependent(4, 1) & invariant(4, '(1 4)(2 3)')", "has no exact test"),
        ("graphical(4, '1-2 2-3 3-4 4-1 1-3') & graphical(4, '1-2 2-3 3-4 4-1 2-4')", "not chordal"),
        ("common(compound(3), 2) & common(diagonal(3), 3)", "numbers of samples: 2, 3"),
        ("compound(3) & 3", "a structure such as"),
        ("circular(400) & block_independent([200, 200])", "too large to intersect"),
    ],
)
def test_a_bad_intersection_names_its_cause(text, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.derive(text)


def mauchly(p):
    """The moment of Mauchly's criterion, with N·h/2 for h."""
    n, j = N - 1, sympy.Symbol("j")
    ratios = sympy.Product(gamma((n + 1 - j + N * h) / 2) / gamma((n + 1 - j) / 2), (j, 1, p))
    return p ** (p * N * h / 2) * gamma(p * n / 2) / gamma(p * (n + N * h) / 2) * ratios


IN_TEXT = "4**(2*N*h) * gamma(2*N - 2) / gamma(2*(N - 1 + N*h))"
IN_TEXT += " * gamma_p(4, 1, (N - 1 + N*h)/2) / gamma_p(4, 1, (N - 1)/2)"


@pytest.mark.parametrize(
    "moment", [mauchly(4), mauchly(4).doit(), IN_TEXT, mauchly(4).subs(N, sympy.Symbol("N"))]
)
def test_a_moment_gives_the_split_the_formulas_and_the_laws(moment):
    test, derived = ha.from_moment(moment), ha.derive("spherical(4)")
    assert test.df == 9 and test.exact(9).sf(12) == close(derived.exact(9).sf(12), rel=1e-13)
    largest = derived.near_exact(9, split="largest")
    assert test.near_exact(9).sf(12) == close(largest.sf(12), rel=1e-12) and test.cf.r == largest.r
    assert test.box(9).rho == derived.box(9).rho == test.rho.subs(N, 9)
    assert relative_error(value(test.cf.gig * test.cf.logbeta, N=9, t=1), derived.exact(9).cf(1)) < 1e-13
    assert relative_error(test.cf.lambdify(9)(1), derived.exact(9).cf(1)) < 1e-13
    assert relative_error(value(test.cumulant(2), N=9), derived.exact(9).var()) < 1e-13


@pytest.mark.parametrize(
    ("null", "options"),
    [("constant_mean(compound(4))", {}), ("hermitian(3)", {}), ("block_spherical(3, 2)", {"modified": True})],
)
def test_the_public_formulas_are_read_back(null, options):
    derived = ha.derive(null, **options)
    for moment in (derived.moment, (derived.cf.gig * derived.cf.logbeta).subs(ha.t, sympy.I * h)):
        assert ha.from_moment(moment).exact(12).sf(9) == close(derived.exact(12).sf(9), rel=1e-12)


@pytest.mark.parametrize(
    "moment",
    [
        (3 - N) / (3 - N - N * h) * (N - 2) / (N - 2 + N * h),
        (N - 3) * (N - 2) / sympy.expand((N - 3 + N * h) * (N - 2 + N * h)),
        sympy.rf(N - 3, 2) / sympy.rf(N - 3 + N * h, 2),
        sympy.exp(
            sum(
                sign * sympy.loggamma(x)
                for sign, x in [(1, N - 3 + N * h), (-1, N - 3), (1, N - 1), (-1, N - 1 + N * h)]
            )
        ),
    ],
)
def test_one_moment_written_in_several_ways(moment):
    assert ha.from_moment(moment).exact(10).sf(3) == close(8 * np.exp(-2.1) - 7 * np.exp(-2.4), rel=1e-12)


def test_a_rest_of_total_shape_zero_is_not_dropped():
    """An exponential with probability 7/9, and else a Gamma of shape 2: the rest has an atom at 0."""
    moment = (N - 5) ** 2 * (N - 3 + N * h) / ((N - 3) * (N - 5 + N * h) ** 2)
    test = ha.from_moment(moment)
    assert test.cf.r == 0 and test.gig_condition is sympy.false and test.cdf is None
    assert complex(test.cf.lambdify(12)(1)) == close(complex(moment.subs({N: 12, h: -sympy.I})), rel=1e-13)
    assert "is empty" not in str(test)


def test_a_moment_with_two_weights_is_split_at_given_sizes():
    moment = ha.derive("common(unstructured(2), 2)").moment
    first, second = sorted(moment.free_symbols - {h}, key=str)
    test = ha.from_moment(moment.subs({first: N, second: N + 5}))
    assert (
        test.cf.gig == 1
        and test.near_exact(7).gig_shapes
        and not test.near_exact(7, split="symbolic").gig_shapes
    )
    assert test.exact(7).sf(4) == close(
        ha.derive("common(unstructured(2), 2)").exact([7, 12]).sf(4), rel=1e-12
    )


def test_a_moment_gives_a_report_a_table_and_code(command, tmp_path):
    thirds = (
        gamma(N / 3 - 1 + N * h / 3)
        * gamma(N / 3 + 0.5)
        / (gamma(N / 3 - 1) * gamma(N / 3 + 0.5 + N * h / 3))
    )
    for test in (ha.from_moment(mauchly(4)), ha.from_moment(thirds)):
        assert all(
            part in ha.report(test, sizes=9)
            for part in ("The null distribution", "Numerical study", "Meijer")
        )
        ha.export(test, "python", tmp_path / "exported.py")
        exported = runpy.run_path(str(tmp_path / "exported.py"))
        assert (
            exported["p_value"](30, 9) == close(test.exact(9).sf(30), rel=1e-8)
            and "statistic" not in exported
        )
        document = json.loads(ha.export(test, "json"))
        jsonschema.validate(
            document, json.loads((ROOT / "docs" / "export.schema.json").read_text(encoding="utf-8"))
        )
    given, derived = (
        command("table", *null, "-N", "9,20", "--delta", "--split", "largest").out
        for null in ([IN_TEXT, "--from-moment"], ["spherical(4)"])
    )
    assert given == derived and "4 moments" in given
    assert "no use for --field" in command("derive", IN_TEXT, "--from-moment", "--field", "complex").err


X = (N - 1) / 2


def beta(a, b, c):
    return gamma(a + c * h) * gamma(a + b) / (gamma(a) * gamma(a + b + c * h))


@pytest.mark.parametrize(
    ("moment", "message"),
    [
        (2 * mauchly(3), "is 1 at h = 0, but at N = 5 this one is 2.0"),
        (-mauchly(3), "is 1 at h = 0"),
        (mauchly(3) * (-1) ** (2 * h), "is not positive"),
        (mauchly(3) * N / 5, "is 1 at h = 0"),
        (mauchly(3) / 3 ** (3 * N * h / 2), "largest value of Λ is 1"),
        (gamma(X + N * h / 2) / gamma(X), "add up to the same above and below"),
        (beta(X, 1, 1), r"Λ\^\(2/N\), put N·h/2 for h"),
        (beta(X, sympy.Rational(1, 3), N / 2), "f = 2/3"),
        (1 / beta(X, 1, N / 2), "f = -2"),
        (beta(X, 2, N / 2) / beta(X - 3, 1, N / 2), "moment of no random variable"),
        (mauchly(3).subs(h, -h), "put −h for h"),
        (gamma(X + h**2) / gamma(X), "not linear in h"),
        (beta(X, 1, N**2), "linear in N"),
        (sympy.sqrt(beta(X, 1, N / 2)), "needs a whole one"),
        (sympy.cos(h), "no gamma function"),
        (sympy.Integer(1), "no gamma function"),
        (sympy.Product(beta(X, 1, N / 2), (sympy.Symbol("j"), 1, 10**7)), "at most 5,000"),
        ("gamma(x)", "no gamma function of h"),
        ("__import__('os')", "not known"),
        (3, "a moment is a sympy expression"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_moment_says_what_is_wrong(moment, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.from_moment(moment)


def test_a_moment_needs_enough_observations():
    with pytest.raises(ha.HypalgebraError, match="needs N ≥ 5"):
        ha.from_moment(mauchly(4)).exact(4)
