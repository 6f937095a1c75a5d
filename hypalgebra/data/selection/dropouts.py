"""Subjects who stop early: how far each is followed, and the stages at which some are lost."""

import numpy as np

from ...errors import listing

_MOST_LISTED_ROWS = 6


def occasions_kept(rows: np.ndarray, parts: int) -> np.ndarray:
    """For each row, how many variables it has before its first gap. Each variable takes `parts` columns."""
    return np.asarray(np.logical_and.accumulate(is_there(rows, parts), axis=1).sum(axis=1))


def is_there(rows: np.ndarray, parts: int) -> np.ndarray:
    return np.asarray(~np.isnan(rows).reshape(len(rows), parts, rows.shape[1] // parts).any(axis=1))


def notices_of_returns(rows: np.ndarray, parts: int, is_used: np.ndarray, unit: str) -> list[str]:
    """Of the subjects who miss an occasion and come back. `unit` is what a row is called."""
    returned = np.flatnonzero(is_used & (is_there(rows, parts).sum(axis=1) > occasions_kept(rows, parts)))
    if not len(returned):
        return []
    which = listing(returned + 1, _MOST_LISTED_ROWS)
    return [f"cut {len(returned)} {unit}(s) at a gap, and left out their later values: number {which}"]


def stages_of(kept: np.ndarray, variables: int) -> np.ndarray:
    """That of each variable. A new stage begins wherever a subject stops."""
    return np.searchsorted(np.unique(kept[kept < variables]), np.arange(variables), side="right")
