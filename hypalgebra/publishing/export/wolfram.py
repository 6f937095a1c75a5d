"""The formulas of a derivation in the Wolfram Language, where the sizes may stay symbols.

The template defines the functions that are called here in lower case, such as gammaP and productOver.
"""

import re
from collections.abc import Iterable, Mapping

import sympy

from ...derivation import GammaP, Gig, Logbeta, MomentSource, Prod, factors_of, h
from ...hypotheses import SAMPLE_SIZE, TOTAL_SIZE, N, Range, Sampling, Size
from ...language import length_symbol

_FUNCTIONS = {
    GammaP: "gammaP",
    sympy.exp: "Exp",
    sympy.floor: "Floor",
    sympy.Mod: "Mod",
    sympy.Max: "Max",
    sympy.Min: "Min",
    sympy.frac: "FractionalPart",
    sympy.And: "And",
    sympy.LessThan: "LessEqual",
    sympy.GreaterThan: "GreaterEqual",
}

# In sympy these leave h unsaid. In the file it is their last argument.
_FUNCTIONS_OF_H = {Gig: "gammaFactor", Logbeta: "logbetaFactor"}

# The language has a use for capitals, and the file has one for g, h, i, j, n, t and w.
_FREE_LETTER = re.compile("[a-fk-mo-rsuvx-z]")

# A name or a whole number, perhaps with one argument or part: it needs no parentheses.
_ATOM = re.compile(r"[\w$]+(\[+\w+\]+)?")


def wolfram_values(source: MomentSource) -> dict[str, object]:
    """By the names that the template uses. Each symbolic size is a further argument of its functions."""
    writer = _Writer(source.symbols, source.sampling)
    sizes = [_name_of_size(size) for size in source.symbols]
    return {
        "patterns": "".join(f", {size}_" for size in sizes),
        "arguments": "".join(f", {size}" for size in sizes),
        "several": source.sampling.size == SAMPLE_SIZE,
        "samples": source.sampling.samples,
        "stages": source.sampling.stages,
        "df": writer.code(source.df),
        "df_patterns": ", ".join(f"{size}_" for size in sizes),
        "moment": writer.factors(source.moment),
        "log_moment": writer.logarithms(source.moment),
        "gig": writer.factors(source.split.gig),
        "logbeta": writer.factors(source.split.logbeta),
        "poles": ", ".join(_first_poles(source, writer)),
    }


def _first_poles(source: MomentSource, writer: "_Writer") -> list[str]:
    """For each multigamma above the line, how far to the left of h = 0 it has its first pole."""
    above = [multigamma for multigamma in source.multigammas if multigamma.sign > 0]
    poles = [writer.over("Table", writer.code(sympy.factor(each.first_pole)), each.ranges) for each in above]
    return list(dict.fromkeys(poles))


def _name_of_size(name: str) -> str:
    """The user's name if it is free. An underscore would make a pattern, so a dollar sign takes its place."""
    if _FREE_LETTER.fullmatch(name):
        return name
    return f"size${name.replace('_', '$')}"


class _Writer:
    """From sympy to code. `symbols` has the kind of each of the user's sizes, by its name."""

    def __init__(self, symbols: Mapping[str, str], sampling: Sampling) -> None:
        self._symbols = symbols
        self._reserved = {N: "n", h: "h", TOTAL_SIZE: "Total[n]", SAMPLE_SIZE: "n[[g]]"}
        if sampling.cells is not None and sampling.size != N:
            in_turn = (size for of_sample in zip(*sampling.cells.sizes, strict=True) for size in of_sample)
            self._reserved |= {size: f"n[[{place}]]" for place, size in enumerate(in_turn, 1)}
        for name, kind in symbols.items():
            if kind == "sizes":  # All lists have one length, so any of them can give it.
                self._reserved[length_symbol(symbols)] = f"Length[{_name_of_size(name)}]"

    def factors(self, product: sympy.Expr) -> list[str]:
        """The code of each factor, so that each can have a line."""
        return [self.code(factor) for factor in product.as_ordered_factors()]

    def logarithms(self, product: sympy.Expr) -> list[str]:
        """The terms of its logarithm. A sum of log-gammas stays on one branch where h is complex."""
        terms = []
        for ranges, base, power in factors_of(product):
            if isinstance(base, GammaP):
                term = f"logGammaP[{self._listed(base.args)}]"
            elif isinstance(base, sympy.exp):
                term = f"({self.code(base.exp)})"
            else:
                term = f"Log[{self.code(base)}]"
            if power != 1:
                term = f"{self._operand(power)}*{term}"
            terms.append(self.over("sumOver", term, ranges))
        return terms

    def over(self, function: str, body: str, ranges: Iterable[Range]) -> str:
        """function[body, {index, first, last}] for each of the ranges, which come outermost first."""
        for index_range in reversed(list(ranges)):
            body = f"{function}[{body}, {{{self._listed(index_range)}}}]"
        return body

    def code(self, size: Size) -> str:
        formula = sympy.sympify(size)
        if formula.is_Symbol:
            return self._symbol(formula)
        if formula.is_Rational:
            return str(formula)
        if isinstance(formula, sympy.Indexed):
            return f"{_name_of_size(str(formula.base))}[[{self._listed(formula.indices)}]]"
        if formula.is_Add:
            return " + ".join(map(self.code, formula.as_ordered_terms())).replace("+ -", "- ")
        if formula.is_Mul:
            return self._product(formula)
        if formula.is_Pow:
            return f"{self._operand(formula.base)}^{self._operand(formula.exp)}"
        return self._call(formula)

    def _symbol(self, symbol: sympy.Symbol) -> str:
        if symbol in self._reserved:
            return self._reserved[symbol]
        # An index may have the name of a size, but only a size is known to be positive.
        if symbol.name in self._symbols and symbol.is_positive:
            return _name_of_size(symbol.name)
        return symbol.name

    def _product(self, product: sympy.Expr) -> str:
        """Its rational coefficient goes round the rest, as in -3*x*y/2."""
        coefficient, rest = product.as_coeff_Mul()
        factors = []
        if abs(coefficient.numerator) != 1:
            factors.append(str(abs(coefficient.numerator)))
        for factor in rest.as_ordered_factors():
            if factor.is_Pow:  # A power binds more tightly than a product.
                factors.append(self.code(factor))
            else:
                factors.append(self._operand(factor))
        code = "*".join(factors)
        if coefficient < 0:
            code = f"-{code}"
        if coefficient.denominator != 1:
            code = f"{code}/{coefficient.denominator}"
        return code

    def _call(self, call: sympy.Expr) -> str:
        if isinstance(call, Prod):
            factor, variable, first, last = call.args
            return self.over("productOver", self.code(factor), [(variable, first, last)])
        if isinstance(call, sympy.Sum):
            return self.over("sumOver", self.code(call.function), reversed(call.limits))
        if isinstance(call, sympy.Piecewise):
            (value, condition), (otherwise, _) = call.args
            return f"If[{self._listed([condition, value, otherwise])}]"
        if call.func in _FUNCTIONS_OF_H:
            return f"{_FUNCTIONS_OF_H[call.func]}[{self._listed(call.args)}, h]"
        return f"{_FUNCTIONS[call.func]}[{self._listed(call.args)}]"

    def _operand(self, formula: sympy.Expr) -> str:
        """In parentheses, unless it holds together beside any operator."""
        code = self.code(formula)
        if _ATOM.fullmatch(code) or isinstance(formula, sympy.Function):
            return code
        return f"({code})"

    def _listed(self, formulas: Iterable[Size]) -> str:
        return ", ".join(map(self.code, formulas))
