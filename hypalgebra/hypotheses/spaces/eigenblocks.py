"""The eigenblock decomposition in exact form: Σ·U = U·Λ, with U free of the unknown parameters.

See Coelho, "The eigenblock and eigenmatrix decomposition of a matrix".
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import sympy

from ... import turns
from ...display import Displayed
from ..sizes import Size
from .entries import matrix_of_symbols, recognised_number
from .space import Space


class Eigenblock(NamedTuple):
    """Σ·U = U·eigenmatrix."""

    U: sympy.MatrixExpr
    eigenmatrix: sympy.MatrixExpr


class Eigenblocks(NamedTuple):
    """`matrix` is Σ. Where Σ = Σ_ℓ M_ℓ ⊗ R_ℓ, it is a block matrix in the symbols R_ℓ."""

    matrix: sympy.MatrixExpr
    blocks: tuple[Eigenblock, ...]

    # A named tuple can have no other base class.
    _repr_html_, _repr_markdown_ = Displayed._repr_html_, Displayed._repr_markdown_  # type: ignore[misc]


def block_order(space: Space) -> int:
    """q, if the space is C ⊗ (all symmetric matrices of order q), and else 1."""
    order = space.families[0].rank
    if order == 1:
        return 1
    for family in space.families:
        if family.rank != order or family.kind > 1 or space.dimension % order:
            return 1
        of_outer = family.basis[::order, None, :, :1]
        expected = of_outer * np.eye(order)[None, :, None, :, None]
        if not np.allclose(expected.reshape(family.basis.shape), family.basis):
            return 1
    return int(order)


def outer_space(space: Space, order: int) -> Space:
    """C, from C ⊗ (all symmetric matrices of this order)."""
    if order == 1:
        return space
    families = [
        replace(family, rank=1, vectors=family.basis[::order, :, :1], label=None) for family in space.families
    ]
    return Space(space.dimension // order, tuple(families))


def eigenblocks(space: Space, exact: Space, shown_order: Size | None = None) -> Eigenblocks:
    """`exact` is the same space with a basis of sympy numbers. `shown_order` is a symbolic block size."""
    order = block_order(space)
    matrix = matrix_of_symbols(outer_space(space, order))
    of_outer = list(_plain_eigenblocks(matrix, outer_space(exact, order)))
    if order == 1:
        return Eigenblocks(matrix, tuple(of_outer))

    # Each parameter of C becomes a symmetric block, and each U of C becomes U ⊗ I.
    size = shown_order or order
    symbols = dict.fromkeys(symbol for entry in matrix for symbol in sorted(entry.free_symbols, key=str))
    named = {symbol: sympy.MatrixSymbol(f"R_{number}", size, size) for number, symbol in enumerate(symbols)}
    blocks = []
    for frame, eigenvalue in of_outer:
        if shown_order is None:
            widened = sympy.kronecker_product(frame, sympy.eye(size))
        else:
            widened = sympy.KroneckerProduct(frame, sympy.Identity(size))
        blocks.append(Eigenblock(widened, _in_blocks(eigenvalue[0], named, size)))
    rows = [[_in_blocks(entry, named, size) for entry in row] for row in matrix.tolist()]
    return Eigenblocks(sympy.BlockMatrix(rows), tuple(blocks))


def _plain_eigenblocks(matrix: sympy.ImmutableMatrix, exact: Space) -> Iterator[Eigenblock]:
    """One for each copy of a real component, and one for each other component."""
    for family in exact.families:
        for component in np.moveaxis(family.basis, 1, 0):
            copies = list(np.moveaxis(component, 2, 0))
            if family.kind > 1:
                copies = [component.reshape(len(component), -1)]
            frames = [sympy.ImmutableMatrix(np.vectorize(_exact, "O")(copy)) for copy in copies]
            eigenmatrix = _eigenmatrix(matrix, frames[0])
            yield from (Eigenblock(frame, eigenmatrix) for frame in frames)


def _in_blocks(
    entry: sympy.Expr, named: Mapping[sympy.Symbol, sympy.MatrixSymbol], size: Size
) -> sympy.MatrixExpr:
    terms = [entry.coeff(symbol) * block for symbol, block in named.items() if entry.has(symbol)]
    if not terms:
        return sympy.ZeroMatrix(size, size)
    return sum(terms[1:], terms[0])


def _exact(value: float | sympy.Expr) -> sympy.Expr:
    """A basis that was found numerically has doubles in it."""
    if isinstance(value, float | sympy.Float):
        return recognised_number(value)
    return sympy.sympify(value)


def _eigenmatrix(matrix: sympy.ImmutableMatrix, frame: sympy.ImmutableMatrix) -> sympy.ImmutableMatrix:
    if frame.cols > 1:
        return (frame.T * matrix * frame).expand()
    # One row of Σ·u = λ·u gives λ, and keeps sums of sines and cosines short.
    with turns.EVALUATING:
        row = next(number for number, entry in enumerate(frame) if abs(entry.evalf()) > 1e-9)
    value = ((matrix[row, :] * frame)[0] / frame[row]).expand()
    terms = [symbol * _simplest(value.coeff(symbol)) for symbol in value.free_symbols]
    return sympy.ImmutableMatrix([sympy.Add(*terms)])


def _simplest(factor: sympy.Expr) -> sympy.Expr:
    """A sum of sines and cosines as the fraction that it is, if it is one."""
    if abs(float(factor)) <= 1e-12:
        return sympy.S.Zero
    rounded = recognised_number(float(factor))
    if rounded.is_Rational:
        return rounded
    return factor
