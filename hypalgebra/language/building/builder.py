"""Evaluate a call of the structure language to a hypothesis."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError, NoExactTestError
from ...hypotheses import bases
from ...hypotheses.hypothesis import Hypothesis, Means
from ...hypotheses.sizes import Size, entry_of, filled, is_number, same, size_symbol, tidy
from ...hypotheses.spaces import combinators, spans
from ...hypotheses.spaces import graphical as graphs
from ...hypotheses.spaces.projection import generic_member
from ...hypotheses.spaces.space import Named, Space
from ..catalog import Catalog
from ..grammar import PRIMITIVES, REFUSED, Call
from ..text.patterns import pattern_entries
from . import naming

FIELDS = {"real": 1, "complex": 2, "quaternion": 4}
WRAPPERS = ("common", "separate", "equal_means", "zero_mean", "constant_mean")

_NOT_CLOSED = "its matrices are not closed under squaring, so the estimate has no closed form"
_REASONS = {
    "ar1": "AR(1) matrices do not form a linear space, and their estimate has no closed form",
    "separable": "V ⊗ Σ with both factors unknown is not a linear space, and its estimate has no closed form",
}
_LARGE_SIZE = 500
_MOST_CALLS = 100_000


class Builder:
    """`length` is the symbol for the length of symbolic lists. With `exact`, bases hold sympy numbers.

    With `names`, a pattern that is a catalog structure becomes that structure.
    """

    def __init__(
        self, catalog: Catalog, length: Size = None, exact: bool = False, names: bool = True
    ) -> None:
        self._catalog, self._length, self._exact, self._names = catalog, length, exact, names
        self._depth = self._calls = 0
        self.recognised: dict[Call, Call] = {}

    def hypothesis(self, call: Call, field: str = "real") -> Hypothesis:
        parts = FIELDS[field]
        self._require_room(call, parts)
        hypothesis = self._wrapped(call)
        if hypothesis.means.shared and not hypothesis.common:
            raise NoExactTestError(
                "equal means with a separate covariance matrix in each sample is the Behrens–Fisher problem, "
                "which has no exact test; write equal_means(common(…))"
            )
        space = combinators.over_field(hypothesis.space, parts, self._exact)
        for part in call.walk():
            if part.name == "invariant" and parts > 1:
                self._require_real_basis(part, parts, field)
        return replace(hypothesis, space=space, means=replace(hypothesis.means, parts=parts))

    def _require_room(self, call: Call, parts: int) -> None:
        """With symbols for its large sizes a structure has no basis, so its order costs no memory."""
        sizes: dict[str, int] = {}

        def abstract(value: Any) -> Any:
            if isinstance(value, Call):
                return value if value.name == "invariant" else Call(value.name, abstract(value.arguments))
            if isinstance(value, int) and value > _LARGE_SIZE:
                sizes[f"size{value}"] = value
                return size_symbol(f"size{value}")
            return tuple(map(abstract, value)) if isinstance(value, tuple) else value

        outline, order = abstract(call), 0
        with suppress(HypalgebraError):
            if sizes:
                order = Builder(self._catalog, self._length, names=False)._wrapped(outline).space.dimension
        combinators.checked_dimension(filled(order, sizes) * parts)

    def _require_real_basis(self, call: Call, parts: int, field: str) -> None:
        """Over another field a structure keeps its real basis, but a group may allow more than that gives."""
        space = self.space(call)
        ordered_pairs = len(np.unique(graphs.orbit_labels(call.arguments[0], call.arguments[1:], False)))
        invariant = space.parameters + (parts - 1) * (ordered_pairs - space.parameters)
        if combinators.over_field(space, parts).parameters != invariant:
            raise HypalgebraError(
                f"{call} is not available for {field} data: these permutations leave imaginary parts free "
                "that the real structure rules out. Give the real structure by name or as a pattern to test "
                "that narrower hypothesis, or write the real and imaginary parts as a pattern of their own"
            )

    def _wrapped(self, call: Call) -> Hypothesis:
        if call.name not in WRAPPERS:
            space = self.space(call)
            if space.dimension == 0:
                raise HypalgebraError(f"{call} has no variables")
            return Hypothesis(space)
        inner = self._wrapped(call.arguments[0])
        means, dimension = inner.means, inner.space.dimension
        if call.name in ("common", "separate"):
            if inner.samples is not None:
                raise HypalgebraError("common and separate cannot be put one inside another")
            return replace(inner, samples=call.arguments[1], common=call.name == "common")
        if call.name == "equal_means":
            return replace(inner, means=replace(means, shared=means.blocks != 0))
        if means.blocks != 1:
            raise HypalgebraError("give one of zero_mean and constant_mean, once")
        if call.name == "zero_mean":
            return replace(inner, means=Means(0))
        blocks = call.arguments[1] if len(call.arguments) > 1 else dimension
        if is_number(blocks, dimension) and dimension % blocks:
            raise HypalgebraError(f"{dimension} variables do not fall into {blocks} blocks of one size")
        return replace(inner, means=replace(means, blocks=blocks))

    def space(self, call: Call, lists: Mapping[str, Any] | None = None) -> Space:
        """`lists` holds the list parameters of the catalog entry whose definition this is part of."""
        self._depth, self._calls = self._depth + 1, self._calls + 1
        try:
            if self._depth > 2 * limits.EXPRESSION_DEPTH or self._calls > _MOST_CALLS:
                raise HypalgebraError(f"the definition of {call.name} is too deep or refers to itself")
            if lists and call.name not in ("bdiag", "kron", *PRIMITIVES):
                call = call.subs(lists)
            if call.name in self._catalog.structures:
                return self._named(call)
            if call.name in WRAPPERS:
                raise HypalgebraError(f"{call.name} goes around a whole structure, not inside one")
            if call.name in ("bdiag", "kron", *PRIMITIVES):
                return self._combined(call, lists or {})
            return self._written_down(call)
        finally:
            self._depth -= 1

    def _named(self, call: Call) -> Space:
        entry = self._catalog.structures[call.name]
        values = dict(zip(entry.parameters, call.arguments, strict=True))
        lists = {name: values.pop(name) for name, kind in entry.parameters.items() if kind == "sizes"}
        if len({len(value) for value in lists.values() if isinstance(value, tuple)}) > 1:
            raise HypalgebraError(f"{call.name}: the lists {' and '.join(lists)} must have the same length")
        for value in values.values():
            _size(call.name, value)
        # Lists get names that no symbol of the caller can have.
        values |= {name: sympy.Symbol(f"{name}[]", integer=True, positive=True) for name in lists}
        # A pattern in a definition is not looked up in the catalog: it would find itself.
        names, self._names = self._names, False
        space = self.space(
            entry.definition.subs(values), {f"{name}[]": value for name, value in lists.items()}
        )
        self._names = names
        if not self._catalog._edge_to(call.name) or space.dimension == 0:
            return space
        whole = combinators.single(space.dimension, 1, self._exact)
        if same(whole.parameters, space.parameters):
            return space
        cover = replace(whole.families[0], key=("cover",))
        return replace(space, parts=(Named(call.name, call.arguments, cover, space.parts),))

    def _combined(self, call: Call, lists: Mapping[str, Any]) -> Space:
        name, exact = call.name, self._exact
        if name == "bdiag":
            blocks, dimension = [], 0
            for key, argument in enumerate(call.arguments):
                for space, position, length in self._blocks(argument, lists):
                    blocks.append((space, key, position, length))
                    dimension += space.dimension if is_number(space.dimension) else 0
                    combinators.checked_dimension(dimension)
            return combinators.block_diagonal(blocks)
        if name == "each":
            raise HypalgebraError("each(…) belongs directly inside bdiag(…)")
        if name == "kron":
            factors = (self.space(argument, lists) for argument in call.arguments)
            return reduce(lambda left, right: self._kronecker(call, left, right), factors)
        inner = self.space(call.arguments[0], lists) if isinstance(call.arguments[0], Call) else None
        sizes = [_size(name, value) for value in call.arguments[inner is not None :]]
        if inner is None:
            rank, multiplicity = (sizes[0], 1) if name == "full" else (1, sizes[0])
            return combinators.single(rank, multiplicity, exact)
        if name == "repeat":
            return combinators.repeated(inner, sizes[0], exact)
        if name.endswith("_form"):
            return combinators.over_field(inner, FIELDS[name.removesuffix("_form")], exact)
        if not inner.concrete or not inner.dimension:
            return inner
        if name == "hartley":
            return combinators.rotated(inner, bases.hartley(inner.dimension, exact))
        within = sizes[0] if sizes else 1
        if not is_number(within) or not within or inner.dimension % within:
            raise HypalgebraError(f"helmert: {inner.dimension} variables do not fall into groups of {within}")
        return combinators.rotated(inner, bases.two_level_helmert(inner.dimension // within, within, exact))

    def _blocks(self, call: Call, lists: Mapping[str, Any]) -> Any:
        """(space, position, length) for one argument of bdiag."""
        if call.name != "each":
            yield self.space(call, lists), None, None
            return
        if not lists:
            raise HypalgebraError("each(…) needs a parameter that is a list, such as p[]")
        length = next((len(value) for value in lists.values() if isinstance(value, tuple)), None)
        if length is None:
            entries = {name: entry_of(symbol) for name, symbol in lists.items()}
            yield self.space(call.arguments[0].subs(entries)), None, self._length
            return
        for position in range(length):
            entries = {
                name: value[position] if isinstance(value, tuple) else listed_symbol(value, position)
                for name, value in lists.items()
            }
            yield self.space(call.arguments[0].subs(entries)), position, None

    def _kronecker(self, call: Call, left: Space, right: Space) -> Space:
        if left.dimension == 0 or right.dimension == 0:
            return Space(0, ())
        if combinators.is_commutative(left) or combinators.is_commutative(right):
            return combinators.kronecker(left, right)
        dimension = combinators.checked_dimension(left.dimension * right.dimension)
        cover = None
        if left.concrete and right.concrete and dimension <= 400 and left.orthogonal and right.orthogonal:
            random = np.random.default_rng(3)
            cover = spans.closure(
                lambda: np.kron(generic_member(left, random), generic_member(right, random))
            )
        written = naming.spelled(cover, self._recognise) if cover else f"unstructured({dimension})"
        reason = "neither the span of V ⊗ Σ nor V ⊗ Σ itself has a closed-form estimate when both are unknown"
        raise _refusal(call, reason, written)

    def _written_down(self, call: Call) -> Space:
        name, arguments = call.name, call.arguments
        if name == "antedependent":
            return graphs.antedependent_space(*(_size(name, value) for value in arguments))
        if name == "separable":
            hint = "\nWith one factor compound, circular or spherical, kron(…) has an exact test."
            raise _refusal(call, _REASONS[name], f"unstructured({tidy(arguments[0] * arguments[1])}){hint}")
        if name in ("graphical", "invariant", *REFUSED):
            if not is_number(*(value for value in arguments if not isinstance(value, str))):
                if name not in REFUSED:
                    raise HypalgebraError(f"{name} needs its number of variables as a number")
                written = "unstructured(p)" if name == "banded" else "invariant(p, '(1 p)(2 p-1)…')"
                raise _refusal(call, _REASONS.get(name, _NOT_CLOSED), f"{written}, with p a number")
            limits.whole(f"{name}: p", arguments[0], 1, limits.VARIABLES)
        if name == "graphical":
            edges = graphs.read_edges(arguments[1], arguments[0])
            return graphs.graphical_space(graphs.chordal_graph(arguments[0], edges))
        try:
            space = spans.components(_span(call))
        except spans.NotClosedError as error:
            written = naming.spelled(error.cover, self._recognise)
            if name == "ar1":
                written += (
                    f"\nAR(1) also lies in antedependent({arguments[0]}, 1), which has an exact test too."
                )
            raise _refusal(call, _REASONS.get(name, _NOT_CLOSED), written) from None
        if known := self._recognise(space):
            self.recognised[call] = known
            return self.space(known)
        return space

    def _recognise(self, space: Space) -> Call | None:
        if not self._names:
            return None
        return naming.recognise(
            space, outlines(self._catalog), lambda call: Builder(self._catalog, names=False).space(call)
        )


@lru_cache(maxsize=8)
def outlines(catalog: Catalog) -> list[naming.Outline]:
    """The numbers of variables and of parameters as formulas. They need no basis, and rule out nearly all."""
    found = []
    for entry in sorted(catalog.structures.values(), key=lambda entry: len(entry.parameters)):
        if "sizes" in entry.parameters.values() or len(entry.parameters) > 3:
            continue
        symbols = [sympy.Symbol(name, integer=True, positive=True) for name in entry.parameters]
        with suppress(HypalgebraError):
            space = Builder(catalog, names=False).space(Call(entry.name, tuple(symbols)))
            count = sympy.Add(*(family.sign * family.count * family.parameters for family in space.families))
            found.append((entry.name, symbols, sympy.sympify(space.dimension), count))
    return found


def listed_symbol(symbol: sympy.Symbol, position: int) -> sympy.Symbol:
    return sympy.Symbol(f"{symbol}_{position + 1}", integer=True, positive=True)


def _size(form: str, value: Any) -> Size:
    if isinstance(value, tuple) or any(str(s).endswith("[]") for s in getattr(value, "free_symbols", ())):
        raise HypalgebraError(f"{form} takes one size, not a list; put each(…) around it")
    if getattr(value, "free_symbols", None):
        return value
    return limits.whole(f"{form}: a size", value, 0, limits.VARIABLES)


def _span(call: Call) -> spans.Span:
    name, arguments = call.name, call.arguments
    if name == "pattern":
        return spans.span_of_entries(pattern_entries(arguments[0]))
    if name == "invariant":
        return spans.span_of_labels(graphs.orbit_labels(arguments[0], arguments[1:]))
    if name in ("span", "proportional"):
        if len(orders := {len(matrix) for matrix in arguments}) > 1:
            raise HypalgebraError(f"span: the matrices must have one order, not {sorted(orders)}")
        return spans.span_of(np.array(arguments))
    row, column = np.indices((arguments[0], arguments[0]))
    lag = np.abs(row - column)
    if name != "banded":
        return spans.span_of_labels(lag)
    width = arguments[1] if len(arguments) > 1 else 1
    return spans.span_of_labels(np.where(lag <= width, np.minimum(row, column) * len(lag) + lag, -1))


def _refusal(call: Call, reason: str, cover: str) -> NoExactTestError:
    text = str(call)
    shown = text if len(text) <= 80 else f"this {call.name}"
    return NoExactTestError(
        f"{shown} has no exact test: {reason}. "
        f"The smallest linear structure around it that has one is\n  {cover}"
    )
