"""Check an edge's formulas against the general moment, in exact arithmetic."""

from collections.abc import Mapping
from typing import Any

import sympy
from flint import arb

from ..distributions import BallFactors, Factors, as_summands, same_function, working
from ..errors import HypalgebraError, listing
from ..language.catalog import blaming
from .edges import Edge
from .sampling import Design, Sampling, general_moment
from .symbolic.lowering import Lowering


def agreeing(
    formula: sympy.Expr, expected: Factors, design: Design, sizes: Mapping[str, Any] | None = None
) -> Factors:
    """The factors of a formula for a moment, which must be the expected function of h."""
    lowering = Lowering(design, sizes).take(formula)
    found = lowering.factors()
    constant, drift = lowering.log_rest()
    if not constant and not drift and same_function(found, expected):
        return found
    with working(200):
        pairs = [
            (
                (BallFactors(found).log(arb(n)) + constant + n * drift).exp(),
                BallFactors(expected).log(arb(n)).exp(),
            )
            for n in (1, 2)
        ]
        order = 1 if abs(pairs[0][0] / pairs[0][1] - 1) > 1e-9 else 2
        given, general = (value.str(10, radius=False) for value in pairs[order - 1])
    raise HypalgebraError(
        f"with sample size {listing(design.sizes)} it gives E[Λ^{order}] = {given}, "
        f"but the general moment is {general}"
    )


def edge_moment(edge: Edge, sampling: Sampling, design: Design) -> Factors:
    formula = edge.formula("moment", sampling)
    with _blaming(edge, "moment"):
        return agreeing(formula, general_moment(edge.wide, edge.narrow, design), design)


def known_gig(edge: Edge, sampling: Sampling, design: Design) -> Factors:
    """The GIG part that the entry gives, or else what its Logbeta part leaves."""
    name = "gig" if "gig" in edge.entry.formulas else "logbeta"
    formula = edge.formula(name, sampling)
    with _blaming(edge, name):
        part: Factors | None = Lowering(design).take(formula).factors()
        if part and name == "logbeta":
            part = as_summands(general_moment(edge.wide, edge.narrow, design) / part)
        if part is None or part.gammas or any(summand.shape % 1 for summand in part.summands):
            raise HypalgebraError("the moment is not this Logbeta part times Gamma factors with whole shapes")
    return part


def check_edge(edge: Edge, sampling: Sampling, design: Design) -> None:
    """Every formula that holds at these sizes must give the one moment."""
    moment = edge_moment(edge, sampling, design)
    if edge.offers("betas", sampling):
        formula = edge.formula("betas", sampling)
        with _blaming(edge, "betas"):
            agreeing(formula, moment, design)
    if edge.offers("logbeta", sampling):
        rest, formula = moment / known_gig(edge, sampling, design), edge.formula("logbeta", sampling)
        if "gig" in edge.entry.formulas:
            with _blaming(edge, "logbeta"):
                agreeing(formula * edge.formula("gig", sampling), moment, design)
        if (
            "r" in edge.entry.formulas
            and (given := Lowering(design).number(edge.formula("r", sampling))) != rest.decay
        ):
            with _blaming(edge, "r"):
                raise HypalgebraError(f"it gives {given}, but the Logbeta part has r = {rest.decay}")


def _blaming(edge: Edge, name: str) -> Any:
    order = edge.wide[0].family.rank
    return blaming(edge.entry.file, f"edge {edge.entry.name!r} at order {order}", name)
