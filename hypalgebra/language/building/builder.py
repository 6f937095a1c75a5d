"""Evaluate a call of the structure language to a hypothesis."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TypeAlias

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError, NoExactTestError
from ...hypotheses import (
    EMPTY,
    BlockDiagonal,
    Condition,
    DiagonalBlock,
    Hypothesis,
    Named,
    Size,
    Space,
    antedependent_space,
    at_least,
    checked_dimension,
    combinators,
    divides,
    entry_of,
    is_commutative,
    is_number,
    model_of,
    nesting_of,
    same,
)
from ..vocabulary import (
    BOTH,
    GRAPHS,
    HETEROGENEOUS,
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
    size_text,
)
from . import both, envelopes, refusals, wrapping, written
from .envelopes import NoClosedForm, envelope_of
from .orders import order_of, too_deep
from .refusals import Recogniser

# The number of real parts of a variable.
FIELDS = {"real": 1, "complex": 2, "quaternion": 4}

# The list parameters of the catalog entry that is being built: their entries, or a symbol.
Lists: TypeAlias = Mapping[str, Size | tuple[Size, ...]]

_LARGE_SIZE = 500  # A smaller size takes little memory before the limit on the variables refuses it.
_MOST_CALLS = 100_000


class Builder:
    """Builds one hypothesis, and notes the `conditions` on its symbolic sizes.

    `length` is the symbol for the length of symbolic lists. With `exact`, bases hold sympy numbers.
    With `recognise`, a pattern that is a catalog structure becomes that, and is noted in `recognised`.
    Each part that has no closed form is noted in `iterated`.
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
        self.iterated: dict[Call, NoClosedForm] = {}

    def hypothesis(self, call: Call, field: str = "real") -> Hypothesis:
        parts = FIELDS[field]
        sizes = list(call.all_sizes(grammar_of(self._catalog).signatures))
        if any(is_number(size) and size > _LARGE_SIZE for size, _ in sizes):
            checked_dimension(order_of(call.cores[0], self._catalog) * parts)  # before any memory is taken
        for size, kind in sizes:
            if not is_number(size) and kind != "count":
                self.conditions += at_least(size, 1, "every size is positive")

        hypothesis = self._wrapped(call)
        if self.iterated and parts > 1:
            refusal = next(iter(self.iterated.values())).refusal
            raise NoExactTestError(
                f"{refusal}\nA structure with no closed form takes real data, not {field}."
            )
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
        return hypothesis.map(lambda run: self._over_field(run, parts))

    def _over_field(self, real: Hypothesis, parts: int) -> Hypothesis:
        space = combinators.over_field(real.space, parts, self._exact)
        means = replace(real.means, parts=parts)
        return replace(real, space=space, means=means, conditions=tuple(dict.fromkeys(self.conditions)))

    def _wrapped(self, call: Call) -> Hypothesis:
        """The structure, with what the forms around it say of the samples and the means."""
        if call.name in WRAPPERS:
            return wrapping.wrapped(call, self._wrapped(call.structures[0]), self.conditions)
        if call.has_own_variances:
            (shared,) = call.structures
            each = Call(HETEROGENEOUS, (shared.structures[0],))
            return replace(self._wrapped(shared.with_structures(lambda _: each)), own_variances=True)
        if call.name == RUNS:
            return wrapping.side_by_side([self._wrapped(member) for member in call.structures])
        if call.name in (KNOWN, IDENTITY):
            return Hypothesis(self._multiples_of_known(call), known=True)
        space = self.space(call)
        if space.dimension == 0:
            raise HypalgebraError(f"{call} has no variables")
        return Hypothesis(space)

    def _multiples_of_known(self, call: Call) -> Space:
        """The multiples of a known matrix, in a basis whose unit member is that matrix."""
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
                raise too_deep(call)
            return self._space(call, lists or {})
        finally:
            self._depth -= 1

    def _closed(self, call: Call, lists: Lists) -> Space:
        """The same for a part of a catalog's definition, which must have a closed form."""
        space = self.space(call, lists)
        if space.model is not None:
            raise NoExactTestError(list(self.iterated.values())[-1].refusal)
        return space

    def _space(self, call: Call, lists: Lists) -> Space:
        for part in [call, *call.structures]:
            _require_matrices_alone(part, call)
        if call.name == HETEROGENEOUS:
            return self._heterogeneous(call, lists)
        if call.name == "bdiag":
            return self._block_diagonal(call, lists)
        if call.name == "kron":
            return self._kronecker(call, lists)
        if call.name == BOTH:
            return self._intersection(call, lists)
        if call.name in PRIMITIVES:
            return self._primitive(call, lists)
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
        space = self._closed(entry.definition.subs(values), lists)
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
        inner = self._closed(call.structures[0], lists)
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
        if all(block.space.model is None for block in blocks):
            return combinators.block_diagonal(blocks)

        spaces = [block.space for block in blocks]
        have_numbers = all(space.concrete or space.model is not None for space in spaces)
        if (
            not have_numbers
            or sum(space.parameters for space in spaces) * dimension**2 > limits.MODEL_ENTRIES
        ):
            raise NoExactTestError(list(self.iterated.values())[-1].refusal)
        variables = np.split(np.arange(dimension), np.cumsum([space.dimension for space in spaces])[:-1])
        return Space.of(BlockDiagonal(list(zip(map(model_of, spaces), variables, strict=True))))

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
        product, *others = factors = [self.space(structure, lists) for structure in call.structures]
        if any(factor.dimension == 0 for factor in factors):
            return EMPTY
        for factor in others:
            if product.directed or factor.directed:
                raise HypalgebraError(
                    "a directed graph cannot be a factor of kron; write out the whole graph"
                )
            are_closed = product.model is None and factor.model is None
            if not (are_closed and (is_commutative(product) or is_commutative(factor))):
                return self._iterated(call, envelopes.of_kronecker(call, factors, self._recognise))
            product = combinators.kronecker(product, factor)
        return product

    def _heterogeneous(self, call: Call, lists: Lists) -> Space:
        (structure,) = call.structures
        if not is_number(order_of(structure, self._catalog, lists)):
            raise refusals.in_symbols(call)
        inner = self.space(structure, lists)
        if not inner.concrete and inner.model is None:
            raise refusals.in_symbols(call)
        around = self.space(envelope_of(structure, self.recognised, self.iterated), lists)
        space = self._iterated(call, envelopes.of_heterogeneous(call, inner, around))
        if space.parameters == inner.parameters:  # Its variances were free already.
            self.iterated.pop(call, None)
            return self._as_known(call, structure, lists)
        return space

    def _iterated(self, call: Call, found: NoClosedForm) -> Space:
        """The structure as a model, unless it is all of its envelope, as heterogeneous(spherical) is."""
        if found.parameters * found.order**2 > limits.MODEL_ENTRIES:
            raise NoExactTestError(found.refusal)
        model = found.model()
        if model.parameters == self.space(found.envelope).parameters:
            return self._as_known(call, found.envelope, {})
        self.iterated[call] = found
        return Space.of(model)

    def _as_known(self, call: Call, known: Call, lists: Lists) -> Space:
        """The space of another spelling, which is noted as this one's name."""
        space = self.space(known, lists)
        self.recognised[call] = self.recognised.get(known, known)
        return space

    def _named_if_known(self, call: Call, found: Space | NoClosedForm) -> Space:
        if isinstance(found, NoClosedForm):
            return self._iterated(call, found)
        known = None if call.name in GRAPHS else self._recognise(found)
        return found if known is None else self._as_known(call, known, {})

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
        if nesting_of(second, first).is_certain:
            return self._as_known(call, call.structures[0], lists)
        if nesting_of(first, second).is_certain:
            return self._as_known(call, call.structures[1], lists)
        found = both.common_space(call, first, second, self._recognise)
        if not isinstance(found, Call):
            return self._named_if_known(call, found)
        graph = self.space(found)
        name = self._recognise(graph) if graph.model is None else None
        return self._as_known(call, name or found, {})

    def _written(self, call: Call) -> Space:
        """A structure given by its entries, its matrices, its symmetries or its graph."""
        as_graph = written.as_directed(call)
        if as_graph is not None:
            return self._as_known(call, as_graph, {})
        return self._named_if_known(call, written.space_of(call, self._recognise))


def _entry(value: Size | tuple[Size, ...], position: int) -> Size:
    if isinstance(value, tuple):
        return value[position]
    return listed_symbol(value, position)


def _require_matrices_alone(part: Call, whole: Call) -> None:
    """Raise unless the part is a set of matrices with a free scale, as it must be inside a structure."""
    place = "inside one" if part is whole else f"inside {whole.title}"
    if part.name in (KNOWN, IDENTITY):
        raise HypalgebraError(
            f"{part.title} must be the whole structure; proportional(M), which leaves the scale free, "
            f"may stand {place}"
        )
    if part.name in (*WRAPPERS, RUNS):
        raise HypalgebraError(f"{part.title} goes around a whole structure, not {place}")
