"""Long data, with a row for each measurement, to wide data, with a row for each subject."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument, listing
from ..reading.table import Column, Table, codes

_NUMBERED = re.compile(r"(?P<before>\D*?)(?P<number>-?\d+(?:[.,]\d+)?)(?P<after>\D*)")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_MOST_ENTRIES = limits.MATRIX_ENTRIES // 2  # The wide table is copied once more before it is tested.


class _Levels(NamedTuple):
    """The subjects, the levels of a factor, or the combinations of several factors' levels."""

    title: str
    of_row: np.ndarray  # for each row of the long table, a place in `names`, or −1 if it has none
    names: list[str]

    def name_in(self, row: int) -> str:
        return self.names[self.of_row[row]]


class Widened(NamedTuple):
    table: Table  # subjects × levels
    constants: list[Column]  # with one value for each subject


def widened(table: Table, names: Sequence[str | int], constants: Sequence[Column]) -> Widened:
    """`names` are the columns of the subject, of one or more factors, and of the value.

    The `constants`, such as the group, must not vary within a subject.
    """
    named = [table.column(name) for name in names]
    if len(named) < 3 or len(set(named)) < len(named):
        raise HypalgebraError("long takes three different columns: SUBJECT,LEVEL,VALUE")
    subject, *factor_columns, value = named
    subjects = _Levels(subject.name, *codes(subject.texts()))
    factors = [_ordered_levels(column, table.notices) for column in factor_columns]
    columns = _wide_columns(table, subjects, _crossed(factors, len(table)), value)
    for column, levels in zip(columns, product(*(factor.names for factor in factors)), strict=True):
        column.levels = {factor.title: level for factor, level in zip(factors, levels, strict=True)}
    wide = Table(columns, notices=table.notices, curated=True)
    return Widened(wide, [_per_subject(table, column, subjects) for column in constants])


def _crossed(factors: Sequence[_Levels], rows: int) -> _Levels:
    """Every combination of the factors' levels, with the last factor changing fastest."""
    known = np.ones(rows, bool)
    place = np.zeros(rows, int)
    names = [""]
    for factor in factors:
        limits.whole("the number of levels", len(names) * len(factor.names), 1, limits.VARIABLES)
        known &= factor.of_row >= 0
        place = place * len(factor.names) + factor.of_row
        names = [_joined(outer, inner) for outer in names for inner in factor.names]
    return _Levels(" and ".join(factor.title for factor in factors), np.where(known, place, -1), names)


def _joined(outer: str, inner: str) -> str:
    if not outer:
        return inner
    return f"{outer}:{inner}"


def _wide_columns(table: Table, subjects: _Levels, levels: _Levels, value: Column) -> list[Column]:
    """A column for each level, with NaN where a subject was not measured."""
    known = (subjects.of_row >= 0) & (levels.of_row >= 0)
    if not known.all():
        table.notices.append(f"dropped {int((~known).sum())} row(s) with no subject or level")
    height = len(subjects.names)
    width = len(levels.names)
    if height * width > _MOST_ENTRIES:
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

    numbers = table.numbers(value)
    wide = np.full((height, width), np.nan, numbers.dtype)
    wide.flat[cells] = numbers[rows]
    return [
        Column(name, values, epsilon=value.epsilon) for name, values in zip(levels.names, wide.T, strict=True)
    ]


def _ordered_levels(factor: Column, notices: list[str]) -> _Levels:
    """The levels in their own order, since a structure such as antedependence depends on it.

    Levels that have none stay as they first come, with a notice.
    """
    keys: Sequence[float] | Sequence[str] | None
    if factor.words or factor.categorical:
        of_row, names = codes(factor.texts())
        keys = _sort_keys(names, factor.order)
    else:
        # Going by the numbers and not by their text makes 8 and 8.0 one level.
        of_row, names = codes(replace(factor, labels=None).texts())
        keys = [float(name) for name in names]
    if keys is None:
        notices.append(
            f"took the levels of {factor.name!r} as they first come: {listing(names)}; "
            f"{argument('columns')} sets another order"
        )
        return _Levels(factor.name, of_row, names)
    order = np.argsort(keys)
    new_place = np.append(np.argsort(order), -1)  # The last entry keeps −1 as −1.
    return _Levels(factor.name, new_place[of_row], [names[place] for place in order])


def _sort_keys(names: Sequence[str], stated: Sequence[str]) -> Sequence[float] | Sequence[str] | None:
    """What to sort words by: the order that the source states, or their dates, or the numbers in them."""
    if set(names) <= set(stated):
        return [stated.index(name) for name in names]
    if all(_ISO_DATE.match(name) for name in names):
        return names
    return _numbers_in(names)


def _numbers_in(names: Sequence[str]) -> list[float] | None:
    """The numbers of names that differ in nothing else, such as day 3 and day 14; None for other names."""
    matches = list(filter(None, map(_NUMBERED.fullmatch, names)))
    wordings = {(match["before"], match["after"]) for match in matches}
    if len(matches) < len(names) or len(wordings) != 1:
        return None
    numbers = [match["number"].replace(",", ".") for match in matches]
    follows_a_letter = matches[0]["before"][-1:].isalpha()
    if follows_a_letter and all(number.startswith("-") for number in numbers):
        # In week-1 and week-2 the mark is a hyphen, and no minus sign.
        numbers = [number.removeprefix("-") for number in numbers]
    return [float(number) for number in numbers]


def _per_subject(table: Table, column: Column, subjects: _Levels) -> Column:
    """The one value that each subject has in this column. It is enough that one of its rows gives it."""
    if column.is_numeric and not column.categorical and column.words:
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
    numbers = [np.nan] * len(subjects.names)
    labels: list[str | None] = [None] * len(subjects.names)
    for subject, row in first_rows.items():
        numbers[subject] = column.numbers[row]
        labels[subject] = texts[row]
    return replace(column, numbers=np.array(numbers), labels=labels)
