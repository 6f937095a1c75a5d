import csv
import io
import warnings
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import LARGE, ROOT, close, reference, relative_error, structures

import hypalgebra as ha
from hypalgebra.distributions import possible_sf
from hypalgebra.publishing.content.tables.case_files import case_distance

EXAMPLE = "hyper_block([5, 2], [2, 3])"


def test_worked_example_of_the_hyper_block_paper():
    derivation = ha.derive(EXAMPLE)
    near = derivation.near_exact(29, digits=32)
    assert near.r == 3
    assert float(near.theta) == close(0.912201343965, abs=1e-12)
    assert relative_error(near.of_lambda.cdf("5.914780554e-44"), "0.0499999999993341511569283887674") < 1e-29
    assert relative_error(near.of_lambda.ppf("0.05"), "5.9147805544731417794e-44") < 1e-19
    exact = derivation.exact(29, digits=32).of_lambda.cdf("5.914780554e-44")
    assert relative_error(exact, "0.0499999999993805290907118945864") < 1e-29


@pytest.mark.parametrize(
    "row", reference("distances")[3::23], ids=lambda row: f"{row['table']}-{row['distance']}"
)
def test_a_sample_of_the_papers_distances(row):
    assert case_distance({"against": ""} | row) == close(float(row["distance"]), rel=0.01)


@pytest.mark.slow
def test_every_distance_from_one_command(command):
    outcome = command("table", "--cases", ROOT / "tests/reference/distances.csv", "--format", "csv")
    found = [float(row["distance"]) for row in csv.DictReader(io.StringIO(outcome.out))]
    assert found == close([float(row["distance"]) for row in reference("distances")], rel=0.01)


def test_unequal_sizes_default_to_the_largest_split():
    derivation = ha.derive("common(block_scalar([5, 5]), 2)")
    exact = derivation.exact([12, 19])
    default = derivation.near_exact([12, 19])
    assert default.split == "largest"
    assert 1e-14 < ha.distance(exact, default) < 1e-13
    for shapes in ("consecutive", "fitted"):
        assert 1e-6 < ha.distance(exact, derivation.near_exact([12, 19], split="path", shapes=shapes)) < 1e-2


@pytest.mark.parametrize(
    ("null", "size", "options"),
    [
        (EXAMPLE, 29, {"moments": 0}),
        (EXAMPLE, 29, {"moments": 30}),
        ("spherical(5)", 8, {"split": "largest"}),
        ("block_spherical(3, 3)", 12, {"moments": 6, "shapes": "free"}),
        ("diagonal(2)", 5, {}),  # no GIG part
        ("block_independent([2, 4])", 9, {}),  # no Logbeta part
    ],
)
def test_closed_form_agrees_with_inversion(null, size, options):
    derivation = ha.derive(null)
    law, precise = (derivation.near_exact(size, **options, digits=digits) for digits in (None, 30))
    for w in derivation.exact(size).ppf([1e-4, 0.5, 0.999]).round(12):
        for name in ("pdf", "cdf"):
            expected = getattr(precise.closed_form, name)(w)
            assert relative_error(getattr(precise, name)(w), expected) < 1e-28
            assert relative_error(getattr(law, name)(w), expected) < 1e-11


@pytest.mark.parametrize("moments", [1, 2, 6])
def test_the_moments_are_matched(moments):
    derivation = ha.derive("compound(6)")
    near, exact = derivation.near_exact(9, moments, digits=30), derivation.exact(9, digits=30)
    errors = [relative_error(near.moment(order), exact.moment(order)) for order in range(1, moments + 2)]
    assert all(error < 1e-28 for error in errors[:-1])
    assert errors[-1] > 1e-20  # far above rounding, so the next moment is really not matched


@given(
    structures,
    st.sampled_from([1, 20, 10**6]),
    st.sampled_from([0, 4, 10]),
    st.floats(-120, -1),
    st.booleans(),
)
def test_double_precision_agrees_with_the_same_mixture_at_30_digits(null, spare, moments, log10, upper):
    derivation = ha.derive(null)
    size = derivation.null.dimension + spare
    exact = derivation.exact(size)
    w, name = (exact.isf(10**log10), "sf") if upper else (exact.ppf(10**log10), "cdf")
    law, precise = (derivation.near_exact(size, moments, digits=digits) for digits in (None, 30))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ha.ApproximationWarning)
        assert relative_error(getattr(law, name)(w), getattr(precise, name)(Fraction(w))) < 1e-11


def test_a_mixture_that_is_no_distribution_says_so():
    law = ha.derive("common(unstructured(1), 2)").near_exact([3, 30])
    with pytest.warns(ha.ApproximationWarning):
        assert law.sf(30) == close(-3.7e-9, rel=0.02)
    for call in (lambda: law.logsf(1), lambda: law.rvs(3)):
        with pytest.raises(ha.HypalgebraError, match="exact law"):
            call()
    assert law.cdf(law.ppf(0.5)) == close(0.5)


@pytest.mark.parametrize("digits", [None, 20])
def test_the_warning_names_the_callers_line(digits):
    law = ha.derive("common(unstructured(1), 2)").near_exact([3, 30], digits=digits)
    with pytest.warns(ha.ApproximationWarning) as caught:
        law.sf(30)
        law.of_lambda.cdf(1e-13)
    assert [warning.filename for warning in caught] == [__file__, __file__]


@pytest.mark.filterwarnings("error")
def test_an_impossible_tail_is_none_without_a_warning():
    below_zero = ha.derive("common(unstructured(1), 2)").near_exact([3, 30])
    assert possible_sf(below_zero, 30.0) is None
    above_one = ha.derive("spherical(15)").box(16)
    assert possible_sf(above_one, 60.0) is None
    assert possible_sf(above_one, 120.0) == close(above_one.sf(120.0), rel=1e-14)


@pytest.mark.parametrize("options", [{}, {"moments": 6, "shapes": "free"}, {"shapes": "fitted"}])
def test_a_logbeta_part_that_is_one_gamma(options):
    derivation = ha.derive("block_circular(3, 1)")
    near = derivation.near_exact(25, **options)
    assert near.weights[0] == close(1, rel=1e-12)  # With no mixture at all, the tails would agree too.
    assert near.sf(4) == close(derivation.exact(25).sf(4), rel=1e-12)


def test_quantile_of_the_largest_case():
    derivation = ha.derive(LARGE)
    critical = derivation.near_exact(395, moments=10).isf(0.05)
    assert critical == close(derivation.exact(395).isf(0.05), rel=1e-10)
    # Both come from one search, so the level is also checked without it.
    assert relative_error(derivation.exact(395, digits=20).sf(critical), 0.05) < 1e-9


def test_box_has_the_textbook_factor():
    p, n = 6, 20
    law = ha.derive(f"spherical({p})", modified=True).box(n + 1)
    assert law.rho == 1 - Fraction(2 * p * p + p + 2, 6 * p * n)
    omega = (
        (p + 2)
        * (p - 1)
        * (p - 2)
        * (2 * p**3 + 6 * p * p + 3 * p + 2)
        / (288 * (p * n * float(law.rho)) ** 2)
    )
    tails = stats.chi2.sf(2 * float(law.rho) * 17, [20, 24])
    assert law.sf(17) == close((1 - omega) * tails[0] + omega * tails[1], rel=1e-11)
