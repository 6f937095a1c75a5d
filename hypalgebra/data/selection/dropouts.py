"""Subjects who stop early: how far each is followed, and the stages at which some are lost."""

import numpy as np

from ... import limits


def occasions_kept(there: np.ndarray) -> np.ndarray:
    """For each row of `is_there`, how many variables it has before its first gap."""
    kept = np.full(len(there), there.shape[1])
    has_gap = ~there.all(axis=1)
    kept[has_gap] = there[has_gap].argmin(axis=1)
    return kept


def is_there(rows: np.ndarray, parts: int) -> np.ndarray:
    """Rows × variables. Each variable takes `parts` columns, and needs them all."""
    there = ~np.isnan(rows)
    if parts == 1:
        return np.asarray(there)
    return np.asarray(there.reshape(len(rows), parts, -1).all(axis=1))


def stages_of(kept: np.ndarray, variables: int) -> np.ndarray:
    """That of each variable. A new stage begins wherever a subject stops."""
    return np.searchsorted(np.unique(kept[kept < variables]), np.arange(variables), side="right")


def require_few_stages(stages: int, groups: int) -> None:
    what = "the number of occasions at which subjects drop out"
    limits.whole(what, stages, 1, limits.STAGES)
    limits.whole(f"the number of groups times the cube of {what}", groups * stages**3, 1, limits.STAGE_WORK)
