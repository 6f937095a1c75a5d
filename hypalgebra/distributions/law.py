"""The law of W = −log Λ, known by its transform E[e^(−hW)] = E[Λ^h]."""

import math
from abc import abstractmethod
from fractions import Fraction
from functools import cached_property

import numpy as np
from flint import acb, arb

from .. import limits
from ..errors import HypalgebraError, choice
from .arguments import ExtendedReal, UserArray, UserNumber, each, read_doubles, unwrap
from .distribution import Distribution, DrawShape, Seed
from .factors import Factors, raw_moments
from .inversion import Evaluator, Mixture, Quantity, Transform
from .of_lambda import LambdaLaw
from .precision import Delivered, ball, bits_for, certified, deliver


class Law(Distribution):
    """The law of W = −log Λ, by inversion of its transform.

    A law comes from a derivation's `exact`, `near_exact`, `box` or `asymptotic`, or from `GIG`,
    `GNIG` or `BetaProduct`. Those three and the exact ones add and scale: `law_1 + law_2` is the law of a sum
    of independent variables, and `3 * law` that of a multiple. Its methods have the names of `scipy.stats`.
    Large values of W speak against the null hypothesis, so `sf` gives p-values and `isf` gives critical
    values.

    Without `digits` the methods take and give floats or arrays. With `digits` they give mpmath
    numbers, and read strings and fractions exactly. A method that cannot reach the digits raises
    `PrecisionError`.

    Attributes
    ----------
    name : str
        What kind of law this is, such as "exact" or "near-exact".
    digits : int or None
        The number of significant digits in each result, or None for double precision.
    of_lambda : distribution
        The law of Λ = e^(−W), with the same methods.
    is_distribution : bool
        False for an approximation whose density is negative somewhere.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> law = ha.derive("spherical(10)").exact(12)
    >>> isinstance(law, ha.Law), round(law.sf(74.1351), 10)
    (True, 0.0357217888)
    >>> ha.derive("spherical(10)").exact(12, digits=25).sf("74.1351")
    mpf('0.03572178878352385220096421')
    """

    def __init__(self, name: str, digits: int | None) -> None:
        if digits is not None:
            digits = limits.whole("digits", digits, 1, limits.DIGITS)
        self.name = name
        self.digits = digits

    def __repr__(self) -> str:
        if self.digits is None:
            return f"<{self.name} law of W>"
        return f"<{self.name} law of W, {self.digits} digits>"

    def __add__(self, other: "Law") -> "Law":
        raise without_arithmetic(self)

    def __mul__(self, multiple: UserNumber) -> "Law":
        raise without_arithmetic(self)

    def __radd__(self, zero: int) -> "Law":
        """So that `sum` takes a list of laws."""
        return self if isinstance(zero, int) and zero == 0 else NotImplemented

    def __rmul__(self, multiple: UserNumber) -> "Law":
        return self * multiple

    @abstractmethod
    def _transform(self, bits: int) -> Transform:
        """The transform, with any irrational parameters right to `bits` bits."""

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.name, self._transform(bits_for(self.digits)))

    @property
    def of_lambda(self) -> "LambdaLaw[Law]":
        """The law of Λ = e^(−W), with the same methods."""
        return LambdaLaw(self, self._evaluator)

    @property
    def is_distribution(self) -> bool:
        """False for an approximation whose density is negative somewhere."""
        return self._evaluator.is_distribution

    def support(self) -> tuple[float, float]:
        """The ends of the range of W.

        Returns
        -------
        tuple of float
            0 and ∞, since Λ lies between 0 and 1.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.derive("spherical(3)").exact(10).support()
        (0.0, inf)
        """
        return 0.0, math.inf

    def _value(self, quantity: Quantity, x: UserNumber | UserArray, *, log: bool) -> Delivered | np.ndarray:
        if log:
            self._evaluator.require_distribution()
        if self.digits is None:
            return unwrap(self._evaluator.double_values(quantity, read_doubles(x), log))
        bits = bits_for(self.digits)

        def at(w: ExtendedReal) -> Delivered:
            return deliver(self._evaluator.precise_value(quantity, w, log, bits), self.digits)

        return each(at, x)

    def _quantile(self, probability: UserNumber | UserArray, *, upper: bool) -> Delivered | np.ndarray:
        if self.digits is None:
            return unwrap(self._evaluator.double_quantiles(read_doubles(probability), upper))
        bits = bits_for(self.digits)

        def at(level: ExtendedReal) -> Delivered:
            return deliver(self._evaluator.precise_quantile(level, upper, bits), self.digits)

        return each(at, probability)

    def _moment(self, order: int) -> arb:
        length = order + 1
        return raw_moments(self._evaluator.transform.series(length), length)[order]

    def _cf(self, t: Fraction) -> acb:
        """E[e^(itW)] is the transform at h = −it."""
        if not t:
            return acb(1)
        transform = self._evaluator.transform
        return certified(lambda: transform.balls()(acb(0, -ball(t))), bits_for(self.digits))

    def _draw(self, size: DrawShape | None, random_state: Seed) -> float | np.ndarray:
        self._evaluator.require_distribution()
        return unwrap(self._evaluator.double_quantiles(uniform_draws(size, random_state), upper=False))


def without_arithmetic(law: Distribution) -> HypalgebraError:
    return HypalgebraError(
        f"{law!r} neither adds nor scales; GIG, GNIG, BetaProduct and exact null laws of W do"
    )


def uniform_draws(size: DrawShape | None, random_state: Seed) -> np.ndarray:
    """As in SciPy, a RandomState is drawn from as it is."""
    try:
        if isinstance(random_state, np.random.RandomState):
            return np.asarray(random_state.random(size))
        return np.asarray(np.random.default_rng(random_state).random(size))
    except (TypeError, ValueError) as error:
        raise HypalgebraError(f"cannot draw with that size or random_state: {error}") from None


class FixedLaw(Law):
    """A law whose transform, `factors` times `mixture`, is rational and so the same at every precision."""

    def __init__(self, name: str, factors: Factors, mixture: Mixture | None, digits: int | None) -> None:
        super().__init__(name, digits)
        self._factors = factors
        self._mixture = mixture

    @cached_property
    def _fixed(self) -> Transform:
        return Transform(self._factors, self._mixture)

    def _transform(self, bits: int) -> Transform:
        return self._fixed


def fitted_law(factors: Factors) -> Law:
    """The same, where some of the factors were fitted to a simulation."""
    return FixedLaw("simulated", factors, None, None)


def possible_sf(law: Law, w: float) -> float | None:
    """P(W > w) at a finite w as a double, or None where an approximation leaves [0, 1]. It never warns."""
    return law._evaluator.possible_sf(w)


def sf_in_doubles(law: Law, w: np.ndarray) -> np.ndarray:
    """P(W > w) for an array of doubles, in its shape. It is quick even for a law that has `digits`."""
    return law._evaluator.double_values("sf", w, log=False)


def law_name(given: str) -> str:
    """The usual spelling of a law that a user asks for."""
    usual = str(given).replace("_", "-").replace("chi-square", "asymptotic")
    return choice("the law", usual, ("exact", "near-exact", "box", "asymptotic"))
