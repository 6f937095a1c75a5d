"""Sums and multiples of laws, their near-exact laws, and finite sums in sympy."""

import mpmath
import numpy as np
import pytest
import sympy
from scipy import integrate, stats
from support import close, relative_error

import hypalgebra as ha

LAWS = {
    "GIG": ha.GIG([1, 2], [1, 3]),
    "GNIG": ha.GNIG([2], [1], "1/3", 2),
    "Betas": ha.BetaProduct([3, 4.5], [2.5, 1.25], [1, 2]),
    "exact": ha.derive("compound(3)").exact(7),
    "known": ha.derive("identity(2)").exact(30),
}


@pytest.mark.parametrize("name", LAWS)
def test_a_sum_is_the_convolution_and_a_multiple_a_change_of_scale(name):
    law, other = LAWS[name], 2.5 * LAWS["known"]
    assert (law * 3).sf([0.3, 6, 200]) == close(law.sf([0.1, 2, 200 / 3]), rel=2e-11)
    convolution = integrate.quad(lambda x: law.pdf(x) * LAWS["known"].cdf((7 - x) / 2.5), 0, 7, epsabs=0)[0]
    assert (law + other).cdf(7) == close(convolution, rel=1e-8)


def test_sums_keep_their_digits_and_their_closed_form():
    half = ha.GNIG([], [], "1/2", 1, digits=30)
    total = sum([half, half, "1/2" * ha.GIG([1], ["1/2"])])
    assert isinstance(total, ha.GIG) and total.shapes == (2,)
    with mpmath.workdps(40):
        assert relative_error(total.sf(3), 4 * mpmath.exp(-3)) < 1e-29
    assert (np.float64(2) * half).mean() == 1


@pytest.mark.parametrize(
    ("operation", "cause"),
    [
        (lambda law: 0 * law, "multiple"),
        (lambda law: law * -1, "multiple"),
        (lambda law: law + law.near_exact(), "neither adds"),
        (lambda law: 2 * law.near_exact(), "neither adds"),
        (lambda law: law.near_exact(theta=-1), "theta"),
        (lambda law: law.near_exact(shapes="free", theta=1), "theta goes with"),
        (lambda law: ha.BetaProduct([1], [1e12 + 0.5]).near_exact(), "poles"),
    ],
)
def test_refusals(operation, cause):
    with pytest.raises(ha.HypalgebraError, match=cause):
        operation(LAWS["Betas"])


@pytest.mark.parametrize("name", LAWS)
def test_each_has_a_near_exact_law_with_its_moments(name):
    law = LAWS[name]
    for near in (law.near_exact(3), law.near_exact(3, theta="1.5")):
        assert [near.moment(n) for n in (1, 2, 3)] == close([law.moment(n) for n in (1, 2, 3)], rel=1e-12)
    assert near.theta in (1.5, None)
    assert abs(law.near_exact().cdf(2) - law.cdf(2)) <= ha.distance(law, law.near_exact()) + 1e-12 < 1e-3


def test_an_approximation_has_a_quantile_where_it_crosses_the_level_once():
    test = ha.derive("spherical(6)", against="diagonal(6)")
    for law, error in (test.near_exact(20), 1e-7), (test.box(20), 1e-4):
        assert not law.is_distribution
        assert law.sf(law.isf(0.05)) == close(0.05, rel=1e-10)
        assert law.isf(0.05) == close(test.exact(20).isf(0.05), rel=error)


def test_the_finite_sum_in_sympy_keeps_its_digits():
    law = ha.derive("spherical(6)").near_exact(12)
    assert float(law.closed_form.cdf(ha.w).subs(ha.w, 10.5)) == close(law.cdf(10.5), rel=1e-11)
    assert float(law.closed_form.pdf(ha.w).subs(ha.w, 0.1)) == close(law.pdf(0.1), rel=1e-11)
    assert ha.GIG([1, 1], [1, 2]).closed_form.pdf(ha.w) - 2 * sympy.exp(-ha.w) == -2 * sympy.exp(-2 * ha.w)
    alone = ha.GNIG([], [], "5/2", 3).closed_form
    found = [float(each(ha.w).subs(ha.w, 1)) for each in (alone.pdf, alone.cdf)]
    assert found == close([stats.gamma.pdf(3, 2.5) * 3, stats.gamma.cdf(3, 2.5)], rel=1e-12)
