"""The methods that the laws of W and of Λ share, under the names that `scipy.stats` gives them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias, overload

import numpy as np
from flint import acb, arb

from .. import limits
from ..display import Displayed
from .arguments import ExtendedReal, UserArray, UserNumber, each
from .inversion import Quantity
from .precision import Delivered, DeliveredComplex, bits_for, certified, deliver, deliver_complex

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

DrawShape: TypeAlias = int | Sequence[int]
# In quotes, so that numpy.random is loaded only when something is drawn.
Seed: TypeAlias = "int | np.random.SeedSequence | np.random.Generator | np.random.RandomState | None"

_HIGHEST_MOMENT = 200


class Distribution(Displayed, ABC):
    """The law of a continuous variable X, which is W or Λ.

    A number gives a number, and an array gives an array of the same shape. Without `digits` these
    are doubles. With `digits` they are mpmath numbers, and strings and fractions are read exactly.

    Attributes
    ----------
    name : str
        What kind of law this is, such as "exact" or "near-exact".
    digits : int or None
        The number of significant digits in each result, or None for double precision.
    """

    name: str
    digits: int | None

    # What each kind of law supplies

    @abstractmethod
    def _value(self, quantity: Quantity, x: UserNumber | UserArray, *, log: bool) -> Delivered | np.ndarray:
        """The density or a tail at x, or its logarithm."""

    @abstractmethod
    def _quantile(self, probability: UserNumber | UserArray, *, upper: bool) -> Delivered | np.ndarray:
        """The x whose upper or lower tail has this probability."""

    @abstractmethod
    def _moment(self, order: int) -> arb:
        """E[X^order] at the precision in force, which must allow series of order + 1 terms."""

    @abstractmethod
    def _cf(self, t: Fraction) -> acb:
        """E[e^(itX)], to this law's digits."""

    @abstractmethod
    def _draw(self, size: DrawShape | None, random_state: Seed) -> float | np.ndarray:
        """Random values of X in double precision."""

    @abstractmethod
    def support(self) -> tuple[float, float]:
        """The ends of the range of values."""

    # Density and tails

    @overload
    def pdf(self, x: UserNumber) -> Delivered: ...
    @overload
    def pdf(self, x: UserArray) -> np.ndarray: ...
    def pdf(self, x: UserNumber | UserArray) -> Delivered | np.ndarray:
        """The density of X.

        Parameters
        ----------
        x : number or array
            Values of X.

        Returns
        -------
        number or array
            The density at each x. It is 0 outside the support, and its limit at an end of it.

        Raises
        ------
        HypalgebraError
            If x is not a real number, or needs `digits` because no double can hold it.

        Warns
        -----
        ApproximationWarning
            If the law is an approximation whose density is negative at x.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1], [2]).pdf(1), 10)  # 2/e²
        0.2706705665
        """
        return self._value("pdf", x, log=False)

    @overload
    def cdf(self, x: UserNumber) -> Delivered: ...
    @overload
    def cdf(self, x: UserArray) -> np.ndarray: ...
    def cdf(self, x: UserNumber | UserArray) -> Delivered | np.ndarray:
        """The lower tail P(X ≤ x), computed directly where it is small. For Λ this is the p-value.

        Parameters
        ----------
        x : number or array
            Values of X.

        Returns
        -------
        number or array
            The probability for each x. Where a double would underflow, use `logcdf`.

        Raises
        ------
        HypalgebraError
            If x is not a real number, or needs `digits` because no double can hold it.

        Warns
        -----
        ApproximationWarning
            If the law is an approximation that leaves [0, 1] at x.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([1], [2]).cdf([0, 1]).round(6).tolist()  # 1 − e^(−2x)
        [0.0, 0.864665]
        """
        return self._value("cdf", x, log=False)

    @overload
    def sf(self, x: UserNumber) -> Delivered: ...
    @overload
    def sf(self, x: UserArray) -> np.ndarray: ...
    def sf(self, x: UserNumber | UserArray) -> Delivered | np.ndarray:
        """The upper tail P(X > x), computed directly where it is small. For W this is the p-value.

        Parameters
        ----------
        x : number or array
            Values of X.

        Returns
        -------
        number or array
            The probability for each x. Where a double would underflow, use `logsf`.

        Raises
        ------
        HypalgebraError
            If x is not a real number, or needs `digits` because no double can hold it.

        Warns
        -----
        ApproximationWarning
            If the law is an approximation that leaves [0, 1] at x.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> f"{ha.GIG([1], [2]).sf(50):.6e}"  # e^(−100)
        '3.720076e-44'
        """
        return self._value("sf", x, log=False)

    @overload
    def logpdf(self, x: UserNumber) -> Delivered: ...
    @overload
    def logpdf(self, x: UserArray) -> np.ndarray: ...
    def logpdf(self, x: UserNumber | UserArray) -> Delivered | np.ndarray:
        """The natural logarithm of the density, right also where the density underflows.

        Parameters
        ----------
        x : number or array
            Values of X.

        Returns
        -------
        number or array
            The logarithm for each x. It is −∞ outside the support.

        Raises
        ------
        HypalgebraError
            As `pdf` does, and if the law is an approximation whose density is negative somewhere.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1], [2]).logpdf(1000), 6)  # log 2 − 2000
        -1999.306853
        """
        return self._value("pdf", x, log=True)

    @overload
    def logcdf(self, x: UserNumber) -> Delivered: ...
    @overload
    def logcdf(self, x: UserArray) -> np.ndarray: ...
    def logcdf(self, x: UserNumber | UserArray) -> Delivered | np.ndarray:
        """log P(X ≤ x), right also where the probability underflows or is nearly 1.

        Parameters
        ----------
        x : number or array
            Values of X.

        Returns
        -------
        number or array
            The natural logarithm for each x.

        Raises
        ------
        HypalgebraError
            As `cdf` does, and if the law is an approximation whose density is negative somewhere.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> f"{ha.GIG([1], [2]).logcdf(50):.6e}"  # log(1 − e^(−100))
        '-3.720076e-44'
        """
        return self._value("cdf", x, log=True)

    @overload
    def logsf(self, x: UserNumber) -> Delivered: ...
    @overload
    def logsf(self, x: UserArray) -> np.ndarray: ...
    def logsf(self, x: UserNumber | UserArray) -> Delivered | np.ndarray:
        """log P(X > x), right also where the probability underflows or is nearly 1.

        Parameters
        ----------
        x : number or array
            Values of X.

        Returns
        -------
        number or array
            The natural logarithm for each x.

        Raises
        ------
        HypalgebraError
            As `sf` does, and if the law is an approximation whose density is negative somewhere.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1], [2]).logsf(1000), 6)
        -2000.0
        """
        return self._value("sf", x, log=True)

    # Quantiles

    @overload
    def ppf(self, probability: UserNumber) -> Delivered: ...
    @overload
    def ppf(self, probability: UserArray) -> np.ndarray: ...
    def ppf(self, probability: UserNumber | UserArray) -> Delivered | np.ndarray:
        """The x with P(X ≤ x) = probability. For Λ this is the critical value at that level.

        Parameters
        ----------
        probability : number or array
            Probabilities of the lower tail.

        Returns
        -------
        number or array
            The quantiles. 0 and 1 give the ends of the support, and a value outside [0, 1] gives NaN.

        Raises
        ------
        HypalgebraError
            If the law is an approximation whose c.d.f. reaches the level more than once, or if a quantile of
            Λ needs `digits` because no double can hold it.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1], [2]).ppf(0.75), 10)  # log 2
        0.6931471806
        """
        return self._quantile(probability, upper=False)

    @overload
    def isf(self, probability: UserNumber) -> Delivered: ...
    @overload
    def isf(self, probability: UserArray) -> np.ndarray: ...
    def isf(self, probability: UserNumber | UserArray) -> Delivered | np.ndarray:
        """The x with P(X > x) = probability. For W this is the critical value at that level.

        Parameters
        ----------
        probability : number or array
            Probabilities of the upper tail. They may be far smaller than `ppf` could tell from 1.

        Returns
        -------
        number or array
            The quantiles. 1 and 0 give the ends of the support, and a value outside [0, 1] gives NaN.

        Raises
        ------
        HypalgebraError
            As `ppf` does.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1], [2]).isf(1e-100), 8)  # 50·log 10
        115.12925465
        """
        return self._quantile(probability, upper=True)

    def median(self) -> Delivered:
        """The x with P(X ≤ x) = 1/2.

        Returns
        -------
        number
            The same as `ppf(0.5)`.

        Raises
        ------
        HypalgebraError
            As `ppf` does.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1], [1]).median(), 10)  # log 2
        0.6931471806
        """
        return self.ppf(0.5)

    # Moments

    def moment(self, order: int) -> Delivered:
        """A moment about 0, from the derivatives of the transform. Nothing is integrated.

        Parameters
        ----------
        order : int
            From 0 to 200.

        Returns
        -------
        number
            E[X^order].

        Raises
        ------
        HypalgebraError
            If the order is not a whole number in that range.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([1], [2]).moment(3)  # 3!/2³
        0.75
        """
        order = limits.whole("the order of a moment", order, 0, _HIGHEST_MOMENT)
        return self._deliver(lambda: self._moment(order), series_length=order + 1)

    def mean(self) -> Delivered:
        """The first moment.

        Returns
        -------
        number
            E[X].

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([3], [2]).mean()
        1.5
        """
        return self.moment(1)

    def var(self) -> Delivered:
        """The variance. The precision rises to make up for what cancels in the difference.

        Returns
        -------
        number
            E[X²] − E[X]².

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([3], [2]).var()
        0.75
        """
        return self._deliver(self._variance, series_length=3)

    def std(self) -> Delivered:
        """The standard deviation.

        Returns
        -------
        number
            The square root of `var()`.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([9], [2]).std()
        1.5
        """
        return self._deliver(lambda: self._variance().sqrt(), series_length=3)

    def _variance(self) -> arb:
        return self._moment(2) - self._moment(1) ** 2

    def _deliver(self, compute: Callable[[], arb], series_length: int) -> Delivered:
        """Run a computation in ball arithmetic until it has this law's digits."""
        return deliver(certified(compute, bits_for(self.digits), series_length), self.digits)

    @overload
    def cf(self, t: UserNumber) -> DeliveredComplex: ...
    @overload
    def cf(self, t: UserArray) -> np.ndarray: ...
    def cf(self, t: UserNumber | UserArray) -> DeliveredComplex | np.ndarray:
        """The characteristic function.

        Parameters
        ----------
        t : number or array
            Real values.

        Returns
        -------
        complex number or array
            E[e^(itX)] for each t. At ±∞ it is 0, its limit.

        Raises
        ------
        HypalgebraError
            If t is not a real number, or if the law is that of Λ and |t| is above 1,000.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([1], [2]).cf(2)  # 2/(2 − it)
        (0.5+0.5j)
        """
        dtype = complex if self.digits is None else object
        return each(self._cf_at, t, dtype)

    def _cf_at(self, t: ExtendedReal) -> DeliveredComplex:
        if not isinstance(t, float):
            return deliver_complex(self._cf(t), self.digits)
        if math.isinf(t):
            return deliver_complex(acb(0), self.digits)
        return complex(math.nan, math.nan)

    # Sampling, and the rest of SciPy's methods

    @overload
    def rvs(self, size: None = None, random_state: Seed = None) -> float: ...
    @overload
    def rvs(self, size: DrawShape, random_state: Seed = None) -> np.ndarray: ...
    def rvs(self, size: DrawShape | None = None, random_state: Seed = None) -> float | np.ndarray:
        """Random draws, by inverting the distribution function. They are doubles, whatever `digits` is.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result. By default there is one draw.
        random_state : int, numpy Generator or RandomState, optional
            A seed or a source of random numbers. By default the draws differ at each call.

        Returns
        -------
        float or array
            Independent values of X.

        Raises
        ------
        HypalgebraError
            If NumPy refuses the size or the seed, if the law is an approximation whose density is
            negative somewhere, or if no double can hold a draw of Λ.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> ha.GIG([1], [2]).rvs((2, 3), random_state=1).shape
        (2, 3)
        """
        return self._draw(size, random_state)

    def to_scipy(self) -> "rv_frozen":
        """The same law as an object of `scipy.stats`, for methods such as `interval` and `expect`.

        Returns
        -------
        frozen continuous distribution
            It calls this law's methods, and gives doubles.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> low, high = ha.GIG([1], [1]).to_scipy().interval(0.5)  # log(4/3) and log 4
        >>> f"{low:.6f} {high:.6f}"
        '0.287682 1.386294'
        """
        from .scipy_law import frozen  # It loads scipy.stats, which is slow.

        return frozen(self)
