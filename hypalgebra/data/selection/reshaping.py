"""Long data, with a row for each measurement, to wide data, with a row for each subject."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument
from ...notices import Kind, notice
from ..reading.columns.labels import Labels, codes
from ..reading.table import Column, Table
from .choices import Choices
from .doubts import about_labels
from .levels import Levels, levels_of, ordered_levels, subjects_of
from .variables import NOT_NAMED

_MOST_ENTRIES = limits.MATRIX_ENTRIES // 2  # The wide table is copied once more before it is tested.


class Widened(NamedTuple):
    table: Table  # subjects × levels
    constants: list[Column]  # with one value for each subject


def widened(
    table: Table, choices: Choices, constants: Sequence[Column], between: Sequence[Column]
) -> Widened:
    """A column for each level and value. The values of one level stand together, and so make a block.

    The `constants`, such as the group, must not vary within a subject. `between` has the factors among them.
    """
    subject, factor_columns, values = _named_columns(table, choices)
    with_roles = [subject, *factor_columns, *values, *constants]
    unused = [column for column in table.columns if column not in with_roles]
    factor_columns = list(map(levels_of, factor_columns))
    table.notices += about_labels([subject, *factor_columns])
    subjects = subjects_of(subject, factor_columns, between, table.notices)
    factors = [Levels(column.name, *codes(column.texts())) for column in factor_columns]
    is_placed = np.all([each.of_row >= 0 for each in (subjects, *factors)], axis=0)
    if unplaced := int((~is_placed).sum()):
        table.leave_out("with no subject or level", unplaced)
        table.notices.append(notice(Kind.DROPPED_UNPLACED, count=unplaced))
    has_value = is_placed & np.any([~np.isnan(table.numbers(column)) for column in values], axis=0)
    factors = [
        ordered_levels(
            column,
            _without_rare(own, subjects, has_value, table),
            subjects,
            table,
            unused,
            bool(choices.columns),
        )
        for column, own in zip(factor_columns, factors, strict=True)
    ]
    levels = _crossed(factors, len(table))
    limits.whole("the number of variables", len(levels.names) * len(values), 1, limits.VARIABLES)
    table.leave_out("at levels that at most one subject has", int((is_placed & (levels.of_row < 0)).sum()))
    blocks = _blocks(table, subjects, levels, values)
    for block, cell in zip(blocks, product(*(factor.names for factor in factors)), strict=True):
        for column in block:
            column.levels = {factor.title: level for factor, level in zip(factors, cell, strict=True)}
    if unused:
        table.columns_left_out[NOT_NAMED] = [column.name for column in unused]
    columns = [column for block in blocks for column in block]
    names = Column(subject.name, np.empty(0), Labels(np.arange(len(subjects.names)), subjects.names))
    wide = replace(table, columns=columns, lines=None, source_rows=None, subjects=names, curated=True)
    return Widened(wide, [_per_subject(table, column, subjects) for column in constants])


def _named_columns(table: Table, choices: Choices) -> tuple[Column, list[Column], list[Column]]:
    """The subject, the factors and the values. Without `values`, the last of `long` is the only one."""
    named = [table.column(name) for name in [*choices.long, *choices.values]]
    first_value = len(named) - (len(choices.values) or 1)
    if first_value < 2 or len(set(named)) < len(named):
        if choices.values:
            raise HypalgebraError(
                f"with {argument('values')}, {argument('long')} takes SUBJECT,LEVEL; name no column twice"
            )
        raise HypalgebraError("long takes three different columns: SUBJECT,LEVEL,VALUE")
    return named[0], named[1:first_value], named[first_value:]


def _without_rare(levels: Levels, subjects: Levels, has_value: np.ndarray, table: Table) -> Levels:
    """A visit that nobody has, or one subject, would cost all the others their place in the test."""
    pairs = np.unique(levels.of_row[has_value] * len(subjects.names) + subjects.of_row[has_value])
    counts = np.bincount(pairs // max(len(subjects.names), 1), minlength=len(levels.names))
    rare = [name for name, count in zip(levels.names, counts, strict=True) if count < 2]
    if not 0 < len(rare) < len(counts):
        return levels
    table.notices.append(notice(Kind.RARE_LEVELS, levels=rare, factor=levels.title))
    return levels.in_order(np.flatnonzero(counts >= 2).tolist())


def _crossed(factors: Sequence[Levels], rows: int) -> Levels:
    """Every combination of the factors' levels, with the last factor changing fastest."""
    known = np.ones(rows, bool)
    place = np.zeros(rows, int)
    names = [""]
    for factor in factors:
        limits.whole("the number of levels", len(names) * len(factor.names), 1, limits.VARIABLES)
        known &= factor.of_row >= 0
        place = place * len(factor.names) + factor.of_row
        names = [_joined(outer, inner) for outer in names for inner in factor.names]
    return Levels(" and ".join(factor.title for factor in factors), np.where(known, place, -1), names)


def _joined(outer: str, inner: str) -> str:
    if not outer:
        return inner
    return f"{outer}:{inner}"


def _blocks(table: Table, subjects: Levels, levels: Levels, values: Sequence[Column]) -> list[list[Column]]:
    """For each level a column for each value, with NaN where a subject was not measured."""
    known = (subjects.of_row >= 0) & (levels.of_row >= 0)
    height, width = len(subjects.names), len(levels.names)
    if height * width * len(values) > _MOST_ENTRIES:
        raise HypalgebraError(f"{height:,} subjects by {width:,} levels is too large a table")
    rows = np.flatnonzero(known)
    cells = subjects.of_row[rows] * width + levels.of_row[rows]

    order = np.argsort(cells, kind="stable")
    repeats = np.flatnonzero(np.diff(cells[order]) == 0)
    if len(repeats):
        first = rows[order[repeats[0]]]
        second = rows[order[repeats[0] + 1]]
        raise HypalgebraError(
            f"{subjects.title} {subjects.name_in(first)!r} has {levels.title} {levels.name_in(first)!r} "
            f"twice: in {table.place(first)} and in {table.place(second)}"
        )

    has_row = np.zeros((height, width), bool)
    has_row.flat[cells] = True
    rows_of_levels = list(has_row.T)
    blocks: list[list[Column]] = [[] for _ in levels.names]
    for value in values:
        numbers = table.numbers(value)
        wide = np.full((height, width), np.nan, numbers.dtype)
        wide.flat[cells] = numbers[rows]
        for block, level, of_level, long_rows in zip(
            blocks, levels.names, wide.T, rows_of_levels, strict=True
        ):
            name = _joined(level, value.name) if len(values) > 1 else level
            block.append(Column(name, of_level, epsilon=value.epsilon, long_rows=long_rows))
            block[-1].in_percent = value.in_percent
    return blocks


def _per_subject(table: Table, column: Column, subjects: Levels) -> Column:
    """The one value that each subject has in this column. It is enough that one of its rows gives it."""
    if not column.has_levels and column.words:
        table.numbers(column)  # This reports the typo while its row is still known.
    texts = column.texts()
    first_rows: dict[int, int] = {}
    for row, (subject, text) in enumerate(zip(subjects.of_row.tolist(), texts, strict=True)):
        if subject < 0 or text is None:
            continue
        first_text = texts[first_rows.setdefault(subject, row)]
        if text != first_text:
            raise HypalgebraError(
                f"{column.name!r} must be constant within a subject, but {subjects.names[subject]!r} has "
                f"{first_text!r} and, in {table.place(row)}, {text!r}"
            )
    of_rows = column.numbers
    numbers = np.full(len(subjects.names), np.nan, of_rows.dtype)
    labels: list[str | None] = [None] * len(subjects.names)
    for subject, row in first_rows.items():
        numbers[subject] = of_rows[row]
        labels[subject] = texts[row]
    return replace(column, values=numbers, labels=Labels(*codes(labels)))
