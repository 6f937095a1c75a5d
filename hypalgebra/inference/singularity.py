"""Find the combinations of variables that make an estimate singular, or nearly so."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..hypotheses import Sampling, Term

# A component is singular if a combination of its variables is this small beside their spread,
# or is no more than so many times the rounding error of the data.
_COLLINEAR = 1e-7
_NOISE = 32
_NEARLY_COLLINEAR = 1e-4

# The root of a complex or quaternion component comes from its square, which costs digits.
_COST_OF_SQUARING = 100

# Takes the sample (None if they are pooled), the directions at fault as columns, and whether they
# are only nearly singular. If they are singular, it raises.
OnSingular: TypeAlias = Callable[[int | None, np.ndarray, bool], None]


def check_rank(
    term: Term, root: np.ndarray, noise: np.ndarray, sampling: Sampling, report: OnSingular
) -> None:
    """`root` is samples × components × order × order, and `noise` is samples × variables."""
    family = term.family
    if not term.rows.separate:
        noise = np.sqrt((noise * noise).sum(axis=0, keepdims=True))
    order = root.shape[-1]
    blur = _NOISE * (noise @ np.abs(family.columns)).reshape(*root.shape[:2], order, -1).sum(-1)
    floor = _COLLINEAR if family.kind == 1 else _COLLINEAR * _COST_OF_SQUARING

    # On this scale a singular value below 1 counts as 0.
    lengths = np.sqrt((root * root).sum(-2))
    scale = np.maximum(np.maximum(floor * lengths, blur), 1e-300)
    scaled = root / scale[..., None, :]
    smallest = np.linalg.svd(scaled, compute_uv=False)[..., -1]
    is_regular = bool(smallest.min() >= 1)

    # With few rows to spare, or at the limit of the data's own digits, chance alone comes near.
    has_rows_to_spare = np.min(term.freedom(sampling)) > family.kind * family.rank + 2
    bound = 1.0
    if is_regular and has_rows_to_spare and (blur < scale).all():
        bound = _NEARLY_COLLINEAR / floor
    if smallest.min() >= bound:
        return

    sample, component = np.argwhere(smallest < bound)[0]
    _, values, directions = np.linalg.svd(scaled[sample, component])
    own_scale = scale[sample, component]
    combinations = directions[values < bound] * (own_scale.min() / own_scale)
    basis = family.basis[:, component].reshape(len(family.basis), order, -1).swapaxes(1, 2)
    at_fault = np.hstack([basis @ combination for combination in combinations])
    listed = term.rows.samples or ()
    place = listed[0] if len(listed) == 1 < sampling.samples else None
    report(int(sample) if term.rows.separate else place, at_fault, is_regular)
