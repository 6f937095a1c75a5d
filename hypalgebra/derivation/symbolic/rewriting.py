"""Rewrite products: cancel like factors, and turn inert functions into plain sympy."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import NamedTuple

import sympy

from ...hypotheses import SAMPLE, SAMPLE_SIZE, TOTAL_SIZE, Range, Size, is_number, size_of, tidy
from .big_operators import Product, Sum
from .long_products import ANY_SIZE, in_each_sample, multiplied, with_total_written_out
from .proofs import Facts
from .symbols import GammaP, Gig, Logbeta, Prod, h, index, product_over, varies

_LONGEST_WRITTEN_OUT = 10
_MOST_DIGITS_IN_BASE = 4


class Factor(NamedTuple):
    """∏ base^power, over the ranges."""

    ranges: tuple[Range, ...]
    base: sympy.Expr
    power: sympy.Expr


def factors_of(formula: sympy.Expr, ranges: tuple[Range, ...] = (), power: Size = 1) -> Iterator[Factor]:
    """Each factor, however deep in products and powers it lies."""
    if formula.is_Mul:
        for factor in formula.args:
            yield from factors_of(factor, ranges, power)
    elif formula.is_Pow:
        yield from factors_of(formula.base, ranges, power * formula.exp)
    elif isinstance(formula, Prod):
        yield from factors_of(formula.args[0], (*ranges, formula.args[1:]), power)
    elif formula.is_Rational and formula.q > 1:
        yield Factor(ranges, sympy.Integer(formula.p), sympy.sympify(power))
        yield Factor(ranges, sympy.Integer(formula.q), -sympy.sympify(power))
    else:
        yield Factor(ranges, formula, sympy.sympify(power))


def collected(formula: sympy.Expr) -> sympy.Expr:
    """The same product, with each base once and one product sign for each range."""
    powers: dict[tuple[tuple[Range, ...], sympy.Expr], list[sympy.Expr]] = defaultdict(list)
    for factor in factors_of(formula):
        ranges, base, power = _without_idle_ranges(factor)
        if base.is_Integer:
            # As primes, constants cancel whatever the path was.
            for prime, times in sympy.factorint(base).items():
                powers[ranges, sympy.sympify(prime)].append(power * times)
        elif isinstance(base, GammaP):
            arguments = [sympy.expand(tidy(argument)) for argument in base.args]
            powers[ranges, GammaP(*arguments)].append(power)
        else:
            powers[ranges, base].append(power)
    factors = [Factor(ranges, base, tidy(sympy.Add(*added))) for (ranges, base), added in powers.items()]
    return _nested(list(_with_primes_joined([factor for factor in factors if factor.power != 0])))


def _without_idle_ranges(factor: Factor) -> Factor:
    """A product whose term ignores its index is a power."""
    ranges, base, power = factor
    while ranges:
        variable, low, high = ranges[-1]
        if varies(base, variable) or varies(power, variable):
            break
        ranges, power = ranges[:-1], power * (high - low + 1)
    return Factor(ranges, base, power)


def _with_primes_joined(factors: list[Factor]) -> Iterator[Factor]:
    """2^(2x)·3^x is written 12^x again, and 2^(2x)/3^x is (4/3)^x, unless that base would be long."""
    multiples: dict[tuple[tuple[Range, ...], sympy.Expr], dict[sympy.Expr, sympy.Expr]] = defaultdict(dict)
    powers = {}
    for factor in factors:
        if factor.base.is_Integer:
            multiple, unit = sympy.sympify(factor.power).as_content_primitive()
            if unit.could_extract_minus_sign():
                multiple, unit = -multiple, -unit
            multiples[factor.ranges, unit][factor.base] = multiple
            powers[factor.ranges, factor.base] = factor.power
        else:
            yield factor
    for (ranges, unit), of_primes in multiples.items():
        common = abs(sympy.gcd_list(list(of_primes.values())))
        exponents = {prime: multiple / common for prime, multiple in of_primes.items()}
        digits = [exponent * math.log10(prime) for prime, exponent in exponents.items()]
        above, below = sum(each for each in digits if each > 0), -sum(each for each in digits if each < 0)
        if max(above, below) < _MOST_DIGITS_IN_BASE:
            base = sympy.Mul(*(prime**exponent for prime, exponent in exponents.items()))
            if base.p == 1:
                base, common = 1 / base, -common
            yield Factor(ranges, base, tidy(common * unit))
        else:
            yield from (Factor(ranges, prime, powers[ranges, prime]) for prime in of_primes)


def _nested(factors: list[Factor]) -> sympy.Expr:
    """Factors whose outermost range is the same go under one product sign."""
    outside = []
    inside: dict[Range, list[Factor]] = defaultdict(list)
    for ranges, base, power in factors:
        if ranges:
            inside[ranges[0]].append(Factor(ranges[1:], base, power))
        else:
            outside.append(base**power)
    return multiplied([*outside, *(Prod(_nested(group), *span) for span, group in inside.items())])


def without_trivial_betas(formula: sympy.Expr, facts: Facts) -> sympy.Expr:
    """The same product, collected, whose ranges do not begin with a Beta(a, 0), which is the constant 1."""
    factors = []
    for factor in factors_of(formula):
        for ranges, base, power in _trimmed(factor, facts):
            factors.append(product_over(base**power, ranges))
    return collected(multiplied(factors))


def _trimmed(factor: Factor, facts: Facts) -> list[Factor]:
    ranges, base, power = factor
    if not isinstance(base, Logbeta):
        return [factor]
    base = Logbeta(*map(facts.within(*ranges).simplified, base.args))
    if base == 1:
        return []
    factor, b = Factor(ranges, base, power), base.args[1]
    firsts = {variable: sympy.sympify(low) for variable, low, _ in ranges if variable != SAMPLE}
    moving = [place for place, span in enumerate(ranges) if span[0] in firsts and varies(b, span[0])]

    def from_second(place: int) -> tuple[Range, ...]:
        variable, low, high = ranges[place]
        return (*ranges[:place], (variable, low + 1, high), *ranges[place + 1 :])

    for place in moving:
        variable = ranges[place][0]
        if _vanishes(b.xreplace({variable: firsts[variable]})):
            return [Factor(from_second(place), base, power)]
    for corner in combinations(moving, 2):
        if _vanishes(b.xreplace({ranges[place][0]: firsts[ranges[place][0]] for place in corner})):
            break
    else:
        return [factor]

    # Only the corner is trivial, so the first row is a product of its own.
    outer, inner = corner
    variable, low, high = ranges[outer]
    if not facts.at_least(high, low):
        return [factor]
    at_first = {variable: firsts[variable]}
    row = tuple(
        tuple(sympy.Tuple(*span).xreplace(at_first)) for span in from_second(inner) if span[0] != variable
    )
    first_row = Factor(row, _without_empty_sums(base.xreplace(at_first)), power.xreplace(at_first))
    return [*_trimmed(first_row, facts), Factor(from_second(outer), base, power)]


def _vanishes(size: sympy.Expr) -> bool:
    return bool(sympy.cancel(_without_empty_sums(size)) == 0)


def _without_empty_sums(formula: sympy.Expr) -> sympy.Expr:
    empty = [total for total in formula.atoms(sympy.Sum) if total.has_empty_sequence]
    return formula.xreplace(dict.fromkeys(empty, sympy.S.Zero))


def written_out(formula: sympy.Expr, is_chosen: Callable[[Prod], bool]) -> sympy.Expr:
    """The formula with the chosen products written factor by factor. Sample g gets the size N_g."""
    if not formula.has(Prod):
        return formula
    if not (isinstance(formula, Prod) and is_number(*formula.args[2:]) and is_chosen(formula)):
        return formula.func(*(written_out(argument, is_chosen) for argument in formula.args))
    term, variable, low, high = formula.args
    factors = []
    for place in range(low, high + 1):
        values = {variable: sympy.Integer(place)}
        if variable == SAMPLE:
            values[SAMPLE_SIZE] = size_of(place)
        factors.append(written_out(term.xreplace(values), is_chosen))
    return sympy.Mul(*factors)


def runs_over_samples(product: Prod) -> bool:
    return bool(product.args[1] == SAMPLE)


def _is_worth_writing_out(product: Prod) -> bool:
    *_, low, high = product.args
    return runs_over_samples(product) or bool(high - low < _LONGEST_WRITTEN_OUT)


def _without_cases(total: sympy.Sum) -> sympy.Expr:
    """sympy's simplifications would draw a case out of the sum, index and all. A factor of 0 or 1 is safe."""

    def switched(case: tuple[sympy.Expr, sympy.Basic], _: object) -> sympy.Expr:
        value, condition = case
        margins = [limit.gts - limit.lts for limit in sympy.And.make_args(condition)]
        return value * sympy.Mul(*(sympy.Min(1, sympy.Max(0, margin + 1)) for margin in margins))

    return total.replace(sympy.Piecewise, switched)


def _is_sum_of_numbers(formula: sympy.Basic) -> bool:
    """One over an index of the formulas. A sum over a list or over copies stays sympy's own."""
    return isinstance(formula, sympy.Sum) and any(
        variable.name in ("i", "j") for variable in formula.variables
    )


def _is_sum_over_samples(formula: sympy.Basic) -> bool:
    return isinstance(formula, sympy.Sum) and formula.limits[-1][0] == SAMPLE


def _added_up(total: sympy.Sum) -> sympy.Expr:
    *inner, (_, first, last) = total.limits
    term = sympy.Sum(total.function, *inner) if inner else total.function
    return sympy.Add(*(term.xreplace({SAMPLE_SIZE: size_of(sample)}) for sample in range(first, last + 1)))


def in_gammas(formula: sympy.Expr) -> sympy.Expr:
    """The formula with its Logbeta and GIG factors spelled out."""

    def logbeta(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> sympy.Expr:
        above = GammaP(1, 1, a + c * h) * GammaP(1, 1, a + b)
        return above / (GammaP(1, 1, a + b + c * h) * GammaP(1, 1, a))

    def gig(shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
        above, below = sympy.fraction(sympy.together(rate))
        return (above / (above + below * h)) ** shape

    return formula.replace(Logbeta, logbeta).replace(Gig, gig)


def plain(formula: sympy.Expr, samples: Size, variable: sympy.Expr = h) -> sympy.Expr:
    """The formula in sympy's own gamma and Product, with `variable` for h and short products written out.

    So are those over the samples. There may be thousands, so the factor of one is made once and then copied.
    """
    over_samples, others = sympy.sift(sympy.Mul.make_args(formula), _is_over_listed_samples, binary=True)
    if not over_samples:
        return _plain(formula, samples, variable)
    factors = [_plain(sympy.Mul(*others), samples, variable)]
    for product in over_samples:
        term, _, first, last = product.args
        pattern = _plain(term.xreplace({SAMPLE_SIZE: ANY_SIZE}), samples, variable)
        in_order_of_names = sorted(range(first, last + 1), key=str)  # It is sympy's, which saves sorting.
        for factor in sympy.Mul.make_args(pattern):
            factors += in_each_sample(factor, in_order_of_names)
    return multiplied(factors)


def _is_over_listed_samples(factor: sympy.Basic) -> bool:
    """Whether it is a product over a known number of samples, with no further range over them inside."""
    if not (isinstance(factor, Prod) and runs_over_samples(factor) and is_number(*factor.args[2:])):
        return False
    term = factor.args[0]
    has_sum = any(SAMPLE in total.variables for total in term.atoms(sympy.Sum))
    return not has_sum and not any(map(runs_over_samples, term.atoms(Prod)))


def _plain(formula: sympy.Expr, samples: Size, variable: sympy.Expr) -> sympy.Expr:
    sizes = {symbol.name for symbol in formula.free_symbols if symbol.is_Symbol and symbol.is_positive}
    step = index("s′" if "s" in sizes else "s")

    def gamma_p(order: sympy.Expr, kind: sympy.Expr, argument: sympy.Expr) -> sympy.Expr:
        return product_over(sympy.gamma(argument - kind * step / 2), [(step, 0, order - 1)])

    formula = written_out(in_gammas(formula).replace(GammaP, gamma_p), _is_worth_writing_out)
    formula = formula.xreplace(
        {total: _without_cases(total) for total in formula.atoms(sympy.Sum) if total.has(sympy.Piecewise)}
    )
    if is_number(samples):
        formula = formula.replace(_is_sum_over_samples, _added_up)
    formula = _without_negated_remainders(formula.xreplace({h: variable}))
    if not is_number(samples):
        formula = _with_listed_sizes(formula, samples, index("g′") if "g" in sizes else SAMPLE)
    elif formula.has(TOTAL_SIZE):
        formula = with_total_written_out(formula, samples)
    formula = formula.replace(_is_sum_of_numbers, lambda total: Sum(*total.args))
    return formula.replace(Prod, lambda term, *span: Product(term, span))


def _with_listed_sizes(formula: sympy.Expr, samples: Size, sample: sympy.Symbol) -> sympy.Expr:
    """N[g] for the size of sample g, where the number of samples is a symbol."""
    size = sympy.IndexedBase("N", integer=True, positive=True)[sample]
    return formula.xreplace({SAMPLE: sample, SAMPLE_SIZE: size, TOTAL_SIZE: Sum(size, (sample, 1, samples))})


def _without_negated_remainders(formula: sympy.Expr) -> sympy.Expr:
    """sympy's LaTeX for −(x mod n) reads as (−x) mod n. It is ((−x − 1) mod n) − n + 1."""
    if not formula.has(sympy.Mod):
        return formula

    def is_negated(part: sympy.Basic) -> bool:
        return bool(
            part.is_Mul and len(part.args) == 2 and part.args[0] == -1 and isinstance(part.args[1], sympy.Mod)
        )

    def rewritten(negated: sympy.Expr) -> sympy.Expr:
        dividend, modulus = negated.args[1].args
        return sympy.Mod(dividend + 1 if modulus == 2 else -dividend - 1, modulus) - modulus + 1

    return formula.replace(is_negated, rewritten)
