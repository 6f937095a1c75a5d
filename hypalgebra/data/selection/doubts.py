"""Notices for what was taken at face value, though it may have been meant otherwise."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...notices import Kind, Notice, notice
from ..reading.columns.vectors import slices
from ..reading.table import Column, label_of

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


def labels_taken_for_gaps(columns: Sequence[Column]) -> Iterator[Notice]:
    """Rows are dropped for a label such as NA or null, which may name a group."""
    for column in columns:
        if column.taken_for_gaps:
            yield notice(Kind.LABELS_AS_GAPS, labels=sorted(column.taken_for_gaps), column=column.name)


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
