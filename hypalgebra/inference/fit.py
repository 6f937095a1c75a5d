"""W = −log Λ from the samples, by log-determinants."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ..data import Samples, triangle
from ..derivation.sampling import Block, Sampling
from ..hypotheses.spaces.projection import assembled, coordinates, estimates, stacked

# A component is singular if a combination of its variables is this small beside their spread,
# or is no more than this many times the rounding error of the data.
_COLLINEAR = 1e-7
_NOISE = 32

_NEARLY_COLLINEAR = 1e-4

# Takes the sample, the directions at fault, and whether they are only nearly so; else it raises.
Singular = Callable[[int | None, np.ndarray, bool], None]


class Likelihood:
    """The maximised likelihood, block by block. With `quick`, a determinant comes from a Cholesky factor."""

    def __init__(self, samples: Samples, modified: bool, quick: bool = False) -> None:
        self._samples, self._quick = samples, quick
        self._sizes = np.array(samples.sizes, float)
        ranks = np.array(samples.ranks, float)
        self._sampling = Sampling(
            len(ranks), self._sizes, ranks, sum(samples.sizes), sum(samples.ranks), modified
        )

    def w(self, wide: Sequence[Block], narrow: Sequence[Block], singular: Singular | None = None) -> Any:
        """With `singular`, ill-conditioned blocks are reported to it."""
        before = sum(self._term(block, singular) for block in wide)
        after = sum(self._term(block, singular if block.family.kind > 1 else None) for block in narrow)
        return np.maximum(after - before, 0)

    def fitted(self, blocks: Sequence[Block], orthogonal: bool) -> np.ndarray:
        """The estimate of Σ for each sample, or the one that is common, in the unit of the samples."""
        terms = []
        for block in blocks:
            divisors = np.atleast_1d(block.weight(self._sampling)) / block.family.multiplicity
            terms.append(estimates(block.family, self._rotated(block)) / divisors[:, None, None, None])
        families = [block.family for block in blocks]
        matrices = [
            assembled(list(zip(families, parts, strict=True)), orthogonal)
            for parts in zip(*terms, strict=True)
        ]
        return np.array(matrices)

    def _rotated(self, block: Block) -> np.ndarray:
        """Rows whose squares add up to the block's sums of squares: … × samples × count × rows × r × μ."""
        family, roots, means = block.family, self._samples.roots, self._samples.means
        offsets = means[..., None, :] * np.sqrt(self._sizes)[:, None, None]
        if block.shared:
            grand = (self._sizes @ means / self._sizes.sum())[..., None, None, :]
            between = (means[..., None, :] - grand) * np.sqrt(self._sizes)[:, None, None]
            roots, offsets = np.concatenate([roots, between], -2), grand * np.sqrt(self._sizes.sum())
        if not block.separate:
            roots, offsets = (
                rows.reshape(*rows.shape[:-3], 1, -1, rows.shape[-1]) for rows in (roots, offsets)
            )
        rotated = coordinates(family, roots)
        if block.fitted == family.multiplicity:
            return rotated
        unfitted = coordinates(family, offsets)
        if block.projector is not None:
            unfitted = unfitted - unfitted @ block.projector
        return np.concatenate([rotated, unfitted], -3)

    def _term(self, block: Block, singular: Singular | None) -> Any:
        """Σ (w/2)·log |estimate| over the components of the block."""
        family, rotated = block.family, self._rotated(block)
        if family.kind > 1:
            root = _triangle_of(estimates(family, rotated) * family.multiplicity)
        elif family.rank == 1:
            root = np.sqrt(np.einsum("...nij,...nij->...", rotated, rotated))[..., None, None]
        else:
            root = self._triangle(stacked(rotated))
        if singular:
            self._check(block, root, singular)
        logs = np.log(np.abs(np.diagonal(root, axis1=-2, axis2=-1))).sum(-1) * (
            2 * family.rank / root.shape[-1]
        )
        weight = np.atleast_1d(block.weight(self._sampling))
        return family.sign * (logs.sum(-1) - family.count * family.rank * np.log(weight)) @ weight / 2

    def _triangle(self, rows: np.ndarray) -> np.ndarray:
        if self._quick:
            with suppress(np.linalg.LinAlgError):
                return np.linalg.cholesky(rows.swapaxes(-1, -2) @ rows, upper=True)
        missing = rows.shape[-1] - rows.shape[-2]
        if missing > 0:
            rows = np.concatenate([rows, np.zeros((*rows.shape[:-2], missing, rows.shape[-1]))], -2)
        return triangle(rows)

    def _check(self, block: Block, root: np.ndarray, singular: Singular) -> None:
        family, noise = block.family, self._samples.noise
        noise = noise if block.separate else np.sqrt((noise * noise).sum(axis=0, keepdims=True))
        blur = (noise @ np.abs(family.columns)).reshape(*root.shape[:2], root.shape[-1], -1).sum(-1)
        # Squaring has cost half the digits where the root comes from the estimate.
        floor = _COLLINEAR * (1 if family.kind == 1 else 100)
        scale = np.maximum(np.maximum(floor * np.sqrt((root * root).sum(-2)), _NOISE * blur), 1e-300)
        scaled = root / scale[..., None, :]
        smallest = np.linalg.svd(scaled, compute_uv=False)[..., -1]
        nearly = bool(smallest.min() >= 1)
        # With few rows to spare, or at the limit of the data's own digits, chance alone comes near.
        telling = (
            np.min(block.freedom(self._sampling)) > family.kind * family.rank + 2
            and (_NOISE * blur < scale).all()
        )
        bound = _NEARLY_COLLINEAR / floor if nearly and telling else 1
        if smallest.min() < bound:
            sample, component = np.argwhere(smallest < bound)[0]
            _, values, directions = np.linalg.svd(scaled[sample, component])
            weights = directions[values < bound] * (scale[sample, component].min() / scale[sample, component])
            basis = family.basis[:, component].reshape(len(family.basis), root.shape[-1], -1)
            singular(
                int(sample) if block.separate else None,
                np.hstack([basis.swapaxes(1, 2) @ w for w in weights]),
                nearly,
            )


def _triangle_of(matrices: np.ndarray) -> np.ndarray:
    """R with RᵀR = the matrix, also where that is singular."""
    try:
        return np.linalg.cholesky(matrices, upper=True)
    except np.linalg.LinAlgError:
        scale = np.maximum(np.sqrt(np.einsum("...ii->...i", matrices)), 1e-150)[..., None, :]
        values, vectors = np.linalg.eigh(matrices / scale / scale.swapaxes(-1, -2))
        return triangle((vectors * np.sqrt(np.maximum(values, 0))[..., None, :]).swapaxes(-1, -2) * scale)
