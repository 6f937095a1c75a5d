"""The terms of E[Λ^h] as rows of numbers, for a file in which the sample size is still open.

The ν and the w of a `Term` are linear in its number n of observations, with one slope. So their
values at n = 0 and n = 1 give all their coefficients.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from ...derivation import Path, Source
from ...hypotheses import N, Sampling, Term, signed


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


class TabulatedTerm(NamedTuple):
    term: Term
    row: Row


def sampling_with(observations: int, path: Path) -> Sampling:
    """That of the test, but such that every term has this many observations, be it separate or pooled."""
    return path.problem.sampling._replace(size=observations, total_size=observations)


def tabulated_terms(path: Path) -> list[TabulatedTerm]:
    """Those of the alternative with their powers, then those of the null with the opposite ones."""
    at_zero, at_one = sampling_with(0, path), sampling_with(1, path)
    tabulated = []
    for side, term in signed(path.whole.wide_terms, path.whole.narrow_terms):
        row = Row(
            power=side * term.family.times,
            rank=term.family.rank,
            kind=term.family.kind,
            copies=int(term.weight(at_one) - term.weight(at_zero)),
            removed=-int(term.freedom(at_zero)),
            unweighted=-int(term.weight(at_zero)),
            each=int(term.rows.separate),
        )
        tabulated.append(TabulatedTerm(term, row))
    return tabulated


def distinct_rows(source: Source) -> list[Row]:
    """One for each M(h), with the sum of its powers. Those that cancel are left out."""
    rows = (
        [row for _, row in tabulated_terms(source)] if isinstance(source, Path) else _rows_of_ladders(source)
    )
    powers: Counter[Row] = Counter()
    for row in rows:
        powers[row._replace(power=1)] += row.power
    return [base._replace(power=power) for base, power in powers.items() if power]


def _rows_of_ladders(source: Source) -> list[Row]:
    rows = []
    for ladder in source.ladders:
        coefficients = ladder.slope.diff(N), -ladder.offset.subs(N, 0), -ladder.slope.subs(N, 0)
        copies, removed, unweighted = (Fraction(2 * each.p, each.q) for each in coefficients)
        rows.append(Row(ladder.power, ladder.order, ladder.kind, copies, removed, unweighted, each=0))
    return rows
