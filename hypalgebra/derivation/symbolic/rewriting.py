"""Rewrite products: cancel like factors, and turn inert functions into plain sympy."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import sympy

from ...hypotheses.sizes import is_number, tidy
from ..sampling import Sampling
from .symbols import (
    SAMPLE,
    SAMPLE_SIZE,
    TOTAL_SIZE,
    GammaP,
    Gig,
    Logbeta,
    Prod,
    Range,
    h,
    index,
    product_over,
    size_of,
    varies,
)

_LONGEST_WRITTEN_OUT = 10


def factors_of(
    formula: Any, ranges: tuple[Range, ...] = (), power: Any = 1
) -> Iterator[tuple[Any, Any, Any]]:
    """(ranges, base, exponent) for each factor, however deep in products and powers it lies."""
    if formula.is_Mul:
        for factor in formula.args:
            yield from factors_of(factor, ranges, power)
    elif formula.is_Pow:
        yield from factors_of(formula.base, ranges, power * formula.exp)
    elif isinstance(formula, Prod):
        yield from factors_of(formula.args[0], (*ranges, formula.args[1:]), power)
    elif formula.is_Rational and formula.q > 1:
        yield ranges, sympy.Integer(formula.p), power
        yield ranges, sympy.Integer(formula.q), -power
    else:
        yield ranges, formula, power


def collected(formula: sympy.Expr) -> sympy.Expr:
    """The same product, with each base once and one product sign for each range."""
    exponents: dict[Any, list[Any]] = defaultdict(list)
    for ranges, base, power in factors_of(formula):
        if isinstance(base, GammaP):
            base = GammaP(*(sympy.expand(tidy(argument)) for argument in base.args))
        power = sympy.sympify(power)
        while ranges and not varies(base, ranges[-1][0]) and not varies(power, ranges[-1][0]):
            ranges, power = ranges[:-1], power * (ranges[-1][2] - ranges[-1][1] + 1)
        for part, times in sympy.factorint(base).items() if base.is_Integer else [(base, 1)]:
            exponents[ranges, sympy.sympify(part)].append(power * times)
    factors = [(ranges, base, tidy(sympy.Add(*powers))) for (ranges, base), powers in exponents.items()]
    return _nested(list(_with_primes_joined([factor for factor in factors if factor[2] != 0])))


def _with_primes_joined(factors: list[tuple[Any, Any, Any]]) -> Iterator[tuple[Any, Any, Any]]:
    """Primes cancel whatever the path was; then 2^(2x)·3^x is written 12^x again."""
    alike = defaultdict(list)
    for ranges, base, power in factors:
        if base.is_Integer:
            content, rest = sympy.sympify(power).as_content_primitive()
            alike[ranges, rest].append((base, content, power))
        else:
            yield ranges, base, power
    for (ranges, rest), primes in alike.items():
        common = sympy.gcd_list([content for _, content, _ in primes])
        if sum(content / common * math.log10(prime) for prime, content, _ in primes) < 4:
            yield (
                ranges,
                sympy.Mul(*(prime ** (content / common) for prime, content, _ in primes)),
                tidy(common * rest),
            )
        else:
            yield from ((ranges, prime, power) for prime, _, power in primes)


def _nested(factors: list[tuple[Any, Any, Any]]) -> sympy.Expr:
    inner = defaultdict(list)
    for ranges, base, power in factors:
        if ranges and power != 0:
            inner[ranges[0]].append((ranges[1:], base, power))
    products = [Prod(_nested(group), *span) for span, group in inner.items()]
    return sympy.Mul(*(base**power for ranges, base, power in factors if not ranges), *products)


def written_out(formula: sympy.Expr, chosen: Callable[[Prod], bool]) -> sympy.Expr:
    """With the chosen products as a list of their factors, outermost first. Sample g gets the size N_g."""
    if not formula.has(Prod):
        return formula
    if isinstance(formula, Prod) and is_number(*formula.args[2:]) and chosen(formula):
        term, variable, low, high = formula.args
        sized = variable == SAMPLE
        places = (
            {variable: sympy.Integer(n)} | ({SAMPLE_SIZE: size_of(n)} if sized else {})
            for n in range(low, high + 1)
        )
        return sympy.Mul(*(written_out(term.xreplace(place), chosen) for place in places))
    return formula.func(*(written_out(argument, chosen) for argument in formula.args))


def in_gammas(formula: sympy.Expr) -> sympy.Expr:
    """With the Logbeta and GIG factors spelled out."""

    def logbeta(first: Any, second: Any, scale: Any) -> sympy.Expr:
        moved = first + scale * h
        above, below = (moved, first + second), (moved + second, first)
        return sympy.Mul(*(GammaP(1, 1, x) / GammaP(1, 1, y) for x, y in zip(above, below, strict=True)))

    return formula.replace(Logbeta, logbeta).replace(Gig, lambda shape, rate: (rate / (rate + h)) ** shape)


def plain(formula: sympy.Expr, sampling: Sampling, variable: sympy.Expr = h) -> sympy.Expr:
    """In sympy's own gamma and Product, with `variable` for h. Short products are written out."""

    def gamma_p(order: Any, kind: Any, argument: Any) -> sympy.Expr:
        step = index("s")
        return product_over(sympy.gamma(argument - kind * step / 2), [(step, 0, order - 1)])

    formula = in_gammas(formula).replace(GammaP, gamma_p)
    formula = written_out(
        formula, lambda p: p.args[1] == SAMPLE or p.args[3] - p.args[2] < _LONGEST_WRITTEN_OUT
    )
    names = {h: variable}
    if formula.has(TOTAL_SIZE):
        names[TOTAL_SIZE] = sympy.Add(*map(size_of, range(1, sampling.samples + 1)))
    return formula.xreplace(names).replace(Prod, lambda term, *span: sympy.Product(term, span))
