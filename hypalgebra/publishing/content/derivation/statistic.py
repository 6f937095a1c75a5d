"""The section "Statistic and moment": Λ, E[Λ^h] and where that holds, and Λ as a product of Betas."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy

from ....derivation import COMPONENT, GammaP, Logbeta, Path, Problem, Prod, h
from ....hypotheses import Sampling, Term, tidy
from ...document import Heading, Inline, Math, Node, Spelled, Table, elided, say
from ...math.vocabulary import Beta
from ..wording import joined
from .shorthand import Shorthand, expectation

_MOST_MATRICES = 12

_LAMBDA = sympy.Symbol("Lambda")
_REAL_GAMMA = Spelled(
    text="Γ_p(x) = Γ(x)·Γ(x − 1/2)⋯Γ(x − (p − 1)/2)",
    latex=r"\Gamma_p(x) = \prod_{j=0}^{p-1} \Gamma(x - j/2)",
    typst="Γ_p (x) = ∏_(j=0)^(p-1) Γ(x - j slash 2)",
)
_GAMMA_OF_KIND_D = Spelled(text="Γ_p^(d)", latex=r"\Gamma_p^{(d)}", typst="Γ_p^((d))")


class _Domain(NamedTuple):
    """The M(h) of a term exists where `rows` > `too_few_rows` and h > `first_pole`."""

    rows: sympy.Expr
    too_few_rows: sympy.Expr
    first_pole: sympy.Expr


def statistic_section(path: Path, shorthand: Shorthand) -> Iterator[Node]:
    yield Heading("Statistic and moment")
    yield from shorthand.equation(_LAMBDA, path.whole.ratio)
    yield say("Small values of Λ, that is large values of W = −log Λ, reject. The matrices are:")
    legend: list[list[Inline]] = [[Math(matrix), meaning] for matrix, meaning in path.legend.items()]
    yield Table(None, elided(legend, _MOST_MATRICES), "lw")

    yield say("Under the null hypothesis")
    yield from shorthand.equation(expectation(), path.moment)
    domains = [_inequalities(domain, shorthand) for domain in _domains(path.problem)]
    yield say("This holds for ", *joined(domains), ".", *_gamma_notation(path.moment))

    if all(step.offers("betas") for step in path.steps):
        yield say(
            "So Λ is distributed as a product of independent Beta variables, with Beta(a, 0) standing for 1:"
        )
        yield from shorthand.equation(_LAMBDA, _as_variables(path.product("betas")), in_law=True)


def _domains(problem: Problem) -> list[_Domain]:
    """Those of the alternative's terms: one for each bound on the rows, and of numbers only the largest."""
    by_bound = {}
    for term in problem.alternative.terms:
        domain = _domain(term, problem.sampling)
        by_bound[domain.too_few_rows] = domain
    largest_number = max((bound for bound in by_bound if bound.is_number), default=None)
    return [domain for bound, domain in by_bound.items() if not bound.is_number or bound == largest_number]


def _domain(term: Term, sampling: Sampling) -> _Domain:
    too_few_rows = sympy.sympify(tidy(sympy.cancel(term.too_few_rows(sampling))))
    first_pole = -sympy.sympify(term.spare_freedom(sampling)) / term.weight(sampling)
    # Over N it reads best as −1 + p/N, and over N − 1 as one fraction.
    arranged = sympy.factor if sampling.modified else sympy.expand
    return _Domain(term.observations(sampling), too_few_rows, arranged(first_pole))


def _inequalities(domain: _Domain, shorthand: Shorthand) -> list[Inline]:
    on_rows: list[Inline] = [Math(domain.rows), " > ", Math(shorthand.short(domain.too_few_rows))]
    on_h: list[Inline] = [Math(h), " > ", Math(shorthand.short(domain.first_pole))]
    return [*on_rows, " and ", *on_h]


def _gamma_notation(moment: sympy.Expr) -> list[Inline]:
    """The definition of the multivariate gamma function, unless the moment has only the ordinary one."""
    gammas = moment.atoms(GammaP)
    orders = {gamma.args[0] for gamma in gammas}
    kinds = {gamma.args[1] for gamma in gammas}
    if orders <= {1}:
        return []
    if kinds == {1}:
        return [" Here ", Math(_REAL_GAMMA), "."]
    return [" Here ", Math(_REAL_GAMMA), ", and ", Math(_GAMMA_OF_KIND_D), " takes steps of d/2."]


def _as_variables(moment: sympy.Expr) -> sympy.Expr:
    """The product of Beta variables that has this moment: Logbeta(a, b, c) becomes Beta(a, b)^c."""
    if moment.is_Pow:  # A power of a moment counts independent copies.
        return Prod(_as_variables(moment.base), COMPONENT, 1, moment.exp)
    if isinstance(moment, Logbeta):
        a, b, c = moment.args
        return sympy.Pow(Beta(a, b), c)
    if isinstance(moment, Prod):
        factor, *index_range = moment.args
        return Prod(_as_variables(factor), *index_range)
    if moment.is_Mul:
        return sympy.Mul(*map(_as_variables, moment.args))
    return moment
