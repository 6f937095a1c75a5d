"""`from_moment`: the formulas and laws of a test of which only E[Λ^h] is known."""

import math
from fractions import Fraction
from functools import cached_property

import sympy

from ... import limits
from ...distributions import Factors, largest_gig, same_function
from ...errors import HypalgebraError, excerpt
from ...hypotheses import Design, N, Sampling, Size
from ..problems import FewestRows, Freedom, SampleSizes
from ..splitting import Split, at_every_size, has_one_weight, rest_of
from ..symbolic import Facts, MultiGamma, collected, degrees_of_freedom, h, plain
from .criterion import Criterion
from .moment_source import MomentSource
from .reading import fewest_observations, multigammas_in

_SPARE_OBSERVATIONS = 7


class GivenMoment(MomentSource):
    """A moment in h and one sample size N."""

    def __init__(self, multigammas: list[MultiGamma]) -> None:
        self._multigammas, self.df = multigammas, int(degrees_of_freedom(multigammas))
        self.sampling = Sampling.in_symbols(1, equal_sizes=True, rank=1, modified=False)
        self.symbols = {}

    @property
    def facts(self) -> Facts:
        return Facts()

    @property
    def multigammas(self) -> list[MultiGamma]:
        return self._multigammas

    @cached_property
    def moment(self) -> sympy.Expr:
        return collected(sympy.Mul(*(multigamma.moment for multigamma in self.multigammas)))

    @cached_property
    def split(self) -> Split:
        """The largest, if it is the same at every N."""
        half_df = sympy.Rational(self.df, 2)
        if not has_one_weight(self.multigammas):
            return Split(sympy.S.One, self.moment, half_df)
        gig, total_shape = at_every_size(
            lambda design: largest_gig(self.factors(design)), self.multigammas[0], self.ample_design(), {}
        )
        factors = self.factors(self.ample_design())
        if same_function(factors, largest_gig(factors)):
            return Split(gig, sympy.S.One, sympy.S.Zero)
        return rest_of(self.moment, self.multigammas, gig, half_df - total_shape)

    def published(self, formula: Size, variable: sympy.Expr = h) -> Size:
        if isinstance(formula, int):
            return formula
        return plain(formula, 1, variable)

    @cached_property
    def fewest_rows(self) -> FewestRows:
        return FewestRows(in_each_sample=0, in_all=fewest_observations(self.multigammas))

    def design(self, sizes: SampleSizes) -> Design:
        if isinstance(sizes, Freedom):
            raise HypalgebraError("a moment in N takes a sample size, and no degrees of freedom")
        given = sizes.tolist() if hasattr(sizes, "tolist") else sizes
        if isinstance(given, list | tuple) and len(given) == 1:
            (given,) = given
        size = limits.whole("the sample size", given, 1, limits.SAMPLE_SIZE)
        if size < self.fewest_rows.in_all:
            raise HypalgebraError(
                f"too few rows: there are {size}, and this moment needs N ≥ {self.fewest_rows.in_all}"
            )
        return Design((size,), (1,))

    def ample_design(self) -> Design:
        return Design((self.fewest_rows.in_all + _SPARE_OBSERVATIONS,), (1,))

    def factors(self, design: Design) -> Factors:
        (size,) = design.sizes
        gammas = []
        for multigamma in self.multigammas:
            offset, slope = (
                Fraction(str(part.subs(N, size))) for part in (multigamma.offset, multigamma.slope)
            )
            gammas += [
                (offset - Fraction(multigamma.kind * j, 2), slope, multigamma.power)
                for j in range(multigamma.order)
            ]
        factors = Factors.of(gammas)
        _require_distribution(factors, size)
        return factors

    def gig(self, design: Design, split: str) -> Factors:
        """There are no steps, so "path" is the largest split."""
        if split == "symbolic" and not has_one_weight(self.multigammas):
            return Factors()
        return largest_gig(self.factors(design))


def _require_distribution(factors: Factors, size: int) -> None:
    """A moment is positive, and its logarithm is convex, as far to the left as it exists."""
    first = factors.first_pole
    if first.shape < 0:
        raise HypalgebraError(
            f"this is the moment of no random variable: at N = {size} it is 0 at h = {-first.rate}, "
            "before it has had a pole"
        )
    from scipy.special import polygamma

    cleared = factors.cleared(first.rate, 1)
    for share in (-0.99, -0.9, -0.5, 0, 1, 10):
        place = share * float(first.rate)
        # The addends of the second derivative nearly cancel, so the test allows for their rounding.
        addends = [
            power * float(slope) ** 2 * polygamma(1, float(offset) + float(slope) * place)
            for offset, slope, power in cleared.gammas
        ]
        addends += [float(shape) / (float(rate) + place) ** 2 for rate, shape in cleared.summands]
        if math.fsum(addends) < -1e-12 * sum(map(abs, addends)):
            raise HypalgebraError(
                f"this is the moment of no random variable: at N = {size} its logarithm is not convex "
                f"at h = {place:.3g}"
            )


def from_moment(expr: sympy.Expr | str) -> Criterion:
    """The split, the formulas and the laws of a test whose moment was derived elsewhere.

    The moment must be that of a likelihood ratio Λ itself, not of a power such as Λ^(2/N). So it is 1 at
    h = 0, each gamma function has the form Γ(b·(1 + h) + c) with b growing in proportion to N, and it
    falls as h^(−f/2) for a whole f. That is checked. That it is the moment of a distribution is
    checked only in part, by its first singularity and the convexity of its logarithm.

    Parameters
    ----------
    expr : sympy expression or str
        E[Λ^h] in `hypalgebra.h` and `hypalgebra.N` alone: a product of gamma functions, of powers such as
        3^(3·N·h/2), and of factors that are linear in h. It may have up to 5,000 gamma functions. Text is
        read as the formulas of a catalog are.

    Returns
    -------
    Criterion
        `report` and `export` take it too.

    Examples
    --------
    The correlation of two variables is 0:

    >>> import hypalgebra as ha
    >>> from sympy import gamma
    >>> x = (ha.N - 1) / 2
    >>> y = x + ha.N * ha.h / 2
    >>> test = from_moment(gamma(y - 1 / 2) * gamma(x) / (gamma(x - 1 / 2) * gamma(y)))
    >>> test.df, test.rho
    (1, 1 - 5/(2*N))
    >>> test.exact(10).sf(2) == ha.derive("diagonal(2)").exact(10).sf(2)
    True
    """
    if not isinstance(expr, str | sympy.Expr):
        raise HypalgebraError(f"a moment is a sympy expression in h and N, or its text, not {excerpt(expr)}")
    source = GivenMoment(multigammas_in(expr))
    source.factors(source.ample_design())
    return Criterion(source)
