"""Cumulants, Box's expansion and densities in symbols, against the laws, which compute them another way."""

from math import factorial, prod

import mpmath
import pytest
import sympy
from support import close, relative_error, value, with_lists

import hypalgebra as ha

# (null, options of derive, numbers for the symbols, sample sizes)
CASES = [
    ("spherical(p)", {}, {"p": 3}, [7]),
    ("block_circular(k, p)", {}, {"k": 4, "p": 1}, [8]),
    ("block_spherical(k, p)", {"against": "block_compound(k, p)"}, {"k": 3, "p": 2}, [6]),
    ("common(unstructured(p), m)", {"modified": True}, {"p": 2, "m": 2}, [9]),
    ("common(unstructured(p), 2)", {}, {"p": 1}, [3, 4]),
    ("antedependent(p, r)", {"field": "complex"}, {"p": 4, "r": 1}, [8]),
    ("constant_mean(compound(p))", {}, {"p": 3}, [9]),
    ("compound(p)", {"rank": "q"}, {"p": 3, "q": 4}, [12]),
    ("spherical(3)", {"rank": "q", "modified": True}, {"q": 2}, [11]),
    ("hermitian(2)", {}, {}, [9]),
]


@pytest.fixture(params=CASES, ids=lambda case: case[0])
def case(request):
    """The derivation in symbols, that in numbers, the sample sizes, and a number for every symbol."""
    null, options, sizes, samples = request.param
    general = ha.derive(null, **options)
    numbers = sizes | {"N": samples[0]} | {f"N_{g}": size for g, size in enumerate(samples, 1)}
    return general, general.subs(**sizes) if sizes else general, samples, numbers


def test_cumulants(case):
    general, concrete, samples, numbers = case
    law = concrete.exact(samples, digits=30)
    with mpmath.workdps(40):
        first, second, third = (law.moment(order) for order in (1, 2, 3))
        expected = [first, second - first**2, third - 3 * second * first + 2 * first**3]
    any_order = general.cumulant(sympy.Symbol("n"))
    for order, cumulant in enumerate(expected, 1):
        assert relative_error(value(general.cumulant(order), **numbers), cumulant) < 1e-24
        assert relative_error(value(any_order, **numbers, n=order), cumulant) < 1e-24


def test_box(case):
    general, concrete, samples, numbers = case
    law = concrete.box(samples)
    assert relative_error(value(general.rho, **numbers), sympy.Rational(law.rho)) < 1e-25
    assert float(value(general.omega, **numbers)) == close(float(law.omega), rel=1e-14)


def test_box_for_sphericity_is_andersons():
    p = sympy.Symbol("p")
    derivation, n = ha.derive(ha.spherical(p), modified=True), ha.N - 1
    rho = 1 - (2 * p**2 + p + 2) / (6 * p * n)
    omega = (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p**2 + 3 * p + 2) / (288 * p**2 * n**2 * rho**2)
    assert sympy.cancel(derivation.rho - rho) == sympy.cancel(derivation.omega - omega) == 0


def test_meijer_g(case):
    general, concrete, samples, numbers = case
    density = value(general.meijer_g, **numbers, w=3)
    assert relative_error(density, concrete.exact(samples, digits=25).pdf(3)) < 1e-20


def test_lists_of_any_length():
    general, lists = ha.derive("hyper_block(p, k)"), {"p": [2, 1], "k": [1, 2]}
    concrete = general.subs(**lists)
    law = concrete.exact(8, digits=25)
    for formula, expected in [
        (general.cumulant(1), law.mean()),
        (general.cumulant(2), law.var()),
        (general.omega, sympy.Rational(concrete.box(8).omega)),
        (general.meijer_g, law.pdf(3)),
    ]:
        assert relative_error(with_lists(formula, lists, N=8, w=3), expected) < 1e-20


WILKS = {"against": "common(unstructured(p), m)"}


@pytest.mark.parametrize(
    ("null", "options", "condition", "holding", "failing"),
    [
        ("circular(p)", {}, "Eq(Mod(p, 2), 1)", {"p": 7}, {"p": 6}),
        ("block_independent([p, q])", {}, "Eq(Mod(p, 2), 0) | Eq(Mod(q, 2), 0)",
         {"p": 4, "q": 3}, {"p": 3, "q": 5}),
        ("equal_means(common(unstructured(p), m))", WILKS, "Eq(Mod(m, 2), 1) | Eq(Mod(p, 2), 0)",
         {"p": 3, "m": 5}, {"p": 3, "m": 2}),
        ("zero_mean(unstructured(p))", {}, "Eq(Mod(p, 2), 0)", {"p": 2}, {"p": 3}),
        ("spherical(p)", {}, "p <= 2", {"p": 2}, {"p": 3}),
        ("hermitian(p)", {}, "True", {"p": 4}, None),
        ("diagonal(p)", {"field": "quaternion", "rank": "q"}, "True", {"p": 3, "q": 2}, None),
    ],
)  # fmt: skip
def test_finite_sums_where_r_is_zero(null, options, condition, holding, failing):
    general = ha.derive(null, **options)
    assert str(general.gig_condition) == condition
    concrete = general.subs(**holding)
    law = concrete.exact(15, digits=25)
    holding |= {f"N_{sample}": 15 for sample in range(1, 6)}
    for test in (general, concrete):
        assert relative_error(value(test.pdf, **holding, N=15, w=6), law.pdf(6)) < 1e-22
        assert relative_error(value(test.cdf, **holding, N=15, w=6), law.cdf(6)) < 1e-22
    assert concrete.pdf.doit().atoms(sympy.Function) == concrete.pdf.doit().atoms(sympy.exp)
    if failing:
        assert value(general.pdf, **failing, N=15, w=6) is sympy.nan
        assert general.subs(**failing).pdf is general.subs(**failing).cdf is None


@pytest.mark.parametrize("size", [30, 50, 1000])
def test_finite_sums_keep_their_digits_at_a_float(size):
    general = ha.derive("circular(p)")
    law = general.subs(p=9).exact(size)
    (p,) = general.df.free_symbols
    for formula in (general.subs(p=9).cdf, general.cdf.subs(p, 9)):
        assert float(formula.subs({ha.N: size, ha.w: 24.5})) == close(law.cdf(24.5), rel=1e-11)
        assert formula.subs({ha.N: size, ha.w: -1}) == 0
    slope = general.subs(p=9).cdf.diff(ha.w)
    assert float(slope.subs({ha.N: size, ha.w: 24.5})) == close(law.pdf(24.5), rel=1e-11)


@pytest.mark.parametrize(
    ("null", "against"), [("spherical(p)", "diagonal(p)"), ("antedependent(p, r)", None)]
)
def test_no_finite_sum_is_offered_where_there_is_nothing_to_test(null, against):
    derivation = ha.derive(null, against)
    assert derivation.gig_condition is sympy.false and derivation.pdf is None


def test_the_printed_recursion_gives_the_coefficients():
    law = ha.derive("circular(7)").near_exact(12)
    rates, shapes = list(map(sympy.Rational, law.gig_rates)), law.gig_shapes
    printed = r"\sum_{\alpha=i+1}^{s_j - 1} \alpha!\, \gamma_{j\alpha} \sum_{\kappa \ne j}"
    assert printed in ha.report(ha.derive("circular(p)"))
    density = 0
    for rate, shape in zip(rates, shapes, strict=True):
        others = [(other, s) for other, s in zip(rates, shapes, strict=True) if other != rate]
        c = {shape - 1: rate**shape / factorial(shape - 1) * prod((x / (x - rate)) ** s for x, s in others)}
        for a in reversed(range(shape - 1)):
            terms = (
                factorial(b) * c[b] * s / (rate - x) ** (b - a)
                for b in range(a + 1, shape)
                for x, s in others
            )
            c[a] = sum(terms) / ((shape - 1 - a) * factorial(a))
        density += sum(value * 9**a for a, value in c.items()) * sympy.exp(-9 * rate)
    assert float(density.evalf(30)) == close(law.pdf(9), rel=1e-11)


@pytest.mark.parametrize("sizes", [(6, 6), (6, 9), (4, 8)])
def test_finite_sums_where_rates_meet_at_some_sizes(sizes):
    derivation = ha.derive("separate(spherical(2), 2)")
    found = value(derivation.cdf, N_1=sizes[0], N_2=sizes[1], w=2)
    assert relative_error(found, derivation.exact(list(sizes), digits=25).cdf(2)) < 1e-22


@pytest.mark.parametrize(
    ("null", "options", "sizes"),
    [
        ("circular(p)", {}, {"p": 13}),
        pytest.param(
            "block_spherical(k, p)",
            {"against": "block_compound(k, p)"},
            {"k": 2, "p": 4},
            marks=pytest.mark.slow,
        ),
        ("block_circular(k, p)", {"rank": "q"}, {"k": 2, "p": 2, "q": 2}),
    ],
)
def test_every_formula_works_with_latex_subs_doit_and_lambdify(null, options, sizes):
    derivation = ha.derive(null, **options)
    formulas = [derivation.df, derivation.moment, derivation.cf.gig, derivation.cf.logbeta, derivation.cf.r]
    formulas += [derivation.cumulant(1), derivation.cumulant(3), derivation.rho, derivation.omega]
    formulas += [step.moment for step in derivation.steps]
    if sizes["p"] < 5:
        formulas.append(derivation.meijer_g)
    if derivation.gig_condition.subs(
        {s: sizes[s.name] for s in derivation.gig_condition.free_symbols}
    ).doit():
        formulas += [derivation.pdf, derivation.cdf]
    arguments, point = (
        [ha.N, ha.h, ha.t, ha.w],
        {"N": 20, "h": sympy.S.Half, "t": sympy.S.Half, "w": 40 if sizes["p"] > 5 else 4},
    )
    for formula in formulas:
        assert "operatorname{Mem" not in sympy.latex(formula)
        filled = formula.subs({s: sizes[s.name] for s in formula.free_symbols if s.name in sizes})
        with mpmath.workdps(80):
            for each in (filled, filled.doit()):
                found = sympy.lambdify(arguments, each, "mpmath")(
                    *map(mpmath.mpf, map(float, point.values()))
                )
                assert complex(found) == close(complex(value(filled, **point)), rel=1e-12)


def test_a_matrix_can_be_put_into_a_statistic():
    statistic = ha.derive("spherical(2)").statistic
    assert statistic.subs({sympy.Symbol("A"): sympy.Matrix([[2, 1], [1, 2]]), ha.N: 4}) == sympy.Rational(
        9, 16
    )


def test_a_symbolic_rank():
    q = sympy.Symbol("q")
    general = ha.derive("common(compound(3), 2)", rank=q, equal_sizes=True)
    concrete = ha.derive("common(compound(3), 2)", rank=4, equal_sizes=True)
    assert str(general.conditions) == "(N > q + 2,)"
    assert general.subs(q=4).exact(12).sf(9) == concrete.exact(12).sf(9)
    assert {rate.subs(q, 4): shape for rate, shape in general.cf.shapes.items()} == concrete.cf.shapes
    assert relative_error(value(general.moment, q=4, N=12, h=1), concrete.exact(12).of_lambda.mean()) < 1e-13
    assert ha.verify(general, replications=500, seed=1).passed


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ha.derive("compound(3)", rank="q").exact(9), "needs the sizes as numbers"),
        (lambda: ha.derive("compound(3)", rank="q").subs(q=0), "rank must be a whole number"),
        (lambda: ha.derive("compound(3)", rank=sympy.Symbol("q") / 2), "positive whole number at all sizes"),
        (lambda: ha.derive("compound(3)", rank="N"), "own meaning"),
        (lambda: ha.derive("block_scalar(p)", rank="p"), "both for the rank and for a list"),
        (lambda: ha.derive("zero_mean(compound(3))", rank="q"), "cannot be combined"),
        (lambda: ha.derive("compound(3)").cumulant(0), "order of a cumulant"),
        (lambda: ha.derive("compound(3)").cumulant(sympy.Symbol("j")), "own meaning"),
        (lambda: ha.derive("compound(3)").cf.lambdify(9, law="box"), "near-exact"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        call()
