"""The section "Characteristic function": Φ(t) = Φ_1(t)·Φ_2(t), a GIG part times a Logbeta part."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from ....derivation import (
    Derivation,
    GammaP,
    Gig,
    Logbeta,
    Path,
    Problem,
    Prod,
    factors_of,
    first_shape,
    index,
    path_of,
    split_in,
)
from ....hypotheses import TOTAL_SIZE, N
from ...document import Equation, Heading, Inline, Math, Node, Spelled, Table, elided, say
from .shorthand import Shorthand

MOST_RATES = 16  # in a table; the middle of a longer one is left out
_MOST_STEPS_IN_CLOSED_FORM = 2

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


def characteristic_section(derivation: Derivation, shorthand: Shorthand) -> Iterator[Node]:
    path = path_of(derivation)
    split = split_in(derivation.cf)
    yield Heading("Characteristic function")
    yield say("The characteristic function of W splits into a GIG part and a Logbeta part,")
    yield Equation(_PHI, _FACTORISATION)
    yield from _gig_part(split.gig, path, shorthand)
    if split.logbeta == 1 or derivation.cf.r == 0:
        yield say("The Logbeta part is empty, so the exact law of W is a GIG law.")
        return
    yield from _logbeta_part(split.logbeta, shorthand)
    yield say("Its total shape, f/2 less the GIG shapes, is")
    yield Equation(sympy.Symbol("r"), shorthand.short(first_shape(path, split)))


def _gig_part(gig: sympy.Expr, path: Path, shorthand: Shorthand) -> Iterator[Node]:
    """As a table where the rates can be listed, and else as a formula."""
    problem = path.problem
    if gig == 1 and (problem.is_symbolic or not problem.sampling.is_balanced):
        yield say(
            "These formulas take no GIG part out, so ",
            Math(_PHI_1),
            " = 1 in them. With numbers for all the sizes, a near-exact law may find one.",
        )
        return
    if gig == 1:
        yield say("The GIG part is empty here, so ", Math(_PHI_1), " = 1.")
        return
    yield say("The GIG part belongs to a sum of independent Gamma variables with whole shapes:")
    summands = _listed_summands(gig, problem)
    if summands is None:
        yield from shorthand.equation(_PHI_1, gig, in_t=True)
        return
    yield from _table_of_rates(summands)
    if len(summands) <= MOST_RATES:
        return
    if len(path.steps) <= _MOST_STEPS_IN_CLOSED_FORM and all(step.offers("gig") for step in path.steps):
        yield say("In closed form, step by step,")
        yield from shorthand.equation(_PHI_1, path.product("gig"), in_t=True)
    else:
        yield say(f"In Python, cf.shapes lists all {len(summands)} rates.")


def _listed_summands(gig: sympy.Expr, problem: Problem) -> list[_Summand] | None:
    """By falling rate. None if their number or their shapes depend on a symbol."""
    if problem.is_symbolic or problem.rank is None:
        return None
    summands = []
    for ranges, factor, power in factors_of(gig):
        shape, rate = factor.args
        summands.append(_Summand(shape * power, rate, in_each_sample=bool(ranges)))
    if not all(summand.shape.is_Integer for summand in summands):
        return None

    # The rates are formulas in the sample sizes, so they are compared at sizes where the test exists.
    design = problem.ample_design()
    sizes = {N: design.sizes[0], problem.sampling.size: design.sizes[0], TOTAL_SIZE: design.total_size}
    return sorted(summands, key=lambda summand: float(summand.rate.xreplace(sizes)), reverse=True)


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
    yield from shorthand.equation(_PHI_2, logbeta, in_t=True)
    if logbeta.has(Logbeta):
        yield say("L is the characteristic function of −c·log Y, for a Beta(a, b) variable Y:")
        yield Equation(sympy.Function("L")(*sympy.symbols("a b c")), _LOGBETA_FACTOR)
    if logbeta.has(GammaP):
        yield say(
            "A step with no known Logbeta part stays whole here. With numbers for the sizes, "
            "a near-exact law takes the largest GIG part out of it."
        )
