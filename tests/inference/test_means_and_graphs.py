import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import digamma
from support import EXAMPLES, close

import hypalgebra as ha


def hotelling(x):
    size, order = x.shape
    squared = size * x.mean(axis=0) @ np.linalg.solve(np.cov(x, rowvar=False), x.mean(axis=0))
    return stats.f.sf(squared * (size - order) / (order * (size - 1)), order, size - order)


def test_hotelling(random):
    x = random.normal([0.5, 1, 0, 0.2], size=(9, 4))
    assert ha.lr_test(x, "zero_mean(unstructured)").pvalue == close(hotelling(x), rel=1e-10)
    assert ha.lr_test(x, "constant_mean(unstructured)").pvalue == close(hotelling(np.diff(x)), rel=1e-10)
    blocks = ha.lr_test(x, "constant_mean(unstructured(4), blocks=2)")
    assert blocks.pvalue == close(hotelling(x[:, :2] - x[:, 2:]), rel=1e-10)


@pytest.mark.parametrize(("order", "sizes"), [(2, [4, 6, 5, 9]), (4, [3, 8, 5])])
def test_wilks_has_its_f_form(order, sizes, random):
    samples = [random.standard_normal((size, order)) + n / 2 for n, size in enumerate(sizes)]
    within = sum(np.cov(x, rowvar=False) * (len(x) - 1) for x in samples)
    total = np.cov(np.vstack(samples), rowvar=False) * (sum(sizes) - 1)
    root = np.sqrt(np.linalg.det(within) / np.linalg.det(total))
    above, below = order * (len(sizes) - 1), 2 * (sum(sizes) - len(sizes) - order + 1)
    expected = stats.f.sf((1 - root) / root * below / above, above, below)
    result = ha.lr_test(samples, "equal_means(common(unstructured))", "common(unstructured)")
    assert result.pvalue == close(expected, rel=1e-10)


def test_repeated_measures_f_test(random):
    x = random.normal([0, 1, 0, 0.5], size=(7, 4))
    residuals = x - x.mean(axis=0) - x.mean(axis=1, keepdims=True) + x.mean()
    ratio = 7 * x.mean(axis=0).var(ddof=1) / ((residuals**2).sum() / 18)
    assert ha.lr_test(x, "constant_mean(compound)", "compound").pvalue == close(
        stats.f.sf(ratio, 3, 18), rel=1e-10
    )


def test_zero_mean_as_a_standing_assumption(random):
    x = random.standard_normal((6, 3))
    result = ha.lr_test(x, "zero_mean(spherical)", "zero_mean(unstructured)")
    assert result.w == close(3 * (3 * np.log((x**2).mean()) - np.linalg.slogdet(x.T @ x / 6)[1]))
    assert result.pvalue == close(ha.derive("spherical(3)").exact(7).sf(result.w * 7 / 6), rel=1e-10)


def test_the_fitted_matrix_under_a_constant_mean(random):
    x = random.normal([1, 2, 4], size=(9, 3))
    weights = np.linalg.solve(np.cov(x, rowvar=False), np.ones(3))
    residuals = x - weights @ x.mean(axis=0) / weights.sum()
    np.testing.assert_allclose(
        ha.lr_test(x, "constant_mean(unstructured)").fitted, residuals.T @ residuals / 9
    )


def test_one_partial_correlation(random):
    x = random.standard_normal((10, 4)) @ random.standard_normal((4, 4))
    precision = np.linalg.inv(np.cov(x, rowvar=False))
    squared = precision[0, 3] ** 2 / precision[0, 0] / precision[3, 3]
    expected = 2 * stats.t.sf(np.sqrt(6 * squared / (1 - squared)), 6)
    for null in ("graphical(4, '1-2 1-3 2-3 2-4 3-4')", "antedependent(4, 2)"):
        result = ha.lr_test(x, null)
        assert result.pvalue == close(expected, rel=1e-10)
        assert np.linalg.inv(result.fitted)[0, 3] == close(0, abs=1e-8)


def test_graphs_by_name_and_against_a_larger_graph():
    frame = pd.read_csv(EXAMPLES / "dental_wide.csv")
    chain = ha.lr_test(frame, "antedependent(4, 1)")
    assert ha.lr_test(frame, "graphical(4, 'age8-age10 age10-age12 age12-age14')").w == close(chain.w)
    assert ha.lr_test(frame, ha.graphical(nx.path_graph(chain.columns))).w == close(chain.w)
    parts = (
        ha.lr_test(frame, "antedependent(4, 1)", "antedependent(4, 2)"),
        ha.lr_test(frame, "antedependent(4, 2)"),
    )
    assert sum(part.w for part in parts) == close(chain.w)


@pytest.mark.parametrize("sizes", [(7, 7), (7, 9)])
def test_samples_share_their_slopes_on_given_variables(random, sizes):
    samples = [random.normal(size=(size, 3)) for size in sizes]
    centred = [rows - rows.mean(axis=0) for rows in samples]

    def log_determinant(rows):
        squares = rows.T @ rows
        return len(rows) / 2 * np.log(np.linalg.det(squares) / squares[2, 2] / len(rows) ** 2)

    found = ha.lr_test(samples, "given(unstructured(2), 1)")
    assert found.w == close(log_determinant(np.vstack(centred)) - sum(map(log_determinant, centred)))
    # Each log-determinant is a sum of logarithms of chi-squares, on N − 2 and N − 3 degrees of freedom.
    apart = sum(size / 2 * (digamma((size - j) / 2) - np.log(size)) for size in sizes for j in (2, 3))
    total = sum(sizes)
    pooled = sum(total / 2 * (digamma((total - j) / 2) - np.log(total)) for j in (3, 4))
    assert found.law.mean() == close(pooled - apart, rel=1e-10)
