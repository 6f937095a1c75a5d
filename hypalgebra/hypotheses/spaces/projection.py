"""Maximum likelihood within a space: an orthogonal projection in each component."""

from dataclasses import replace
from typing import Any

import numpy as np

from .space import Family, Space


def coordinates(family: Family, rows: np.ndarray) -> np.ndarray:
    """Rows in the family's basis: … × count × rows × rank × multiplicity."""
    flat = rows.reshape(-1, rows.shape[-1]) @ family.columns
    return np.moveaxis(flat.reshape(*rows.shape[:-1], *family.basis.shape[1:]), -3, -4)


def stacked(rotated: np.ndarray) -> np.ndarray:
    """The copies of a component, one under another: … × count × (rows·multiplicity) × rank."""
    return rotated.swapaxes(-1, -2).reshape(*rotated.shape[:-3], -1, rotated.shape[-2])


def estimates(family: Family, rotated: np.ndarray) -> np.ndarray:
    """The projection of Σ row·rowᵀ on each component: of order r if real, and else of order r·μ."""
    rows = stacked(rotated)
    if family.kind == 1:
        return rows.swapaxes(-1, -2) @ rows / family.multiplicity
    total: Any = 0
    for unit in family.units:
        part = rows.swapaxes(-1, -2) @ stacked(rotated @ unit.T) / family.multiplicity
        total = total + part[..., :, None, :, None] * unit[:, None, :]
    return total.reshape(*total.shape[:-4], family.size, family.size)


def spread(family: Family, matrices: np.ndarray, basis: np.ndarray | None = None) -> np.ndarray:
    """The basis times one matrix for each component, in the form that `estimates` gives."""
    basis = family.basis if basis is None else basis
    shape = (len(basis), family.count, matrices.shape[-1], -1)
    moved = np.moveaxis(basis.reshape(shape), 0, -1)
    product = matrices @ moved.reshape(*moved.shape[:2], -1)
    return np.moveaxis(product.reshape(moved.shape), -1, 0).reshape(basis.shape)


def precision(terms: list[tuple[Family, np.ndarray]]) -> np.ndarray:
    """The inverse of the fitted matrix, from the estimate of each component."""
    scaled = [
        family.sign * spread(family, _inverse(estimate)).reshape(family.columns.shape)
        for family, estimate in terms
    ]
    return np.hstack(scaled) @ np.hstack([family.columns for family, _ in terms]).T


def _inverse(matrices: np.ndarray) -> np.ndarray:
    scale = np.sqrt(np.abs(np.einsum("...ii->...i", matrices)))
    outer = scale[..., :, None] * scale[..., None, :]
    return np.linalg.inv(matrices / outer) / outer


def assembled(terms: list[tuple[Family, np.ndarray]], orthogonal: bool) -> np.ndarray:
    """The fitted matrix, from the estimate of each component."""
    if orthogonal and all(family.sign > 0 for family, _ in terms):
        scaled = [spread(family, estimate).reshape(family.columns.shape) for family, estimate in terms]
        matrix = np.hstack(scaled) @ np.hstack([family.columns for family, _ in terms]).T
    else:
        matrix = _inverse(precision(terms))
    return (matrix + matrix.T) / 2


def fit(space: Space, root: np.ndarray) -> np.ndarray:
    """The member of the space that is most likely for the sample covariance rootᵀ·root."""
    terms = [(family, estimates(family, coordinates(family, root))) for family in space.families]
    return assembled(terms, space.orthogonal)


def unit_member(space: Space) -> np.ndarray:
    """The member whose components are all the identity. It is I itself if the basis is orthogonal."""
    return _inverse(precision([(f, np.tile(np.eye(f.rank), (f.count, 1, 1))) for f in space.families]))


def normalised(space: Space, member: np.ndarray) -> Space:
    """The same space in a basis whose unit member is this one, so that no Jacobian is left between spaces."""
    root = np.linalg.cholesky(member).T

    def scaled(family: Family) -> Family:
        parts = estimates(family, coordinates(family, root))
        if family.kind == 1:
            return replace(family, basis=spread(family, np.linalg.inv(np.linalg.cholesky(parts))))
        values, vectors = np.linalg.eigh(parts)
        return replace(
            family, basis=spread(family, (vectors * values[:, None] ** -0.5) @ vectors.swapaxes(1, 2))
        )

    return replace(space.map(scaled), orthogonal=False)


def generic_member(space: Space, random: np.random.Generator) -> np.ndarray:
    """A well-conditioned member with no relation among its entries that the space does not force."""
    order = space.dimension
    if space.signed:
        root = np.eye(order) + random.standard_normal((order, order)) / (4 * np.sqrt(order))
        return fit(space, root if space.orthogonal else root @ np.linalg.cholesky(unit_member(space)).T)
    terms = []
    for family in space.families:
        rank, multiplicity = family.rank, family.multiplicity
        noise = random.standard_normal((family.kind, family.count, rank, rank)) / (
            8 * np.sqrt(rank * family.kind)
        )
        member = (
            noise[0] + noise[0].swapaxes(1, 2) + random.uniform(2, 4, (family.count, 1, 1)) * np.eye(rank)
        )
        if family.kind > 1:
            member = np.kron(member, np.eye(multiplicity)[None])
            for part, unit in zip(noise[1:], family.units[1:], strict=True):
                member += np.kron(part - part.swapaxes(1, 2), unit[None])
        terms.append((family, member))
    return assembled(terms, space.orthogonal)


def holds(space: Space, member: np.ndarray) -> bool:
    """Whether a positive definite matrix lies in the space: fitting leaves it as it is."""
    scale = np.sqrt(np.diag(member))
    try:
        error = (fit(space, np.linalg.cholesky(member).T) - member) / np.outer(scale, scale)
    except np.linalg.LinAlgError:
        return False
    return bool(np.abs(error).max() < 1e-8)


def contains(outer: Space, inner: Space) -> bool:
    """Whether one space lies in another. The seed is fixed, so the answer is the same on every run."""
    if outer.dimension != inner.dimension or outer.parameters < inner.parameters:
        return False
    if outer is inner or 2 * outer.parameters == outer.dimension * (outer.dimension + 1):
        return True
    return holds(outer, generic_member(inner, np.random.default_rng(1)))


def equal(first: Space, second: Space) -> bool:
    return first.parameters == second.parameters and contains(first, second)
