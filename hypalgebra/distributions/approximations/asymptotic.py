"""Laws of W for large samples: the chi-square limit, and Box's expansion, which corrects it."""

from fractions import Fraction

from ...errors import HypalgebraError
from ..factors import Factors, Summand
from ..inversion import Mixture
from ..law import FixedLaw, Law


def chi_square(df: int, digits: int | None = None) -> Law:
    """The law of W when 2W is chi-square with `df` degrees of freedom: Gamma(df/2, 1)."""
    gamma = Summand(rate=Fraction(1), shape=Fraction(df, 2))
    return FixedLaw("chi-square", Factors.of(summands=[gamma]), None, digits)


class Box(FixedLaw):
    """Box's expansion: W ≈ (1 − ω)·Gamma(f/2, ρ) + ω·Gamma(f/2 + 2, ρ), with f degrees of freedom.

    If E[Λ^h] has the terms Γ(a + b·h)^e, and B₂ and B₃ are the Bernoulli polynomials, then

        ρ = 1 − Σ e·B₂(a − b)/b / f,        ω = −Σ e·B₃(a − ρb)/(ρb)² / 6.

    A derivation's `box` gives it, with the methods of `Law`. It is no distribution unless 0 ≤ ω ≤ 1.

    Attributes
    ----------
    rho : Fraction
        The scale factor, which removes the error of order 1/N from the chi-square limit of 2ρW.
    omega : Fraction
        The weight that removes the error of order 1/N².

    Raises
    ------
    HypalgebraError
        If the samples are so small that ρ is not positive.

    References
    ----------
    G. E. P. Box (1949), "A general distribution theory for a class of likelihood criteria",
    Biometrika 36, 317–346.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> ha.derive("spherical(3)", modified=True).box(11).rho  # 1 − (2p² + p + 2)/(6pn)
    Fraction(157, 180)
    """

    def __init__(self, moment: Factors, digits: int | None) -> None:
        half_df = moment.decay
        second = sum(power * _bernoulli_2(offset - slope) / slope for offset, slope, power in moment.gammas)
        rho = 1 - second / (2 * half_df)
        if rho <= 0:
            raise HypalgebraError("Box's scale factor is not positive at these sizes; use the exact law")
        # This is ω expanded about a − b. In that form a known matrix adds nothing to either sum.
        third = sum(power * _bernoulli_3(offset - slope) / slope**2 for offset, slope, power in moment.gammas)
        omega = -(2 * third + 3 * second**2 / (2 * half_df)) / (12 * rho**2)

        if omega:
            # The shape between them has no weight. It is listed so that the shapes are consecutive.
            mixture = Mixture(rho, (half_df, half_df + 1, half_df + 2), (1 - omega, Fraction(0), omega))
        else:
            mixture = Mixture.single(rho, half_df)
        super().__init__("Box", Factors(), mixture, digits)
        self.rho = rho
        self.omega = omega


def _bernoulli_2(x: Fraction) -> Fraction:
    return x * x - x + Fraction(1, 6)


def _bernoulli_3(x: Fraction) -> Fraction:
    return x * (x - 1) * (x - Fraction(1, 2))
