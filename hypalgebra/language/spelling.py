"""A hypothesis as it is spelled: a call, the catalog that gives it meaning, and the caller's own symbols."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from typing import cast

import numpy as np
import sympy

from .. import limits
from ..errors import HypalgebraError, NoExactTestError, argument, listing, suggestion
from ..hypotheses import Hypothesis, Size, SizeValues, filled, is_number
from .building import Builder, NoClosedForm, envelope_of, order_of, recognise
from .text import Numbered, WrittenGraph
from .vocabulary import (
    BOTH,
    CAR1,
    DIRECTED,
    GIVEN,
    GRAPHS,
    GROWTH,
    HETEROGENEOUS,
    KNOWN_MEAN,
    MEAN_IN,
    RUNS,
    WRAPPERS,
    Argument,
    Call,
    Catalog,
    grammar_of,
    length_symbol,
    listed_symbol,
    size_symbol,
    words,
)

_LONGEST_SHOWN = 400


class Spelling:
    """Inside, every size is a `size_symbol`, whose assumptions let sympy simplify.

    `own_symbols` has, by name, the symbols that the caller gave. Public formulas are written in those.
    """

    def __init__(
        self, call: Call, catalog: Catalog, own_symbols: Mapping[str, sympy.Symbol] | None = None
    ) -> None:
        self.call, self.catalog = call, catalog
        self.own_symbols = dict(own_symbols or {})
        self._built: dict[tuple[str, Size], Hypothesis] = {}
        self._recognised: dict[Call, Call] = {}
        self._iterated: dict[Call, NoClosedForm] = {}

    def __str__(self) -> str:
        return str(self.call)

    def __repr__(self) -> str:
        return words.shortened(str(self), _LONGEST_SHOWN)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Spelling):
            return NotImplemented
        return (self.call, self.catalog, self.own_symbols) == (other.call, other.catalog, other.own_symbols)

    def __hash__(self) -> int:
        return hash(self.call)

    def with_call(self, call: Call) -> "Spelling":
        """Another structure, in the same catalog and the same symbols."""
        if call == self.call:
            return self
        return Spelling(call, self.catalog, self.own_symbols)

    def with_own_symbols(self, symbols: Mapping[str, sympy.Symbol]) -> "Spelling":
        if symbols.items() <= self.own_symbols.items():
            return self
        return Spelling(self.call, self.catalog, {**self.own_symbols, **symbols})

    @cached_property
    def symbols(self) -> dict[str, str]:
        """The name of each symbolic size, with the kind of parameter that it fills."""
        return self.call.symbols(grammar_of(self.catalog).signatures)

    @property
    def open_sizes(self) -> dict[str, str]:
        """The symbols that are not numbers of samples, nor the rank of an effect."""
        return {name: kind for name, kind in self.symbols.items() if kind not in ("samples", "effect")}

    def hypothesis(self, field: str = "real", length: Size | None = None) -> Hypothesis:
        """What it stands for, with data over this field. `length` is that of symbolic lists."""
        length = length or length_symbol(self.symbols)
        if (field, length) not in self._built:
            builder = Builder(self.catalog, length, recognise=partial(recognise, self.catalog))
            self._built[field, length] = builder.hypothesis(self.call, field)
            self._recognised |= builder.recognised
            self._iterated |= builder.iterated
        return self._built[field, length]

    @cached_property
    def envelope(self) -> "Spelling":
        """The same hypothesis, but with a closed form around each structure in it that has none."""
        if all(run.space.model is None for run in self.hypothesis().each_run):
            return self
        return self.with_call(envelope_of(self.call, self._recognised, self._iterated))

    def refusal(self) -> NoExactTestError:
        """Why a structure in it, which has been built, has no closed form; and what to test instead."""
        parts = (self._recognised.get(part, part) for part in self.call.walk())
        return NoExactTestError(
            next(self._iterated[part].refusal for part in parts if part in self._iterated)
        )

    def in_exact_bases(self, field: str = "real") -> Hypothesis:
        """The hypothesis, with bases of sympy numbers unless they were found numerically."""
        builder = Builder(self.catalog, exact=True, recognise=partial(recognise, self.catalog))
        return builder.hypothesis(self.call, field)

    @property
    def dimension(self) -> Size:
        """The number of variables, with any that are given."""
        return self.hypothesis().order

    @property
    def stated_dimension(self) -> int | None:
        """The number of variables that a list of numbers in it shows, if there is one."""
        for call in self.call.walk():
            if call.name in (KNOWN_MEAN, MEAN_IN, GROWTH) and not self.call.has(GIVEN):
                return len(np.array(call.arguments[1]))
        return None

    @property
    def recognised(self) -> Mapping[Call, Call]:
        """The catalog's name for each pattern in it that has one."""
        if not self._built:
            with suppress(NoExactTestError):  # With no closed form, it cannot be built until it has sizes.
                self.hypothesis()
        return self._recognised

    @property
    def named_core(self) -> Call:
        """What it says of the covariance matrix, by the catalog's name if it is a pattern that has one."""
        return self.recognised.get(self.call.core, self.call.core)

    @property
    def graphs(self) -> list[Numbered]:
        """Those that came from networkx, or have been bound to columns."""
        return [each for call in self.call.walk() for each in call.arguments if isinstance(each, Numbered)]

    @property
    def description(self) -> str:
        return words.describe(self.call, self.catalog, self.recognised)

    def described(self, shown: words.Shown) -> str:
        return words.describe(self.call, self.catalog, self.recognised, shown)

    def titles(self, call: Call | None = None) -> list[str]:
        """In a few words each: what it, or this part of it, says of the means and of the matrix."""
        return words.titles_of(call or self.call, self.catalog, self.recognised)

    def subs(self, values: SizeValues) -> "Spelling":
        """The spelling with values for those of its symbols that are named."""
        if not values.keys() & self.symbols.keys():
            return self
        return self.with_call(grammar_of(self.catalog).checked(self.call.subs(values)))

    def at_times(self, times: tuple[float, ...]) -> "Spelling":
        """The spelling with these times, if there are any, where car1 leaves its own out."""

        def timed(call: Call) -> Call:
            return Call(CAR1, (times,)) if call == Call(CAR1, ()) else call.with_structures(timed)

        return self.with_call(timed(self.call)) if times else self

    def bound_to(self, variables: int, samples: int, columns: Sequence[str], by_names: bool) -> "Spelling":
        """The spelling with all that it leaves open taken from data, which it must then fit.

        `by_names` says whether the numbers in its graphs are names of columns, or places.
        """
        open_samples = {name: samples for name, kind in self.symbols.items() if kind == "samples"}
        spelling = self.subs(open_samples)
        numbered = self._with_graphs(
            spelling.call, variables, columns, lambda graph: graph.numbered(by_names)
        )
        spelling = spelling.with_call(numbered).sized(variables)
        if spelling.dimension != variables:
            fault = f"{spelling!r} has {spelling.dimension} variables, but the data have {variables}"
            if columns:
                fault += f" ({listing(columns)}); choose them with {argument('columns')}"
            raise HypalgebraError(fault)
        stated = spelling.hypothesis().samples
        if stated not in (None, samples):
            fault = f"{spelling!r} is about {stated} samples, but the data have {samples}"
            if samples == 1:
                fault += f"; name the groups with {argument('groups')}"
            raise HypalgebraError(fault)
        return spelling

    def sized(self, variables: int) -> "Spelling":
        """The spelling with one open size taken from the number of variables."""
        open_sizes = self.open_sizes
        if not open_sizes:
            return self
        if len(open_sizes) > 1 or "sizes" in open_sizes.values():
            raise HypalgebraError(
                f"{self!r} leaves {listing(open_sizes)} open, "
                "and the number of variables settles only one size"
            )

        (name,) = open_sizes
        order = order_of(self.call, self.catalog)
        fitting = [size for size in range(1, variables + 1) if filled(order, {name: size}) == variables]
        if not fitting:
            raise HypalgebraError(f"{variables} variables fit no {name} in {self!r}")
        if len(fitting) > 1:
            raise HypalgebraError(f"{variables} variables do not settle {name} in {self!r}")
        return self.subs({name: fitting[0]})

    def for_samples(self, samples: Size, common: bool) -> "Spelling":
        """The spelling with `common` or `separate` put in, under any hypothesis on the means."""
        form = "common" if common else "separate"
        wrapped = self.with_call(self.call.with_core(Call(form, (self.call.core, samples))))
        # The matrices are the same, so they need not be built again.
        wrapped._recognised, wrapped._iterated = self._recognised, self._iterated
        for key, built in self._built.items():
            wrapped._built[key] = replace(built, samples=samples, common=common or built.known)
        return wrapped

    def speaks_of_columns(self, variables: int, columns: Sequence[str]) -> bool:
        """Whether each node of each of its graphs is the name of a column."""
        graphs: list[WrittenGraph] = []

        def noted(graph: WrittenGraph) -> str | Numbered:
            graphs.append(graph)
            return graph.edges

        self._with_graphs(self.call, variables, columns, noted)
        return all(graph.speaks_of_columns for graph in graphs)

    def _with_graphs(
        self, call: Call, order: int, columns: Sequence[str], edges_of: Callable[[WrittenGraph], Argument]
    ) -> Call:
        """The call with other edges for each graph whose columns are known."""
        if call.name == GIVEN and is_number(call.sizes[0]):
            order = max(order - call.sizes[0], 1)
            columns = columns[:order]
        if call.name in (*WRAPPERS, RUNS, HETEROGENEOUS, BOTH):
            return call.with_structures(lambda part: self._with_graphs(part, order, columns, edges_of))
        if call.name == "bdiag" and is_number(order_of(call, self.catalog)):
            names = iter("" if name.isdecimal() else name for name in columns)  # Numbers count in the block.
            sizes = ((block, order_of(block, self.catalog)) for block in call.structures)
            blocks = (self._with_graphs(each, size, [*islice(names, size)], edges_of) for each, size in sizes)
            return Call(call.name, tuple(blocks))
        if call.name not in GRAPHS:
            return call
        order = call.sizes[0] if is_number(call.sizes[0]) else order
        edges, known = cast(str | Numbered, call.arguments[1]), columns if order == len(columns) else ()
        return Call(call.name, (order, edges_of(WrittenGraph(edges, order, known, call.name == DIRECTED))))


def own_symbols_in(value: object) -> dict[str, sympy.Symbol]:
    """The sympy symbols in a caller's sizes, by name."""
    if isinstance(value, list | tuple):
        return {name: symbol for part in value for name, symbol in own_symbols_in(part).items()}
    if not isinstance(value, sympy.Expr):
        return {}
    for symbol in value.free_symbols:
        if symbol.is_integer is False or symbol.is_positive is False:
            raise HypalgebraError(
                f"a size is a positive whole number, which the assumptions of the symbol {symbol} rule out"
            )
    return {str(symbol): symbol for symbol in value.free_symbols}


def in_own_symbols(formula: Size, own_symbols: Mapping[str, sympy.Symbol]) -> Size:
    """The formula in the caller's symbols, so that sympy's `subs` finds them."""
    if not own_symbols or not isinstance(formula, sympy.Basic):
        return formula
    lists = {str(entry.base) for entry in formula.atoms(sympy.Indexed)}
    replacements = {}
    for name, own in own_symbols.items():
        inner = sympy.Symbol(name, integer=True, positive=True)
        if own != inner and name not in lists:
            replacements[inner] = own
            # An index or a matrix of the formula may be that very symbol, and must give way.
            replacements[own] = sympy.Symbol(f"{name}'", **own.assumptions0)
    return formula.xreplace(replacements)


def checked_values(sizes: Mapping[str, object], symbols: Mapping[str, str]) -> SizeValues:
    """A caller's values for symbols. A length makes each symbolic list p into [p_1, …, p_m]."""
    given = dict(sizes)
    lists = [name for name, kind in symbols.items() if kind == "sizes"]
    length = given.pop(length_symbol(symbols).name, None) if lists else None
    values: dict[str, Size | tuple[Size, ...]] = {}
    for name, value in given.items():
        if name not in symbols:
            raise HypalgebraError(f"there is no symbolic size {name!r}. {suggestion(name, symbols)}")
        if name in lists and isinstance(value, list | tuple | range | np.ndarray):
            values[name] = tuple(
                _checked_size(name, entry) for entry in np.atleast_1d(np.array(value, object))
            )
        else:
            values[name] = _checked_size(name, value)
    if length is None:
        return values
    count = limits.whole("the length of the lists", length, 1, limits.VARIABLES)
    for name in lists:
        general = tuple(listed_symbol(size_symbol(name), position) for position in range(count))
        entries = values.setdefault(name, general)
        if not isinstance(entries, tuple) or len(entries) != count:
            raise HypalgebraError(f"{name} must be a list of {count} sizes")
    return values


def _checked_size(name: str, value: object) -> Size:
    if isinstance(value, str):
        return size_symbol(value)
    if isinstance(value, sympy.Expr) and value.free_symbols:
        return value.xreplace({symbol: size_symbol(str(symbol)) for symbol in value.free_symbols})
    return limits.whole(name, value, 0, limits.GROUPS)
