"""Rewrite products: cancel like factors, and turn inert functions into plain sympy."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import sympy

from ...hypotheses import SAMPLE, SAMPLE_SIZE, TOTAL_SIZE, Range, Size, is_number, size_of, tidy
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
    """2^(2x)·3^x is written 12^x again, unless that base would be long."""
    multiples: dict[tuple[tuple[Range, ...], sympy.Expr], dict[sympy.Expr, sympy.Expr]] = defaultdict(dict)
    powers = {}
    for factor in factors:
        if factor.base.is_Integer:
            multiple, unit = sympy.sympify(factor.power).as_content_primitive()
            multiples[factor.ranges, unit][factor.base] = multiple
            powers[factor.ranges, factor.base] = factor.power
        else:
            yield factor
    for (ranges, unit), of_primes in multiples.items():
        common = sympy.gcd_list(list(of_primes.values()))
        exponents = {prime: multiple / common for prime, multiple in of_primes.items()}
        digits = sum(exponent * math.log10(prime) for prime, exponent in exponents.items())
        if digits < _MOST_DIGITS_IN_BASE:
            base = sympy.Mul(*(prime**exponent for prime, exponent in exponents.items()))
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
    return sympy.Mul(*outside, *(Prod(_nested(group), *span) for span, group in inside.items()))


def written_out(formula: sympy.Expr, is_chosen: Callable[[Prod], bool]) -> sympy.Expr:
    """With the chosen products as a list of their factors, outermost first. Sample g gets the size N_g."""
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


def in_gammas(formula: sympy.Expr) -> sympy.Expr:
    """With the Logbeta and GIG factors spelled out."""

    def logbeta(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> sympy.Expr:
        above = GammaP(1, 1, a + c * h) * GammaP(1, 1, a + b)
        return above / (GammaP(1, 1, a + b + c * h) * GammaP(1, 1, a))

    def gig(shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
        return (rate / (rate + h)) ** shape

    return formula.replace(Logbeta, logbeta).replace(Gig, gig)


def plain(formula: sympy.Expr, samples: Size, variable: sympy.Expr = h) -> sympy.Expr:
    """In sympy's own gamma and Product, with `variable` for h. Short products are written out."""

    def gamma_p(order: sympy.Expr, kind: sympy.Expr, argument: sympy.Expr) -> sympy.Expr:
        step = index("s")
        return product_over(sympy.gamma(argument - kind * step / 2), [(step, 0, order - 1)])

    formula = written_out(in_gammas(formula).replace(GammaP, gamma_p), _is_worth_writing_out)
    values = {h: variable}
    if formula.has(TOTAL_SIZE):
        values[TOTAL_SIZE] = sympy.Add(*map(size_of, range(1, samples + 1)))
    return formula.xreplace(values).replace(Prod, lambda term, *span: sympy.Product(term, span))
