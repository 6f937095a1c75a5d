"""Read a user's formula for E[Λ^h] into multivariate gamma functions, or say why it is no such moment."""

import ast
import re
from collections.abc import Iterable
from typing import NamedTuple

import sympy

from ... import limits, turns
from ...errors import HypalgebraError, excerpt
from ...hypotheses import (
    Condition,
    N,
    Range,
    Size,
    at_least,
    divides,
    is_number,
    never_negative,
    size_of,
    tidy,
)
from ...language import ParsedText, size_symbol
from ..splitting import closed_sum
from ..symbolic import (
    COMPONENT,
    Facts,
    GammaP,
    MultiGamma,
    Prod,
    degrees_of_freedom,
    factors_of,
    formulas,
    h,
    in_gammas,
    index,
    merged,
)

_MOST_GAMMAS = 5_000
_LARGEST_NUMBER = 10**6  # above or below the line of a coefficient
_HIGHEST_DEGREE = 60  # of a product of linear factors that has been multiplied out
_DIGITS = 40
_TOLERANCE = 1e-11  # in a logarithm; it lets through constants that were given as doubles
_TRIAL_SIZES = (1, 6, 101)  # beyond the fewest observations

_SAMPLE_SIZE = re.compile(r"N(_[1-9]\d{0,5})?", re.ASCII)
_INDICES = (COMPONENT, index("mu"), index("nu"))  # of products over symbolic ranges, the outermost first


class Reading(NamedTuple):
    """The formula is ∏ gammas × e^(constant + drift·h), with nothing divided out of the gamma functions.

    It is read so under the `conditions` on its symbolic sizes.
    """

    gammas: list[MultiGamma]
    constant: list[sympy.Expr]
    drift: list[sympy.Expr]
    conditions: list[Condition]


class _LogGamma(sympy.Function):
    """log Γ(x), which is evaluated only in floating point."""

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return sympy.loggamma(self.args[0].evalf(2 * _DIGITS))


def sample_sizes_in(formula: sympy.Expr) -> list[sympy.Symbol]:
    """N alone, or N_1, N_2, … in order."""
    found = set(_sample_symbols([formula]))
    if found <= {N}:
        return [N]
    limits.whole("the number of sample sizes in a moment", len(found), 1, limits.LISTED_SAMPLES)
    numbered = list(map(size_of, range(1, len(found) + 1)))
    if found != set(numbered):
        raise HypalgebraError(
            "a moment has the sample size N, or else N_1, N_2, … with none left out, not "
            f"{excerpt(sorted(map(str, found)))}"
        )
    return numbered


def sizes_in(formula: sympy.Expr) -> list[sympy.Symbol]:
    """Its symbolic sizes, by name."""
    return sorted(formula.free_symbols - {h, *_sample_symbols([formula])}, key=str)


def read(formula: sympy.Expr) -> Reading:
    """Where the sizes are numbers, the constants are checked. They follow from the gamma functions."""
    parts = Reading([], [], [], [])
    _take(in_gammas(formula), sympy.S.One, parts)
    parts = parts._replace(gammas=merged(parts.gammas), conditions=list(dict.fromkeys(parts.conditions)))
    if parts.gammas and not sizes_in(formula):
        _require_one_at_zero(parts)
        _require_growth(parts)
    return parts


def _symbol(name: str) -> sympy.Symbol:
    if name in ("h", "N"):
        return h if name == "h" else N
    return size_of(name[2:]) if _SAMPLE_SIZE.fullmatch(name) else size_symbol(name)


def _free_names(source: ParsedText) -> set[str]:
    nodes = list(ast.walk(source.tree))
    taken = [node.func for node in nodes if isinstance(node, ast.Call)]
    taken += [node.target for node in nodes if isinstance(node, ast.comprehension)]
    names = [{node.id for node in own if isinstance(node, ast.Name)} for own in (nodes, taken)]
    return names[0] - names[1]


def inert(given: sympy.Expr | str) -> sympy.Expr:
    """The formula in the engine's own functions and symbols, and with fractions for decimals."""
    if isinstance(given, str):
        source = ParsedText(given)
        return formulas.evaluate(source, {name: _symbol(name) for name in sorted(_free_names(source))})
    if given.has(sympy.Indexed):
        raise HypalgebraError("a moment takes no list of symbolic length; write its entries as p_1, p_2, …")
    own = {symbol: _symbol(str(symbol)) for symbol in given.free_symbols}
    fractions = {
        number: sympy.Rational(number).limit_denominator(_LARGEST_NUMBER)
        for number in given.atoms(sympy.Float)
    }
    own |= {
        number: value for number, value in fractions.items() if abs(number - value) <= 4e-16 * abs(number)
    }
    return _in_inert_functions(_with_own_indices(given).xreplace(own))


def _with_own_indices(formula: sympy.Expr) -> sympy.Expr:
    """An index may have the name of a size, or lack the assumption that it is whole."""
    if not formula.has(sympy.Product, sympy.Sum):
        return formula
    formula = formula.func(*map(_with_own_indices, formula.args))
    if not isinstance(formula, sympy.Product | sympy.Sum):
        return formula
    fresh = {variable: sympy.Dummy(str(variable), integer=True) for variable in formula.variables}
    return formula.xreplace(fresh)


def _in_inert_functions(formula: sympy.Expr) -> sympy.Expr:
    if isinstance(formula, sympy.Product):
        product = _in_inert_functions(formula.function)
        for span in formula.limits:
            product = Prod(product, *span)
        return product
    if formula.is_Mul:
        return sympy.Mul(*map(_in_inert_functions, formula.args))
    if isinstance(formula, sympy.exp) and formula.has(sympy.loggamma):
        addends = [
            addend.as_coeff_Mul()
            for addend in sympy.Add.make_args(sympy.expand_mul(formula.args[0], deep=False))
        ]
        return sympy.Mul(
            *(
                GammaP(1, 1, rest.args[0]) ** times
                if isinstance(rest, sympy.loggamma)
                else sympy.exp(times * rest)
                for times, rest in addends
            )
        )
    if formula.is_Pow:
        return _in_inert_functions(formula.base) ** formula.exp
    if isinstance(formula, sympy.gamma):
        return GammaP(1, 1, formula.args[0])
    if isinstance(formula, sympy.factorial):
        return GammaP(1, 1, formula.args[0] + 1)
    if isinstance(formula, sympy.RisingFactorial):
        return GammaP(1, 1, sum(formula.args)) / GammaP(1, 1, formula.args[0])
    if isinstance(formula, sympy.beta):
        first, second = formula.args
        return GammaP(1, 1, first) * GammaP(1, 1, second) / GammaP(1, 1, first + second)
    return formula


def _take(formula: sympy.Expr, outer_power: sympy.Expr, parts: Reading, over: tuple[Range, ...] = ()) -> None:
    """Add formula^outer_power to the parts, for each index in the symbolic ranges that it lies in."""
    for ranges, base, power in factors_of(formula, (), outer_power):
        if len(parts.gammas) + len(parts.constant) > 4 * _MOST_GAMMAS:
            raise _too_long()
        if not ranges:
            _take_factor(base, power, parts, over)
            continue
        (variable, low, high), *inner = ranges
        term = base**power
        for span in reversed(inner):
            term = Prod(term, *span)
        if is_number(low, high):
            if high - low > _MOST_GAMMAS:
                raise _too_long()
            for place in range(low, high + 1):
                _take(term.xreplace({variable: sympy.Integer(place)}), sympy.S.One, parts, over)
            continue
        ends = sympy.Tuple(low, high)
        if not ends.free_symbols or ends.has(h) or _sample_symbols([ends]) or len(over) == len(_INDICES):
            raise HypalgebraError(
                f"a product in the moment must run between numbers or sizes, and lie in at most "
                f"{len(_INDICES) - 1} others; one runs from {low} to {high}"
            )
        if not over:
            parts.conditions.extend(_counting(low, None) + _counting(high - low + 1))
        own = _INDICES[len(over)]
        _take(term.xreplace({variable: own}), sympy.S.One, parts, (*over, (own, low, high)))


def _counting(size: Size, least: int | None = 0) -> list[Condition]:
    """That it is a whole number, and at least this."""
    reason = "each product and power of the moment is over a whole number of factors"
    is_enough = least is None or Facts().at_least(size, least)
    return divides(1, size, reason) + ([] if is_enough else at_least(size, least, reason))


def _too_long() -> HypalgebraError:
    return HypalgebraError(f"a moment may have at most {_MOST_GAMMAS:,} gamma functions")


def _take_factor(base: sympy.Expr, power: sympy.Expr, parts: Reading, over: tuple[Range, ...]) -> None:
    if isinstance(base, sympy.exp):
        base, power = sympy.E, power * base.args[0]
    if not base.has(h):
        constant, slope = _linear_in_h(power, f"the exponent {_shown(power)}")
        if slope != 0 and base.is_number and not base.is_positive:
            raise HypalgebraError(f"{_shown(base)} is raised to a power of h, but is not positive")
        if not sizes_in(base):
            parts.constant.append(constant * _logarithm(base))
            parts.drift.append(slope * _logarithm(base))
        return
    is_in_sizes = power.free_symbols and not power.has(h) and not _sample_symbols([power])
    if not is_in_sizes and (not power.is_Integer or abs(power) > _MOST_GAMMAS):
        raise HypalgebraError(
            f"the factor {_shown(base)} has the power {_shown(power)}, but a factor in h needs a whole one, "
            f"of at most {_MOST_GAMMAS:,}"
        )
    if isinstance(base, GammaP):
        order, kind, argument = base.args
        _take_gamma(order, kind, argument, power, parts, over)
        return
    # a + b·h is Γ(a + 1 + b·h)/Γ(a + b·h).
    above, below = sympy.fraction(sympy.together(base))
    if (
        below.has(h)
        or not above.is_polynomial(h)
        or above.has(GammaP)
        or sympy.degree(above, h) > _HIGHEST_DEGREE
    ):
        raise HypalgebraError(
            f"the factor {_shown(base)} is no gamma function, no power of a constant, and not linear in h"
        )
    constant, linear_factors = sympy.factor_list(above, h)
    _take(constant / below, power, parts, over)
    for linear, times in linear_factors:
        if _falls(linear.diff(h)):
            linear = -linear
            _take(sympy.S.NegativeOne, power * times, parts)
        _take_gamma(1, 1, linear + 1, power * times, parts, over)
        _take_gamma(1, 1, linear, -power * times, parts, over)


def _at_one_size(formula: sympy.Expr) -> sympy.Expr:
    return formula.xreplace(dict.fromkeys(_sample_symbols([formula]), N))


def _sample_symbols(formulas_in_sizes: Iterable[sympy.Expr]) -> list[sympy.Symbol]:
    symbols = {symbol for formula in formulas_in_sizes for symbol in formula.free_symbols}
    return sorted((symbol for symbol in symbols if _SAMPLE_SIZE.fullmatch(str(symbol))), key=str)


def _falls(formula: sympy.Expr) -> bool:
    """Whether it is negative where N is far the largest, and p is larger than r as the alphabet has them."""
    large = sympy.Integer(_LARGEST_NUMBER) ** 3
    values = {size: large * place for place, size in enumerate(reversed(sizes_in(formula)), 1)}
    values |= dict.fromkeys(_sample_symbols([formula]), large**9)
    return bool(formula.xreplace(values | dict.fromkeys(_INDICES, sympy.S.One)).is_negative)


def _take_gamma(
    order: Size, kind: int, argument: sympy.Expr, power: sympy.Expr, parts: Reading, over: tuple[Range, ...]
) -> None:
    if is_number(order) or not is_number(kind):
        order, kind = _order_and_kind(order, kind)
        earlier = (each.order for each in parts.gammas[-_MOST_GAMMAS:] if order > 1 and is_number(each.order))
        if order + sum(earlier) > _MOST_GAMMAS:
            raise _too_long()
    offset, slope = _linear_in_h(argument, f"the argument {_shown(argument)}")
    for part in (offset, slope):
        sizes = _sample_symbols([part])
        coefficients = [part.xreplace(dict.fromkeys(sizes, sympy.S.Zero)), *map(part.diff, sizes)]
        if not all(map(_is_coefficient, coefficients)):
            raise HypalgebraError(
                f"in the argument {_shown(argument)}, {_shown(part)} must be linear in N, with fractions of "
                f"numbers up to {_LARGEST_NUMBER:,} for coefficients"
            )
    if _falls(slope):
        raise HypalgebraError(
            f"the argument {_shown(argument)} falls as h rises; for E[Λ^h] with Λ ≤ 1, put −h for h"
        )
    sign = -1 if never_negative(-power) or _falls(power) else 1
    multigamma = _joined(MultiGamma(order, int(kind), offset, slope, tidy(sign * power), sign, over))
    if not multigamma.ranges:
        parts.conditions.extend(_counting(multigamma.order) + _counting(multigamma.count))
    parts.gammas.append(multigamma)


def _is_coefficient(number: sympy.Expr) -> bool:
    if number.free_symbols:
        return not _sample_symbols([number])
    return bool(number.is_Rational and max(abs(number.p), number.q) <= _LARGEST_NUMBER)


def _joined(multigamma: MultiGamma) -> MultiGamma:
    """Along the last range, gamma functions that are alike make a power, and those d/2 apart a multigamma."""
    if not multigamma.ranges:
        return multigamma
    *outer, (variable, low, high) = multigamma.ranges
    length, step = tidy(high - low + 1), sympy.expand(2 * multigamma.offset.diff(variable))
    if sympy.Tuple(multigamma.order, multigamma.slope, multigamma.count).has(variable):
        return multigamma
    if not multigamma.offset.has(variable):
        return _joined(multigamma._replace(count=tidy(multigamma.count * length), ranges=tuple(outer)))
    if multigamma.order != 1 or not step.is_Integer:
        return multigamma
    top = sympy.expand(multigamma.offset.xreplace({variable: sympy.sympify(low if step < 0 else high)}))
    return _joined(multigamma._replace(order=length, kind=abs(int(step)), offset=top, ranges=tuple(outer)))


def df_of(multigammas: Iterable[MultiGamma]) -> Size:
    """f, with each sum in closed form as far as it has one."""
    each_alone = (
        closed_sum(degrees_of_freedom([each._replace(ranges=())]), each.ranges) for each in multigammas
    )
    return tidy(sympy.Add(*each_alone))


def _order_and_kind(order: Size, kind: Size) -> tuple[int, int]:
    if not is_number(order, kind) or not (1 <= order <= _MOST_GAMMAS and 1 <= kind <= _MOST_GAMMAS):
        raise HypalgebraError(
            f"gamma_p needs whole numbers from 1 to {_MOST_GAMMAS:,}, not {order} and {kind}"
        )
    return int(order), int(kind)


def _linear_in_h(formula: sympy.Expr, what: str) -> tuple[sympy.Expr, sympy.Expr]:
    """(a, b) for a + b·h."""
    slope = sympy.expand(formula.diff(h))
    if slope.has(h):
        raise HypalgebraError(f"{what} is not linear in h")
    return sympy.expand(formula.subs(h, 0)), slope


def _logarithm(base: sympy.Expr) -> sympy.Expr:
    if not isinstance(base, GammaP):
        return sympy.log(base, evaluate=False)
    order, kind = _order_and_kind(*base.args[:2])
    return sympy.Add(*(_LogGamma(base.args[2] - sympy.Rational(kind * j, 2)) for j in range(order)))


def _shown(formula: sympy.Expr) -> str:
    return excerpt(formula.replace(GammaP, lambda *arguments: sympy.gamma(arguments[-1], evaluate=False)))


def fewest_observations(multigammas: list[MultiGamma]) -> int:
    """The least N, in each sample, from which on every slope and every argument at h = 0 is positive."""
    fewest = 1
    for multigamma in multigammas:
        for part in (multigamma.slope, sympy.expand(multigamma.first_pole * multigamma.slope).cancel()):
            constant, per_observation = _at_one_size(part).subs(N, 0), _at_one_size(part).diff(N)
            if any(part.diff(size) < 0 for size in _sample_symbols([part])):
                per_observation = -1
            if per_observation > 0:
                fewest = max(fewest, int(sympy.floor(-constant / per_observation)) + 1)
            elif per_observation < 0 or constant <= 0:
                raise HypalgebraError(
                    f"a gamma function of h has {_shown(part)} in it, which is not positive at large N"
                )
    return fewest


def _first_miss(logarithms: list[sympy.Expr], multigammas: list[MultiGamma]) -> tuple[int, sympy.Expr] | None:
    """A first sample size at which the logarithms do not add up to 0, and the exponential of their sum."""
    for size in (fewest_observations(multigammas) + spare for spare in _TRIAL_SIZES):
        sizes = {each: sympy.Integer(size + more) for more, each in enumerate(_sample_symbols(logarithms))}
        with turns.EVALUATING:
            values = [each.xreplace(sizes).evalf(_DIGITS) for each in logarithms]
        total = sympy.Add(*values)
        if not total.is_number or not total.is_finite:
            return size, sympy.nan
        with turns.EVALUATING:
            value = sympy.exp(total).evalf(_DIGITS, chop=True)
        if abs(value - 1) > _TOLERANCE * size:
            return size, value.evalf(6)
    return None


def _require_one_at_zero(parts: Reading) -> None:
    multigammas = parts.gammas
    at_zero = [each.power * _logarithm(GammaP(each.order, each.kind, each.offset)) for each in multigammas]
    miss = _first_miss(parts.constant + at_zero, multigammas)
    if miss is not None:
        raise HypalgebraError(f"a moment is 1 at h = 0, but at N = {miss[0]} this one is {miss[1]} there")


def _require_growth(parts: Reading) -> None:
    opening, multigammas = "this does not have the growth of a likelihood ratio", parts.gammas
    surplus = sympy.expand(
        sum(multigamma.power * multigamma.order * multigamma.slope for multigamma in multigammas)
    )
    if surplus != 0:
        raise HypalgebraError(
            f"{opening}: the coefficients of h in the gamma functions must add up to the same above and "
            f"below the line, but they differ by {_shown(surplus)}"
        )
    of_gammas = [each.power * each.order * each.slope * _logarithm(each.slope) for each in multigammas]
    miss = _first_miss(parts.drift + of_gammas, multigammas)
    if miss is not None:
        raise HypalgebraError(
            f"{opening}: the largest value of Λ is 1, but at N = {miss[0]} this moment makes it {miss[1]}; "
            "a factor of the form constant^h is missing or wrong"
        )
    for multigamma in multigammas:
        if multigamma.slope.is_number or not sympy.expand(multigamma.offset - multigamma.slope).is_number:
            raise HypalgebraError(
                f"{opening}: in each Γ(a + b·h), a and b must grow alike with N, but one has "
                f"a = {_shown(multigamma.offset)} and b = {_shown(multigamma.slope)}. "
                "If this is the moment of Λ^(2/N), put N·h/2 for h"
            )
    df = degrees_of_freedom(multigammas)
    if not (df.is_Integer and df > 0):
        raise HypalgebraError(
            f"{opening}: it falls as h^(−f/2) with f = {_shown(df)}, but degrees of freedom are a positive "
            "whole number"
        )
