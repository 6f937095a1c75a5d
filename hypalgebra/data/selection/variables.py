"""Which columns are the variables: those that the user names, or else those that look like measurements."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ...errors import HypalgebraError, argument, listing
from ...notices import Kind, notice, worded
from ..reading.table import Column, Holds, Table, are_rising_whole_numbers, are_whole, names_an_identifier

NOT_NAMED = "not named"  # the reason for leaving out a column, where the user has named others

_STORED_INDEX = re.compile(r"__index_level_\d+__")  # what Arrow calls the index of a pandas frame
_SHORTEST_COUNTER = 5  # Fewer measurements may rise in steps of one by chance.


def named_variables(table: Table, names: Sequence[str | int], taken: Collection[Column]) -> list[Column]:
    """The columns with these names or numbers, in the user's order. Those `taken` have another role."""
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        raise HypalgebraError(f"a column is named twice in {listing(names)}")
    with_roles = {*columns, *taken}
    if unused := [column.name for column in table.columns if column not in with_roles]:
        table.columns_left_out.setdefault(NOT_NAMED, []).extend(unused)
    return columns


def default_variables(table: Table, taken: Collection[Column], counters: bool = True) -> list[Column]:
    """The numeric columns that are not `taken` for another role and do not label the rows.

    The table gets a notice of what is left out. With `counters`, a column such as 1, 2, 3, … labels the rows
    whatever its name is.
    """
    free = [column for column in table.columns if column not in taken]
    if table.curated:
        return free
    reasons = {column: _reason_to_leave_out(column, column is table.columns[0], counters) for column in free}
    variables = [column for column in free if reasons[column] is None]
    if all(column.measure == "nominal" for column in variables) and (items := _labelled_items(table, free)):
        reasons |= dict.fromkeys(variables, "nominal")
        variables = items
    # Subjects' numbers may have gaps. But a table may as well be sorted by its first variable.
    if counters and variables[:1] == table.columns[:1] and _rises(table.columns[0], largest_step=np.inf):
        table.notices.append(notice(Kind.POSSIBLE_ROW_NUMBERS, column=variables[0].name))
    used = set(variables)
    for column, reason in reasons.items():
        is_padding = reason == "empty" and column.unnamed  # A separator at the end of each line makes one.
        if reason is not None and column not in used and not is_padding:
            table.columns_left_out.setdefault(reason, []).append(column.name)
    for reason, names in table.columns_left_out.items():
        table.notices.append(notice(Kind.COLUMNS_LEFT_OUT, reason=reason, columns=names))
    if not variables:
        causes = "; ".join(worded(table.notices))
        raise HypalgebraError(f"no column is left to test ({causes}); name them with {argument('columns')}")
    return variables


def _labelled_items(table: Table, columns: Sequence[Column]) -> list[Column]:
    """The answers to a questionnaire have a label for each value, as a factor has, but are on a scale."""
    items = [
        column for column in columns if column.measure == "scale" and column.holds is Holds.ORDERED_LABELS
    ]
    if items:
        table.notices.append(notice(Kind.LABELLED_ITEMS))
    return items


def _reason_to_leave_out(column: Column, is_first: bool, counters: bool) -> str | None:
    if column.is_index or _STORED_INDEX.fullmatch(column.name):
        return "row labels"
    if column.holds is Holds.DIGITS:
        return "text"
    if column.has_levels:
        return "not numeric" if column.words or column.holds is not Holds.NUMBERS else "empty"
    return "row labels" if _labels_rows(column, is_first, counters) else None


def _labels_rows(column: Column, is_first: bool, counters: bool) -> bool:
    """Whole numbers are no measurements if their name, their place or their steps show them to be labels."""
    if not all(map(are_whole, column.present())):
        return False
    if column.unnamed and is_first:  # R and pandas write their row numbers so.
        return True
    if names_an_identifier(column.name):
        return True
    return counters and _rises(column, largest_step=1)


def _rises(column: Column, largest_step: float) -> bool:
    """Through whole numbers, and for longer than chance would allow."""
    count, last = 0, np.empty(0)
    for piece in column.present():
        values = np.concatenate([last, piece])
        if not are_rising_whole_numbers(values) or (np.diff(values) > largest_step).any():
            return False
        count, last = count + len(piece), values[-1:]
    return count >= _SHORTEST_COUNTER
