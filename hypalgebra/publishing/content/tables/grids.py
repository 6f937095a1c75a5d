"""Critical values and distances over a grid: a row for each value of the symbols and each sample size."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ....derivation import Criterion, Freedom, source_of
from ....display import progress_bar
from ....distributions import distance
from ...document import Table
from .law_choice import LawChoice


class Cell(NamedTuple):
    """A point of the grid, and so a row of the table."""

    labels: Sequence[str]  # the values of the symbols
    test: Criterion  # at those values
    sizes: Sequence[int] | Freedom  # one for all samples, or one for each


def critical_values(
    names: Sequence[str], cells: Sequence[Cell], levels: Sequence[str], law: LawChoice, digits: int | None
) -> Table:
    """The w with P(W > w) = α, for each level α. `names` are those of the symbols.

    The levels are text, so that a law with many `digits` reads them exactly.
    """

    def entries(cell: Cell) -> list[str]:
        critical = law.of(cell.test, cell.sizes, digits).isf(list(levels))
        if digits:
            return [str(w) for w in critical]
        return [f"{w:.10g}" for w in critical]

    return _tabulated(names, cells, [f"alpha={level}" for level in levels], entries)


def distances(names: Sequence[str], cells: Sequence[Cell], laws: Sequence[LawChoice]) -> Table:
    """Δ between the exact law and each of these. `names` are those of the symbols."""

    def entries(cell: Cell) -> list[str]:
        exact = cell.test.exact(cell.sizes)
        return [f"{distance(exact, law.of(cell.test, cell.sizes)):.2e}" for law in laws]

    return _tabulated(names, cells, [str(law) for law in laws], entries)


def _tabulated(
    names: Sequence[str], cells: Sequence[Cell], columns: Sequence[str], entries: Callable[[Cell], list[str]]
) -> Table:
    """A corner of the grid with too few observations stays blank. For a single cell that is an error."""
    rows = []
    with progress_bar("tabulating", len(cells), shown=True) as advance:
        for cell in cells:
            sizes = np.ravel(cell.sizes).tolist()
            row = [*cell.labels, " ".join(map(str, sizes)), str(cell.test.df)]
            if len(cells) == 1 or _has_enough_observations(cell):
                row += entries(cell)
            else:
                row += [""] * len(columns)
            rows.append(row)
            advance(1)
    header = [*names, "N", "df", *columns]
    return Table(header, rows, "r" * len(header))


def _has_enough_observations(cell: Cell) -> bool:
    source = source_of(cell.test)
    if (
        isinstance(cell.sizes, Freedom) or source.sampling.stages > 1
    ):  # Each case is written out, so a fault in one is worth an error.
        return True
    fewest = source.fewest_rows
    total = sum(cell.sizes)
    if len(cell.sizes) == 1:
        total *= cell.test.samples
    return min(cell.sizes) >= fewest.in_each_sample and total >= fewest.in_all
