"""The public face of a hypothesis."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from .. import limits
from ..display import Displayed
from ..errors import HypalgebraError, listing
from ..hypotheses import Eigenblocks, Size, Space, block_order, eigenblocks, matrix_of_symbols
from .spelling import Spelling, checked_values, in_own_symbols, own_symbols_in
from .vocabulary import Call, Catalog, both, built_in, grammar_of, size_symbol

# A whole number, a sympy expression, or the name of a symbol.
SizeLike: TypeAlias = int | sympy.Expr | str

# A list of sizes, or a symbol that stands for a list of any length.
SizesLike: TypeAlias = Sequence[SizeLike] | np.ndarray | sympy.Symbol | str

_LARGEST_WRITTEN = 400
_LARGEST_EXACT = 120


class Component(NamedTuple):
    """`count` unknown matrices of order `rank`, whose eigenvalues occur `multiplicity` times each in Σ.

    `kind` is the number of real parameters in an off-diagonal entry. Separators of a graph count negatively.
    """

    rank: Size
    multiplicity: Size
    kind: int
    count: Size  # type: ignore[assignment]  # It hides the tuple's method of that name.


class Structure(Displayed):
    """A hypothesis on the covariance matrix, and perhaps on the means, in the structure language.

    With numbers for the sizes, two spellings of one hypothesis are equal, and `a <= b` says whether
    a is nested in b. `a & b` is both hypotheses at once, under the catalog's name if it has one.

    Parameters
    ----------
    expression : str or Structure
        Such as "block_compound(3, 2)". A size may be a symbol, or be left out.
    catalog : Catalog, optional
        Where the names are looked up. By default it is the built-in catalog.

    Raises
    ------
    HypalgebraError
        If the text cannot be read. The message marks the place.

    Examples
    --------
    >>> Structure("compound(3)").matrix()
    Matrix([
    [a, b, b],
    [b, a, b],
    [b, b, a]])
    >>> Structure("compound(3)") == Structure("circular(3)")
    True
    >>> Structure("circular(4)") & Structure("block_independent([2, 2])")
    spherical(4)
    """

    def __init__(self, expression: "str | Structure | Spelling", catalog: Catalog | None = None) -> None:
        self._spelling: Spelling = spelling_of(expression, catalog)

    def __str__(self) -> str:
        return str(self._spelling)

    def __repr__(self) -> str:
        return repr(self._spelling)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Structure):
            return NotImplemented
        if self._spelling.symbols or other._spelling.symbols:
            return self._spelling.call == other._spelling.call
        return self._spelling.hypothesis() == other._spelling.hypothesis()

    def __hash__(self) -> int:
        if self._spelling.symbols:
            return hash(self._spelling.call)
        return hash(self._spelling.hypothesis())

    def __le__(self, other: "Structure") -> bool:
        _require_numbers(self._spelling, "nesting")
        _require_numbers(other._spelling, "nesting")
        return self._spelling.hypothesis().nesting_in(other._spelling.hypothesis()).is_certain

    def __and__(self, other: "Structure | str") -> "Structure":
        if not isinstance(other, Structure | str):
            return NotImplemented
        catalog = richest_catalog([self, other])
        first, second = spelling_of(self, catalog), spelling_of(other, catalog)
        call = grammar_of(catalog).structure(both(first.call, second.call))
        spelling = Spelling(call, catalog, first.own_symbols | second.own_symbols)
        if any(graph.labelled for graph in spelling.graphs):  # Its nodes may yet turn out to name columns.
            return Structure(spelling)
        try:
            return Structure(spelling.with_call(call.with_core(spelling.named_core)))
        except HypalgebraError:
            if not spelling.open_sizes:
                raise
            return Structure(spelling)  # Data, or `subs`, may still settle the sizes.

    def __rand__(self, other: str) -> "Structure":
        if not isinstance(other, str):
            return NotImplemented
        return Structure(other, self._spelling.catalog) & self

    @property
    def _space(self) -> Space:
        hypothesis = self._spelling.hypothesis()
        if hypothesis.runs:
            raise HypalgebraError("the samples have structures of their own; ask one of those")
        return hypothesis.space

    @property
    def _closed_space(self) -> Space:
        if self._space.model is not None:
            raise self._spelling.refusal()
        return self._space

    def _own(self, size: Size) -> Size:
        return in_own_symbols(size, self._spelling.own_symbols)

    @property
    def dimension(self) -> Size:
        """The number of variables."""
        return self._own(self._spelling.dimension)

    @property
    def parameters(self) -> Size:
        """The number of free parameters in one covariance matrix."""
        return 0 if self._spelling.hypothesis().known else self._own(self._space.parameters)

    @property
    def components(self) -> tuple[Component, ...]:
        """The families of like components, in the order of the basis."""
        return tuple(
            Component(
                self._own(family.rank), self._own(family.multiplicity), family.kind, self._own(family.times)
            )
            for family in self._closed_space.families
        )

    @property
    def basis(self) -> np.ndarray:
        """Q, free of the parameters, with QᵀΣQ block-diagonal: component by component, copy by copy.

        Q is orthogonal if the structure holds the identity.
        """
        _require_numbers(self._spelling, "the basis")
        if self._closed_space.signed:
            raise HypalgebraError("a graph has overlapping cliques, and no basis that makes Σ block-diagonal")
        return self._space.basis

    @property
    def description(self) -> str:
        """The hypothesis in words."""
        return self._spelling.description

    @property
    def name(self) -> str | None:
        """How the catalog spells this structure, if it has it."""
        call = self._spelling.recognised.get(self._spelling.call, self._spelling.call)
        if call.name in self._spelling.catalog.structures:
            return str(call)
        return None

    def matrix(self) -> sympy.ImmutableMatrix:
        """The general member.

        Returns
        -------
        sympy.ImmutableMatrix
            Σ, with a symbol for each parameter. For a graph, whose constraints are on the inverse, Σ⁻¹.

        Raises
        ------
        HypalgebraError
            If a size is a symbol, or there are more than 400 variables.

        Examples
        --------
        >>> Structure("block_scalar([2, 1])").matrix().diagonal()
        Matrix([[a, a, b]])
        """
        _require_numbers(self._spelling, "the matrix")
        limits.whole("the order of a matrix of symbols", self.dimension, 1, _LARGEST_WRITTEN)
        if self._spelling.hypothesis().known:
            return known_matrix(self._spelling)
        return matrix_of_symbols(self._space)

    def eigenblocks(self) -> Eigenblocks:
        """The eigenblocks U and eigenmatrices Λ with Σ·U = U·Λ, exactly.

        Returns
        -------
        Eigenblocks
            With `matrix`, which is Σ, and `blocks`, each with its `U` and `eigenmatrix`.

        Raises
        ------
        HypalgebraError
            For a graph, a structure without the identity, or more than 120 variables. The size of a
            block may be a symbol, but no other size.

        Examples
        --------
        >>> found = Structure("block_circular(4, p)").eigenblocks()
        >>> [block.eigenmatrix for block in found.blocks]
        [R_0 + 2*R_1 + R_2, R_0 - R_2, R_0 - R_2, R_0 - 2*R_1 + R_2]
        """
        spelling, shown_order = self._spelling, None
        if list(spelling.symbols.values()) == ["size"]:
            (name,) = spelling.symbols
            # The matrices of the blocks do not depend on their size, so any one size shows them.
            if all(block_order(self.subs(**{name: size})._closed_space) == size for size in (2, 3)):
                spelling, shown_order = spelling.subs({name: 2}), self._own(size_symbol(name))
        _require_numbers(spelling, "the eigenblock decomposition")
        space = Structure(spelling)._closed_space
        if space.signed or not space.orthogonal:
            raise HypalgebraError("only a linear structure that holds the identity has fixed eigenblocks")
        limits.whole("the order of an exact decomposition", space.dimension, 1, _LARGEST_EXACT)
        return eigenblocks(space, spelling.in_exact_bases().space, shown_order)

    def subs(self, **sizes: SizeLike | SizesLike) -> "Structure":
        """The structure with symbols filled in.

        Parameters
        ----------
        **sizes : int, list of int, or sympy expression
            A value for each symbol, by name. The length m of symbolic lists may be given too.

        Returns
        -------
        Structure

        Raises
        ------
        HypalgebraError
            If there is no symbol of that name, or a value is no size.

        Examples
        --------
        >>> Structure("hyper_block(p, k)").subs(p=[5, 2], k=[2, 3])
        hyper_block([5, 2], [2, 3])
        """
        filled = self._spelling.subs(checked_values(sizes, self._spelling.symbols))
        return Structure(filled.with_own_symbols(own_symbols_in(list(sizes.values()))))


# A structure, or its text.
StructureLike: TypeAlias = str | Structure


def spelling_of(structure: StructureLike | Spelling | Call, catalog: Catalog | None = None) -> Spelling:
    """What is behind a structure. With a catalog, its names are looked up there."""
    if isinstance(structure, Structure):
        structure = structure._spelling
    if not isinstance(structure, Spelling):
        catalog = catalog or built_in()
        return Spelling(grammar_of(catalog).structure(structure), catalog)
    if catalog is None or catalog is structure.catalog:
        return structure
    return Spelling(grammar_of(catalog).checked(structure.call), catalog, structure.own_symbols)


def known_matrix(spelling: Spelling) -> sympy.ImmutableMatrix:
    """The known matrix as it was written."""
    core = spelling.call.cores[0]
    if core.sizes:
        return sympy.ImmutableMatrix(sympy.eye(core.sizes[0]))
    entries = np.array(core.arguments[0]).tolist()
    return sympy.ImmutableMatrix(
        [[int(each) if each.is_integer() else each for each in row] for row in entries]
    )


def richest_catalog(values: Iterable[object]) -> Catalog:
    """The largest catalog of the structures among these values, so that a user's entries stay known."""
    catalogs = [spelling_of(value).catalog for value in values if isinstance(value, Structure | Spelling)]
    return max([built_in(), *catalogs], key=lambda catalog: len(catalog.structures) + len(catalog.edges))


def _require_numbers(spelling: Spelling, what: str) -> None:
    if spelling.symbols:
        raise HypalgebraError(f"{what} needs numbers for {listing(spelling.symbols)}; use subs")
