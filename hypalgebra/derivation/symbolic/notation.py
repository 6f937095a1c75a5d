"""Λ in terms of blocks of the sample covariance matrix, and what each block is.

A block is written A[n, ℓ, κ, α]. The letter says how the data were centred, and n numbers the
family. The other subscripts come only where they are needed: the entry of a symbolic list, the
component within the family, and the copy within the component.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import sympy

from ...errors import listing
from ...hypotheses import (
    ELL,
    SAMPLE,
    Family,
    Range,
    Sampling,
    Size,
    Space,
    Term,
    is_number,
    quotient,
    same,
    signed,
)
from ...language import runs, size_text
from .rewriting import collected
from .symbols import COMPONENT, COPY, det, product_over, tr


class _Centring(NamedTuple):
    pooled: str  # the letter of the matrix of all samples
    separate: str  # the letter of that of one sample
    words: str


_OWN_MEAN = _Centring("A", "S", "about the sample mean")
_SHARED_MEAN = _Centring("T", "T", "about the mean of all samples")
_ZERO = _Centring("Z", "Y", "about zero")
_CONSTANT = _Centring("C", "D", "about the fitted constant mean")
_SHARED_CONSTANT = _Centring("E", "E", "about the constant mean fitted to all samples")
_FIELDS = {2: "complex Hermitian", 4: "quaternion Hermitian"}


class _Subscripts(NamedTuple):
    """None at all for the whole matrix."""

    indices: tuple[Size, ...] = ()
    ranges: tuple[Range, ...] = ()


class Notation:
    """Numbers the blocks in the order of `terms`.

    `aliases` has, for a family, a later one that spans the same variables: both get one number.
    `parts` is 1 for real, 2 for complex and 4 for quaternion data.
    """

    def __init__(
        self, terms: Sequence[Term], aliases: Mapping[Family, Family], null: Space, parts: int
    ) -> None:
        self._aliases, self._null, self._parts = aliases, null, parts
        self._numbers: dict[Family, int] = {}
        self._of_letter: dict[str, Term] = {}
        self._of_block: dict[tuple[str, Size], Term] = {}
        for term in terms:
            self._of_letter[_letter(term)] = term
            indices = self._subscripts(term.family).indices
            if indices:
                self._of_block.setdefault((_letter(term), indices[0]), term)

    def statistic(self, wide: Sequence[Term], narrow: Sequence[Term], sampling: Sampling) -> sympy.Expr:
        """∏_wide |estimate|^(w/2) / ∏_narrow |estimate|^(w/2)."""
        factors = []
        for side, term in signed(wide, narrow):
            subscripts = self._subscripts(term.family)
            power = side * term.family.sign * term.weight(sampling) / 2
            ranges = term.ranges(sampling.samples) + subscripts.ranges
            factors.append(product_over(self._determinant(term, subscripts.indices) ** power, ranges))
        return collected(sympy.Mul(*factors))

    def _determinant(self, term: Term, indices: tuple[Size, ...]) -> sympy.Expr:
        """Of the estimate of one component: the mean of its copies, or a projection."""
        family = term.family
        matrix, copies = _symbol(term, indices), sympy.sympify(self._copies(family))
        if not self._is_of_the_field(family):
            return det(sympy.Function(f"P_{family.kind}")(matrix))
        if family.rank == 1 and copies == 1:
            return matrix
        if family.rank == 1:
            return tr(matrix) / copies
        if copies == 1:
            return det(matrix)
        return det(sympy.Sum(_symbol(term, (*indices, COPY)), (COPY, 1, copies)) / copies)

    def _copies(self, family: Family) -> Size:
        """Counted in the variables of the data, whose real and imaginary parts are no copies."""
        return quotient(family.multiplicity, self._parts)

    def _is_of_the_field(self, family: Family) -> bool:
        return family.rank == 1 or family.kind == self._parts

    def _subscripts(self, family: Family) -> _Subscripts:
        if self._is_whole_matrix(family):
            return _Subscripts()
        named, are_copies = self._named_after(family)
        ranges: list[Range] = []
        if named.count != 1:
            ranges.append((COMPONENT, 1, named.count))
        if are_copies:
            ranges.append((COPY, 1, self._copies(named)))
        indices: list[Size] = [self._numbers.setdefault(self._latest(named), len(self._numbers) + 1)]
        if named.length is not None:
            indices.append(ELL)
        indices += [variable for variable, _, _ in ranges]
        return _Subscripts(tuple(indices), tuple(ranges))

    def _is_whole_matrix(self, family: Family) -> bool:
        spans_all = family.count == 1 and family.length is None and same(family.size, self._null.dimension)
        needs_no_parts = family.rank == 1 or self._copies(family) == 1
        return spans_all and self._is_of_the_field(family) and needs_no_parts

    def _named_after(self, family: Family) -> tuple[Family, bool]:
        """The family whose number this one takes, and whether its components are that one's copies."""
        named = family
        while True:
            if named.copies_of and self._copies(family) == 1 and same(family.size, named.size):
                return named.copies_of, True
            if named not in self._aliases:
                return named, False
            named = self._aliases[named]

    def _latest(self, family: Family) -> Family:
        while family in self._aliases and not self._aliases[family].copies_of:
            family = self._aliases[family]
        return family

    def legend(self, statistics: Sequence[sympy.Expr], sampling: Sampling) -> dict[sympy.Expr, str]:
        """Each symbol that occurs in these statistics, with its meaning."""
        legend = {_symbol(term, ()): self._of_matrix(term, sampling) for term in self._of_letter.values()}
        used = _blocks_in(statistics)
        for (letter, number), term in self._of_block.items():
            if (letter, number) in used:
                family = self._latest(term.family.copies_of or term.family)
                symbol = _symbol(term, self._subscripts(family).indices or (number,))
                legend[symbol] = self._of_a_block(family, with_copies=used[letter, number])
        projected = [
            term.family for term in self._of_block.values() if not self._is_of_the_field(term.family)
        ]
        for kind in sorted({family.kind for family in projected}):
            field = {1: "real", **_FIELDS}.get(kind, "order-2")
            legend[sympy.Symbol(f"P_{kind}")] = (
                f"the projection of a block on its component, a {field} matrix"
            )
        return legend

    def _of_matrix(self, term: Term, sampling: Sampling) -> str:
        matrix = "covariance matrix"
        if self._parts > 1:
            matrix = f"{_FIELDS[self._parts]} {matrix}"
        if term.rows.separate:
            whose = "of sample g"
        elif sampling.samples == 1:
            whose = "of the sample"
        else:
            whose = "pooled over the samples"
        centre = _centring(term).words if sampling.rank == 1 else "of the residuals from the design"
        divisor = "its degrees of freedom" if sampling.modified else "the number of observations"
        meaning = f"the {matrix} {whose}, {centre}, with {divisor} as divisor"
        if not self._null.orthogonal:
            meaning += ", of variables whitened so that the null holds the identity"
        return meaning

    def _of_a_block(self, family: Family, with_copies: bool) -> str:
        order = size_text(sympy.factor(quotient(family.size, self._parts)))
        place = self.place(family)
        if family.is_meanless_part:
            meaning = f"the block of order {order} for the contrasts that have mean zero under the constraint"
        elif place and not place.startswith("combinations"):
            meaning = f"the diagonal block of order {order} for {place}"
        elif self._null.signed:
            part = "clique" if family.sign > 0 else "separator"
            meaning = f"the diagonal block of order {order} for a {part} of the graph"
        elif place:
            meaning = f"a diagonal block of order {order} after the change of basis, from {place}"
        else:
            meaning = f"a diagonal block of order {order} after the change of basis"
        if family.count != 1:
            meaning += f", for κ = 1, …, {size_text(family.count)}"
        if with_copies:
            copies = size_text(self._copies(family))
            meaning += f"; a further subscript α picks one of its {copies} diagonal blocks"
        return meaning

    def place(self, family: Family) -> str:
        """Which variables a family lies in: component by component, if those are sets of variables."""
        if family.vectors is None or not is_number(self._null.dimension):
            return ""
        weights = np.abs(family.vectors).max(axis=(2, 3))
        supports = (weights > 1e-9 * weights.max()).T  # components × variables
        if not (supports.sum(axis=1) == family.size).all():
            return f"combinations of {self._variables(supports.any(axis=0))}"
        if len(supports) == 1:
            return self._variables(supports[0])
        sets = (f"{{{runs(self._numbers_in(support))}}}" for support in supports)
        return f"variables {listing(sets, 10)}"

    def _numbers_in(self, support: np.ndarray) -> list[int]:
        """The variables of the data, from 1, of which a real or an imaginary part is marked."""
        return (np.flatnonzero(support.reshape(self._parts, -1).any(axis=0)) + 1).tolist()

    def _variables(self, support: np.ndarray) -> str:
        numbers = self._numbers_in(support)
        if len(numbers) == 1:
            return f"variable {numbers[0]}"
        return f"variables {runs(numbers)}"


def _centring(term: Term) -> _Centring:
    regressors = term.regressors
    if regressors.fitted == 0:
        return _ZERO
    if same(regressors.fitted, term.family.multiplicity):
        return _SHARED_MEAN if regressors.shared else _OWN_MEAN
    return _SHARED_CONSTANT if regressors.shared else _CONSTANT


def _letter(term: Term) -> str:
    centring = _centring(term)
    return centring.separate if term.rows.separate else centring.pooled


def _symbol(term: Term, indices: tuple[Size, ...]) -> sympy.Expr:
    if term.rows.separate:
        indices = (SAMPLE, *indices)
    if not indices:
        return sympy.Symbol(_letter(term))
    return sympy.IndexedBase(_letter(term))[indices]


def _blocks_in(statistics: Sequence[sympy.Expr]) -> dict[tuple[str, Size], bool]:
    """The letter and number of each block, and whether any statistic picks out its copies."""
    used: dict[tuple[str, Size], bool] = {}
    for statistic in statistics:
        for block in statistic.atoms(sympy.Indexed):
            indices = [index for index in block.indices if index != SAMPLE]
            if indices:
                key = str(block.base), indices[0]
                used[key] = used.get(key, False) or block.has(COPY)
    return used
