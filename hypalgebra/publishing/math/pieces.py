"""Put together parts of a formula that are already set, and estimate how wide the result is.

Widths are in letters. They decide where a line breaks and which parts get a name, so a rough figure will do.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from .dialects import TEXT, Dialect

_ITALIC_LETTER = 1.2
CAPITAL_LETTER = 1.3
_SCRIPT_SCALE = 0.75  # the size of exponents, subscripts and limits
_BRACKETS = 2
_TALL_BRACKET = 1.5
_FRACTION_OVERHANG = 0.6
_FACTOR_GAP = 0.2
_ROOT_SIGN = 1.5
_MINUS_SIGN = 1.3
_BIG_SIGN = 3
_BIG_SIGN_GAP = 0.5
# A subscript in a name takes room for each of its indices, and a little more for each letter.
_NAMED_INDEX = 0.8
_NAMED_INDEX_LETTER = 0.3
_INDEX_GAP = 0.4


class Fragment(NamedTuple):
    """A part of a line, with its width when typeset."""

    text: str
    width: float


ONE = Fragment("1", 1)


def total_width(pieces: Sequence[Fragment]) -> float:
    return sum(piece.width for piece in pieces)


def in_a_row(pieces: Sequence[Fragment]) -> Fragment:
    """One after the other, with nothing between them."""
    return Fragment("".join(piece.text for piece in pieces), total_width(pieces))


def shrunk(piece: Fragment) -> Fragment:
    """At the size of an exponent."""
    return Fragment(piece.text, _SCRIPT_SCALE * piece.width)


@dataclass(frozen=True)
class Style:
    """How formulas are set at one place in a line."""

    dialect: Dialect
    in_script: bool = False  # within an exponent, a subscript or a limit

    def name(self, name: str) -> Fragment:
        """A name such as "lambda_1,j". What follows its first underscore is a list of indices."""
        base, _, below = name.partition("_")
        if not base or not below:
            return Fragment(self.dialect.word(name), _letters_width(name))
        indices = [self.dialect.word(index) for index in below.split(",")]
        width = _letters_width(base) + _NAMED_INDEX * len(indices) + _NAMED_INDEX_LETTER * len(below)
        return Fragment(self._with_indices(base, indices), width)

    def indexed(self, letter: str, indices: Sequence[Fragment]) -> Fragment:
        """A matrix such as A_{j,k}."""
        text = self._with_indices(letter, [index.text for index in indices])
        return Fragment(text, CAPITAL_LETTER + sum(index.width + _INDEX_GAP for index in indices))

    def _with_indices(self, name: str, indices: Sequence[str]) -> str:
        return self.dialect.subscript(self.dialect.word(name), self.dialect.comma.strip().join(indices))

    def negated(self, piece: Fragment) -> Fragment:
        return Fragment(self.dialect.minus + piece.text, piece.width + _MINUS_SIGN)

    def fenced(self, piece: Fragment, shape: str = "()") -> Fragment:
        return Fragment(self.dialect.brackets(piece.text, shape), piece.width + _BRACKETS)

    def product(self, factors: Sequence[Fragment]) -> Fragment:
        """The empty product is 1."""
        if not factors:
            return ONE
        text = factors[0].text
        for factor in factors[1:]:
            text += self.dialect.before_factor(text, factor.text, factor.width) + factor.text
        return Fragment(text, sum(factor.width + _FACTOR_GAP for factor in factors))

    def fraction(self, above: Fragment, below: Fragment, above_is_sum: bool = False) -> Fragment:
        """Stacked, except in an exponent or the like, where it would be too small to read."""
        if self.in_script and self.dialect.is_typeset:
            return self._slashed(above, below, above_is_sum)
        text = self.dialect.fraction(above.text, below.text, above_is_sum)
        return Fragment(text, max(above.width, below.width) + _FRACTION_OVERHANG)

    def _slashed(self, above: Fragment, below: Fragment, above_is_sum: bool) -> Fragment:
        if above_is_sum:
            above = self.fenced(above)
        is_number_or_letter = re.fullmatch(r"\d+|\w", below.text)
        if not is_number_or_letter:
            below = self.fenced(below)
        return Fragment(above.text + self.dialect.slash + below.text, above.width + below.width + 1)

    def power(self, base: Fragment, exponent: Fragment) -> Fragment:
        return Fragment(self.dialect.power(base.text, exponent.text), base.width + exponent.width)

    def root(self, piece: Fragment) -> Fragment:
        return Fragment(self.dialect.root(piece.text), piece.width + _ROOT_SIGN)

    def listed(self, entries: Sequence[Fragment]) -> Fragment:
        """a, b, where each comma is one letter wide."""
        return Fragment(
            self.dialect.comma.join(entry.text for entry in entries), total_width(entries) + len(entries) - 1
        )

    def call(self, function: Fragment, arguments: Sequence[Fragment]) -> Fragment:
        return in_a_row([function, self.fenced(self.listed(arguments))])

    def big_sign(self, sign: str, variable: Fragment, low: Fragment, high: Fragment) -> Fragment:
        """∑ or ∏, with "variable = low" under it and "high" over it."""
        width = max(variable.width + low.width + 1, high.width, _BIG_SIGN) + _BIG_SIGN_GAP
        return Fragment(self.dialect.big(sign, variable.text, low.text, high.text), width)

    def under_sign(self, sign: Fragment, factors: Sequence[Fragment], is_followed: bool) -> list[Fragment]:
        """The factors of a ∏, still apart, so that a line can break between them.

        The sign reaches to the end of the formula unless brackets stop it. So several factors are
        bracketed after the sign, and a single one together with the sign if more is to follow.
        """
        opening = self.dialect.open_brace()
        closing = self.dialect.close_brace()
        first = factors[0]
        first_width = first.width + sign.width
        if len(factors) > 1:
            last = factors[-1]
            return [
                Fragment(sign.text + opening + first.text, first_width + _TALL_BRACKET),
                *factors[1:-1],
                Fragment(last.text + closing, last.width + _TALL_BRACKET),
            ]
        if is_followed:
            return [Fragment(opening + sign.text + first.text + closing, first_width + 2 * _TALL_BRACKET)]
        return [Fragment(sign.text + first.text, first_width)]


def _letters_width(name: str) -> float:
    """The name of a Greek letter counts as one letter."""
    return _ITALIC_LETTER * len(TEXT.word(name))
