"""Prove inequalities between sizes and indices, and simplify formulas with them.

Every rule is sound and none is complete: what is not proved is left as it stands.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import sympy
from sympy.core.relational import Relational

from ....hypotheses import ELL, Range, Size, never_negative

# A whole number that is above −1 is 0 or more.
_NEARLY_ONE = sympy.Rational(999, 1000)
_ROUNDINGS = (sympy.Max, sympy.Min, sympy.Mod, sympy.floor)


@dataclass(frozen=True)
class Facts:
    """Each index lies in its range, and each of the `margins` is 0 or more. Ranges come outermost first."""

    margins: tuple[sympy.Expr, ...] = ()
    ranges: tuple[Range, ...] = ()

    @staticmethod
    def of(relations: Iterable[Relational]) -> "Facts":
        """The facts that the weak inequalities among these relations give."""
        weak = [each for each in relations if isinstance(each, sympy.GreaterThan | sympy.LessThan)]
        return Facts(tuple(dict.fromkeys(each.gts - each.lts for each in weak)))

    def within(self, *ranges: Range) -> "Facts":
        """What is known inside a product or a sum over these ranges, none of which is empty there."""
        lengths = tuple(sympy.sympify(high - low) for _, low, high in ranges)
        return Facts(self.margins + lengths, self.ranges + ranges)

    def at_least(self, larger: Size, smaller: Size) -> bool:
        """Whether larger ≥ smaller is proved."""
        margin = sympy.sympify(larger - smaller)
        if margin.is_integer:
            margin += _NEARLY_ONE
        return _is_never_negative(self, margin)

    def simplified(self, formula: Size) -> sympy.Expr:
        """The formula without each minimum, maximum and rounding that these facts settle."""
        formula = sympy.sympify(formula)
        if not formula.has(sympy.frac, *_ROUNDINGS) or isinstance(formula, sympy.Piecewise):
            return formula
        if isinstance(formula, sympy.Sum):
            inside = self.within(*map(tuple, reversed(formula.limits)))
            limits = [(variable, *map(self.simplified, ends)) for variable, *ends in formula.limits]
            term = inside.simplified(formula.function)
            return term if term == 0 else sympy.Sum(term, *limits)
        arguments = [self.simplified(argument) for argument in formula.args]
        if isinstance(formula, sympy.Max):
            return self.largest(*arguments)
        if isinstance(formula, sympy.Min):
            return self.least(*arguments)
        if isinstance(formula, sympy.floor):
            return self.floor(arguments[0])
        if isinstance(formula, sympy.frac):
            whole = self.floor(arguments[0])
            return formula if whole.has(sympy.floor) else arguments[0] - whole
        return formula.func(*arguments)

    def largest(self, *sizes: Size) -> sympy.Expr:
        """The maximum, without the sizes that are proved not to exceed another."""
        kept: list[Size] = []
        for size in sizes:
            if not any(self.at_least(other, size) for other in kept):
                kept = [*(other for other in kept if not self.at_least(size, other)), size]
        return _extreme(sympy.Max, kept)

    def least(self, *sizes: Size) -> sympy.Expr:
        """The minimum, without the sizes that are proved not to fall below another."""
        kept: list[Size] = []
        for size in sizes:
            if not any(self.at_least(size, other) for other in kept):
                kept = [*(other for other in kept if not self.at_least(other, size)), size]
        return _extreme(sympy.Min, kept)

    def floor(self, size: Size) -> sympy.Expr:
        """⌊size⌋, with no rounding if what is not whole in it stays between two whole numbers."""
        whole, fraction = _whole_and_fraction(sympy.sympify(size))
        if fraction.is_number:
            return whole + sympy.floor(fraction)
        numerator, denominator = sympy.fraction(sympy.together(fraction))
        if numerator.is_integer and denominator.is_integer:
            for below in (0, -1, 1):
                excess = numerator - below * denominator
                if self.at_least(excess, 0) and self.at_least(denominator - 1, excess):
                    return whole + below
            if all(term.could_extract_minus_sign() for term in sympy.Add.make_args(sympy.expand(numerator))):
                return whole - 1 - sympy.floor((-numerator - 1) / denominator)
        return min(whole + sympy.floor(fraction), sympy.floor(size), key=sympy.count_ops)

    def ceiling(self, size: Size) -> sympy.Expr:
        """⌈size⌉, written as a floor."""
        numerator, denominator = sympy.fraction(sympy.together(size))
        if denominator.is_integer and self.at_least(denominator, 1) and numerator.is_integer:
            return self.floor((numerator + denominator - 1) / denominator)
        return -self.floor(-size)


def _extreme(kind: type[sympy.Max] | type[sympy.Min], sizes: list[Size]) -> sympy.Expr:
    if len(sizes) == 1:
        return sympy.sympify(sizes[0])
    return kind(*sizes, evaluate=False)  # sympy would search long for an order that is not there.


def _whole_and_fraction(size: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """Two addends: one that is known to be whole, and the rest, over one denominator."""
    whole, other = sympy.sift(sympy.Add.make_args(sympy.expand(size)), _is_whole, binary=True)
    fraction = sympy.factor(sympy.Add(*other))
    if fraction.is_integer:
        return sympy.Add(*whole) + fraction, sympy.S.Zero
    return sympy.Add(*whole), fraction


def _is_whole(size: sympy.Expr) -> bool:
    return bool(size.is_integer)


@lru_cache(maxsize=8192)
def _is_never_negative(facts: Facts, margin: sympy.Expr) -> bool:
    """Take out the roundings, then the indices, and last compare the sizes."""
    if margin.is_number:
        return bool(margin.is_nonnegative)
    rounding = _outermost_rounding(margin)
    if rounding is not None:
        return _holds_despite(rounding, facts, margin)
    numerator, denominator = sympy.fraction(sympy.together(margin))
    if not denominator.is_number:
        return _is_never_negative(facts, denominator) and _is_never_negative(facts, numerator)
    for variable, low, high in reversed(facts.ranges):
        # A list's index is no number to compute with: p[ℓ] is just another size.
        if variable != ELL and variable in margin.free_symbols:
            return _holds_along((variable, low, high), facts, margin)
    return _holds_for_sizes(facts, margin)


def _holds_along(span: Range, facts: Facts, margin: sympy.Expr) -> bool:
    """What is linear in an index is least at one of its ends."""
    variable, *ends = span
    slope = sympy.expand(margin.xreplace({variable: variable + 1}) - margin)
    if slope.has(variable):
        return False
    if _is_never_negative(facts, slope):
        ends = ends[:1]
    elif _is_never_negative(facts, -slope):
        ends = ends[1:]
    return all(_is_never_negative(facts, margin.xreplace({variable: sympy.sympify(end)})) for end in ends)


def _outermost_rounding(formula: sympy.Expr) -> sympy.Expr | None:
    """The outermost rounding in the formula. Those inside a sum belong to its index, and do not count."""
    if isinstance(formula, _ROUNDINGS):
        return formula
    if isinstance(formula, sympy.Sum):
        return None
    return next((found for found in map(_outermost_rounding, formula.args) if found is not None), None)


def _holds_despite(rounding: sympy.Expr, facts: Facts, margin: sympy.Expr) -> bool:
    """Whether the margin is never negative with each value, or each bound, that the rounding may have."""

    def holds_with(value: sympy.Expr) -> bool:
        return _is_never_negative(facts, margin.xreplace({rounding: value}))

    unknown = sympy.Dummy()
    slope = sympy.expand(margin.xreplace({rounding: unknown}).diff(unknown))
    is_extreme = isinstance(rounding, sympy.Max | sympy.Min)
    if slope.has(unknown):
        return is_extreme and all(map(holds_with, rounding.args))
    if isinstance(rounding, sympy.Max) and _is_never_negative(facts, slope):
        return any(map(holds_with, rounding.args))
    if isinstance(rounding, sympy.Min) and _is_never_negative(facts, -slope):
        return any(map(holds_with, rounding.args))
    if is_extreme:
        return all(map(holds_with, rounding.args))
    if isinstance(rounding, sympy.Mod):
        return holds_with(sympy.S.Zero) and holds_with(rounding.args[1] - 1)
    (value,) = rounding.args
    numerator, denominator = sympy.fraction(sympy.together(value))
    lowest = value - 1
    if numerator.is_integer and denominator.is_integer:
        lowest += 1 / denominator
    return holds_with(value) and holds_with(lowest)


def _holds_for_sizes(facts: Facts, margin: sympy.Expr) -> bool:
    if never_negative(margin):
        return True
    known = [each for each in facts.margins if not each.is_number]
    # A sum over a list is at least its term for any one entry.
    known += [total - total.function for total in margin.atoms(sympy.Sum) if never_negative(total.function)]
    choices = [[each] for each in known] + [known]
    return any(never_negative(_in_slack_variables(margin, choice)) for choice in choices)


def _in_slack_variables(margin: sympy.Expr, known: list[sympy.Expr]) -> sympy.Expr:
    """The margin in slack variables: where p − r − 1 ≥ 0 is known, p is r + 1 + x for an x ≥ 0."""
    if not known:
        return margin
    fact, *others = known
    for term in sympy.Add.make_args(fact):
        rest = fact - term
        if isinstance(term, sympy.Symbol | sympy.Indexed | sympy.Sum) and not rest.has(term):
            value = {term: sympy.Dummy(integer=True, nonnegative=True) - rest}
            return _in_slack_variables(margin.xreplace(value), [each.xreplace(value) for each in others])
    return _in_slack_variables(margin, others)
