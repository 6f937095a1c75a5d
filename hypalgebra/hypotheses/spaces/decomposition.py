"""Find the components of a Jordan algebra of symmetric matrices from a few of its members.

The eigenspaces E_1, E_2, … of a generic member are joined where E_iᵀ·B·E_j ≠ 0 for some member B.
Each connected set is a component: r is its size, μ the dimension of an E_i, and d the dimension
of the span of the blocks E_iᵀ·B·E_j.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import groupby

import numpy as np

from .projection import coordinates, estimates, spread
from .space import Family, Space

Draw = Callable[[], np.ndarray]

_TIE = 1e-9
_LINK = 1e-6
_DRAWS = 3


def decompose(draw: Draw) -> Space | None:
    """None if the members that `draw` gives do not come from one Jordan algebra with the identity."""
    members = [member / (np.linalg.norm(member, 2) or 1) for member in (draw() for _ in range(_DRAWS))]
    spectra = [np.linalg.eigh(member) for member in members]
    values, vectors = max(spectra, key=lambda spectrum: _narrowest_gap(spectrum[0]))
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > _TIE)
    spaces = np.split(np.arange(len(values)), starts[1:])
    blocks = np.array([vectors.T @ member @ vectors for member in members])
    strengths = np.sqrt(np.add.reduceat(np.add.reduceat(blocks**2, starts, 1), starts, 2))
    families = []
    for tree in _spanning_trees(strengths.max(axis=0)):
        if len({len(spaces[node]) for node, _ in tree}) > 1:
            return None
        # Turn each eigenspace so that the block which joins it to the tree is a multiple of I.
        turns = {tree[0][0]: np.eye(len(spaces[tree[0][0]]))}
        for node, parent in tree[1:]:
            block = blocks[strengths[:, node, parent].argmax()][np.ix_(spaces[node], spaces[parent])]
            left, _, right = np.linalg.svd(block)
            turns[node] = left @ right @ turns[parent]
        frames = np.stack([vectors[:, spaces[node]] @ turn for node, turn in turns.items()], axis=1)
        family = _component(frames, draw)
        families.append(family if family.kind == 1 else _component(_sorted_frames(family, members), draw))
    space = Space(len(values), _ordered(families))
    return space if all(_reproduces(space, draw()) for _ in range(2)) else None


def _narrowest_gap(values: np.ndarray) -> float:
    gaps = np.diff(values)
    return float(gaps[gaps > _TIE / 1000].min(initial=1))


def _spanning_trees(strengths: np.ndarray) -> list[list[tuple[int, int]]]:
    """The strongest tree of each connected set, as (node, parent) in the order of Prim's method."""
    trees: list[list[tuple[int, int]]] = []
    best, parents = np.zeros(len(strengths)), np.zeros(len(strengths), int)
    for _ in strengths:
        node = int(best.argmax())
        if best[node] < _LINK:
            trees.append([])
        trees[-1].append((node, int(parents[node])))
        best[node] = -1
        better = (best >= 0) & (strengths[node] > best)
        best[better], parents[better] = strengths[node, better], node
    return trees


def _component(frames: np.ndarray, draw: Draw) -> Family:
    order, rank, multiplicity = frames.shape
    weights = np.sqrt(np.arange(order, 0.0, -1))
    # Of the many bases, take the one nearest to the variables' own: it is readable and keeps units apart.
    turn = np.linalg.eigh(np.einsum("vim,v,vin->mn", frames, weights, frames, optimize=True))[1]
    frames = frames @ turn[:, ::-1]
    units = _units(frames, draw) if min(rank, multiplicity) > 1 else np.ones((1, 1, 1))
    turn = np.linalg.eigh(np.einsum("vim,v,vjm->ij", frames, weights, frames, optimize=True))[1]
    frames = np.einsum("vim,ij->vjm", frames, turn[:, ::-1], optimize=True)
    frames[np.abs(frames) < 1e-12] = 0
    frames = frames * _leading_signs(frames[:, :, 0])[:, None]
    if len(units) == 1:
        frames = frames * _leading_signs(frames[:, 0, :])
    return Family(
        rank, multiplicity, len(units), basis=frames[:, None], units=units if len(units) > 1 else None
    )


def _sorted_frames(family: Family, members: list[np.ndarray]) -> np.ndarray:
    """Turn by the imaginary units too, so that variables whose units may differ are not mixed."""
    order = len(family.basis)
    (weights,) = estimates(family, coordinates(family, np.diag(np.arange(order, 0.0, -1) ** 0.25)))
    values, vectors = np.linalg.eigh(weights)
    if np.diff(values[:: family.multiplicity]).min() < _LINK:
        return family.basis[:, 0]
    frames = (family.columns @ vectors).reshape(order, family.rank, family.multiplicity)
    blocks = np.array([np.tensordot(frames, member @ frames[:, 0], (0, 0)) for member in members])
    strongest = np.linalg.norm(blocks, axis=(2, 3)).argmax(axis=0)
    left, _, right = np.linalg.svd(blocks[strongest, np.arange(family.rank)])
    turns = left @ right
    turns[0] = np.eye(family.multiplicity)
    return np.einsum("vim,imn->vin", frames, turns)


def _leading_signs(columns: np.ndarray) -> np.ndarray:
    return np.sign(columns[(np.abs(columns) > 1e-6).argmax(axis=0), np.arange(columns.shape[1])])


def _units(frames: np.ndarray, draw: Draw) -> np.ndarray:
    """An orthonormal basis of the span of the off-diagonal blocks, with I first."""
    order, rank, multiplicity = frames.shape
    columns, units = frames.reshape(order, -1), [np.eye(multiplicity)]
    misses = 0
    while misses < 2 and len(units) <= 2 * multiplicity:
        member = draw()
        blocks = (columns.T @ member @ columns).reshape(rank, multiplicity, rank, multiplicity).swapaxes(1, 2)
        blocks = blocks.reshape(rank * rank, multiplicity, multiplicity) / np.linalg.norm(member, 2)
        for unit in units:
            blocks = blocks - np.tensordot(blocks, unit, 2)[:, None, None] * unit / multiplicity
        norms = np.sqrt((blocks**2).sum(axis=(1, 2)) / multiplicity)
        if norms.max() < _LINK:
            misses += 1
        else:
            units.append(blocks[norms.argmax()] / norms.max())
    return np.array(units)


def _ordered(families: list[Family]) -> tuple[Family, ...]:
    """By first variable, then by size, and with like real neighbours as one family."""

    def place(family: Family) -> tuple[float, ...]:
        weights = (family.columns**2).sum(axis=1)
        first = int((weights > 1e-9).argmax())
        row = family.columns @ family.columns[first]
        return first, family.rank, family.multiplicity, family.kind, *np.round(-row, 6)

    merged: list[Family] = []
    for (_, _, kind), like in groupby(
        sorted(families, key=place), lambda f: (f.rank, f.multiplicity, f.kind)
    ):
        group = list(like)
        if kind == 1:
            group = [replace(group[0], count=len(group), basis=np.concatenate([f.basis for f in group], 1))]
        merged += group
    return tuple(replace(family, key=(number,)) for number, family in enumerate(merged))


def _reproduces(space: Space, member: np.ndarray) -> bool:
    """Whether projecting on the components leaves a member unchanged, and their units anticommute."""
    member = member / (np.linalg.norm(member, 2) or 1) + 2 * np.eye(len(member))
    root, rest = np.linalg.cholesky(member).T, member
    for family in space.families:
        if family.kind > 1:
            products = family.units[1:, None] @ family.units[None, 1:]
            expected = -2 * np.eye(family.kind - 1)[:, :, None, None] * np.eye(family.multiplicity)
            possible = family.rank == 2 or family.kind in (2, 4)
            if not possible or not np.allclose(products + products.swapaxes(0, 1), expected, atol=1e-6):
                return False
        part = spread(family, estimates(family, coordinates(family, root)))
        rest = rest - part.reshape(family.columns.shape) @ family.columns.T
    return bool(np.abs(rest).max() < 1e-8)


def closure(draw: Draw) -> Space | None:
    """The smallest Jordan algebra with the identity around a space, from polynomials in its members."""

    def polynomial(depth: int) -> np.ndarray:
        member = draw()
        member = member / (np.linalg.norm(member, 2) or 1)
        if depth:
            product = polynomial(depth - 1) @ polynomial(depth - 1)
            member = member + (product + product.T) / (np.linalg.norm(product, 2) or 1)
        return member

    return next(filter(None, (decompose(lambda d=depth: polynomial(d)) for depth in (3, 5))), None)  # type: ignore[misc]
