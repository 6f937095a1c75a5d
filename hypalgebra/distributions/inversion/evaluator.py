"""The density, the tails and the quantiles of W at any argument, in doubles or to any precision.

The inversion gives the density and one tail, for 0 < w < ∞. This module adds the other tail, the
ends of the range, and the checks that an approximation with negative weights needs.
"""

import inspect
import math
import warnings
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np
from flint import arb

from ...errors import ApproximationWarning, HypalgebraError
from ..arguments import ExtendedReal
from ..precision import DOUBLE_BITS, log_of, working
from . import quantiles
from .contour import Inverter, Point
from .positivity import crossings, turning_points
from .tabulation import Points, Tabulation
from .transform import Transform

Quantity: TypeAlias = Literal["pdf", "cdf", "sf"]

_GUARD_BITS = 32  # for the logarithm or the difference that is taken of an inverted value
_LIMIT_BITS = 200  # The density at 0 is read at w = 2^−(bits + this), which leaves room for large rates.

_PACKAGE = Path(__file__).parents[1]


class Evaluator:
    """The numbers of one law. Its `name` appears in messages."""

    def __init__(self, name: str, transform: Transform) -> None:
        self.transform = transform
        self._name = name
        self._inverter = Inverter(transform)
        self._tabulation = Tabulation(self._inverter)

    # Approximations that are not distributions

    @cached_property
    def _turns(self) -> list[Point] | None:
        return turning_points(self._inverter)

    @property
    def is_distribution(self) -> bool:
        """False for an approximation whose density is negative somewhere."""
        return self._turns is None

    def require_distribution(self) -> None:
        if not self.is_distribution:
            raise HypalgebraError(
                f"this {self._name} law is not a distribution: its density is negative somewhere, so it has "
                "no logarithms or random draws. Use the exact law, `exact(N)`."
            )

    def _warn_impossible(self) -> None:
        message = f"the {self._name} approximation leaves the possible range here; use the exact law"
        warnings.warn(message, ApproximationWarning, stacklevel=_level_of_caller())

    def possible_sf(self, w: float) -> float | None:
        """P(W > w), or None if it lies outside [0, 1]. There is no warning."""
        if w <= 0:
            return 1.0
        point = self._inverter.point(w)
        if not (point.tail_sign > 0 and point.log_tail <= 0):
            return None
        tail = math.exp(point.log_tail)
        return tail if point.upper else 1 - tail

    # Density and tails

    def double_values(self, quantity: Quantity, w: np.ndarray, log: bool) -> np.ndarray:
        """The quantity, or its logarithm, at an array of doubles of any shape."""
        inside = (w > 0) & (w < np.inf)
        found = self._tabulation.points(w[inside])
        if self.transform.signed and _any_impossible(quantity, found):
            self._warn_impossible()

        result = np.full(w.shape, np.nan)
        with np.errstate(all="ignore"):
            result[inside] = _from_points(quantity, found, log)
        if not inside.all():
            # All negative values are alike, so −1 stands for them.
            for edge, where in ((-1.0, w < 0), (0.0, w == 0), (math.inf, w == math.inf)):
                if where.any():
                    result[where] = float(self.precise_value(quantity, edge, log, DOUBLE_BITS))
        return result

    def precise_value(self, quantity: Quantity, w: ExtendedReal, log: bool, bits: int) -> arb | float:
        """The quantity, or its logarithm, to `bits` bits. A float w must lie outside (0, ∞)."""
        if isinstance(w, float) or w <= 0:
            value = self._edge_value(quantity, w, bits)
            return _log_of_edge_value(value, bits) if log else value

        upper, tail, density = self._inverter.precise(w, bits)
        with working(bits + _GUARD_BITS):
            if quantity == "pdf":
                if density < 0:
                    self._warn_impossible()
                return density.log() if log else density
            if tail < 0 or tail > 1:
                self._warn_impossible()
            if upper == (quantity == "sf"):
                return tail.log() if log else tail
            return (-tail).log1p() if log else 1 - tail

    def _edge_value(self, quantity: Quantity, w: ExtendedReal, bits: int) -> arb | float:
        """At a w that is negative, 0, infinite or NaN."""
        if isinstance(w, float) and math.isnan(w):
            return math.nan
        if quantity == "cdf":
            return float(w > 0)
        if quantity == "sf":
            return float(w <= 0)
        # Near 0 the density is a constant times w^(decay − 1).
        decay = self.transform.factors.decay
        if w != 0 or decay > 1:
            return 0.0
        if decay < 1:
            return math.inf
        return self._inverter.precise(Fraction(1, 2 ** (bits + _LIMIT_BITS)), bits).density

    # Quantiles

    def double_quantiles(self, probability: np.ndarray, upper: bool) -> np.ndarray:
        """The w at which the upper or lower tail has each probability, in an array of the same shape."""
        tail_at_zero = float(upper)
        result = np.full(probability.shape, np.nan)
        result[probability == tail_at_zero] = 0
        result[probability == 1 - tail_at_zero] = np.inf

        # The search goes by the smaller of the two tails, which has all its digits.
        inside = (probability > 0) & (probability < 1)
        given = probability[inside]
        smaller = np.minimum(given, 1 - given)
        smaller_is_upper = (given <= 0.5) == upper
        result[inside] = self._solve(np.log(smaller), smaller_is_upper)
        return result

    def precise_quantile(self, probability: ExtendedReal, upper: bool, bits: int) -> arb | float:
        """One quantile to `bits` bits. It is a float only if it is 0, ∞ or NaN."""
        if isinstance(probability, float) or not 0 < probability < 1:
            if probability not in (0, 1):
                return math.nan
            return float(self.double_quantiles(np.array(float(probability)), upper))
        if probability > Fraction(1, 2):
            probability = 1 - probability
            upper = not upper
        guess = self._solve(np.array([log_of(probability)]), np.array([upper]))[0]
        return quantiles.refine(self._inverter, float(guess), probability, upper, bits)

    def _solve(self, log_probability: np.ndarray, upper: np.ndarray) -> np.ndarray:
        if self._turns and (crossings(self._turns, log_probability, upper) > 1).any():
            raise HypalgebraError(
                f"this {self._name} law is not a distribution: its density is negative somewhere, and its "
                "c.d.f. reaches this level more than once, so there is no one quantile. Use the exact law, "
                "`exact(N)`."
            )
        return quantiles.solve(self._tabulation.points, self._inverter.middle, log_probability, upper)


def _from_points(quantity: Quantity, found: Points, log: bool) -> np.ndarray:
    """The quantity at inverted points. Where the other tail was computed, it is 1 less that."""
    if quantity == "pdf":
        if log:
            return found.log_density
        return found.density_sign * np.exp(found.log_density)
    direct = found.upper == (quantity == "sf")
    tail = found.tail_sign * np.exp(found.log_tail)
    if log:
        return np.where(direct, found.log_tail, np.log1p(-tail))
    return np.where(direct, tail, 1 - tail)


def _any_impossible(quantity: Quantity, found: Points) -> bool:
    """Whether a density is negative, or a probability lies outside [0, 1]."""
    if quantity == "pdf":
        return bool((found.density_sign < 0).any())
    return bool((found.tail_sign < 0).any() or (found.log_tail > 0).any())


def _log_of_edge_value(value: arb | float, bits: int) -> arb | float:
    """Ball arithmetic has no logarithm of 0, ∞ or NaN."""
    if isinstance(value, float) and not math.isfinite(value):
        return value
    if value == 0:
        return -math.inf
    with working(bits + _GUARD_BITS):
        return arb(value).log()


def _level_of_caller() -> int:
    """The `stacklevel` of the nearest line outside this package, whose call the warning is about."""
    level = 0
    frame = inspect.currentframe()
    while frame is not None and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame = frame.f_back
        level += 1
    return level
