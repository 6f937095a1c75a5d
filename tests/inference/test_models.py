"""Dropouts, linear models, growth curves, directed graphs and known values, against the reference."""

import json
import runpy
import shlex
from fractions import Fraction

import mpmath
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EXAMPLES, close, reference, relative_error, value

import hypalgebra as ha


@pytest.mark.parametrize("row", reference("models"), ids=lambda row: row["arguments"][:60])
def test_reference_models(row, command):
    file, *arguments = shlex.split(row["arguments"])
    outcome = command("test", EXAMPLES / file, *arguments, "--json")
    assert outcome.err == ""
    found = json.loads(outcome.out)
    assert (found["w"], found["df"]) == (close(float(row["w"]), rel=1e-10), int(row["df"]))
    assert found["pvalue"] == close(float(row["pvalue"]), rel=1e-7)
    assert sum(step["w"] for step in found["steps"]) == close(found["w"], rel=1e-10)


@pytest.mark.parametrize("kind", ["2", "3"])
def test_reference_manova(kind, command):
    options = ["--within", "phase=3,hour=5", "--type", kind, "--json"]
    found = json.loads(command("manova", EXAMPLES / "obrien_kaiser.csv", "treatment*gender", *options).out)
    expected = [row for row in reference("manova") if row["type"] == kind]
    assert [row["effect"] for row in found] == [row["effect"] for row in expected]
    assert [row["wilks"] for row in found] == close([float(row["wilks"]) for row in expected], rel=1e-8)
    assert [row["pvalue"] for row in found] == close([float(row["pvalue"]) for row in expected], rel=1e-6)


# Each statistic again, by least squares alone.

SIGMA = np.array([[4, 1, 0.5], [1, 2, 0.3], [0.5, 0.3, 1]])


@pytest.fixture
def x(random):
    return random.multivariate_normal([1, 2, 3.5], SIGMA, 15)


def residuals(y, *regressors):
    design = np.column_stack([np.ones(len(y)), *regressors])
    return y - design @ np.linalg.lstsq(design, y)[0]


def log_det(rows):
    rows = rows.reshape(len(rows), -1)
    return np.linalg.slogdet(rows.conj().T @ rows / len(rows))[1]


@pytest.mark.parametrize("unit", [1, 1e-30, 1e40])
def test_a_known_matrix_and_mean(unit, x):
    mean = np.array([1, 2, 3])
    best = stats.multivariate_normal(x.mean(axis=0), np.cov(x.T, bias=True)).logpdf(x).sum()
    result = ha.lr_test(x * unit, ha.known_mean(ha.known(SIGMA * unit**2), mean * unit))
    assert result.w == close(best - stats.multivariate_normal(mean, SIGMA).logpdf(x).sum(), rel=1e-10)
    assert result.fitted == close(SIGMA * unit**2)


def test_a_mean_under_a_known_matrix_is_chi_square(x):
    shift = x.mean(axis=0) - [1, 2, 3]
    result = ha.lr_test(x, ha.known_mean(ha.known(SIGMA), [1, 2, 3]), ha.known(SIGMA))
    assert result.chi2 == close(15 * shift @ np.linalg.solve(SIGMA, shift), rel=1e-10)
    assert result.pvalue == close(stats.chi2(3).sf(result.chi2), rel=1e-10)


def tails_of_one_variance(w, freedom, weight):
    """W = (weight/2)·(A − 1 − log A), where weight·A is chi-square. Lambert's function gives both roots."""
    roots = [-mpmath.lambertw(-mpmath.exp(-1 - 2 * w / weight), branch).real for branch in (0, -1)]
    low, high = (weight * root / 2 for root in roots)
    outside = mpmath.gammainc(freedom / 2, 0, low, regularized=True)
    outside += mpmath.gammainc(freedom / 2, high, mpmath.inf, regularized=True)
    return 1 - outside, outside


@pytest.mark.parametrize(
    ("null", "modified", "size", "freedom", "weight"),
    [
        ("identity(1)", False, 2, 1, 2),
        ("identity(1)", True, 9, 8, 8),
        ("identity(1)", False, 3000, 2999, 3000),
        ("identity(5)", False, 7, 30, 35),
    ],
)
@pytest.mark.parametrize("w", [1e-20, 1e-4, 0.7, 12, 500])
def test_the_law_of_a_known_scale_in_both_tails(null, modified, size, freedom, weight, w):
    test = ha.derive(null, against=null.replace("identity", "spherical"), modified=modified)
    with mpmath.workdps(90):
        lower, upper = tails_of_one_variance(mpmath.mpf(w), mpmath.mpf(freedom), weight)
    law, precise = test.exact(size), test.exact(size, digits=30)
    assert relative_error(law.cdf(w), lower) < 1e-11 and relative_error(law.sf(w), upper) < 1e-11
    exactly = Fraction(w)
    assert (
        max(relative_error(precise.cdf(exactly), lower), relative_error(precise.sf(exactly), upper)) < 1e-29
    )


@pytest.mark.parametrize("w", [0.001, 3, 80])
def test_the_law_of_a_known_matrix_of_order_two(w):
    """The step of sphericity is exponential, with rate (N − 2)/N, and independent of that on the scale."""
    rate = mpmath.mpf(6) / 8
    with mpmath.workdps(25):
        convolved = mpmath.quad(
            lambda s: (
                rate * mpmath.exp(rate * s * s) * tails_of_one_variance(s * s, mpmath.mpf(14), 16)[1] * 2 * s
            ),
            mpmath.linspace(0, mpmath.sqrt(w), 5),
            method="gauss-legendre",
        )
        expected = (convolved + 1) * mpmath.exp(-rate * w)
    assert relative_error(ha.derive("identity(2)").exact(8).sf(w), expected) < 1e-11


def test_formulas_with_a_known_matrix():
    test = ha.derive("identity(p)", modified=True)
    # Korin's expansion has this ρ.
    assert value(test.rho, p=4, N=21) == close(1 - (2 * 16 + 3 * 4 - 1) / (6 * 20 * 5))
    law = ha.derive("identity(4)").exact(12)
    for order, expected in ((1, law.mean()), (2, law.var())):
        assert value(ha.derive("identity(p)").cumulant(order), p=4, N=12) == close(expected, rel=1e-12)
    with pytest.raises(ha.HypalgebraError, match="no G function"):
        _ = test.meijer_g


def test_partial_independence_is_the_t_test_of_a_slope(x):
    correlation = np.corrcoef(residuals(x[:, :2], x[:, 2]).T)[0, 1]
    t = correlation * np.sqrt(12 / (1 - correlation**2))
    result = ha.lr_test(x, "given(diagonal, 1)")
    assert result.pvalue == close(2 * stats.t(12).sf(abs(t)), rel=1e-10)
    assert result.fitted == close(ha.lr_test(x, "graphical(3, '1-3 2-3')").fitted)


def test_given_with_complex_data(random):
    z = random.standard_normal((12, 3)) + 1j * random.standard_normal((12, 3))
    left = residuals(z[:, :2], z[:, 2])
    result = ha.lr_test(z, "given(diagonal(2), 1)")
    assert result.w == close(12 * (log_det(left[:, 0]) + log_det(left[:, 1]) - log_det(left)), rel=1e-10)
    assert result.fitted == close(ha.lr_test(z, "graphical(3, '1-3 2-3')").fitted, abs=1e-12)


@pytest.mark.parametrize("columns", [[0, 1, 2, 2], [0, 2, 1, 2]])
def test_collinear_given_variables_are_refused(columns, x):
    with pytest.raises(ha.HypalgebraError, match="singular"):
        ha.lr_test(x[:, columns], "given(diagonal(2), 2)")


def test_a_directed_graph_by_names_and_as_zeros(x):
    frame = pd.DataFrame(x, columns=["rain", "sun", "crop-yield"])
    expected = stats.pearsonr(x[:, 0], x[:, 1]).pvalue
    graph = nx.DiGraph([("rain", "crop-yield"), ("sun", "crop-yield")])
    for null in (ha.directed(graph), "directed('rain->3 sun->3')", "pattern('a 0 b; 0 c d; b d e')"):
        result = ha.lr_test(frame, null)
        assert result.pvalue == close(expected, rel=1e-10)
        assert result.fitted[0, 1] == close(0, abs=1e-12)


def test_graphs_that_are_one_hypothesis():
    assert ha.directed(3, "1->2->3") == ha.directed(3, "3->2 2->1") == ha.antedependent(3, 1)
    assert (
        ha.directed(4, "1->3 2->3 1->4")
        == ha.directed(4, "1->3 2->3 4->1")
        != ha.directed(4, "1->3 2->3 2->4")
    )


def test_a_hypothesis_for_each_sample(x, random):
    second, third = random.standard_normal((2, 9, 3))
    result = ha.lr_test([x, second, third], "separate([compound, common(spherical, 2)])")
    parts = ha.lr_test(x, "compound"), ha.lr_test([second, third], "spherical")
    assert (result.w, result.df) == (close(parts[0].w + parts[1].w), parts[0].df + parts[1].df)
    assert result.fitted == close(np.array([parts[0].fitted, parts[1].fitted, parts[1].fitted]), abs=1e-12)


def test_a_growth_curve_in_years(x):
    """Its fit is Hotelling's test that the second differences are zero, wherever time begins."""
    expected = ha.lr_test(np.diff(x, 2), "zero_mean(unstructured)").pvalue
    assert ha.lr_test(x, ha.growth("unstructured", [2e9, 2e9 + 1, 2e9 + 2], 1)).pvalue == close(expected)


@pytest.mark.parametrize(
    ("null", "options", "message"),
    [
        ("directed(3, '1->2 2->3 3->1')", {}, "no cycle, but this one has 1->2->3->1"),
        ("directed(3, '1-2')", {}, "no arrow"),
        ("known([[1, 2], [2, 1]])", {}, "positive definite"),
        ("known([[2, 1], [1, 3]])", {"against": "compound(2)"}, "not nested"),
        ("identity(2)", {"against": "known([[2, 0], [0, 2]])"}, "not nested"),
        ("bdiag(identity(2), compound(2))", {}, "whole structure"),
        ("known_mean(compound(3), [1, 2])", {}, "2 rows of numbers, for 3 variables"),
        (
            "known_mean(compound(3), [1, 2, 4])",
            {"against": "growth(compound(3), [1, 2, 3], 1)"},
            "not nested",
        ),
        ("growth(diagonal(3), [1, 2, 3], 1)", {}, "no closed-form"),
        ("growth(unstructured(3), [1, 1, 3], 2)", {}, "the degree"),
        ("no_effect(compound(3), 3)", {"rank": 2}, "does not fit"),
        ("diagonal(3)", {"against": "given(diagonal(2), 1)"}, "given the same variables"),
        ("separate([compound(3), compound(4)])", {}, "same variables"),
        ("equal_means(separate([compound(3), compound(3)]))", {}, "Behrens"),
        (
            "separate([common(compound(3), 2), compound(3)])",
            {"against": "separate([compound(3), common(compound(3), 2)])"},
            "not nested",
        ),
        ("compound(3)", {"dropouts": True}, "with dropouts this structure has no closed-form"),
        ("graphical(3, '1-3 2-3')", {"dropouts": True}, "with dropouts this structure has no closed-form"),
        ("directed(3, '1->2 3->2')", {"dropouts": True}, "with dropouts this structure has no closed-form"),
        ("known_mean(compound(3), [1, 2, 3]) & zero_mean(spherical(3))", {}, "around S & T"),
    ],
)
def test_refusals(null, options, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.derive(null, **options)


def test_a_stored_catalog_keeps_a_name_that_is_now_a_form(tmp_path):
    entry = 'name = "growth"\nparameters = ["p"]\nmeaning = "its own"\ndefinition = "compound(p)"\n'
    (tmp_path / "own.toml").write_text(f"format = 1\n[[structure]]\n{entry}")
    assert ha.derive("growth(4)", catalog=tmp_path).df == 8


# Fractional degrees of freedom.


def test_two_variances_with_fractional_degrees_of_freedom():
    """With equal degrees of freedom the test is the two-sided F test. A complex look counts twice."""
    result = ha.lr_test([ha.Wishart([[5 + 0j]], 4.4), ha.Wishart([[1]], 4.4)], "unstructured")
    assert result.pvalue == close(2 * stats.f(8.8, 8.8).sf(5), rel=1e-10)
    law = ha.derive("common(unstructured(1), 2)", field="complex").exact(df=4.4)
    assert law.sf(result.w) == close(result.pvalue, rel=1e-12)


def test_change_between_two_radar_pixels(command, tmp_path):
    first, second = np.array([[2, 1j], [-1j, 2]]), np.array([[9, 1 + 1j], [1 - 1j, 1]])
    looks = np.array([1.25, 7.5])
    pooled = (looks[0] * first + looks[1] * second) / looks.sum()
    w = looks.sum() * np.linalg.slogdet(pooled)[1] - looks @ np.linalg.slogdet([first, second])[1]
    (file := tmp_path / "pixels.txt").write_text("2 0+1i\n0-1i 2\n9 1+1i\n1-1i 1\n")
    found = json.loads(
        command("test", file, "unstructured", "--covariance", "--df", "1.25,7.5", "--json").out
    )
    assert (found["w"], found["sizes"]) == (close(w, rel=1e-12), [1.25, 7.5])
    test = "common(unstructured(2), 2)"
    assert float(command("pvalue", test, w, "--df", "1.25,7.5", "--field", "complex").out) == close(
        found["pvalue"]
    )
    assert "too few degrees" in command("pvalue", test, w, "--df", "1,7.5", "--field", "complex").err
    assert "passed" in command("verify", test, "--df", "1.5,7.5", "--field", "complex", "--seed", 1).out
    assert "takes 1.5 degrees" in command("verify", test, "--df", "1.25,7.5", "--field", "complex").err


def test_power_and_tables_take_degrees_of_freedom(command):
    sigma = np.array([[2, 1j, 0], [-1j, 2, 0.5], [0, 0.5, 1]])
    found = ha.power("common(unstructured, 2)", sigma, df=4.4, replications=40_000, seed=1, workers=1)
    assert (found.power, found.sizes) == (close(0.05, abs=4 * found.stderr), [4.4, 4.4])
    critical = ha.derive("compound(3)").exact(df=4.4).isf(0.05)
    assert f"{critical:.10g}" in command("table", "compound(3)", "--df", "4.4").out
    assert f"{critical:.5f}" in command("derive", "compound(3)", "--df", "4.4").out


def test_whole_degrees_of_freedom_are_the_modified_test(x):
    found = ha.lr_test(ha.Wishart(np.cov(x.T), 14), "compound")
    assert found.pvalue == close(ha.lr_test(x, "compound", modified=True).pvalue, rel=1e-10)


@pytest.mark.parametrize("df", [0, -1, float("nan"), float("inf"), "4", True, None])
def test_degrees_of_freedom_of_the_wrong_kind(df):
    with pytest.raises(ha.HypalgebraError, match=r"degrees of freedom|give either"):
        ha.derive("compound(3)").exact(df=df)
    with pytest.raises(ha.HypalgebraError, match="degrees of freedom"):
        ha.lr_test(ha.Wishart(np.eye(3), df), "compound")


@pytest.mark.parametrize("null", ["identity(2)", "known([[3, 1], [1, 2]])"])
def test_a_known_matrix_of_complex_data_is_that_of_the_whole_variables(null, random, tmp_path):
    sigma = np.eye(2) if null == "identity(2)" else np.array([[3, 1], [1, 2]])
    z = (random.standard_normal((9, 2)) + 1j * random.standard_normal((9, 2))) * 1.5
    ratio = np.linalg.solve(sigma, np.cov(z.T, bias=True))
    w = 9 * (np.trace(ratio).real - np.linalg.slogdet(ratio)[1] - 2)
    found = ha.lr_test(z, null)
    assert (found.w, sum(step.w for step in found.steps)) == close((w, w), rel=1e-12)
    assert found.fitted.real.ravel().tolist() == close(sigma.ravel().tolist(), abs=1e-12)
    ha.export(found.derivation, "python", tmp_path / "exported.py")
    statistic = runpy.run_path(str(tmp_path / "exported.py"))["statistic"]
    assert statistic(np.hstack([z.real, z.imag])) == close(w, rel=1e-10)
    size = ha.power(null, sigma + 0j, df=6.5, field="complex", replications=20_000, seed=1, workers=1)
    assert size.power == close(0.05, abs=4 * size.stderr)


def test_a_wishart_matrix_of_complex_data_may_have_real_entries():
    def test(unit, **options):
        pixels = [ha.Wishart(np.diag(powers) * unit, 4.4) for powers in ([2.1, 1.8], [9.4, 0.9])]
        found = ha.lr_test(pixels, "unstructured", **options)
        return found.w, found.df

    assert test(1, field="complex") == test(1 + 0j)
    in_parts = ha.lr_test(ha.Covariance(np.eye(2) * 2, 9), "identity", field="complex")
    assert "real and imaginary parts" in in_parts.notices[0]


def test_a_mean_given_other_variables_is_said_to_be_an_intercept():
    assert "intercept" in ha.Structure("zero_mean(given(diagonal(2), 1))").description
    assert "intercept" not in ha.Structure("given(diagonal(2), 1)").description
