"""The exact law, and the laws that users can build from their own parameters."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any

from .. import limits
from ..errors import HypalgebraError
from .closed_form import ClosedForm
from .factors import Factors
from .inversion.transform import Mixture, Transform
from .law import Law
from .precision import read_positive


class FixedLaw(Law):
    """A law whose transform has rational parameters only."""

    def __init__(self, name: str, factors: Factors, mixture: Mixture | None, digits: int | None) -> None:
        super().__init__(name, digits)
        self._factors, self._mixture = factors, mixture

    @cached_property
    def _fixed(self) -> Transform:
        return Transform(self._factors, self._mixture)

    def _transform(self, bits: int) -> Transform:
        return self._fixed


def _columns(**lists: Any) -> list[tuple[Fraction, ...]]:
    """Lists of positive numbers of one length, entry by entry. A single number stands for all entries."""
    columns = [
        [read_positive(f"each of {name}", value) for value in values]
        if isinstance(values, Iterable) and not isinstance(values, str)
        else read_positive(name, values)
        for name, values in lists.items()
    ]
    lengths = {len(column) for column in columns if isinstance(column, list)} or {1}
    if len(lengths) > 1:
        raise HypalgebraError(f"{' and '.join(lists)} must have the same length")
    length = lengths.pop()
    return list(zip(*(c if isinstance(c, list) else [c] * length for c in columns), strict=True))


def _gig_factors(shapes: Any, rates: Any) -> Factors:
    pairs = _columns(shapes=shapes, rates=rates)
    if any(shape.denominator > 1 or shape > 10**7 for shape, _ in pairs):
        raise HypalgebraError("GIG shapes must be whole numbers up to 10,000,000; GNIG takes one other shape")
    return Factors.of(summands=((rate, int(shape)) for shape, rate in pairs))


class GIG(FixedLaw):
    """Generalized Integer Gamma: the sum of independent Gamma(shapes[j], rates[j]), with whole shapes.

    >>> round(GIG([1, 1], [1, 2]).sf(1), 12)  # 2/e − 1/e²
    0.600423599106
    """

    def __init__(self, shapes: Any, rates: Any, *, digits: int | None = None) -> None:
        factors = _gig_factors(shapes, rates)
        if not factors.summands:
            raise HypalgebraError("a GIG law needs at least one shape and rate")
        super().__init__("GIG", factors, None, digits)
        self.shapes = tuple(summand.shape for summand in factors.summands)
        self.rates = tuple(summand.rate for summand in factors.summands)

    @property
    def closed_form(self) -> ClosedForm:
        """`pdf` and `cdf` as the papers' finite sums, and their `coefficients`."""
        return ClosedForm(self._factors, None, self.digits)


class GNIG(FixedLaw):
    """Generalized Near-Integer Gamma: a GIG variable plus an independent Gamma(shape, rate).

    >>> GNIG([1, 2], [1, 2], "1/2", 4).mean()
    2.125
    """

    def __init__(self, shapes: Any, rates: Any, shape: Any, rate: Any, *, digits: int | None = None) -> None:
        factors = _gig_factors(shapes, rates)
        self.shape, self.rate = read_positive("shape", shape), read_positive("rate", rate)
        super().__init__("GNIG", factors, Mixture(self.rate, (self.shape,), (Fraction(1),)), digits)
        self.shapes = tuple(summand.shape for summand in factors.summands)
        self.rates = tuple(summand.rate for summand in factors.summands)

    @property
    def closed_form(self) -> ClosedForm:
        """`pdf` and `cdf` as the papers' finite sums, and their `coefficients`."""
        return ClosedForm(self._factors, self._mixture, self.digits)


class BetaProduct(FixedLaw):
    """The law of W = −log Λ, where Λ = ∏ Y_j^powers[j] with independent Y_j ~ Beta(a[j], b[j]).

    As with every law, `of_lambda` is the law of the product itself.

    >>> round(BetaProduct([2], [3], [1]).of_lambda.cdf(0.5), 12)
    0.6875
    """

    def __init__(self, a: Any, b: Any, powers: Any = 1, *, digits: int | None = None) -> None:
        triples = _columns(a=a, b=b, powers=powers)
        limits.whole("the number of Beta variables", len(triples), 1, 100_000)
        gammas = [
            term
            for first, second, power in triples
            for term in ((first, power, 1), (first + second, power, -1))
        ]
        super().__init__("Beta product", Factors.of(gammas), None, digits)
        self.a, self.b, self.powers = zip(*triples, strict=True)
