"""The section "Characteristic function": Φ(t) = Φ_1(t)·Φ_2(t), a GIG part times a Logbeta part."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from ....derivation import (
    GammaP,
    Gig,
    Logbeta,
    Lowering,
    MomentSource,
    Prod,
    factors_of,
    has_one_weight,
    index,
)
from ....hypotheses import SAMPLE_RANK, Design
from ...document import Equation, Heading, Inline, Math, Node, Spelled, Table, elided, say
from .shorthand import Shorthand

MOST_RATES = 16  # in a table; the middle of a longer one is left out
_LARGE_SIZE = 10**6

_T = sympy.Symbol("t")
_PHI = sympy.Function("Phi")(_T)
_PHI_1 = sympy.Function("Phi_1")(_T)
_PHI_2 = sympy.Function("Phi_2")(_T)

_FACTORISATION = Spelled(
    text="E[Λ^(−it)] = Φ_1(t)·Φ_2(t)",
    latex=r"\mathrm{E}[\Lambda^{-\mathrm{i}t}] = \Phi_1(t)\,\Phi_2(t)",
    typst="upright(E)[Λ^(-upright(i) t)] = Φ_1 (t) thin Φ_2 (t)",
)
_LOGBETA_FACTOR = Spelled(
    text="Γ(a + b)·Γ(a − itc) / (Γ(a)·Γ(a + b − itc))",
    latex=r"\frac{\Gamma(a+b)\,\Gamma(a-\mathrm{i}tc)}{\Gamma(a)\,\Gamma(a+b-\mathrm{i}tc)}",
    typst="frac(Γ(a+b) thin Γ(a - upright(i) t c), Γ(a) thin Γ(a+b - upright(i) t c))",
)
_QUOTIENT = Spelled(text="Φ(t)/Φ_1(t)", latex=r"\Phi(t)/\Phi_1(t)", typst="Φ(t) slash Φ_1 (t)")


class _Summand(NamedTuple):
    """A Gamma variable in the GIG part of W."""

    shape: sympy.Expr
    rate: sympy.Expr
    in_each_sample: bool


def characteristic_section(source: MomentSource, shorthand: Shorthand) -> Iterator[Node]:
    split = source.split
    yield Heading("Characteristic function")
    yield say("The characteristic function of W splits into a GIG part and a Logbeta part,")
    yield Equation(_PHI, _FACTORISATION)
    yield from _gig_part(source, shorthand)
    if _split_depends_on_sizes(source) and split.logbeta.has(GammaP):
        yield say(
            "These formulas keep the GIG part that holds at all sample sizes. The rest of the split depends "
            "on them, and at given sizes a near-exact law takes more."
        )
    if split.has_no_rest:
        yield say("The Logbeta part is empty, so ", Math(_PHI_2), " = 1 and r = 0.")
        return
    yield from _logbeta_part(split.logbeta, shorthand)
    yield say("Its total shape, f/2 less the GIG shapes, is")
    yield from shorthand.size(sympy.Symbol("r"), split.r)


def _split_depends_on_sizes(source: MomentSource) -> bool:
    """A known matrix has no poles, so its weight does not count."""
    return not has_one_weight([multigamma for multigamma in source.multigammas if not multigamma.known])


def _gig_part(source: MomentSource, shorthand: Shorthand) -> Iterator[Node]:
    """As a table where the rates can be listed, and else as a formula."""
    gig = source.split.gig
    if gig == 1 and (source.symbols or _split_depends_on_sizes(source)):
        yield say(
            "No GIG factor is found that is there at all sizes, so ", Math(_PHI_1), " = 1 in these formulas."
        )
        return
    if gig == 1:
        yield say("The GIG part is empty here, so ", Math(_PHI_1), " = 1.")
        return
    yield say("The GIG part belongs to a sum of independent Gamma variables with whole shapes:")
    summands = _listed_summands(source)
    if summands is None:
        yield from shorthand.gig_part(_PHI_1, gig)
        return
    yield from _table_of_rates(summands)
    if len(summands) <= MOST_RATES:
        return
    closed_form = source.gig_in_closed_form()
    if closed_form is None:
        yield say(f"In Python, cf.shapes lists all {len(summands)} rates.")
    else:
        yield say("In closed form, with the rates numbered anew,")
        yield from shorthand.gig_part(_PHI_1, closed_form)


def _listed_summands(source: MomentSource) -> list[_Summand] | None:
    """By falling rate. None if their number or their shapes depend on a symbol."""
    if set(source.symbols.values()) - {"rank"} or source.sampling.rank == SAMPLE_RANK:
        return None
    summands = []
    for ranges, factor, power in factors_of(source.split.gig):
        shape, rate = factor.args
        summands.append(_Summand(shape * power, rate, in_each_sample=bool(ranges)))

    # The rates are formulas, so they are compared where the samples are large and of one size.
    samples = source.sampling.samples
    names = [symbol.name for symbol in source.split.gig.atoms(sympy.Symbol)]
    values = {name: _LARGE_SIZE if name.startswith("N_") else 1 for name in names}
    far_out = Lowering(Design((_LARGE_SIZE,) * samples, (1,) * samples), values).number
    return sorted(summands, key=lambda summand: float(1 - far_out(summand.rate)))


def _table_of_rates(summands: list[_Summand]) -> Iterator[Node]:
    j = index("j")
    factor = Gig(sympy.Symbol("s_j"), sympy.Symbol("lambda_j"))
    yield Equation(_PHI_1, Prod(factor, j, 1, len(summands)), in_t=True)
    rows: list[list[Inline]] = []
    for number, summand in enumerate(summands, 1):
        shape = str(summand.shape)
        if summand.in_each_sample:
            shape += " in each sample"
        rows.append([str(number), Math(summand.rate), shape])
    yield Table([Math(j), "rate λ", "shape s"], elided(rows, MOST_RATES), "rrr")


def _logbeta_part(logbeta: sympy.Expr, shorthand: Shorthand) -> Iterator[Node]:
    yield say("The Logbeta part is")
    if logbeta.has(Gig):  # It is a moment divided by its GIG part, and both are shown already.
        yield Equation(_PHI_2, _QUOTIENT)
        return
    yield from shorthand.product(_PHI_2, logbeta, in_t=True)
    if logbeta.has(Logbeta):
        yield say("L is the characteristic function of −c·log Y, for a Beta(a, b) variable Y:")
        yield Equation(sympy.Function("L")(*sympy.symbols("a b c")), _LOGBETA_FACTOR)
