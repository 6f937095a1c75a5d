"""Evaluate a call of the structure language to a hypothesis."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError
from ...hypotheses import (
    EMPTY,
    Condition,
    DiagonalBlock,
    Hypothesis,
    Named,
    Size,
    Space,
    antedependent_space,
    at_least,
    combinators,
    divides,
    entry_of,
    filled,
    is_number,
    nesting_of,
    same,
)
from ..vocabulary import (
    BOTH,
    DIRECTED,
    IDENTITY,
    KNOWN,
    PRIMITIVES,
    RUNS,
    WRAPPERS,
    Argument,
    Call,
    Catalog,
    edge_to,
    grammar_of,
    listed_symbol,
    shortened,
    size_symbol,
    size_text,
)
from . import both, refusals, wrapping, written
from .refusals import Recogniser

# The number of real parts of a variable.
FIELDS = {"real": 1, "complex": 2, "quaternion": 4}

# The list parameters of the catalog entry that is being built: their entries, or a symbol.
Lists: TypeAlias = Mapping[str, Size | tuple[Size, ...]]

_LARGE_SIZE = 500
_MOST_CALLS = 100_000


class Builder:
    """Builds one hypothesis, and notes the `conditions` on its symbolic sizes.

    `length` is the symbol for the length of symbolic lists. With `exact`, bases hold sympy numbers.
    With `recognise`, a pattern that is a catalog structure becomes that, and is noted in `recognised`.
    """

    def __init__(
        self,
        catalog: Catalog,
        length: Size | None = None,
        exact: bool = False,
        recognise: Recogniser = refusals.recognise_nothing,
    ) -> None:
        self._catalog, self._length, self._exact, self._recognise = catalog, length, exact, recognise
        self._depth = 0
        self._calls = 0
        self.conditions: list[Condition] = []
        self.recognised: dict[Call, Call] = {}

    def hypothesis(self, call: Call, field: str = "real") -> Hypothesis:
        parts = FIELDS[field]
        self._require_room(call, parts)
        for size, kind in call.all_sizes(grammar_of(self._catalog).signatures):
            if not is_number(size) and kind != "count":
                self.conditions += at_least(size, 1, "every size is positive")
        hypothesis = self._wrapped(call)
        if hypothesis.means.shared and not hypothesis.common:
            raise wrapping.behrens_fisher()
        if hypothesis.given != 0 and field == "quaternion":
            raise HypalgebraError("given is not available for quaternion data")
        for part in call.walk():
            if part.name == "invariant" and parts > 1:
                written.require_real_basis(part, self.space(part), field, parts)
            if part.name == BOTH and parts > 1:
                first, second = map(self.space, part.structures)
                both.require_same_over_field(part, first, second, self.space(part), field, parts)
        for condition in self.conditions:
            if condition.relation is sympy.false:
                raise HypalgebraError(f"{call} fits no sizes: there are none at which {condition.reason}")
        return Hypothesis.of_runs([self._over_field(run, parts) for run in hypothesis.each_run])

    def _over_field(self, real: Hypothesis, parts: int) -> Hypothesis:
        space = combinators.over_field(real.space, parts, self._exact)
        means = replace(real.means, parts=parts)
        return replace(real, space=space, means=means, conditions=tuple(dict.fromkeys(self.conditions)))

    def _require_room(self, call: Call, parts: int) -> None:
        """With symbols for its large sizes a structure has no basis, so its order costs no memory."""
        large: dict[str, int] = {}
        outline = _with_large_sizes_as_symbols(call, large)
        if large:
            order: Size = 0
            with suppress(HypalgebraError):  # Building it in earnest will say what is wrong.
                order = Builder(self._catalog, self._length).space(outline.cores[0]).dimension
            combinators.checked_dimension(filled(order, large) * parts)

    def _wrapped(self, call: Call) -> Hypothesis:
        """The structure, with what the forms around it say of the samples and the means."""
        if call.name in WRAPPERS:
            return wrapping.wrapped(call, self._wrapped(call.structures[0]), self.conditions)
        if call.name == RUNS:
            return wrapping.side_by_side([self._wrapped(member) for member in call.structures])
        if call.name in (KNOWN, IDENTITY):
            return Hypothesis(self._multiples_of_known(call), known=True)
        space = self.space(call)
        if space.dimension == 0:
            raise HypalgebraError(f"{call} has no variables")
        return Hypothesis(space)

    def _multiples_of_known(self, call: Call) -> Space:
        """In a basis whose unit member is the known matrix."""
        if call.name == IDENTITY:
            return self.space(Call("spherical", call.arguments))
        matrix = np.array(call.arguments[0], float)
        multiples = self.space(Call("spherical", (len(matrix),)))
        if np.array_equal(matrix, np.eye(len(matrix))):
            return multiples
        return written.whitened_by(multiples, matrix)

    def space(self, call: Call, lists: Lists | None = None) -> Space:
        """The set of matrices that a call without wrappers stands for."""
        self._depth += 1
        self._calls += 1
        try:
            if self._depth > 2 * limits.EXPRESSION_DEPTH or self._calls > _MOST_CALLS:
                raise HypalgebraError(f"the definition of {call.name} is too deep or refers to itself")
            return self._space(call, lists or {})
        finally:
            self._depth -= 1

    def _space(self, call: Call, lists: Lists) -> Space:
        if call.name == "bdiag":
            return self._block_diagonal(call, lists)
        if call.name == "kron":
            return self._kronecker(call, lists)
        if call.name == BOTH:
            return self._intersection(call, lists)
        if call.name in PRIMITIVES:
            return self._primitive(call, lists)
        if call.name in (KNOWN, IDENTITY):
            raise HypalgebraError(
                f"{call.title} must be the whole structure; proportional(M), which leaves the scale free, "
                "may stand inside one"
            )
        if call.name in (*WRAPPERS, RUNS):
            raise HypalgebraError(f"{call.title} goes around a whole structure, not inside one")
        if lists:
            call = call.subs(lists)
        if call.name in self._catalog.structures:
            return self._named(call)
        if call.name == "antedependent":
            order, lags = self._sizes(call)
            if not is_number(order, lags):
                self.conditions += at_least(order, lags + 1, "antedependence has fewer lags than variables")
            return antedependent_space(order, lags)
        return self._written(call)

    def _sizes(self, call: Call) -> list[Size]:
        return [self._size(call.name, value) for value in call.arguments if not isinstance(value, Call)]

    def _size(self, form: str, value: Argument) -> Size:
        """Within a definition a size may be 0, and its formula may give a fraction at some sizes."""
        symbols = getattr(value, "free_symbols", ())
        if isinstance(value, tuple) or any(str(symbol).endswith("[]") for symbol in symbols):
            raise HypalgebraError(f"{form} takes one size, not a list; put each(…) around it")
        if not isinstance(value, sympy.Expr) or not symbols:
            return limits.whole(f"{form}: a size", value, 0, limits.VARIABLES)
        self.conditions += divides(1, value, "every size is a whole number")
        self.conditions += at_least(value, 0, "no size is negative")
        return value

    def _named(self, call: Call) -> Space:
        """A catalog structure, from its definition."""
        entry = self._catalog.structures[call.name]
        given = entry.values(call)
        values, lists = {}, {}
        for name, value in given.items():
            if entry.parameters[name] == "sizes":
                # A list gets a name that no symbol of the caller can have.
                values[name] = sympy.Symbol(f"{name}[]", integer=True, positive=True)
                lists[f"{name}[]"] = value
            else:
                values[name] = self._size(call.name, value)
        if len({len(value) for value in lists.values() if isinstance(value, tuple)}) > 1:
            names = " and ".join(name.removesuffix("[]") for name in lists)
            raise HypalgebraError(f"{call.name}: the lists {names} must have the same length")

        # A pattern in a definition is not looked up in the catalog: it would find itself.
        recognise, self._recognise = self._recognise, refusals.recognise_nothing
        space = self.space(entry.definition.subs(values), lists)
        self._recognise = recognise

        if edge_to(self._catalog, call.name) is None or space.dimension == 0:
            return space
        unstructured = combinators.single(space.dimension, 1, self._exact)
        if same(unstructured.parameters, space.parameters):
            return space
        named = Named(call.name, tuple(given.values()), unstructured.families[0], space.parts)
        return replace(space, parts=(named,))

    def _primitive(self, call: Call, lists: Lists) -> Space:
        if call.name == "each":
            raise HypalgebraError("each(…) belongs directly inside bdiag(…)")
        if call.name in ("full", "scalar"):
            return self._component(call)
        inner = self.space(call.structures[0], lists)
        sizes = self._sizes(call)
        if call.name == "repeat":
            return combinators.repeated(inner, sizes[0], self._exact)
        if call.name in ("helmert", "hartley"):
            within = sizes[0] if sizes else 1
            self._require_groups(inner, within)
            return combinators.rotated(inner, call.name, within, self._exact)
        return combinators.over_field(inner, FIELDS[call.name.removesuffix("_form")], self._exact)

    def _component(self, call: Call) -> Space:
        (order,) = self._sizes(call)
        if not is_number(order):
            self.conditions += at_least(order, 1, "no part of the structure vanishes", of_formulas_only=True)
        if call.name == "full":
            return combinators.single(order, 1, self._exact)
        return combinators.single(1, order, self._exact)

    def _require_groups(self, space: Space, within: Size) -> None:
        if space.dimension == 0:
            return
        if space.concrete and (not is_number(within) or within == 0 or space.dimension % within):
            raise HypalgebraError(f"helmert: {space.dimension} variables do not fall into groups of {within}")
        if not space.concrete:
            self.conditions += divides(within, space.dimension, "the variables fall into groups of one size")

    def _block_diagonal(self, call: Call, lists: Lists) -> Space:
        blocks = []
        dimension = 0
        built: dict[Call, Space] = {}
        for structure in call.structures:
            for block in self._blocks(structure, lists, built):
                blocks.append(block)
                if is_number(block.space.dimension):
                    dimension = combinators.checked_dimension(dimension + block.space.dimension)
        return combinators.block_diagonal(blocks)

    def _blocks(self, call: Call, lists: Lists, built: dict[Call, Space]) -> Iterator[DiagonalBlock]:
        """The blocks of one argument of bdiag. each(S) gives one for each entry of the lists.

        `built` has the blocks before them, since many blocks are mostly of a few kinds.
        """

        def block(structure: Call, its_lists: Lists) -> DiagonalBlock:
            if structure not in built:
                built[structure] = self.space(structure, its_lists)
            return DiagonalBlock(built[structure])

        if call.name != "each":
            yield block(call, lists)
            return
        if not lists:
            raise HypalgebraError("each(…) needs a parameter that is a list, such as p[]")
        (structure,) = call.structures
        lengths = [len(value) for value in lists.values() if isinstance(value, tuple)]
        if not lengths:
            general = {name: entry_of(symbol) for name, symbol in lists.items()}
            yield DiagonalBlock(self.space(structure.subs(general)), self._length)
            return
        for position in range(lengths[0]):
            entries = {name: _entry(value, position) for name, value in lists.items()}
            yield block(structure.subs(entries), {})

    def _kronecker(self, call: Call, lists: Lists) -> Space:
        product = self.space(call.structures[0], lists)
        for structure in call.structures[1:]:
            factor = self.space(structure, lists)
            if product.dimension == 0 or factor.dimension == 0:
                product = EMPTY
            elif product.directed or factor.directed:
                raise HypalgebraError(
                    "a directed graph cannot be a factor of kron; write out the whole graph"
                )
            elif combinators.is_commutative(product) or combinators.is_commutative(factor):
                product = combinators.kronecker(product, factor)
            else:
                raise refusals.of_kronecker(call, product, factor, self._recognise)
        return product

    def _intersection(self, call: Call, lists: Lists) -> Space:
        """The narrower of the two if they are nested, and else what they share, by its name if it has one."""
        exact, self._exact = self._exact, False
        first, second = (self.space(structure, lists) for structure in call.structures)
        self._exact = exact
        if not same(first.dimension, second.dimension):
            raise HypalgebraError(
                f"the two sides of {shortened(str(call))} have {size_text(first.dimension)} and "
                f"{size_text(second.dimension)} variables"
            )
        known: Call | None
        if nesting_of(second, first).is_certain:
            known = call.structures[0]
        elif nesting_of(first, second).is_certain:
            known = call.structures[1]
        else:
            space, as_graph = both.common_space(call, first, second)
            known = self._recognise(space) or as_graph
            if known is None:
                return space
        self.recognised[call] = self.recognised.get(known, known)
        return self.space(known, lists)

    def _written(self, call: Call) -> Space:
        """A structure given by its entries, its matrices, its symmetries or its graph."""
        as_graph = written.as_directed(call)
        if as_graph is not None:
            self.recognised[call] = as_graph
            return self.space(as_graph)
        space = written.space_of(call, self._recognise)
        if call.name in ("graphical", DIRECTED):
            return space
        known = self._recognise(space)
        if known is None:
            return space
        self.recognised[call] = known
        return self.space(known)


def _entry(value: Size | tuple[Size, ...], position: int) -> Size:
    if isinstance(value, tuple):
        return value[position]
    return listed_symbol(value, position)


def _with_large_sizes_as_symbols(call: Call, large: dict[str, int]) -> Call:
    """It notes in `large` what each new symbol stands for."""

    def replaced(value: Argument) -> Argument:
        if isinstance(value, Call):
            return _with_large_sizes_as_symbols(value, large)
        if isinstance(value, tuple):
            return tuple(map(replaced, value))
        if isinstance(value, int) and value > _LARGE_SIZE:
            large[f"size{value}"] = value
            return size_symbol(f"size{value}")
        return value

    if call.name in ("invariant", "span", "proportional"):
        return call
    return Call(call.name, tuple(map(replaced, call.arguments)))
