"""Find the components of a Jordan algebra of symmetric matrices from a few of its members.

The eigenspaces E_1, E_2, … of a generic member are joined where E_iᵀ·B·E_j ≠ 0 for some member B.
Each connected set is a component: r is its size, μ the dimension of an E_i, and d the dimension
of the span of the blocks E_iᵀ·B·E_j.

The *frames* of a component are its eigenspaces as one array, variables × r × μ.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np

from .projection import coordinates, estimates, spread
from .space import Family, Space

# Each call gives another random member.
Draw: TypeAlias = Callable[[], np.ndarray]

# The members have norm 1. Eigenvalues closer than _TIE are one, and blocks below _LINK are 0.
_TIE = 1e-9
_LINK = 1e-6
_DRAWS = 3


class _Branch(NamedTuple):
    """An eigenspace, and the one to which a spanning tree joins it."""

    node: int
    parent: int


def decompose(draw: Draw) -> Space | None:
    """The space that `draw` gives members of. None if that is no Jordan algebra with the identity."""
    members = [_of_norm_one(draw()) for _ in range(_DRAWS)]
    spectra = [np.linalg.eigh(member) for member in members]
    values, vectors = max(spectra, key=lambda spectrum: _narrowest_gap(spectrum[0]))
    starts = np.flatnonzero(np.diff(values, prepend=-np.inf) > _TIE)
    eigenspaces = np.split(np.arange(len(values)), starts[1:])
    blocks = np.array([vectors.T @ member @ vectors for member in members])
    strengths = np.sqrt(np.add.reduceat(np.add.reduceat(blocks**2, starts, 1), starts, 2))

    families = []
    for tree in _spanning_trees(strengths.max(axis=0)):
        if len({len(eigenspaces[branch.node]) for branch in tree}) > 1:
            return None
        turns = _aligning_turns(tree, eigenspaces, blocks, strengths)
        frames = np.stack([vectors[:, eigenspaces[node]] @ turn for node, turn in turns.items()], axis=1)
        family = _component(frames, draw)
        if family.kind > 1:
            family = _component(_sorted_frames(family, members), draw)
        families.append(family)

    space = Space(len(values), _ordered(families))
    if all(_reproduces(space, draw()) for _ in range(2)):
        return space
    return None


def _of_norm_one(matrix: np.ndarray) -> np.ndarray:
    return matrix / (np.linalg.norm(matrix, 2) or 1)


def _narrowest_gap(values: np.ndarray) -> float:
    """Between eigenvalues that differ by more than rounding. The wider it is, the better the eigenvectors."""
    gaps = np.diff(values)
    return float(gaps[gaps > _TIE / 1000].min(initial=1))


def _spanning_trees(strengths: np.ndarray) -> list[list[_Branch]]:
    """The strongest tree of each connected set, in the order of Prim's method."""
    trees: list[list[_Branch]] = []
    best = np.zeros(len(strengths))  # the strongest link to the trees so far; −1 for a node in one
    parents = np.zeros(len(strengths), int)
    for _ in strengths:
        node = int(best.argmax())
        if best[node] < _LINK:
            trees.append([])
        trees[-1].append(_Branch(node, int(parents[node])))
        best[node] = -1
        better = (best >= 0) & (strengths[node] > best)
        best[better] = strengths[node, better]
        parents[better] = node
    return trees


def _aligning_turns(
    tree: list[_Branch], eigenspaces: list[np.ndarray], blocks: np.ndarray, strengths: np.ndarray
) -> dict[int, np.ndarray]:
    """Turn each eigenspace so that the block which joins it to the tree is a multiple of I."""
    root = tree[0].node
    turns = {root: np.eye(len(eigenspaces[root]))}
    for node, parent in tree[1:]:
        strongest = blocks[strengths[:, node, parent].argmax()]
        left, _, right = np.linalg.svd(strongest[np.ix_(eigenspaces[node], eigenspaces[parent])])
        turns[node] = left @ right @ turns[parent]
    return turns


def _component(frames: np.ndarray, draw: Draw) -> Family:
    """Of the many bases, take the one nearest to the variables' own: it is readable and keeps units apart."""
    order, rank, multiplicity = frames.shape
    weights = np.sqrt(np.arange(order, 0.0, -1))
    _, among_copies = np.linalg.eigh(np.einsum("vim,v,vin->mn", frames, weights, frames, optimize=True))
    frames = frames @ among_copies[:, ::-1]
    units = np.ones((1, 1, 1))
    if rank > 1 and multiplicity > 1:
        units = _units(frames, draw)
    _, within_copy = np.linalg.eigh(np.einsum("vim,v,vjm->ij", frames, weights, frames, optimize=True))
    frames = np.einsum("vim,ij->vjm", frames, within_copy[:, ::-1], optimize=True)
    frames[np.abs(frames) < 1e-12] = 0
    frames = frames * _leading_signs(frames[:, :, 0])[:, None]
    if len(units) > 1:
        return Family(rank, multiplicity, len(units), vectors=frames[:, None], units=units)
    frames = frames * _leading_signs(frames[:, 0, :])
    return Family(rank, multiplicity, vectors=frames[:, None])


def _sorted_frames(family: Family, members: list[np.ndarray]) -> np.ndarray:
    """Turn by the imaginary units too, so that variables whose units may differ are not mixed."""
    order = len(family.basis)
    (weights,) = estimates(family, coordinates(family, np.diag(np.arange(order, 0.0, -1) ** 0.25)))
    values, vectors = np.linalg.eigh(weights)
    if np.diff(values[:: family.multiplicity]).min() < _LINK:
        return family.basis[:, 0]
    frames = (family.columns @ vectors).reshape(order, family.rank, family.multiplicity)
    # Align each frame with the first again, by the member that joins them most strongly.
    blocks = np.array([np.tensordot(frames, member @ frames[:, 0], (0, 0)) for member in members])
    strongest = np.linalg.norm(blocks, axis=(2, 3)).argmax(axis=0)
    left, _, right = np.linalg.svd(blocks[strongest, np.arange(family.rank)])
    turns = left @ right
    turns[0] = np.eye(family.multiplicity)
    return np.einsum("vim,imn->vin", frames, turns)


def _leading_signs(columns: np.ndarray) -> np.ndarray:
    """The sign of the first entry of each column that is not 0."""
    first = (np.abs(columns) > _LINK).argmax(axis=0)
    return np.sign(columns[first, np.arange(columns.shape[1])])


def _units(frames: np.ndarray, draw: Draw) -> np.ndarray:
    """An orthonormal basis of the span of the blocks E_iᵀ·B·E_j, with I first."""
    order, rank, multiplicity = frames.shape
    columns = frames.reshape(order, -1)
    units = [np.eye(multiplicity)]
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


def _ordered(components: list[Family]) -> tuple[Family, ...]:
    """By first variable and then by size, with like real neighbours as one family."""

    def place(component: Family) -> tuple[float, ...]:
        weights = (component.columns**2).sum(axis=1)
        first = int((weights > _TIE).argmax())
        row_of_projector = component.columns @ component.columns[first]
        return first, *shape(component), *np.round(-row_of_projector, 6)

    def shape(component: Family) -> tuple[int, int, int]:
        return component.rank, component.multiplicity, component.kind

    families: list[Family] = []
    for (_, _, kind), neighbours in groupby(sorted(components, key=place), shape):
        if kind == 1:
            families.append(joined(list(neighbours)))
        else:
            families += neighbours  # Each has imaginary units of its own.
    return tuple(families)


def joined(components: list[Family]) -> Family:
    """Single components of one shape, as one family."""
    vectors = np.concatenate([component.basis for component in components], 1)
    return replace(components[0], count=len(components), vectors=vectors, label=None)


def _reproduces(space: Space, member: np.ndarray) -> bool:
    """Whether projecting on the components leaves a member unchanged."""
    if not all(map(_has_true_units, space.families)):
        return False
    rest = _of_norm_one(member) + 2 * np.eye(len(member))
    root = np.linalg.cholesky(rest).T
    for family in space.families:
        rest = rest - spread(family, estimates(family, coordinates(family, root))) @ family.columns.T
    return bool(np.abs(rest).max() < 1e-8)


def _has_true_units(family: Family) -> bool:
    """Imaginary units square to −I and anticommute. Beyond rank 2 there are one or three of them."""
    if family.units is None:
        return True
    if family.rank != 2 and family.kind not in (2, 4):
        return False
    products = family.units[1:, None] @ family.units[None, 1:]
    expected = -2 * np.eye(family.kind - 1)[:, :, None, None] * np.eye(family.multiplicity)
    return np.allclose(products + products.swapaxes(0, 1), expected, atol=_LINK)


def closure(draw: Draw) -> Space | None:
    """The smallest Jordan algebra with the identity around a space, from polynomials in its members."""

    def polynomial(depth: int) -> np.ndarray:
        member = _of_norm_one(draw())
        if depth == 0:
            return member
        product = polynomial(depth - 1) @ polynomial(depth - 1)
        return member + (product + product.T) / (np.linalg.norm(product, 2) or 1)

    return decompose(partial(polynomial, 3)) or decompose(partial(polynomial, 5))
