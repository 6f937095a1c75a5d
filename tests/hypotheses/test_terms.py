"""Fits of terms: their likelihood, and stacks of samples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import close

import hypalgebra as ha
from hypalgebra.data import Samples
from hypalgebra.inference.fitting.fit import Fit, statistic
from hypalgebra.language import spelling_of


def hypothesis_of(text):
    return spelling_of(text).hypothesis()


def samples_of(*tables):
    """The tables may have leading axes, and have one number of rows."""
    means = np.stack([x.mean(axis=-2) for x in tables], -2)
    roots = np.stack([x - x.mean(axis=-2, keepdims=True) for x in tables], -3)
    return Samples(tuple(x.shape[-2] for x in tables), (1,) * len(tables), roots, means)


@pytest.mark.parametrize(
    ("text", "parameters"),
    [("compound(3)", 5), ("antedependent(3, 1)", 8), ("proportional([[2, 1, 0], [1, 3, 0], [0, 0, 9]])", 4)],
)
def test_the_log_likelihood_is_that_of_the_estimate(text, parameters, random):
    x = random.standard_normal((11, 3))
    fit = Fit(hypothesis_of(text), replace(samples_of(x / 4), unit=4.0))
    (sigma,) = fit.estimate() * 16
    np.testing.assert_allclose(sigma, ha.lr_test(x, text).fitted)
    assert fit.log_likelihood() == close(stats.multivariate_normal(x.mean(axis=0), sigma).logpdf(x).sum())
    assert fit.parameters == parameters


@pytest.mark.parametrize(
    "text",
    [
        "common(block_compound(2, 2), 2)",
        "separate(hermitian(2), 2)",
        "equal_means(constant_mean(common(unstructured(4), 2)))",
        "zero_mean(separate(antedependent(4, 1), 2))",
    ],
)
def test_a_stack_is_fitted_item_by_item(text, random):
    first, second = random.standard_normal((2, 3, 5, 9, 4))
    null, alternative = hypothesis_of(text), hypothesis_of("separate(unstructured(4), 2)")
    stack = samples_of(first, second)
    w, estimates = statistic(Fit(alternative, stack), Fit(null, stack)), Fit(null, stack).estimate()
    assert w.shape == (3, 5)
    for place in [(0, 0), (2, 3)]:
        single = ha.lr_test([first[place], second[place]], text)
        assert w[place] == close(single.w, rel=1e-10)
        np.testing.assert_allclose(estimates[place].squeeze(), single.fitted, atol=1e-12)
