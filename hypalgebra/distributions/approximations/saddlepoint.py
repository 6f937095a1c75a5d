"""The law of W from k(h) = log E[Λ^h] on the real line alone, by Barndorff-Nielsen's approximation.

With h the root of k′(h) = −w, P(W > w) is about Φ(z), where

    r = sign(h)·√(2·(h·k′ − k))        z = r + log(h·√k″/r)/r

The error that this has under the null hypothesis is known, and is taken out.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
from flint import acb, arb
from numpy.polynomial import chebyshev

from ...errors import HypalgebraError, PrecisionError
from ..arguments import UserArray, UserNumber, read_doubles, unwrap
from ..distribution import Distribution, DrawShape, Seed
from ..factors import Factors
from ..inversion import Quantity, Transform
from ..law import FixedLaw, Law, uniform_draws
from ..precision import working
from ..ratios import Ratio

# log R(h) at each of some real h.
LogRatio: TypeAlias = Callable[[np.ndarray], np.ndarray]

_NODES = chebyshev.chebpts1(14)  # Their number is even, so that none lies at h = 0.
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_SETTLED = 1e-7  # the last coefficients of a series, beside the others
_MOST_HALVINGS = 14
_LOWEST, _HIGHEST = -21, 41  # of x
_MOST_STEPS = 200
_CENTRE = 0.05  # |h·√k″| below which z is interpolated, since it is 0/0 at h = 0
_RATIO_BITS = 128


class _Place(NamedTuple):
    h: float
    k: float
    w: float  # −k′
    variance: float  # k″

    @property
    def z(self) -> float:
        r = math.copysign(math.sqrt(-2 * (self.h * self.w + self.k)), self.h)
        return r + math.log(self.h * math.sqrt(self.variance) / r) / r


class _Cumulants:
    """k(h), by Chebyshev series in x = log(1 + h/pole), in which it is smooth. They give its derivatives."""

    def __init__(self, transform: Transform, others: Sequence[LogRatio]) -> None:
        self._transform, self._others, self._pole = transform, others, float(transform.pole)
        self._panels: dict[tuple[float, float], np.ndarray | None] = {}  # None marks one that is halved

    def _values(self, x: np.ndarray) -> np.ndarray:
        h = self._pole * np.expm1(x)
        total = self._transform.doubles.log_real(self._pole * np.exp(x)) + sum(log(h) for log in self._others)
        with working(_RATIO_BITS):
            for ratio in self._transform.ratios:
                total += [float(ratio.at(acb(point)).real.log()) for point in h.tolist()]
        return np.asarray(total)

    def _panel(self, centre: float, radius: float) -> np.ndarray | None:
        """Rows with the series of k and its two derivatives in x, or None if they have not settled."""
        if (centre, radius) not in self._panels:
            series = _TO_COEFFICIENTS @ self._values(centre + radius * _NODES)
            if abs(centre) <= radius:
                series[0] -= chebyshev.chebval(-centre / radius, series)
            rows = [np.pad(chebyshev.chebder(series, order, 1 / radius), (0, order)) for order in range(3)]
            has_settled = np.abs(series[-2:]).max() < _SETTLED * np.abs(series[1:]).max()
            self._panels[centre, radius] = np.array(rows) if has_settled else None
        return self._panels[centre, radius]

    def at(self, x: float) -> _Place:
        centre, radius = 2.0 * round(x / 2), 1.0
        for _ in range(_MOST_HALVINGS):
            if (rows := self._panel(centre, radius)) is not None:
                angle = math.acos(min(max((x - centre) / radius, -1), 1))
                k, slope, bend = (rows @ np.cos(angle * np.arange(len(_NODES)))).tolist()
                u = self._pole * math.exp(x)
                if slope < 0 and bend > slope:
                    return _Place(self._pole * math.expm1(x), k, -slope / u, (bend - slope) / u**2)
                break
            radius /= 2
            centre += math.copysign(radius, x - centre)
        raise PrecisionError("the saddlepoint approximation breaks down here; find this by simulation")

    def z(self, w: float) -> float:
        reach = _CENTRE / math.sqrt(self.at(0).variance) / self._pole
        right, left = self.at(math.log1p(reach)), self.at(math.log1p(-reach))
        if right.w <= w <= left.w:
            return right.z + (left.z - right.z) * (w - right.w) / (left.w - right.w)
        return self._saddle(w).z

    def _saddle(self, w: float) -> _Place:
        """By Newton's method on log w, which is nearly linear in x. Bisection keeps it within bounds."""
        x, low, high = 0.0, float(_LOWEST), float(_HIGHEST)
        for _ in range(_MOST_STEPS):
            place = self.at(x)
            step = math.log(place.w / w) * place.w / (place.variance * (self._pole + place.h))
            low, high = (x, high) if step > 0 else (low, x)
            if abs(step) < 1e-12 or (high - low < 1e-12 and low > _LOWEST and high < _HIGHEST):
                return place
            x += min(max(step, -1), 1)
            x = x if low < x < high else (low + high) / 2
        raise PrecisionError(f"w = {w:.3g} is too far in a tail for the saddlepoint approximation")


@lru_cache(maxsize=32)
def _under_null(null: Factors) -> tuple[Law, _Cumulants]:
    return FixedLaw("exact", null, None, None), _Cumulants(Transform(null), ())


@lru_cache(maxsize=256)  # A power study asks many laws about the same critical values.
def _error_under_null(null: Factors, w: float) -> float:
    from scipy.special import ndtri_exp

    law, cumulants = _under_null(null)
    is_upper = w > cumulants.at(0).w
    exact = ndtri_exp(law.logsf(w)) if is_upper else -ndtri_exp(law.logcdf(w))
    return cumulants.z(w) - float(exact)


class Saddlepoint(Distribution):
    """The saddlepoint approximation to the law of W under a truth, as a derivation's `non_null` gives it.

    It has the methods of `Law` in double precision, but no characteristic function, and only two moments.
    Its error is absolute, and is 0 under the null hypothesis.

    Attributes
    ----------
    method : str
        "saddlepoint".
    ratio : None
        R(h) has no closed form in ordinary functions at this truth.
    notices : list of str
        What casts doubt on it.

    References
    ----------
    Butler and Wood, "Laplace approximations for hypergeometric functions with matrix argument".

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive("spherical(3)").non_null(20, np.diag([1, 2, 4]))
    <saddlepoint approximation to the non-null law of W>
    """

    name = method = "saddlepoint"
    digits = ratio = None

    def __init__(
        self, null: Factors, closed: Sequence[Ratio], others: Sequence[LogRatio], notices: list[str]
    ) -> None:
        self._null, self.notices = null, notices
        self._cumulants = _Cumulants(Transform(null, ratios=closed), others)

    def __repr__(self) -> str:
        return "<saddlepoint approximation to the non-null law of W>"

    def support(self) -> tuple[float, float]:
        """The ends of the range of W."""
        return 0.0, math.inf

    def _score(self, w: float) -> float:
        """The z with P(W > w) = Φ(z)."""
        if not 0 < w < math.inf:
            return math.inf if w <= 0 else -w
        return self._cumulants.z(w) - _error_under_null(self._null, w)

    def _log_density(self, w: float) -> float:
        if not 0 < w < math.inf:
            return math.nan if math.isnan(w) else -math.inf
        step = 1e-3 * min(w, math.sqrt(self._cumulants.at(0).variance))
        slope = (self._score(w - step) - self._score(w + step)) / (2 * step)
        return math.log(slope / math.sqrt(2 * math.pi)) - self._score(w) ** 2 / 2

    def _value(self, quantity: Quantity, x: UserNumber | UserArray, *, log: bool) -> float | np.ndarray:
        from scipy.special import log_ndtr

        if quantity == "pdf":
            logs = np.vectorize(self._log_density, [float])(read_doubles(x))
        else:
            logs = log_ndtr(
                np.vectorize(self._score, [float])(read_doubles(x)) * (1 if quantity == "sf" else -1)
            )
        return unwrap(np.asarray(logs if log else np.exp(logs)))

    def _quantile(self, probability: UserNumber | UserArray, *, upper: bool) -> float | np.ndarray:
        from scipy.special import ndtri

        scores = ndtri(read_doubles(probability)) * (1 if upper else -1)
        return unwrap(np.vectorize(self._w_at, [float])(scores))

    def _w_at(self, score: float) -> float:
        from scipy.optimize import brentq

        if not math.isfinite(score):
            return math.nan if math.isnan(score) else (0.0 if score > 0 else math.inf)
        centre = self._cumulants.at(0)
        low, high, factor = centre.w, centre.w, 1 + math.sqrt(centre.variance) / centre.w
        while self._score(low) < score:
            low, high, factor = low / factor, low, factor**1.3
        while self._score(high) > score:
            low, high, factor = high, high * factor, factor**1.3
        return float(brentq(lambda w: self._score(w) - score, low, high, xtol=1e-12 * low))

    def _moment(self, order: int) -> arb:
        if order > 2:
            raise HypalgebraError("a saddlepoint law has only its mean and variance")
        centre = self._cumulants.at(0)
        return arb(centre.w) ** order + (centre.variance if order == 2 else 0)

    def _cf(self, t: Fraction) -> acb:
        raise HypalgebraError(
            "a saddlepoint law is known for real h only, so it has no characteristic function"
        )

    def _draw(self, size: DrawShape | None, random_state: Seed) -> float | np.ndarray:
        return self._quantile(uniform_draws(size, random_state), upper=False)
