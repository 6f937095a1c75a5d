"""Shorten the formulas of a report as the papers do, by giving names to their long parts.

P is a number of variables that is a sum over a list of sizes. a_1, b_1, … are the parameters of Beta
variables, and s_1, λ_1, … the shapes and rates of Gamma variables. A size of the user's whose name
the report needs for something else gets a prime.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import sympy

from ....derivation import COMPONENT, Gig, Logbeta, Problem, h, index
from ....hypotheses import ELL, Size, entry_of
from ....language import length_symbol, size_symbol
from ...document import Equation, Node, Spelled, say
from ...math.dialects import TEXT
from ...math.typesetting import Typesetter
from ...math.vocabulary import Beta

_LETTERS_OF_THE_REPORT = frozenset("frswAFLMPQS")

# For each letter, the width in characters above which a part is named. A rate always is.
_WIDEST_UNNAMED = {"a": 12, "b": 12, "s": 3, "lambda": 0}

# A name carries those of these indices that its part depends on, in this order.
_INDICES = (ELL, COMPONENT, index("j"), index("alpha"))


class Shorthand:
    """The names of one report. Each is defined below the first equation that uses it.

    `totals` has the name of each sum in the number of variables, and `primed_sizes` the names of
    the user's sizes that get a prime.
    """

    def __init__(self, problem: Problem) -> None:
        self.totals = _named_totals(problem.null.space.dimension)
        self.primed_sizes = sorted(_names_of_sizes(problem) & _LETTERS_OF_THE_REPORT)
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._uses_of_letter: Counter[str] = Counter()

    def primed(self, formula: sympy.Expr) -> sympy.Expr:
        """With a prime on each size that needs one, also where it stands for a list."""
        replacements: dict[sympy.Expr, sympy.Expr] = {}
        for name in self.primed_sizes:
            size = size_symbol(name)
            primed = sympy.Symbol(f"{name}′", integer=True, positive=True)
            replacements[size] = primed
            replacements[entry_of(size)] = entry_of(primed)
        return formula.xreplace(replacements)

    def short(self, formula: Size) -> sympy.Expr:
        """With the totals by their names, and with the primes."""
        return self.primed(sympy.sympify(formula).xreplace(self.totals))

    def equation(
        self, left: sympy.Expr | Spelled, formula: sympy.Expr, in_t: bool = False, in_law: bool = False
    ) -> Iterator[Node]:
        """The `Equation` with its long parameters named, and the definitions of the names that are new."""
        known = set(self._names)
        shown = self.short(formula).replace(Gig, self._gamma_factor)
        for kind in (Logbeta, Beta):
            shown = shown.replace(kind, partial(self._beta_factor, kind))
        new_parts = [part for part in self._names if part not in known]
        new_parts.sort(key=lambda part: self._names[part].name)

        yield Equation(left, shown, in_t=in_t, in_law=in_law)
        if new_parts:
            yield say("where")
        for part in new_parts:
            yield Equation(self._names[part], part)
        if any(part.has(sympy.frac) for part in (shown, *new_parts)):
            yield say("Braces around a fraction stand for its fractional part.")

    def _gamma_factor(self, shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
        return Gig(self._named("s", shape), self._named("lambda", rate))

    def _beta_factor(
        self, kind: type[sympy.Function], a: sympy.Expr, b: sympy.Expr, *scale: sympy.Expr
    ) -> sympy.Expr:
        """Beta(a, b), or Logbeta(a, b, c) with its scale c."""
        return kind(self._named("a", a), self._named("b", _as_fractional_part(b)), *scale)

    def _named(self, letter: str, part: sympy.Expr) -> sympy.Expr:
        """The name of a long part. A short one stays, and so does one in h, which a name would hide."""
        if part.has(h) or Typesetter(TEXT).width(part) <= _WIDEST_UNNAMED[letter]:
            return part
        if part not in self._names:
            self._uses_of_letter[letter] += 1
            subscripts = [str(self._uses_of_letter[letter])]
            subscripts += [symbol.name for symbol in _INDICES if symbol in part.free_symbols]
            self._names[part] = sympy.Symbol(f"{letter}_{','.join(subscripts)}")
        return self._names[part]


def expectation(step: int | None = None) -> Spelled:
    """E[Λ^h], for the whole test or for the step with this number."""
    if step is None:
        return Spelled("E[Λ^h]", r"\mathrm{E}[\Lambda^h]", "upright(E)[Λ^h]")
    return Spelled(f"E[Λ_{step}^h]", rf"\mathrm{{E}}[\Lambda_{{{step}}}^h]", f"upright(E)[Λ_({step})^h]")


def _named_totals(dimension: Size) -> dict[sympy.Expr, sympy.Symbol]:
    """P, P_1, P_2, … for the sums in the number of variables."""
    sums = sorted(sympy.sympify(dimension).atoms(sympy.Sum), key=str)
    names = ["P", *(f"P_{number}" for number in range(1, len(sums)))]
    return {total: sympy.Symbol(name) for total, name in zip(sums, names, strict=False)}


def _names_of_sizes(problem: Problem) -> set[str]:
    """Those of the user's symbols, and that of the length of the lists if there are any."""
    symbols = problem.request.symbols
    names = set(symbols)
    if "sizes" in symbols.values():
        names.add(length_symbol(symbols).name)
    return names


def _as_fractional_part(part: sympy.Expr) -> sympy.Expr:
    """x − ⌊x⌋ as the fractional part of x. Anything else stays as it is."""
    for floor in part.atoms(sympy.floor):
        (x,) = floor.args
        if sympy.expand(part + floor - x) == 0:
            return sympy.frac(sympy.together(x), evaluate=False)
    return part
