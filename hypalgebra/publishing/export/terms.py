"""The terms of E[Λ^h] as rows of numbers, for a file in which the sample size is still open.

The ν and the w of a `Term` are linear in its number n of observations, with one slope. So their
values at n = 0 and n = 1 give all their coefficients.
"""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...derivation import MomentSource, Path
from ...hypotheses import Cells, N, Sampling, Term, signed


class Row(NamedTuple):
    """M(h)^power, for a term with ν = copies·n − removed and w = copies·n − unweighted.

    The templates read the fields in this order.
    """

    power: int
    rank: int
    kind: int
    copies: int | Fraction  # These three are fractions only in a moment that is given.
    removed: int | Fraction
    unweighted: int | Fraction
    each: int  # 1: once for each sample, with its size for n; 0: once, with the total size


class Tabulated(NamedTuple):
    """For a term that lists its rows, copies·n is the sum of all sizes, each times its entry of `shares`."""

    term: Term
    row: Row
    shares: tuple[int, ...]


class MomentRow(NamedTuple):
    row: Row
    shares: tuple[int, ...] = ()
    known: bool = False


def _sampling_with(sizes: Sequence[int], path: Path) -> Sampling:
    """That of the test with these sizes, sample after sample. The first serves where no rows are listed."""
    sampling = path.problem.sampling._replace(size=sizes[0], total_size=sizes[0])
    if sampling.cells is None:
        return sampling
    by_stage = [sizes[stage :: sampling.stages] for stage in range(sampling.stages)]
    return sampling._replace(cells=Cells(by_stage, sampling.cells.ranks))


def number_of_sizes(source: MomentSource) -> int:
    """One for each sample, and with dropouts for each of its occasions."""
    return int(source.sampling.samples * source.sampling.stages)


def tabulated_terms(path: Path) -> list[Tabulated]:
    """Those of the alternative with their powers, then those of the null with the opposite ones."""
    count = 1 if path.sampling.cells is None else number_of_sizes(path)
    at_zero = _sampling_with([0] * count, path)
    at_units = [_sampling_with(unit, path) for unit in np.eye(count, dtype=int).tolist()]
    tabulated = []
    for sign, term in signed(path.whole.wide_terms, path.whole.narrow_terms):
        row = Row(
            power=sign * term.family.times,
            rank=term.family.rank,
            kind=term.family.kind,
            copies=term.family.multiplicity,
            removed=-int(term.freedom(at_zero)),
            unweighted=-int(term.weight(at_zero)),
            each=int(term.rows.separate),
        )
        shares = [int(term.weight(at_unit) - term.weight(at_zero)) for at_unit in at_units]
        tabulated.append(Tabulated(term, row, () if term.rows.samples is None else tuple(shares)))
    return tabulated


def distinct_rows(source: MomentSource) -> list[MomentRow]:
    """One for each M(h), with the sum of its powers. Those that cancel are left out."""
    if isinstance(source, Path):
        rows = [
            MomentRow(row._replace(copies=1) if shares else row, shares, term.known)
            for term, row, shares in tabulated_terms(source)
        ]
    else:
        rows = list(map(MomentRow, _rows_of_multigammas(source)))
    powers: Counter[MomentRow] = Counter()
    for each in rows:
        powers[each._replace(row=each.row._replace(power=1))] += each.row.power
    return [base._replace(row=base.row._replace(power=power)) for base, power in powers.items() if power]


def _rows_of_multigammas(source: MomentSource) -> list[Row]:
    rows = []
    for multigamma in source.multigammas:
        coefficients = multigamma.slope.diff(N), -multigamma.offset.subs(N, 0), -multigamma.slope.subs(N, 0)
        copies, removed, unweighted = (Fraction(2 * each.p, each.q) for each in coefficients)
        rows.append(
            Row(multigamma.power, multigamma.order, multigamma.kind, copies, removed, unweighted, each=0)
        )
    return rows
