"""Tell a row of names that are numbers, such as years, doses or minutes, from an observation.

The two can look alike, so each function weighs signs. Names come in order, are often evenly spaced, and are
often unlike the numbers below them.
"""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Literal

import numpy as np

from ..cells import form_of, is_numbered
from ..table import are_rising_whole_numbers

Verdict = Literal["names", "doubtful", "data"]
_Order = Literal["none", "some", "regular"]

_SHORT_NUMBER = re.compile(r"\s*-?\d{1,15}([.,]\d+)?\s*", re.ASCII)

_FEWEST_ROWS_TO_COMPARE = 3  # Fewer say nothing of what a row of data is like.
_FEWEST_ROWS_FOR_A_RANGE = 10  # Among fewer, a true observation often lies far outside the others.
_STEP_TOLERANCE = 1e-9  # relative; the steps of 0.1, 0.2, 0.3 differ by rounding
_RARE = 1e-3  # as the chance that an observation is whole in every column


def may_be_names(cells: Sequence[str], rows_below: Sequence[Sequence[str]], places: Sequence[int]) -> bool:
    """Whether the first row of a file may hold names. `places` are those of the numeric columns."""
    numbers = _numbers_in(cells, places)
    order = _order_of(list(numbers.values()))
    if len(rows_below) < _FEWEST_ROWS_TO_COMPARE or order == "none":
        return False
    return order == "regular" or _stands_out(cells, numbers, rows_below, places)


def judge_second_row(
    cells: Sequence[str], names: Sequence[str], rows_below: Sequence[Sequence[str]], places: Sequence[int]
) -> Verdict:
    """Whether the row under these names holds further names. Most are data, so it takes two signs."""
    numbers = _numbers_in(cells, places)
    if len(numbers) < 2 or len(rows_below) < _FEWEST_ROWS_TO_COMPARE:
        return "data"
    names_repeat = len({names[place] for place in numbers}) < len(numbers)
    order = _order_under(names, numbers) if names_repeat else _order_of(list(numbers.values()))
    if order == "none":
        return "data"
    columns = {place: _column_numbers(rows_below, place) for place in numbers}
    oddities = names_repeat + _is_oddly_whole(numbers, columns) + _is_mostly_far_out(numbers, columns)
    label = cells[0].strip()
    signs = oddities + (order == "regular")
    if 0 not in numbers:
        of_label = _sign_of_label(label, rows_below, is_numeric=0 in places)
        signs += of_label
        if of_label < 1 and not names_repeat:  # The first subject may well be the smallest.
            signs = min(signs, 1)
    if signs >= 2 and (oddities or not label):
        return "names"
    return "doubtful" if oddities or signs >= 2 else "data"


def _sign_of_label(label: str, rows_below: Sequence[Sequence[str]], is_numeric: bool) -> int:
    """1 for a first cell that is unlike the labels below it, −1 for one that is surely like them, or 0."""
    if is_numeric:
        return int(are_rising_whole_numbers(np.array(_column_numbers(rows_below, 0))))
    labels = {cells[0].strip() for cells in rows_below}
    if form_of(label) not in map(form_of, labels):
        return 1
    return -int(label in labels or is_numbered(label))


def _order_of(numbers: Sequence[float]) -> _Order:
    steps = _steps(numbers)
    if not _go_one_way(steps):
        return "none"
    return "regular" if _are_even(steps) else "some"


def _order_under(names: Sequence[str], numbers: Mapping[int, float]) -> _Order:
    """Under names that repeat, the numbers must tell the columns apart. They may repeat too."""
    if len({(names[place], number) for place, number in numbers.items()}) < len(numbers):
        return "none"
    under: dict[str, list[float]] = {}
    for place, number in numbers.items():
        under.setdefault(names[place], []).append(number)
    first, *others = under.values()
    if not others:
        return _order_of(first)
    return "regular" if all(other == first for other in others) else "some"


def _numbers_in(cells: Sequence[str], places: Sequence[int]) -> dict[int, float]:
    """By their places. The decimal mark is not known yet, so either is taken."""
    short = [place for place in places if _SHORT_NUMBER.fullmatch(cells[place])]
    return {place: float(cells[place].replace(",", ".")) for place in short}


def _column_numbers(rows: Sequence[Sequence[str]], place: int) -> list[float]:
    return [number for cells in rows for number in _numbers_in(cells, [place]).values()]


def _steps(numbers: Sequence[float]) -> list[float]:
    return [after - before for before, after in pairwise(numbers)]


def _go_one_way(steps: Sequence[float]) -> bool:
    return bool(steps) and (min(steps) > 0 or max(steps) < 0)


def _are_even(steps: Sequence[float]) -> bool:
    """Measurements hardly ever are. It takes two steps to tell."""
    return len(steps) > 1 and max(steps) - min(steps) < _STEP_TOLERANCE * abs(steps[0])


def _stands_out(
    cells: Sequence[str],
    numbers: Mapping[int, float],
    rows_below: Sequence[Sequence[str]],
    places: Sequence[int],
) -> bool:
    """Whether any cell is unlike its column."""
    all_whole = all(number.is_integer() for number in numbers.values())
    for place, cell in enumerate(cells):
        if place not in places and _is_unlike_labels(
            cell.strip(), [row[place].strip() for row in rows_below]
        ):
            return True
        if place in numbers and _is_unlike_numbers(
            numbers[place], _column_numbers(rows_below, place), all_whole
        ):
            return True
    return False


def _is_unlike_labels(cell: str, column: Sequence[str]) -> bool:
    """The labels below repeat, as those of groups do, and this is not one of them."""
    return cell not in column and len(set(column)) < len(column) / 2


def _is_unlike_numbers(number: float, column: Sequence[float], all_whole: bool) -> bool:
    """A row of whole numbers stands over fractions, or the number is far outside the range of its column."""
    if all_whole and sum(value.is_integer() for value in column) < len(column) / 2:
        return True
    return (all_whole or len(column) >= _FEWEST_ROWS_FOR_A_RANGE) and _is_far_out(number, column)


def _is_far_out(number: float, column: Sequence[float]) -> bool:
    if not column:
        return False
    margin = (max(column) - min(column)) / 2
    return not min(column) - margin <= number <= max(column) + margin


def _is_mostly_far_out(numbers: Mapping[int, float], columns: Mapping[int, Sequence[float]]) -> bool:
    long_enough = [place for place, column in columns.items() if len(column) >= _FEWEST_ROWS_FOR_A_RANGE]
    return sum(_is_far_out(numbers[place], columns[place]) for place in long_enough) > len(numbers) / 2


def _is_oddly_whole(numbers: Mapping[int, float], columns: Mapping[int, Sequence[float]]) -> bool:
    """Whether all the numbers are whole, though an observation's rarely would be."""
    if not all(number.is_integer() for number in numbers.values()):
        return False
    shares = [(sum(map(float.is_integer, column)) + 0.5) / (len(column) + 1) for column in columns.values()]
    return math.prod(shares) < _RARE
