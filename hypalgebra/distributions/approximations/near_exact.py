"""Near-exact laws: keep the GIG part of E[Λ^h], and replace the rest by a mixture of Gammas."""

from fractions import Fraction

from ... import limits
from ...errors import HypalgebraError, choice
from ..arguments import UserNumber, read_positive
from ..closed_form import ClosedForm
from ..factors import Factors
from ..inversion import Mixture, Transform
from ..law import Law
from ..precision import Delivered, bits_for, deliver
from ..splitting import same_function
from .fitting import consecutive_mixture, free_mixture, mean_over_variance

_SPARE_BITS = 96  # Far in a tail the law amplifies an error in its parameters.


class NearExact(Law):
    """The GIG part of the exact law, plus a mixture of Gamma(shapes[k], theta) with `weights`.

    The exact W is a GIG variable plus an independent rest, the Logbeta part. The mixture stands in
    for that rest and has its first moments, so this law has the first moments of the exact one.
    A derivation's `near_exact` gives it, with the methods of `Law`.

    Its error is absolute, and `distance` bounds it. Far in a tail it has no relative accuracy, and
    with a negative weight it may leave [0, 1] there.

    Attributes
    ----------
    split : str
        How the GIG part was chosen: "path" as in the papers, "largest", or "symbolic".
    moments : int
        The number of moments that are matched.
    gig_shapes : tuple of int
        The shapes of the GIG part.
    gig_rates : tuple of Fraction
        Their rates, rising.
    theta : number or None
        The rate of the mixture. It is None where the Logbeta part is empty: then so is the mixture,
        and the law is exact.
    shapes : tuple of numbers
        The shapes of the mixture, rising. They are fractions unless they were fitted.
    weights : tuple of numbers
        Their weights, which add up to 1. Some may be negative, unless the shapes are free.
    rates : tuple of numbers
        `theta`, once for each shape.
    r : number
        The first shape, or 0 if there is none.
    closed_form
        The density and distribution function as finite sums.

    References
    ----------
    C. A. Coelho and F. J. Marques (2013), "The multi-sample block-scalar sphericity test", for
    consecutive and fitted shapes.

    F. J. Marques, C. A. Coelho and P. Marques (2013), "The block-matrix sphericity test", for free shapes.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> law = ha.derive("hyper_block([5, 2], [2, 3])").near_exact(29, moments=2)
    >>> [int(shape) for shape in law.shapes], round(law.theta, 6)
    ([3, 4, 5], 0.912201)
    """

    def __init__(
        self,
        moment: Factors,
        gig: Factors,
        split: str,
        moments: int,
        shapes: str,
        digits: int | None,
        theta: UserNumber | None = None,
    ) -> None:
        super().__init__("near-exact", digits)
        self._rule = choice("shapes", shapes, ("consecutive", "free", "fitted"))
        self.moments = _number_of_moments(moments, self._rule)
        self._own_rate = None if theta is None else read_positive("theta", theta)
        if theta is not None and self._rule != "consecutive":
            raise HypalgebraError(f"theta goes with consecutive shapes; with {shapes} ones it is fitted")
        self.split = split
        self.gig_shapes = tuple(int(summand.shape) for summand in gig.summands)
        self.gig_rates = tuple(summand.rate for summand in gig.summands)

        self._gig = gig
        self._rest = moment / gig
        self._is_exact = self._rest.decay == 0 and same_function(moment, gig)
        self._mixtures: dict[int, Mixture] = {}  # by their precision

        self.theta: Delivered | None = None
        self.weights: tuple[Delivered, ...] = ()
        self.shapes: tuple[Fraction | Delivered, ...] = ()
        self.r: Fraction | Delivered = Fraction(0)
        mixture = self._mixture(bits_for(self.digits))
        if mixture is not None:
            self._show_parameters(mixture)

    def _show_parameters(self, mixture: Mixture) -> None:
        """What was fitted is irrational, so the user gets it to the law's digits and not as a fraction."""
        self.theta = deliver(mixture.rate, self.digits)
        self.weights = tuple(deliver(weight, self.digits) for weight in mixture.weights)
        if self._rule == "consecutive":
            self.shapes = mixture.shapes
        else:
            self.shapes = tuple(deliver(shape, self.digits) for shape in mixture.shapes)
        self.r = self.shapes[0]

    @property
    def rates(self) -> tuple[Delivered, ...]:
        """The rate of each Gamma in the mixture: all are `theta`."""
        if self.theta is None:
            return ()
        return (self.theta,) * len(self.shapes)

    @property
    def closed_form(self) -> ClosedForm:
        """`pdf` and `cdf` as the papers' finite sums, and their `coefficients`."""
        return ClosedForm(self._gig, self._mixture(bits_for(self.digits)), self.digits)

    def _transform(self, bits: int) -> Transform:
        return Transform(self._gig, self._mixture(bits))

    def _mixture(self, bits: int) -> Mixture | None:
        """The mixture that makes the law right to `bits` bits, or None if there is nothing to replace."""
        if self._is_exact:
            return None
        if bits not in self._mixtures:
            self._mixtures[bits] = self._fit(bits + _SPARE_BITS)
        return self._mixtures[bits]

    def _fit(self, bits: int) -> Mixture:
        if not self._rest.gammas and len(self._rest.summands) == 1 and self._own_rate is None:
            return Mixture.single(self._rest.summands[0].rate, self._rest.decay)
        if self._rule == "free":
            return _required_free_mixture(self._rest, self.moments // 2, bits)
        if self._rule == "fitted":
            two_gammas = _required_free_mixture(self._rest, 2, bits)
            shape = two_gammas.shapes[0]
            rate = two_gammas.rate
        else:
            # With this shape the mixture's transform falls as fast as the one that it replaces.
            shape = self._rest.decay
            rate = self._own_rate or self._consecutive_rate(bits)
        if rate <= 0 or shape < 0:
            raise HypalgebraError(
                "what this split leaves is too far from a distribution to be fitted; try split='largest'"
            )
        return consecutive_mixture(self._rest, rate, shape, self.moments, bits)

    def _consecutive_rate(self, bits: int) -> Fraction:
        """Along a path the papers take the rate of two Gammas, if two fit. Else it is that of one."""
        if self.split != "largest":
            two_gammas = free_mixture(self._rest, 2, bits)
            if two_gammas is not None:
                return two_gammas.rate
        return mean_over_variance(self._rest, bits)


def parts_of(law: NearExact, digits: int) -> tuple[Factors, Mixture | None]:
    """Its GIG part and its mixture, in fractions that make the law right to so many digits."""
    return law._gig, law._mixture(bits_for(digits))


def _number_of_moments(moments: int, rule: str) -> int:
    count = limits.whole("moments", moments, 0, limits.MOMENTS)
    if rule == "free" and (count % 2 or not 2 <= count <= limits.FREE_MOMENTS):
        raise HypalgebraError(
            f"free shapes match an even number of moments from 2 to {limits.FREE_MOMENTS}: "
            "2 for GNIG, 4 for M2GNIG, 6 for M3GNIG"
        )
    return count


def _required_free_mixture(rest: Factors, size: int, bits: int) -> Mixture:
    mixture = free_mixture(rest, size, bits)
    if mixture is None:
        raise HypalgebraError(
            f"no mixture of {size} Gammas with positive shapes and weights has these {2 * size} moments; "
            "try shapes='consecutive' or the exact law"
        )
    return mixture
