"""E[Λ^h] as a flat, exact list of factors."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import count, groupby
from typing import Any, NamedTuple

from flint import arb, arb_series

from .precision import Exact, ball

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


class Summand(NamedTuple):
    """(rate / (rate + h))^shape: a Gamma(shape, rate) summand of W."""

    rate: Fraction
    shape: Exact


@dataclass(frozen=True)
class Factors:
    """A product of gamma terms and Gamma summands. The powers times the slopes add up to 0."""

    gammas: tuple[Gamma, ...] = ()
    summands: tuple[Summand, ...] = ()

    @staticmethod
    def of(
        gammas: Iterable[tuple[Fraction, Fraction, int]] = (),
        summands: Iterable[tuple[Fraction, Exact]] = (),
    ) -> "Factors":
        """The product with like factors collected, in a fixed order."""
        powers: dict[tuple[Fraction, Fraction], int] = defaultdict(int)
        for offset, slope, power in gammas:
            powers[slope, offset] += power
        shapes: dict[Fraction, Exact] = defaultdict(int)
        for rate, shape in summands:
            shapes[rate] += shape
        return Factors(
            tuple(Gamma(offset, slope, power) for (slope, offset), power in sorted(powers.items()) if power),
            tuple(Summand(rate, shapes[rate]) for rate in sorted(shapes, key=_fast_order) if shapes[rate]),
        )

    @staticmethod
    def product(parts: Iterable["Factors"]) -> "Factors":
        parts = list(parts)
        return Factors.of(
            (gamma for part in parts for gamma in part.gammas),
            (summand for part in parts for summand in part.summands),
        )

    def __mul__(self, other: "Factors") -> "Factors":
        return Factors.product([self, other])

    def __truediv__(self, other: "Factors") -> "Factors":
        return self * other**-1

    def __pow__(self, times: int) -> "Factors":
        return Factors.of(
            ((offset, slope, power * times) for offset, slope, power in self.gammas),
            ((rate, shape * times) for rate, shape in self.summands),
        )

    @cached_property
    def decay(self) -> Fraction:
        """The product falls like h^(−decay). For a likelihood ratio this is f/2."""
        from_gammas = sum(gamma.power * (Fraction(1, 2) - gamma.offset) for gamma in self.gammas)
        return Fraction(from_gammas + sum(summand.shape for summand in self.summands))

    @cached_property
    def reduced(self) -> "Factors":
        """The same function with few gamma terms: Γ(z + 1) = z·Γ(z) turns the others into summands."""
        ladders: dict[tuple[Fraction, Fraction], list[Gamma]] = defaultdict(list)
        for gamma in self.gammas:
            ladders[gamma.slope, gamma.offset % 1].append(gamma)
        gammas, summands = [], list(self.summands)
        for (slope, _), ladder in ladders.items():
            offset, power = ladder[0].offset, 0
            for rung in ladder:
                gap = int(rung.offset - offset)
                if gap > _WIDEST_GAP:
                    gammas.append((offset, slope, power))
                    power = 0
                elif power:
                    summands += [Summand((offset + step) / slope, power) for step in range(gap)]
                offset, power = rung.offset, power + rung.power
            gammas.append((offset, slope, power))
        return Factors.of(gammas, summands)

    def cleared(self, pole: Fraction, margin: int) -> "Factors":
        """The same function, with every gamma argument at least `margin` for h ≥ −pole."""
        gammas, summands = [], list(self.summands)
        for offset, slope, power in self.gammas:
            steps = max(0, math.ceil(slope * pole + margin - offset))
            summands += [Summand((offset + step) / slope, power) for step in range(steps)]
            gammas.append((offset + steps, slope, power))
        return Factors.of(gammas, summands)

    def singularities(self) -> Iterator[Summand]:
        """Each point h = −rate with the order of its pole (negative for a zero), nearest first.

        Points where poles and zeros cancel come with order 0.
        """
        reduced = self.reduced
        ladders = [_ladder(gamma) for gamma in reduced.gammas]
        for rate, group in groupby(heapq.merge(reduced.summands, *ladders), key=lambda point: point.rate):
            yield Summand(rate, sum(point.shape for point in group))

    @cached_property
    def first_pole(self) -> Summand:
        """The singularity nearest to 0. The moment exists for h > −rate."""
        return next(point for point in self.singularities() if point.shape)


def _fast_order(rate: Fraction) -> tuple[float, Fraction]:
    return float(rate), rate


def _ladder(gamma: Gamma) -> Iterator[Summand]:
    return (Summand((gamma.offset + step) / gamma.slope, gamma.power) for step in count())


class BallFactors:
    """The logarithm of a product, in ball arithmetic at the precision in force when it was made."""

    def __init__(self, factors: Factors) -> None:
        self._gammas = [(ball(offset), ball(slope), power) for offset, slope, power in factors.gammas]
        self._summands = [(ball(rate), ball(shape)) for rate, shape in factors.summands]
        self._constant = sum((shape * rate.log() for rate, shape in self._summands), arb(0))
        self._drift = arb(0)
        for offset, slope, power in self._gammas:
            self._constant -= power * offset.lgamma()
            self._drift -= power * slope * slope.log()

    def log(self, h: Any) -> Any:
        """At a real ball, a complex ball or a power series."""
        total = h * self._drift + self._constant
        for offset, slope, power in self._gammas:
            total += (h * slope + offset).lgamma() * power
        for rate, shape in self._summands:
            total -= (h + rate).log() * shape
        return total


def log_series(factors: Factors, length: int) -> arb_series:
    """log E[Λ^h] around h = 0. Its coefficients are the cumulants of −W over factorials."""
    series = BallFactors(factors.reduced).log(arb_series([0, 1], prec=length))
    return arb_series([0, *coefficients(series, length)[1:]], prec=length)


def coefficients(series: arb_series, length: int) -> list[arb]:
    known = list(series.coeffs())
    return (known + [arb(0)] * length)[:length]


def raw_moments(series: arb_series, length: int) -> list[arb]:
    """E[W^n] for n below `length`, from the series of E[Λ^h]."""
    return [(-1) ** n * math.factorial(n) * term for n, term in enumerate(coefficients(series, length))]
