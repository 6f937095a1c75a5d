"""The section "Exact distribution": the density of W as a Meijer G function, and as a finite sum."""

from collections.abc import Iterator, Sequence

import sympy

from ....derivation import (
    Criterion,
    Parameters,
    Source,
    condition_of,
    gig_condition,
    meijer_form,
    parities_with_no_rest,
    source_of,
    when_present,
)
from ...document import Cell, Equation, Heading, Inline, Math, Node, Spelled, Table, say
from ..wording import joined
from .closed_forms import DENSITY, DISTRIBUTION, GIG_FORMS
from .expansions import MOST_LADDERS
from .shorthand import Shorthand, fits_a_line

_MEIJER = Spelled(
    text="(K/c)·G^{ν,0}_{ν,ν}(e^(−w/c) | b_1, …, b_ν; a_1, …, a_ν),  K = ∏ Γ(b_i)/Γ(a_i)",
    latex=(
        r"\frac{K}{c}\, G^{\nu,0}_{\nu,\nu}\left(e^{-w/c} \;\middle|\; \begin{matrix} b_1, \ldots, b_\nu \\ "
        r"a_1, \ldots, a_\nu \end{matrix}\right), \quad K = \prod_{i=1}^{\nu} \frac{\Gamma(b_i)}{\Gamma(a_i)}"
    ),
    typst=(
        "frac(K, c) G^(ν\\,0)_(ν\\,ν) lr((e^(-w slash c) mid(|) "
        "mat(delim: #none, b_1\\, ...\\, b_ν; a_1\\, ...\\, a_ν))), "
        "quad K = ∏_(i=1)^ν frac(Γ(b_i), Γ(a_i))"
    ),
)
_MOST_TERMS_WRITTEN_OUT = 4


def density_section(criterion: Criterion, shorthand: Shorthand) -> Iterator[Node]:
    source = source_of(criterion)
    yield Heading("Exact distribution")
    yield from _as_meijer_g(source, shorthand)
    r = shorthand.short(source.split.r)
    condition = gig_condition(source.split.r, source.facts)
    if condition is sympy.false:
        return
    opening: list[Inline] = ["Since r = 0,"]
    if parities_with_no_rest(r) and r != 0:
        opening = ["If ", Math(condition_of(parities_with_no_rest(r))), ", then r = 0 and"]
    elif isinstance(condition, sympy.LessThan):
        opening = ["If ", Math(shorthand.short(condition)), ", then r = 0 and"]
    elif r != 0:
        yield say("At any sizes that make r = 0, W has a GIG law, whose density is a finite sum.")
        return
    yield say(*opening, " W has a GIG law. Its density and distribution function are finite sums:")
    yield from _written_out(criterion) or GIG_FORMS


def _as_meijer_g(source: Source, shorthand: Shorthand) -> Iterator[Node]:
    if len(source.ladders) > MOST_LADDERS:
        yield say("The density of W is a Meijer G function. In Python, meijer_g has its parameters.")
        return
    form = meijer_form(shorthand.with_counts_named(source.ladders))
    slope = Math(sympy.Eq(sympy.Symbol("c"), shorthand.short(form.slope), evaluate=False))
    yield say("The density of W is a Meijer G function. With ", slope, ",")
    yield Equation(DENSITY, _MEIJER)
    yield say("The two lists have ν members each, which are these:")
    yield Table(None, [*_rows("a", form.above, shorthand), *_rows("b", form.below, shorthand)], "llw")
    yield from shorthand.definitions()


def _rows(letter: str, runs: Sequence[Parameters], shorthand: Shorthand) -> Iterator[list[Cell]]:
    for value, times, ranges in runs:
        phrases = [(variable, " = ", low, ", …, ", high) for variable, low, high in ranges]
        remarks = [shorthand.inline(phrase) for phrase in phrases]
        count, condition = when_present(times)
        if count != 1:
            remarks.append(shorthand.inline((count, " times")))
        if condition:
            remarks.append(shorthand.inline(condition))
        yield [Math(sympy.Symbol(f"{letter}_i")), Math(shorthand.short(value)), joined(remarks)]


def _written_out(criterion: Criterion) -> list[Node]:
    """With their coefficients, if both are short."""
    source = source_of(criterion)
    if source.symbols or not source.sampling.is_balanced or criterion.df > 2 * _MOST_TERMS_WRITTEN_OUT:
        return []
    formulas = {DENSITY: criterion.pdf, DISTRIBUTION: criterion.cdf}
    if not all(map(fits_a_line, formulas.values())):
        return []
    return [Equation(left, formula) for left, formula in formulas.items()]
