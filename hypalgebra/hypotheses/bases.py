"""Fixed orthogonal bases, each as a matrix whose columns are the basis vectors.

The entries are doubles or, with `exact`, sympy numbers.
"""

import numpy as np
import sympy


def identity(order: int, exact: bool = False) -> np.ndarray:
    """The variables' own basis."""
    if exact:
        return np.eye(order, dtype=object)
    return np.eye(order)


def helmert(order: int, exact: bool = False) -> np.ndarray:
    """The mean, and then the contrast of each variable with those before it."""
    steps = np.arange(order)
    pattern = np.triu(np.ones((order, order), int), 1) - np.diag(steps)
    pattern[:, 0] = 1
    squared_lengths = np.where(steps > 0, steps * (steps + 1), order)
    if exact:
        scales = [1 / sympy.sqrt(int(square)) for square in squared_lengths]
        return pattern.astype(object) * np.array(scales, object)
    return pattern / np.sqrt(squared_lengths)


def two_level_helmert(groups: int, within: int, exact: bool = False) -> np.ndarray:
    """The mean, the contrasts between groups, and the contrasts within each group."""
    inner = helmert(within, exact)
    between_groups = np.kron(helmert(groups, exact), inner[:, :1])
    within_groups = np.kron(identity(groups, exact), inner[:, 1:])
    return np.hstack([between_groups, within_groups])


def hartley(order: int, exact: bool = False) -> np.ndarray:
    """cos + sin of the frequencies 0, 1, −1, 2, −2, …, so that those with one eigenvalue are neighbours."""
    frequencies = np.array([(n + 1) // 2 * (-1) ** (n + 1) for n in range(order)])
    turns = np.outer(np.arange(order), frequencies) % order
    if exact:
        angles = [2 * sympy.pi * sympy.Rational(turn, order) for turn in range(order)]
        values = [(sympy.cos(angle) + sympy.sin(angle)) / sympy.sqrt(order) for angle in angles]
        return np.array(values, object)[turns]
    radians = 2 * np.pi * np.arange(order) / order
    return ((np.cos(radians) + np.sin(radians)) / np.sqrt(order))[turns]


def units(kind: int) -> np.ndarray:
    """The real matrices of left multiplication by 1 and i (kind 2), or by 1, i, j and k (kind 4)."""
    turn = np.array([[0.0, -1], [1, 0]])
    if kind == 2:
        return np.array([np.eye(2), turn])
    flip = np.diag([1.0, -1])
    swap = np.array([[0.0, 1], [1, 0]])
    return np.array([np.eye(4), np.kron(np.eye(2), turn), np.kron(turn, flip), np.kron(turn, swap)])
