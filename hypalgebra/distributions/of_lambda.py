"""The law of Λ = e^(−W), from that of W.

With w = −log z, P(Λ ≤ z) = P(W ≥ w), and the density of Λ at z is that of W at w, divided by z.
The moments of Λ are values of the transform itself.
"""

import math
from fractions import Fraction
from typing import Generic, TypeVar

import numpy as np
from flint import acb, arb

from ..errors import HypalgebraError, excerpt
from .arguments import ExtendedReal, UserArray, UserNumber, each, read_doubles, read_number, unwrap
from .distribution import Distribution, DrawShape, Seed
from .inversion import Evaluator, Quantity
from .precision import Delivered, Exact, ball, bits_for, certified, deliver, midpoint, working

_OfW = TypeVar("_OfW", bound=Distribution)

# Λ falls as W rises, so the tails change places.
_MIRROR: dict[Quantity, Quantity] = {"cdf": "sf", "sf": "cdf", "pdf": "pdf"}

_EXTRA_BITS = 48  # e^(−w) is only as accurate as w is in absolute terms.
_LIMIT_BITS = 64  # A limit is taken this many bits nearer than the accuracy that is asked of it.
_LARGEST_W = 708  # Beyond it e^(−w) is too small for a double to hold with all its digits.
_HIGHEST_ORDER = 10**15
_LARGEST_T = 1_000  # The series of the characteristic function grows longer with |t|, and cancels more.
_TERMS_PER_T = 6  # From n = 2e·|t| on, |t|^n/n! is below 2^(−n).


class LambdaLaw(Distribution, Generic[_OfW]):
    """The law of the likelihood ratio Λ = e^(−W), as a law's `of_lambda` gives it.

    It has the methods of the law of W. Small values of Λ speak against the null hypothesis, so
    `cdf` gives p-values and `ppf` gives critical values. In a large test Λ is too small for a
    double: work with W then, or give `digits`.

    Attributes
    ----------
    of_w : Law
        The law of W.
    name : str
        That of the law of W.
    digits : int or None
        Those of the law of W.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> law = ha.derive("spherical(2)").exact(4).of_lambda  # P(Λ ≤ z) = √z
    >>> law
    <exact law of Λ>
    >>> round(law.cdf(0.09), 12), round(law.ppf(0.05), 12)
    (0.3, 0.0025)
    """

    def __init__(self, of_w: _OfW, evaluator: Evaluator) -> None:
        self.of_w = of_w
        self.name = of_w.name
        self.digits = of_w.digits
        self._evaluator = evaluator

    def __repr__(self) -> str:
        return repr(self.of_w).replace("law of W", "law of Λ")

    def support(self) -> tuple[float, float]:
        """The ends of the range of Λ.

        Returns
        -------
        tuple of float
            0 and 1.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.derive("spherical(3)").exact(10).of_lambda.support()
        (0.0, 1.0)
        """
        return 0.0, 1.0

    # Density and tails

    def _value(self, quantity: Quantity, x: UserNumber | UserArray, *, log: bool) -> Delivered | np.ndarray:
        if log:
            self._evaluator.require_distribution()
        if self.digits is not None:
            return each(lambda z: deliver(self._precise_value(quantity, z, log), self.digits), x)
        z = read_doubles(x)
        with np.errstate(all="ignore"):
            w = -np.log(np.maximum(z, 0))
            if quantity != "pdf":
                return unwrap(self._evaluator.double_values(_MIRROR[quantity], w, log))
            density = self._double_density(w, log)
            if (z == 0).any():
                density = np.where(z == 0, float(self._density_at_zero(log)), density)
        return unwrap(density)

    def _double_density(self, w: np.ndarray, log: bool) -> np.ndarray:
        """At z = e^(−w): the density of W times e^w."""
        log_jacobian = np.where(np.isfinite(w), w, 0)
        if self._evaluator.transform.signed and not log:
            # This density may be negative, and then it has no logarithm.
            return self._evaluator.double_values("pdf", w, log=False) * np.exp(log_jacobian)
        # In logarithms, since the density of W may underflow where that of Λ does not.
        log_density = self._evaluator.double_values("pdf", w, log=True) + log_jacobian
        if log:
            return log_density
        return np.exp(log_density)

    def _precise_value(self, quantity: Quantity, z: ExtendedReal, log: bool) -> arb | float:
        bits = bits_for(self.digits)
        if quantity == "pdf" and z == 0:
            return self._density_at_zero(log)
        if isinstance(z, float) or not 0 < z < 1:
            return self._evaluator.precise_value(_MIRROR[quantity], _w_at_edge(z), log, bits)
        log_z = certified(lambda: ball(z).log(), bits + _EXTRA_BITS)
        value = self._evaluator.precise_value(_MIRROR[quantity], -midpoint(log_z), log, bits)
        if quantity != "pdf":
            return value
        with working(bits + _EXTRA_BITS):
            if log:
                return value - log_z
            return value / ball(z)

    def _density_at_zero(self, log: bool) -> arb | float:
        """The limit of z^(pole − 1)·(−log z)^(order − 1) times a constant, for the transform's first pole."""
        transform = self._evaluator.transform
        # The power of z decides. Where that is 0, the power of the logarithm does.
        growth = 1 - transform.pole or transform.order - 1
        if growth > 0:
            return math.inf
        if growth < 0:
            return -math.inf if log else 0.0
        # A simple pole at h = −1 is left, and the constant is its residue.
        bits = bits_for(self.digits)
        gap = Fraction(1, 2 ** (bits + _LIMIT_BITS))
        residue = certified(lambda: transform.balls()(ball(gap - 1)) * ball(gap), bits)
        if not log:
            return residue
        with working(bits):
            return residue.log()

    # Quantiles and draws

    def _quantile(self, probability: UserNumber | UserArray, *, upper: bool) -> Delivered | np.ndarray:
        if self.digits is None:
            return _lambda_at(self._evaluator.double_quantiles(read_doubles(probability), not upper))
        bits = bits_for(self.digits) + _EXTRA_BITS

        def at(level: ExtendedReal) -> Delivered:
            w = self._evaluator.precise_quantile(level, not upper, bits)
            if isinstance(w, float):
                return deliver(math.exp(-w), self.digits)
            with working(bits):
                return deliver((-w).exp(), self.digits)

        return each(at, probability)

    def _draw(self, size: DrawShape | None, random_state: Seed) -> float | np.ndarray:
        return _lambda_at(np.asarray(self.of_w.rvs(size, random_state)))

    # Moments

    def moment(self, order: UserNumber) -> Delivered:
        """A moment of Λ, of any real order for which it exists.

        Parameters
        ----------
        order : number
            It may be a fraction, and may be negative down to the first pole of E[Λ^h].

        Returns
        -------
        number
            E[Λ^order].

        Raises
        ------
        HypalgebraError
            If the order does not lie between that pole and 1e15.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.derive("spherical(2)").exact(4).of_lambda.moment("-1/4")  # 1/(1 + 2h)
        2.0
        """
        power = read_number(order)
        pole = self._evaluator.transform.pole
        if isinstance(power, float) or not -pole < power < _HIGHEST_ORDER:
            raise HypalgebraError(
                f"the order must lie between {float(-pole):.6g} and 1e15, not {excerpt(order)}"
            )
        return self._deliver(lambda: self._moment(power), series_length=1)

    def _moment(self, order: Exact) -> arb:
        return self._evaluator.transform.balls()(ball(order))

    def _cf(self, t: Fraction) -> acb:
        """Σ (it)^n·E[Λ^n]/n!, which converges for every t because no moment is above 1."""
        if abs(t) > _LARGEST_T:
            raise HypalgebraError(f"the characteristic function of Λ is given for |t| up to {_LARGEST_T:,}")
        bits = bits_for(self.digits)
        length = _TERMS_PER_T * math.ceil(abs(t)) + bits

        def series() -> acb:
            moment = self._evaluator.transform.balls()
            total = acb(1)
            term = acb(1)
            for order in range(1, length):
                term *= acb(0, ball(t)) / order
                total += term * moment(arb(order))
            return total

        return certified(series, bits)


def _w_at_edge(z: ExtendedReal) -> float:
    """A value of W that stands for a z outside (0, 1). All negative values of W are alike."""
    if z <= 0:
        return math.inf
    if z == 1:
        return 0.0
    if z > 1:
        return -1.0
    return math.nan


def _lambda_at(w: np.ndarray) -> float | np.ndarray:
    """e^(−w) as doubles. One that would underflow is refused, not rounded to 0."""
    if ((w > _LARGEST_W) & (w < np.inf)).any():
        raise HypalgebraError("Λ is too small here for double precision; work with W, or give `digits`")
    return unwrap(np.exp(-w))
