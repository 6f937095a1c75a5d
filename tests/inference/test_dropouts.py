"""Subjects who stop early."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EXAMPLES, close

import hypalgebra as ha

SIGMA = np.array([[4, 2, 1], [2, 3, 1.5], [1, 1.5, 2]])


def with_dropouts(x, rows):
    x = x.copy()
    for occasion, count in enumerate(rows):
        x[count:, occasion] = np.nan
    return x


@pytest.fixture
def x(random):
    return with_dropouts(random.multivariate_normal([1, 2, 3], SIGMA, 14), [14, 11, 9])


def sums_of_squares(x):
    """Of each occasion on those before it, and on its mean alone; and the rows that have it."""
    regressed, alone, rows = [], [], []
    for occasion in range(x.shape[1]):
        kept = x[~np.isnan(x[:, occasion])]
        design = np.column_stack([np.ones(len(kept)), kept[:, :occasion]])
        regressed += list(np.linalg.lstsq(design, kept[:, occasion])[1])
        alone.append(len(kept) * kept[:, occasion].var())
        rows.append(len(kept))
    return np.array(regressed), np.array(alone), np.array(rows)


@pytest.mark.parametrize("modified", [False, True])
def test_independence_of_two_occasions_is_the_t_test_in_the_complete_rows(modified, x):
    result = ha.lr_test(x[:, :2], "diagonal", dropouts=True, modified=modified)
    assert result.pvalue == close(stats.linregress(*x[:11, :2].T).pvalue, rel=1e-10)
    assert result.fitted == close(np.diag(np.nanvar(x[:, :2], axis=0, ddof=modified)))


def test_sphericity_pools_all_the_values(x):
    regressed, alone, rows = sums_of_squares(x)
    result = ha.lr_test(x, "spherical", dropouts=True)
    expected = rows.sum() * np.log(alone.sum() / rows.sum()) - rows @ np.log(regressed / rows)
    assert (result.chi2, result.rows_at_occasions) == (close(expected, rel=1e-10), [[14, 11, 9]])
    assert "unrelated to its values" in result.notices[-1] and "14, 11, 9" in str(result)
    assert ha.derive("spherical(3)", dropouts=True).exact([14, 11, 9]).sf(result.w) == close(result.pvalue)


def test_a_known_matrix_is_the_likelihood_of_what_is_observed(x):
    regressed, _, rows = sums_of_squares(x)
    best = -(rows * (np.log(2 * np.pi * regressed / rows) + 1)).sum() / 2
    of_null = 0
    for row in x:
        count = (~np.isnan(row)).sum()
        of_null += stats.multivariate_normal([1, 2, 3][:count], SIGMA[:count, :count]).logpdf(row[:count])
    result = ha.lr_test(x, ha.known_mean(ha.known(SIGMA), [1, 2, 3]), dropouts=True)
    assert result.w == close(best - of_null, rel=1e-10)


def test_a_subject_who_returns_is_cut_at_the_gap(x):
    returned = x.copy()
    returned[12, 2] = 7
    result = ha.lr_test(np.vstack([returned, [np.nan, 1, 2]]), "diagonal", dropouts=True)
    assert (result.w, result.dropped) == (close(ha.lr_test(x, "diagonal", dropouts=True).w), 1)
    assert result.notices[0] == "cut 1 row(s) at a gap, and left out their later values: number 13"


def test_the_option_is_named_only_where_it_would_help(x):
    assert (
        ha.lr_test(x, "spherical", contrasts=True)
        .notices[0]
        .endswith("dropouts=True keeps the 5 who stop early")
    )
    assert "dropouts" not in ha.lr_test(x, "compound").notices[0]
    assert "dropouts" not in ha.lr_test(np.vstack([x[:9], [np.nan, 1, 2]]), "spherical").notices[0]


def test_complete_data_are_tested_as_ever(x):
    assert ha.lr_test(x[:9], "compound", dropouts=True).pvalue == ha.lr_test(x[:9], "compound").pvalue


def test_samples_apart_and_in_one_table(x, random):
    other = with_dropouts(random.standard_normal((10, 3)), [10, 10, 7])
    apart = ha.lr_test([x, other], "unstructured", dropouts=True)
    together = ha.lr_test(np.vstack([x, other]), "unstructured", groups=[0] * 14 + [1] * 10, dropouts=True)
    assert (apart.w, apart.rows_at_occasions) == (close(together.w), [[14, 11, 9], [10, 10, 7]])
    law = ha.derive("common(unstructured(3), 2)", dropouts=True).exact(apart.rows_at_occasions)
    assert law.sf(apart.w) == close(apart.pvalue)


def test_a_level_that_loses_all_its_subjects_takes_no_degree_of_freedom(x):
    frame = pd.DataFrame(x[:, :2]).assign(site=["a"] * 6 + ["b"] * 5 + ["c"] * 3)
    expected = ha.lr_test(frame[:11], "diagonal", adjust="site").pvalue
    assert ha.lr_test(frame, "diagonal", adjust="site", dropouts=True).pvalue == close(expected)


def test_the_account_of_long_data():
    options = {"long": "chick,day,weight", "columns": "0,6,12,18,21", "dropouts": True}
    result = ha.lr_test(EXAMPLES / "chick_long.csv", "diagonal", **options)
    counts = pd.read_csv(EXAMPLES / "chick_long.csv").day.value_counts()[[0, 6, 12, 18, 21]].tolist()
    assert (result.rows_at_occasions, result.rows_used) == ([counts], sum(counts))


def test_too_few_rows_name_the_occasion(x):
    with pytest.raises(ha.HypalgebraError, match=r"there are 3, .* at least 4 at occasion 3"):
        ha.lr_test(with_dropouts(x, [14, 11, 3]), "diagonal", dropouts=True)
    for sizes, message in (([9, 11, 8], "no occasion has more rows"), ([9, 8], "each of the 3 occasions")):
        with pytest.raises(ha.HypalgebraError, match=message):
            ha.derive("diagonal(3)", dropouts=True).exact(sizes)


def test_tables_and_power_take_the_rows_at_each_occasion(command):
    law = ha.derive("spherical(3)", dropouts=True).exact([14, 11, 9])
    assert f"{law.isf(0.05):.10g}" in command("table", "spherical(3)", "--dropouts", "-N", "14,11,9").out
    size, some, every = (
        ha.power("spherical", sigma, rows, dropouts=True, replications=20_000, seed=1, workers=1)
        for sigma, rows in ((3 * np.eye(3), [14, 11, 9]), (SIGMA, [14, 11, 9]), (SIGMA, 14))
    )
    assert size.power == close(0.05, abs=4 * size.stderr)
    assert 0.3 < some.power < every.power - 0.05


@pytest.mark.slow
def test_mauchlys_test_has_its_size_on_raw_data(random):
    """Huynh and Feldt's type H, which is no multiple of the identity."""
    shares = np.array([1, 2, 4, 0.5])
    sigma = np.add.outer(shares, shares) + 6 * np.eye(4)
    tables = (
        with_dropouts(x, [12, 10, 8, 6]) for x in random.multivariate_normal([5, 1, 7, 3], sigma, (3000, 12))
    )
    pvalues = [ha.lr_test(x, "spherical", contrasts=True, dropouts=True).pvalue for x in tables]
    assert stats.kstest(pvalues, "uniform").pvalue > 0.001
