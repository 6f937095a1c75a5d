"""Find the combinations of variables that make an estimate singular, or nearly so."""

import math
from typing import NamedTuple

import numpy as np

from ...hypotheses import Sampling, Term

# A component is singular if a combination of its variables is this small beside their spread,
# or is no more than so many times the rounding error of the data.
_COLLINEAR = 1e-7
_NOISE = 32
_NEARLY_COLLINEAR = 1e-4

# With no smaller singular value, a Cholesky factor gives a log-determinant to about 1e-12.
_WELL_CONDITIONED = 1e-2

# The root of a complex or quaternion component comes from its square, which costs digits.
_COST_OF_SQUARING = 100


class Singularity(NamedTuple):
    """Where one estimate is singular, or nearly so."""

    sample: int | None  # None if the samples are pooled
    directions: np.ndarray  # real variables × those at fault
    is_near: bool  # It is regular, but nearly singular.


class Estimate(NamedTuple):
    """What the rank of a term's estimate is judged by."""

    term: Term
    root: np.ndarray  # … × samples × components × order × order
    noise: np.ndarray  # … × samples × variables


class _Scales(NamedTuple):
    """The scales of each column of the roots: … × samples × components × order."""

    lengths: np.ndarray
    blur: np.ndarray  # the most that rounding may have put into it
    scale: np.ndarray  # With the columns divided by this, a singular value below 1 counts as 0.
    floor: float  # the least ratio of the scale to the length


def _scales(estimate: Estimate) -> _Scales:
    term, root, noise = estimate
    if not term.rows.separate:
        noise = np.sqrt((noise * noise).sum(axis=-2, keepdims=True))
    in_basis = noise @ np.abs(term.family.columns)
    blur = _NOISE * in_basis.reshape(*root.shape[:-1], -1).sum(-1)
    floor = _COLLINEAR if term.family.kind == 1 else _COLLINEAR * _COST_OF_SQUARING
    lengths = np.sqrt(np.einsum("...ij,...ij->...j", root, root))
    return _Scales(lengths, blur, np.maximum(np.maximum(floor * lengths, blur), 1e-300), floor)


def is_singular(estimate: Estimate) -> np.ndarray:
    """Whether the estimate is singular, for each item of a stack."""
    scaled = estimate.root / _scales(estimate).scale[..., None, :]
    smallest = np.linalg.svd(scaled, compute_uv=False)[..., -1]
    return np.asarray((smallest < 1).any(axis=(-2, -1)))


def is_well_conditioned(estimate: Estimate) -> np.ndarray:
    """Whether each item of a stack is surely regular, and so far so that squaring did no harm.

    A correlation matrix C has trace r, so its r − 1 largest eigenvalues multiply to less than e. Hence the
    smallest exceeds |C|/e, and that takes no decomposition to find.
    """
    lengths, _, scale, _ = _scales(estimate)
    pivots = np.abs(np.diagonal(estimate.root, axis1=-2, axis2=-1)) / np.maximum(lengths, 1e-300)
    # A root of order r·μ has each eigenvalue μ times.
    root_of_determinant = pivots.prod(-1) ** (estimate.term.family.rank / pivots.shape[-1])
    least_value = root_of_determinant[..., None] / math.sqrt(math.e)
    is_clear = (least_value >= _WELL_CONDITIONED) & (least_value * lengths >= scale)
    return np.asarray(is_clear.all(axis=(-3, -2, -1)))


def singularity_of(estimate: Estimate, sampling: Sampling) -> Singularity | None:
    """What makes it singular or nearly so, if anything does. It must not be of a stack."""
    term, root, _ = estimate
    family, order = term.family, root.shape[-1]
    _, blur, scale, floor = _scales(estimate)
    scaled = root / scale[..., None, :]
    smallest = np.linalg.svd(scaled, compute_uv=False)[..., -1]
    is_regular = bool(smallest.min() >= 1)

    # With few rows to spare, or at the limit of the data's own digits, chance alone comes near.
    has_rows_to_spare = np.min(term.freedom(sampling)) > family.kind * family.rank + 2
    bound = 1.0
    if is_regular and has_rows_to_spare and (blur < scale).all():
        bound = _NEARLY_COLLINEAR / floor
    if smallest.min() >= bound:
        return None

    sample, component = np.argwhere(smallest < bound)[0]
    _, values, directions = np.linalg.svd(scaled[sample, component])
    own_scale = scale[sample, component]
    combinations = directions[values < bound] * (own_scale.min() / own_scale)
    basis = family.basis[:, component].reshape(len(family.basis), order, -1).swapaxes(1, 2)
    at_fault = np.hstack([basis @ combination for combination in combinations])
    samples = term.rows.samples or range(sampling.samples)
    is_of_one = term.rows.separate or len(samples) == 1 < sampling.samples
    return Singularity(samples[sample] if is_of_one else None, at_fault, is_regular)
