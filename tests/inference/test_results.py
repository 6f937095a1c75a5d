"""Every figure of a result, against closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EXAMPLES, close

import hypalgebra as ha

FRETS = pd.read_csv(EXAMPLES / "frets.csv")


def test_approximate_pvalues_are_upper_tails():
    """Box's expansion for sphericity is in Anderson's Introduction, section 10.7.4."""
    result = ha.lr_test(FRETS.to_numpy()[:9, :3] * [1, 1, 0.7], "spherical", modified=True)
    p, n = 3, 8
    rho = 1 - (2 * p * p + p + 2) / (6 * p * n)
    omega = (p + 2) * (p - 1) * (p - 2) * (2 * p**3 + 6 * p * p + 3 * p + 2) / (288 * (p * n * rho) ** 2)
    tails = stats.chi2.sf(2 * rho * result.w, [5, 9])
    assert result.pvalue < 0.1
    assert result.pvalue_box == close((1 - omega) * tails[0] + omega * tails[1], rel=1e-11)
    assert result.pvalue_near_exact == close(result.pvalue, rel=1e-5)
    assert result.pvalue_asymptotic == close(stats.chi2.sf(2 * result.w, 5), rel=1e-11)


def test_each_step_has_its_own_law_and_pvalue():
    """Sphericity of two variables through `diagonal` is a t test of r, and then an F test."""
    x = FRETS[["l1", "b2"]].to_numpy()
    result, size = ha.lr_test(x, "spherical", via=["diagonal"]), len(x)
    ratio = x[:, 0].var() / x[:, 1].var()
    expected = [stats.pearsonr(*x.T).pvalue, 2 * stats.f.sf(max(ratio, 1 / ratio), size - 1, size - 1)]
    assert [step.pvalue for step in result.steps] == close(expected, rel=1e-9)
    assert [step.log10_pvalue for step in result.steps] == close(list(np.log10(expected)), rel=1e-9)
    pairs = zip(result.derivation.steps, result.steps, strict=True)
    assert [step.exact(size).sf(found.w) for step, found in pairs] == close(expected, rel=1e-9)


def test_the_combined_step_has_its_own_pvalue():
    whole = ha.lr_test(FRETS, "block_spherical(2, 2)")
    assert whole.combined.pvalue == close(whole.pvalue, rel=1e-9)


def test_separators_divide_the_printed_statistic():
    """For the chain 1-2-3 the fitted determinant is |A_12|·|A_23| / A_2."""
    x = FRETS.to_numpy()[:, :3]
    covariance = np.cov(x, rowvar=False, bias=True)
    values = {
        "det(A)": np.linalg.det(covariance),
        "det(A[1, 1])": np.linalg.det(covariance[:2, :2]),
        "det(A[1, 2])": np.linalg.det(covariance[1:, 1:]),
        "A[2]": covariance[1, 1],
    }
    powers = ha.derive("antedependent(3, 1)").statistic.subs(ha.N, 25).as_powers_dict()
    printed = -sum(float(power) * np.log(values[str(base)]) for base, power in powers.items())
    precision = np.linalg.inv(covariance)
    partial = precision[0, 2] ** 2 / precision[0, 0] / precision[2, 2]
    assert printed == close(-12.5 * np.log(1 - partial), rel=1e-10)


@pytest.mark.parametrize("null", ["zero_mean(compound)", "constant_mean(compound)"])
@pytest.mark.parametrize("effect", ["sex", "constant"])
def test_a_hypothesis_on_means_cannot_be_adjusted(null, effect):
    """A factor with one level leaves the rank at 1, so only the data can tell."""
    frame = pd.read_csv(EXAMPLES / "dental_wide.csv").assign(constant="a")
    with pytest.raises(ha.HypalgebraError, match="means cannot be combined with adjusting"):
        ha.lr_test(frame, null, adjust=effect)


def test_a_hypothesis_on_means_cannot_be_derived_for_another_design():
    with pytest.raises(ha.HypalgebraError, match="means cannot be combined with adjusting"):
        ha.derive("zero_mean(compound(3))", rank=2)
