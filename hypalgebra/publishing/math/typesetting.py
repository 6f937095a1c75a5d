"""Set a formula within a line, or break it into lines that fit."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy

from .dialects import Dialect
from .handlers import factors_of, terms_of, typeset
from .pieces import Piece, Style

# An expression, a relation between two, a matrix of them, or a plain number.
Formula: TypeAlias = sympy.Expr | sympy.Rel | sympy.MatrixBase | int

# Widths in letters: of the space between typeset pieces, and of the × that opens a further line.
_TYPESET_JOINT = 0.5
_CARRIED_SIGN = 2


class Typesetter:
    """Sets formulas in one dialect. With `in_t`, −it stands for h, as in a characteristic function.

    >>> from hypalgebra.publishing.math.dialects import TEXT
    >>> N, p = sympy.symbols("N p")
    >>> Typesetter(TEXT).inline(p**2 / 2 - p / 2)
    'p·(p − 1)/2'
    >>> Typesetter(TEXT).inline(N >= p + 1)
    'N ≥ p + 1'
    """

    def __init__(self, dialect: Dialect, in_t: bool = False) -> None:
        self._dialect = dialect
        self._style = Style(dialect, in_t)

    def inline(self, formula: Formula) -> str:
        """The formula on one line, however long."""
        return typeset(sympy.sympify(formula), self._style).text

    def width(self, formula: Formula) -> float:
        """About how many letters wide the formula is when typeset, with its fractions stacked."""
        return typeset(sympy.sympify(formula), self._style).width

    def lines(self, formula: Formula, room: float) -> list[str]:
        """Lines of about `room` letters, broken before a term of a sum or a factor of a product."""
        if isinstance(formula, sympy.MatrixBase):
            rows = [[self.inline(entry) for entry in row] for row in formula.tolist()]
            return self._dialect.matrix(rows).split("\n")
        expression = sympy.sympify(formula)
        whole = typeset(expression, self._style)
        if self._room_for(whole) <= room or expression.is_Relational:
            return [whole.text]
        if expression.is_Add:
            return self._filled(terms_of(expression, self._style), room, joint="", carried="")
        joint = self._dialect.joint if self._dialect.is_typeset else self._dialect.times
        return self._filled(factors_of(expression, self._style), room, joint, self._dialect.times.lstrip())

    def _filled(self, pieces: Sequence[Piece], room: float, joint: str, carried: str) -> list[str]:
        """`joint` stands between the pieces of a line, and `carried` opens each line after the first."""
        joint_width = _TYPESET_JOINT if self._dialect.is_typeset else len(joint)
        lines = [pieces[0].text]
        used = self._room_for(pieces[0])
        for piece in pieces[1:]:
            used += self._room_for(piece) + joint_width
            if used <= room:
                lines[-1] += joint + piece.text
            else:
                lines.append(carried + piece.text.lstrip())
                used = self._room_for(piece) + _CARRIED_SIGN
        return lines

    def _room_for(self, piece: Piece) -> float:
        """In plain text the letters can be counted."""
        if self._dialect.is_typeset:
            return piece.width
        return len(piece.text)
