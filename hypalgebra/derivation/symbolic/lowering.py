"""From a formula, with numbers for its sizes, to the flat list of factors that every back end reads."""

import math
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache, partial, reduce
from typing import NamedTuple, TypeAlias

import sympy
from flint import fmpq

from ...distributions import Factors
from ...errors import HypalgebraError
from ...hypotheses import (
    SAMPLE,
    SAMPLE_RANK,
    SAMPLE_SIZE,
    TOTAL_RANK,
    TOTAL_SIZE,
    Design,
    N,
    Size,
    SizeValues,
)
from .symbols import GammaP, Gig, Logbeta, Prod, h

Exact: TypeAlias = int | Fraction
# A numerator and a positive denominator in lowest terms. As a key it is far faster than a Fraction.
_Ratio: TypeAlias = tuple[int, int]

_ZERO = fmpq(0)
_MOST_TERMS = 5_000_000
_MOST_BITS_IN_POWER = 900
_ROUNDING = 1e-13  # in a sum of logarithms, beside the sizes of its terms


class Rest(NamedTuple):
    """e^(constant + drift·h): what a formula has beyond its normalised factors."""

    constant: float
    drift: float


class Lowering:
    """Multiplies formulas together in exact arithmetic. `sizes` gives symbolic sizes their numbers."""

    def __init__(self, design: Design, sizes: SizeValues | None = None) -> None:
        self._design, self._sizes = design, sizes or {}
        self._bound: dict[sympy.Symbol, fmpq] = {TOTAL_RANK: fmpq(int(design.total_rank))}
        self._bound[TOTAL_SIZE] = self._value(design.total_size)
        self._bound[N] = self._bound[TOTAL_SIZE] / len(design.sizes)
        # The power of each Γ(offset + slope·h).
        self._gammas: dict[tuple[_Ratio, _Ratio], Exact] = defaultdict(int)
        self._summands: list[tuple[Fraction, Exact]] = []  # each rate with its shape
        self._constants: dict[Exact, Exact] = defaultdict(int)  # the power of each base
        self._exponentials: dict[Exact, Exact] = defaultdict(int)  # the power of each base^h
        self._of_known: list[Factors] = []  # the powers of 1 + h
        self._drift: Exact = 0  # the logarithm of what multiplies those, over h
        self._terms = 0

    def number(self, formula: Size) -> Exact:
        """The value of a formula in the sizes, and in the indices that are bound just now."""
        return _exact(self._value(formula))

    def _value(self, formula: Size) -> fmpq:
        """The formula's value in FLINT's fractions, which are ten times as fast as Python's."""
        if isinstance(formula, int):
            return fmpq(formula)
        operation = _OPERATIONS.get(type(formula))
        if operation is not None:
            try:
                return operation(list(map(self._value, formula.args)))
            except ZeroDivisionError:
                raise HypalgebraError(f"{formula} divides by zero at these sizes") from None
        if formula.is_Rational:
            return _fraction(formula.p, formula.q)
        bound = self._bound.get(formula)
        if bound is not None:
            return bound
        if formula.is_Symbol and formula.name in self._sizes:
            return self._value(self._sizes[formula.name])
        if formula.is_Symbol and formula in self._design.cell_symbols:
            return self._value(self._design.cell_symbols[formula])
        if isinstance(formula, sympy.Indexed):
            entries = self._sizes[str(formula.base)]
            assert isinstance(entries, tuple)
            return self._value(entries[int(self.number(formula.indices[0])) - 1])
        if isinstance(formula, sympy.Sum):
            return self._sum(formula)
        if isinstance(formula, sympy.Piecewise):
            return next(self._value(value) for value, condition in formula.args if self._holds(condition))
        raise HypalgebraError(f"{formula} does not stand for a rational number here")

    def _holds(self, condition: sympy.Basic) -> bool:
        if isinstance(condition, sympy.And):
            return all(map(self._holds, condition.args))
        if isinstance(condition, sympy.Rel):
            return bool(condition.func(sympy.Rational(self.number(condition.lhs - condition.rhs)), 0))
        return bool(condition)

    def _sum(self, formula: sympy.Sum) -> fmpq:
        *inner, outer = formula.limits
        term = sympy.Sum(formula.function, *inner) if inner else formula.function
        return sum((times * self._value(term) for times in self._each(*outer)), _ZERO)

    def take(self, formula: sympy.Expr, power: Exact = 1) -> "Lowering":
        """Multiply by formula^power."""
        if power == 0 or formula == 1:
            return self
        if formula.is_Mul:
            for factor in formula.args:
                self.take(factor, power)
        elif isinstance(formula, Prod):
            for times in self._each(*formula.args[1:]):
                self.take(formula.args[0], power * times)
        elif formula.is_Pow:
            self._take_power(formula, power)
        elif isinstance(formula, sympy.exp):
            self._take_exponential(formula, power)
        elif isinstance(formula, GammaP):
            self._take_gamma_p(formula, power)
        elif isinstance(formula, Logbeta):
            self._take_logbeta(formula, power)
        elif isinstance(formula, Gig):
            shape = self.number(formula.args[0])
            if shape:
                self._summands.append((Fraction(self.number(formula.args[1])), shape * power))
        elif formula.has(h):
            # a + b·h is Γ(a + 1 + b·h)/Γ(a + b·h).
            offset, slope = self._linear(formula)
            self._take_gamma(offset + 1, slope, power)
            self._take_gamma(offset, slope, -power)
        else:
            self._constants[self.number(formula)] += power
        return self

    def _take_power(self, formula: sympy.Pow, power: Exact) -> None:
        if formula.base == 1 + h:
            offset, slope = (power * _exact(part) for part in self._linear(formula.exp))
            self._of_known.append(Factors.of_known(offset, slope))
            self._drift += slope
            return
        if not formula.exp.has(h):
            self.take(formula.base, power * self.number(formula.exp))
            return
        base = self.number(formula.base)
        constant, slope = map(_exact, self._linear(formula.exp))
        self._constants[base] += constant * power
        self._exponentials[base] += slope * power

    def _take_exponential(self, formula: sympy.exp, power: Exact) -> None:
        constant, slope = map(_exact, self._linear(formula.exp))
        if constant:
            raise HypalgebraError(f"{formula} is not 1 at h = 0")
        self._drift += slope * power

    def _take_gamma_p(self, formula: GammaP, power: Exact) -> None:
        order, kind = self.number(formula.args[0]), self._value(formula.args[1])
        offset, slope = self._linear(formula.args[2])
        for j in self._range(0, order - 1):
            self._take_gamma(offset - kind * j / 2, slope, power)

    def _take_logbeta(self, formula: Logbeta, power: Exact) -> None:
        """Γ(a + c·h)·Γ(a + b) / (Γ(a + b + c·h)·Γ(a))."""
        a, b, c = map(self._value, formula.args)
        self._take_gamma(a, c, power)
        self._take_gamma(a, _ZERO, -power)
        self._take_gamma(a + b, c, -power)
        self._take_gamma(a + b, _ZERO, power)

    def _take_gamma(self, offset: fmpq, slope: fmpq, power: Exact) -> None:
        self._gammas[_ratio(offset), _ratio(slope)] += power

    def factors(self) -> Factors:
        """What was taken, less the `rest`."""
        gammas = [(offset, slope, power) for (offset, slope), power in self._gammas.items() if power]
        # A ratio has the sign of its numerator.
        bad_gamma = any(offset[0] <= 0 or slope[0] < 0 or power % 1 for offset, slope, power in gammas)
        bad_rate = any(rate <= 0 and shape for rate, shape in self._summands)
        if bad_gamma or bad_rate:
            raise HypalgebraError(
                "it has a gamma function or a rate that is not positive, or not to a whole power"
            )
        slopes = {slope: Fraction(*slope) for slope in {slope for _, slope, _ in gammas}}
        in_h = [(Fraction(*offset), slopes[slope], int(power)) for offset, slope, power in gammas if slope[0]]
        plain = Factors.of(in_h, self._summands)
        return Factors.product([plain, *self._of_known]) if self._of_known else plain

    def rest(self) -> Rest:
        """What was taken, over its `factors`. For a true moment both numbers are 0."""
        constants = [(base, power) for base, power in self._constants.items() if power]
        exponentials = [(base, power) for base, power in self._exponentials.items() if power]
        if any(base <= 0 for base, _ in constants + exponentials):
            raise HypalgebraError("it has a factor that is not positive")
        # Each factor is Γ(offset + slope·h) over Γ(offset)·slope^(slope·h).
        at_zero: dict[_Ratio, Exact] = defaultdict(int)
        drifts = [float(power) * math.log(base) for base, power in exponentials]
        for (offset, (above, below)), power in self._gammas.items():
            at_zero[offset] += power
            if above and power:
                drifts.append(float(power * above / below) * math.log(above / below))
        logs = [
            float(power) * math.lgamma(above / below) for (above, below), power in at_zero.items() if power
        ]
        logs += [float(power) * math.log(base) for base, power in constants]
        return Rest(_sum_beyond_rounding(logs), _sum_beyond_rounding([*drifts, float(self._drift)]))

    def _linear(self, formula: sympy.Expr) -> tuple[fmpq, fmpq]:
        """(a, b) for a formula a + b·h."""
        values = []
        for place in (0, 1, 2):
            self._bound[h] = fmpq(place)
            values.append(self._value(formula))
        del self._bound[h]
        if values[2] - values[1] != values[1] - values[0]:
            raise HypalgebraError(f"{formula} is not linear in h")
        return values[0], values[1] - values[0]

    def _range(self, low: Exact, high: Exact) -> range:
        self._terms += int(max(high - low, 0))
        if low % 1 or high % 1 or self._terms > _MOST_TERMS:
            raise HypalgebraError(
                f"a range must have whole ends, and a formula at most {_MOST_TERMS:,} terms"
            )
        return range(int(low), int(high) + 1)

    def _each(self, variable: sympy.Symbol, low: Size, high: Size) -> Iterator[int]:
        """Bind the variable to each value in turn, and say how often that value occurs."""
        before = dict(self._bound)
        if variable == SAMPLE:
            for (size, rank), times in self._design.kinds.items():
                self._bound |= {SAMPLE_SIZE: self._value(size), SAMPLE_RANK: fmpq(int(rank))}
                yield times
        else:
            for place in self._range(self.number(low), self.number(high)):
                self._bound[variable] = fmpq(place)
                yield 1
        self._bound = before


@lru_cache(maxsize=1024)  # A long product meets the same few constants in each of its terms.
def _fraction(numerator: int, denominator: int) -> fmpq:
    return fmpq(numerator, denominator)


def _ratio(value: fmpq) -> _Ratio:
    return int(value.p), int(value.q)


def _exact(value: fmpq) -> Exact:
    numerator, denominator = _ratio(value)
    if denominator == 1:
        return numerator
    return Fraction(numerator, denominator)


def _sum_beyond_rounding(terms: list[float]) -> float:
    total = math.fsum(terms)
    if abs(total) <= _ROUNDING * (1 + sum(map(abs, terms))):
        return 0.0
    return total


def _power(arguments: Sequence[fmpq]) -> fmpq:
    base, exponent = arguments
    (above, below), (times, root) = _ratio(base), _ratio(exponent)
    bits = abs(times) * (abs(above) + below).bit_length()
    if root != 1 or bits > _MOST_BITS_IN_POWER:
        raise HypalgebraError("a power of a size must be a small whole number")
    return base**times


def _remainder(dividend: fmpq, divisor: fmpq) -> fmpq:
    return dividend - divisor * (dividend / divisor).floor()


_OPERATIONS: dict[type, Callable[[Sequence[fmpq]], fmpq]] = {
    sympy.Add: partial(reduce, operator.add),
    sympy.Mul: partial(reduce, operator.mul),
    sympy.Pow: _power,
    sympy.Min: min,
    sympy.Max: max,
    sympy.floor: lambda arguments: fmpq(arguments[0].floor()),
    sympy.frac: lambda arguments: _remainder(arguments[0], fmpq(1)),
    sympy.Mod: lambda arguments: _remainder(*arguments),
}
