"""Λ in terms of blocks of the sample covariance matrix.

A block is written A[n, ℓ, κ, α]. The letter says how the data were centred, and n numbers the
family. The other subscripts come only where they are needed: the entry of a symbolic list, the
component within the family, and the copy within the component.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import sympy

from ...errors import listing
from ...hypotheses import (
    ELL,
    SAMPLE,
    Family,
    Hypothesis,
    Range,
    Rows,
    Sampling,
    Size,
    Term,
    is_number,
    labels,
    quotient,
    same,
    signed,
    switched,
    unit_member,
)
from ...language import runs
from ..symbolic import COMPONENT, COPY, collected, det, multiplied, product_over, tr
from .centring import Centring, Centrings
from .columns import Name


def set_of_rows(number: int) -> sympy.Symbol:
    """R_1, R_2, …: the subscript of a matrix whose term lists its rows. Unlike a size, it is no integer."""
    return sympy.Symbol(f"R_{number + 1}", integer=False)


class _Subscripts(NamedTuple):
    """The subscripts of a block. The whole matrix has none."""

    indices: tuple[Size, ...] = ()
    ranges: tuple[Range, ...] = ()
    switch: Size = 1  # 0 at the parities at which there is no such block


class CovarianceBlock(NamedTuple):
    """The components of a `family`, in one covariance matrix.

    A subscript α picks one of the copies of `with_copies`, which spans the same variables. A step may
    have `cut` those copies out, in a basis of its own.
    """

    matrix: Name
    indices: tuple[Size, ...]
    family: Family
    with_copies: Family
    cut: Family | None


class Notation:
    """Numbers the blocks in the order of `terms`.

    `aliases` has, for a family, a later one that spans the same variables: both get one number.
    `hypotheses` are those that the terms belong to, each with the words for it, and the null first.
    `parts` is 1 for real, 2 for complex and 4 for quaternion data.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        aliases: Mapping[Family, Family],
        hypotheses: Sequence[tuple[Hypothesis, str]],
        parts: int,
        columns_of_contrasts: Size = 0,
    ) -> None:
        self.columns_of_contrasts = columns_of_contrasts
        self._aliases, self.null, self.parts = aliases, hypotheses[0][0].space, parts
        self.stages = hypotheses[0][0].stages
        self._centrings = Centrings(hypotheses, self.whitener, parts)
        self._sets_of_rows: dict[Rows, sympy.Symbol] = {}
        self._numbers: dict[Family, int] = {}
        self.matrices: dict[Name, tuple[Term, Centring]] = {}
        self._blocks: dict[tuple[Name, Size], Family] = {}
        self._with_copies: dict[Size, Family] = {}
        self._cuts: dict[Size, Family] = {}
        for term in terms:
            matrix = self._matrix(term)
            self.matrices[matrix] = term, self._centrings.of(term)
            indices = self._subscripts(term.family).indices
            if indices:
                named, are_copies = self._named_after(term.family)
                described = self._best_described(named if are_copies else term.family)
                self._blocks.setdefault((matrix, indices[0]), described)
                if are_copies:
                    self._cuts.setdefault(indices[0], term.family)
                if are_copies or (described.rank != 1 and self.copies(described) != 1):
                    self._with_copies.setdefault(indices[0], described)

    def _best_described(self, family: Family) -> Family:
        """The latest family that shares this one's number and is more than a step's piece."""
        best = family
        while family in self._aliases and not self._aliases[family].copies_of:
            family = self._aliases[family]
            has_label = family.label is not None and not isinstance(family.label, labels.Piece)
            if has_label and same(family.rank, best.rank):
                best = family
        return best

    @property
    def blocks(self) -> list[CovarianceBlock]:
        return [
            CovarianceBlock(
                matrix,
                self._own_subscripts(family, number),
                family,
                self._with_copies.get(number, family),
                self._cuts.get(number),
            )
            for (matrix, number), family in self._blocks.items()
        ]

    @staticmethod
    def _own_subscripts(family: Family, number: Size) -> tuple[Size, ...]:
        indices = [number]
        if family.length is not None:
            indices.append(ELL)
        if switched(family.count)[0] != 1:
            indices.append(COMPONENT)
        return tuple(indices)

    @cached_property
    def whitener(self) -> np.ndarray | None:
        """What the rows of data are multiplied by, so that a null without the identity comes to hold it."""
        if self.null.orthogonal or not self.null.concrete:
            return None
        if self.stages:  # No whitened variable may need a later one.
            return np.linalg.inv(np.linalg.cholesky(unit_member(self.null))).T
        if self.parts == 1 and not self.null.signed:
            return self.null.basis
        return np.linalg.cholesky(np.linalg.inv(unit_member(self.null)))

    def _matrix(self, term: Term) -> Name:
        letter = self._centrings.of(term).letter(term)
        if term.rows.samples is None:
            return Name(letter, (SAMPLE,) if term.rows.separate else ())
        return Name(letter, (self._sets_of_rows.setdefault(term.rows, set_of_rows(len(self._sets_of_rows))),))

    def _symbol(self, term: Term, indices: tuple[Size, ...]) -> sympy.Expr:
        letter, of_sample = self._matrix(term)
        return Name(letter, (*of_sample, *indices)).symbol

    def statistic(self, wide: Sequence[Term], narrow: Sequence[Term], sampling: Sampling) -> sympy.Expr:
        """∏_wide |estimate|^(w/2) / ∏_narrow |estimate|^(w/2)."""
        factors = []
        for sign, term in signed(wide, narrow):
            subscripts = self._subscripts(term.family)
            power = sign * term.family.sign * subscripts.switch * term.weight(sampling) / 2
            ranges = term.ranges(sampling.samples) + subscripts.ranges
            determinant = self._determinant(term, subscripts.indices)
            factor = sympy.exp(power * (determinant - 1)) if term.known else determinant**power
            factors.append(product_over(factor, ranges))
        return collected(multiplied(factors))

    def _determinant(self, term: Term, indices: tuple[Size, ...]) -> sympy.Expr:
        """The determinant of one component's estimate, which is a mean of its copies or a projection."""
        family = term.family
        matrix, copies = self._symbol(term, indices), sympy.sympify(self.copies(family))
        if not self.is_of_the_field(family):
            return det(sympy.Function(f"P_{family.kind}")(matrix))
        if family.rank == 1 and copies == 1:
            return matrix
        if family.rank == 1:
            return tr(matrix) / copies
        if copies == 1:
            return det(matrix)
        return det(sympy.Sum(self._symbol(term, (*indices, COPY)), (COPY, 1, copies)) / copies)

    def copies(self, family: Family) -> Size:
        """Counted in the variables of the data, whose real and imaginary parts are no copies."""
        return quotient(family.multiplicity, self.parts)

    def is_of_the_field(self, family: Family) -> bool:
        return family.rank == 1 or family.kind == self.parts

    def _subscripts(self, family: Family) -> _Subscripts:
        if self._is_whole_matrix(family):
            return _Subscripts()
        named, are_copies = self._named_after(family)
        ranges: list[Range] = []
        count, switch = switched(named.count)
        if count != 1:
            ranges.append((COMPONENT, 1, count))
        if are_copies:
            ranges.append((COPY, 1, self.copies(named)))
        indices: list[Size] = [self._numbers.setdefault(self._latest(named), len(self._numbers) + 1)]
        if named.length is not None:
            indices.append(ELL)
        indices += [variable for variable, _, _ in ranges]
        return _Subscripts(tuple(indices), tuple(ranges), switch)

    def _is_whole_matrix(self, family: Family) -> bool:
        spans_all = family.count == 1 and family.length is None and same(family.size, self.null.dimension)
        needs_no_parts = family.rank == 1 or self.copies(family) == 1
        return spans_all and self.is_of_the_field(family) and needs_no_parts and self._is_in_its_units(family)

    def _is_in_its_units(self, family: Family) -> bool:
        """A step that was derived for another null may not be whitened as this one is."""
        if self.whitener is None or family.vectors is None:
            return True
        columns = np.linalg.solve(self.whitener, family.columns)
        return np.allclose(columns.T @ columns, np.eye(len(columns)), atol=1e-6)

    def _named_after(self, family: Family) -> tuple[Family, bool]:
        """The family whose number this one takes, and whether its components are that one's copies."""
        named = family
        while True:
            if named.copies_of and self.copies(family) == 1 and same(family.size, named.size):
                return named.copies_of, True
            if named not in self._aliases:
                return named, False
            named = self._aliases[named]

    def _latest(self, family: Family) -> Family:
        while family in self._aliases and not self._aliases[family].copies_of:
            family = self._aliases[family]
        return family

    def place(self, family: Family) -> str:
        """Which variables a family lies in: component by component, if those are sets of variables."""
        if family.vectors is None or not is_number(self.null.dimension):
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
        return (np.flatnonzero(support.reshape(self.parts, -1).any(axis=0)) + 1).tolist()

    def _variables(self, support: np.ndarray) -> str:
        numbers = self._numbers_in(support)
        if len(numbers) == 1:
            return f"variable {numbers[0]}"
        return f"variables {runs(numbers)}"
