"""Why a structure is refused, and what to test instead.

The exact laws need a Jordan algebra. A span that is none may still have an exact test by another
road, so a refusal claims no more than is known.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ...errors import HypalgebraError, NoExactTestError, argument, listing
from ...hypotheses import (
    Space,
    Span,
    closed_cover,
    constrained_combinations,
    generic_member,
    helmert,
    matrix_of_symbols,
    span_of,
    tidy,
)
from ..text import pattern_text
from ..vocabulary import HETEROGENEOUS, Call, shortened

# Gives the catalog structure that is the same set of matrices, if there is one.
Recogniser: TypeAlias = Callable[[Space], Call | None]

_NOT_CLOSED = "its matrices are not closed under squaring, so the estimate has no closed form"
_NOT_LINEAR = "AR(1) matrices do not form a linear space, and their estimate has no closed form"
_LARGEST_MARGIN = 100  # variables, beyond which the search for advice would take long
_LONGEST_QUOTED = 80


def recognise_nothing(space: Space) -> None:
    """The recogniser for where names are not wanted."""


def of_span(call: Call, span: Span, cover: Call, recognise: Recogniser) -> str:
    """The refusal of a span that is not closed under squaring. `cover` is the smallest one that is."""
    margin = _margin(span, recognise)
    if margin is not None:
        return f"{_quoted(call)} {margin}"
    if call.name == "ar1":
        other = f"AR(1) also lies in antedependent({call.sizes[0]}, 1), which has an exact test too."
        return _refusal(call, _NOT_LINEAR, f"{cover}\n{other}")
    if call.name in ("toeplitz", "banded"):
        return _refusal(call, _NOT_CLOSED, str(cover))
    reason = "its matrices are not closed under squaring, which the exact laws need"
    return _refusal(call, reason, str(cover), verdict="has no exact test in hypalgebra")


def _margin(span: Span, recognise: Recogniser) -> str | None:
    """Advice for a span that constrains only the contrasts, or only some variables, if those have a test.

    Whatever else the data hold can be regressed on these freely, so the likelihood ratio is theirs.
    Huynh and Feldt's type H is such a span: it is sphericity of the contrasts.
    """
    if span.order > _LARGEST_MARGIN:
        return None
    combinations = constrained_combinations(span)
    count = combinations.shape[1]
    if not 0 < count < span.order:
        return None
    variables = np.flatnonzero(np.abs(combinations).max(axis=1) > 1e-8)
    if len(variables) == count:
        combinations = np.eye(span.order)[:, variables]
        numbers = listing(variables + 1, most=count)
        subject = f"the variables {numbers}"
        how = f"choose them with {argument('columns')}"
    elif np.abs(combinations.sum(axis=0)).max() < 1e-8:
        combinations = helmert(span.order)[:, 1:]
        subject = "the contrasts of the variables"
        how = f"set {argument('contrasts', True)}"
    else:
        return None
    on_margin = combinations.T @ span.matrices() @ combinations
    on_margin[np.abs(on_margin) < 1e-12] = 0  # The generators have length 1, so this is rounding.
    margin = span_of(on_margin)
    try:
        space = closed_cover(margin)
    except HypalgebraError:  # Rounding may hide what it is, and then there is no advice.
        return None
    if space.parameters != margin.dimension:
        return None
    return (
        f"constrains only {subject}, and cannot be derived as it stands. As the whole null, in one sample "
        f"and against unstructured, it has an exact test on those: when you test the data, {how}, "
        f"and in its place give\n  {spelled(space, recognise)}"
    )


def in_symbols(call: Call) -> NoExactTestError:
    """The refusal of a form with no closed form, which has no model either while a size is a symbol."""
    if call.name == "separable":
        return NoExactTestError(of_separable(call))
    if call.name == HETEROGENEOUS:
        return NoExactTestError(of_heterogeneous(call))
    if call.name == "banded":
        return NoExactTestError(_refusal(call, _NOT_CLOSED, "unstructured(p), with p a number"))
    reason = _NOT_LINEAR if call.name == "ar1" else _NOT_CLOSED
    return NoExactTestError(_refusal(call, reason, "invariant(p, '(1 p)(2 p-1)…'), with p a number"))


def of_separable(call: Call) -> str:
    blocks, order = call.sizes
    return _refusal(
        call,
        "V ⊗ Σ with both factors unknown is not a linear space, and its estimate has no closed form",
        f"unstructured({tidy(blocks * order)})\n"
        "With one factor compound, circular or spherical, kron(…) has an exact test.",
    )


def of_both(call: Call) -> str:
    return (
        f"{shortened(str(call))} has no exact test: it is neither a graph nor closed under squaring, so its "
        "estimate has no closed form"
    )


def of_heterogeneous(call: Call) -> str:
    return (
        f"{_quoted(call)} has no exact test: correlations with a structure of their own have no closed-form "
        "estimate. Structures around it that have one are unstructured, and for AR(1), antedependent(p, 1)"
    )


def of_kronecker(call: Call, cover: Call) -> str:
    reason = (
        "with both factors unknown, the span of V ⊗ Σ is not closed under squaring, as the exact laws need"
    )
    return _refusal(call, reason, str(cover), verdict="has no exact test in hypalgebra")


def spelled(space: Space, recognise: Recogniser) -> Call:
    """A call of the structure language that gives this space, or failing that, one around it."""
    name = recognise(space)
    if name is not None:
        return name
    order = space.dimension
    member = generic_member(space, np.random.default_rng(4))
    if np.allclose(member, member[::-1, ::-1]) and space.parameters == (order + 1) ** 2 // 4:
        reversal = "".join(f"({first + 1} {order - first})" for first in range(order // 2))
        return Call("invariant", (order, reversal))
    try:
        return Call("pattern", (pattern_text(matrix_of_symbols(space), may_be_file=False),))
    except HypalgebraError:  # It is too large to be written out.
        return Call("unstructured", (order,))


def _quoted(call: Call) -> str:
    if len(str(call)) <= _LONGEST_QUOTED:
        return str(call)
    return f"this {call.name}"


def _refusal(call: Call, reason: str, advice: str, verdict: str = "has no exact test") -> str:
    return (
        f"{_quoted(call)} {verdict}: {reason}. "
        f"The smallest linear structure around it that has one is\n  {advice}"
    )
