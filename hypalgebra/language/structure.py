"""The public face of a hypothesis: an expression of the structure language."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import sympy

from .. import limits
from ..display import Displayed
from ..errors import HypalgebraError, listing, suggestion
from ..hypotheses.hypothesis import Hypothesis
from ..hypotheses.sizes import Size, filled, is_number, size_symbol
from ..hypotheses.spaces import eigenblocks
from ..hypotheses.spaces import graphical as graphs
from ..hypotheses.spaces.projection import contains
from . import words
from .building import naming
from .building.builder import WRAPPERS, Builder, listed_symbol
from .catalog import Catalog, built_in
from .grammar import Call

_LARGEST_WRITTEN = 400
_LARGEST_EXACT = 120


class Component(NamedTuple):
    """`count` unknown matrices of order `rank`, whose eigenvalues occur `multiplicity` times each in Σ.

    `kind` is the number of real parameters in an off-diagonal entry. Separators of a graph count negatively.
    """

    rank: Size
    multiplicity: Size
    kind: int
    count: Size  # type: ignore[assignment]


class Structure(Displayed):
    """A hypothesis on the covariance matrix, and perhaps on the means, in the structure language.

    Two spellings of one hypothesis are equal.

    >>> Structure("compound(3)").matrix()
    Matrix([
    [a, b, b],
    [b, a, b],
    [b, b, a]])
    >>> Structure("compound(3)") == Structure("circular(3)")
    True
    """

    def __init__(self, expression: "str | Structure", catalog: Catalog | None = None) -> None:
        self._catalog: Catalog = catalog or getattr(expression, "_catalog", None) or built_in()
        self._call: Call = self._catalog._language._structure(expression)
        self._built: dict[tuple[str, Size], Hypothesis] = {}
        self._recognised: dict[Call, Call] = {}

    def _with(self, call: Call) -> "Structure":
        return Structure(call, self._catalog)  # type: ignore[arg-type]

    def __str__(self) -> str:
        return str(self._call)

    def __repr__(self) -> str:
        return words.shortened(str(self), 400)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Structure):
            return NotImplemented
        if self._symbols or other._symbols:
            return self._call == other._call
        return self._hypothesis() == other._hypothesis()

    def __hash__(self) -> int:
        return hash(self._call if self._symbols else self._hypothesis())

    def __le__(self, other: "Structure") -> bool:
        """Whether this hypothesis is nested in the other."""
        self._require_numbers("nesting")
        other._require_numbers("nesting")
        inner, outer = self._hypothesis(), other._hypothesis()
        return (
            inner.samples == outer.samples
            and inner.layout_within(outer)
            and contains(outer.space, inner.space)
        )

    @cached_property
    def _symbols(self) -> dict[str, str]:
        return self._call.symbols(self._catalog._language.signatures)

    def _hypothesis(self, field: str = "real", length: Size = None) -> Hypothesis:
        length = length_symbol(self._symbols) if length is None else length
        if (field, length) not in self._built:
            builder = Builder(self._catalog, length)
            self._built[field, length] = builder.hypothesis(self._call, field)
            self._recognised |= builder.recognised
        return self._built[field, length]

    def _require_numbers(self, what: str) -> None:
        if self._symbols:
            raise HypalgebraError(f"{what} needs numbers for {listing(self._symbols)}; use subs")

    @property
    def dimension(self) -> Size:
        """The number of variables."""
        return self._hypothesis().space.dimension

    @property
    def parameters(self) -> Size:
        """The number of free parameters in one covariance matrix."""
        return self._hypothesis().space.parameters

    @property
    def components(self) -> tuple[Component, ...]:
        """The families of like components, in the order of the basis."""
        families = self._hypothesis().space.families
        return tuple(Component(f.rank, f.multiplicity, f.kind, f.sign * f.count) for f in families)

    @property
    def basis(self) -> np.ndarray:
        """Q, free of the parameters, with QᵀΣQ block-diagonal: component by component, copy by copy.

        Q is orthogonal if the structure holds the identity.
        """
        self._require_numbers("the basis")
        space = self._hypothesis().space
        if space.signed:
            raise HypalgebraError("a graph has overlapping cliques, and no basis that makes Σ block-diagonal")
        return space.basis

    @property
    def description(self) -> str:
        """The hypothesis in words."""
        self._hypothesis()
        return words.describe(self._call, self._catalog, self._recognised)

    @property
    def name(self) -> str | None:
        """How the catalog spells this structure, if it has it."""
        self._hypothesis()
        call = self._recognised.get(self._call, self._call)
        return str(call) if call.name in self._catalog.structures else None

    def matrix(self) -> sympy.ImmutableMatrix:
        """Σ as a matrix of symbols. For a graph, whose constraints are on the inverse, it is Σ⁻¹."""
        self._require_numbers("the matrix")
        limits.whole("the order of a matrix of symbols", self.dimension, 1, _LARGEST_WRITTEN)
        return naming.matrix_of_symbols(self._hypothesis().space)

    def eigenblocks(self) -> eigenblocks.Eigenblocks:
        """The eigenblocks U and eigenmatrices Λ with Σ·U = U·Λ, exactly. The size of a block may be a symbol.

        >>> found = Structure("block_circular(4, p)").eigenblocks()
        >>> [block.eigenmatrix for block in found.blocks]
        [R_0 + 2*R_1 + R_2, R_0 - R_2, R_0 - R_2, R_0 - 2*R_1 + R_2]
        """
        shown, concrete = None, self
        if list(self._symbols.values()) == ["size"]:
            (name,) = self._symbols
            if all(eigenblocks.block_order(self.subs(**{name: n})._hypothesis().space) == n for n in (2, 3)):
                shown, concrete = size_symbol(name), self.subs(**{name: 2})
        concrete._require_numbers("the eigenblock decomposition")
        space = concrete._hypothesis().space
        if space.signed or not space.orthogonal:
            raise HypalgebraError("only a linear structure that holds the identity has fixed eigenblocks")
        limits.whole("the order of an exact decomposition", space.dimension, 1, _LARGEST_EXACT)
        exact = Builder(self._catalog, exact=True).hypothesis(concrete._call).space
        return eigenblocks.eigenblocks(space, exact, shown)

    def subs(self, **sizes: Any) -> "Structure":
        """The structure with symbols filled in, by name.

        The length of symbolic lists may be filled in too.
        """
        return self._subs(checked_values(sizes, self._symbols))

    def _subs(self, values: Mapping[str, Any]) -> "Structure":
        if not values.keys() & self._symbols.keys():
            return self
        return self._with(self._catalog._language.checked(self._call.subs(values)))

    @property
    def _open_sizes(self) -> dict[str, str]:
        return {name: kind for name, kind in self._symbols.items() if kind != "samples"}

    def _sized(self, variables: int, columns: Sequence[str] = ()) -> "Structure":
        """With one open size, and the names in a graph, taken from the variables."""
        structure = self._with(_numbered(self._call, variables, columns))
        if structure._call == self._call:
            structure = self
        sizes = structure._open_sizes
        if len(sizes) > 1 or "sizes" in sizes.values():
            raise HypalgebraError(
                f"{structure!r} leaves {listing(sizes)} open, "
                "and the number of variables settles only one size"
            )
        for name in sizes:
            try:
                order = structure.dimension
                fitting = [n for n in range(1, variables + 1) if filled(order, {name: n}) == variables]
            except HypalgebraError:
                fitting = [variables]  # Forms that cannot have a symbolic size.
            if len(fitting) != 1:
                how = "do not settle" if fitting else "fit no"
                raise HypalgebraError(f"{variables} variables {how} {name} in {structure!r}")
            return structure._subs({name: fitting[0]})
        return structure

    def _wrapped(self, form: str, samples: Size) -> "Structure":
        """With `common` or `separate` put in, under any hypothesis on the means."""

        def wrap(call: Call) -> Call:
            if call.name in WRAPPERS:
                return replace(call, arguments=(wrap(call.arguments[0]), *call.arguments[1:]))
            return Call(form, (call, samples))

        wrapped = self._with(wrap(self._call))
        wrapped._recognised = self._recognised
        for key, built in self._built.items():
            wrapped._built[key] = replace(built, samples=samples, common=form == "common")
        return wrapped


def richest_catalog(values: Iterable[Any]) -> Catalog:
    """Of the structures among these values, so that a user's entries stay known in a combination."""
    catalogs = [value._catalog for value in values if isinstance(value, Structure)]
    return max([built_in(), *catalogs], key=lambda catalog: len(catalog.structures) + len(catalog.edges))


def length_symbol(symbols: Mapping[str, str]) -> sympy.Symbol:
    """m, the length of symbolic lists, unless a size has that name."""
    return size_symbol(
        next(name for name in ("m", "M", *(f"m_{n}" for n in range(99))) if name not in symbols)
    )


def checked_values(sizes: Mapping[str, Any], symbols: Mapping[str, str]) -> dict[str, Any]:
    """Values for symbols. A length makes each symbolic list p into [p_1, …, p_m]."""
    values = {name: tuple(v) if isinstance(v, list | range | np.ndarray) else v for name, v in sizes.items()}
    lists = [name for name, kind in symbols.items() if kind == "sizes"]
    length = values.pop(length_symbol(symbols).name, None) if lists else None
    for name, value in values.items():
        if name not in symbols:
            raise HypalgebraError(f"there is no symbolic size {name!r}. {suggestion(name, symbols)}")
        if name not in lists and not isinstance(value, sympy.Expr):
            values[name] = (
                size_symbol(value) if isinstance(value, str) else limits.whole(name, value, 0, limits.GROUPS)
            )
    if length is not None:
        length = limits.whole("the length of the lists", length, 1, limits.VARIABLES)
        for name in lists:
            value = values.setdefault(name, tuple(listed_symbol(size_symbol(name), n) for n in range(length)))
            if not isinstance(value, tuple) or len(value) != length:
                raise HypalgebraError(f"{name} must be a list of {length} sizes")
    return values


def _numbered(call: Call, variables: int, columns: Sequence[str]) -> Call:
    """Names of columns in a graph over all the variables become their numbers."""
    if call.name == "graphical":
        order = call.arguments[0] if is_number(call.arguments[0]) else variables
        names = columns if order == len(columns) else ()
        edges = graphs.read_edges(call.arguments[1], order, names)
        graphs.chordal_graph(order, edges, names if any(map(str.isalpha, call.arguments[1])) else ())
        return Call(call.name, (order, graphs.written_edges(edges)))
    if call.name in WRAPPERS:
        return replace(
            call, arguments=(_numbered(call.arguments[0], variables, columns), *call.arguments[1:])
        )
    return call
