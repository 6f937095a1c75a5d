"""Read a user's formula for E[Λ^h] into multivariate gamma functions, or say why it is no such moment."""

from typing import NamedTuple

import sympy

from ... import turns
from ...errors import HypalgebraError, excerpt, listing
from ...hypotheses import N, is_number
from ...language import ParsedText
from ..symbolic import (
    GammaP,
    MultiGamma,
    Prod,
    degrees_of_freedom,
    factors_of,
    formulas,
    h,
    in_gammas,
    merged,
)

_MOST_GAMMAS = 5_000
_LARGEST_NUMBER = 10**6  # above or below the line of a coefficient
_HIGHEST_DEGREE = 60  # of a product of linear factors that has been multiplied out
_DIGITS = 40
_TOLERANCE = 1e-11  # in a logarithm; it lets through constants that were given as doubles
_TRIAL_SIZES = (1, 6, 101)  # beyond the fewest observations


class _Parts(NamedTuple):
    """The formula is ∏ gammas × e^(constant + drift·h), with nothing divided out of the gamma functions."""

    gammas: list[MultiGamma]
    constant: list[sympy.Expr]
    drift: list[sympy.Expr]


class _LogGamma(sympy.Function):
    """log Γ(x), which is evaluated only in floating point."""

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return sympy.loggamma(self.args[0].evalf(2 * _DIGITS))


def multigammas_in(given: sympy.Expr | str) -> list[MultiGamma]:
    """The gamma functions of the moment. Its constants follow from those, and are checked."""
    parts = _Parts([], [], [])
    _take(in_gammas(_inert(given)), sympy.S.One, parts)
    multigammas = merged(parts.gammas)
    if not multigammas:
        raise HypalgebraError("the moment has no gamma function of h, and no factor that is linear in h")
    _require_one_at_zero(parts, multigammas)
    _require_growth(parts, multigammas)
    return multigammas


def _inert(given: sympy.Expr | str) -> sympy.Expr:
    """The formula in the engine's own functions and symbols, and with fractions for decimals."""
    if isinstance(given, str):
        return formulas.evaluate(ParsedText(given), {"h": h, "N": N})
    unknown = sorted({str(symbol) for symbol in given.free_symbols} - {"h", "N"})
    if unknown:
        raise HypalgebraError(
            f"the moment must be in h and N alone, but it has {listing(unknown)} too; give numbers with subs"
        )
    own = {symbol: {"h": h, "N": N}[str(symbol)] for symbol in given.free_symbols}
    fractions = {
        number: sympy.Rational(number).limit_denominator(_LARGEST_NUMBER)
        for number in given.atoms(sympy.Float)
    }
    own |= {
        number: value for number, value in fractions.items() if abs(number - value) <= 4e-16 * abs(number)
    }
    return _in_inert_functions(given.xreplace(own))


def _in_inert_functions(formula: sympy.Expr) -> sympy.Expr:
    if isinstance(formula, sympy.Product):
        product = _in_inert_functions(formula.function)
        for limits in formula.limits:
            product = Prod(product, *limits)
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


def _take(formula: sympy.Expr, outer_power: sympy.Expr, parts: _Parts) -> None:
    """Add formula^outer_power to the parts."""
    for ranges, base, power in factors_of(formula, (), outer_power):
        if len(parts.gammas) + len(parts.constant) > 4 * _MOST_GAMMAS:
            raise _too_long()
        if not ranges:
            _take_factor(base, power, parts)
            continue
        (variable, low, high), *inner = ranges
        if not is_number(low, high):
            raise HypalgebraError(
                f"a product in the moment must run between numbers, not from {low} to {high}"
            )
        if high - low > _MOST_GAMMAS:
            raise _too_long()
        term = base**power
        for span in reversed(inner):
            term = Prod(term, *span)
        for place in range(low, high + 1):
            _take(term.xreplace({variable: sympy.Integer(place)}), sympy.S.One, parts)


def _too_long() -> HypalgebraError:
    return HypalgebraError(f"a moment may have at most {_MOST_GAMMAS:,} gamma functions")


def _take_factor(base: sympy.Expr, power: sympy.Expr, parts: _Parts) -> None:
    if isinstance(base, sympy.exp):
        base, power = sympy.E, power * base.args[0]
    if not base.has(h):
        constant, slope = _linear_in_h(power, f"the exponent {_shown(power)}")
        if slope != 0 and base.is_number and not base.is_positive:
            raise HypalgebraError(f"{_shown(base)} is raised to a power of h, but is not positive")
        parts.constant.append(constant * _logarithm(base))
        parts.drift.append(slope * _logarithm(base))
        return
    if not power.is_Integer or abs(power) > _MOST_GAMMAS:
        raise HypalgebraError(
            f"the factor {_shown(base)} has the power {_shown(power)}, but a factor in h needs a whole one, "
            f"of at most {_MOST_GAMMAS:,}"
        )
    if isinstance(base, GammaP):
        order, kind, argument = base.args
        _take_gamma(order, kind, argument, int(power), parts)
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
    _take(constant / below, power, parts)
    for linear, times in linear_factors:
        if _falls(linear.diff(h)):
            linear = -linear
            _take(sympy.S.NegativeOne, power * times, parts)
        _take_gamma(1, 1, linear + 1, int(power * times), parts)
        _take_gamma(1, 1, linear, -int(power * times), parts)


def _falls(slope: sympy.Expr) -> bool:
    """Whether it is negative at large N."""
    return bool((slope.diff(N) if slope.has(N) else slope).is_negative)


def _take_gamma(order: int, kind: int, argument: sympy.Expr, power: int, parts: _Parts) -> None:
    order, kind = _order_and_kind(order, kind)
    if (
        order + sum(multigamma.order for multigamma in parts.gammas[-_MOST_GAMMAS:] if order > 1)
        > _MOST_GAMMAS
    ):
        raise _too_long()
    offset, slope = _linear_in_h(argument, f"the argument {_shown(argument)}")
    for part in (offset, slope):
        constant, per_observation = part.subs(N, 0), sympy.expand(part.diff(N))
        numbers = (constant, per_observation)
        if not all(each.is_Rational and max(abs(each.p), each.q) <= _LARGEST_NUMBER for each in numbers):
            raise HypalgebraError(
                f"in the argument {_shown(argument)}, {_shown(part)} must be linear in N, with fractions of "
                f"numbers up to {_LARGEST_NUMBER:,} for coefficients"
            )
    if _falls(slope):
        raise HypalgebraError(
            f"the argument {_shown(argument)} falls as h rises; for E[Λ^h] with Λ ≤ 1, put −h for h"
        )
    parts.gammas.append(MultiGamma(order, kind, offset, slope, abs(power), 1 if power > 0 else -1))


def _order_and_kind(order: int, kind: int) -> tuple[int, int]:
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
    """The least N from which on every slope, and every gamma function's argument at h = 0, is positive."""
    fewest = 1
    for multigamma in multigammas:
        for part in (multigamma.slope, sympy.expand(multigamma.first_pole * multigamma.slope).cancel()):
            constant, per_observation = part.subs(N, 0), part.diff(N)
            if per_observation > 0:
                fewest = max(fewest, int(sympy.floor(-constant / per_observation)) + 1)
            elif per_observation < 0 or constant <= 0:
                raise HypalgebraError(
                    f"a gamma function of h has {_shown(part)} in it, which is not positive at large N"
                )
    return fewest


def _first_miss(logarithms: list[sympy.Expr], multigammas: list[MultiGamma]) -> tuple[int, sympy.Expr] | None:
    """A sample size at which the logarithms do not add up to 0, and the exponential of their sum there."""
    for size in (fewest_observations(multigammas) + spare for spare in _TRIAL_SIZES):
        with turns.EVALUATING:
            values = [each.xreplace({N: sympy.Integer(size)}).evalf(_DIGITS) for each in logarithms]
        total = sympy.Add(*values)
        if not total.is_number or not total.is_finite:
            return size, sympy.nan
        with turns.EVALUATING:
            value = sympy.exp(total).evalf(_DIGITS, chop=True)
        if abs(value - 1) > _TOLERANCE * size:
            return size, value.evalf(6)
    return None


def _require_one_at_zero(parts: _Parts, multigammas: list[MultiGamma]) -> None:
    at_zero = [each.power * _logarithm(GammaP(each.order, each.kind, each.offset)) for each in multigammas]
    miss = _first_miss(parts.constant + at_zero, multigammas)
    if miss is not None:
        raise HypalgebraError(f"a moment is 1 at h = 0, but at N = {miss[0]} this one is {miss[1]} there")


def _require_growth(parts: _Parts, multigammas: list[MultiGamma]) -> None:
    opening = "this does not have the growth of a likelihood ratio"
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
        if not multigamma.slope.has(N) or sympy.expand(multigamma.offset - multigamma.slope).has(N):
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
