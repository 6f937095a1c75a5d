"""Find the names of the columns, and the first row of data."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ...errors import HypalgebraError, excerpt
from .cells import is_word, looks_numeric
from .table import Row

_SPOILED_NUMBER = re.compile(r"\W*(\d[\d.,]*\S?)?")


def find_header(sample: list[Row], width: int, header: bool | None) -> tuple[list[str], int, list[str]]:
    """The names, if there are any; where the data start; and what was passed over."""
    full = [cells for _, cells in sample if len(cells) == width and any(map(looks_numeric, cells))]
    numeric = [
        place for place in range(width) if 2 * sum(is_word(cells[place]) for cells in full) < len(full)
    ]
    numeric = [place for place in numeric if any(looks_numeric(cells[place]) for cells in full)]

    def is_data(cells: Sequence[str]) -> bool:
        # A title may hold a year, but it leaves most of its row empty.
        return any(map(looks_numeric, cells)) and 2 * sum(
            bool(cell.strip()) for cell in cells[:width]
        ) >= min(width + 1, 2 * width - 1)

    def as_names(cells: Sequence[str]) -> list[str] | None:
        """R writes no name above its row names."""
        names = [cell.strip() for cell in cells]
        if width - len(names) == 1 and width > 2:
            names = ["", *names] if any(row[-1].strip() for row in full) else [*names, ""]
        names = [] if any(names[width:]) else names[:width]
        if len(names) != width:
            return None
        named = [names[place] for place in numeric if names[place]]
        fits = 2 * len(named) >= len(numeric) and sum(map(bool, names)) >= min(2, width)
        return names if fits and 2 * sum(map(looks_numeric, named)) < len(named) else None

    first = next(
        (
            n
            for n, (_, cells) in enumerate(sample)
            if len(cells) == width and is_data(cells) and not as_names(cells)
        ),
        next(
            n for n, (_, cells) in enumerate(sample) if len(cells) == width and any(map(looks_numeric, cells))
        ),
    )

    def is_spoiled(cells: Sequence[str]) -> bool:
        """A row of data with marks such as <5 or 26* for its numbers."""
        filled = [cells[place].strip() for place in numeric if place < len(cells) and cells[place].strip()]
        return 2 * sum(bool(_SPOILED_NUMBER.fullmatch(cell)) and cell != "%" for cell in filled) > len(filled)

    candidates = {n: names for n in range(first) if (names := as_names(sample[n][1]))}
    # Units or a second line of names repeat themselves more than the names do.
    best = max(
        candidates,
        key=lambda n: (
            not is_spoiled(candidates[n]),
            len(sample[n][1]) == width,
            len(set(candidates[n])),
            -n,
        ),
        default=None,
    )
    names = [] if best is None else candidates[best]
    if header and best is None:
        best, names = first, [cell.strip() for cell in sample[first][1]]
    elif header is False and best is not None:
        first, best, names = best, None, []
    elif header is None and best is None:
        _require_no_header(sample[first], full[1:], numeric)
    start = first if best is None else best + 1
    while (
        start < first and len(numeric) > 1 and as_names(sample[start][1]) and not is_spoiled(sample[start][1])
    ):
        start += 1
    if best is None:
        # Rows of numbers above the first full one are data with gaps, or a fault to report.
        while start and all(not is_word(cell) for cell in sample[start - 1][1]):
            start -= 1
    passed = [line for n, (line, _) in enumerate(sample[:start]) if n != best]
    notices = [f"passed over {len(passed)} line(s) above the data, from line {passed[0]}"] if passed else []
    return names, start, notices + ["the file has no header, so the columns are numbered"] * (best is None)


def _require_no_header(first: Row, others: list[Sequence[str]], numeric: list[int]) -> None:
    """Names may be numbers, such as years or doses: in even steps, or in order and unlike the rows below."""
    line, cells = first
    numbers = {place: number for place in numeric if (number := _plain_number(cells[place])) is not None}
    steps = [b - a for a, b in pairwise(numbers.values())]
    suspect = any(is_word(cells[place]) for place in numeric)
    if len(others) > 2 and steps and (min(steps) > 0 or max(steps) < 0):
        suspect |= len(steps) > 1 and max(steps) - min(steps) < 1e-9 * abs(steps[0])
        all_whole, unlike = all(number.is_integer() for number in numbers.values()), []
        for place, cell in enumerate(cells):
            column = [row[place].strip() for row in others]
            below = [number for entry in column if (number := _plain_number(entry)) is not None]
            if place not in numeric:
                unlike.append(cell.strip() not in column and 2 * len(set(column)) < len(column))
            elif place in numbers and below:
                spread = max(below) - min(below)
                unlike.append(all_whole and 2 * sum(number.is_integer() for number in below) < len(below))
                unlike.append(
                    (all_whole or len(below) > 9)
                    and not min(below) - spread / 2 <= numbers[place] <= max(below) + spread / 2
                )
        suspect |= any(unlike)
    if suspect:
        raise HypalgebraError(
            f"line {line}, {excerpt(', '.join(cells))}, may be names or data; "
            "say which with --header or --no-header"
        )


def _plain_number(cell: str) -> float | None:
    return (
        float(cell.replace(",", ".")) if re.fullmatch(r"\s*-?\d{1,15}([.,]\d+)?\s*", cell, re.ASCII) else None
    )
