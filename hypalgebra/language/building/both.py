"""S & T: the matrices that two structures have in common, where neither is proved to lie in the other."""

from ...errors import HypalgebraError, NoExactTestError, PrecisionError
from ...hypotheses import (
    NeedsNumbersError,
    Space,
    closed_cover,
    common_span,
    inverted,
    links_of,
    over_field,
    span_of,
)
from ..text import written_edges
from ..vocabulary import Call, shortened
from . import envelopes
from .envelopes import NoClosedForm
from .refusals import Recogniser
from .written import closed_or_not


def common_space(
    call: Call, first: Space, second: Space, recognise: Recogniser
) -> Space | NoClosedForm | Call:
    """Their intersection. That which is a graph comes as its spelling."""
    quoted = shortened(str(call))
    if not all(space.concrete or space.model is not None for space in (first, second)):
        raise NeedsNumbersError(f"no rule finds {quoted} while its sizes are symbols; give them as numbers")
    if first.directed or second.directed:
        raise NoExactTestError(
            f"{quoted} has no exact test here: a directed graph meets only what it is nested with"
        )
    of_inverses = first.has_linear_inverses and second.has_linear_inverses
    if not of_inverses and not (first.is_linear and second.is_linear):
        raise NoExactTestError(
            f"{quoted} has no test here: & takes two structures that are linear in Σ, two that are linear in "
            "its inverse, or two that are nested"
        )
    matrices = common_span(first, second, of_inverses)
    links = links_of(matrices) if of_inverses else None
    if links is not None:
        return Call("graphical", (first.dimension, written_edges(links)))
    try:
        if len(matrices) == 0:
            raise HypalgebraError("only the zero matrix lies in both")
        if not of_inverses:
            return closed_or_not(call, span_of(matrices), recognise)
        space = closed_cover(span_of(matrices))
    except PrecisionError:
        raise
    except HypalgebraError:
        raise HypalgebraError(f"{quoted} is empty: no covariance matrix has both structures") from None
    if space.parameters != len(matrices):
        return envelopes.of_inverses(call, matrices)
    # With the identity in it, a Jordan algebra is its own set of inverses.
    return space if space.orthogonal else closed_cover(inverted(space))


def require_same_over_field(
    call: Call, first: Space, second: Space, both: Space, field: str, parts: int
) -> None:
    """Raise if the two share imaginary parts over this field that their real intersection lacks."""
    if not (first.concrete and second.concrete) or both.parameters in (first.parameters, second.parameters):
        return
    shared = common_span(over_field(first, parts), over_field(second, parts), of_inverses=True)
    if len(shared) != over_field(both, parts).parameters:
        raise HypalgebraError(
            f"{shortened(str(call))} is not available for {field} data: the two structures share imaginary "
            "parts that their real intersection rules out"
        )
