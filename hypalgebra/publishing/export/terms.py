"""The terms of E[Λ^h] as rows of whole numbers, for a file in which the sample size is still open.

The ν and the w of a `Term` are linear in its number n of observations, with one slope. So their
values at n = 0 and n = 1 give all their coefficients.
"""

from collections import Counter
from typing import NamedTuple

from ...derivation import Path
from ...hypotheses import Sampling, Term, signed


class Row(NamedTuple):
    """M(h)^power, for a term with ν = copies·n − removed and w = copies·n − unweighted.

    The templates read the fields in this order.
    """

    power: int
    rank: int
    kind: int
    copies: int
    removed: int
    unweighted: int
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


def distinct_terms(path: Path) -> list[TabulatedTerm]:
    """One term for each M(h), with the sum of its powers. Those that cancel are left out."""
    powers: Counter[Row] = Counter()
    terms: dict[Row, Term] = {}
    for term, row in tabulated_terms(path):
        base = row._replace(power=1)
        powers[base] += row.power
        terms[base] = term
    return [TabulatedTerm(terms[base], base._replace(power=power)) for base, power in powers.items() if power]
