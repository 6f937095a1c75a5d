"""The law of Λ = e^(−W), from that of W."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np
from flint import acb, arb

from ..errors import HypalgebraError, excerpt
from .law import Distribution, Law, doubles, each, unwrap
from .precision import ball, bits_for, certified, deliver, midpoint, read_number, working

_MIRROR = {"cdf": "sf", "sf": "cdf", "pdf": "pdf"}
_LARGEST_T = 1_000
_EXTRA_BITS = 48  # e^(−w) is only as accurate as w is in absolute terms.


class LambdaLaw(Distribution):
    def __init__(self, of_w: Law) -> None:
        self.of_w = of_w
        self.name, self.digits = of_w.name, of_w.digits

    def __repr__(self) -> str:
        return repr(self.of_w).replace("law of W", "law of Λ")

    def support(self) -> tuple[float, float]:
        """Λ lies between 0 and 1."""
        return 0.0, 1.0

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random draws in double precision."""
        return unwrap(self._exponential(np.asarray(self.of_w.rvs(size, random_state))))

    def _value(self, quantity: str, x: Any, log: bool) -> Any:
        if log:
            self.of_w._require_distribution()
        if self.digits is not None:
            return each(lambda z: deliver(self._precise_value(quantity, z, log), self.digits), x)
        z = doubles(x)
        with np.errstate(all="ignore"):
            w = -np.log(np.maximum(z, 0))
            if quantity != "pdf":
                return unwrap(self.of_w._double_value(_MIRROR[quantity], w, log))
            # The density of W may underflow where that of Λ does not.
            in_logs = log or not self.of_w._inverter.transform.signed
            values = self.of_w._double_value("pdf", w, in_logs)
            jacobian = np.where(np.isfinite(w), w, 0)
            values = values + jacobian if in_logs else values * np.exp(jacobian)
            values = np.exp(values) if in_logs and not log else values
            if (z == 0).any():
                values = np.where(z == 0, float(self._density_at_zero(log)), values)
        return unwrap(values)

    def _precise_value(self, quantity: str, z: Fraction | float, log: bool) -> arb | float:
        bits = bits_for(self.digits)
        if quantity == "pdf" and z == 0:
            return self._density_at_zero(log)
        if isinstance(z, float) or not 0 < z < 1:
            edge = math.nan if z != z else math.inf if z <= 0 else 0.0 if z == 1 else -1.0
            return self.of_w._precise_value(_MIRROR[quantity], edge, log, bits)
        minus_w = certified(lambda: ball(z).log(), bits + _EXTRA_BITS)
        value = self.of_w._precise_value(_MIRROR[quantity], -midpoint(minus_w), log, bits)
        with working(bits + _EXTRA_BITS):
            return value if quantity != "pdf" else value - minus_w if log else value / ball(z)

    def _density_at_zero(self, log: bool) -> arb | float:
        """The limit of z^(pole − 1)·(−log z)^(order − 1) times a constant."""
        transform = self.of_w._inverter.transform
        growth = 1 - transform.pole or transform.order - 1
        if growth:
            return math.inf if growth > 0 else -math.inf if log else 0.0
        bits = bits_for(self.digits)
        gap = Fraction(1, 2 ** (bits + 64))
        residue = certified(lambda: transform.balls()(ball(gap - 1)) * ball(gap), bits)
        with working(bits):
            return residue.log() if log else residue

    def _quantile(self, probability: Any, upper: bool) -> Any:
        self.of_w._require_distribution()
        if self.digits is None:
            return unwrap(self._exponential(self.of_w._double_quantile(doubles(probability), not upper)))
        bits = bits_for(self.digits) + _EXTRA_BITS

        def at(level: Fraction | float) -> Any:
            w = self.of_w._precise_quantile(level, not upper, bits)
            with working(bits):
                return deliver(math.exp(-w) if isinstance(w, float) else (-w).exp(), self.digits)

        return each(at, probability)

    @staticmethod
    def _exponential(w: np.ndarray) -> np.ndarray:
        if ((w > 708) & (w < np.inf)).any():
            raise HypalgebraError("Λ is too small here for double precision; work with W, or give `digits`")
        return np.exp(-w)

    def moment(self, order: Any) -> Any:
        """E[Λ^order], for any real order to the right of the first pole."""
        power, pole = read_number(order), self.of_w._inverter.transform.pole
        if isinstance(power, float) or not -pole < power < 10**15:
            raise HypalgebraError(
                f"the order must lie between {float(-pole):.6g} and 1e15, not {excerpt(order)}"
            )
        return self._deliver(self._moment(power), 1)

    def _moment(self, order: Fraction | int) -> Callable[[], arb]:
        return lambda: self.of_w._inverter.transform.balls()(ball(order))

    def _cf(self, t: Fraction) -> acb:
        if abs(t) > _LARGEST_T:
            raise HypalgebraError(f"the characteristic function of Λ is given for |t| up to {_LARGEST_T:,}")
        bits = bits_for(self.digits)

        def series() -> acb:
            moment = self.of_w._inverter.transform.balls()
            total, term = acb(1), acb(1)
            for order in range(1, 6 * math.ceil(abs(t)) + bits):
                term *= acb(0, ball(t)) / order
                total += term * moment(arb(order))
            return total

        return certified(series, bits)
