"""Set a formula within a line, or break it into lines that fit."""

from collections.abc import Sequence
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from .dialects import Dialect
from .handlers import condition_of, factors_of, terms_of, typeset
from .pieces import Fragment, Style
from .vocabulary import Prod

# An expression, a relation between two, a matrix of them, or a plain number.
Formula: TypeAlias = sympy.Expr | Boolean | sympy.MatrixBase | sympy.Tuple | int

# Widths in letters: of the space between typeset pieces, and of the × that opens a further line.
_TYPESET_JOINT = 0.5
_CARRIED_SIGN = 2
_BRACE_AND_GAP = 6


class Typesetter:
    """Sets formulas in one dialect.

    >>> from hypalgebra.publishing.math.dialects import TEXT
    >>> N, p = sympy.symbols("N p")
    >>> Typesetter(TEXT).inline(p**2 / 2 - p / 2)
    'p·(p − 1)/2'
    >>> Typesetter(TEXT).inline(N >= p + 1)
    'N ≥ p + 1'
    """

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._style = Style(dialect)

    def inline(self, formula: Formula) -> str:
        """The formula on one line, however long."""
        return typeset(sympy.sympify(formula), self._style).text

    def width(self, formula: Formula) -> float:
        """About how many letters wide the formula is when typeset, with its fractions stacked."""
        return typeset(sympy.sympify(formula), self._style).width

    def lines(self, formula: Formula, room: float, condition: Boolean = sympy.true) -> list[str]:
        """Lines of about `room` letters, broken before a term of a sum or a factor of a product.

        A condition stands at the end of the last, or under it if that is full.
        """
        if isinstance(formula, sympy.MatrixBase):
            rows = [[self.inline(entry) for entry in row] for row in formula.tolist()]
            return self._dialect.matrix(rows).split("\n")
        if isinstance(formula, sympy.Piecewise):
            return self._cases(formula, room)
        *first_lines, last = self._broken(sympy.sympify(formula), room)
        lines = [line.text for line in first_lines]
        if condition is sympy.true:
            return [*lines, last.text]
        clause = condition_of(condition, self._style)
        if self._room_for(last) + _BRACE_AND_GAP + self._room_for(clause) <= room:
            return [*lines, last.text + self._dialect.gap + clause.text]
        return [*lines, last.text, self._dialect.gap + clause.text]

    def _cases(self, formula: sympy.Piecewise, room: float) -> list[str]:
        """A long value takes several rows, and its condition stands in the last."""
        conditions = [condition_of(condition, self._style) for _, condition in formula.args]
        room -= max(map(self._room_for, conditions)) + _BRACE_AND_GAP
        rows = []
        for (value, _), condition in zip(formula.args, conditions, strict=True):
            *first_lines, last = self._broken(value, room)
            rows += [*((line.text, "") for line in first_lines), (last.text, condition.text)]
        return self._dialect.cases(rows).split("\n")

    def _broken(self, formula: sympy.Expr, room: float) -> list[Fragment]:
        whole = typeset(formula, self._style)
        if self._room_for(whole) <= room or not (
            formula.is_Add or formula.is_Mul or formula.is_Pow or isinstance(formula, Prod)
        ):
            return [whole]
        if formula.is_Add:
            return self._filled(terms_of(formula, self._style), room, joint="", carried="")
        joint = self._dialect.joint if self._dialect.is_typeset else self._dialect.times
        return self._filled(factors_of(formula, self._style), room, joint, self._dialect.times.lstrip())

    def _filled(self, pieces: Sequence[Fragment], room: float, joint: str, carried: str) -> list[Fragment]:
        """`joint` stands between the pieces of a line, and `carried` opens each line after the first."""
        lines = [pieces[0]]
        for piece in pieces[1:]:
            longer = Fragment(
                lines[-1].text + joint + piece.text, lines[-1].width + _TYPESET_JOINT + piece.width
            )
            if self._room_for(longer) <= room:
                lines[-1] = longer
            else:
                lines.append(Fragment(carried + piece.text.lstrip(), piece.width + _CARRIED_SIGN))
        return lines

    def _room_for(self, piece: Fragment) -> float:
        """In plain text the letters can be counted."""
        if self._dialect.is_typeset:
            return piece.width
        return len(piece.text)
