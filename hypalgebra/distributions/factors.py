"""E[Λ^h] as a flat, exact list of factors, and its value in ball arithmetic.

The factors are gamma terms, as the moments of a likelihood ratio have them, and the transforms of Gamma
variables. A known matrix adds a power of e^(−h)·(1 + h)^(1 + h), which is how a gamma term grows by
Stirling's formula; in a multiple of W, another rate takes the place of 1. Each is 1 at h = 0, so no constant
has to be carried.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count, groupby
from typing import NamedTuple, TypeAlias

from flint import acb, arb, arb_series

from .precision import Exact, ball

# A value of h in ball arithmetic: real, complex, or a power series for derivatives.
BallArgument: TypeAlias = arb | acb | arb_series

# Terms whose arguments are further apart than this stay separate, to bound the list of summands.
_WIDEST_GAP = 5_000


class Gamma(NamedTuple):
    """(Γ(offset + slope·h) / (Γ(offset)·slope^(slope·h)))^power, which is 1 at h = 0."""

    offset: Fraction
    slope: Fraction
    power: int

    @property
    def pole(self) -> Fraction:
        """The first singularity lies at h = −pole."""
        return self.offset / self.slope

    def first_poles(self, number: int) -> list["Summand"]:
        """The summands that Γ(z + 1) = z·Γ(z) splits off when the offset is raised by `number`."""
        return [Summand((self.offset + step) / self.slope, self.power) for step in range(number)]


class Summand(NamedTuple):
    """(rate / (rate + h))^shape: a Gamma(shape, rate) summand of W."""

    rate: Fraction
    shape: Exact


@dataclass(frozen=True)
class Factors:
    """A product of gamma terms, Gamma summands, and (e^(−h)·(λ + h)^(λ + h)/λ^λ)^s for (λ, s) in `stirling`.

    The powers times the slopes, and those s, add up to 0.

    Build one with `Factors.of`, so that equal lists of factors compare equal.
    """

    gammas: tuple[Gamma, ...] = ()
    summands: tuple[Summand, ...] = ()
    stirling: tuple[Summand, ...] = ()

    @staticmethod
    def of(
        gammas: Iterable[tuple[Fraction, Fraction, int]] = (),
        summands: Iterable[tuple[Fraction, Exact]] = (),
        stirling: Iterable[tuple[Fraction, Exact]] = (),
    ) -> "Factors":
        """The product with like factors collected, in a fixed order."""
        return Factors(
            _collected_gammas(list(gammas)), _collected_summands(summands), _collected_summands(stirling)
        )

    @staticmethod
    def of_known(offset: Exact, slope: Exact) -> "Factors":
        """e^(−slope·h)·(1 + h)^(offset + slope·h): what a known matrix has in place of gamma terms."""
        return Factors.of(summands=[(Fraction(1), slope - offset)], stirling=[(Fraction(1), slope)])

    @staticmethod
    def product(parts: Iterable["Factors"]) -> "Factors":
        """The moment of a product of independent statistics."""
        parts = list(parts)
        return Factors.of(
            (gamma for part in parts for gamma in part.gammas),
            (summand for part in parts for summand in part.summands),
            (factor for part in parts for factor in part.stirling),
        )

    def __mul__(self, other: "Factors") -> "Factors":
        return Factors.product([self, other])

    def __truediv__(self, other: "Factors") -> "Factors":
        return self * other**-1

    def __pow__(self, times: int) -> "Factors":
        return Factors.of(
            ((offset, slope, power * times) for offset, slope, power in self.gammas),
            ((rate, shape * times) for rate, shape in self.summands),
            ((rate, power * times) for rate, power in self.stirling),
        )

    def scaled(self, multiple: Fraction) -> "Factors":
        """The transform of this multiple of W. The powers of the multiple cancel, as the slopes do."""
        return Factors.of(
            ((offset, slope * multiple, power) for offset, slope, power in self.gammas),
            ((rate / multiple, shape) for rate, shape in self.summands),
            ((rate / multiple, power * multiple) for rate, power in self.stirling),
        )

    @cached_property
    def decay(self) -> Fraction:
        """The product falls like h^(−decay). For a likelihood ratio this is f/2."""
        from_gammas = sum(gamma.power * (Fraction(1, 2) - gamma.offset) for gamma in self.gammas)
        of_known = sum(rate * power for rate, power in self.stirling)
        return Fraction(from_gammas + sum(summand.shape for summand in self.summands) - of_known)

    @cached_property
    def reduced(self) -> "Factors":
        """The same function with few gamma terms: Γ(z + 1) = z·Γ(z) turns the others into summands."""
        runs: dict[tuple[Fraction, Fraction], list[Gamma]] = defaultdict(list)
        for gamma in self.gammas:
            runs[gamma.slope, gamma.offset % 1].append(gamma)

        gammas = []
        summands = list(self.summands)
        for run in runs.values():
            # The terms of a run differ by whole offsets. Each is raised to the next, and joins it.
            carried = run[0]
            for term in run[1:]:
                gap = int(term.offset - carried.offset)
                if gap > _WIDEST_GAP:
                    gammas.append(carried)
                    carried = term
                    continue
                if carried.power:
                    summands += carried.first_poles(gap)
                carried = Gamma(term.offset, term.slope, carried.power + term.power)
            gammas.append(carried)
        return Factors.of(gammas, summands, self.stirling)

    def cleared(self, pole: Fraction, margin: int) -> "Factors":
        """The same function, with every gamma argument at least `margin` for h ≥ −pole."""
        gammas = []
        summands = list(self.summands)
        for gamma in self.gammas:
            steps = max(0, math.ceil(gamma.slope * pole + margin - gamma.offset))
            summands += gamma.first_poles(steps)
            gammas.append(Gamma(gamma.offset + steps, gamma.slope, gamma.power))
        return Factors.of(gammas, summands, self.stirling)

    def singularities(self) -> Iterator[Summand]:
        """Each point h = −rate with the order of its pole (negative for a zero), nearest first.

        Points where poles and zeros cancel come with order 0.
        """
        reduced = self.reduced
        points = heapq.merge(reduced.summands, *map(_all_poles, reduced.gammas))
        for rate, group in groupby(points, key=lambda point: point.rate):
            yield Summand(rate, sum(point.shape for point in group))

    @cached_property
    def first_pole(self) -> Summand:
        """The singularity nearest to 0. The moment exists for h > −rate."""
        return next(point for point in self.singularities() if point.shape)


def _collected_gammas(gammas: list[tuple[Fraction, Fraction, int]]) -> tuple[Gamma, ...]:
    """By rising slope, and then by rising offset.

    Fractions are slow to hash and to compare, so their numerators over one denominator stand in for them.
    """
    denominator = math.lcm(*{part.denominator for offset, slope, _ in gammas for part in (offset, slope)})

    def numerator(part: Fraction) -> int:
        return part.numerator * (denominator // part.denominator)

    like: dict[tuple[int, int], Gamma] = {}
    for offset, slope, power in gammas:
        key = numerator(slope), numerator(offset)
        if key in like:
            power += like[key].power
        like[key] = Gamma(offset, slope, power)
    return tuple(like[key] for key in sorted(like) if like[key].power)


def _collected_summands(summands: Iterable[tuple[Fraction, Exact]]) -> tuple[Summand, ...]:
    """By rising rate."""
    like: dict[tuple[int, int], Summand] = {}
    for rate, shape in summands:
        key = rate.numerator, rate.denominator
        if key in like:
            shape += like[key].shape
        like[key] = Summand(rate, shape)
    return tuple(sorted((summand for summand in like.values() if summand.shape), key=_fast_order))


def _fast_order(summand: Summand) -> tuple[float, Fraction]:
    """Doubles compare quickly, and the fractions settle only their ties."""
    return float(summand.rate), summand.rate


def _all_poles(gamma: Gamma) -> Iterator[Summand]:
    """The endless run of a term's poles, nearest first. They are zeros if its power is negative."""
    return (Summand((gamma.offset + step) / gamma.slope, gamma.power) for step in count())


class BallFactors:
    """The logarithm of a product, in ball arithmetic at the precision in force when it was made."""

    def __init__(self, factors: Factors) -> None:
        self._gammas = [(ball(offset), ball(slope), power) for offset, slope, power in factors.gammas]
        self._summands = [(ball(rate), ball(shape)) for rate, shape in factors.summands]
        self._stirling = [(ball(rate), ball(power)) for rate, power in factors.stirling]

        # The parts of the logarithm that are constant, and linear in h.
        self._constant = sum((shape * rate.log() for rate, shape in self._summands), arb(0))
        self._drift = arb(0)
        for offset, slope, power in self._gammas:
            self._constant -= power * offset.lgamma()
            self._drift -= power * slope * slope.log()

    def log(self, h: BallArgument) -> BallArgument:
        """log E[Λ^h], of the same kind as h. It is a sum of log-gammas, so it does not overflow."""
        total = h * self._drift + self._constant
        for offset, slope, power in self._gammas:
            total += (h * slope + offset).lgamma() * power
        for rate, shape in self._summands:
            total -= (h + rate).log() * shape
        for rate, power in self._stirling:
            total += ((h + rate) * (h + rate).log() - h - rate * rate.log()) * power
        return total


def log_series(factors: Factors, length: int) -> arb_series:
    """log E[Λ^h] around h = 0. Its coefficients are the cumulants of −W over factorials."""
    series = BallFactors(factors.reduced).log(arb_series([0, 1], prec=length))
    return arb_series([0, *coefficients(series, length)[1:]], prec=length)


def coefficients(series: arb_series, length: int) -> list[arb]:
    """The first `length` coefficients, with the zeros at the end that FLINT leaves out."""
    known = list(series.coeffs())
    return (known + [arb(0)] * length)[:length]


def raw_moments(series: arb_series, length: int) -> list[arb]:
    """E[W^n] for n below `length`, from the series of E[Λ^h]."""
    return [(-1) ** n * math.factorial(n) * term for n, term in enumerate(coefficients(series, length))]
