"""S & T: the matrices that two structures have in common, where neither is proved to lie in the other."""

from ...errors import HypalgebraError, NoExactTestError, PrecisionError
from ...hypotheses import (
    NeedsNumbersError,
    NotClosedError,
    Space,
    common_inverses,
    components,
    graphical_space,
    inverted,
    links_of,
    over_field,
    span_of,
)
from ..text import chordal_graph, written_edges
from ..vocabulary import Call, shortened


def common_space(call: Call, first: Space, second: Space) -> tuple[Space, Call | None]:
    """Their intersection, and its spelling if it is a graph."""
    quoted = shortened(str(call))
    if not (first.concrete and second.concrete):
        raise NeedsNumbersError(f"no rule finds {quoted} while its sizes are symbols; give them as numbers")
    if first.directed or second.directed:
        raise NoExactTestError(
            f"{quoted} has no exact test here: a directed graph meets only what it is nested with"
        )
    inverses = common_inverses(first, second)
    links = links_of(inverses)
    if links is not None:
        spelled = Call("graphical", (first.dimension, written_edges(links)))
        return graphical_space(chordal_graph(first.dimension, links)), spelled
    try:
        if len(inverses) == 0:
            raise HypalgebraError("only the zero matrix lies in both")
        space = components(span_of(inverses))
    except NotClosedError:
        raise NoExactTestError(
            f"{quoted} has no exact test: it is neither a graph nor closed under squaring, so its estimate "
            "has no closed form"
        ) from None
    except PrecisionError:
        raise
    except HypalgebraError:
        raise HypalgebraError(f"{quoted} is empty: no covariance matrix has both structures") from None
    if not space.orthogonal:  # With the identity in it, a Jordan algebra is its own set of inverses.
        space = components(inverted(space))
    return space, None


def require_same_over_field(
    call: Call, first: Space, second: Space, both: Space, field: str, parts: int
) -> None:
    """Over another field two structures may share imaginary parts that their real intersection lacks."""
    if not (first.concrete and second.concrete) or both.parameters in (first.parameters, second.parameters):
        return
    shared = common_inverses(over_field(first, parts), over_field(second, parts))
    if len(shared) != over_field(both, parts).parameters:
        raise HypalgebraError(
            f"{shortened(str(call))} is not available for {field} data: the two structures share imaginary "
            "parts that their real intersection rules out"
        )
