"""Shorten the formulas of a report as the papers do: by cases, and by giving names to their long parts.

P is a number of variables that is a sum over a list of sizes. a_1, b_1, … are the parameters of Beta
variables, and s and λ the shapes and rates of Gamma variables.
A size of the user's whose name the report needs for something else gets a prime.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy

from ....derivation import COMPONENT, Gig, Logbeta, Name, Phrase, h, index
from ....hypotheses import ELL, Size
from ....language import length_symbol
from ...document import PAGE_ROOM, Equation, Inline, Label, Math, Node, Spelled, prose, say
from ...math.dialects import GREEK, TEXT
from ...math.spelled import tex
from ...math.typesetting import Typesetter
from .cases import by_cases, switched_terms

LETTERS_OF_THE_REPORT = frozenset([*"abcdefgrswxzABCDEFGHIJKLPRSTUVWXYZ", *GREEK])

# For each letter, the width in characters above which a part is named. A rate always is.
_WIDEST_UNNAMED = {"a": 12, "b": 12, "s": 3, "lambda": 0}
_LONGEST_LINE = 90  # in plain text

# A name carries those of these indices that its part depends on, in this order.
_INDICES = (ELL, COMPONENT, index("j"), index("alpha"), index("i"))

_SIGNS_IN_WORDS = {
    "x·x*": "x x^*",
    "Σ·x": r"\Sigma x",
    "ℓ": r"\ell",
    "ᵀ": r"{}^\top",
    "⊗": r"\otimes",
    "·": r"\,",
}


class _Definition(NamedTuple):
    name: sympy.Symbol
    value: sympy.Expr


class Shorthand:
    """The names of one report. Each is defined below the first equation that uses it.

    `totals` has the name of each sum in the number of variables, and `primed_sizes` the names of
    the user's sizes that get a prime. `symbols` has the kind of each of those sizes, by its name.
    """

    def __init__(self, symbols: Mapping[str, str], dimension: Size = 1) -> None:
        self.totals = _named_totals(dimension)
        self.sizes = _names_of_sizes(symbols)
        self.primed_sizes = sorted(self.sizes & LETTERS_OF_THE_REPORT)
        self._primes = {
            kind(name, integer=True, positive=True): kind(f"{name}′", integer=True, positive=True)
            for name in self.primed_sizes
            for kind in (sympy.Symbol, sympy.IndexedBase)
        }
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._undefined: list[_Definition] = []
        self._uses_of_letter: Counter[str] = Counter()

    def primed(self, formula: sympy.Expr) -> sympy.Expr:
        """With a prime on each size that needs one, also where it stands for a list."""
        replacements = dict(self._primes)
        for size in formula.atoms(sympy.Symbol):
            if found := re.fullmatch(r"([Nq]_\d+)_(\d+)", size.name):  # of a sample at an occasion
                replacements[size] = sympy.Symbol(f"{found[1]},{found[2]}", **size.assumptions0)
        return formula.xreplace(replacements)

    def short(self, formula: Size) -> sympy.Expr:
        """With the totals by their names, and with the primes."""
        return self.primed(sympy.sympify(formula).xreplace(self.totals))

    def inline(self, phrase: Phrase) -> list[Inline]:
        """The words as they are, and the sizes and matrices among them typeset."""
        parts: list[Inline] = []
        for part in phrase:
            if isinstance(part, str):
                parts += _in_print(part)
            else:
                parts.append(Math(self.short(part.symbol if isinstance(part, Name) else part)))
        return parts

    def size(self, left: sympy.Expr | Spelled, formula: Size) -> Iterator[Node]:
        """An equation for a size, or one for each case."""
        for case in by_cases(self.short(formula), is_product=False):
            yield Equation(left, case.formula, condition=case.condition)

    def product(
        self, left: sympy.Expr | Spelled, formula: sympy.Expr, label: Label | None = None
    ) -> Iterator[Node]:
        """An equation for each case, and then the definitions of the names that are new."""
        short = self.short(formula)
        cases = by_cases(short, is_product=True)
        for case in cases:
            shown = case.formula.replace(Logbeta, self._logbeta_factor)
            yield Equation(left, shown, case.condition, label if case is cases[-1] else None)
        yield from self.definitions(short)

    def gig_part(self, left: sympy.Expr | Spelled, gig: sympy.Expr) -> Iterator[Node]:
        """The product over the rates. The cases are in the formula for its shapes."""
        short = self.short(gig)
        is_alone = len(short.atoms(Gig)) == 1 and not self._uses_of_letter["lambda"]

        def factor(shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
            name_of_rate = self._named("lambda", sympy.cancel(rate), is_alone)
            return Gig(self._named("s", shape, is_alone), name_of_rate)

        yield Equation(left, short.replace(Gig, factor))
        yield from self.definitions(short)

    def definitions(self, formula: sympy.Expr = sympy.S.One) -> Iterator[Node]:
        """Those of the names that are new, and of the notation in this formula."""
        if self._undefined:
            yield say("where")
        while self._undefined:
            name, value = self._undefined.pop(0)
            yield Equation(name, self._with_cases_named(value) if name.name.startswith("s") else value)
        if formula.has(sympy.frac):
            yield prose(r"Here $\mathrm{frac}(x) = x - \lfloor x \rfloor$.")

    def _with_cases_named(self, shape: sympy.Expr) -> sympy.Expr:
        """Cases stand only at the top of an equation, so those within it get names."""

        def named_within(formula: sympy.Expr) -> sympy.Expr:
            if isinstance(formula, sympy.Piecewise):
                return self._named("s", formula)
            if not formula.has(sympy.Piecewise):
                return formula
            return formula.func(*map(named_within, formula.args))

        if not isinstance(shape, sympy.Piecewise):
            shape = switched_terms(shape)
        if not isinstance(shape, sympy.Piecewise):
            return named_within(shape)
        cases = [(named_within(switched_terms(value)), condition) for value, condition in shape.args]
        return sympy.Piecewise(*cases, evaluate=False)

    def _logbeta_factor(self, a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> sympy.Expr:
        return Logbeta(self._named("a", a), self._named("b", b), c)

    def _named(self, letter: str, part: sympy.Expr, is_alone: bool = False) -> sympy.Expr:
        """The name of a long part. A short one stays, and so does one in h, which a name would hide."""
        is_short = not part.has(sympy.Piecewise) and Typesetter(TEXT).width(part) <= _WIDEST_UNNAMED[letter]
        if is_short or part.has(h):
            return part
        if part not in self._names:
            indices = [symbol for symbol in _INDICES if symbol in part.free_symbols]
            self._names[part] = self._new_name(letter, indices, is_numbered=not (is_alone and indices))
            self._undefined.append(_Definition(self._names[part], part))
        return self._names[part]

    def _new_name(self, letter: str, indices: Sequence[sympy.Symbol], is_numbered: bool) -> sympy.Symbol:
        subscripts = [symbol.name for symbol in indices]
        if is_numbered:
            self._uses_of_letter[letter] += 1
            subscripts.insert(0, str(self._uses_of_letter[letter]))
        return sympy.Symbol(f"{letter}_{','.join(subscripts)}")


def fits_a_line(formula: sympy.Expr) -> bool:
    """Whether it needs no break, on a page or in a terminal."""
    typesetter = Typesetter(TEXT)
    return typesetter.width(formula) <= PAGE_ROOM - 8 and len(typesetter.inline(formula)) <= _LONGEST_LINE


def _in_print(words: str) -> list[Inline]:
    """The letters and signs in the words of a legend are mathematics."""
    parts: list[Inline] = []
    for place, piece in enumerate(re.split(r"((?<=sample )g\b|\bx\b(?:·x\*)?|Σ·x|ℓ|ᵀ|⊗|·)", words)):
        parts.append(Math(tex(_SIGNS_IN_WORDS.get(piece, piece))) if place % 2 else piece)
    return parts


def _named_totals(dimension: Size) -> dict[sympy.Expr, sympy.Symbol]:
    """P, P_1, P_2, … for the sums in the number of variables."""
    sums = sorted(sympy.sympify(dimension).atoms(sympy.Sum), key=str)
    names = ["P", *(f"P_{number}" for number in range(1, len(sums)))]
    return {
        total: sympy.Symbol(name, integer=True, positive=True)
        for total, name in zip(sums, names, strict=False)
    }


def _names_of_sizes(symbols: Mapping[str, str]) -> set[str]:
    """Those of the user's symbols, and that of the length of the lists if there are any."""
    names = set(symbols)
    if "sizes" in symbols.values():
        names.add(length_symbol(symbols).name)
    return names
