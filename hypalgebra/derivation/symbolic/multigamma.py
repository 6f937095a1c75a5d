"""E[Λ^h] as a short list of multivariate gamma functions, with its sizes still symbols.

The constants are left out: each gamma function is divided by what makes it 1 at h = 0, and grow
no faster than the others.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import sympy

from ...hypotheses import (
    ELL,
    SAMPLE,
    SAMPLE_SIZE,
    TOTAL_SIZE,
    N,
    Range,
    Sampling,
    Size,
    Term,
    never_negative,
    tidy,
)
from .symbols import GammaP, h, index, product_over, sum_over, varies

# The index of the gamma functions of one multigamma.
J = index("j")


class MultiGamma(NamedTuple):
    """∏_{j<order} Γ(offset − kind·j/2 + slope·h), to the power sign·count, for each index in `ranges`.

    That of a term has offset ν/2 and slope w/2. A `known` one is
    e^(−slope·h)·(1 + h)^(offset + slope·h).
    """

    order: Size
    kind: int
    offset: sympy.Expr
    slope: sympy.Expr
    count: Size = 1  # type: ignore[assignment]  # It hides the tuple's method of that name.
    sign: int = 1
    ranges: tuple[Range, ...] = ()
    known: bool = False

    @property
    def power(self) -> Size:
        return self.sign * self.count

    @property
    def jth_offset(self) -> sympy.Expr:
        """The offset of its gamma function number j."""
        return self.offset - self.kind * J / 2

    @property
    def j_range(self) -> Range:
        return J, 0, self.order - 1

    @property
    def first_pole(self) -> sympy.Expr:
        """How far to the left of h = 0 it lies. A known one has a branch point in its place."""
        if self.known:
            return sympy.S.One
        return self.jth_offset.xreplace({J: self.order - sympy.S.One}) / self.slope

    @property
    def moment(self) -> sympy.Expr:
        """The factor that it gives to E[Λ^h]."""
        gammas = GammaP(self.order, self.kind, self.offset + self.slope * h)
        scale = GammaP(self.order, self.kind, self.offset) * self.slope ** (self.order * self.slope * h)
        return product_over((gammas / scale) ** self.power, self.ranges)

    def beyond(self, j_range: Size) -> "MultiGamma":
        """The multigamma without so many of its first gamma functions."""
        offset = self.offset - self.kind * j_range * sympy.S.Half
        return self._replace(order=tidy(self.order - j_range), offset=offset)

    def inverse(self) -> "MultiGamma":
        return self._replace(sign=-self.sign)


def multigammas_of(terms: Iterable[Term], sampling: Sampling) -> list[MultiGamma]:
    """One for each term. Samples of one size count as copies."""
    multigammas = []
    for term in terms:
        family = term.family
        offset, slope = (
            sympy.sympify(twice) / 2 for twice in (term.freedom(sampling), term.weight(sampling))
        )
        count, ranges = family.count, term.ranges(sampling.samples)
        if term.rows.separate and not varies(offset + slope, SAMPLE):
            count, ranges = count * sampling.samples, ranges[1:]
        multigammas.append(
            MultiGamma(family.rank, family.kind, offset, slope, count, family.sign, ranges, term.known)
        )
    return multigammas


def merged(multigammas: Iterable[MultiGamma]) -> list[MultiGamma]:
    """The multigammas with like ones joined, as far as the sign of their joint power is known."""
    counts: dict[MultiGamma, Size] = Counter()
    for multigamma in multigammas:
        kind = 1 if multigamma.order == 1 else multigamma.kind
        counts[multigamma._replace(kind=kind, count=1)] += multigamma.count
    for multigamma in list(counts):
        opposite = multigamma.inverse()
        if opposite in counts and sympy.sympify(counts[multigamma] - counts[opposite]).is_nonnegative:
            counts[multigamma] -= counts[opposite]
            counts[opposite] = 0
    return [multigamma._replace(count=tidy(count)) for multigamma, count in counts.items() if count != 0]


def degrees_of_freedom(multigammas: Iterable[MultiGamma]) -> sympy.Expr:
    """f = Σ e·(1 − 2a) over the Γ(a + b·h)^e. By Stirling's formula the moment falls as h^(−f/2).

    The slopes add up to 0, so a − b may stand for a.
    """
    total = sympy.S.Zero
    for multigamma in multigammas:
        mean_offset = (
            sympy.expand(multigamma.offset - multigamma.slope)
            - multigamma.kind * (multigamma.order - sympy.S.One) / 4
        )
        total += sum_over(multigamma.power * multigamma.order * (1 - 2 * mean_offset), multigamma.ranges)
    return sympy.sympify(tidy(total))


def common_slope(multigammas: Sequence[MultiGamma]) -> sympy.Expr:
    """The largest c of which every slope is a whole multiple, at all sizes."""
    contents, factors = [], []
    for multigamma in multigammas:
        content, rest = sympy.factor(multigamma.slope).as_coeff_Mul()
        contents.append(abs(content))
        factors.append({_positive(factor) for factor in sympy.Mul.make_args(rest)})
    shared = set.intersection(*factors)
    fixed = [factor for factor in shared if not varies(factor, ELL) and not varies(factor, SAMPLE)]
    content = sympy.Rational(
        math.gcd(*(each.p for each in contents)), math.lcm(*(each.q for each in contents))
    )
    return content * sympy.Mul(*fixed)


def _positive(factor: sympy.Expr) -> sympy.Expr:
    """A factor of a slope, which sympy may give as q − N. It is 1 if its sign is not known."""
    growth = sum(factor.diff(size) for size in (N, SAMPLE_SIZE, TOTAL_SIZE))
    telling = factor if growth == 0 else growth
    if never_negative(telling):
        return factor
    if never_negative(-telling):
        return -factor
    return sympy.S.One
