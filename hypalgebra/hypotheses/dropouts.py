"""The components of a structure where subjects leave and do not return.

Each variable has a stage, and the rows at a stage have all variables up to it. The likelihood is that of each
stage's variables given the earlier ones, in the rows of that stage. So a component of order r becomes

    ∏_stages  its part up to this stage / its part up to the stage before,  both in the rows of this stage.

A component with several copies may instead have whole copies at each stage, as sphericity has. It then stays
one term, which pools them. Either way the structure must split the variables up to each stage on their own.
"""

from collections import Counter
from collections.abc import Hashable
from dataclasses import replace
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

import numpy as np

from .spaces.directed import parents_in_one_order, signed_sets
from .spaces.space import Family, Space

_ROUNDING = 1e-9  # relative, in an entry of a basis that is 0


class Staged(NamedTuple):
    family: Family
    stages: tuple[int, ...]  # one for all its copies, or one for each


@lru_cache(maxsize=64)
def staged(space: Space, stages: tuple[int, ...], parts: int) -> tuple[Staged, ...] | None:
    """The components by stage, given that of each variable; or None if there is no closed form.

    The answer is kept, so that steps share its families.
    """
    of_real = np.tile(stages, parts)
    components = [component for family in space.families for component in family.singles()]
    if space.signed:
        sets = signed_sets(space, parts)
        if sets is None or not parents_in_one_order([sets], stages):
            return None
    if not _fill_each_stage(components, of_real):
        components = [_turned(component, of_real, parts) for component in components]
    of_each = [_parts_of(component, of_real) for component in components]
    if not _fill_each_stage(components, of_real) or not all(of_each):
        return None
    return _cancelled(list(chain(*of_each)))


def _stages_of(component: Family, of_real: np.ndarray) -> np.ndarray:
    """The latest stage that each vector of its basis needs: r × μ."""
    weights = np.abs(component.basis[:, 0])
    is_used = weights > _ROUNDING * weights.max(axis=0)
    return np.asarray((is_used * of_real[:, None, None]).max(axis=0))


def _fill_each_stage(components: list[Family], of_real: np.ndarray) -> bool:
    """Whether as many vectors end at each stage as there are variables in it."""
    counts: Counter[int] = Counter(of_real.tolist())
    for component in components:
        for stage in _stages_of(component, of_real).ravel().tolist():
            counts[stage] -= component.sign
    return not any(counts.values())


def _turned(component: Family, of_real: np.ndarray, parts: int) -> Family:
    """The same component in a basis whose vectors need as few late variables as they can."""
    vectors = component.basis
    if component.rank > 1 and component.multiplicity == parts:
        turn = _staircase(vectors.swapaxes(2, 3), of_real)
        return replace(component, vectors=np.einsum("vcim,ij->vcjm", vectors, turn), label=None)
    if component.units is not None:
        return component
    return replace(component, vectors=vectors @ _staircase(vectors, of_real), label=None)


def _staircase(vectors: np.ndarray, of_real: np.ndarray) -> np.ndarray:
    """An orthogonal turn of the last axis. It sets aside the directions of each stage, last first."""
    width = vectors.shape[-1]
    scaled = vectors / np.maximum(np.abs(vectors).max(axis=(1, 2, 3), keepdims=True), 1e-300)
    rest = np.eye(width)
    found = []
    for stage in np.unique(of_real)[::-1]:
        _, values, directions = np.linalg.svd(scaled[of_real == stage].reshape(-1, width) @ rest)
        needed = int((values > _ROUNDING).sum())
        found.append(rest @ directions[:needed].T)
        rest = rest @ directions[needed:].T
    return np.hstack(found[::-1])


def _parts_of(component: Family, of_real: np.ndarray) -> list[Staged]:
    """There are none if its stages differ both between its copies and within one."""
    stages = _stages_of(component, of_real)
    if (stages == stages[0, 0]).all():
        return [Staged(component, (int(stages[0, 0]),))]
    if (stages == stages[:1]).all():
        return [Staged(component, tuple(stages[0].tolist()))]
    if (stages != stages[:, :1]).any():
        return []
    parts = []
    for stage in np.unique(stages).tolist():
        for sign, is_in in ((1, stages[:, 0] <= stage), (-1, stages[:, 0] < stage)):
            if is_in.any():
                part = component.part(int(is_in.sum()), component.basis[:, :, is_in])
                parts.append(Staged(replace(part, sign=sign * component.sign), (stage,)))
    return parts


def _cancelled(parts: list[Staged]) -> tuple[Staged, ...]:
    """Without the pairs that are above and below the line in the same rows, as a graph's separators leave."""
    kept: dict[Hashable, list[Staged]] = {}
    for part in parts:
        alike = kept.setdefault((part.stages, part.family.basis.tobytes()), [])
        if alike and alike[-1].family.sign != part.family.sign:
            alike.pop()
        else:
            alike.append(part)
    return tuple(
        sorted((part for alike in kept.values() for part in alike), key=lambda part: max(part.stages))
    )
