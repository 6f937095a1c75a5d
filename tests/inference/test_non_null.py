"""The law of W when the null is false, and the options of a power study."""

import json

import mpmath
import numpy as np
import pytest
import sympy
from scipy import stats
from support import EXAMPLES, close, reference, relative_error, value

import hypalgebra as ha

AR1 = 0.5 ** np.abs(np.subtract.outer(range(4), range(4)))
QUICK = {"replications": 40_000, "seed": 1, "workers": 1}


def by_formula(*arguments, **options):
    return ha.power(*arguments, method="formula", **options)


@pytest.mark.parametrize("row", reference("non-null"), ids=lambda row: row["null"])
@pytest.mark.slow
def test_reference_powers(row):
    test, sizes = ha.derive(row["null"], row["against"] or None), list(map(int, row["sizes"].split()))
    law = test.non_null(sizes, json.loads(row["sigma"]), json.loads(row["means"] or "null"))
    assert law.method == "exact" or row["kind"] != "exact"
    allowed = 1e-9 if row["kind"] == "exact" else 0.005
    assert law.sf(test.exact(sizes).isf(0.05)) == close(float(row["power_05"]), abs=allowed)
    assert law.cdf(law.ppf([0.1, 0.7])) == close([0.1, 0.7], rel=1e-8)
    assert law.method in str(law)


def test_the_hyper_block_study():
    scenarios = ha.read_scenarios(EXAMPLES / "hyper_block_power.toml")
    table = ha.power_table("hyper_block([5, 2], [2, 3])", scenarios, [29], [0.05, 0.01], method="formula")
    found = {(*row.scenario, row.alpha): row.power for row in table.rows}
    for row in reference("power"):
        for level in ("05", "01"):
            key = row["violation"], row["first"], row["second"], float(f"0.{level}")
            assert found.pop(key) == close(float(row[f"power_{level}"]), abs=0.003)
    assert not found


@pytest.mark.parametrize(
    ("size", "shift"), [(5, 0.1), (12, 1), pytest.param(12, 30, marks=pytest.mark.slow), (10**6, 0.004)]
)
def test_hotellings_law_is_the_noncentral_f_in_any_basis(size, shift):
    mixing = np.random.default_rng(1).standard_normal((3, 3))
    test = ha.derive("zero_mean(unstructured(3))", "unstructured(3)")
    law = test.non_null(size, mixing @ mixing.T, mixing @ [shift, 0, 0])
    expected = stats.ncf(3, size - 3, size * shift**2)
    f = expected.isf([0.999, 0.5, 1e-6])
    assert law.method == "exact"
    assert law.sf(size / 2 * np.log1p(3 * f / (size - 3))) == close(expected.sf(f), rel=1e-9)


@pytest.mark.parametrize("ratio", ["1.001", "4", "1e-6"])
def test_two_variances_to_thirty_digits(ratio):
    law = ha.derive("common(unstructured(1), 2)").non_null([7, 7], [[[float(ratio)]], [[1]]], digits=30)
    with mpmath.workdps(50):
        f = mpmath.mpf(5)  # W is the same at the variance ratios f and 1/f.
        w = 7 * mpmath.log((1 + f) / (2 * mpmath.sqrt(f)))
        ends = [x / (x + mpmath.mpf(ratio)) for x in (1 / f, f)]
        assert relative_error(law.cdf(w), mpmath.betainc(3, 3, *ends, regularized=True)) < 1e-29


HERMITIAN = np.array([[2, 0.5 + 0.7j, 0], [0.5 - 0.7j, 1, 0.2j], [0, -0.2j, 1]])


@pytest.mark.parametrize(
    ("null", "options", "sigma", "sizes", "method"),
    [
        ("spherical(3)", {"field": "complex"}, HERMITIAN, 9, "saddlepoint"),
        ("diagonal(2)", {"field": "complex"}, HERMITIAN[:2, :2], 9, "exact"),
        ("common(compound(4), 2)", {"modified": True}, [AR1, 2 * AR1], [9, 20], "saddlepoint"),
        ("known([[2, 1], [1, 3]])", {}, np.diag([2, 1]), 8, "exact"),
        ("spherical(4)", {"against": "diagonal(4)"}, np.diag([1, 1, 1, 4]), 8, "exact"),
        ("separate(circular(4), 2)", {}, [AR1, np.diag([1, 2, 3, 4])], [14, 20], "saddlepoint"),
        ("spherical(3)", {"contrasts": True}, AR1, 25, "saddlepoint"),
    ],
)
def test_the_formula_agrees_with_simulation(null, options, sigma, sizes, method):
    found, simulated = (
        by_formula(null, sigma, sizes, **options),
        ha.power(null, sigma, sizes, **options, **QUICK),
    )
    assert (found.method, found.stderr) == (method, 0 if method == "exact" else None)
    assert found.power == close(simulated.power, abs=4 * simulated.stderr)


@pytest.mark.parametrize("null", ["compound(4)", "common(circular(4), 3)", "zero_mean(diagonal(4))"])
def test_at_the_null_the_power_is_alpha(null):
    assert by_formula(null, 3 * np.eye(4), 7, [0.05, 0.001]).power == close([0.05, 0.001], rel=1e-9)
    nearly = by_formula(null, 3 * np.eye(4) + 1e-4 * AR1, 7)
    assert nearly.power == close(0.05, rel=1e-5)


def test_the_symbolic_ratio_gives_the_moments_of_simulated_data():
    test = ha.derive("diagonal(2)")
    rows = np.random.default_rng(1).multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], (100_000, 8))
    moment = (test.moment * test.non_null_ratio).subs({ha.N: 8, ha.h: sympy.Rational(1, 2), "rho": 0.6})
    assert float(moment) == close(np.exp(-ha.lr_map(rows, "diagonal").w / 2).mean(), rel=0.005)


def test_the_integral_has_the_value_of_the_closed_form():
    ratio = ha.derive("spherical(p)").non_null_ratio
    formula, converges = ratio.args[0]
    assert converges.subs(ha.h, 1)
    [integral] = formula.atoms(sympy.Integral)
    constant = value(formula / integral, p=2, N=6, h=1)
    area = mpmath.quad(lambda t: (4 * t**2) ** 3 * ((1 + t) * (1 + 4 * t)) ** -5.5 / t, [0, 1, mpmath.inf])
    closed = ha.derive("spherical(2)").non_null(6, np.diag([1, 4])).ratio.subs(ha.h, 1)
    assert float(constant * area) == close(float(closed), rel=1e-9)


def test_limits_in_large_samples():
    test, near = ha.derive("compound(4)"), np.eye(4) + 0.03 * AR1
    limit = stats.ncx2(test.df, test.noncentrality(30_000, near))
    assert test.non_null(30_000, near).sf(10) == close(limit.sf(20), abs=0.002)
    far = test.non_null(10**6, AR1)
    assert test.normal_limit(10**6, AR1) == close((far.mean(), far.var()), rel=1e-3)


@pytest.mark.parametrize(
    ("null", "options", "cause"),
    [
        ("antedependent(4, 1)", {}, "a graph"),
        ("given(spherical(3), 1)", {}, "given variables"),
        ("spherical(4)", {"against": "diagonal(4)"}, "outside the alternative"),
    ],
)
def test_a_refusal_names_simulation(null, options, cause):
    with pytest.raises(ha.HypalgebraError, match=f"{cause}.*simulation"):
        by_formula(null, AR1, 20, **options)


def test_a_large_null_is_left_to_simulation():
    with pytest.raises(ha.HypalgebraError, match=r"500 parameters.*simulation"):
        by_formula("block_independent([30, 30])", np.eye(60), 100)


def test_a_rough_saddlepoint_says_so_wherever_it_is_shown():
    test, truth = ha.derive("spherical(4)", "diagonal(4)", modified=True), np.diag([1, 3, 9, 27])
    assert "simulation" in test.non_null(3, truth)._repr_html_()
    assert "simulation" in str(ha.power_table(test, {"steep": truth}, [3], method="formula"))
    assert not by_formula("compound(4)", AR1, 30).notices


def test_the_true_size_of_an_approximation():
    test = ha.derive("spherical(4)")
    size = test.exact(8).sf(stats.chi2.isf(0.05, 9) / 2)
    assert by_formula(test, np.eye(4), 8, law="chi-square").power == close(size, rel=1e-9)
    assert ha.power(test, np.eye(4), 8, law="asymptotic", **QUICK).power == close(size, abs=0.01)


def test_a_rival_that_is_w_has_the_power_of_w():
    def rival(samples):
        return ha.lr_map(samples, "common(diagonal)").w

    truth = [np.eye(2), np.diag([1, 4])]
    found = ha.power("common(diagonal)", truth, 15, statistic=rival, **QUICK)
    assert found.power == close(by_formula("common(diagonal)", truth, 15).power, abs=4 * found.stderr)


@pytest.mark.parametrize(
    ("option", "function", "cause"),
    [
        ("statistic", lambda rows: 1 / 0, "raised ZeroDivisionError"),
        ("statistic", lambda rows: rows.sum(), "in the shape"),
        ("statistic", lambda rows: rows[:, 0, 0] * np.nan, "NaN"),
        ("rows", lambda random, shape: random.random(3), "in the shape"),
        ("rows", "t2", "more than 2 degrees"),
    ],
)
def test_a_faulty_function_is_named(option, function, cause):
    with pytest.raises(ha.HypalgebraError, match=cause):
        ha.power("spherical", np.eye(2), 9, replications=100, workers=1, **{option: function})


def test_heavy_tails_agree_with_a_direct_simulation():
    rows = stats.multivariate_t(np.zeros(3), df=5, seed=2).rvs((40_000, 12))
    expected = (ha.lr_map(rows, "spherical").pvalue < 0.05).mean()
    assert ha.power("spherical", np.eye(3), 12, rows="t5", **QUICK).power == close(expected, abs=0.01)


def test_planning_on_the_command_line(command):
    means = "--mean", "0,0,0,0", "--mean", "1,1,1,1"
    plan = "power", "equal_means(common(unstructured, 2))", "--sigma", "ar1(4, 0.5)", *means, "-N", "14,14"
    assert "separate(unstructured(4), 2)" in command(*plan, "--replications", "100").out
    outcome = command(*plan, "--against", "common(unstructured, 2)", "--method", "formula", "--json")
    shift = 7 * np.linalg.inv(AR1).sum()
    assert json.loads(outcome.out)[0]["power"] == close(stats.ncf.sf(stats.f.isf(0.05, 4, 23), 4, 23, shift))


def test_dropouts_with_contrasts_take_either_list():
    def power(sizes):
        return ha.power("spherical", AR1, sizes, contrasts=True, dropouts=True, **QUICK).power

    assert power([30, 28, 25, 20]) == power([28, 25, 20])
    found = ha.sample_size("spherical", AR1, 0.5, remaining=[1, 0.9, 0.8, 0.5], replications=2_000, seed=1)
    assert found.sizes[-1] == close(found.sizes[0] / 2, abs=0.5) and found.power >= 0.5
