"""A structure in a report: in words, as a matrix of unknowns, and in the basis that splits it."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
import sympy

from ...errors import HypalgebraError
from ...hypotheses import (
    Space,
    block_order,
    matrix_of_symbols,
    outer_space,
    recognised_number,
)
from ...language import IDENTITY, Spelling, Structure, spelling_of
from ..document import Equation, Math, Node, say
from ..math.dialects import TEXT
from ..math.spelled import tex
from ..math.typesetting import Typesetter
from ..math.vocabulary import Kron
from .canonical_form import DIAGONAL_DOTS, canonical_form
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

_SIGMA, _Q, _U = sympy.symbols("Sigma Q U")
_ROW_DOTS, _COLUMN_DOTS = sympy.symbols("cdots vdots")
_INVERSE = tex(r"\Sigma^{-1}")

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


def structure_nodes(structure: Structure, space: Space) -> Iterator[Node]:
    """`space` is that of the structure."""
    yield say(sentence(structure.description))
    spelling = spelling_of(structure)
    yield from known_matrix_nodes(structure, space, _SIGMA)
    if not has_unknowns_to_show(spelling):
        return
    if space.model is not None:
        with suppress(HypalgebraError):  # The report can do without the matrix.
            yield from _matrix_of_model(space, space.model.is_of_inverse)
        yield say("Its estimate has no closed form, so a test of it is simulated.")
        return
    needs_no_basis = space.concrete and _has_identity_as_basis(space)

    # Where no change of basis is needed, the canonical form repeats the matrix, and does so more briefly.
    if space.concrete and (space.dimension <= _LARGEST_WHOLE or not needs_no_basis):
        for order, equation in matrix_of_unknowns(space, "R"):
            yield say(f"As a matrix with symmetric blocks of order {order}:" if order > 1 else "As a matrix:")
            yield equation
    if space.signed or is_one_block(space):
        return
    if needs_no_basis:
        yield say("It is block-diagonal as it stands:")
        yield from canonical_form(space, _SIGMA)
        return
    article = "An orthogonal" if space.orthogonal else "A"
    yield say(f"{article} matrix ", Math(_Q), ", free of the unknown parameters, makes it block-diagonal:")
    yield from canonical_form(space, tex(r"Q^\top \Sigma Q"))
    yield from _named_bases(structure, _Q)
    if space.concrete:
        yield from _basis_in_numbers(space, _Q)


def known_matrix_nodes(structure: Structure, space: Space, name: sympy.Symbol) -> Iterator[Node]:
    spelling = spelling_of(structure)
    is_written = spelling.hypothesis().known and spelling.call.cores[0].name != IDENTITY
    if is_written and space.concrete and space.dimension <= _LARGEST_BUILT:
        yield Equation(name, cut_to_fit(sympy.Matrix(structure.matrix())))


def has_unknowns_to_show(spelling: Spelling) -> bool:
    """Whether it is one structure for all samples, with a parameter."""
    return not spelling.hypothesis().known and len(set(spelling.call.cores)) == 1


def _has_identity_as_basis(space: Space) -> bool:
    """The columns are counted first, since a graph has many more of them than variables."""
    columns = sum(family.count * family.size for family in space.families)
    if columns != space.dimension:
        return False
    basis = space.basis
    is_diagonal = np.count_nonzero(np.abs(basis) > _OFF_THE_DIAGONAL) == columns
    return is_diagonal and np.allclose(basis.diagonal(), 1)


def is_one_block(space: Space) -> bool:
    """Whether it is one component with one copy, so that there is nothing to split."""
    if len(space.families) != 1:
        return False
    (family,) = space.families
    return family.count == 1 and family.multiplicity == 1


# The matrix.


def matrix_of_unknowns(space: Space, of_blocks: str, of_entries: str = "") -> Iterator[tuple[int, Equation]]:
    """Σ, if it can be shown, after the order of its blocks. A graph has its pattern in Σ⁻¹.

    The unknowns are these letters with numbers. Entries are a, b, … if they are given none.
    """
    order = block_order(space) if space.orthogonal and not space.signed else 1
    outer = outer_space(space, order)
    is_single_block = order > 1 and outer.dimension == 1
    if outer.dimension > _LARGEST_BUILT or is_single_block or space.directed:
        return
    letter = of_blocks if order > 1 else of_entries
    names = [sympy.Symbol(f"{letter}_{number}") for number in range(outer.parameters)] if letter else None
    with suppress(HypalgebraError):  # The report can do without the matrix.
        yield (
            order,
            Equation(_INVERSE if space.signed else _SIGMA, cut_to_fit(matrix_of_symbols(outer, names))),
        )


def _matrix_of_model(space: Space, is_of_inverse: bool) -> Iterator[Node]:
    if space.dimension <= _LARGEST_BUILT:
        yield Equation(_INVERSE if is_of_inverse else _SIGMA, cut_to_fit(matrix_of_symbols(space)))


def cut_to_fit(matrix: sympy.Matrix) -> sympy.Matrix:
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
