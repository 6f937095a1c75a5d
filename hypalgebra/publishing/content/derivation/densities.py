"""The section "Exact distribution": the density of W as a Meijer G function, and as a finite sum."""

from collections.abc import Iterator, Sequence

import sympy
from sympy.logic.boolalg import Boolean

from ....derivation import (
    Criterion,
    MomentSource,
    Parameters,
    condition_of,
    from_to,
    gig_condition,
    meijer_form,
    parities_with_no_rest,
    small_sizes_with_no_rest,
    source_of,
    when_present,
)
from ...document import Cell, Equation, Heading, Inline, Math, Node, Spelled, Table, say
from ..wording import joined
from .closed_forms import COEFFICIENTS, DENSITY, DISTRIBUTION, GIG_FORMS
from .expansions import MOST_MULTIGAMMAS
from .shorthand import Shorthand, fits_a_line

_MEIJER = Spelled(
    text="(K/c)·G^{ν,0}_{ν,ν}(e^(−w/c) | η_1, …, η_ν; ξ_1, …, ξ_ν),  K = ∏ Γ(η_i)/Γ(ξ_i)",
    latex=(
        r"\frac{K}{c}\, G^{\nu,0}_{\nu,\nu}\left(e^{-w/c} \;\middle|\; "
        r"\begin{matrix} \eta_1, \ldots, \eta_\nu \\ \xi_1, \ldots, \xi_\nu \end{matrix}\right), "
        r"\quad K = \prod_{i=1}^{\nu} \frac{\Gamma(\eta_i)}{\Gamma(\xi_i)}"
    ),
    typst=(
        r"frac(K, c) G^(ν\,0)_(ν\,ν) lr((e^(-w slash c) mid(|) "
        r"mat(delim: #none, η_1\, ...\, η_ν; ξ_1\, ...\, ξ_ν))), "
        "quad K = ∏_(i=1)^ν frac(Γ(η_i), Γ(ξ_i))"
    ),
)
_MOST_TERMS_WRITTEN_OUT = 4


def density_section(criterion: Criterion, shorthand: Shorthand, has_coefficients: bool) -> Iterator[Node]:
    """`has_coefficients` says that the report has given those of the finite sums already."""
    source = source_of(criterion)
    yield Heading("Exact distribution")
    yield from _as_meijer_g(source, shorthand)
    if criterion.gig_condition is sympy.false:
        return
    opening: list[Inline] = ["Since r = 0,"]
    if source.split.r != 0:
        conditions = _conditions_for_no_rest(source)
        if not conditions:
            return
        opening = ["If "]
        for number, condition in enumerate(conditions):
            opening += [", or if " if number else "", Math(shorthand.short(condition))]
        opening.append(", then r = 0 and")
    yield say(*opening, " W has a GIG law. Its density and distribution function are finite sums:")
    written_out = _written_out(criterion)
    yield from written_out or GIG_FORMS
    if not written_out:
        yield from [say("with the coefficients of the section before.")] if has_coefficients else COEFFICIENTS


def _conditions_for_no_rest(source: MomentSource) -> list[Boolean]:
    """Each is enough for r = 0: parities, a bound, or else a small value of one size."""
    parities = parities_with_no_rest(source.split.r)
    if parities:
        return [condition_of(parities)]
    condition = gig_condition(source.split, source.df, source.facts)
    if isinstance(condition, sympy.LessThan):
        return [condition]
    return small_sizes_with_no_rest(source.split.r, source.df, source.facts)


def _as_meijer_g(source: MomentSource, shorthand: Shorthand) -> Iterator[Node]:
    if any(multigamma.known for multigamma in source.multigammas):
        yield say(
            "The moment has a branch point at h = −1, so the exact law comes from inverting it numerically."
        )
        return
    if len(source.multigammas) > MOST_MULTIGAMMAS:
        yield say("The density of W is a Meijer G function. In Python, meijer_g has its parameters.")
        return
    form = meijer_form(shorthand.with_counts_named(source.multigammas))
    slope = Math(sympy.Eq(sympy.Symbol("c"), shorthand.short(form.slope), evaluate=False))
    yield say("The density of W is a Meijer G function. With ", slope, ",")
    yield Equation(DENSITY, _MEIJER)
    yield say("Here the two lists, which have one length ν, are made up of")
    yield Table(None, [*_rows("xi", form.above, shorthand), *_rows("eta", form.below, shorthand)], "lw")
    yield from shorthand.definitions()


def _rows(letter: str, runs: Sequence[Parameters], shorthand: Shorthand) -> Iterator[list[Cell]]:
    for value, times, ranges in runs:
        remarks = [shorthand.inline(("for ", *from_to(*span))) for span in ranges]
        count, condition = when_present(times)
        if count != 1:
            remarks.append(shorthand.inline((count, " times")))
        if condition:
            remarks.append(shorthand.inline(condition))
        yield [
            Math(sympy.Eq(sympy.Symbol(f"{letter}_i"), shorthand.short(value), evaluate=False)),
            joined(remarks),
        ]


def _written_out(criterion: Criterion) -> list[Node]:
    """With their coefficients, if both are short."""
    source = source_of(criterion)
    if source.symbols or not source.sampling.is_balanced or criterion.df > 2 * _MOST_TERMS_WRITTEN_OUT:
        return []
    formulas = {
        DENSITY: sympy.sympify(criterion.pdf).doit(),
        DISTRIBUTION: sympy.sympify(criterion.cdf).doit(),
    }
    if not all(map(fits_a_line, formulas.values())):
        return []
    return [Equation(left, formula) for left, formula in formulas.items()]
