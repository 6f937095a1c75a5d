"""The symbolic formulas of a derivation in the Wolfram Language."""

import re
from typing import Any

import sympy

from ...derivation import Derivation, GammaP, Gig, Logbeta, Prod, factors_of, h, path_of, split_in
from ...hypotheses import SAMPLE_SIZE, TOTAL_SIZE, N
from ...language import length_symbol

_FUNCTIONS = {
    GammaP: "gammaP",
    sympy.floor: "Floor",
    sympy.Mod: "Mod",
    sympy.Max: "Max",
    sympy.Min: "Min",
}


def wolfram_values(derivation: Derivation) -> dict[str, Any]:
    path = path_of(derivation)
    gig, logbeta = split_in(derivation.cf)
    symbols = path.problem.request.symbols
    writer = _Writer(symbols)
    bounds = []
    for block in path.whole.wide_terms:
        room = sympy.sympify(block.spare_freedom(path.problem.sampling))
        bounds.append(
            writer.over(
                "Table",
                writer.code(room / block.weight(path.problem.sampling)),
                block.ranges(path.problem.sampling.samples),
            )
        )
    return {
        "patterns": "".join(f", {writer.name(name)}_" for name in symbols),
        "arguments": "".join(f", {writer.name(name)}" for name in symbols),
        "several": path.problem.sampling.size == SAMPLE_SIZE,
        "samples": path.problem.sampling.samples,
        "df": writer.code(path.problem.df),
        "df_patterns": ", ".join(f"{writer.name(name)}_" for name in symbols),
        "moment": writer.factors(path.moment),
        "log_moment": writer.logarithm(path.moment),
        "gig": writer.factors(gig),
        "logbeta": writer.factors(logbeta),
        "bounds": ", ".join(dict.fromkeys(bounds)),
    }


class _Writer:
    def __init__(self, symbols: dict[str, str]) -> None:
        self._symbols = symbols
        lists = [name for name, kind in symbols.items() if kind == "sizes"]
        self._fixed = {N: "n", h: "h", TOTAL_SIZE: "Total[n]", SAMPLE_SIZE: "n[[g]]"}
        self._fixed |= {length_symbol(symbols): f"Length[{self.name(name)}]" for name in lists}

    def name(self, size: str) -> str:
        """A user's name, unless the language or this file has a use for it."""
        return size if re.fullmatch("[a-fk-mo-rsuvx-z]", size) else f"size${size.replace('_', '$')}"

    def over(self, head: str, body: str, ranges: Any) -> str:
        for span in reversed(list(ranges)):
            body = f"{head}[{body}, {{{', '.join(map(self.code, span))}}}]"
        return body

    def factors(self, formula: Any) -> list[str]:
        return [self.code(factor) for factor in formula.as_ordered_factors()]

    def logarithm(self, formula: Any) -> list[str]:
        terms = []
        for ranges, base, power in factors_of(formula):
            inner = ", ".join(map(self.code, base.args)) if isinstance(base, GammaP) else self.code(base)
            term = f"{'logGammaP' if isinstance(base, GammaP) else 'Log'}[{inner}]"
            term = term if power == 1 else f"{self._operand(power)}*{term}"
            terms.append(self.over("sumOver", term, ranges))
        return terms

    def _operand(self, formula: Any) -> str:
        code = self.code(formula)
        return (
            code
            if re.fullmatch(r"[\w$]+(\[+\w+\]+)?", code) or isinstance(formula, sympy.Function)
            else f"({code})"
        )

    def code(self, formula: Any) -> str:
        formula = sympy.sympify(formula)
        arguments = formula.args
        if formula in self._fixed:
            return self._fixed[formula]
        if formula.is_Symbol:
            return (
                self.name(formula.name)
                if formula.name in self._symbols and formula.is_positive
                else formula.name
            )
        if formula.is_Rational:
            return str(formula)
        if isinstance(formula, sympy.Indexed):
            return f"{self.name(str(formula.base))}[[{self.code(formula.indices[0])}]]"
        if formula.is_Add:
            return " + ".join(map(self.code, formula.as_ordered_terms())).replace("+ -", "- ")
        if formula.is_Mul:
            coefficient, rest = formula.as_coeff_Mul()
            parts = [self.code(f) if f.is_Pow else self._operand(f) for f in rest.as_ordered_factors()]
            top = "*".join([str(abs(coefficient.p))] * (abs(coefficient.p) != 1) + parts)
            return "-" * bool(coefficient < 0) + top + f"/{coefficient.q}" * (coefficient.q != 1)
        if formula.is_Pow:
            return "^".join(map(self._operand, arguments))
        if isinstance(formula, Prod):
            return self.over("productOver", self.code(arguments[0]), [arguments[1:]])
        if isinstance(formula, sympy.Sum):
            return self.over("sumOver", self.code(formula.function), reversed(formula.limits))
        listed = ", ".join(map(self.code, arguments))
        if isinstance(formula, Gig | Logbeta):
            return f"{'gammaFactor' if isinstance(formula, Gig) else 'logbetaFactor'}[{listed}, h]"
        return f"{_FUNCTIONS[type(formula)]}[{listed}]"
