"""The section "Statistic and moment": Λ, E[Λ^h] and where that holds, and Λ in Beta variables."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy

from ....derivation import GammaP, MomentSource, Path, Phrase, Step, h
from ....hypotheses import N, Sampling, Term, tidy
from ...document import Equation, Heading, Inline, Math, Node, Spelled, Table, say
from ..wording import joined
from .shorthand import Shorthand, expectation

_LONGEST_MEANING = 4_000  # in characters; only a matrix in numbers comes near it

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


def statistic_section(path: Path, printed_steps: Sequence[Step], shorthand: Shorthand) -> Iterator[Node]:
    """The legend covers the statistics of the printed steps too."""
    yield Heading("Statistic and moment")
    yield from shorthand.product(_LAMBDA, path.whole.ratio)
    yield say("Small values of Λ, that is large values of W = −log Λ, reject. The matrices are:")
    legend = [entry for entry in path.legend(printed_steps) if entry.is_needed]
    yield Table(None, [[Math(entry.symbol), _meaning(entry.meaning, shorthand)] for entry in legend], "lw")

    yield say("Under the null hypothesis")
    yield from shorthand.product(expectation(), path.moment)
    domains = [_inequalities(_domain(term, path.sampling), shorthand) for term in path.deciding_terms]
    domains = domains or [[Math(h), " > −1"]]
    yield say("This holds for ", *joined(domains), ".", *_gamma_notation(path.moment))

    if path.betas is not None:
        yield say("So Λ is distributed as a product of powers of independent Beta variables:")
        yield from shorthand.product(_LAMBDA, path.betas, in_law=True)


def given_moment_section(source: MomentSource, shorthand: Shorthand) -> Iterator[Node]:
    """In its place, for a test of which only the moment is known."""
    yield Heading("Moment")
    yield say("Small values of Λ, that is large values of W = −log Λ, reject. Under the null hypothesis")
    yield from shorthand.product(expectation(), source.moment)
    yield say("This holds for ", Math(source.fewest_rows.in_all <= N), ".", *_gamma_notation(source.moment))
    yield say("The number of degrees of freedom is")
    yield Equation(sympy.Symbol("f"), source.df)


def _meaning(phrase: Phrase, shorthand: Shorthand) -> list[Inline]:
    if sum(len(part) for part in phrase if isinstance(part, str)) > _LONGEST_MEANING:
        return ["too long to print here; in Python, legend has it"]
    return shorthand.inline(phrase)


def _domain(term: Term, sampling: Sampling) -> _Domain:
    too_few_rows = sympy.sympify(tidy(sympy.cancel(term.too_few_rows(sampling))))
    first_pole = -sympy.sympify(term.spare_freedom(sampling)) / term.weight(sampling)
    return _Domain(term.observations(sampling), too_few_rows, sympy.factor(first_pole + 1) - 1)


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
