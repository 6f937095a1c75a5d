"""The subjects of long data, and the levels of their factors in order."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import networkx
import numpy as np

from ...errors import listing
from ...notices import Kind, Notice, notice
from ..reading.columns.labels import codes
from ..reading.table import DOUBLE_EPSILON, Column, Table

_NUMBERED = re.compile(r"(?P<before>\D*?)(?P<number>-?\d+(?:[.,]\d+)?)(?P<after>\D*)")
_DOTTED_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")  # With points the day comes first.
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")


class Levels(NamedTuple):
    """The subjects, the levels of a factor, or the combinations of several factors' levels."""

    title: str
    of_row: np.ndarray  # for each row of the long table, a place in `names`, or −1 if it has none
    names: list[str]

    def name_in(self, row: int) -> str:
        return self.names[self.of_row[row]]

    def in_order(self, order: Sequence[int]) -> "Levels":
        """`order` has the old place of each level that is kept."""
        new_place = np.full(len(self.names) + 1, -1)  # The last entry keeps −1 as −1.
        new_place[list(order)] = range(len(order))
        return Levels(self.title, new_place[self.of_row], [self.names[place] for place in order])


def subjects_of(
    subject: Column, factors: Sequence[Column], between: Sequence[Column], notices: list[Notice]
) -> Levels:
    """Names may start anew in each level of the factors `between` subjects, so that rows seem to repeat."""
    names = subject.texts()
    subjects = Levels(subject.name, *codes(names))
    varying = [column for column in between if _varies_within(names, column.texts())]
    if not varying:
        return subjects
    cells = list(zip(names, *(factor.texts() for factor in factors), strict=True))
    nests = list(zip(*(column.texts() for column in varying), strict=True))
    measured = [(nest, cell) for nest, cell in zip(nests, cells, strict=True) if None not in cell]
    seem_to_repeat = len({cell for _, cell in measured}) < len(measured)
    if not seem_to_repeat or any(None in nest for nest, _ in measured):
        return subjects

    titles = " and ".join(repr(column.name) for column in varying)
    notices.append(notice(Kind.NESTED_SUBJECTS, factors=titles))
    of_row, nested = codes(
        [None if name is None else (name, nest) for name, nest in zip(names, nests, strict=True)]
    )
    return Levels(subject.name, of_row, [f"{name} in {listing(nest)}" for name, nest in nested])


def _varies_within(subjects: Sequence[str | None], labels: Sequence[str | None]) -> bool:
    pairs = {pair for pair in zip(subjects, labels, strict=True) if None not in pair}
    return len({subject for subject, _ in pairs}) < len(pairs)


def levels_of(factor: Column) -> Column:
    """Going by numbers, and not by text, makes 8 and 8.0 one level. Very long ones would run together."""
    is_long = not factor.is_complex and max(map(abs, factor.extremes)) > 1 / DOUBLE_EPSILON
    is_text = factor.words or factor.has_levels or factor.in_percent or is_long
    return factor if is_text else replace(factor, labels=None)


def ordered_levels(
    factor: Column, levels: Levels, subjects: Levels, table: Table, others: Sequence[Column], is_settled: bool
) -> Levels:
    """The levels in their own order, since a structure such as antedependence depends on it.

    Levels that have none follow one of the `others` that numbers them, or else the subjects' rows. Rows
    that are merely sorted as text settle nothing, unless the order `is_settled` by the user anyway.
    """
    keys, is_stated = _keys_of(factor, levels.names)
    if keys is not None and not (is_stated and table.is_stored):
        return levels.in_order(np.argsort(keys).tolist())

    by_numbers = {places: column.name for column in others if (places := _order_by(column, levels))}
    if keys is not None:
        order, how = np.argsort(keys).tolist(), "in the order that the file states"
    elif len(by_numbers) == 1:
        [(places, name)] = by_numbers.items()
        order, how = list(places), f"in the order of {name!r}"
    else:
        order, is_shared = _order_of_all_subjects(levels, subjects)
        how = "as they first come" if order == sorted(order) else "in the order of each subject's rows"
        names = [levels.names[place] for place in order]
        is_settled |= is_shared and names not in (sorted(names), sorted(names, key=str.casefold))
    levels = levels.in_order(order)
    table.notices.append(
        notice(Kind.ORDER_OF_LEVELS, factor=factor.name, how=how, levels=levels.names, is_settled=is_settled)
    )
    return levels


def _order_by(column: Column, levels: Levels) -> tuple[int, ...]:
    """The levels by the numbers of a column that goes one to one with them; nothing for any other column."""
    if column.words or column.is_complex:
        return ()
    is_known = (levels.of_row >= 0) & ~np.isnan(column.numbers)
    places, numbers = levels.of_row[is_known], column.numbers[is_known]
    keys = np.full(len(levels.names), np.nan)
    keys[places] = numbers
    is_one_to_one = (keys[places] == numbers).all() and len(set(keys[~np.isnan(keys)])) == len(keys)
    return tuple(np.argsort(keys).tolist()) if is_one_to_one else ()


def _order_of_all_subjects(levels: Levels, subjects: Levels) -> tuple[list[int], bool]:
    """With whether all agree on just that order. The first subject may have missed a visit."""
    visits: dict[int, list[int]] = {}
    for subject, level in zip(subjects.of_row.tolist(), levels.of_row.tolist(), strict=True):
        if subject >= 0 and level >= 0:
            visits.setdefault(subject, []).append(level)
    steps = {step for own in visits.values() for step in pairwise(dict.fromkeys(own))}
    comes_before = networkx.DiGraph(list(steps))
    comes_before.add_nodes_from(range(len(levels.names)))
    if not networkx.is_directed_acyclic_graph(comes_before):
        return list(range(len(levels.names))), False
    order = list(networkx.lexicographical_topological_sort(comes_before))
    return order, steps >= set(pairwise(order))


def _keys_of(factor: Column, names: Sequence[str]) -> tuple[Sequence[float] | Sequence[str] | None, bool]:
    """What to sort its levels by, and whether the column itself states that."""
    if set(names) <= factor.order.keys():
        return [factor.order[name] for name in names], True
    return _keys_in(names), False


def _keys_in(names: Sequence[str]) -> Sequence[float] | Sequence[str] | None:
    """What to sort labels by: their values, their dates, or the numbers in them."""
    with suppress(ValueError):
        return [int(name) if name.isdecimal() else float(name) for name in names]
    if all(_ISO_DATE.match(name) for name in names):
        return names
    if all(_DOTTED_DATE.fullmatch(name) for name in names):
        return ["-".join(part.zfill(2) for part in reversed(name.split("."))) for name in names]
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


def in_natural_order(factor: Column, names: Sequence[str]) -> list[int]:
    """The places of the levels: as the column states them, or by their numbers, or else sorted as text."""
    keys, _ = _keys_of(factor, names)
    return list(np.argsort(keys or list(map(str.casefold, names)), kind="stable").tolist())


def times_in(names: Sequence[str]) -> tuple[float, ...]:
    """The number in each name, if they differ in nothing else.

    >>> times_in(["week 0", "week 2.5"]), times_in(["pre", "post"])
    ((0.0, 2.5), ())
    """
    return tuple(_numbers_in(names) or ())
