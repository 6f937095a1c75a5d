"""The shortcuts for long formulas, each against the plain way in sympy or against a closed form."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy
from support import close

import hypalgebra as ha
from hypalgebra.derivation import Lowering, source_of
from hypalgebra.derivation.steps.step import for_each_step
from hypalgebra.derivation.symbolic.long_products import (
    ANY_SIZE,
    in_each_sample,
    multiplied,
    one_less,
    scaled,
    with_total_written_out,
)
from hypalgebra.derivation.symbolic.symbols import GammaP, Logbeta, h
from hypalgebra.hypotheses import SAMPLE, TOTAL_SIZE, Design, N, size_of

x, y = sympy.symbols("x y")
HALF = sympy.S.Half
MANY = list(sympy.symbols("a:60"))  # too many to be left to sympy
NUMBERS = [sympy.Rational(number) for number in ("0", "1", "-1", "3", "-2/3")]


@pytest.mark.parametrize(
    "parts",
    [
        MANY,
        [*MANY, x, x],
        [*MANY, x**h, x ** (2 * h), x**y],
        [*MANY, *(1 / symbol for symbol in MANY)],
        [*MANY, *(1 / symbol for symbol in MANY), sympy.Integer(2), x + y],
        [*MANY, sympy.Integer(0)],
        [*MANY, 2**h, 3**h, sympy.sqrt(2), sympy.sqrt(3), HALF],
        [*MANY, sympy.exp(h), sympy.exp(2 * h), sympy.exp(x)],
        [*MANY, sympy.sqrt(x * y), sympy.sqrt(x * y), x],
        [sympy.Mul(*MANY), 3 * MANY[0] ** 2 * (x + y)],
    ],
)
def test_a_long_product_is_the_one_that_sympy_builds(parts):
    assert multiplied(parts) == sympy.Mul(*parts)


@pytest.mark.parametrize("number", [*NUMBERS, x])
@pytest.mark.parametrize("formula", [N, 1 / N, 1 / (N - 1), N - 1, 2 / N, sympy.sqrt(2), HALF])
def test_multiples_and_rates_are_those_that_sympy_builds(number, formula):
    assert scaled(number, formula) == number * formula
    assert one_less(number, formula) == 1 - number * formula


@pytest.mark.parametrize(
    "pattern",
    [
        sympy.gamma(ANY_SIZE * h / 2 + ANY_SIZE / 2 - HALF),
        ANY_SIZE ** (-3 * ANY_SIZE * h / 2),
        1 / (size_of(1) + size_of(2) - 2 * ANY_SIZE + size_of(10)),
        sympy.IndexedBase("A")[SAMPLE, 1] ** (ANY_SIZE / 2),
    ],
)
def test_copies_for_the_samples_are_what_substitution_gives(pattern):
    samples = [1, 2, 10]
    expected = [pattern.subs({SAMPLE: sample, ANY_SIZE: size_of(sample)}) for sample in samples]
    assert in_each_sample(pattern, samples) == expected


@pytest.mark.parametrize(
    "formula",
    [
        sympy.gamma(TOTAL_SIZE * h / 2 + TOTAL_SIZE / 2 - 30),
        TOTAL_SIZE ** (TOTAL_SIZE * h),
        1 / (TOTAL_SIZE - size_of(7)),
        sympy.gamma(x - TOTAL_SIZE),
    ],
)
def test_the_total_of_many_sizes_is_what_substitution_gives(formula):
    total = sympy.Add(*map(size_of, range(1, 61)))
    assert with_total_written_out(formula, 60) == formula.xreplace({TOTAL_SIZE: total})


def log_wishart_moment(order, freedom, size, power):
    """log E[|A/N|^(N·h/2)] for a Wishart matrix A, less a term that cancels in a ratio."""
    halves = [mpmath.mpf(freedom - j) / 2 for j in range(order)]
    gammas = sum(mpmath.loggamma(half + size * power / 2) - mpmath.loggamma(half) for half in halves)
    return gammas - order * size * power / 2 * mpmath.log(size)


def test_the_moment_for_many_samples_is_bartletts():
    sizes = [5 + sample % 7 for sample in range(55)]
    moment = ha.derive("common(unstructured(2), 55)").moment
    values = {size_of(sample): sympy.Integer(size) for sample, size in enumerate(sizes, 1)}
    expected = sum(log_wishart_moment(2, size - 1, size, 1) for size in sizes)
    expected -= log_wishart_moment(2, sum(sizes) - 55, sum(sizes), 1)
    found = moment.xreplace({**values, h: sympy.S.One}).evalf(30)
    assert float(sympy.log(found)) == close(float(expected), rel=1e-10)


def test_the_split_of_a_long_band_has_the_moment_of_its_cliques_and_separators():
    order, size = 60, 70
    source = source_of(ha.derive(f"antedependent({order}, 2)"))
    lowering = Lowering(Design((size,), (1,))).take(source.split.gig).take(source.split.logbeta)
    factors = lowering.factors()
    found = sum(shape * mpmath.log(float(rate / (rate + 1))) for rate, shape in factors.summands)
    for offset, slope, power in factors.gammas:
        offset, slope = float(offset), float(slope)
        found += power * (mpmath.loggamma(offset + slope) - mpmath.loggamma(offset) - slope * np.log(slope))

    whole, clique, separator = (log_wishart_moment(rank, size - 1, size, 1) for rank in (order, 3, 2))
    expected = whole - (order - 2) * clique + (order - 3) * separator
    assert len(factors.summands) > 50
    assert float(found) == close(float(expected), rel=1e-10)


@pytest.mark.parametrize(
    ("null", "against"),
    [
        ("bdiag(compound(3), compound(3), compound(4), spherical(3), spherical(3), spherical(4))", None),
        ("bdiag(spherical(2), spherical(2), kron(spherical(2), diagonal(2)))", None),
        (
            "bdiag(spherical(2), kron(spherical(2), spherical(3)), spherical(2))",
            "bdiag(unstructured(2), kron(unstructured(2), spherical(3)), unstructured(2))",
        ),
    ],
)
def test_steps_share_their_answers_only_where_those_are_the_same(null, against):
    steps = ha.derive(null, against).steps
    design = Design((40,), (1,))
    one_by_one = [step.general_moment(design) for step in steps]
    assert len({step.outline for step in steps}) < len(steps)
    assert for_each_step(steps, lambda step: step.general_moment(design)) == one_by_one


def test_steps_that_differ_in_one_respect_have_different_outlines():
    tests = [
        ("diagonal(2)", "unstructured(2)"),
        ("diagonal(3)", "unstructured(3)"),
        ("kron(diagonal(2), spherical(3))", "kron(unstructured(2), spherical(3))"),
        ("kron(diagonal(2), diagonal(3))", "kron(unstructured(2), diagonal(3))"),
        ("zero_mean(diagonal(2))", "zero_mean(unstructured(2))"),
        ("zero_mean(kron(diagonal(2), spherical(3)))", "zero_mean(kron(unstructured(2), spherical(3)))"),
        ("given(diagonal(2), 1)", "given(unstructured(2), 1)"),
        ("separate(diagonal(2), 2)", "separate(unstructured(2), 2)"),
        ("common(diagonal(2), 2)", "common(unstructured(2), 2)"),
    ]
    steps = [step for null, against in tests for step in ha.derive(null, against).steps]
    assert {step.name for step in steps} == {"independence"}
    design = Design((40, 50), (1, 1))
    one_by_one = [step.general_moment(design) for step in steps]
    assert for_each_step(steps, lambda step: step.general_moment(design)) == one_by_one


def test_a_step_does_not_answer_for_the_last_sample_size():
    (step,) = ha.derive("block_independent([2, 3])").steps
    for size in (10, 11):
        design = Design((size,), (1,))
        # Wilks' Λ for 2 and 3 variables is a GIG law with three rates.
        rates = [Fraction(size - j, size) for j in (5, 4, 3)]
        assert step.factors(design) == step.general_moment(design)
        assert [rate for rate, _ in step.known_gig(design, step.problem.sampling).summands] == rates


@pytest.mark.parametrize(
    "formula",
    [
        (N - 20) ** -3 / 2,
        sympy.floor((3 - N) / 3),
        sympy.Mod(3 - N, 4),
        sympy.Mod(N / 3, -2, evaluate=False),
        sympy.frac(-N / 3),
        sympy.Max(N / 3, 2) - sympy.Min(N / 7, 2),
        sympy.Sum(x**2 / N, (x, 1, N)),
    ],
)
def test_a_formula_has_the_number_that_sympy_gives_it(formula):
    expected = formula.subs(N, 10).doit()
    assert Lowering(Design((10,), (1,))).number(formula) == Fraction(expected.p, expected.q)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (1 / (N - 10), "divides by zero"),
        (sympy.Mod(3, N - 10, evaluate=False), "divides by zero"),
        (sympy.sqrt(N), "small whole number"),
        (N**1000, "small whole number"),
    ],
)
def test_a_formula_with_no_rational_value_is_refused(formula, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        Lowering(Design((10,), (1,))).number(formula)


def test_what_is_left_beside_the_normalised_factors():
    formula = GammaP(2, 1, N / 4 + 3 * h / 2) * Logbeta(N / 3, HALF, 2)
    rest = Lowering(Design((10,), (1,))).take(formula).rest()
    assert rest.constant == close(float(mpmath.loggamma(2.5) + mpmath.loggamma(2)), rel=1e-12)
    assert rest.drift == close(3 * np.log(1.5), rel=1e-12)
