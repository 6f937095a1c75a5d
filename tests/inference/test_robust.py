"""The notice of heavy tails, and the robust p-value."""

import numpy as np
import pytest
from support import EXAMPLES, close

import hypalgebra as ha
from hypalgebra.data.effects import Effects
from hypalgebra.data.reduction import RowChunk, samples_of
from hypalgebra.inference.procedures import robustness


def share_noticed(draw, cells=None, replications=2_000):
    def is_noticed(rows):
        epsilon, no_covariates = np.full(rows.shape[1], 1e-16), np.empty((len(rows), 0))
        piece = RowChunk(rows, Effects(cells, no_covariates))
        return samples_of(lambda: [(0, piece)], epsilon)[0].kurtosis.is_too_high

    return np.mean([is_noticed(draw()) for _ in range(replications)])


@pytest.mark.parametrize(
    ("rows", "variables", "cells"), [(6, 3, 1), (12, 10, 1), (20, 1, 1), (27, 4, 2), (24, 3, 8), (150, 4, 1)]
)
def test_normal_rows_are_seldom_noticed(rows, variables, cells, random):
    assert share_noticed(lambda: random.standard_normal((rows, variables)), np.arange(rows) % cells) < 0.05


@pytest.mark.parametrize("variables", [2, 4])
def test_heavy_tails_are_noticed(variables, random):
    assert share_noticed(lambda: random.standard_t(5, (150, variables)), replications=300) > 0.8


def test_the_notice_names_the_option(command, random):
    file = EXAMPLES / "dental_wide.csv"
    (notice,) = [each for each in ha.lr_test(file, "compound", adjust="sex").notices if "normal" in each]
    assert "robust=True" in notice
    printed = command("test", file, "compound", "--adjust", "sex", "--robust").out
    assert "p-value, robust" in printed and "normal" not in printed
    assert "normal" in str(ha.manova(file, "sex"))


def test_the_factor_is_that_of_its_definition(random, monkeypatch):
    samples = [random.standard_exponential((size, 3)) for size in (9, 14)]
    plain = ha.lr_test(samples, "compound")
    whitener = np.linalg.inv(np.linalg.cholesky(plain.fitted))
    tangents = np.array(
        [(whitener @ matrix @ whitener.T).ravel() for matrix in (np.eye(3), np.ones((3, 3)))]
    ).T
    projector, factor = tangents @ np.linalg.pinv(tangents), 0
    for rows in samples:
        whitened = (rows - rows.mean(axis=0)) @ whitener.T
        gamma = np.cov([np.outer(row, row).ravel() for row in whitened], rowvar=False, bias=True)
        factor += (gamma.trace() - len(rows) / 23 * (projector @ gamma).trace()) / (2 * plain.df)
    # Reference values just below and just above W/c show where the statistic lies.
    around = plain.w / factor * np.repeat([1 - 1e-9, 1 + 1e-9], [9_000, 999])
    monkeypatch.setattr(robustness, "_reference", lambda procedure, progress: around)
    assert ha.lr_test(samples, "compound", robust=True).pvalue_robust == close(0.1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("null", "options"), [("spherical", {}), ("ar1", {"simulate": True, "replications": 200})]
)
def test_the_size(null, options, random):
    def size(draw):
        found = [ha.lr_test(draw((40, 3)), null, robust=True, seed=1, **options) for _ in range(400)]
        return np.mean([[each.pvalue_robust <= 0.05, each.pvalue <= 0.05] for each in found], axis=0)

    assert size(random.standard_normal)[0] == close(0.05, abs=0.03)
    robust, plain = size(lambda shape: random.standard_t(5, shape))
    assert 0.02 < robust < 0.11 < plain


@pytest.mark.parametrize(
    ("x", "null", "options", "message"),
    [
        (ha.Covariance(np.diag([1, 2]), 9), "spherical", {}, "needs the data themselves"),
        (EXAMPLES / "frets.csv", "zero_mean(spherical)", {}, "covariance matrix alone"),
        (EXAMPLES / "frets.csv", "spherical", {"field": "complex"}, "real data"),
    ],
)
def test_refusals(x, null, options, message):
    with pytest.raises(ha.HypalgebraError, match=message):
        ha.lr_test(x, null, robust=True, **options)
