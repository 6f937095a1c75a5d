"""The logarithm of a product of factors in double precision, without cancellation.

A plain sum of log-gammas loses its digits once N is large. Here each term is written, with
z = slope·(centre + h) and c = offset − slope·centre, as

    log Γ(z + c) = (z + c − ½)·log z − z + ½·log 2π + R(z, c).

The large parts cancel on paper within each balanced cluster of terms, and only the small R is
computed. The variable is u = h + pole, which keeps its relative accuracy beside the first pole.
"""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from ..factors import Factors, Gamma, Summand

EPSILON = 2.0**-53

# Stirling's series is right to double precision with these terms once |z| ≥ 11.
_STIRLING = (1 / 156, -691 / 360360, 1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12)
_MARGIN = 12


class DoubleFactors:
    def __init__(self, factors: Factors, pole: Fraction) -> None:
        terms, summands = [], list(factors.summands)
        for cluster in _balanced_clusters(factors):
            cleared = cluster.reduced.cleared(pole, _MARGIN)
            summands += cleared.summands
            if cleared.gammas:
                centre = max(cleared.gammas, key=lambda gamma: gamma.slope).pole
                summands.append(Summand(centre, Factors(cleared.gammas).decay))
                terms += [
                    (slope, centre - pole, offset - slope * centre, power)
                    for offset, slope, power in cleared.gammas
                ]
        linear = [(rate, rate - pole, shape) for rate, shape in Factors.of(summands=summands).summands]
        rates, gaps, self._shapes = np.array(linear, float).reshape(-1, 3).T
        self._rates, self._gaps = rates[:, None], gaps[:, None]
        slopes, centres, shifts, self._powers = np.array(terms, float).reshape(-1, 4).T
        self._slopes, self._centres, self._shifts = slopes[:, None], centres[:, None], shifts[:, None]
        self._at_zero = float(self._remainders(np.array([float(pole)]))[0])
        self._noise = 2 * math.hypot(*self._shapes, *(self._powers * shifts))

    def log_real(self, u: np.ndarray) -> np.ndarray:
        """log E[Λ^h] at real h = u − pole."""
        return self._remainders(u) - self._at_zero - self._shapes @ np.log((self._gaps + u) / self._rates)

    def log_along(self, crossing: float, offsets: np.ndarray) -> tuple[float, np.ndarray, float]:
        """The logarithm at u = crossing, its change at crossing + offsets, and the likely rounding error.

        The first offset is 0.
        """
        distances = self._gaps + crossing
        logs = np.log(distances / self._rates)[:, 0]
        across, up = 1 + offsets.real / distances, offsets.imag / distances
        linear = self._shapes @ np.log(across * across + up * up) / 2
        linear = linear + 1j * (self._shapes @ np.arctan2(up, across))
        remainders = self._remainders(crossing + offsets)
        start = remainders[0].real
        base = start - self._at_zero - math.fsum((self._shapes * logs).tolist())
        error = EPSILON * (self._noise + 2 * float(np.linalg.norm(self._shapes * logs)) + abs(base))
        return float(base), remainders - start - linear, error

    def _remainders(self, u: np.ndarray) -> np.ndarray:
        z = self._slopes * (self._centres + u)
        argument = z + self._shifts
        inverse = 1 / argument
        square = inverse * inverse
        series = _STIRLING[0] * square
        for coefficient in _STIRLING[1:-1]:
            series = (series + coefficient) * square
        stirling = (series + _STIRLING[-1]) * inverse
        return self._powers @ ((argument - 0.5) * _log1p(self._shifts / z) - self._shifts + stirling)


def _log1p(x: np.ndarray) -> np.ndarray:
    """NumPy's own is not accurate for small complex numbers."""
    if not np.iscomplexobj(x):
        return np.log1p(x)
    real, imaginary = x.real, x.imag
    near = np.log1p(np.maximum(real * (2 + real) + imaginary * imaginary, -0.75)) / 2
    modulus = np.abs(1 + x)
    return np.where(modulus > 0.6, near, np.log(modulus)) + 1j * np.arctan2(imaginary, 1 + real)


def _balanced_clusters(factors: Factors) -> Iterator[Factors]:
    """Runs of terms whose slopes cancel, cut only where the next pole is far off."""
    cluster: list[Gamma] = []
    balance = Fraction(0)
    for gamma in sorted(factors.gammas, key=lambda gamma: gamma.pole):
        if cluster and not balance and gamma.pole > 2 * cluster[-1].pole:
            yield Factors.of(cluster)
            cluster = []
        cluster.append(gamma)
        balance += gamma.power * gamma.slope
    yield Factors.of(cluster)
