"""The columns of a basis in numbers, in terms of a standard matrix where they are part of one."""

import numpy as np
import sympy

from ...hypotheses import Size, hartley, helmert, quotient
from .columns import Basis, Columns, chosen, kron, standard

_ROUNDING = 1e-10


def columns_from(matrix: np.ndarray, before: Size, width: Size) -> Columns:
    """The `width` columns of the matrix that follow the first `before`, which may depend on an index."""
    order, all_columns = matrix.shape
    first_used = int((np.abs(matrix).max(axis=1) > _ROUNDING).argmax())
    if _are_close(matrix, np.eye(order, min(all_columns, order - first_used), -first_used)):
        return chosen(standard("I", order), first_used + before, width)
    for size in range(min(order, all_columns), 1, -1):
        if (
            order % size
            or all_columns % size
            or width % size
            or not (sympy.sympify(before) / size).expand().is_integer
        ):
            continue
        outer = matrix[::size, ::size]
        if _are_close(matrix, np.kron(outer, np.eye(size))):
            return kron(
                columns_from(outer, quotient(before, size), width // size),
                chosen(standard("I", size), 0, size),
            )
    for letter, basis in (("H", helmert(order)), ("F", hartley(order))):
        first = int(np.abs(basis.T @ matrix[:, 0]).argmax())
        if _are_close(matrix, basis[:, first : first + all_columns]):
            return chosen(standard(letter, order), first + before, width)
    return chosen(Basis("U", all_columns, entries=matrix), before, width)


def _are_close(first: np.ndarray, second: np.ndarray) -> bool:
    return first.shape == second.shape and bool((np.abs(first - second) <= _ROUNDING).all())


def real_parts(vectors: np.ndarray, parts: int) -> np.ndarray | None:
    """The basis for complex or quaternion data, from that for their real and imaginary parts.

    Both are variables × components × rank × copies. It is None if the copies mix the parts.
    """
    if parts == 1:
        return vectors
    variables = len(vectors) // parts
    is_real = np.abs(vectors[variables:]).max(axis=(0, 2)) < _ROUNDING  # components × copies
    if not (is_real.sum(axis=1) * parts == vectors.shape[3]).all():
        return None
    return np.stack([vectors[:variables, number][..., real] for number, real in enumerate(is_real)], axis=1)


def have_same_copies(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether two bases have the same subspace for each copy, in some order."""
    if first.shape != second.shape:
        return False
    _, count, rank, copies = first.shape
    by_copy = [vectors.swapaxes(2, 3).reshape(len(vectors), -1) for vectors in (first, second)]
    cosines = (by_copy[0].T @ by_copy[1]).reshape(count * copies, rank, count * copies, rank)
    return bool(np.allclose((cosines**2).sum(axis=(1, 3)).max(axis=1), rank))
