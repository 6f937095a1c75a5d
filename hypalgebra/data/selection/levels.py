"""The subjects of long data, and the levels of their factors in order."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import networkx
import numpy as np

from ...errors import listing
from ...notices import Kind, Notice, notice
from ..reading.columns.labels import codes
from ..reading.table import Column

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
        """`order` has the old place of each level."""
        new_place = np.append(np.argsort(order), -1)  # The last entry keeps −1 as −1.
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


def ordered_levels(factor: Column, subjects: Levels, notices: list[Notice]) -> Levels:
    """The levels in their own order, since a structure such as antedependence depends on it.

    Levels that have none follow the subjects' rows, with a notice.
    """
    keys: Sequence[float] | Sequence[str] | None
    if factor.words or factor.categorical or factor.in_percent:
        levels = Levels(factor.name, *codes(factor.texts()))
        keys = _sort_keys(levels.names, factor.order)
    else:
        # Going by the numbers and not by their text makes 8 and 8.0 one level.
        levels = Levels(factor.name, *codes(replace(factor, labels=None).texts()))
        keys = [float(name) for name in levels.names]
    if keys is not None:
        return levels.in_order(np.argsort(keys).tolist())

    order = _order_of_all_subjects(levels, subjects)
    how = "as they first come" if order == sorted(order) else "in the order of each subject's rows"
    levels = levels.in_order(order)
    notices.append(notice(Kind.ORDER_OF_LEVELS, factor=factor.name, how=how, levels=levels.names))
    return levels


def _order_of_all_subjects(levels: Levels, subjects: Levels) -> list[int]:
    """The first subject may have missed a visit. If no order agrees with all, the levels stay as they are."""
    visits: dict[int, list[int]] = {}
    for subject, level in zip(subjects.of_row.tolist(), levels.of_row.tolist(), strict=True):
        if subject >= 0 and level >= 0:
            visits.setdefault(subject, []).append(level)
    steps = {step for own in visits.values() for step in pairwise(dict.fromkeys(own))}
    comes_before = networkx.DiGraph(list(steps))
    comes_before.add_nodes_from(range(len(levels.names)))
    if not networkx.is_directed_acyclic_graph(comes_before):
        return list(range(len(levels.names)))
    return list(networkx.lexicographical_topological_sort(comes_before))


def _sort_keys(names: Sequence[str], stated: Sequence[str]) -> Sequence[float] | Sequence[str] | None:
    """What to sort words by: the order that the source states, or their dates, or the numbers in them."""
    if set(names) <= set(stated):
        return [stated.index(name) for name in names]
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
