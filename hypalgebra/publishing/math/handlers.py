"""Set a formula as one piece, with a handler for each kind of node."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, singledispatch

import sympy

from . import arrangement
from .arrangement import Ratio
from .pieces import CAPITAL_LETTER, Fragment, Style, in_a_row, shrunk, total_width
from .vocabulary import Applied, GammaP, Gig, Kron, Logbeta, MatrixHyper, Prod, Run, det, tr

# Widths in letters. That of a sign takes in the spaces around it.
_SIGN = 2.4
_KRONECKER_SIGN = 2.5
_MOD_AND_MODULUS = 6
_DOTS = 2
_FUNCTION_LETTER = 2
_WIDEST_NUMBER = 7  # as in −0.1234
_WIDEST_FRACTION = 40  # a line cannot break within one


@singledispatch
def typeset(formula: sympy.Basic, style: Style) -> Fragment:
    """The formula on one line. A node with no handler of its own is a function with its arguments."""
    name = type(formula).__name__
    is_letter = len(name) == 1 or "_" in name or name == "Phi"
    if is_letter:
        return _call(_function_letter(name, style), formula.args, style)
    return _call(_operator(name, style), formula.args, style)


def _operand(formula: sympy.Expr, style: Style) -> Fragment:
    """A factor, or what follows a minus sign. There a sum needs brackets."""
    piece = typeset(formula, style)
    if formula.is_Add:
        return style.fenced(piece)
    return piece


@lru_cache(maxsize=256)  # The factors of a long product share their exponents.
def _script(formula: sympy.Expr, style: Style) -> Fragment:
    """An exponent, a subscript or a limit."""
    return shrunk(typeset(formula, replace(style, in_script=True)))


# Letters and numbers


@typeset.register(sympy.Symbol)
@typeset.register(sympy.MatrixSymbol)
def _symbol(symbol: sympy.Symbol, style: Style) -> Fragment:
    """The names "cdots", "vdots", "ddots" and "blank" fill the places of a matrix that is cut short."""
    if symbol.name in style.dialect.dots:
        return Fragment(style.dialect.dots[symbol.name], _DOTS)
    if symbol.name == "blank":
        return Fragment("", _DOTS)
    return style.name(symbol.name)


@typeset.register(sympy.Indexed)
def _indexed(entry: sympy.Indexed, style: Style) -> Fragment:
    return style.indexed(entry.base.name, [_script(index, style) for index in entry.indices])


@typeset.register(sympy.Integer)
@typeset.register(sympy.AtomicExpr)
def _number(number: sympy.Expr, style: Style) -> Fragment:
    if number.is_Integer:  # Most are, and sympy's printer is slow.
        digits = str(number.p)
        return Fragment(digits.replace("-", style.dialect.minus), min(len(digits), _WIDEST_NUMBER))
    if number == sympy.pi:
        text = style.dialect.word("pi")
    elif number.is_Float:
        text = f"{float(number):.4f}"
    else:
        text = str(number)
    return Fragment(text.replace("-", style.dialect.minus), min(len(str(number)), _WIDEST_NUMBER))


# Sums


@typeset.register(sympy.Add)
def _sum(total: sympy.Add, style: Style) -> Fragment:
    numerator, denominator = arrangement.over_one_denominator(total)
    if denominator == 1:
        return in_a_row(terms_of(total, style))
    return style.fraction(typeset(numerator, style), Fragment(str(denominator), 1), numerator.is_Add)


def terms_of(total: sympy.Add, style: Style) -> list[Fragment]:
    """Each term with the sign before it. A line can break between them."""
    fractions = arrangement.plain_fractions(total)
    pieces = [] if fractions == 0 else [typeset(fractions, style)]
    others = total - fractions if pieces else total
    for term in arrangement.ordered_terms(others):
        is_negative = term.could_extract_minus_sign()
        if is_negative:
            sign = style.dialect.minus
            piece = _operand(-term, style)
        else:
            sign = "+"
            piece = _operand(term, style)
        if pieces:
            piece = Fragment(f" {sign} {piece.text}", piece.width + _SIGN)
        elif is_negative:
            piece = Fragment(sign + piece.text, piece.width + 1)
        pieces.append(piece)
    return pieces


@typeset.register(sympy.Sum)
def _indexed_sum(total: sympy.Sum, style: Style) -> Fragment:
    # sympy lists the innermost limits first.
    signs = [_big_sign(style.dialect.sum_sign, limits, style) for limits in reversed(total.limits)]
    return in_a_row([*signs, _operand(total.function, style)])


def _big_sign(sign: str, limits: Sequence[sympy.Expr], style: Style) -> Fragment:
    variable, low, high = (_script(limit, style) for limit in limits)
    return style.big_sign(sign, variable, low, high)


# Products, fractions and powers


@typeset.register(sympy.Mul)
@typeset.register(sympy.Pow)
@typeset.register(sympy.Rational)
@typeset.register(Prod)
def _product(product: sympy.Expr, style: Style) -> Fragment:
    coefficient, _ = product.as_coeff_Mul()
    if product.could_extract_minus_sign() and coefficient < 0:
        return style.negated(_operand(-product, style))
    return style.product(factors_of(product, style))


@lru_cache(maxsize=256)  # A product is set on one line first, and then in several if that is too long.
def factors_of(product: sympy.Expr, style: Style) -> Sequence[Fragment]:
    """The fractions of a product, and then each ∏ in it. A line can break between them."""
    pieces = _fractions(arrangement.ratios_by_exponent(product), style)
    indexed_products = [factor for factor in sympy.Mul.make_args(product) if isinstance(factor, Prod)]
    indexed_products.sort(key=lambda indexed: (arrangement.numbered_names(indexed), indexed.sort_key()))
    for indexed in indexed_products:
        term, *limits = indexed.args
        sign = _big_sign(style.dialect.product_sign, limits, style)
        is_followed = indexed is not indexed_products[-1]
        pieces += style.under_sign(sign, factors_of(term, style), is_followed)
    return pieces


def _fractions(ratios: Sequence[Ratio], style: Style) -> list[Fragment]:
    whole = _single_fraction(ratios, style)
    if whole is not None:
        return [whole]
    return [_ratio(short, style) for ratio in ratios for short in arrangement.short_ratios(ratio)]


def _single_fraction(ratios: Sequence[Ratio], style: Style) -> Fragment | None:
    """Powers with different exponents in one fraction, as in |A|^(N/2)/tr(A)^(N·p/2), if that is short."""
    bases = [base for ratio in ratios for base in ratio.bases]
    are_too_many = len(bases) >= 2 * _WIDEST_FRACTION  # Each is a letter wide at least.
    if len(ratios) <= 1 or are_too_many or any(base.has(GammaP, Prod, Applied) for base in bases):
        return None
    above = [_ratio(Ratio(ratio.above, [], ratio.exponent), style) for ratio in ratios if ratio.above]
    below = [_ratio(Ratio(ratio.below, [], ratio.exponent), style) for ratio in ratios if ratio.below]
    if not above or not below or max(total_width(above), total_width(below)) >= _WIDEST_FRACTION:
        return None
    whole = style.fraction(style.product(above), style.product(below))
    if not style.dialect.is_typeset and len(whole.text) > 2 * _WIDEST_FRACTION:
        return None
    return whole


def _ratio(ratio: Ratio, style: Style) -> Fragment:
    if ratio.exponent == 1:
        return _quotient(ratio, style)
    if not ratio.above:
        ratio = Ratio(ratio.below, [], -ratio.exponent)
    base = _quotient(ratio, style)
    if ratio.exponent == sympy.S.Half and not ratio.below and all(part.is_number for part in ratio.above):
        return style.root(base)
    # An exponent after one of these would seem to belong to its last part.
    is_open_ended = isinstance(
        ratio.above[0], sympy.Sum | sympy.Mul | sympy.Pow | sympy.exp | Prod | Gig | tr
    )
    is_signed_or_fraction = ratio.above[0].is_Rational and (ratio.above[0].q > 1 or ratio.above[0] < 0)
    if len(ratio.bases) > 1 or is_open_ended or is_signed_or_fraction:
        base = style.fenced(base)
    return style.power(base, _script(ratio.exponent, style))


def _quotient(ratio: Ratio, style: Style) -> Fragment:
    """The ratio without its exponent."""
    if not ratio.below:
        return _plain_product(ratio.above, style)
    above = _side_of_fraction(ratio.above, style)
    below = _side_of_fraction(ratio.below, style)
    only_factor = ratio.above[0] if len(ratio.above) == 1 else None
    sums, others = sympy.sift(ratio.above, lambda factor: isinstance(factor, sympy.Sum), binary=True)
    if len(sums) == 1 and not style.in_script:
        # A mean is written (1/k)·∑, which keeps the tall sign out of the fraction.
        return style.product([_quotient(ratio._replace(above=others), style), typeset(sums[0], style)])
    return style.fraction(above, below, isinstance(only_factor, sympy.Add))


def _side_of_fraction(factors: Sequence[sympy.Expr], style: Style) -> Fragment:
    """A sum that stands alone over or under the bar needs no brackets."""
    if len(factors) == 1:
        return typeset(factors[0], style)
    return _plain_product(factors, style)


def _plain_product(factors: Sequence[sympy.Expr], style: Style) -> Fragment:
    return style.product([_operand(factor, style) for factor in arrangement.ordered_factors(factors)])


@typeset.register(Kron)
def _kronecker_product(product: Kron, style: Style) -> Fragment:
    left, right = (typeset(factor, style) for factor in product.args)
    return _infix(left, Fragment(style.dialect.kronecker, _KRONECKER_SIGN), right)


def _infix(left: Fragment, sign: Fragment, right: Fragment) -> Fragment:
    return Fragment(left.text + sign.text + right.text, left.width + right.width + sign.width)


# Functions


def _call(function: Fragment, arguments: Sequence[sympy.Basic], style: Style) -> Fragment:
    return style.call(function, [typeset(argument, style) for argument in arguments])


def _function_letter(name: str, style: Style) -> Fragment:
    return Fragment(style.name(name).text, _FUNCTION_LETTER)


def _operator(name: str, style: Style) -> Fragment:
    return Fragment(style.dialect.operator(name), len(name))


@typeset.register(GammaP)
def _multivariate_gamma(gamma: GammaP, style: Style) -> Fragment:
    """Γ_p^(d)(x), without p or d where it is 1."""
    order, kind, argument = gamma.args
    dialect = style.dialect
    subscript = _script(order, style)
    name = dialect.word("Gamma")
    if order != 1:
        name = dialect.subscript(name, subscript.text)
    if kind != 1:
        name = dialect.power(name, dialect.brackets(str(kind)))
    return _call(Fragment(name, CAPITAL_LETTER + subscript.width), [argument], style)


@typeset.register(sympy.hyper)
@typeset.register(MatrixHyper)
def _hypergeometric(function: sympy.Function, style: Style) -> Fragment:
    """ₚF_q(a; b; x). The sentence around it says over which field."""
    dialect, (upper, lower, *_, argument) = style.dialect, function.args
    before = dialect.subscript({"latex": "{}", "typst": '""'}.get(dialect.name, ""), str(len(upper)))
    lists = [style.listed([typeset(each, style) for each in own]) for own in (upper, lower, [argument])]
    inside = Fragment(dialect.comma.replace(",", ";").join(each.text for each in lists), total_width(lists))
    return in_a_row(
        [
            Fragment(before + dialect.subscript(dialect.operator("F"), str(len(lower))), 3),
            style.fenced(inside),
        ]
    )


@typeset.register(Applied)
def _applied(applied: Applied, style: Style) -> Fragment:
    name, *arguments = applied.args
    in_line = replace(style, in_script=True)  # Stacked fractions would make each bracket tall.
    return style.call(typeset(name, style), [typeset(argument, in_line) for argument in arguments])


@typeset.register(sympy.Tuple)
def _list(runs: sympy.Tuple, style: Style) -> Fragment:
    return style.fenced(style.listed([typeset(run, style) for run in runs]))


@typeset.register(Run)
def _run(run: Run, style: Style) -> Fragment:
    entry, times, *over = run.args
    piece = typeset(entry, style)
    if times != 1:
        piece = piece if entry.is_Atom or entry.is_Indexed else style.fenced(piece)
        piece = style.power(piece, style.fenced(_script(times, style), "[]"))
    if not over:
        return piece
    variable, last = (typeset(each, style) for each in over)
    return in_a_row([piece, Fragment(f" : {variable.text} {style.dialect.relations['<=']} ", 5), last])


@typeset.register(sympy.exp)
def _exponential(exponential: sympy.exp, style: Style) -> Fragment:
    return style.power(style.name("e"), _script(exponential.args[0], style))


@typeset.register(Gig)
def _gig_factor(factor: Gig, style: Style) -> Fragment:
    """(λ/(λ + h))^s, the transform of a Gamma variable with shape s and rate λ."""
    shape, rate = factor.args
    above = typeset(rate, style)
    below = Fragment(f"{above.text} + h", above.width + _SIGN + 1)
    base = style.fenced(style.fraction(above, below, rate.is_Add))
    return base if shape == 1 else style.power(base, _script(shape, style))


@typeset.register(Logbeta)
def _logbeta_factor(factor: Logbeta, style: Style) -> Fragment:
    return _call(Fragment(style.dialect.script("B"), _FUNCTION_LETTER), factor.args, style)


@typeset.register(sympy.Max)
@typeset.register(sympy.Min)
def _extreme(extreme: sympy.Expr, style: Style) -> Fragment:
    return _call(_operator(type(extreme).__name__.lower(), style), extreme.args, style)


@typeset.register(det)
def _determinant(determinant: det, style: Style) -> Fragment:
    return style.fenced(typeset(determinant.args[0], style), "||")


@typeset.register(sympy.floor)
def _whole_part(floor: sympy.floor, style: Style) -> Fragment:
    return style.fenced(typeset(arrangement.as_one_fraction(floor.args[0]), style), "⌊⌋")


@typeset.register(sympy.frac)
def _fractional_part(part: sympy.frac, style: Style) -> Fragment:
    return _call(_operator("frac", style), [arrangement.as_one_fraction(part.args[0])], style)


@typeset.register(sympy.Mod)
def _remainder(remainder: sympy.Mod, style: Style) -> Fragment:
    """(p mod 4), always in brackets, since readers differ on how tightly "mod" binds."""
    dividend = _operand(remainder.args[0], style)
    modulus = _operand(remainder.args[1], style)
    text = dividend.text + style.dialect.modulo + modulus.text
    return style.fenced(Fragment(text, dividend.width + _MOD_AND_MODULUS))


# Relations


@typeset.register(sympy.Rel)
def _relation(relation: sympy.Rel, style: Style) -> Fragment:
    """=, ≠, <, ≤, > or ≥, with each side where the relation has it."""
    if isinstance(relation, sympy.Eq) and isinstance(relation.lhs, sympy.Mod) and relation.lhs.args[1] == 2:
        constant, size = relation.lhs.args[0].as_coeff_Add()
        return in_a_row(
            [typeset(size, style), _words(" is odd" if (relation.rhs - constant) % 2 else " is even", style)]
        )
    sign = Fragment(f" {style.dialect.relations[relation.rel_op]} ", _SIGN)
    return _infix(typeset(relation.lhs, style), sign, typeset(relation.rhs, style))


@typeset.register(sympy.And)
@typeset.register(sympy.Or)
def _connected(condition: sympy.And | sympy.Or, style: Style) -> Fragment:
    """Lower bounds come first. Where both words occur, "and" binds more tightly."""
    word = " and " if isinstance(condition, sympy.And) else " or "
    first, *others = sorted(
        condition.args, key=lambda each: (not isinstance(each, sympy.GreaterThan), str(each))
    )
    pieces = [typeset(first, style)]
    for other in others:
        pieces += [_words(word, style), typeset(other, style)]
    return in_a_row(pieces)


def condition_of(condition: sympy.Basic, style: Style) -> Fragment:
    """That of one of several cases: "if j ≥ 3 and j ≤ p", or "otherwise"."""
    if condition is sympy.true:
        return _words("otherwise", style)
    return in_a_row([_words("if ", style), typeset(condition, style)])


def _words(text: str, style: Style) -> Fragment:
    return Fragment(style.dialect.words(text), len(text))
