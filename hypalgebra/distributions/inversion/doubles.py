"""The logarithm of a product of factors in double precision, without cancellation.

A plain sum of log-gammas loses its digits once N is large. Here each term is written, with
z = slope·(centre + h) and c = offset − slope·centre, as

    log Γ(z + c) = (z + c − ½)·log z − z + ½·log 2π + R(z, c).

The large parts cancel on paper within each balanced cluster of terms, and leave one Gamma summand
whose rate is the centre. Only the small R is computed. The variable is u = h + pole, which keeps
its relative accuracy beside the first pole.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ..factors import Factors, Gamma, Summand
from ..precision import Exact

EPSILON = 2.0**-53  # the relative error of one rounding

# B_2k/(2k·(2k − 1)) for k = 7, …, 1. With them Stirling's series is right to double precision for |z| ≥ 11.
_STIRLING = (1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_LEAST_ARGUMENT = 12

_CLUSTER_GAP = 2  # Terms whose poles differ by more than this factor are better off with two centres.

# log |1 + x| goes through log1p(|1 + x|² − 1), except near x = −1, where the plain logarithm is better.
_SMALL_MODULUS = 0.6
_LEAST_LOG1P_ARGUMENT = -0.75  # It keeps the values that are not used finite.


class _CentredGamma(NamedTuple):
    """Γ(z + shift)^power, with z = slope·(centre + u)."""

    slope: Fraction
    centre: Fraction  # measured from the first pole, as u is
    shift: Fraction
    power: Exact
    is_gamma: bool = True  # Else it is only the leading part of Stirling's formula, (z + c)^(z + c)·e^(−z).


class DoubleFactors:
    """log E[Λ^h] as a function of u = h + pole, at flat arrays of u.

    Each parameter is kept as a column, with a row for each factor, and the points run along the rows.
    """

    def __init__(self, factors: Factors, pole: Fraction) -> None:
        gammas, summands = _centred(factors, pole)

        summand_table = np.array([(rate, rate - pole, shape) for rate, shape in summands], float)
        rates, gaps, self._shapes = summand_table.reshape(-1, 3).T
        self._rates = rates[:, None]
        self._gaps = gaps[:, None]

        gamma_table = np.array(gammas, float)
        slopes, centres, shifts, self._powers, is_gamma = gamma_table.reshape(
            -1, len(_CentredGamma._fields)
        ).T
        self._is_gamma = is_gamma[:, None]
        self._slopes = slopes[:, None]
        self._centres = centres[:, None]
        self._shifts = shifts[:, None]

        self._at_zero = float(self._remainders(np.array([float(pole)]))[0])
        # Independent roundings add in squares. This is their likely sum, in units of EPSILON.
        self._noise = 2 * math.hypot(*self._shapes, *(self._powers * shifts))

    def log_real(self, u: np.ndarray) -> np.ndarray:
        """log E[Λ^h] at real h = u − pole."""
        return self._remainders(u) - self._at_zero - self._shapes @ np.log((self._gaps + u) / self._rates)

    def log_along(self, crossing: float, offsets: np.ndarray) -> tuple[float, np.ndarray, float]:
        """The logarithm at u = crossing, its change at crossing + offsets, and the likely rounding error.

        The first offset is 0.
        """
        distances = self._gaps + crossing
        summand_logs = self._shapes * np.log(distances / self._rates)[:, 0]

        # Σ shape·log(1 + offset/distance), by modulus and angle, which is quicker than a complex log.
        across = 1 + offsets.real / distances
        up = offsets.imag / distances
        log_modulus = self._shapes @ np.log(across * across + up * up) / 2
        summand_change = log_modulus + 1j * (self._shapes @ np.arctan2(up, across))

        remainders = self._remainders(crossing + offsets)
        start = remainders[0].real
        base = start - self._at_zero - math.fsum(summand_logs.tolist())
        error = EPSILON * (self._noise + 2 * float(np.linalg.norm(summand_logs)) + abs(base))
        return float(base), remainders - start - summand_change, error

    def _remainders(self, u: np.ndarray) -> np.ndarray:
        """Σ power·R(z, c), where R = (z + c − ½)·log(1 + c/z) − c + Stirling's series at z + c."""
        z = self._slopes * (self._centres + u)
        argument = z + self._shifts
        inverse = 1 / argument
        square = inverse * inverse
        series = _STIRLING[0] * square
        for coefficient in _STIRLING[1:-1]:
            series = (series + coefficient) * square
        stirling = (series + _STIRLING[-1]) * inverse * self._is_gamma
        exponent = argument - self._is_gamma / 2
        return self._powers @ (exponent * _log1p(self._shifts / z) - self._shifts + stirling)


def _centred(factors: Factors, pole: Fraction) -> tuple[list[_CentredGamma], tuple[Summand, ...]]:
    """The gamma terms, each about the centre of its cluster, and all the summands that go with them."""
    gammas = []
    summands = list(factors.summands)
    for cluster in _balanced_clusters(factors):
        cleared = cluster.reduced.cleared(pole, _LEAST_ARGUMENT)
        summands += cleared.summands
        if not cleared.gammas:
            continue
        # The steepest term would have the largest shift, so the centre is put where it has none.
        centre = max(cleared.gammas, key=lambda gamma: gamma.slope).pole
        if cluster.stirling:
            centre = cluster.stirling[0].rate  # There the large parts cancel against that factor.
        for rate, times in cluster.stirling[1:]:
            gammas.append(_CentredGamma(Fraction(1), centre - pole, rate - centre, times, is_gamma=False))
        summands.append(Summand(centre, Factors(cleared.gammas, (), cluster.stirling).decay))
        for offset, slope, power in cleared.gammas:
            gammas.append(_CentredGamma(slope, centre - pole, offset - slope * centre, power))
    return gammas, Factors.of(summands=summands).summands


def _balanced_clusters(factors: Factors) -> Iterator[Factors]:
    """Runs of terms whose slopes cancel, cut only where the next pole is far off."""
    if factors.stirling:
        yield Factors.of(factors.gammas, (), factors.stirling)
        return
    cluster: list[Gamma] = []
    balance = Fraction(0)
    for gamma in sorted(factors.gammas, key=lambda gamma: gamma.pole):
        if cluster and balance == 0 and gamma.pole > _CLUSTER_GAP * cluster[-1].pole:
            yield Factors.of(cluster)
            cluster = []
        cluster.append(gamma)
        balance += gamma.power * gamma.slope
    yield Factors.of(cluster)


def _log1p(x: np.ndarray) -> np.ndarray:
    """log(1 + x). NumPy's own is not accurate for small complex numbers."""
    if not np.iscomplexobj(x):
        return np.log1p(x)
    real, imaginary = x.real, x.imag
    square_less_1 = real * (2 + real) + imaginary * imaginary
    near_one = np.log1p(np.maximum(square_less_1, _LEAST_LOG1P_ARGUMENT)) / 2
    modulus = np.abs(1 + x)
    log_modulus = np.where(modulus > _SMALL_MODULUS, near_one, np.log(modulus))
    return log_modulus + 1j * np.arctan2(imaginary, 1 + real)
