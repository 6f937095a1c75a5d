"""From a formula, with numbers for its sizes, to the flat list of factors that every back end reads."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from fractions import Fraction
from typing import Any

import sympy

from ...distributions import Factors
from ...errors import HypalgebraError
from ..sampling import Design
from .symbols import (
    SAMPLE,
    SAMPLE_RANK,
    SAMPLE_SIZE,
    TOTAL_RANK,
    TOTAL_SIZE,
    GammaP,
    Gig,
    Logbeta,
    N,
    Prod,
    h,
)

_MOST_TERMS = 5_000_000


class Lowering:
    """Evaluates in exact arithmetic. `sizes` gives symbolic sizes their numbers, by name."""

    def __init__(self, design: Design, sizes: Mapping[str, Any] | None = None) -> None:
        self._design, self._sizes = design, sizes or {}
        total_size, total_rank = design.totals
        mean_size = Fraction(total_size, len(design.sizes))
        self._bound: dict[Any, Any] = {N: mean_size, TOTAL_SIZE: total_size, TOTAL_RANK: total_rank}
        self._gammas: Counter[tuple[Any, Any]] = Counter()
        self._summands: list[tuple[Fraction, Fraction]] = []
        self._powers: Counter[tuple[Any, bool]] = Counter()  # the exponent of a base, and that of base^h
        self._terms = 0

    def number(self, formula: Any) -> Any:
        if isinstance(formula, int):
            return formula
        if formula.is_Rational:
            return formula.p if formula.q == 1 else Fraction(formula.p, formula.q)
        if formula in self._bound:
            return self._bound[formula]
        if formula.is_Symbol and formula.name in self._sizes:
            return self._sizes[formula.name]
        if isinstance(formula, sympy.Indexed):
            return self._sizes[str(formula.base)][self.number(formula.indices[0]) - 1]
        if isinstance(formula, sympy.Sum):
            *inner, outer = formula.limits
            term = sympy.Sum(formula.function, *inner) if inner else formula.function
            return sum(times * self.number(term) for times in self._each(*outer))
        if type(formula) not in _OPERATIONS:
            raise HypalgebraError(f"{formula} does not stand for a rational number here")
        try:
            return _OPERATIONS[type(formula)]([self.number(argument) for argument in formula.args])
        except ZeroDivisionError:
            raise HypalgebraError(f"{formula} divides by zero at these sizes") from None

    def take(self, formula: sympy.Expr, power: Any = 1) -> "Lowering":
        """Multiply by formula^power."""
        if not power or formula == 1:
            return self
        if formula.is_Mul:
            for factor in formula.args:
                self.take(factor, power)
        elif isinstance(formula, Prod):
            for times in self._each(*formula.args[1:]):
                self.take(formula.args[0], power * times)
        elif isinstance(formula, GammaP):
            order, kind = (self.number(argument) for argument in formula.args[:2])
            offset, slope = self._linear(formula.args[2])
            for j in self._range(0, order - 1):
                self._gammas[offset - Fraction(kind * j, 2), slope] += power
        elif isinstance(formula, Logbeta):
            first, second, scale = map(self.number, formula.args)
            for offset, sign in ((first, 1), (first + second, -1)):
                self._gammas[offset, scale] += sign * power
                self._gammas[offset, 0] -= sign * power
        elif isinstance(formula, Gig):
            shape, rate = map(self.number, formula.args)
            self._summands.append((Fraction(rate), shape * power))
        elif formula.is_Pow and formula.exp.has(h):
            base, (constant, slope) = self.number(formula.base), self._linear(formula.exp)
            self._powers[base, False] += constant * power
            self._powers[base, True] += slope * power
        elif formula.is_Pow:
            self.take(formula.base, power * self.number(formula.exp))
        elif formula.has(h):
            # a + b·h is Γ(a + 1 + b·h)/Γ(a + b·h).
            offset, slope = self._linear(formula)
            self._gammas[offset + 1, slope] += power
            self._gammas[offset, slope] -= power
        else:
            self._powers[self.number(formula), False] += power
        return self

    def factors(self) -> Factors:
        """What was taken, less the constant and the exponential that `log_rest` gives."""
        gammas = [(a, b, power) for (a, b), power in self._gammas.items() if power]
        if any(a <= 0 or b < 0 or power % 1 for a, b, power in gammas) or any(
            rate <= 0 and shape for rate, shape in self._summands
        ):
            raise HypalgebraError(
                "it has a gamma function or a rate that is not positive, or not to a whole power"
            )
        return Factors.of(
            ((Fraction(a), Fraction(b), int(power)) for a, b, power in gammas if b), self._summands
        )

    def log_rest(self) -> tuple[float, float]:
        """(c, c') with formula = e^(c + c'·h) × factors. Each is 0 if it is rounding error."""
        if any(base <= 0 for (base, _), power in self._powers.items() if power):
            raise HypalgebraError("it has a factor that is not positive")
        levels: Counter[Any] = Counter()
        parts: tuple[list[float], list[float]] = ([], [])
        for (offset, slope), power in self._gammas.items():
            levels[offset] += power
            if slope and power:
                parts[1].append(float(power * slope) * math.log(slope))
        parts[0].extend(float(power) * math.lgamma(offset) for offset, power in levels.items() if power)
        for (base, in_h), power in self._powers.items():
            if power:
                parts[in_h].append(float(power) * math.log(base))
        constant, drift = (
            math.fsum(part) if abs(math.fsum(part)) > 1e-13 * sum(map(abs, part)) + 1e-13 else 0.0
            for part in parts
        )
        return constant, drift

    def _linear(self, formula: sympy.Expr) -> tuple[Any, Any]:
        values = []
        for place in (0, 1, 2):
            self._bound[h] = place
            values.append(self.number(formula))
        del self._bound[h]
        if values[2] - values[1] != values[1] - values[0]:
            raise HypalgebraError(f"{formula} is not linear in h")
        return values[0], values[1] - values[0]

    def _range(self, low: Any, high: Any) -> range:
        self._terms += max(high - low, 0)
        if low % 1 or high % 1 or self._terms > _MOST_TERMS:
            raise HypalgebraError(
                f"a range must have whole ends, and a formula at most {_MOST_TERMS:,} terms"
            )
        return range(int(low), int(high) + 1)

    def _each(self, variable: sympy.Symbol, low: Any, high: Any) -> Iterator[int]:
        """Bind the variable to each value in turn, and say how often that value occurs."""
        before = dict(self._bound)
        if variable == SAMPLE:
            for (size, rank), times in self._design.kinds.items():
                self._bound |= {SAMPLE_SIZE: size, SAMPLE_RANK: rank}
                yield times
        else:
            for place in self._range(self.number(low), self.number(high)):
                self._bound[variable] = place
                yield 1
        self._bound = before


def _power(arguments: list[Any]) -> Fraction:
    base, exponent = Fraction(arguments[0]), arguments[1]
    if exponent % 1 or abs(exponent) * (abs(base.numerator) + base.denominator).bit_length() > 900:
        raise HypalgebraError("a power of a size must be a small whole number")
    return base ** int(exponent)


_OPERATIONS: dict[type, Any] = {
    sympy.Add: sum,
    sympy.Mul: math.prod,
    sympy.Pow: _power,
    sympy.Min: min,
    sympy.Max: max,
    sympy.floor: lambda arguments: math.floor(arguments[0]),
    sympy.Mod: lambda arguments: arguments[0] % arguments[1],
}
