"""What the user says of a table: which columns are the variables, the groups and the effects."""

import csv
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from ...errors import HypalgebraError, excerpt
from ..reading.gaps import Gaps
from .adjustment import Effect
from .formula import Formula

# Columns by name or by number from 1: a list of them, or one text with commas between them.
Names: TypeAlias = str | Iterable[str | int]

# The name or number of the column that holds the groups, the names of several, or a label for each row.
GroupLabels: TypeAlias = str | int | Collection[object]


@dataclass(frozen=True)
class Choices:
    """The arguments of `lr_test` that choose from the data."""

    columns: Sequence[str | int] = ()  # the variables, in order; none leaves them to the table
    groups: GroupLabels | None = None
    adjust: Sequence[Effect] = ()  # factors and covariates to remove
    formula: Formula | None = None  # what the one entry of `adjust` means, unless a column has that name
    long: Sequence[str | int] = ()  # the subject, the levels, and the value unless `values` has it
    values: Sequence[str | int] = ()  # the outcomes of long data
    where: Mapping[str, Sequence[str | None]] = field(default_factory=dict)  # the rows to keep
    gaps: Gaps = field(default_factory=Gaps)
    parts: int = 1  # how many real columns make one variable: 2 for complex and 4 for quaternion data
    dropouts: bool = False  # Subjects who stop early are kept.
    returns: bool = False  # So are the values after a gap.
    groups_as_term: bool = False  # They share the other effects, and make one sample with an effect.
    with_rows: bool = False  # Real samples come with their `rows`.


def names_in(given: Names | None, what: str) -> list[str | int]:
    """The names as a list. `what` is the argument that gave them.

    >>> names_in('age, "weight, kg"', "columns")
    ['age', 'weight, kg']
    """
    if given is None:
        return []
    if isinstance(given, str):
        one_line = " ".join(given.splitlines())
        names = next(csv.reader([one_line], skipinitialspace=True), [])
        return [name.strip() for name in names]
    order_matters = what != "adjust"
    if order_matters and isinstance(given, set | frozenset):
        raise HypalgebraError(f"{what} has an order, so give a list and not a set")
    try:
        return list(given)
    except TypeError:
        raise HypalgebraError(f"{what} must be a list of column names, not {excerpt(given)}") from None
