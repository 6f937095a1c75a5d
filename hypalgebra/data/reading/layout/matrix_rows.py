"""Matrices as papers print them: one triangle only, and a heading above each of several."""

from collections.abc import Iterable, Iterator, Sequence

from ..cells import is_word, looks_numeric, only_cell
from ..table import Row, folded


def filled_triangles(rows: Sequence[Row]) -> list[Row]:
    """Rows that hold 1, 2, 3, … numbers, or …, 3, 2, 1, get blank cells for the other triangle."""
    rows = [(line, list(map(_without_stars, cells))) for line, cells in rows]
    counts = [_final_numbers(cells) for _, cells in rows]
    filled: list[Row] = list(rows)
    for tip, count in enumerate(counts):
        if count != 1:
            continue
        lower = _staircase(rows, counts, tip, step=1)
        upper = _staircase(rows, counts, tip, step=-1)
        # The tip of an upper triangle is followed by a full row, and that of a lower one follows such a row.
        places = max(lower, upper, key=len)
        for place in places:
            line, cells = rows[place]
            blanks = [""] * (len(places) - counts[place])
            first_number = len(cells) - counts[place]
            if places is lower:
                filled[place] = line, [*cells, *blanks]
            else:
                filled[place] = line, [*cells[:first_number], *blanks, *cells[first_number:]]
    return filled


def _without_stars(cell: str) -> str:
    """They mark a correlation as significant."""
    if cell.endswith("*") and looks_numeric(cell.rstrip("*")):
        return cell.rstrip("*")
    return cell


def _final_numbers(cells: Sequence[str]) -> int:
    """How many numbers end the row."""
    return next((count for count, cell in enumerate(reversed(cells)) if not looks_numeric(cell)), len(cells))


def _staircase(rows: Sequence[Row], counts: Sequence[int], tip: int, step: int) -> list[int]:
    """The places, from the tip on, of rows that are each longer by one number."""
    places = [tip]
    while 0 <= (place := places[-1] + step) < len(rows):
        has_one_more = counts[place] == len(places) + 1
        if not has_one_more or len(rows[place][1]) != len(rows[tip][1]) + len(places):
            break
        places.append(place)
    return places


def without_headings(rows: Iterable[Row], names: Sequence[str], titles: list[Row]) -> Iterator[Row]:
    """The rows less the titles and headers of later matrices. `titles` gets the former."""
    later_names = [folded(name) for name in names[1:] if name]
    for line, cells in rows:
        filled = [folded(cell) for cell in cells if cell.strip()]
        # The first cell of a header may be blank, or name its matrix.
        if later_names and later_names in (filled, filled[1:]):
            continue
        if _is_title(cells, len(names)):
            titles.append((line, cells))
        else:
            yield line, cells


def _is_title(cells: Sequence[str], width: int) -> bool:
    """Words alone in their row. Spaces may have split them, as in "Group 2"."""
    alone = only_cell(cells)
    if alone is not None:
        return is_word(alone) or (len(cells) == 1 < width and alone.isdecimal())  # such as a year
    return len(cells) == 2 < width and is_word(cells[0]) and cells[1].isdecimal()
