"""Notices for what was taken at face value, though it may have been meant otherwise."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ...notices import Kind, Notice, notice
from ..reading.columns.vectors import slices
from ..reading.table import Column, Holds, Table, are_whole, folded, label_of, names_an_identifier

_NINES = [10.0**digits - 1 for digits in range(1, 10)]
_OTHER_CODES = [
    *(98, 97, 88, 77, 998, 997, 888, 777, 9998, 9997, 8888, 7777),
    *(99.9, 99.99, 999.9, 999.99, 9999.9),
]
_NA_OF_R = -(2.0**31)  # among integers, as they come from R
_CODES = frozenset(
    [_NA_OF_R, *_NINES, *_OTHER_CODES, *(-code for code in [*_NINES, *_OTHER_CODES, 1, 2, 7, 8, 100, 1000])]
)
_CODE_DIGITS = 3  # A code such as 999.9 is not exact in single precision.
_LARGEST_SURE_CODE = -9  # Among positive numbers this and those below it are suspect however near they are.
_OF_A_SUBJECT = re.compile("subj|participant|patient", re.IGNORECASE)
_FEWEST_ROWS = 5  # Fewer show no range.
_CLOSE_FIT = 1e-2  # of a column's spread: what rounding may leave between it and the mean of the others


def far_out_codes(columns: Sequence[Column]) -> Iterator[Notice]:
    """A value such as −99 or 999 that lies far from the rest of its column."""
    if any(column.is_complex for column in columns):
        return
    found = {}
    for column in columns:
        may_have_code = any(round(extreme, _CODE_DIGITS) in _CODES for extreme in column.extremes)
        if may_have_code and (codes := _far_out_in(column)):
            found[column.name] = codes
    if found:
        labels = list(map(label_of, sorted({code for own in found.values() for code in own})))
        yield notice(Kind.POSSIBLE_CODES, codes=labels, columns=found, option=",".join(labels))


def _far_out_in(column: Column) -> list[float]:
    """The codes that are at least as far from the other values as those are from each other."""
    codes: set[float] = set()
    count, least, greatest = 0, np.inf, -np.inf
    for numbers in column.present():
        values = numbers[np.abs(numbers) <= -_NA_OF_R].round(_CODE_DIGITS)
        is_code = np.isin(values, list(_CODES))
        codes.update(np.unique(values[is_code]).tolist())
        others = values[~is_code]
        count, least, greatest = count + len(others), others.min(initial=least), others.max(initial=greatest)
    spread = greatest - least
    if count < _FEWEST_ROWS or not spread:
        return []
    return [
        code
        for code in sorted(codes)
        if not least - spread < code < greatest + spread or code <= _LARGEST_SURE_CODE < 0 <= least
    ]


def about_labels(columns: Sequence[Column]) -> Iterator[Notice]:
    """All the checks on columns that name groups, levels or subjects."""
    for column in columns:
        if column.taken_for_gaps:  # Rows are dropped for a label such as NA, which may name a group.
            yield notice(Kind.LABELS_AS_GAPS, labels=sorted(column.taken_for_gaps), column=column.name)
        if column.holds is Holds.DIGITS:
            yield notice(Kind.DIGITS_AS_LABELS, column=column.name)
        spellings: dict[str, list[str]] = {}
        for (
            label
        ) in column.coded().names:  # Male and male, or 1 and 1.0, are more often a slip than two levels.
            spellings.setdefault(re.sub(r"\s|\.0+$", "", folded(label)), []).append(label)
        if twins := [label for own in spellings.values() if len(own) > 1 for label in own]:
            yield notice(Kind.SIMILAR_LABELS, column=column.name, labels=twins)


def identifier_of(table: Table, with_roles: Collection[Column]) -> Column | None:
    """The column that best tells the subjects apart, among those named as identifiers are."""
    found = [
        column
        for column in table.columns
        if names_an_identifier(column.name)
        and column not in with_roles
        and all(map(are_whole, column.present()))
    ]
    merits = {each: (bool(_OF_A_SUBJECT.search(each.name)), len({*each.first_texts()})) for each in found}
    return max(found, key=merits.__getitem__, default=None)


def repeated_subjects(identifier: Column | None) -> Iterator[Notice]:
    counts = Counter(filter(None, identifier.first_texts() if identifier else ()))
    if identifier and 1 < len(counts) < counts.total():
        repeated = [name for name, count in counts.items() if count > 1]
        yield notice(Kind.REPEATED_SUBJECTS, column=identifier.name, names=repeated)


def codes_taken_for_numbers(columns: Sequence[Column]) -> Iterator[Notice]:
    names = [column.name for column in columns if column.measure == "nominal"]
    if names:
        yield notice(Kind.NOMINAL_VARIABLES, columns=names)


def summary_column(columns: Sequence[Column]) -> Iterator[Notice]:
    """A last column of row means or totals. Once rounded, it is not collinear enough to be refused."""
    *others, last = columns
    if len(others) < 2 or len(last.values) < _FEWEST_ROWS or any(column.is_complex for column in columns):
        return
    for statistic in _statistics_that_fit(last, others):
        yield notice(Kind.SUMMARY_COLUMN, column=last.name, statistic=statistic)


@np.errstate(all="ignore")
def _statistics_that_fit(last: Column, others: Sequence[Column]) -> list[str]:
    """In every complete row, of which there must be one."""
    least, greatest = last.extremes
    tolerance = _CLOSE_FIT * (greatest - least)
    divisors = {"sum": 1, "mean": len(others)}
    misses = dict.fromkeys(divisors, np.nan)  # the greatest so far
    for rows in slices(len(last.values)):
        total = sum(column.values[rows] for column in others)
        for statistic, divisor in divisors.items():
            own = np.abs(last.values[rows] - total / divisor)
            misses[statistic] = np.fmax.reduce(own, initial=misses[statistic])
        if all(miss >= tolerance for miss in misses.values()):
            break
    return [statistic for statistic, miss in misses.items() if miss < tolerance]
