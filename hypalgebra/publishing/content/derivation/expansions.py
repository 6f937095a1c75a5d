"""The section "Cumulants and Box's expansion"."""

from collections.abc import Iterator, Sequence

import sympy

from ....derivation import MomentSource, MultiGamma, bernoulli_sum, box_expansion, mean, polygammas, sum_over
from ...document import Equation, Heading, Math, Node, Spelled, say
from ...math.vocabulary import Whole
from .shorthand import Shorthand, fits_a_line

MOST_MULTIGAMMAS = 12  # in a formula that has an addend for each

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


def expansions_section(source: MomentSource, shorthand: Shorthand) -> Iterator[Node]:
    yield Heading("Cumulants and Box's expansion")
    if len(source.multigammas) > MOST_MULTIGAMMAS:
        yield say("These formulas are too long to print here. In Python they are cumulant, rho and omega.")
        return
    multigammas = shorthand.with_counts_named(source.multigammas)
    yield from _cumulants(multigammas, shorthand)
    yield from _box(source, multigammas, shorthand)


def _cumulants(multigammas: Sequence[MultiGamma], shorthand: Shorthand) -> Iterator[Node]:
    yield say("With ψ the digamma function and ", Math(_PSI), " its derivatives, the mean of W is")
    yield Equation(sympy.Symbol("kappa_1"), shorthand.short(mean(multigammas)))
    yield say("and its cumulants of order ν ≥ 2 are given by")
    with_whole_slopes = [
        multigamma if multigamma.known else multigamma._replace(slope=Whole(multigamma.slope))
        for multigamma in multigammas
    ]
    yield Equation(_SIGNED_CUMULANT, shorthand.short(polygammas(with_whole_slopes, _ORDER)))


def _box(source: MomentSource, multigammas: Sequence[MultiGamma], shorthand: Shorthand) -> Iterator[Node]:
    """Each of ρ and ω as one fraction if that fits a line, and else through the sums β."""
    yield say("Box's expansion takes for W the mixture ", Math(_MIXTURE), ", with")
    expansion = box_expansion(source.multigammas, source.df)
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
            yield from _sum_of_polynomials(symbol, degree, multigammas, shorthand)


def _sum_of_polynomials(
    symbol: sympy.Symbol, degree: int, multigammas: Sequence[MultiGamma], shorthand: Shorthand
) -> Iterator[Node]:
    """With a closed form for each multigamma if all those fit a line, and else in Bernoulli polynomials."""
    multigammas = [multigamma for multigamma in multigammas if not multigamma.known]
    addends = [
        multigamma.sign * shorthand.short(bernoulli_sum([multigamma._replace(sign=1)], degree))
        for multigamma in multigammas
    ]
    if all(map(fits_a_line, addends)):
        yield Equation(symbol, sympy.Add(*addends))
        return
    polynomial = sympy.Function(f"B_{degree}")
    total = sympy.S.Zero
    for multigamma in multigammas:
        of_factors = sum_over(
            polynomial(sympy.expand(multigamma.jth_offset - multigamma.slope)), [multigamma.j_range]
        )
        total += multigamma.sign * sum_over(
            multigamma.count * of_factors / multigamma.slope ** (degree - 1), multigamma.ranges
        )
    yield Equation(symbol, shorthand.short(total))
    yield say("for the Bernoulli polynomial ", Math(sympy.Symbol(f"B_{degree}")), ".")
