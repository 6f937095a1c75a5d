"""A law for a simulated W: the sum of two Gamma variables, fitted to its first three cumulants.

An exact W is a sum of Gamma variables whose shapes r_j add up to f/2. With θ_j their scales,
κ_m/(m − 1)! = Σ r_j·θ_j^m. So the cumulants are the moments of a distribution of scales, of mass f/2, and
two scales can match three of them. Where the variance leaves no room for two, one Gamma matches two.
"""

import math
from fractions import Fraction

import numpy as np

from ...distributions import Factors

_MOST_SKEWNESS = 3  # of the scales, whose skewness is noise when they hardly differ
_LEAST_SCALE = 0.05  # of their mean
_DENOMINATOR = 10**9


def cumulants_of(w: np.ndarray) -> np.ndarray:
    """The first three."""
    deviations = w - w.mean()
    return np.array([w.mean(), (deviations**2).mean(), (deviations**3).mean()])


def errors_of_cumulants(law: Factors, replications: int) -> np.ndarray:
    """Rows whose squares add up to the covariance matrix of `cumulants_of`, by Fisher's formulas.

    The higher cumulants are the fitted law's, since a small sample seldom shows its own tail.
    """
    k2, k3, k4, k5, k6 = (
        math.factorial(order - 1) * float(sum(shape / rate**order for rate, shape in law.summands))
        for order in range(2, 7)
    )
    of_second_and_third = k5 + 6 * k2 * k3
    covariances = [
        [k2, k3, k4],
        [k3, k4 + 2 * k2**2, of_second_and_third],
        [k4, of_second_and_third, k6 + 9 * k2 * k4 + 9 * k3**2 + 6 * k2**3],
    ]
    return np.linalg.cholesky(np.array(covariances) / replications, upper=True)


def gamma_sum(cumulants: np.ndarray, df: int) -> Factors:
    mean, variance, third = cumulants
    one_gamma = [(mean**2 / variance, variance / mean)]
    mass = df / 2
    centre = mean / mass
    spread = variance / mass - centre**2
    if spread <= 0:
        return _summands(one_gamma)
    skewness = (third / 2 / mass - 3 * centre * spread - centre**3) / spread**1.5
    skewness = min(max(skewness, 0), _MOST_SKEWNESS)
    # The two points of a standard distribution with this skewness are −1/upper and upper.
    upper = skewness / 2 + math.sqrt(1 + skewness**2 / 4)
    scales = centre - math.sqrt(spread) / upper, centre + math.sqrt(spread) * upper
    if scales[0] < _LEAST_SCALE * centre:
        return _summands(one_gamma)
    share = 1 / (1 + upper**2)
    return _summands([(mass * (1 - share), scales[0]), (mass * share, scales[1])])


def _summands(shapes_and_scales: list[tuple[float, float]]) -> Factors:
    return Factors.of(
        summands=[(_fraction(1 / scale), _fraction(shape)) for shape, scale in shapes_and_scales]
    )


def _fraction(value: float) -> Fraction:
    return Fraction(value).limit_denominator(_DENOMINATOR)
