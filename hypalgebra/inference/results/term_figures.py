"""The usual figures of a term of a linear model: F, partial η², and the other multivariate statistics.

With p variables, q degrees of freedom for the term and ν for the error, the approximations are those in
Fox and Weisberg, An R Companion to Applied Regression. All are exact if p or q is 1, and Rao's if one is 2.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from ...data import triangle
from ...hypotheses import Size, signed
from .classical import epsilons, is_wilks_test
from .outcome import Outcome


@dataclass(frozen=True)
class TermFigures:
    """Each is None where it does not apply. `smaller_rank` is the less of p and q."""

    f: float | None = None
    f_df: tuple[float, float] | None = None
    partial_eta_squared: float | None = None
    pillai: float | None = None
    hotelling_lawley: float | None = None
    roy: float | None = None
    pvalue_pillai: float | None = None
    pvalue_hotelling_lawley: float | None = None
    pvalue_roy: float | None = None
    pvalue_greenhouse_geisser: float | None = None
    pvalue_huynh_feldt: float | None = None
    smaller_rank: int = 0


def term_figures(outcome: Outcome) -> TermFigures:
    """There is an F where the term changes one real component, so that Λ is a power of Wilks' statistic."""
    problem, sampling = outcome.procedure.problem, outcome.procedure.design.sampling()
    if not problem.null.has_effect or not problem.is_exact or problem.null.known:
        return TermFigures()
    changed: Counter[tuple[Size, int, Size, Size]] = Counter()
    for sign, term in signed(problem.alternative.terms, problem.null.terms):
        key = term.family.rank, term.family.kind, term.weight(sampling), term.freedom(sampling)
        changed[key] += sign * term.family.times
    (before, *others), after = +changed, list(-changed)
    if others or changed.total() or changed[before] != 1 or before[:3] != after[0][:3] or before[1] != 1:
        return TermFigures()
    p, _, weight, nu = map(int, before)
    q = int(after[0][3]) - nu

    power = math.sqrt((p * p * q * q - 4) / (p * p + q * q - 5)) if p * p + q * q > 5 else 1
    df = p * q, (nu - (p - q + 1) / 2) * power - (p * q - 2) / 2
    log_ratio = 2 * outcome.w / weight / power
    f = math.expm1(log_ratio) * df[1] / df[0]
    figures = TermFigures(f, df, -math.expm1(-log_ratio), smaller_rank=min(p, q))
    if is_wilks_test(problem):
        figures = _with_roots(figures, outcome, p, q, nu)
    contrasts, is_spherical = outcome.data.contrasts, problem.stated_null.call.core.name == "spherical"
    if contrasts is not None and contrasts.name and is_spherical and problem.field == "real":
        first, second = (_tail(f, each * df[0], each * df[1]) for each in epsilons(outcome.data.tested))
        figures = replace(figures, pvalue_greenhouse_geisser=first, pvalue_huynh_feldt=second)
    return figures


def _with_roots(figures: TermFigures, outcome: Outcome, p: int, q: int, nu: int) -> TermFigures:
    """From the eigenvalues of E⁻¹·H."""
    samples, s, larger = outcome.data.tested, min(p, q), max(p, q)
    assert samples.effect is not None
    root = triangle(samples.roots[0])
    roots = np.linalg.svd(np.linalg.solve(root.T, samples.effect.T), compute_uv=False) ** 2
    pillai, trace, roy = float((roots / (1 + roots)).sum()), float(roots.sum()), float(roots.max())
    above, of_pillai = s * larger, s * (nu - p + s)
    of_trace, of_roy = s * (nu - p - 1) + 2, nu - larger + q
    return replace(
        figures,
        pillai=pillai,
        hotelling_lawley=trace,
        roy=roy,
        pvalue_pillai=_tail(of_pillai / above * pillai / float((1 / (1 + roots)).sum()), above, of_pillai),
        pvalue_hotelling_lawley=_tail(of_trace * trace / (s * above), above, of_trace),
        pvalue_roy=_tail(roy * of_roy / larger, larger, of_roy),
    )


def _tail(f: float, above: float, below: float) -> float | None:
    from scipy.special import fdtrc

    return float(fdtrc(above, below, f)) if below > 0 else None
