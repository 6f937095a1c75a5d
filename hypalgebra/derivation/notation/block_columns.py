"""Where the columns of a block come from: its label if that gives a formula, and else its vectors."""

from typing import NamedTuple

import numpy as np
import sympy

from ...hypotheses import Family, Size, factored, labels, piece_label, quotient, same, switched, vectors_of
from ..symbolic import COMPONENT
from .blocks import CovarianceBlock
from .columns import Columns
from .from_labels import columns_of, meanless_label
from .from_vectors import columns_from, have_same_copies, real_parts

Role = labels.Role
_COMPONENTS = frozenset([Role.COMPONENTS])
_COPIES = frozenset(labels.IN_MULTIPLICITY)


class BlockColumns(NamedTuple):
    """`parts` is that of the field. The blocks are those of data that the `whitener` has multiplied."""

    parts: int
    whitener: np.ndarray | None
    is_orthogonal: bool

    def columns(self, block: CovarianceBlock, copy: sympy.Symbol | None) -> Columns | None:
        """The columns of component κ, or of one of its copies; or None if no rule finds them."""
        if copy is not None:
            block = block._replace(family=block.with_copies)
        if block.family.vectors is not None:
            return self._in_numbers(block, copy)
        if not self.is_orthogonal:
            return None
        if copy is not None and block.cut is not None and block.family.count == 1:
            # The copies may be the components of a wider hypothesis, in a basis of its own.
            own = self._by_label(block.cut, copy, None)
            if own is not None:
                return own
        return self._by_label(block.family, COMPONENT, copy)

    def _by_label(self, family: Family, component: sympy.Symbol, copy: sympy.Symbol | None) -> Columns | None:
        label = self.label(family)
        if label is None:
            return None
        picks = {_COMPONENTS: (component, switched(family.count)[0])}
        if copy is not None:
            picks[_COPIES] = (copy, quotient(family.multiplicity, self.parts))
        return columns_of(label, family, picks)

    def label(self, family: Family) -> labels.Label | None:
        """The family's label in the variables of the data, whose real and imaginary parts are no copies."""
        whole = family.meanless_part_of
        if whole is not None:
            label = self._without_parts(whole.label)
            return None if label is None else meanless_label(label, whole.rank - family.rank)
        if isinstance(family.label, labels.Piece):
            return self._of_piece(family, family.label)
        return self._without_parts(family.label)

    def _without_parts(self, label: labels.Label | None) -> labels.Label | None:
        if label is None or isinstance(label, labels.Piece):
            return None
        halves = factored(label, self.parts)
        return None if halves is None else halves[1]

    def _of_piece(self, family: Family, piece: labels.Piece) -> labels.Label | None:
        wide, narrow = map(self._without_parts, piece.origin[:2])
        if wide is None or narrow is None:
            return None
        of_narrow = labels.roles_of(narrow)
        narrow_kind = self.parts * of_narrow.get(Role.I_PART, 1) * of_narrow.get(Role.J_PART, 1)
        label = piece_label(wide, narrow, is_restricted=family.rank == 1 or family.kind == narrow_kind)
        if label is None:
            return None
        roles = labels.roles_of(label)
        has_its_sizes = same(roles.get(Role.COMPONENTS, 1), family.count) and same(
            roles.get(Role.RANK, 1), family.rank
        )
        return label if has_its_sizes else None

    def _in_numbers(self, block: CovarianceBlock, copy: sympy.Symbol | None) -> Columns | None:
        family = block.family
        vectors = self._vectors(family)
        if copy is not None and block.cut is not None:
            # Its components are the copies, one component of the family after another.
            of_cut = self._vectors(block.cut)
            if of_cut is None:
                return None
            vectors = of_cut.reshape(len(of_cut), family.count, -1, family.rank).swapaxes(2, 3)
        if vectors is None:
            return None

        label = self.label(family) if self.is_orthogonal and family.meanless_part_of is None else None
        if label is not None and not isinstance(label, labels.Explicit):
            is_band = isinstance(label, labels.Independences) and label.lags is not None
            of_label = None if is_band else vectors_of(label, largest=len(vectors))
            if is_band or (of_label is not None and have_same_copies(of_label, vectors)):
                return self._by_label(family, COMPONENT, copy)

        _, count, rank, copies = vectors.shape
        before: Size = (COMPONENT - 1) * copies * rank if count > 1 else 0
        matrix = vectors.swapaxes(2, 3).reshape(len(vectors), -1)
        if copy is None:
            return columns_from(matrix, before, copies * rank)
        return columns_from(matrix, before + (copy - 1) * rank, rank)

    def _vectors(self, family: Family) -> np.ndarray | None:
        vectors = family.basis
        if self.whitener is not None:
            vectors = np.linalg.solve(self.whitener, family.columns).reshape(vectors.shape)
        return real_parts(vectors, self.parts)
