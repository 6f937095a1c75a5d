"""The methods that every law of W has."""

import math
import warnings
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from flint import acb, arb

from .. import limits
from ..display import Displayed
from ..errors import ApproximationWarning, HypalgebraError, excerpt
from .factors import raw_moments
from .inversion import quantiles
from .inversion.contour import Inverter
from .inversion.tabulation import Tabulation
from .inversion.transform import Transform
from .precision import ball, bits_for, certified, deliver, log_of, read_number, working


class Distribution(Displayed):
    """What the laws of W and of Λ share: the names of `scipy.stats`, in double precision or to `digits`."""

    digits: int | None
    name: str

    def _value(self, quantity: str, x: Any, log: bool) -> Any:
        raise NotImplementedError

    def _quantile(self, probability: Any, upper: bool) -> Any:
        raise NotImplementedError

    def _moment(self, order: int) -> Callable[[], arb]:
        raise NotImplementedError

    def _cf(self, t: Fraction) -> acb:
        raise NotImplementedError

    def support(self) -> tuple[float, float]:
        """The ends of the range of values."""
        raise NotImplementedError

    def pdf(self, x: Any) -> Any:
        """The density."""
        return self._value("pdf", x, False)

    def cdf(self, x: Any) -> Any:
        """P(X ≤ x)."""
        return self._value("cdf", x, False)

    def sf(self, x: Any) -> Any:
        """P(X > x), computed directly where it is small. For W this is the p-value."""
        return self._value("sf", x, False)

    def logpdf(self, x: Any) -> Any:
        """The log of the density."""
        return self._value("pdf", x, True)

    def logcdf(self, x: Any) -> Any:
        """log P(X ≤ x), right also where the probability underflows."""
        return self._value("cdf", x, True)

    def logsf(self, x: Any) -> Any:
        """log P(X > x), right also where the probability underflows."""
        return self._value("sf", x, True)

    def ppf(self, probability: Any) -> Any:
        """The x with P(X ≤ x) = probability."""
        return self._quantile(probability, False)

    def isf(self, probability: Any) -> Any:
        """The x with P(X > x) = probability. For W this is the critical value at that level."""
        return self._quantile(probability, True)

    def median(self) -> Any:
        """The x with P(X ≤ x) = 1/2."""
        return self.ppf(0.5)

    def moment(self, order: int) -> Any:
        """E[X^order]."""
        order = limits.whole("the order of a moment", order, 0, 200)
        return self._deliver(self._moment(order), order + 1)

    def mean(self) -> Any:
        """E[X]."""
        return self.moment(1)

    def var(self) -> Any:
        """The variance."""
        return self._deliver(lambda: self._moment(2)() - self._moment(1)() ** 2, 3)

    def std(self) -> Any:
        """The standard deviation."""
        return self._deliver(lambda: (self._moment(2)() - self._moment(1)() ** 2).sqrt(), 3)

    def cf(self, t: Any) -> Any:
        """The characteristic function E[e^(itX)]."""

        def at(place: Fraction | float) -> Any:
            if isinstance(place, float):
                return deliver(acb(0), self.digits) if math.isinf(place) else complex(place, place)
            return deliver(self._cf(place), self.digits)

        return each(at, t, complex if self.digits is None else object)

    def to_scipy(self) -> Any:
        """The same law as a frozen `scipy.stats` distribution, in double precision."""
        from .scipy_law import frozen

        return frozen(self)

    def _deliver(self, compute: Callable[[], arb], series_length: int) -> Any:
        return deliver(certified(compute, bits_for(self.digits), series_length), self.digits)


def each(function: Callable[[Fraction | float], Any], values: Any, kind: type = object) -> Any:
    """Apply a function of one exact number to a number or to each entry of an array."""
    array = np.asarray(values, dtype=object)
    results = [function(read_number(value)) for value in array.ravel()]
    return np.array(results, dtype=kind).reshape(array.shape) if array.ndim else results[0]


def doubles(values: Any) -> np.ndarray:
    """A user's numbers as doubles. One that a double cannot hold is refused, not rounded to 0 or ∞."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise HypalgebraError(f"{excerpt(values)} is not a number or an array of numbers") from None
    if array.dtype.kind in "fiub":
        return array.astype(float, copy=False)

    def fitting(number: Fraction | float) -> float:
        if isinstance(number, Fraction) and number and not -744 < log_of(number) < 709:
            raise HypalgebraError("that number is beyond the range of double precision; give `digits`")
        return float(number)

    return np.asarray(each(fitting, values, float))


def unwrap(array: np.ndarray) -> Any:
    return array if array.ndim else float(array)


class Law(Distribution):
    """The law of W = −log Λ, by inversion of its transform.

    Without `digits` the methods take and give floats or arrays. With `digits` they give mpmath
    numbers, and read strings and fractions exactly.

    >>> import hypalgebra as ha
    >>> law = ha.derive("spherical(10)").exact(12)
    >>> isinstance(law, ha.Law), round(law.sf(74.1351), 10)
    (True, 0.0357217888)
    >>> ha.derive("spherical(10)").exact(12, digits=25).sf("74.1351")
    mpf('0.03572178878352385220096421')
    """

    def __init__(self, name: str, digits: int | None) -> None:
        self.name = name
        self.digits = None if digits is None else limits.whole("digits", digits, 1, limits.DIGITS)

    def _transform(self, bits: int) -> Transform:
        """The transform, with any irrational parameters right to `bits` bits."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{self.name} law of W{f', {self.digits} digits' if self.digits else ''}>"

    @cached_property
    def _inverter(self) -> Inverter:
        return Inverter(self._transform(bits_for(self.digits)))

    @cached_property
    def _tabulation(self) -> Tabulation:
        return Tabulation(self._inverter)

    @property
    def of_lambda(self) -> Distribution:
        """The law of Λ = e^(−W), with the same methods."""
        from .of_lambda import LambdaLaw

        return LambdaLaw(self)

    @cached_property
    def is_distribution(self) -> bool:
        """False for an approximation whose density is negative somewhere."""
        from .inversion.positivity import has_positive_density

        return has_positive_density(self._inverter)

    def support(self) -> tuple[float, float]:
        """W lies between 0 and ∞."""
        return 0.0, math.inf

    def rvs(self, size: Any = None, random_state: Any = None) -> Any:
        """Random draws in double precision, by inverting the distribution function."""
        self._require_distribution()
        try:
            legacy = isinstance(random_state, np.random.RandomState)
            uniform = (random_state if legacy else np.random.default_rng(random_state)).random(size)
        except (TypeError, ValueError) as error:
            raise HypalgebraError(f"cannot draw with that size or random_state: {error}") from None
        return unwrap(self._double_quantile(np.asarray(uniform), False))

    def _require_distribution(self) -> None:
        if not self.is_distribution:
            raise HypalgebraError(
                f"this {self.name} law is not a distribution: its density is negative somewhere, so it has "
                "no logarithms, quantiles or random draws. Use the exact law, `exact(N)`."
            )

    def _value(self, quantity: str, x: Any, log: bool) -> Any:
        if log:
            self._require_distribution()
        if self.digits is None:
            return unwrap(self._double_value(quantity, doubles(x), log))
        bits = bits_for(self.digits)
        return each(lambda w: deliver(self._precise_value(quantity, w, log, bits), self.digits), x)

    def _double_value(self, quantity: str, w: np.ndarray, log: bool) -> np.ndarray:
        inside = (w > 0) & (w < np.inf)
        found = self._tabulation.points(w[inside])
        with np.errstate(all="ignore"):
            if quantity == "pdf":
                values = found.log_density if log else found.density_sign * np.exp(found.log_density)
            else:
                tail = found.tail_sign * np.exp(found.log_tail)
                direct, other = (found.log_tail, np.log1p(-tail)) if log else (tail, 1 - tail)
                values = np.where(found.upper == (quantity == "sf"), direct, other)
        if self._inverter.transform.signed:
            signs = found.density_sign if quantity == "pdf" else found.tail_sign
            self._flag(bool((signs < 0).any() or (quantity != "pdf" and (found.log_tail > 0).any())))
        result = np.full(w.shape, np.nan)
        result[inside] = values
        if not inside.all():
            for edge, where in ((-1.0, w < 0), (0.0, w == 0), (math.inf, w == math.inf)):
                if where.any():
                    result[where] = float(self._precise_value(quantity, edge, log, bits_for(None)))
        return result

    def _checked_sf(self, w: float) -> tuple[float, bool]:
        """P(W > w), and whether it lies in [0, 1], with no warning."""
        if w <= 0:
            return 1.0, True
        point = self._inverter.point(w)
        tail = math.exp(min(point.log_tail, 0))
        return tail if point.upper else 1 - tail, point.tail_sign > 0 and point.log_tail <= 0

    def _precise_value(self, quantity: str, w: Fraction | float, log: bool, bits: int) -> arb | float:
        if isinstance(w, float) or w <= 0:
            value = self._edge_value(quantity, w, bits)
            if not log or value != value or value == math.inf:
                return value
            with working(bits + 32):
                return arb(value).log() if value != 0 else -math.inf
        upper, tail, density = self._inverter.precise(w, bits)
        with working(bits + 32):
            self._flag(bool(density < 0 if quantity == "pdf" else tail < 0 or tail > 1))
            if quantity == "pdf":
                return density.log() if log else density
            if upper == (quantity == "sf"):
                return tail.log() if log else tail
            return (-tail).log1p() if log else 1 - tail

    def _edge_value(self, quantity: str, w: Fraction | float, bits: int) -> arb | float:
        if w != w:
            return math.nan
        if quantity != "pdf":
            return float((w > 0) == (quantity == "cdf"))
        decay = self._inverter.transform.factors.decay
        if w != 0 or decay > 1:
            return 0.0
        if decay < 1:
            return math.inf
        return self._inverter.precise(Fraction(1, 2 ** (bits + 200)), bits)[2]

    def _flag(self, impossible: bool) -> None:
        if impossible:
            message = f"the {self.name} approximation leaves the possible range here; use the exact law"
            warnings.warn(message, ApproximationWarning, stacklevel=5)

    def _quantile(self, probability: Any, upper: bool) -> Any:
        self._require_distribution()
        if self.digits is None:
            return unwrap(self._double_quantile(doubles(probability), upper))
        bits = bits_for(self.digits)
        return each(lambda q: deliver(self._precise_quantile(q, upper, bits), self.digits), probability)

    def _double_quantile(self, probability: np.ndarray, upper: bool) -> np.ndarray:
        result = np.full(probability.shape, np.nan)
        result[probability == float(upper)] = 0
        result[probability == float(not upper)] = np.inf
        inside = (probability > 0) & (probability < 1)
        given = probability[inside]
        smaller = np.minimum(given, 1 - given)
        result[inside] = self._solve(np.log(smaller), (given <= 0.5) == upper)
        return result

    def _solve(self, log_probability: np.ndarray, upper: np.ndarray) -> np.ndarray:
        return quantiles.solve(self._tabulation.points, self._inverter.middle, log_probability, upper)

    def _precise_quantile(self, probability: Fraction | float, upper: bool, bits: int) -> arb | float:
        if isinstance(probability, float) or not 0 < probability < 1:
            return float(self._double_quantile(np.array(float(min(max(probability, -1), 2))), upper))
        if probability > Fraction(1, 2):
            probability, upper = 1 - probability, not upper
        guess = self._solve(np.array([log_of(probability)]), np.array([upper]))[0]
        return quantiles.refine(self._inverter, float(guess), probability, upper, bits)

    def _moment(self, order: int) -> Callable[[], arb]:
        transform = self._inverter.transform
        return lambda: raw_moments(transform.series(order + 1), order + 1)[order]

    def _cf(self, t: Fraction) -> acb:
        transform = self._inverter.transform
        if not t:
            return acb(1)
        return certified(lambda: transform.balls()(acb(0, -ball(t))), bits_for(self.digits))
