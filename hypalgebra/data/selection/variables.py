"""Which columns are the variables: those that the user names, or else those that look like measurements."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from ...errors import HypalgebraError, argument, listing
from ..reading.table import Column, Table, folded

# Whole numbers under these names label rows: the first as a word of the name, the second as all of it.
_IDENTIFYING_WORDS = frozenset({"id", "pid", "uid", "subj"})
_IDENTIFIER = re.compile(
    r"(index|subject|participant|patient|case|row|rownames|obs|observation|nr|no)([ _.]?(no|nr|number))?\.?"
    r"|(subject|participant|patient|case)id|unnamed: \d+"
)
_STORED_INDEX = re.compile(r"__index_level_\d+__")  # what Arrow calls the index of a pandas frame
_WORD_OF_A_NAME = re.compile(r"[A-Z]?[a-z]+|[A-Z]+")  # PatientID has two
_SHORTEST_COUNTER = 5  # Fewer measurements may rise in steps of one by chance.


def named_variables(table: Table, names: Sequence[str | int]) -> list[Column]:
    """The columns with these names or numbers, in the user's order."""
    columns = [table.column(name) for name in names]
    if len(set(columns)) < len(columns):
        raise HypalgebraError(f"a column is named twice in {listing(names)}")
    return columns


def default_variables(table: Table, taken: Collection[Column], counters: bool = True) -> list[Column]:
    """The numeric columns that are not `taken` for another role and do not label the rows.

    The table gets a notice of what is left out. With `counters`, a column such as 1, 2, 3, … labels the rows
    whatever its name is.
    """
    free = [column for column in table.columns if column not in taken]
    if table.curated:
        return free
    variables = []
    left_out: dict[str, list[str]] = {}
    for column in free:
        reason = _reason_to_leave_out(column, column is table.columns[0], counters)
        is_padding = reason == "empty" and column.unnamed  # A separator at the end of each line makes one.
        if reason is None:
            variables.append(column)
        elif not is_padding:
            left_out.setdefault(reason, []).append(repr(column.name))
    if counters and variables[:1] == table.columns[:1] and _may_number_rows(table.columns[0]):
        table.notices.append(
            f"took {variables[0].name!r} as a variable, though it holds rising whole numbers; if those label "
            f"the rows, name the variables with {argument('columns')}"
        )
    for reason, names in left_out.items():
        table.notices.append(f"left out as {reason}: {listing(names)}")
    if not variables:
        raise HypalgebraError(
            f"no column is left to test ({'; '.join(table.notices)}); name them with {argument('columns')}"
        )
    return variables


def _reason_to_leave_out(column: Column, is_first: bool, counters: bool) -> str | None:
    if _STORED_INDEX.fullmatch(column.name):
        return "row labels"
    if column.categorical:
        return "not numeric"
    if not column.is_numeric:
        return "not numeric" if column.words else "empty"
    if _labels_rows(column, is_first, counters):
        return "row labels"
    return None


def _labels_rows(column: Column, is_first: bool, counters: bool) -> bool:
    """Whole numbers are no measurements if their name, their place or their steps show them to be labels."""
    values = column.numbers[~np.isnan(column.numbers)]
    if not _are_whole(values):
        return False
    if column.unnamed and is_first:  # R and pandas write their row numbers so.
        return True
    if _names_an_identifier(column.name):
        return True
    return counters and len(values) >= _SHORTEST_COUNTER and bool((np.diff(values) == 1).all())


def _may_number_rows(column: Column) -> bool:
    """Subjects' numbers may have gaps. But a table may as well be sorted by its first variable."""
    values = column.numbers[~np.isnan(column.numbers)]
    if len(values) < _SHORTEST_COUNTER or not _are_whole(values):
        return False
    return bool((np.diff(values) > 0).all())


def _are_whole(values: np.ndarray) -> bool:
    return not np.iscomplexobj(values) and bool(np.isfinite(values).all()) and not (values % 1).any()


def _names_an_identifier(name: str) -> bool:
    words = {word.casefold() for word in _WORD_OF_A_NAME.findall(name)}
    return bool(words & _IDENTIFYING_WORDS or _IDENTIFIER.fullmatch(folded(name)))
