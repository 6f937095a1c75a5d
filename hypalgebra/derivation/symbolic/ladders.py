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

# The index of the gamma functions of one ladder.
RUNG = index("j")


class Ladder(NamedTuple):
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
    def rung(self) -> sympy.Expr:
        """The offset of its gamma function number j."""
        return self.offset - self.kind * RUNG / 2

    @property
    def rungs(self) -> Range:
        return RUNG, 0, self.order - 1

    @property
    def first_pole(self) -> sympy.Expr:
        """How far to the left of h = 0 it lies. A known one has a branch point in its place."""
        if self.known:
            return sympy.S.One
        return self.rung.xreplace({RUNG: self.order - sympy.S.One}) / self.slope

    @property
    def moment(self) -> sympy.Expr:
        """Its share of E[Λ^h]."""
        gammas = GammaP(self.order, self.kind, self.offset + self.slope * h)
        scale = GammaP(self.order, self.kind, self.offset) * self.slope ** (self.order * self.slope * h)
        return product_over((gammas / scale) ** self.power, self.ranges)

    def beyond(self, rungs: Size) -> "Ladder":
        """Without so many of its first rungs."""
        offset = self.offset - self.kind * rungs * sympy.S.Half
        return self._replace(order=tidy(self.order - rungs), offset=offset)

    def inverse(self) -> "Ladder":
        return self._replace(sign=-self.sign)


def ladders_of(terms: Iterable[Term], sampling: Sampling) -> list[Ladder]:
    """One for each term. Samples of one size count as copies."""
    ladders = []
    for term in terms:
        family = term.family
        offset, slope = (
            sympy.sympify(twice) / 2 for twice in (term.freedom(sampling), term.weight(sampling))
        )
        count, ranges = family.count, term.ranges(sampling.samples)
        if term.rows.separate and not varies(offset + slope, SAMPLE):
            count, ranges = count * sampling.samples, ranges[1:]
        ladders.append(
            Ladder(family.rank, family.kind, offset, slope, count, family.sign, ranges, term.known)
        )
    return ladders


def merged(ladders: Iterable[Ladder]) -> list[Ladder]:
    """With like ladders as one, as far as the sign of their joint power is known."""
    counts: dict[Ladder, Size] = Counter()
    for ladder in ladders:
        kind = 1 if ladder.order == 1 else ladder.kind
        counts[ladder._replace(kind=kind, count=1)] += ladder.count
    for ladder in list(counts):
        opposite = ladder.inverse()
        if opposite in counts and sympy.sympify(counts[ladder] - counts[opposite]).is_nonnegative:
            counts[ladder] -= counts[opposite]
            counts[opposite] = 0
    return [ladder._replace(count=tidy(count)) for ladder, count in counts.items() if count != 0]


def degrees_of_freedom(ladders: Iterable[Ladder]) -> sympy.Expr:
    """By Stirling's formula the moment falls as h^(−f/2), with f = Σ e·(1 − 2a) over the Γ(a + b·h)^e.

    The slopes add up to 0, so a − b may stand for a.
    """
    total = sympy.S.Zero
    for ladder in ladders:
        mean_offset = (
            sympy.expand(ladder.offset - ladder.slope) - ladder.kind * (ladder.order - sympy.S.One) / 4
        )
        total += sum_over(ladder.power * ladder.order * (1 - 2 * mean_offset), ladder.ranges)
    return sympy.sympify(tidy(total))


def common_slope(ladders: Sequence[Ladder]) -> sympy.Expr:
    """The largest c of which every slope is a whole multiple, at all sizes."""
    contents, factors = [], []
    for ladder in ladders:
        content, rest = sympy.factor(ladder.slope).as_coeff_Mul()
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
