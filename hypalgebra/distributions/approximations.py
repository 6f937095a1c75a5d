"""Near-exact laws, Box's expansion and the chi-square limit."""

from fractions import Fraction
from typing import Any

from .. import limits
from ..errors import HypalgebraError, choice
from .closed_form import ClosedForm
from .factors import Factors
from .fitting import consecutive_mixture, free_mixture, mean_over_variance
from .from_parameters import FixedLaw
from .inversion.transform import Mixture, Transform
from .law import Law
from .precision import bits_for, deliver
from .splitting import same_function


class NearExact(Law):
    """The GIG part of the exact law, plus a mixture of Gamma(shapes[k], theta) with `weights`.

    `gig_shapes` and `gig_rates` describe the GIG part. `r` is the first shape of the mixture.
    Where the Logbeta part is empty, so is the mixture, `theta` is None, and the law is exact.
    """

    def __init__(
        self, moment: Factors, gig: Factors, split: str, moments: int, shapes: str, digits: int | None
    ) -> None:
        super().__init__("near-exact", digits)
        self._rule = choice("shapes", shapes, ("consecutive", "free", "fitted"))
        self.moments = limits.whole("moments", moments, 0, limits.MOMENTS)
        if shapes == "free" and (self.moments % 2 or not 2 <= self.moments <= limits.FREE_MOMENTS):
            raise HypalgebraError(
                f"free shapes match an even number of moments from 2 to {limits.FREE_MOMENTS}: "
                "2 for GNIG, 4 for M2GNIG, 6 for M3GNIG"
            )
        self.split, self._gig, self._rest = split, gig, moment / gig
        self._whole = not self._rest.decay and same_function(moment, gig)
        self._mixtures: dict[int, Mixture | None] = {}
        self._fitted = mixture = self._mixture(bits_for(self.digits))
        self.gig_shapes = tuple(int(summand.shape) for summand in gig.summands)
        self.gig_rates = tuple(summand.rate for summand in gig.summands)
        self.theta = deliver(mixture.rate, self.digits) if mixture else None
        self.weights = tuple(deliver(weight, self.digits) for weight in mixture.weights) if mixture else ()
        rational = self._rule == "consecutive"
        self.shapes: tuple[Any, ...] = tuple(
            shape if rational else deliver(shape, self.digits)
            for shape in (mixture.shapes if mixture else ())
        )
        self.r = self.shapes[0] if mixture else Fraction(0)

    @property
    def rates(self) -> tuple[Any, ...]:
        """The rate of each Gamma in the mixture: all are `theta`."""
        return (self.theta,) * len(self.shapes)

    @property
    def closed_form(self) -> ClosedForm:
        """`pdf` and `cdf` as the papers' finite sums, and their `coefficients`."""
        return ClosedForm(self._gig, self._fitted, self.digits)

    def _transform(self, bits: int) -> Transform:
        return Transform(self._gig, self._mixture(bits))

    def _mixture(self, bits: int) -> Mixture | None:
        if bits not in self._mixtures:
            # Far in a tail the law amplifies an error in its parameters.
            self._mixtures[bits] = None if self._whole else self._fit(bits + 96)
        return self._mixtures[bits]

    def _fit(self, bits: int) -> Mixture:
        rest = self._rest
        if self._rule == "free":
            return self._required(free_mixture(rest, self.moments // 2, bits), self.moments // 2)
        two = free_mixture(rest, 2, bits) if self.split == "path" or self._rule == "fitted" else None
        shape = self._required(two, 2).shapes[0] if self._rule == "fitted" else rest.decay
        rate = two.rate if two else mean_over_variance(rest, bits)
        if rate <= 0 or shape < 0:
            raise HypalgebraError(
                "what this split leaves is too far from a distribution to be fitted; try split='largest'"
            )
        return consecutive_mixture(rest, rate, shape, self.moments, bits)

    @staticmethod
    def _required(mixture: Mixture | None, size: int) -> Mixture:
        if mixture is None:
            raise HypalgebraError(
                f"no mixture of {size} Gammas with positive shapes and weights has these {2 * size} moments; "
                "try shapes='consecutive' or the exact law"
            )
        return mixture


class Box(FixedLaw):
    """Box's expansion: (1 − omega)·Gamma(f/2, rho) + omega·Gamma(f/2 + 2, rho)."""

    def __init__(self, moment: Factors, digits: int | None) -> None:
        half = moment.decay
        second = sum(power * _bernoulli_2(offset - slope) / slope for offset, slope, power in moment.gammas)
        self.rho = rho = 1 - second / (2 * half)
        if rho <= 0:
            raise HypalgebraError("Box's scale factor is not positive at these sizes; use the exact law")
        third = sum(
            power * _bernoulli_3(offset - rho * slope) / (rho * slope) ** 2
            for offset, slope, power in moment.gammas
        )
        self.omega = omega = -Fraction(third) / 6
        shapes, weights = (half, half + 1, half + 2), (1 - omega, Fraction(0), omega)
        kept = 3 if omega else 1
        super().__init__("Box", Factors(), Mixture(rho, shapes[:kept], weights[:kept]), digits)


def chi_square(df: int, digits: int | None) -> Law:
    """The law of W when 2W is chi-square."""
    return FixedLaw("chi-square", Factors.of(summands=[(Fraction(1), Fraction(df, 2))]), None, digits)


def _bernoulli_2(x: Fraction) -> Fraction:
    return x * x - x + Fraction(1, 6)


def _bernoulli_3(x: Fraction) -> Fraction:
    return x * (x - 1) * (x - Fraction(1, 2))
