"""Maximum likelihood within a space: an orthogonal projection in each component.

Data come as rows whose squares add up to a matrix of sums of squares and products. Any leading
axes, written …, are those of a stack of samples.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from .space import Family, Space

# Fitting a member gives it back to about 1e-14, and moves any other generic matrix by 1e-3 or more.
_UNCHANGED = 1e-8


def coordinates(family: Family, rows: np.ndarray) -> np.ndarray:
    """Rows (… × rows × variables) in the family's basis: … × count × rows × rank × multiplicity."""
    flat = rows.reshape(-1, rows.shape[-1])[:, family.support] @ family.columns[family.support]
    return np.moveaxis(flat.reshape(*rows.shape[:-1], *family.basis.shape[1:]), -3, -4)


def stacked(rotated: np.ndarray) -> np.ndarray:
    """The copies of a component, one under another: … × count × (rows·multiplicity) × rank."""
    return rotated.swapaxes(-1, -2).reshape(*rotated.shape[:-3], -1, rotated.shape[-2])


def estimates(family: Family, rotated: np.ndarray) -> np.ndarray:
    """The projection of Σ row·rowᵀ on each component, from the `coordinates` of the rows.

    It is … × count × r × r for real components, and … × count × r·μ × r·μ for others.
    """
    rows = stacked(rotated)
    if family.units is None:
        return rows.swapaxes(-1, -2) @ rows / family.multiplicity
    along_units = []
    for unit in family.units:
        coefficients = rows.swapaxes(-1, -2) @ stacked(rotated @ unit.T) / family.multiplicity
        along_units.append(coefficients[..., :, None, :, None] * unit[:, None, :])
    total = sum(along_units[1:], along_units[0])
    return total.reshape(*total.shape[:-4], family.size, family.size)


def spread(family: Family, matrices: np.ndarray) -> np.ndarray:
    """The basis times one matrix for each component, given as `estimates` gives them.

    The result is … × variables × columns, like the family's `columns`.
    """
    variables, order = len(family.basis), matrices.shape[-1]
    # Axes: the components, the rows of their matrices, the copies, the variables.
    by_component = np.moveaxis(family.basis.reshape(variables, family.count, order, -1), 0, -1)
    product = matrices @ by_component.reshape(family.count, order, -1)
    return product.reshape(*matrices.shape[:-3], -1, variables).swapaxes(-1, -2)


def _combined(families: Sequence[Family], matrices: Sequence[np.ndarray]) -> np.ndarray:
    """Σ sign·Q·X·Qᵀ over the families, where Q is a family's basis and X its matrices."""
    scaled = [family.sign * spread(family, own) for family, own in zip(families, matrices, strict=True)]
    return np.concatenate(scaled, -1) @ np.hstack([family.columns for family in families]).T


def _inverse(matrices: np.ndarray) -> np.ndarray:
    """Inverting the correlations keeps the digits of variables in very different units."""
    scale = np.sqrt(np.abs(np.einsum("...ii->...i", matrices)))
    outer = scale[..., :, None] * scale[..., None, :]
    return np.linalg.inv(matrices / outer) / outer


def assembled(families: Sequence[Family], matrices: Sequence[np.ndarray], orthogonal: bool) -> np.ndarray:
    """The whole matrix, … × variables × variables, from the `estimates` of each family.

    In general it is the inverses that add up, cliques with a plus and separators with a minus.
    """
    if orthogonal and all(family.sign > 0 for family in families):
        whole = _combined(families, matrices)
    else:
        whole = _inverse(_combined(families, [_inverse(own) for own in matrices]))
    return (whole + whole.swapaxes(-1, -2)) / 2


def nearest_member(space: Space, root: np.ndarray) -> np.ndarray:
    """The member of the space that is most likely for the sample covariance rootᵀ·root."""
    matrices = [estimates(family, coordinates(family, root)) for family in space.families]
    return assembled(space.families, matrices, space.orthogonal)


def unit_member(space: Space) -> np.ndarray:
    """The member whose components are all the identity. It is I itself if the basis is orthogonal."""
    identities = [np.tile(np.eye(family.rank), (family.count, 1, 1)) for family in space.families]
    return _inverse(_combined(space.families, identities))


def normalised(space: Space, member: np.ndarray) -> Space:
    """The same space in a basis whose unit member is this one.

    Two spaces with one unit member need no Jacobian between their determinants.
    """
    root = np.linalg.cholesky(member).T

    def scaled(family: Family) -> Family:
        matrices = estimates(family, coordinates(family, root))
        if family.kind == 1:
            inverse_roots = np.linalg.inv(np.linalg.cholesky(matrices))
        else:
            # Only the symmetric root commutes with the imaginary units.
            values, vectors = np.linalg.eigh(matrices)
            inverse_roots = (vectors * values[:, None] ** -0.5) @ vectors.swapaxes(1, 2)
        return replace(family, vectors=spread(family, inverse_roots).reshape(family.basis.shape))

    return replace(space.map(scaled), orthogonal=False)


def generic_member(space: Space, random: np.random.Generator) -> np.ndarray:
    """A well-conditioned member with no relation among its entries that the space does not force."""
    if space.model is not None:
        return space.model.generic_member(random)
    if not space.signed:
        matrices = [_generic_components(family, random) for family in space.families]
        return assembled(space.families, matrices, space.orthogonal)
    order = space.dimension
    root = np.eye(order) + random.standard_normal((order, order)) / (4 * np.sqrt(order))
    if not space.orthogonal:
        root = root @ np.linalg.cholesky(unit_member(space)).T
    return nearest_member(space, root)


def _generic_components(family: Family, random: np.random.Generator) -> np.ndarray:
    """A multiple of I between 2 and 4, plus noise whose eigenvalues stay well below 1."""
    rank = family.rank
    noise = random.standard_normal((family.kind, family.count, rank, rank))
    noise /= 8 * np.sqrt(rank * family.kind)
    levels = random.uniform(2, 4, (family.count, 1, 1))
    matrices = noise[0] + noise[0].swapaxes(1, 2) + levels * np.eye(rank)
    if family.units is None:
        return matrices
    matrices = np.kron(matrices, np.eye(family.multiplicity)[None])
    for part, unit in zip(noise[1:], family.units[1:], strict=True):
        matrices += np.kron(part - part.swapaxes(1, 2), unit[None])
    return matrices


def holds(space: Space, member: np.ndarray, root: np.ndarray | None = None) -> bool:
    """Whether a positive definite matrix lies in the space: fitting leaves it as it is.

    `root` is the R with RᵀR = member, if that is at hand.
    """
    if space.model is not None:
        return space.model.holds(member)
    try:
        if root is None:
            root = np.linalg.cholesky(member).T
        change = nearest_member(space, root) - member
    except np.linalg.LinAlgError:
        return False
    scale = np.sqrt(np.diag(member))
    return bool(np.abs(change / np.outer(scale, scale)).max() < _UNCHANGED)


class Witness:
    """One generic member of a space, which tells in which others the space lies.

    The seed is fixed, so the answers are the same on every run.
    """

    def __init__(self, space: Space) -> None:
        self._space = space

    @cached_property
    def _member(self) -> np.ndarray:
        return generic_member(self._space, np.random.default_rng(1))

    @cached_property
    def _root(self) -> np.ndarray | None:
        try:
            return np.linalg.cholesky(self._member).T
        except np.linalg.LinAlgError:
            return None

    def lies_in(self, outer: Space) -> bool:
        inner = self._space
        if outer.dimension != inner.dimension or outer.parameters < inner.parameters:
            return False
        is_unstructured = 2 * outer.parameters == outer.dimension * (outer.dimension + 1)
        if outer is inner or is_unstructured:
            return True
        return holds(outer, self._member, self._root)


def contains(outer: Space, inner: Space) -> bool:
    """Whether one space lies in another."""
    return Witness(inner).lies_in(outer)
