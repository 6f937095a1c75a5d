"""Which sample each row belongs to, by columns of the table or by labels given beside it."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ... import limits
from ...errors import HypalgebraError, listing
from ...notices import Notice, why_few_rows
from ..reading.columns.labels import Labels, crossed
from ..reading.gaps import Gaps
from ..reading.objects import labels_of, require_one_index
from ..reading.table import Column, Table, folded
from .choices import GroupLabels, names_in
from .doubts import about_labels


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
        if is_namesake and column.texts() == beside.texts():
            return [column]
    return [beside]


def groups_of(columns: Sequence[Column]) -> Labels[str]:
    """Each row's group, by its labels in all these columns. There must be several."""
    factors = [column.coded() for column in columns]
    groups = factors[0] if len(factors) == 1 else _crossed_labels(factors)
    _require_several(groups.names, columns)
    return groups


def _crossed_labels(factors: Sequence[Labels[str]]) -> Labels[str]:
    places, cells = crossed([factor.places for factor in factors])
    levels = [
        tuple(factor.names[level] for factor, level in zip(factors, cell, strict=True)) for cell in cells
    ]
    names = [":".join(each) for each in levels]
    if len(set(names)) < len(names):  # The labels have colons of their own.
        names = [str(each) for each in levels]
    return Labels(places, names)


def _require_several(labels: Sequence[str], columns: Sequence[Column]) -> None:
    """`columns` gave the labels of the groups. One of those may have been taken for a gap."""
    if len(labels) < 2:
        causes = why_few_rows(about_labels(columns))
        named = listing(map(repr, labels)) or "no group"
        raise HypalgebraError(f"the group column names {named}; a test needs two or more{causes}")
    limits.whole("the number of groups", len(labels), 2, limits.GROUPS)


def rows_of_groups(membership: np.ndarray, groups: int) -> list[np.ndarray]:
    """The row numbers of each group. `membership` is each row's place among them, or −1 to drop it."""
    # One sort serves all the groups, of which there may be thousands.
    order = np.argsort(membership, kind="stable")
    starts = np.searchsorted(membership[order], range(groups))
    _dropped, *members = np.split(order, starts)
    return members


def require_rows(labels: Sequence[str], sizes: Iterable[int], notices: Sequence[Notice]) -> None:
    """No group may be empty."""
    for label, size in zip(labels, sizes, strict=True):
        if not size:
            raise HypalgebraError(
                f"too few rows: every row of group {label!r} has a missing value{why_few_rows(notices)}"
            )
