"""Keep the rows that match, as if the table had no others."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...errors import HypalgebraError, argument, excerpt, listing
from ...notices import Kind, notice
from ..reading.cells import is_near_number
from ..reading.gaps import Gaps, is_missing
from ..reading.objects import labels_of
from ..reading.table import Column, Table, Word

# For each column a value or a list of them; or texts such as "flag=Y".
Where: TypeAlias = Mapping[str, object] | str | Iterable[str]

NOT_MATCHING = "that do not match"

_MOST_VALUES = 10_000


def conditions_in(where: Where | None) -> dict[str, list[str | None]]:
    """The labels that each column may have. None stands for a gap.

    >>> conditions_in(["visit=1", "visit=2", "flag="])
    {'visit': ['1', '2'], 'flag': [None]}
    """
    values: dict[str, list[object]] = {}
    if isinstance(where, Mapping):
        for name, value in where.items():
            values[str(name)] = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    elif where is not None:
        for text in where if np.iterable(where) and not isinstance(where, str) else [where]:
            name, sign, value = str(text).partition("=")
            if not sign:
                raise HypalgebraError(f"{argument('where')} takes COLUMN=VALUE, not {excerpt(text)}")
            values.setdefault(name.strip(), []).append(value)
    if sum(map(len, values.values())) > _MOST_VALUES:
        raise HypalgebraError(f"{argument('where')} takes at most {_MOST_VALUES:,} values")
    return {name: labels_of(own, len(own), Gaps.of([])).texts() for name, own in values.items()}


def matching(
    table: Table, beside: list[Column], conditions: Mapping[str, Sequence[str | None]], gaps: Gaps
) -> tuple[Table, list[Column]]:
    """The rows in which each named column has one of its values, in the table and in the columns `beside`."""
    if not conditions:
        return table, beside
    is_kept = np.ones(len(table), bool)
    for name, wanted in conditions.items():
        is_kept &= np.any([_has(table.column(name), label, gaps) for label in wanted], axis=0)
    stated = [f"{name}={' or '.join(label or '' for label in own)}" for name, own in conditions.items()]
    if not is_kept.any():
        raise HypalgebraError(f"no row has {' and '.join(stated)}")
    rows = np.flatnonzero(is_kept)
    table.leave_out(NOT_MATCHING, len(table) - len(rows))
    table.notices.append(notice(Kind.MATCHING_ROWS, count=len(rows), total=len(table), conditions=stated))
    lines = None if table.lines is None else table.lines[:][rows]
    parts = {column: _part(column, rows) for column in [*table.columns, *beside]}
    kept = replace(table, columns=[parts[column] for column in table.columns], lines=lines, source_rows=rows)
    return kept, [parts[column] for column in beside]


def _has(column: Column, label: str | None, gaps: Gaps) -> np.ndarray:
    """Whether each row has this label, or this number. One that no row has is more likely a slip."""
    places, names = column.coded()
    if label is None or gaps.among_labels(label):
        return np.asarray(places[:] < 0)
    if label in names and column.has_levels:
        return np.asarray(places[:] == names.index(label))
    has_it = np.isin(places[:], [place for place, name in enumerate(names) if name == label])
    if abs(number := next(iter(Gaps.of([label]).numbers), np.inf)) < 1e15:  # Longer ones run together.
        has_it |= np.isclose(column.numbers, number, rtol=column.epsilon / 2, atol=0)
    if not has_it.any():
        raise HypalgebraError(f"no row has {column.name}={label}; it has {listing(map(repr, names))}")
    return has_it


def _part(column: Column, rows: np.ndarray) -> Column:
    """A word in another row is no fault of these."""
    all_texts, values = column.texts(), column.numbers[rows]
    texts = [all_texts[row] for row in rows.tolist()]
    unread = np.flatnonzero(np.isnan(values)).tolist()
    words = [Word(row, text) for row in unread if (text := texts[row]) and not is_missing(text)]
    part = replace(column, values=values, words=len(words), first_word=next(iter(words), None))
    part.near_numbers = sum(is_near_number(word.text) for word in words)
    part.label(texts)
    return part
