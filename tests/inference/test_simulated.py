"""Structures with no closed form: their fits, and their simulated laws."""

import json
import shlex
from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg, optimize, stats
from support import EXAMPLES, close, reference

import hypalgebra as ha
from hypalgebra.distributions import exact_law
from hypalgebra.inference.fitting import newton
from hypalgebra.inference.procedures.gamma_fit import gamma_sum

DENTAL = EXAMPLES / "dental_wide.csv"


def simulated(x, null, **options):
    return ha.lr_test(x, null, simulate=True, **{"seed": 1, "replications": 200, **options})


@pytest.mark.parametrize("row", reference("fits"), ids=lambda row: row["arguments"][:50])
def test_reference_fits(row, command):
    file, *arguments = shlex.split(row["arguments"])
    replications = 20_000 if row["pvalue"] else 200
    options = ["--seed", 1, "--replications", replications, "--json"]
    found = json.loads(command("test", EXAMPLES / file, *arguments, *options).out)
    last_digit = 10.0 ** -len(row["w"].split(".")[1])
    assert (found["w"], found["df"]) == (close(float(row["w"]), abs=last_digit / 2), int(row["df"]))
    assert sum(step["w"] for step in found["steps"]) == close(found["w"], rel=1e-10)
    assert (found["simulation"]["failed"], found["simulation"]["converged"]) == (0, True)
    if row["pvalue"]:
        assert found["pvalue"] == close(float(row["pvalue"]), abs=0.0005 + 3 * found["pvalue_stderr"])


def deviance(x, design, sigma):
    """By generalised least squares on all values at once."""
    is_there = ~np.isnan(x).ravel()
    whole = np.kron(np.eye(len(x)), sigma)[np.ix_(is_there, is_there)]
    root = np.linalg.cholesky(whole)
    columns = np.linalg.solve(root, np.kron(design, np.eye(x.shape[1]))[is_there])
    values = np.linalg.solve(root, x.ravel()[is_there])
    residuals = values - columns @ np.linalg.lstsq(columns, values)[0]
    return 2 * np.log(root.diagonal()).sum() + residuals @ residuals


def least_deviance(x, design, matrix, start):
    return optimize.minimize(lambda values: deviance(x, design, matrix(values)), start, tol=1e-9).fun


def unstructured(values):
    root = np.zeros((3, 3))
    root[np.tril_indices(3)] = values
    return root @ root.T


def ar1(values):
    return np.exp(values[0]) * linalg.toeplitz(np.tanh(values[1]) ** np.arange(3))


@pytest.mark.parametrize("gaps", ["none", "dropouts", "returns"])
@pytest.mark.parametrize("null", ["ar1", "equal_means(ar1)", "zero_mean(ar1)"])
def test_w_is_that_of_a_direct_maximisation(null, gaps, random):
    x = random.standard_normal((20, 3)) @ np.triu(np.ones((3, 3))) + 0.3
    if gaps != "none":
        x[[0, 1, 12], 2] = x[[1, 13], 1:2] = x[13, 2] = np.nan
    if gaps == "returns":
        x[3, 0] = x[15, 1] = np.nan
    groups = np.arange(20) // 10
    free = np.eye(2)[groups]
    design = {"ar1": free, "equal_means(ar1)": np.ones((20, 1)), "zero_mean(ar1)": np.empty((20, 0))}[null]
    w = least_deviance(x, design, ar1, [0, 0]) - least_deviance(x, free, unstructured, [1, 0, 1, 0, 0, 1])
    text = null.replace("ar1", "common(ar1, 2)")
    found = simulated(x, text, against="common(unstructured, 2)", groups=groups, dropouts=True)
    assert (found.w, found.df, found.sizes) == (close(w / 2, rel=1e-7), 10 - 3 * design.shape[1], [10, 10])
    assert found.rows_used == 20 and not any("cut" in notice for notice in found.notices)


@pytest.mark.slow
def test_the_best_of_several_maxima_is_found():
    random = np.random.default_rng(3)
    lags = np.abs(np.subtract.outer(range(3), range(3)))
    grid = np.linspace(-0.999, 0.999, 400)
    matrices = np.stack(np.broadcast_arrays(1, grid[:, None], grid), -1).reshape(-1, 3)[:, lags]
    matrices = matrices[np.linalg.eigvalsh(matrices)[:, 0] > 0]
    for _ in range(6):
        x = random.standard_normal((5, 3)) * [1, 6, 1]
        sample = np.cov(x.T, bias=True)
        traces = np.einsum("nij,ij->n", np.linalg.inv(matrices), sample)
        on_grid = (np.linalg.slogdet(matrices)[1] + 3 * np.log(traces / 3)).min() - np.linalg.slogdet(sample)[
            1
        ]
        assert 0 <= 2.5 * on_grid - simulated(x, "toeplitz").w < 0.05


@pytest.mark.parametrize(
    ("null", "against", "envelope", "df"),
    [
        ("ar1", "toeplitz", None, 2),
        ("spherical", "ar1", None, 1),
        ("compound", "heterogeneous(compound)", None, 3),
        ("ar1", "antedependent(4, 1)", None, 5),
        ("ar1", "antedependent(4, 2)", "antedependent(4, 1)", 7),
        ("banded(4, 1)", None, None, 3),
        ("separable(2)", None, None, 5),
        ("heterogeneous(block_compound(2, 2))", None, None, 2),
        ("pattern('a b 0 0; b a b 0; 0 b a b; 0 0 b a')", "toeplitz", None, 2),
        ("graphical('age8-age10-age12-age14-age8')", None, "graphical(4, '1-2 1-4 2-3 2-4 3-4')", 2),
    ],
)
def test_any_two_nested_structures(null, against, envelope, df):
    found = simulated(DENTAL, null, against=against)
    w = simulated(DENTAL, null).w - (simulated(DENTAL, against).w if against else 0)
    assert (found.w, found.df) == (close(w, rel=1e-8), df)
    assert found.simulation.envelope == envelope


def test_a_test_with_an_exact_law_keeps_it():
    for null, same in [("compound", "compound"), ("heterogeneous(spherical)", "diagonal")]:
        found = simulated(DENTAL, null)
        assert (found.simulation, found.pvalue_stderr) == (None, None)
        assert found.pvalue == ha.lr_test(DENTAL, same).pvalue


@pytest.mark.parametrize("scales", [1e-120, 1e120, np.array([1e-4, 1, 1e3, 1e5])])
def test_units_do_not_matter(scales, random):
    x = random.standard_normal((12, 4)) @ np.triu(np.ones((4, 4)))
    for null in ("heterogeneous(toeplitz)", "banded", "graphical('1-2-3-4-1')"):
        assert simulated(x * scales, null).w == close(simulated(x, null).w, rel=1e-8)


def test_one_seed_gives_one_result_on_any_number_of_workers():
    one, two = (simulated(DENTAL, "toeplitz", replications=6_000, workers=count) for count in (1, 2))
    assert one.to_dict() == two.to_dict()
    assert one.pvalue != simulated(DENTAL, "toeplitz", replications=6_000, seed=2).pvalue


@pytest.mark.slow
def test_the_standard_error_is_the_spread_over_seeds():
    found = [simulated(DENTAL, "ar1", replications=500, seed=seed) for seed in range(30)]
    spread = np.std([each.pvalue for each in found], ddof=1)
    assert np.mean([each.pvalue_stderr for each in found]) == close(spread, rel=0.4)


def test_the_fitted_law_is_near_an_exact_one_far_in_the_tail():
    exact = ha.derive("spherical(6)").exact(10)
    third = exact.moment(3) - 3 * exact.mean() * exact.var() - exact.mean() ** 3
    fitted = exact_law(gamma_sum(np.array([exact.mean(), exact.var(), third]), 20))
    levels = [0.9, 0.05, 1e-3]
    assert fitted.sf(exact.isf(levels)).tolist() == close(levels, rel=0.03)
    assert fitted.sf(exact.isf(1e-5)) == close(1e-5, rel=0.1)
    assert gamma_sum(np.array([6, 6, 12]), 4).summands == ((Fraction(1), Fraction(6)),)


@pytest.mark.slow
def test_the_size_with_gaps(random):
    sigma = linalg.toeplitz(0.6 ** np.arange(3))
    pvalues = []
    for seed in range(200):
        x = random.multivariate_normal(np.zeros(3), sigma, 10)
        x[0, 0] = x[1, 1] = x[2, 2] = x[3, 1:] = np.nan
        pvalues.append(simulated(x, "ar1", dropouts=True, seed=seed).pvalue)
    assert stats.kstest(pvalues, "uniform").pvalue > 0.01


def test_fits_that_fail_are_told_of(monkeypatch):
    monkeypatch.setattr(newton, "_MOST_STEPS", 1)
    found = simulated(DENTAL, "toeplitz")
    notices = " ".join(found.notices)
    assert found.simulation.failed > 100 and f"in {found.simulation.failed} of 200 replications" in notices
    assert not found.simulation.converged and "the fit of the null did not converge" in notices


def test_a_fit_on_the_boundary_is_told_of(random):
    x = random.standard_normal((12, 1)) + 1e-4 * random.standard_normal((12, 3))
    assert "the fit of the null lies on the boundary" in " ".join(simulated(x, "ar1").notices)


@pytest.mark.parametrize(
    ("null", "options", "message"),
    [
        ("ar1", {"simulate": False}, "(?s)has no exact test.*With simulate=True"),
        ("ar1", {"against": "compound"}, "not nested"),
        ("toeplitz", {"against": "ar1"}, "not nested"),
        ("ar1", {"against": "ar1"}, "nothing to test"),
        ("ar1(5)", {}, "has 5 variables, but the data have 4"),
        ("separable", {}, "settles only one size"),
        ("constant_mean(ar1)", {"modified": True}, "modified=True where .* means lie in a subspace"),
        ("ar1", {"replications": 5}, "replications must be"),
    ],
)
def test_refusals(null, options, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.lr_test(DENTAL, null, **{"simulate": True, **options})


def test_too_few_rows_are_refused(random):
    with pytest.raises(ha.HypalgebraError, match="too few rows"):
        simulated(random.standard_normal((4, 4)), "heterogeneous(compound)")


def test_the_report_says_what_is_exact(tmp_path):
    found = simulated(DENTAL, "ar1", adjust="sex")
    assert "exact down to antedependent(4, 1)" in str(found) and "ρ 0.6153" in str(found)
    assert "p-value, simulated" in ha.report(found, to="html")
    legends = [axes.get_legend() for axes in ha.plot(found).axes if axes.get_legend()]
    assert legends[0].get_texts()[0].get_text() == "simulated"
    assert found.fitted[0].tolist() == close(4.858 * 0.6153 ** np.arange(4), rel=1e-3)
    with pytest.raises(ha.HypalgebraError, match="no derivation"):
        found.derivation.moment.doit()


@pytest.mark.parametrize(("seed", "by_scipy"), [(103, 12.95), (116, 10.8075)])
def test_a_narrow_maximum_is_found_in_either_order_of_the_columns(seed, by_scipy):
    random = np.random.default_rng(seed)
    x = random.standard_normal((8, 4)) @ random.standard_normal((4, 4))
    found, backwards = simulated(x, "banded"), simulated(x[:, ::-1], "banded")
    assert found.w == close(backwards.w) and found.w <= by_scipy
    assert "several maxima" in " ".join(found.notices)


def test_such_a_structure_knows_its_sizes():
    sizes = [(each.dimension, each.parameters) for each in (ha.ar1(4), ha.banded(5, 1), ha.separable(2, 3))]
    assert sizes == [(4, 2), (5, 9), (6, 8)]


def test_subjects_with_one_value_have_no_contrasts(random):
    x = random.standard_normal((12, 4))
    x[:2, 1:] = np.nan
    found = simulated(x, "ar1", contrasts=True, dropouts=True)
    assert found.pvalue == close(simulated(x[2:], "ar1", contrasts=True).pvalue)
