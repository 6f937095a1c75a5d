"""The section "Cumulants and Box's expansion"."""

from collections.abc import Iterator, Sequence

import sympy

from ....derivation import Ladder, Source, bernoulli_sum, box_expansion, mean, polygammas, sum_over
from ...document import Equation, Heading, Math, Node, Spelled, say
from ...math.vocabulary import Whole
from .shorthand import Shorthand, fits_a_line

MOST_LADDERS = 12  # in a formula that has an addend for each

_ORDER = sympy.Symbol("nu")
_RHO, _OMEGA, _F = sympy.symbols("rho omega f")
_SECOND, _THIRD = sympy.symbols("beta_2 beta_3")
_SIGNED_CUMULANT = Spelled("(−1)^ν·κ_ν", r"(-1)^\nu \kappa_\nu", "(-1)^ν κ_ν")
_PSI = Spelled("ψ^(ν)", r"\psi^{(\nu)}", "ψ^((ν))")
_MIXTURE = Spelled(
    text="(1 − ω)·Gamma(f/2, ρ) + ω·Gamma(f/2 + 2, ρ)",
    latex=r"(1 - \omega)\, \mathrm{Gamma}(f/2, \rho) + \omega\, \mathrm{Gamma}(f/2 + 2, \rho)",
    typst='(1 - ω) op("Gamma")(f slash 2, ρ) + ω op("Gamma")(f slash 2 + 2, ρ)',
)
_THROUGH_SUMS = {
    _RHO: 1 - _SECOND / _F,
    _OMEGA: -_THIRD / (6 * _RHO**2) - _SECOND**2 / (4 * _F * _RHO**2),
}


def expansions_section(source: Source, shorthand: Shorthand) -> Iterator[Node]:
    yield Heading("Cumulants and Box's expansion")
    if len(source.ladders) > MOST_LADDERS:
        yield say("These formulas are too long to print here. In Python they are cumulant, rho and omega.")
        return
    ladders = shorthand.with_counts_named(source.ladders)
    yield from _cumulants(ladders, shorthand)
    yield from _box(source, ladders, shorthand)


def _cumulants(ladders: Sequence[Ladder], shorthand: Shorthand) -> Iterator[Node]:
    yield say("With ψ the digamma function and ", Math(_PSI), " its derivatives, the mean of W is")
    yield Equation(sympy.Symbol("kappa_1"), shorthand.short(mean(ladders)))
    yield say("and its cumulants of order ν ≥ 2 are given by")
    with_whole_slopes = [
        ladder if ladder.known else ladder._replace(slope=Whole(ladder.slope)) for ladder in ladders
    ]
    yield Equation(_SIGNED_CUMULANT, shorthand.short(polygammas(with_whole_slopes, _ORDER)))


def _box(source: Source, ladders: Sequence[Ladder], shorthand: Shorthand) -> Iterator[Node]:
    """Each of ρ and ω as one fraction if that fits a line, and else through the sums β."""
    yield say("Box's expansion takes for W the mixture ", Math(_MIXTURE), ", with")
    expansion = box_expansion(source.ladders, source.df)
    closed = {_RHO: expansion.rho, _OMEGA: expansion.scaled_omega / _RHO**2}
    needed: set[sympy.Symbol] = set()
    for symbol, formula in closed.items():
        shown = shorthand.short(formula)
        if shown.has(sympy.Sum, sympy.Mod, sympy.floor) or not fits_a_line(shown):
            shown = _THROUGH_SUMS[symbol]
            needed |= shown.free_symbols
        yield Equation(symbol, shown)
    if needed:
        yield say("where")
    for symbol, degree in ((_SECOND, 2), (_THIRD, 3)):
        if symbol in needed:
            yield from _sum_of_polynomials(symbol, degree, ladders, shorthand)


def _sum_of_polynomials(
    symbol: sympy.Symbol, degree: int, ladders: Sequence[Ladder], shorthand: Shorthand
) -> Iterator[Node]:
    """With a closed form for each ladder if all those fit a line, and else in Bernoulli polynomials."""
    ladders = [ladder for ladder in ladders if not ladder.known]
    addends = [
        ladder.sign * shorthand.short(bernoulli_sum([ladder._replace(sign=1)], degree)) for ladder in ladders
    ]
    if all(map(fits_a_line, addends)):
        yield Equation(symbol, sympy.Add(*addends))
        return
    polynomial = sympy.Function(f"B_{degree}")
    total = sympy.S.Zero
    for ladder in ladders:
        of_rungs = sum_over(polynomial(sympy.expand(ladder.rung - ladder.slope)), [ladder.rungs])
        total += ladder.sign * sum_over(ladder.count * of_rungs / ladder.slope ** (degree - 1), ladder.ranges)
    yield Equation(symbol, shorthand.short(total))
    yield say("for the Bernoulli polynomial ", Math(sympy.Symbol(f"B_{degree}")), ".")
