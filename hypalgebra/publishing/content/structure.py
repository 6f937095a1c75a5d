"""A structure in a report: in words, as a matrix of unknowns, and in the basis that splits it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy

from ...errors import HypalgebraError, listing
from ...hypotheses import (
    SizeValues,
    Space,
    block_order,
    labels,
    matrix_of_symbols,
    outer_space,
    recognised_number,
)
from ...language import IDENTITY, Spelling, Structure, spelling_of
from ..document import Equation, Math, Node, Spelled, say
from ..math.dialects import TEXT
from ..math.typesetting import Typesetter
from ..math.vocabulary import Kron
from .canonical_form import DIAGONAL_DOTS, Unknowns, canonical_form
from .wording import sentence

# Orders of matrices. One that is too large to be shown whole is shown by its top left corner.
_LARGEST_WHOLE = 8
_LARGEST_CORNER = 5
_LARGEST_BUILT = 60  # beyond this the matrix of symbols is not worth its time
_LARGEST_BASIS = 6

# In characters.
_WIDEST_MATRIX = 55
_COLUMN_GAP = 2

_ROUNDING_NOISE = 1e-12  # The columns of a basis have lengths near 1, so a smaller entry is a 0.
_OFF_THE_DIAGONAL = 1e-8  # the largest entry there of a basis that counts as the identity

_SIGMA, _U = sympy.symbols("Sigma U")
_ROW_DOTS, _COLUMN_DOTS = sympy.symbols("cdots vdots")
_INVERSE = Spelled(text="Σ⁻¹", latex=r"\Sigma^{-1}", typst="Σ^(-1)")

# By the name that an entry of the catalog gives its basis.
_BASES = {
    "Helmert": (
        "the Helmert matrix H has a constant first column, "
        "and its column j contrasts entry j with those before it"
    ),
    "Hartley": (
        "the Hartley matrix F of order ν has the columns (cos + sin)(2πij/ν)/√ν, "
        "down i = 0, …, ν − 1, for the frequencies j = 0, 1, −1, 2, −2 and so on"
    ),
    "two-level Helmert": (
        "its columns are the mean, the contrasts between groups, and the contrasts within each group"
    ),
}


class Example(NamedTuple):
    """A structure in numbers, and the `sizes` that were put in for its symbols, if it had any."""

    space: Space
    sizes: SizeValues


def structure_nodes(
    structure: Structure, space: Space, example: Example | None = None, kind: int = 1
) -> Iterator[Node]:
    """`space` is that of the structure. Where its sizes are symbols, the `example` supplies a matrix.

    For complex or quaternion data both are the real structure's, and `kind` is 2 or 4.
    """
    yield say(sentence(structure.description))
    spelling = spelling_of(structure)
    if (
        spelling.hypothesis().known
        and space.concrete
        and space.dimension <= _LARGEST_BUILT
        and spelling.call.cores[0].name != IDENTITY
    ):
        yield Equation(_SIGMA, _cut_to_fit(sympy.Matrix(structure.matrix())))
    if not _has_unknowns_to_show(spelling):
        return
    if space.model is not None:
        with suppress(HypalgebraError):  # The report can do without the matrix.
            yield from _matrix_of_model(space, space.model.is_of_inverse)
        yield say("Its estimate has no closed form, so a test of it is simulated.")
        return
    if kind > 1:
        numbers = "complex" if kind == 2 else "quaternions"
        yield say(f"The variables are {numbers}, so Σ and its unknown blocks are Hermitian.")
    unknowns = Unknowns(kind=kind)
    instance = Example(space, {}) if space.concrete else example
    needs_no_basis = instance is not None and _has_identity_as_basis(instance.space)

    # Where no change of basis is needed, the canonical form repeats the matrix, and does so more briefly.
    is_small = space.concrete and space.dimension <= _LARGEST_WHOLE
    if kind == 1 and instance is not None and (is_small or not needs_no_basis):
        with suppress(HypalgebraError):  # The report can do without the matrix.
            yield from _matrix_of_unknowns(instance)

    if space.signed or _is_one_block(space):
        return
    if needs_no_basis:
        yield say("It is block-diagonal as it stands:")
        yield from canonical_form(space, _SIGMA, unknowns)
        return
    yield from _change_of_basis(structure, space, "Q", unknowns)


def alternative_basis(structure: Structure, space: Space, kind: int) -> Iterator[Node]:
    """That of an alternative, which is called R, if it needs one."""
    if space.signed or _is_one_block(space) or not _has_unknowns_to_show(spelling_of(structure)):
        return
    if all(family.label is not None and labels.in_own_basis(family.label) for family in space.families):
        return
    yield from _change_of_basis(structure, space, "R", Unknowns("tau", "Psi", kind))


def _has_unknowns_to_show(spelling: Spelling) -> bool:
    """Whether it is one structure for all samples, with a parameter."""
    return not spelling.hypothesis().known and len(set(spelling.call.cores)) == 1


def _change_of_basis(structure: Structure, space: Space, letter: str, unknowns: Unknowns) -> Iterator[Node]:
    basis = sympy.Symbol(letter)
    article = "An orthogonal" if space.orthogonal else "A"
    yield say(f"{article} matrix ", Math(basis), ", free of the unknown parameters, makes it block-diagonal:")
    in_new_basis = Spelled(
        f"{letter}ᵀΣ{letter}", rf"{letter}^{{\top}} \Sigma {letter}", f"{letter}^top Σ {letter}"
    )
    yield from canonical_form(space, in_new_basis, unknowns)
    yield from _named_bases(structure, basis)
    if space.concrete:
        yield from _basis_in_numbers(space, basis)


def _has_identity_as_basis(space: Space) -> bool:
    """The columns are counted first, since a graph has many more of them than variables."""
    columns = sum(family.count * family.size for family in space.families)
    if columns != space.dimension:
        return False
    basis = space.basis
    is_diagonal = np.count_nonzero(np.abs(basis) > _OFF_THE_DIAGONAL) == columns
    return is_diagonal and np.allclose(basis.diagonal(), 1)


def _is_one_block(space: Space) -> bool:
    """Whether it is one component with one copy, so that there is nothing to split."""
    if len(space.families) != 1:
        return False
    (family,) = space.families
    return family.count == 1 and family.multiplicity == 1


# The matrix.


def _matrix_of_unknowns(instance: Example) -> Iterator[Node]:
    """Σ, in blocks R_0, R_1, … if it has a pattern of blocks. A graph has its pattern in Σ⁻¹."""
    space = instance.space
    order = block_order(space) if space.orthogonal and not space.signed else 1
    outer = outer_space(space, order)
    is_single_block = order > 1 and outer.dimension == 1
    if outer.dimension > _LARGEST_BUILT or is_single_block:
        return
    names = None
    if order > 1:
        names = [sympy.Symbol(f"R_{number}") for number in range(outer.parameters)]
    matrix = _cut_to_fit(matrix_of_symbols(outer, names))
    yield say(_introduction(instance.sizes, order))
    yield Equation(_INVERSE if space.signed else _SIGMA, matrix)


def _matrix_of_model(space: Space, is_of_inverse: bool) -> Iterator[Node]:
    if space.dimension <= _LARGEST_BUILT:
        yield Equation(_INVERSE if is_of_inverse else _SIGMA, _cut_to_fit(matrix_of_symbols(space)))


def _cut_to_fit(matrix: sympy.Matrix) -> sympy.Matrix:
    """The whole matrix if it fits on the page, and else a corner that does, with dots for the rest."""
    size = matrix.rows if matrix.rows <= _LARGEST_WHOLE else _LARGEST_CORNER
    while size > 1 and _width(matrix[:size, :size]) > _WIDEST_MATRIX:
        size -= 1
    if size == matrix.rows:
        return matrix
    rows = [[*row, _ROW_DOTS] for row in matrix[:size, :size].tolist()]
    rows.append([_COLUMN_DOTS] * size + [DIAGONAL_DOTS])
    return sympy.Matrix(rows)


def _width(matrix: sympy.Matrix) -> float:
    typesetter = Typesetter(TEXT)
    return sum(max(map(typesetter.width, column)) + _COLUMN_GAP for column in matrix.T.tolist())


def _introduction(sizes: SizeValues, order_of_blocks: int) -> str:
    has_blocks = order_of_blocks > 1
    if not sizes:
        if has_blocks:
            return f"As a matrix with symmetric blocks of order {order_of_blocks}:"
        return "As a matrix:"
    settings = []
    for name, value in sizes.items():
        shown = list(value) if isinstance(value, tuple) else value
        settings.append(f"{name} = {shown}")
    if has_blocks:
        return f"For example, at {listing(settings)}, with symmetric blocks:"
    return f"For example, at {listing(settings)}:"


# The basis.


def _named_bases(structure: Structure, basis: sympy.Symbol) -> Iterator[Node]:
    """Those that the catalog gives for the named structures in it, whether written or recognised."""
    spelling = spelling_of(structure)
    names = []
    for call in spelling.call.walk():
        entry = spelling.catalog.structures.get(spelling.recognised.get(call, call).name)
        if entry is not None and entry.basis:
            names.append(entry.basis)
    for name in dict.fromkeys(names):
        ending = f": {_BASES[name]}." if name in _BASES else "."
        yield say(Math(basis), f" is built from the {name} basis{ending}")


def _basis_in_numbers(space: Space, name: sympy.Symbol) -> Iterator[Node]:
    """The basis if it is small, or U in U ⊗ I if the structure is a pattern of blocks."""
    order = block_order(space)
    outer = outer_space(space, order)
    if outer.dimension > _LARGEST_BASIS:
        return
    basis = sympy.Matrix([list(map(_exact_entry, row)) for row in outer.basis.tolist()])
    if order > 1:
        yield say("It is ", Math(Kron(_U, sympy.IndexedBase("I")[order])), ", with")
        yield Equation(_U, basis)
    else:
        yield Equation(name, basis)


def _exact_entry(entry: float) -> sympy.Expr:
    if abs(entry) <= _ROUNDING_NOISE:
        return sympy.S.Zero
    return recognised_number(entry)
