"""Which sample each row belongs to, by a column of the table or by labels given beside it."""

import re
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from ... import limits
from ...errors import HypalgebraError, listing
from ..reading.objects import Series, is_frame, is_series, labels_of
from ..reading.table import Column, Table, folded
from .choices import GroupLabels


def as_own_column(source: object, groups: GroupLabels | None) -> GroupLabels | None:
    """The column's name if `groups` is a column of this frame, and else `groups` as it is.

    With groups=frame.species, numeric codes of the species must not be tested as a variable too.
    """
    if not is_frame(source) or not is_series(groups):
        return groups
    _require_one_index(source, groups)
    name = getattr(groups, "name", None)
    if name not in list(source.columns):
        return groups
    namesake = cast(Mapping[object, Series], source)[name]
    if groups.to_list() == namesake.to_list():
        return str(name)
    return groups


def _require_one_index(frame: object, series: object) -> None:
    """Labels are matched to rows by position, where a user of pandas would expect them matched by index."""
    if hasattr(frame, "index") and hasattr(series, "index") and not frame.index.equals(series.index):
        raise HypalgebraError(
            "the groups and the data have different indexes; align them, or give groups.to_numpy()"
        )


def group_column(table: Table, groups: GroupLabels | None) -> Column | None:
    """The table's column of that name or number, or a new column that holds the labels."""
    if groups is None:
        return None
    if isinstance(groups, str | int):
        return table.column(groups)
    return Column("groups", np.full(len(table), np.nan), labels_of(groups, len(table)))


def rows_of_groups(membership: np.ndarray, labels: Sequence[str], notices: list[str]) -> list[np.ndarray]:
    """The row numbers of each group. `membership` is each row's place in `labels`, or −1 to drop it."""
    if len(labels) < 2:
        raise HypalgebraError(
            f"the group column names {listing(map(repr, labels)) or 'no group'}; a test needs two or more"
        )
    limits.whole("the number of groups", len(labels), 2, limits.GROUPS)
    # One sort serves all the groups, of which there may be thousands.
    order = np.argsort(membership, kind="stable")
    starts = np.searchsorted(membership[order], range(len(labels)))
    _dropped, *members = np.split(order, starts)
    for label, rows in zip(labels, members, strict=True):
        if not len(rows):
            raise HypalgebraError(f"too few rows: every row of group {label!r} has a missing value")
    if _have_near_twins(labels):
        notices.append("some groups differ only in letter case, spacing or a final .0, and were kept apart")
    return members


def _have_near_twins(labels: Sequence[str]) -> bool:
    """Male and male, or 1 and 1.0, are more often a slip than two groups."""
    plain = {re.sub(r"\.0+$", "", folded(label)) for label in labels}
    return len(plain) < len(labels)
