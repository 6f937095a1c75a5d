"""Which sample each row belongs to, by columns of the table or by labels given beside it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from ... import limits
from ...errors import HypalgebraError, listing
from ..reading.gaps import Gaps
from ..reading.objects import labels_of, require_one_index
from ..reading.table import Column, Table, folded
from .choices import GroupLabels, names_in
from .doubts import labels_taken_for_gaps


def require_aligned(source: object, groups: GroupLabels | None) -> None:
    """Labels beside the data must have the index of the data, where both have one."""
    for part in source.values() if isinstance(source, Mapping) else [source]:
        require_one_index({"the groups": groups, "the data": part})


def possible_names(groups: GroupLabels | None) -> list[str]:
    """The columns that `groups` may name, before the table is known."""
    if isinstance(groups, str):
        return [groups, *map(str, names_in(groups, "groups"))]
    if isinstance(groups, int):
        return [str(groups)]
    return _listed_names(groups)


def _listed_names(groups: GroupLabels | None) -> list[str]:
    """A list of different words names columns. As labels they would leave each group a single row."""
    if not isinstance(groups, list | tuple) or not all(isinstance(entry, str) for entry in groups):
        return []
    if len(set(groups)) < len(groups):
        return []
    return list(groups)


def group_columns(table: Table, groups: GroupLabels | None, gaps: Gaps) -> list[Column]:
    """The table's columns of those names or that number, or a new column that holds the labels."""
    if groups is None:
        return []
    if isinstance(groups, int):
        return [table.column(groups)]
    if isinstance(groups, str):
        is_one_name = any(folded(column.name) == folded(groups) for column in table.columns)
        names = [] if is_one_name else names_in(groups, "groups")
        return [table.column(name) for name in names or [groups]]
    listed = _listed_names(groups)
    if listed and len(listed) <= len(table.columns):
        return [table.column(name) for name in listed]

    beside = labels_of(groups, len(table), gaps)
    # With groups=frame.species, numeric codes of the species must not be tested as a variable too.
    for column in table.columns:
        is_namesake = hasattr(groups, "name") and column.name == str(groups.name)
        if is_namesake and list(column.texts()) == beside.labels:
            return [column]
    return [beside]


def crossed_labels(columns: Sequence[Column]) -> Sequence[str | None]:
    """Each row's group: its labels in all these columns, or None if one is missing."""
    if len(columns) == 1:
        return columns[0].texts()
    rows = list(zip(*(column.texts() for column in columns), strict=True))
    names = {levels: ":".join(levels) for levels in set(rows) if None not in levels}
    if len(set(names.values())) < len(names):  # The labels have colons of their own.
        names = {levels: str(levels) for levels in names}
    return [names.get(levels) for levels in rows]


def require_several(labels: Sequence[str], columns: Sequence[Column]) -> None:
    """`columns` gave the labels of the groups. One of those may have been taken for a gap."""
    if len(labels) < 2:
        causes = "".join(f" ({notice})" for notice in labels_taken_for_gaps(columns))
        named = listing(map(repr, labels)) or "no group"
        raise HypalgebraError(f"the group column names {named}; a test needs two or more{causes}")
    limits.whole("the number of groups", len(labels), 2, limits.GROUPS)


def rows_of_groups(membership: np.ndarray, labels: Sequence[str], notices: list[str]) -> list[np.ndarray]:
    """The row numbers of each group. `membership` is each row's place in `labels`, or −1 to drop it."""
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
