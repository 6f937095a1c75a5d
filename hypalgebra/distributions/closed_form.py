"""The density and c.d.f. of GIG and GNIG mixtures as finite sums.

A GIG variable with rates λ_j and shapes r_j has the density

    Σ_j Σ_k K·c_jk·w^(k−1)·e^(−λ_j·w),    k = 1, …, r_j,    K = ∏ λ_j^r_j.

Adding an independent Gamma(s, θ) variable turns each w^n/n!·e^(−λw) into

    (θw)^s·w^n·e^(−λw)·₁F₁(s; s + n + 1; (λ − θ)·w) / Γ(s + n + 1).

The terms cancel heavily, so the precision rises until the digits are certain.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar, overload

import numpy as np
from flint import arb

from ..errors import HypalgebraError
from .arguments import ExtendedReal, UserArray, UserNumber, each
from .factors import Factors, Summand
from .inversion import Mixture
from .precision import Delivered, Exact, ball, bits_for, certified, deliver

if TYPE_CHECKING:
    import sympy

_Number = TypeVar("_Number", Fraction, arb)

# The sum has a term for each unit of shape, and the work grows faster than their number squared.
_LARGEST_SHAPE_SUM = 3_000


class _Term(NamedTuple, Generic[_Number]):
    """coefficient·w^n/n!·e^(−rate·w)"""

    coefficient: _Number
    n: int
    rate: Fraction


class _Terms(Protocol):
    def __call__(self, number: Callable[[Exact], _Number]) -> list[_Term[_Number]]: ...


class ClosedForm:
    """`pdf` and `cdf` of W by the papers' finite sums, as a law's `closed_form` gives them.

    They share no code with the inversion, so each checks the other. The law's own methods give the
    same values, and are much quicker in a large test. Results have the law's `digits`.

    Attributes
    ----------
    coefficients : list of list of numbers
        The coefficients of the GIG part's density.

    Raises
    ------
    HypalgebraError
        If a GIG shape is negative, or if the shapes add up to more than 3,000.

    References
    ----------
    C. A. Coelho and F. J. Marques (2013), "The multi-sample block-scalar sphericity test", Appendix B.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.GIG([1, 1], [1, 2]).closed_form.coefficients  # 2·e^(−w) − 2·e^(−2w)
    [[2.0], [-2.0]]
    """

    def __init__(self, gig: Factors, mixture: Mixture | None, digits: int | None) -> None:
        if gig.decay > _LARGEST_SHAPE_SUM or any(summand.shape < 0 for summand in gig.summands):
            raise HypalgebraError(
                f"the closed form needs positive GIG shapes that add up to at most {_LARGEST_SHAPE_SUM:,}; "
                "the law's own pdf and cdf give the same values"
            )
        self._gig = gig.summands
        self._digits = digits
        # A Gamma variable of shape 0 is 0, so adding it changes nothing.
        self._mixture = mixture or Mixture.single(rate=Fraction(1), shape=Fraction(0))

    @property
    def coefficients(self) -> list[list[Delivered]]:
        """K·c_jk, a row for each rate: the GIG density is the sum of K·c_jk·w^(k−1)·e^(−λ_j·w)."""
        rows = _partial_fractions(self._gig, Fraction)
        return [[deliver(term, self._digits) for term in row] for row in rows]

    @overload
    def pdf(self, w: UserNumber) -> Delivered: ...
    @overload
    def pdf(self, w: UserArray) -> np.ndarray: ...
    @overload
    def pdf(self, w: "sympy.Symbol") -> "sympy.Expr": ...
    def pdf(self, w: "UserNumber | UserArray | sympy.Symbol") -> "Delivered | np.ndarray | sympy.Expr":
        """The density of W.

        Parameters
        ----------
        w : number, array or sympy.Symbol
            Positive, finite values; or a symbol such as `hypalgebra.w`, for the sum itself.

        Returns
        -------
        number, array or sympy.Expr
            The density at each w.

        Raises
        ------
        HypalgebraError
            If a w is not positive and finite.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1, 1], [1, 2]).closed_form.pdf(1), 10)  # 2/e − 2/e²
        0.4650883159
        """
        return self._evaluate(w, self._density_terms)

    @overload
    def cdf(self, w: UserNumber) -> Delivered: ...
    @overload
    def cdf(self, w: UserArray) -> np.ndarray: ...
    @overload
    def cdf(self, w: "sympy.Symbol") -> "sympy.Expr": ...
    def cdf(self, w: "UserNumber | UserArray | sympy.Symbol") -> "Delivered | np.ndarray | sympy.Expr":
        """The distribution function of W.

        Parameters
        ----------
        w : number, array or sympy.Symbol
            Positive, finite values; or a symbol such as `hypalgebra.w`, for the sum itself.

        Returns
        -------
        number, array or sympy.Expr
            P(W ≤ w) for each w.

        Raises
        ------
        HypalgebraError
            If a w is not positive and finite.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> round(ha.GIG([1, 1], [1, 2]).closed_form.cdf(1), 10)  # (1 − 1/e)²
        0.3995764009
        """
        return self._evaluate(w, self._cdf_terms)

    def _evaluate(
        self, places: "UserNumber | UserArray | sympy.Symbol", gig_terms: "_Terms"
    ) -> "Delivered | np.ndarray | sympy.Expr":
        """The terms are made anew at each precision that is tried."""
        if getattr(places, "free_symbols", None):
            from .in_symbols import finite_sum

            return finite_sum(gig_terms(Fraction), self._mixture, places)

        def at(w: ExtendedReal) -> Delivered:
            if isinstance(w, float) or w <= 0:
                raise HypalgebraError(f"the closed form holds for finite w > 0, not at {float(w)}")
            value = certified(lambda: self._convolved(gig_terms(ball), ball(w)), bits_for(self._digits))
            return deliver(value, self._digits)

        dtype = float if self._digits is None else object
        return each(at, places, dtype)

    def _density_terms(self, number: Callable[[Exact], _Number]) -> list[_Term[_Number]]:
        """The GIG density. Each rate's terms come with the highest power first."""
        terms = []
        for summand, row in zip(self._gig, _partial_fractions(self._gig, number), strict=True):
            for n in reversed(range(len(row))):
                terms.append(_Term(row[n] * math.factorial(n), n, summand.rate))
        return terms

    def _cdf_terms(self, number: Callable[[Exact], _Number]) -> list[_Term[_Number]]:
        """The GIG c.d.f.: 1 less the upper tail, which is the density integrated by parts."""
        terms = [_Term(number(1), 0, Fraction(0))]
        carried: dict[Fraction, _Number] = {}  # for each rate, what the higher powers have left to this one
        for coefficient, n, rate in self._density_terms(number):
            carried[rate] = (carried.get(rate, number(0)) + coefficient) / number(rate)
            terms.append(_Term(-carried[rate], n, rate))
        return terms

    def _convolved(self, terms: list[_Term[arb]], w: arb) -> arb:
        """The sum of the terms, convolved with the density of the Gamma mixture, at w."""
        theta = ball(self._mixture.rate)
        total = arb(0)
        for shape, weight in zip(map(ball, self._mixture.shapes), self._mixture.weights, strict=True):
            if terms:
                inner = sum(self._convolved_term(term, shape, w) for term in terms)
            else:  # With no GIG part, the density is that of the Gamma variable alone.
                inner = (-theta * w).exp() * shape.rgamma() / w
            total += ball(weight) * (theta * w) ** shape * inner
        return total

    def _convolved_term(self, term: _Term[arb], shape: arb, w: arb) -> arb:
        """One term convolved with a Gamma(shape, θ) density, without the common factor (θw)^shape."""
        argument = ball(term.rate - self._mixture.rate) * w
        kummer = argument.hypgeom_1f1(shape, shape + term.n + 1, regularized=True)
        return term.coefficient * w**term.n * (-ball(term.rate) * w).exp() * kummer


def partial_fractions(poles: Sequence[tuple[Fraction, int]]) -> list[list[Fraction]]:
    """c_jk with ∏ (λ_j + h)^(−r_j) = Σ c_jk·(k − 1)!/(λ_j + h)^k, for distinct pairs (λ_j, r_j)."""
    gig = [Summand(*pole) for pole in poles]
    if sum(summand.shape for summand in gig) > _LARGEST_SHAPE_SUM:
        raise HypalgebraError(
            f"a finite sum may have at most {_LARGEST_SHAPE_SUM:,} terms; use the exact law"
        )
    return _rows(gig, Fraction(1), Fraction)


def _partial_fractions(gig: Sequence[Summand], number: Callable[[Exact], _Number]) -> list[list[_Number]]:
    """K·c_jk, from the Taylor series of the other factors around each pole.

    `number` chooses the arithmetic: exact fractions, or balls.
    """
    constant = math.prod((number(rate) ** int(shape) for rate, shape in gig), start=number(1))
    return _rows(gig, constant, number)


def _rows(
    gig: Sequence[Summand], constant: _Number, number: Callable[[Exact], _Number]
) -> list[list[_Number]]:
    rows = []
    for summand in gig:
        series = _taylor_of_others(gig, summand, constant, number)
        rows.append([term / math.factorial(n) for n, term in enumerate(reversed(series))])
    return rows


def _taylor_of_others(
    gig: Sequence[Summand], pole: Summand, constant: _Number, number: Callable[[Exact], _Number]
) -> list[_Number]:
    """constant·∏ (λ + h)^(−r) over the other summands, around the pole, to as many terms as its order.

    The logarithmic derivative of the product has the power sums of 1/(pole.rate − λ) as its
    coefficients, which gives each term from those before it.
    """
    length = int(pole.shape)
    others = [(number(1 / (pole.rate - rate)), int(shape)) for rate, shape in gig if rate != pole.rate]
    power_sums = [sum(order * inverse**i for inverse, order in others) for i in range(length)]
    series = [math.prod(((-inverse) ** order for inverse, order in others), start=constant)]
    for k in range(1, length):
        products = (power_sums[i] * series[k - i] for i in range(1, k + 1))
        series.append(sum(products, number(0)) / k)
    return series
