"""The two parts of a moment."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import sympy

from ...hypotheses import Size, tidy
from ..symbolic import GammaP, shortest_by_parity


class Split(NamedTuple):
    """E[Λ^h] = gig × logbeta. `r` is f/2 less the GIG shapes."""

    gig: sympy.Expr
    logbeta: sympy.Expr
    r: sympy.Expr

    @property
    def has_no_rest(self) -> bool:
        """Betas of total shape 0 are 1. A quotient of gamma functions may be a law with an atom at 0."""
        return self.r == 0 and not self.logbeta.has(GammaP)


def product_of(splits: Iterable[Split]) -> Split:
    """The split of a product of independent statistics."""
    gigs, logbetas, shapes = zip(*splits, strict=True)
    return Split(sympy.Mul(*gigs), sympy.Mul(*logbetas), sympy.Add(*shapes))


def shortest_r(r: sympy.Expr) -> sympy.Expr:
    """The total shape with each sum once, and the shortest form of what is no sum."""
    multiples: dict[sympy.Expr, Size] = Counter()
    for addend in sympy.Add.make_args(sympy.expand_mul(r, deep=False)):
        multiple, total = addend.as_independent(sympy.Sum, as_Add=False)
        multiples[total] += multiple
    plain = shortest_by_parity(sympy.sympify(tidy(multiples.pop(sympy.S.One, 0))))
    return plain + sympy.Add(*(tidy(multiple) * total for total, multiple in multiples.items()))
