"""The terms of E[Λ^h] as rows of numbers, for a JSON file, in which the sample size is still open.

The ν and the w of a `Term` are linear in its number n of observations, with one slope. So their
values at n = 0 and n = 1 give all their coefficients.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import sympy

from ...derivation import MomentSource, Path
from ...hypotheses import Cells, N, Sampling, Size, Term, signed, tidy


class Row(NamedTuple):
    """M(h)^power, for a term with ν = copies·n − removed and w = copies·n − unweighted."""

    power: Size
    rank: Size
    kind: int
    copies: Size | Fraction  # These three are fractions only in a moment that is given.
    removed: Size | Fraction
    unweighted: Size | Fraction
    each: int  # 1: once for each sample, with its size for n; 0: once, with the total size


class MomentRow(NamedTuple):
    """For a term that lists its rows, n is the sum of all sizes, each times its entry of `shares`."""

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


def _listed_sizes(path: Path) -> int:
    """One for each sample, and with dropouts for each of its occasions; one if no rows are listed."""
    return 1 if path.sampling.cells is None else int(path.sampling.samples * path.sampling.stages)


def row_of(sign: int, term: Term, path: Path) -> Row:
    at_zero = _sampling_with([0] * _listed_sizes(path), path)
    family, removed, unweighted = term.family, tidy(-term.freedom(at_zero)), tidy(-term.weight(at_zero))
    return Row(
        sign * family.times,
        family.rank,
        family.kind,
        family.multiplicity,
        removed,
        unweighted,
        int(term.rows.separate),
    )


def _rows_of_terms(path: Path) -> Iterator[MomentRow]:
    """Those of the alternative with their powers, then those of the null with the opposite ones."""
    at_units = [_sampling_with(unit, path) for unit in np.eye(_listed_sizes(path), dtype=int).tolist()]
    for sign, term in signed(path.whole.wide_terms, path.whole.narrow_terms):
        row = row_of(sign, term, path)
        if term.rows.samples is None:
            yield MomentRow(row, (), term.known)
        else:
            shares = tuple(int(term.weight(at_unit) + row.unweighted) for at_unit in at_units)
            yield MomentRow(row._replace(copies=1), shares, term.known)


def distinct_rows(source: MomentSource) -> list[MomentRow]:
    """One for each M(h), with the sum of its powers. Those that cancel are left out."""
    rows = _rows_of_terms(source) if isinstance(source, Path) else _rows_of_multigammas(source)
    powers: Counter[MomentRow] = Counter()
    for each in rows:
        powers[each._replace(row=each.row._replace(power=1))] += each.row.power
    return [base._replace(row=base.row._replace(power=power)) for base, power in powers.items() if power]


def _rows_of_multigammas(source: MomentSource) -> Iterator[MomentRow]:
    cells = source.sampling.cells
    sizes = [N] if cells is None else cells.sizes[0]
    for each in source.multigammas:
        growth = sympy.Tuple(*map(each.slope.diff, sizes))
        unit = sympy.gcd_list(list(growth))
        at_zero = sympy.Tuple(-each.offset, -each.slope).subs(dict.fromkeys(sizes, 0))
        copies, removed, unweighted = (Fraction(2 * number.p, number.q) for number in (unit, *at_zero))
        shares = () if cells is None else tuple(int(share / unit) for share in growth)
        yield MomentRow(Row(each.power, each.order, each.kind, copies, removed, unweighted, each=0), shares)
