import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import close, relative_error, structures, tail_cases

import hypalgebra as ha
from hypalgebra.distributions import Factors, exact_law, possible_sf, sf_in_doubles


@pytest.mark.parametrize(("null", "against", "sizes", "rows"), tail_cases())
def test_reference_tails_in_double_precision(null, against, sizes, rows):
    derivation = ha.derive(null, against)
    law, tolerance = derivation.exact(sizes), 1e-11 if derivation.df <= 10_000 else 1e-10
    for row in rows:
        assert derivation.df == int(row["df"])
        w = float(row["w"])
        for name in ("cdf", "sf", "pdf"):
            if float(row[name]) > 1e-300:
                assert relative_error(getattr(law, name)(w), row[name]) < tolerance
            else:
                assert relative_error(getattr(law, f"log{name}")(w), mpmath.log(row[name])) < tolerance
        smaller, inverse = min(
            (float(row["cdf"]), law.ppf), (float(row["sf"]), law.isf), key=lambda pair: pair[0]
        )
        if smaller > 1e-300:
            assert inverse(smaller) == close(w, rel=tolerance)


@pytest.mark.parametrize(("null", "against", "sizes", "rows"), tail_cases())
def test_reference_tails_to_28_digits(null, against, sizes, rows):
    law = ha.derive(null, against).exact(sizes, digits=30)
    for row in rows:
        for name in ("cdf", "sf", "pdf"):
            assert relative_error(getattr(law, name)(row["w"]), row[name]) < 1e-28


@given(structures, st.sampled_from([1, 2, 30, 10**4, 10**9]), st.floats(-250, -0.3), st.booleans())
def test_double_precision_agrees_with_30_digits(null, spare, log10, upper):
    derivation = ha.derive(null)
    size = derivation.null.dimension + spare
    law, precise = derivation.exact(size), derivation.exact(size, digits=30)
    probability = 10 ** (log10 if upper else log10 / 2)
    w = (law.isf if upper else law.ppf)(probability)
    tail = "sf" if upper else "cdf"
    for name in ("sf", "cdf", "pdf"):
        assert relative_error(getattr(law, name)(w), getattr(precise, name)(Fraction(w))) < 1e-11
    assert relative_error(getattr(precise, tail)(Fraction(w)), probability) < 1e-10


@pytest.mark.parametrize("sizes", [(3, 10**6), (2, 2), (10**9, 10**9 + 5)])
@pytest.mark.parametrize("w", [1e-12, 0.01, 2.0, 300.0])
def test_one_degree_of_freedom_with_extreme_groups(sizes, w):
    derivation = ha.derive("common(unstructured(1), 2)")
    for name in ("cdf", "sf", "pdf"):
        expected = getattr(derivation.exact(sizes, digits=30), name)(Fraction(w))
        assert relative_error(getattr(derivation.exact(sizes), name)(w), expected) < 1e-11


def test_closed_form_far_beyond_underflow():
    law = ha.derive("spherical(2)").exact(12)  # W is exponential with rate (N − 2)/N
    assert law.logsf(1e6) == close(-1e6 * 10 / 12, rel=1e-13)
    assert law.cdf(1e-200) == close(1e-200 * 10 / 12, rel=1e-12)
    assert law.isf(1e-300) == close(300 * math.log(10) * 1.2, rel=1e-13)
    assert law.cf(2.0) == close(1 / (1 - 2.4j), rel=1e-14)
    assert (law.mean(), law.var(), law.moment(3)) == close((1.2, 1.44, 6 * 1.2**3), rel=1e-14)


def test_the_law_of_lambda_has_the_same_methods():
    law, beta = ha.derive("spherical(2)").exact(12).of_lambda, stats.beta(10 / 12, 1)
    for name in ("pdf", "cdf", "sf", "logpdf", "logcdf", "ppf", "isf"):
        np.testing.assert_allclose(
            getattr(law, name)([1e-9, 0.3, 0.99]), getattr(beta, name)([1e-9, 0.3, 0.99]), rtol=1e-10
        )
    # Near 1, the logarithm of an older SciPy's sf has lost digits.
    assert law.logsf([1e-9, 0.3, 0.99]) == close(np.log1p(-beta.cdf([1e-9, 0.3, 0.99])), rel=1e-10)
    moments = (beta.mean(), beta.var(), beta.moment(3))
    assert (law.mean(), law.var(), law.moment(3)) == close(moments, rel=1e-13)
    assert law.moment(-0.5) == close(10 / (10 - 6), rel=1e-14)
    assert law.cf(3) == close(complex(mpmath.hyp1f1(10 / 12, 1 + 10 / 12, 3j)), rel=1e-13)
    assert stats.kstest(law.rvs(2000, random_state=1), beta.cdf).pvalue > 0.001


@pytest.mark.parametrize("name", ["pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "ppf", "isf"])
def test_edges_behave_as_in_scipy(name):
    places = np.array([[np.nan, -np.inf, -1], [0, 1, np.inf]])
    with np.errstate(all="ignore"):
        expected = getattr(stats.expon(scale=3), name)(places)
    np.testing.assert_allclose(
        getattr(ha.derive("spherical(2)").exact(3), name)(places), expected, rtol=1e-12
    )


def test_many_points_agree_with_single_ones(random):
    law = ha.derive("block_circular(5, 2)").exact(12)
    w = np.exp(random.uniform(-3, 6.5, 5000))
    for name in ("sf", "cdf", "pdf"):
        single = [getattr(law, name)(place) for place in w[:40]]
        np.testing.assert_allclose(getattr(law, name)(w)[:40], single, rtol=1e-11)


def test_precisions_side_by_side_in_threads_and_pickled():
    def at(digits):
        law = pickle.loads(pickle.dumps(ha.derive("spherical(2)").exact(3, digits=digits)))
        return pickle.loads(pickle.dumps(law.sf("3")))

    precisions = [15, 60, 25, 100] * 2
    # No `workdps` around the threads: it would lend them digits, and undo any change that they made.
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(at, precisions))
    assert (mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap) == (53, 53, 10)  # the libraries' defaults

    with mpmath.workdps(120):
        expected = mpmath.exp(-1)
    for digits, found in zip(precisions, results, strict=True):
        assert relative_error(found, expected) < 10.0**-digits
        assert str(found) == mpmath.nstr(expected, digits)


def test_laws_from_parameters():
    assert ha.GIG([3], [2]).sf(1.5) == close(stats.gamma(3, scale=0.5).sf(1.5), rel=1e-12)
    assert ha.GNIG([2], [2], "1/2", 2).cdf(1) == close(stats.gamma(2.5, scale=0.5).cdf(1), rel=1e-12)
    product = ha.BetaProduct([1, 3], [2, 4], [1, 1]).of_lambda  # Beta(1, 2)·Beta(3, 4) is Beta(1, 6)
    assert product.cdf(0.2) == close(stats.beta(1, 6).cdf(0.2), rel=1e-12)


@pytest.mark.parametrize("digits", [None, 20])
def test_as_a_scipy_distribution(digits):
    law, gamma = ha.GIG([3], [2], digits=digits).to_scipy(), stats.gamma(3, scale=0.5)
    for name in ("pdf", "cdf", "sf", "logpdf", "logcdf", "logsf", "ppf", "isf", "interval"):
        assert getattr(law, name)(0.9) == close(getattr(gamma, name)(0.9), rel=1e-11)
    assert law.stats("mvsk") == close(gamma.stats("mvsk"), rel=1e-11)


@pytest.mark.parametrize("digits", [None, 20])
def test_tails_in_doubles_whatever_the_digits(digits):
    law = exact_law(Factors.of(summands=[(Fraction(2), 3)]), digits)
    assert (law.name, law.digits) == ("exact", digits)
    w = np.array([[-1, 0], [0.2, 40]])
    expected = stats.gamma(3, scale=0.5).sf(w)
    np.testing.assert_allclose(sf_in_doubles(law, w), expected, rtol=1e-12, strict=True)
    assert [possible_sf(law, place) for place in w.flat] == close(list(expected.flat), rel=1e-12)


def test_chi_square_limit():
    assert ha.derive("compound(4)").asymptotic().sf(5) == close(stats.chi2.sf(10, 8), rel=1e-12)
