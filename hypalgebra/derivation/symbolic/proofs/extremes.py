"""Shorten a formula with several minima and maxima to a single one, where that can be proved."""

import math
from collections.abc import Iterator
from itertools import product

import sympy

from .parity import cases_of, rounded_symbols, shortest_by_parity

_MOST_SYMBOLS = 3
_MOST_EXTREMES = 5  # Each doubles the work of a proof.
_EXTREMES = (sympy.Max, sympy.Min)


def as_one_extreme(formula: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """min(A, B) or max(A, B), if that is proved equal to the formula and shorter. Else the formula.

    A is what the formula comes to where the variable is small, and B where it is large.
    """
    symbols = rounded_symbols(formula)
    is_plain = not formula.has(sympy.Sum, sympy.Indexed, sympy.Piecewise)
    if (
        not 2 <= len(formula.atoms(*_EXTREMES)) <= _MOST_EXTREMES
        or len(symbols) > _MOST_SYMBOLS
        or not is_plain
    ):
        return formula
    pieces = []
    for direction in (-1, 1):
        piece = _far_out(formula, variable, direction)
        if piece is None:
            return formula
        pieces.append(shortest_by_parity(piece))
    for kind in _EXTREMES:
        candidate = kind(*pieces, evaluate=False)
        if sympy.count_ops(candidate) < sympy.count_ops(formula) and _is_zero(formula - candidate):
            return candidate
    return formula


def _far_out(formula: sympy.Expr, variable: sympy.Symbol, direction: int) -> sympy.Expr | None:
    """The formula as the variable goes far that way; or None if a symbol decides a minimum or maximum."""
    if not formula.has(*_EXTREMES):
        return formula
    decided = [_far_out(argument, variable, direction) for argument in formula.args]
    arguments = [argument for argument in decided if argument is not None]
    if len(arguments) < len(decided):
        return None
    if not isinstance(formula, _EXTREMES):
        return formula.func(*arguments)
    choose = max if isinstance(formula, sympy.Max) else min
    if all(argument.is_number for argument in arguments):
        return choose(arguments)
    slopes = [direction * _unrounded(argument).diff(variable) for argument in arguments]
    if not all(slope.is_number for slope in slopes) or len(set(slopes)) < len(slopes):
        return None
    return arguments[slopes.index(choose(slopes))]


def _unrounded(formula: sympy.Expr) -> sympy.Expr:
    return formula.replace(sympy.floor, lambda value: value).replace(sympy.Mod, lambda *_: sympy.S.Zero)


def _is_zero(formula: sympy.Expr) -> bool:
    """Whether it is proved to vanish at all whole values of its symbols."""
    symbols = sorted(formula.free_symbols, key=str)
    if len(symbols) > _MOST_SYMBOLS:
        return False
    for case in cases_of(symbols):
        halves = {symbol: 2 * sympy.Dummy(integer=True) + odd for symbol, odd in case.items()}
        if not _vanishes_piece_by_piece(_unevaluated(formula).xreplace(halves)):
            return False
    return True


# They stand in for Max and Min, which would try to order their arguments at each substitution.
_LARGER, _SMALLER = sympy.Function("larger"), sympy.Function("smaller")


def _unevaluated(formula: sympy.Expr) -> sympy.Expr:
    if not formula.has(*_EXTREMES):
        return formula
    kind = {sympy.Max: _LARGER, sympy.Min: _SMALLER}.get(formula.func, formula.func)
    return kind(*map(_unevaluated, formula.args))


def _vanishes_piece_by_piece(formula: sympy.Expr) -> bool:
    """Whether it is 0, as a polynomial between kinks that all lie at values of one whole number u.

    It is tried at each u from the first kink to the last, and beyond them at more places than a
    polynomial of its degree has roots.
    """
    formula = formula.replace(sympy.Mod, lambda value, modulus: sympy.expand(value) % modulus)
    if formula.has(sympy.floor, sympy.Mod):
        return False
    kinks = [sympy.expand(kink) for kink in _kinks(formula)]
    kinks = [kink for kink in kinks if not kink.is_number]
    if not kinks:
        return False
    _, form = kinks[0].as_coeff_Add()[1].as_content_primitive()
    leading = [symbol for symbol in form.free_symbols if abs(form.coeff(symbol)) == 1]
    if not leading:
        return False
    u = sympy.Dummy(integer=True)
    sign = form.coeff(leading[0])
    in_u = {leading[0]: sign * (u - form) + leading[0]}
    kinks = [sympy.expand(kink.xreplace(in_u)) for kink in kinks]
    if any(kink.free_symbols != {u} or sympy.degree(kink, u) != 1 for kink in kinks):
        return False
    formula = formula.xreplace(in_u)
    places = [-kink.coeff(u, 0) / kink.coeff(u) for kink in kinks]
    beyond = max(sympy.Poly(branch, u).total_degree() for branch in _branches(formula)) + 2
    tried = range(math.floor(min(places)) - beyond, math.ceil(max(places)) + beyond + 1)
    return all(_decided(formula.xreplace({u: sympy.Integer(place)})) == 0 for place in tried)


def _branches(formula: sympy.Expr) -> list[sympy.Expr]:
    """The formula with each choice at each minimum and maximum."""
    if not formula.has(_LARGER, _SMALLER):
        return [formula]
    of_arguments = [_branches(argument) for argument in formula.args]
    if formula.func in (_LARGER, _SMALLER):
        return [branch for branches in of_arguments for branch in branches]
    return [formula.func(*arguments) for arguments in product(*of_arguments)]


def _kinks(formula: sympy.Expr) -> Iterator[sympy.Expr]:
    """A minimum or a maximum can change its choice only where one of these is 0."""
    for extreme in formula.atoms(_LARGER, _SMALLER):
        for place, argument in enumerate(extreme.args):
            for other in extreme.args[:place]:
                yield from _branches(argument - other)


def _decided(formula: sympy.Expr) -> sympy.Expr:
    """The arguments of each minimum and maximum must differ by numbers."""
    if formula.func in (_LARGER, _SMALLER):
        arguments = [_decided(argument) for argument in formula.args]
        choose = max if formula.func == _LARGER else min
        return choose(arguments, key=lambda argument: sympy.expand(argument - arguments[0]))
    if formula.has(_LARGER, _SMALLER):
        formula = formula.func(*map(_decided, formula.args))
    return sympy.expand(formula)
