"""Models that are made of parts, and the model of a structure that has a closed form."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from ...errors import HypalgebraError
from ..spaces.directed import parents_in_one_order, signed_sets
from ..spaces.entries import NO_PATTERN
from ..spaces.model import Model
from ..spaces.projection import generic_member
from ..spaces.space import Family, Space
from .linear import InverseLinear, Linear


class BlockDiagonal(Model):
    """Independent blocks, each a model for some of the variables. θ has the parameters of each in turn."""

    def __init__(self, blocks: Sequence[tuple[Model, np.ndarray]]) -> None:
        self._blocks = []
        parameters = 0
        for model, variables in blocks:
            own = slice(parameters, parameters + model.parameters)
            self._blocks.append((model, own, variables[:, None], variables))
            parameters = own.stop
        super().__init__(sum(model.order for model, _ in blocks), parameters)
        self.is_linear = all(model.is_linear for model, _ in blocks)

    def matrices(self, values: np.ndarray) -> np.ndarray:
        matrices = np.zeros((len(values), self.order, self.order))
        for model, own, rows, columns in self._blocks:
            matrices[:, rows, columns] = model.matrices(values[:, own])
        return matrices

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        derivatives = np.zeros((*values.shape, self.order, self.order))
        for model, own, rows, columns in self._blocks:
            derivatives[:, own, rows, columns] = model.derivatives(values[:, own])
        return derivatives

    def near(self, matrices: np.ndarray) -> np.ndarray:
        return np.hstack([model.near(matrices[:, rows, columns]) for model, _, rows, columns in self._blocks])

    def values_of(self, member: np.ndarray) -> np.ndarray:
        return np.hstack([model.values_of(member[rows, columns]) for model, _, rows, columns in self._blocks])

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        estimates = super().estimates(matrix)
        for model, _, rows, columns in self._blocks:
            if rho := model.estimates(matrix[rows, columns]).get("rho"):
                estimates.setdefault("rho", []).extend(rho)
        return estimates

    def generic_member(self, random: np.random.Generator) -> np.ndarray:
        member = np.zeros((self.order, self.order))
        for model, _, rows, columns in self._blocks:
            member[rows, columns] = model.generic_member(random)
        return member

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        matrix = np.zeros((self.order, self.order), object)
        for model, _, rows, columns in self._blocks:
            if model.is_of_inverse:
                raise HypalgebraError("a block that is a graph has a pattern only in its own inverse")
            matrix[rows, columns] = model.in_symbols(letters).tolist()
        return sympy.Matrix(matrix)


class Regressions(Model):
    """A directed graph: Σ = A·D·Aᵀ, with A = (I − B)⁻¹. θ has the variances in D, and the slopes in B."""

    def __init__(self, parents: Mapping[int, Sequence[int]]) -> None:
        arrows = [(child, parent) for child in sorted(parents) for parent in parents[child]]
        self._children, self._parents = np.array(arrows).T
        super().__init__(len(parents), len(parents) + len(arrows))

    def _paths(self, values: np.ndarray) -> np.ndarray:
        """A."""
        slopes = np.zeros((len(values), self.order, self.order))
        slopes[:, self._children, self._parents] = values[:, self.order :]
        return np.linalg.inv(np.eye(self.order) - slopes)

    def matrices(self, values: np.ndarray) -> np.ndarray:
        paths = self._paths(values)
        return np.asarray(paths * values[:, None, : self.order] @ paths.swapaxes(1, 2))

    def derivatives(self, values: np.ndarray) -> np.ndarray:
        columns = self._paths(values).swapaxes(1, 2)
        of_variances = columns[..., None] * columns[..., None, :]
        halves = columns[:, self._children, :, None] * self.matrices(values)[:, self._parents, None, :]
        return np.concatenate([of_variances, halves + halves.swapaxes(2, 3)], 1)

    def near(self, matrices: np.ndarray) -> np.ndarray:
        """By least squares, variable by variable."""
        variances, slopes = np.einsum("nii->ni", matrices).copy(), []
        for child in np.unique(self._children):
            parents = self._parents[self._children == child]
            products = matrices[:, parents, child]
            slopes.append(
                np.linalg.solve(matrices[:, parents[:, None], parents], products[..., None])[..., 0]
            )
            variances[:, child] -= (slopes[-1] * products).sum(axis=1)
        return np.hstack([variances, *slopes])

    def in_symbols(self, letters: Iterator[sympy.Symbol]) -> sympy.Matrix:
        raise HypalgebraError(NO_PATTERN)


@lru_cache(maxsize=64)
def model_of(space: Space) -> Model:
    """Any structure with numbers for its sizes, as a function of its parameters."""
    if space.model is not None:
        return space.model
    if space.directed:
        return _with_regressions(space)
    random = np.random.default_rng(6)
    members = np.array([generic_member(space, random) for _ in range(2 * space.parameters + 5)])
    if space.signed:
        return InverseLinear(Linear(np.linalg.inv(members), space.parameters))
    return Linear(members, space.parameters)


def _with_regressions(space: Space) -> Model:
    """Directed graphs, perhaps beside blocks of other kinds."""
    graphs = _own_space(space, [family for family in space.families if family.directed])
    sets = signed_sets(graphs[0], parts=1)
    parents = sets and parents_in_one_order([sets], [0] * graphs[0].dimension)
    if not parents:
        raise HypalgebraError("a directed graph in another basis cannot be fitted by iteration")
    blocks: list[tuple[Model, np.ndarray]] = [(Regressions(parents), graphs[1])]
    if others := [family for family in space.families if not family.directed]:
        rest, variables = _own_space(space, others)
        blocks.append((model_of(rest), variables))
    return BlockDiagonal(blocks)


def _own_space(space: Space, families: Sequence[Family]) -> tuple[Space, np.ndarray]:
    """These families as a structure of the variables that they use, and those variables."""
    variables = np.flatnonzero(np.hstack([family.columns for family in families]).any(axis=1))
    parts = tuple(replace(family, vectors=family.basis[variables]) for family in families)
    return Space(len(variables), parts, space.orthogonal), variables
