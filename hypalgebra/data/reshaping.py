"""Long data, with a row for each measurement, to wide data, with a row for each subject."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import HypalgebraError, listing
from .reading.table import Column, Table, codes

_NUMBERED = re.compile(r"(\D*?)(-?\d+(?:[.,]\d+)?)(\D*)")


def widened(table: Table, names: Sequence[Any], constants: Sequence[Column]) -> tuple[Table, list[Column]]:
    """`names` are the subject, one or more levels, and the value.

    `constants` must not vary within a subject.
    """
    named = [table.column(name) for name in names]
    if len(set(map(id, named))) < max(len(named), 3):
        raise HypalgebraError("long takes three different columns: SUBJECT,LEVEL,VALUE")
    subject, *factors, value = named
    subjects, subject_names = codes(subject.texts())
    known, place, level_names = subjects >= 0, np.zeros(len(table), int), [""]
    counts = {}
    for factor in factors:
        levels, ordered = _ordered(factor, table.notices)
        counts[factor.name] = len(ordered)
        limits.whole("the number of levels", len(level_names) * len(ordered), 1, limits.VARIABLES)
        known &= levels >= 0
        place = place * len(ordered) + levels
        level_names = [f"{outer}:{inner}" if outer else inner for outer in level_names for inner in ordered]
    if not known.all():
        table.notices.append(f"dropped {int((~known).sum())} row(s) with no subject or level")
    if len(subject_names) * len(level_names) > limits.MATRIX_ENTRIES // 2:
        raise HypalgebraError(
            f"{len(subject_names):,} subjects by {len(level_names):,} levels is too large a table"
        )
    rows = np.flatnonzero(known)
    cells = subjects[rows] * len(level_names) + place[rows]
    order = np.argsort(cells, kind="stable")
    if len(twice := np.flatnonzero(np.diff(cells[order]) == 0)):
        first, second = rows[order[twice[0] : twice[0] + 2]]
        raise HypalgebraError(
            f"{subject.name} {subject_names[subjects[first]]!r} has {' and '.join(f.name for f in factors)} "
            f"{level_names[place[first]]!r} twice: in {table.place(first)} and in {table.place(second)}"
        )
    numbers = table.numbers(value)
    wide = np.full((len(subject_names), len(level_names)), np.nan, numbers.dtype)
    wide.flat[cells] = numbers[rows]
    columns = [
        Column(name, values, epsilon=value.epsilon) for name, values in zip(level_names, wide.T, strict=True)
    ]
    kept = [_per_subject(table, column, subjects, subject_names) for column in constants]
    return Table(columns, notices=table.notices, curated=True, factors=counts), kept


def _ordered(factor: Column, notices: list[str]) -> tuple[np.ndarray, list[str]]:
    """Levels that are numbers, or one word with a number, come in numeric order; others as they first
    come.
    """
    numeric = not factor.words and not factor.categorical
    levels, names = codes(replace(factor, labels=None).texts() if numeric else factor.texts())
    matches = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    keys: list[Any]
    if numeric:
        keys = [float(name) for name in names]
    elif set(names) <= set(factor.order):
        keys = [factor.order.index(name) for name in names]
    elif all(re.match(r"\d{4}-\d\d-\d\d", name) for name in names):
        keys = names
    elif len(matches) == len(names) and len({(match[1], match[3]) for match in matches}) == 1:
        # In week-1, week-2 the mark is a hyphen.
        hyphens = all(match[1][-1:].isalpha() and match[2][0] == "-" for match in matches)
        keys = [float(match[2][hyphens:].replace(",", ".")) for match in matches]
    else:
        notices.append(
            f"took the levels of {factor.name!r} as they first come: {listing(names)}; "
            "--columns sets another order"
        )
        return levels, names
    order = np.argsort(keys)
    return np.append(np.argsort(order), -1)[levels], [names[place] for place in order]


def _per_subject(table: Table, column: Column, subjects: np.ndarray, names: Sequence[str]) -> Column:
    if column.is_numeric and not column.categorical and column.words:
        table.numbers(column)
    texts = column.texts()
    rows: dict[int, int] = {}
    for row, (subject, text) in enumerate(zip(subjects.tolist(), texts, strict=True)):
        if subject >= 0 and text is not None and texts[rows.setdefault(subject, row)] != text:
            raise HypalgebraError(
                f"{column.name!r} must be constant within a subject, but {names[subject]!r} has "
                f"{texts[rows[subject]]!r} and, in {table.place(row)}, {text!r}"
            )
    chosen = [rows.get(subject) for subject in range(len(names))]
    numbers = np.array([np.nan if row is None else column.numbers[row] for row in chosen])
    return replace(column, numbers=numbers, labels=[None if row is None else texts[row] for row in chosen])
