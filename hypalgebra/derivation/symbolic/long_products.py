"""Build products of thousands of factors, as the very expressions that sympy would build.

sympy takes up to a millisecond to find that a factor does not simplify, and finds it anew in each product
that the factor enters. Here it is asked only where the answer is open.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key, partial

import sympy

from ...hypotheses import SAMPLE, TOTAL_SIZE, size_of

# It stands for N_1, N_2, …, and has their assumptions.
ANY_SIZE = size_of("g")

_SYMPY_ORDER = cmp_to_key(sympy.Basic.compare)
_LONGEST_LEFT_TO_SYMPY = 50


def multiplied(parts: Iterable[sympy.Expr]) -> sympy.Expr:
    """`sympy.Mul(*parts)`. Of many factors, sympy sees only the numbers and the powers that it could join."""
    parts = list(parts)
    factors = [factor for part in parts for factor in sympy.Mul.make_args(part)]
    if len(factors) <= _LONGEST_LEFT_TO_SYMPY:
        return sympy.Mul(*parts)
    kinds = list(map(_kind, factors))
    counts = Counter(kinds)
    alone, to_join = {}, []
    for factor, kind in zip(factors, kinds, strict=True):
        base, _ = kind
        if counts[kind] == 1 and not base.is_Number:
            alone[kind] = factor
        else:
            to_join.append(factor)
    joined = sympy.Mul(*to_join)
    others = [factor for factor in sympy.Mul.make_args(joined) if factor != 1]
    # sympy multiplies out a number times one sum, and a joined power may meet a factor that was left alone.
    is_open = len(alone) <= 1 or joined == 0 or joined.is_Add
    if is_open or any(_kind(factor) in alone for factor in others):
        return sympy.Mul(*parts)
    return _as_they_are(sympy.Mul, [*others, *alone.values()])


def scaled(number: sympy.Expr, formula: sympy.Expr) -> sympy.Expr:
    """`number * formula`. sympy would first list all that is known of each number that is new to it."""
    if _stay_apart(number, formula):
        return sympy.Mul(number, formula, evaluate=False)
    return number * formula


def one_less(number: sympy.Expr, formula: sympy.Expr) -> sympy.Expr:
    """`1 - number * formula`, which is the form of a rate."""
    if _stay_apart(-number, formula):
        return sympy.Add(sympy.S.One, scaled(-number, formula), evaluate=False)
    return 1 - number * formula


def _stay_apart(number: sympy.Expr, formula: sympy.Expr) -> bool:
    """Whether their product is just these two factors."""
    is_one_factor = formula.is_Symbol or (formula.is_Pow and not formula.base.is_number)
    return bool(is_one_factor and number.is_Rational and number not in (0, 1))


def _kind(factor: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """sympy joins the powers of one base whose exponents are multiples of one another."""
    base, exponent = factor.as_base_exp()
    return base, exponent.as_coeff_Mul()[1]


def _as_they_are(operation: type[sympy.Expr], arguments: Iterable[sympy.Basic]) -> sympy.Expr:
    """Their sum or product, in sympy's order and with nothing simplified."""
    return operation(*sorted(arguments, key=_SYMPY_ORDER), evaluate=False)


def in_each_sample(pattern: sympy.Expr, samples: Sequence[int]) -> list[sympy.Expr]:
    """A formula in g and `ANY_SIZE`, once for each of these samples. A new name simplifies nothing.

    >>> in_each_sample(sympy.gamma(ANY_SIZE / 2), [1, 2])
    [gamma(N_1/2), gamma(N_2/2)]
    """
    known = {
        SAMPLE: [sympy.Integer(sample) for sample in samples],
        ANY_SIZE: [size_of(sample) for sample in samples],
    }

    def versions(part: sympy.Basic) -> list[sympy.Expr]:
        if not part.has(SAMPLE, ANY_SIZE):
            return [part] * len(samples)
        if part not in known:
            by_sample = zip(*map(versions, part.args), strict=True)
            known[part] = list(map(_builder_of(part), by_sample))
        return known[part]

    return versions(pattern)


def _builder_of(pattern: sympy.Basic) -> Callable[[Sequence[sympy.Basic]], sympy.Expr]:
    """What makes a node like this one from other arguments."""
    # In a sum that has the total of the sizes, N_1 may meet itself.
    if pattern.is_Mul or (pattern.is_Add and not pattern.has(size_of(1))):
        return partial(_as_they_are, pattern.func)
    if pattern.is_Pow or pattern.is_Function:
        return lambda arguments: pattern.func(*arguments, evaluate=False)
    return lambda arguments: pattern.func(*arguments)


def with_total_written_out(formula: sympy.Expr, samples: int) -> sympy.Expr:
    """The formula with N_1 + N_2 + … for N_+. A sum such as N_+/2 − 1 is multiplied out."""
    sizes = [size_of(sample) for sample in sorted(range(1, samples + 1), key=str)]
    values = {TOTAL_SIZE: sympy.Add(*sizes)}
    if samples <= _LONGEST_LEFT_TO_SYMPY:
        return formula.xreplace(values)
    sums = {}
    for total in formula.atoms(sympy.Add):
        multiples = total.as_coefficients_dict()
        if TOTAL_SIZE not in multiples or not total.free_symbols.isdisjoint(sizes):
            continue
        multiple = multiples[TOTAL_SIZE]
        rest = (total - multiple * TOTAL_SIZE).xreplace(values)
        terms = [term for term in sympy.Add.make_args(rest) if term != 0]
        sums[total] = _as_they_are(sympy.Add, terms + [scaled(multiple, size) for size in sizes])
    return formula.xreplace(values | sums)
