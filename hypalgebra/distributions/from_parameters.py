"""The laws whose transform is a product of factors: exact ones, GIG, GNIG and products of Betas."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeAlias

from .. import limits
from ..errors import HypalgebraError
from .approximations.near_exact import NearExact
from .arguments import UserNumber, read_positive
from .closed_form import ClosedForm
from .distribution import Distribution
from .factors import Factors, Gamma, Summand
from .inversion import Mixture
from .law import FixedLaw, Law, without_arithmetic
from .splitting import whole_gig

# A value for each variable, or one value for them all.
Parameters: TypeAlias = UserNumber | Iterable[UserNumber]

_LARGEST_GIG_SHAPE = 10**7
_MOST_BETAS = 100_000


class ExactLaw(FixedLaw):
    """A law whose transform is a product of gamma terms and Gamma summands. It adds and scales.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> law = ha.derive("spherical(2)").exact(3)  # W is exponential with mean 3
    >>> (law + 2 * law).mean()
    9.0
    """

    def __init__(self, name: str, factors: Factors, digits: int | None) -> None:
        super().__init__(name, factors, None, digits)

    def __add__(self, other: Law) -> "ExactLaw":
        """It has the digits of the more precise of the two."""
        if not isinstance(other, Distribution):
            return NotImplemented
        if not isinstance(other, ExactLaw):
            raise without_arithmetic(other)
        return _law_of(self._factors * other._factors, max(self.digits or 0, other.digits or 0) or None)

    def __mul__(self, multiple: UserNumber) -> "ExactLaw":
        return _law_of(self._factors.scaled(read_positive("a multiple of a law", multiple)), self.digits)

    def near_exact(
        self, moments: int = 4, shapes: str = "consecutive", *, theta: UserNumber | None = None
    ) -> NearExact:
        """Keep the largest GIG part, and replace the rest by a mixture of Gammas with its first moments.

        Parameters
        ----------
        moments, shapes, theta
            As for `Derivation.near_exact`.

        Returns
        -------
        NearExact
            With the `digits` of this law.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> law = ha.BetaProduct([3, 4.5], [2.5, 1.25])
        >>> ha.distance(law, law.near_exact(6)) < 1e-6
        True
        """
        return NearExact(
            self._factors, whole_gig(self._factors), "largest", moments, shapes, self.digits, theta
        )


def exact_law(factors: Factors, digits: int | None = None) -> ExactLaw:
    """The law of W for which E[Λ^h] is `factors`, in double precision or to `digits`."""
    return ExactLaw("exact", factors, digits)


def _law_of(factors: Factors, digits: int | None) -> ExactLaw:
    """A GIG or a GNIG law if it is one, since those have a closed form."""
    whole = [summand for summand in factors.summands if summand.shape % 1 == 0]
    others = [summand for summand in factors.summands if summand.shape % 1]
    if factors.gammas or len(others) > 1:
        return exact_law(factors, digits)
    shapes, rates = [summand.shape for summand in whole], [summand.rate for summand in whole]
    if others:
        return GNIG(shapes, rates, others[0].shape, others[0].rate, digits=digits)
    return GIG(shapes, rates, digits=digits)


class GIG(ExactLaw):
    """Generalized Integer Gamma: the sum of independent Gamma(shapes[j], rates[j]), with whole shapes.

    Its transform is E[e^(−hW)] = ∏ (rates[j] / (rates[j] + h))^shapes[j]. It has the methods of `Law`.

    Parameters
    ----------
    shapes : list of int, or int
        Whole numbers from 1 to 10,000,000. A single number serves for every summand.
    rates : list of numbers, or number
        From 1e-30 to 1e30. They need not differ. A string such as "1/3" is read exactly.
    digits : int, optional
        The significant digits of each result. By default results are doubles.

    Attributes
    ----------
    shapes : tuple of int
        The shape at each distinct rate. Summands with the same rate are merged.
    rates : tuple of Fraction
        The distinct rates, rising.
    closed_form
        The density and distribution function as finite sums.

    Raises
    ------
    HypalgebraError
        If a parameter is out of range, or if the lists are empty or differ in length.

    References
    ----------
    C. A. Coelho and F. J. Marques (2013), "The multi-sample block-scalar sphericity test", Appendix B.

    Examples
    --------
    >>> round(GIG([1, 1], [1, 2]).sf(1), 12)  # 2/e − 1/e²
    0.600423599106
    """

    def __init__(self, shapes: Parameters, rates: Parameters, *, digits: int | None = None) -> None:
        factors = _gig_factors(shapes, rates)
        if not factors.summands:
            raise HypalgebraError("a GIG law needs at least one shape and rate")
        super().__init__("GIG", factors, digits)
        self.shapes = tuple(summand.shape for summand in factors.summands)
        self.rates = tuple(summand.rate for summand in factors.summands)

    @property
    def closed_form(self) -> ClosedForm:
        """`pdf` and `cdf` as the papers' finite sums, and their `coefficients`."""
        return ClosedForm(self._factors, None, self.digits)


class GNIG(ExactLaw):
    """Generalized Near-Integer Gamma: a GIG variable plus an independent Gamma(shape, rate).

    Its transform is that of the GIG variable times (rate / (rate + h))^shape. It has the methods of `Law`.

    Parameters
    ----------
    shapes, rates : list of numbers, or number
        The GIG part, as for `GIG`. Here the lists may be empty.
    shape, rate : number
        The last summand, each from 1e-30 to 1e30. This shape need not be whole.
    digits : int, optional
        The significant digits of each result. By default results are doubles.

    Attributes
    ----------
    shapes, rates : tuple
        The GIG part, as for `GIG`.
    shape, rate : Fraction
        The last summand.
    closed_form
        The density and distribution function as finite sums.

    Raises
    ------
    HypalgebraError
        If a parameter is out of range, or if the lists differ in length.

    References
    ----------
    C. A. Coelho and F. J. Marques (2013), "The multi-sample block-scalar sphericity test", Appendix B.

    Examples
    --------
    >>> GNIG([1, 2], [1, 2], "1/2", 4).mean()  # 1/1 + 2/2 + (1/2)/4
    2.125
    """

    def __init__(
        self,
        shapes: Parameters,
        rates: Parameters,
        shape: UserNumber,
        rate: UserNumber,
        *,
        digits: int | None = None,
    ) -> None:
        factors = _gig_factors(shapes, rates)
        self.shape = read_positive("shape", shape)
        self.rate = read_positive("rate", rate)
        super().__init__("GNIG", factors * Factors.of(summands=[(self.rate, self.shape)]), digits)
        self._gig = factors
        self.shapes = tuple(summand.shape for summand in factors.summands)
        self.rates = tuple(summand.rate for summand in factors.summands)

    @property
    def closed_form(self) -> ClosedForm:
        """`pdf` and `cdf` as the papers' finite sums, and their `coefficients`."""
        return ClosedForm(self._gig, Mixture.single(self.rate, self.shape), self.digits)


class BetaProduct(ExactLaw):
    """The law of W = −log Λ, where Λ = ∏ Y_j^powers[j] with independent Y_j ~ Beta(a[j], b[j]).

    A factor with power c has E[Y^(ch)] = Γ(a + ch)·Γ(a + b) / (Γ(a + b + ch)·Γ(a)). The law has the
    methods of `Law`, and as with every law, `of_lambda` is the law of the product itself.

    Parameters
    ----------
    a, b : list of numbers, or number
        The parameters of each Beta variable, from 1e-30 to 1e30. A single number serves for all.
    powers : list of numbers, or number
        The power of each, in the same range. By default it is 1.
    digits : int, optional
        The significant digits of each result. By default results are doubles.

    Attributes
    ----------
    a, b, powers : tuple of Fraction
        One entry for each Beta variable, in the order given.

    Raises
    ------
    HypalgebraError
        If a parameter is out of range, if the lists differ in length, or if that length is not
        from 1 to 100,000.

    Examples
    --------
    >>> round(BetaProduct([2], [3], [1]).of_lambda.cdf(0.5), 12)  # 11/16
    0.6875
    """

    def __init__(
        self, a: Parameters, b: Parameters, powers: Parameters = 1, *, digits: int | None = None
    ) -> None:
        self.a, self.b, self.powers = _columns(a=a, b=b, powers=powers)
        limits.whole("the number of Beta variables", len(self.a), 1, _MOST_BETAS)
        gammas = []
        for first, second, power in zip(self.a, self.b, self.powers, strict=True):
            gammas.append(Gamma(offset=first, slope=power, power=1))
            gammas.append(Gamma(offset=first + second, slope=power, power=-1))
        super().__init__("Beta product", Factors.of(gammas), digits)


def _gig_factors(shapes: Parameters, rates: Parameters) -> Factors:
    exact_shapes, exact_rates = _columns(shapes=shapes, rates=rates)
    if any(shape.denominator > 1 or shape > _LARGEST_GIG_SHAPE for shape in exact_shapes):
        raise HypalgebraError(
            f"GIG shapes must be whole numbers up to {_LARGEST_GIG_SHAPE:,}; GNIG takes one other shape"
        )
    pairs = zip(exact_rates, exact_shapes, strict=True)
    return Factors.of(summands=(Summand(rate, int(shape)) for rate, shape in pairs))


def _columns(**parameters: Parameters) -> list[tuple[Fraction, ...]]:
    """Each parameter as a column of positive numbers, all of one length. A single number is repeated."""
    columns: dict[str, tuple[Fraction, ...]] = {}
    singles: dict[str, Fraction] = {}
    for name, values in parameters.items():
        if isinstance(values, Iterable) and not isinstance(values, str):
            columns[name] = tuple(read_positive(f"each of {name}", value) for value in values)
        else:
            singles[name] = read_positive(name, values)

    lengths = {len(column) for column in columns.values()}
    if len(lengths) > 1:
        raise HypalgebraError(f"{' and '.join(parameters)} must have the same length")
    length = max(lengths, default=1)
    for name, value in singles.items():
        columns[name] = (value,) * length
    return [columns[name] for name in parameters]
