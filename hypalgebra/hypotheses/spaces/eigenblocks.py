"""The eigenblock decomposition in exact form: Σ·U = U·Λ, with U free of the unknown parameters."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import sympy

from ...language.building.naming import matrix_of_symbols, recognised_number
from ..sizes import Size
from .space import Space


class Eigenblock(NamedTuple):
    """Σ·U = U·eigenmatrix."""

    U: Any
    eigenmatrix: Any


class Eigenblocks(NamedTuple):
    """`matrix` is Σ. Where Σ = Σ_ℓ M_ℓ ⊗ R_ℓ, it is a block matrix in the symbols R_ℓ."""

    matrix: Any
    blocks: tuple[Eigenblock, ...]


def block_order(space: Space) -> int:
    """q, if the space is C ⊗ (all symmetric matrices of order q), and else 1."""
    order = space.families[0].rank
    for family in space.families:
        if family.rank != order or family.kind > 1 or space.dimension % order:
            return 1
        expected = family.basis[::order, None, :, :1] * np.eye(order)[None, :, None, :, None]
        if not np.allclose(expected.reshape(family.basis.shape), family.basis):
            return 1
    return int(order)


def outer_space(space: Space, order: int) -> Space:
    """C, from C ⊗ (all symmetric matrices of this order)."""
    if order == 1:
        return space
    parts = tuple(replace(f, rank=1, basis=f.basis[::order, :, :1]) for f in space.families)
    return Space(space.dimension // order, parts)


def eigenblocks(space: Space, exact: Space, shown_order: Size = None) -> Eigenblocks:
    """`exact` is the same space with a basis of sympy numbers. `shown_order` is a symbolic block size."""
    order = block_order(space)
    matrix = matrix_of_symbols(outer_space(space, order))
    size = order if shown_order is None else shown_order
    symbols = list(dict.fromkeys(s for entry in matrix for s in sorted(entry.free_symbols, key=str)))
    named = {symbol: sympy.MatrixSymbol(f"R_{number}", size, size) for number, symbol in enumerate(symbols)}

    def in_blocks(entry: sympy.Expr) -> Any:
        terms = [entry.coeff(symbol) * block for symbol, block in named.items() if entry.has(symbol)]
        return sum(terms[1:], terms[0]) if terms else sympy.ZeroMatrix(size, size)

    blocks = []
    for family in outer_space(exact, order).families:
        for component in np.moveaxis(family.basis, 1, 0):
            copies = (
                np.moveaxis(component, 2, 0) if family.kind == 1 else [component.reshape(len(component), -1)]
            )
            frames = [sympy.ImmutableMatrix(np.vectorize(_exact, "O")(copy)) for copy in copies]
            value = _eigenmatrix(matrix, frames[0])
            for frame in frames:
                if order == 1:
                    blocks.append(Eigenblock(frame, value))
                elif shown_order is None:
                    blocks.append(
                        Eigenblock(sympy.kronecker_product(frame, sympy.eye(size)), in_blocks(value[0]))
                    )
                else:
                    blocks.append(
                        Eigenblock(sympy.KroneckerProduct(frame, sympy.Identity(size)), in_blocks(value[0]))
                    )
    if order > 1:
        matrix = sympy.BlockMatrix([[in_blocks(entry) for entry in row] for row in matrix.tolist()])
    return Eigenblocks(matrix, tuple(blocks))


def _exact(value: Any) -> sympy.Expr:
    return recognised_number(value) if isinstance(value, float | sympy.Float) else sympy.sympify(value)


def _eigenmatrix(matrix: Any, frame: Any) -> Any:
    if frame.cols > 1:
        return (frame.T * matrix * frame).expand()
    # One row of Σ·u = λ·u gives λ, and keeps sums of sines and cosines short.
    row = next(number for number, entry in enumerate(frame) if abs(entry.evalf()) > 1e-9)
    value = ((matrix[row, :] * frame)[0] / frame[row]).expand()
    terms = ((symbol, value.coeff(symbol)) for symbol in value.free_symbols)
    return sympy.ImmutableMatrix([sympy.Add(*(symbol * _simplest(factor) for symbol, factor in terms))])


def _simplest(factor: sympy.Expr) -> sympy.Expr:
    rounded = recognised_number(float(factor)) if abs(float(factor)) > 1e-12 else sympy.S.Zero
    return rounded if rounded.is_Rational else factor
