"""Shorten the formulas of a report as the papers do: by cases, and by giving names to their long parts.

P is a number of variables that is a sum over a list of sizes. a_1, b_1, … are the parameters of Beta
variables, s and λ the shapes and rates of Gamma variables, and Y_1, Y_2, … Beta variables themselves.
A size of the user's whose name the report needs for something else gets a prime.
"""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import sympy

from ....derivation import COMPONENT, Gig, Logbeta, MultiGamma, Name, Phrase, Prod, h, index
from ....hypotheses import ELL, Size
from ....language import length_symbol
from ...document import PAGE_ROOM, Equation, Inline, Math, Node, Spelled, say
from ...math.dialects import TEXT
from ...math.typesetting import Typesetter
from ...math.vocabulary import Beta
from .cases import by_cases, switched_terms

_LETTERS_OF_THE_REPORT = frozenset([*"cfrswAFHKLPQRSUVY", "nu", "chi", "xi", "eta"])

# For each letter, the width in characters above which a part is named. A rate always is.
_WIDEST_UNNAMED = {"a": 12, "b": 12, "s": 3, "lambda": 0}
_LONGEST_BETA, _LONGEST_LINE = 75, 90  # in plain text

# A name carries those of these indices that its part depends on, in this order.
_INDICES = (ELL, COMPONENT, index("j"), index("alpha"), index("i"))


class _Definition(NamedTuple):
    name: sympy.Symbol
    value: sympy.Expr
    in_law: bool = False


class Shorthand:
    """The names of one report. Each is defined below the first equation that uses it.

    `totals` has the name of each sum in the number of variables, and `primed_sizes` the names of
    the user's sizes that get a prime. `symbols` has the kind of each of those sizes, by its name.
    """

    def __init__(self, symbols: Mapping[str, str], dimension: Size = 1) -> None:
        self.totals = _named_totals(dimension)
        self.primed_sizes = sorted(_names_of_sizes(symbols) & _LETTERS_OF_THE_REPORT)
        self._names: dict[sympy.Expr, sympy.Symbol] = {}
        self._undefined: list[_Definition] = []
        self._uses_of_letter: Counter[str] = Counter()

    def primed(self, formula: sympy.Expr) -> sympy.Expr:
        """With a prime on each size that needs one, also where it stands for a list."""
        replacements: dict[sympy.Expr, sympy.Expr] = {}
        for name in self.primed_sizes:
            for kind in (sympy.Symbol, sympy.IndexedBase):
                replacements[kind(name, integer=True, positive=True)] = kind(
                    f"{name}′", integer=True, positive=True
                )
        return formula.xreplace(replacements)

    def short(self, formula: Size) -> sympy.Expr:
        """With the totals by their names, and with the primes."""
        return self.primed(sympy.sympify(formula).xreplace(self.totals))

    def inline(self, phrase: Phrase) -> list[Inline]:
        """The words as they are, and the sizes and matrices among them typeset."""
        parts: list[Inline] = []
        for part in phrase:
            if isinstance(part, str):
                parts.append(part)
            else:
                parts.append(Math(self.short(part.symbol if isinstance(part, Name) else part)))
        return parts

    def size(self, left: sympy.Expr | Spelled, formula: Size) -> Iterator[Node]:
        """An equation for a size, or one for each case."""
        for case in by_cases(self.short(formula), is_product=False):
            yield Equation(left, case.formula, condition=case.condition)

    def product(
        self, left: sympy.Expr | Spelled, formula: sympy.Expr, in_t: bool = False, in_law: bool = False
    ) -> Iterator[Node]:
        """An equation for each case, and then the definitions of the names that are new.

        With `in_law` the formula is a moment, and is shown as the product of Beta variables that has it.
        """
        short = self.short(formula)
        for case in by_cases(short, is_product=True):
            shown = self._as_variables(case.formula, ()) if in_law else case.formula
            shown = shown.replace(Logbeta, self._logbeta_factor)
            yield Equation(left, shown, in_t, in_law, case.condition)
        yield from self.definitions(short)

    def gig_part(self, left: sympy.Expr, gig: sympy.Expr) -> Iterator[Node]:
        """The product over the rates. The cases are in the formula for its shapes."""
        short = self.short(gig)
        is_alone = len(short.atoms(Gig)) == 1 and not self._uses_of_letter["lambda"]

        def factor(shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
            name_of_rate = self._named("lambda", rate, is_alone)
            return Gig(self._named("s", shape, is_alone), name_of_rate)

        yield Equation(left, short.replace(Gig, factor), in_t=True)
        yield from self.definitions(short)

    def with_counts_named(self, multigammas: Sequence[MultiGamma]) -> list[MultiGamma]:
        """A count that is one number for odd sizes and another for even ones is called χ."""
        named = []
        for multigamma in multigammas:
            cases = by_cases(self.short(multigamma.count), is_product=False)
            if len(cases) > 1:
                count = sympy.Piecewise(*((case.formula, case.condition) for case in cases), evaluate=False)
                multigamma = multigamma._replace(count=self._named("chi", count))
            named.append(multigamma)
        return named

    def definitions(self, formula: sympy.Expr = sympy.S.One) -> Iterator[Node]:
        """Those of the names that are new, and of the notation in this formula."""
        if self._undefined:
            yield say("where")
        while self._undefined:
            name, value, in_law = self._undefined.pop(0)
            yield Equation(
                name, self._with_cases_named(value) if name.name.startswith("s") else value, in_law=in_law
            )
        if formula.has(sympy.frac):
            yield say("Here frac(x) = x − ⌊x⌋. Where that vanishes, its factor drops out.")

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

    def _as_variables(self, moment: sympy.Expr, indices: tuple[sympy.Symbol, ...]) -> sympy.Expr:
        """Logbeta(a, b, c) becomes Y^c, for a Beta(a, b) variable Y that carries the indices around it."""
        if moment.is_Mul:
            return sympy.Mul(*(self._as_variables(factor, indices) for factor in moment.as_ordered_factors()))
        if moment.is_Pow:  # A power of a moment counts independent copies.
            copy = next(
                symbol
                for symbol in (*_INDICES[1:], index("nu"))
                if symbol not in indices and not moment.has(symbol)
            )
            return Prod(self._as_variables(moment.base, (*indices, copy)), copy, 1, moment.exp)
        if isinstance(moment, Prod):
            factor, variable, low, high = moment.args
            return Prod(self._as_variables(factor, (*indices, variable)), variable, low, high)
        if not isinstance(moment, Logbeta):
            return moment
        a, b, c = moment.args
        key = sympy.Tuple(moment, *indices)
        if key not in self._names:
            self._names[key] = self._new_name("Y", indices, is_numbered=True)
            place, law = len(self._undefined), Beta(a, b)
            if len(Typesetter(TEXT).inline(law)) > _LONGEST_BETA:
                law = Beta(self._named("a", a), self._named("b", b))
            self._undefined.insert(place, _Definition(self._names[key], law, in_law=True))
        return self._names[key] ** c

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


def expectation(step: int | None = None) -> Spelled:
    """E[Λ^h], for the whole test or for the step with this number."""
    if step is None:
        return Spelled("E[Λ^h]", r"\mathrm{E}[\Lambda^h]", "upright(E)[Λ^h]")
    return Spelled(f"E[Λ_{step}^h]", rf"\mathrm{{E}}[\Lambda_{{{step}}}^h]", f"upright(E)[Λ_({step})^h]")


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
