"""The body of one function in an exported file: formulas in the sizes, as loops and arithmetic."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import reduce

import sympy
from sympy.core.relational import Relational

from ...derivation import GammaP, Gig, Logbeta, h
from ...hypotheses import ELL, SAMPLE, SAMPLE_SIZE, TOTAL_SIZE, N, Range, Sampling, Size
from ...language import length_symbol, size_symbol
from .dialects import Dialect

# The templates have a use for e, g, h, i, j, s, t, w and x, and a language may have one for any word.
_FREE_NAME = re.compile(r"[a-dfk-ruvyz](_?\d+)?", re.ASCII)
_ATOM = re.compile(r"\w+")

# Only the module for mpmath has these, and a choice between cases.
_FUNCTIONS = {
    GammaP: "gamma_p({})",
    Gig: "gamma_moment({}, h)",
    Logbeta: "beta_moment({}, h)",
    sympy.exp: "exp({})",
}


def argument_of(size: str) -> str:
    """The user's name for a size, if no language and no template can take it for something else."""
    return size if _FREE_NAME.fullmatch(size) else f"size_{size}"


def arguments_of(symbols: Mapping[str, str]) -> dict[str, bool]:
    """The sizes in alphabetical order, each with whether it is a list."""
    names = sorted(symbols, key=lambda name: (name.lower(), name))
    return {argument_of(name): symbols[name] == "sizes" for name in names}


class Program:
    """`symbols` has the kind of each size by its name. In the code, N lists the size of each sample."""

    def __init__(
        self, dialect: Dialect, symbols: Mapping[str, str], sampling: Sampling, of_sums: str = "sum"
    ) -> None:
        self._of_sums = of_sums  # Two bodies may lie in one function of C, which declares a name once.
        self.dialect, self._lines, self._depth, self._sums = dialect, list[str](), 1, 0
        self._names = {size_symbol(name): argument_of(name) for name in symbols} | {
            h: "h",
            TOTAL_SIZE: "total",
        }
        self._names[N] = self._entry("N", "1")
        lists = [argument_of(name) for name, kind in symbols.items() if kind == "sizes"]
        self._length = length_symbol(symbols)
        if lists:
            self._names[self._length] = dialect.length.format(lists[0])
        if sampling.cells is not None and sampling.size != N:
            in_turn = (size for of_sample in zip(*sampling.cells.sizes, strict=True) for size in of_sample)
            self._names |= {size: self._entry("N", str(place)) for place, size in enumerate(in_turn, 1)}

    def __str__(self) -> str:
        return "\n".join(self._lines)

    def _entry(self, name: str, place: str) -> str:
        code = self.dialect.entry.format(name, place)
        return re.sub(r"\[\(?int\)?\((\d+)\) - 1\]", lambda match: f"[{int(match[1]) - 1}]", code)

    # Statements.

    def line(self, template: str, *parts: str) -> None:
        if template:
            self._lines.append(
                self.dialect.indent * self._depth + (template.format(*parts) if parts else template)
            )

    def append(self, name: str, *parts: Size) -> None:
        self.line(self.dialect.append, name, ", ".join(map(self.code, parts)))

    @contextmanager
    def _block(self, opening: str, *parts: str) -> Iterator[None]:
        self.line(opening, *parts)
        self._depth += 1
        yield
        self._depth -= 1
        self.line(self.dialect.end)

    @contextmanager
    def _loop(self, variable: sympy.Symbol, first: Size, last: Size) -> Iterator[None]:
        outside, name = dict(self._names), variable.name
        while name in outside.values():
            name += "_"
        with self._block(self.dialect.loop, name, self.code(first), self.code(last)):
            self._names[variable] = name
            if variable == SAMPLE:
                self._names[SAMPLE_SIZE] = self._entry("N", name)
            yield
        self._names = outside

    @contextmanager
    def over(self, ranges: Iterable[Range], unless_zero: Size = 1) -> Iterator[None]:
        """What is written inside is done for each index of the ranges, where this factor is not 0."""
        with ExitStack() as blocks:
            for span in ranges:
                blocks.enter_context(self._loop(*span))
            if sympy.sympify(unless_zero).is_zero is not False:
                blocks.enter_context(
                    self._block(self.dialect.when, self.code(sympy.Ne(unless_zero, 0, evaluate=False)))
                )
            yield

    def require(self, relation: Relational, samples: Size = 1) -> None:
        """One in the entries of a list, or in the size of a sample, must hold for each."""
        ranges: list[Range] = [(SAMPLE, 1, samples)] if relation.has(SAMPLE_SIZE) else []
        ranges += [(ELL, 1, self._length)] if ELL in relation.free_symbols else []
        with self.over(ranges):
            self.line(self.dialect.refuse, self.code(relation), f"this test needs {relation}")

    # Formulas.

    def code(self, size: Size) -> str:
        """A sum is computed beforehand, by statements that this adds."""
        formula = sympy.sympify(size)
        if formula.is_Symbol:
            return self._names[formula]
        if formula.is_Rational:
            return str(formula) if formula.q == 1 else self.dialect.fraction.format(formula.p, formula.q)
        if isinstance(formula, sympy.Indexed):
            return self._entry(argument_of(str(formula.base)), self.code(formula.indices[0]))
        if formula.is_Add:
            return " + ".join(map(self.code, formula.as_ordered_terms())).replace("+ -", "- ")
        if formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer and formula.exp < 0):
            return self._quotient(formula)
        if formula.is_Pow:
            base = (
                f"mpf({formula.base})" if formula.base.is_Integer and "mpf" in self.dialect.fraction else None
            )
            return self.dialect.power.format(base or self._operand(formula.base), self._operand(formula.exp))
        if isinstance(formula, Relational):
            sign = self.dialect.unequal if formula.rel_op == "!=" else formula.rel_op
            return f"{self.code(formula.lhs)} {sign} {self.code(formula.rhs)}"
        return self._call(formula)

    def _operand(self, formula: Size) -> str:
        code = self.code(formula)
        is_closed = _ATOM.fullmatch(code) or isinstance(
            formula, sympy.Function | sympy.Indexed | sympy.Symbol
        )
        return code if is_closed else f"({code})"

    def _quotient(self, product: sympy.Expr) -> str:
        """With one division, so that a quotient which is whole comes out whole."""
        coefficient, rest = product.as_coeff_Mul()
        above, below = [abs(coefficient.numerator)], [coefficient.denominator]
        for factor in rest.as_ordered_factors():
            base, exponent = factor.as_base_exp()
            if exponent.is_Integer and exponent < 0:
                below.append(base**-exponent)
            else:
                above.append(factor)
        top, bottom = ([self._operand(factor) for factor in side if factor != 1] for side in (above, below))
        code = ("-" if coefficient < 0 else "") + ("*".join(top) or "1")
        if not bottom:
            return code
        return f"{code}/{bottom[0]}" if len(bottom) == 1 else f"{code}/({'*'.join(bottom)})"

    def _call(self, call: sympy.Expr) -> str:
        dialect = self.dialect
        if isinstance(call, sympy.Sum):
            return self._sum(call)
        if isinstance(call, sympy.floor):
            return dialect.floor.format(self.code(sympy.together(call.args[0])))
        if isinstance(call, sympy.frac):
            return dialect.remainder.format(self._operand(sympy.together(call.args[0])), "1")
        if isinstance(call, sympy.Mod):
            return dialect.remainder.format(*map(self._operand, call.args))
        if isinstance(call, sympy.Max | sympy.Min):
            return reduce(
                (dialect.largest if call.func is sympy.Max else dialect.least).format,
                map(self.code, call.args),
            )
        if isinstance(call, sympy.And):
            return dialect.both.join(map(self.code, call.args))
        if isinstance(call, sympy.Piecewise):
            (value, condition), (otherwise, _) = call.args
            return f"mpf({self.code(value)} if {self.code(condition)} else {self.code(otherwise)})"
        return _FUNCTIONS[call.func].format(", ".join(map(self.code, call.args)))

    def _sum(self, total: sympy.Sum) -> str:
        self._sums += 1
        name = f"{self._of_sums}_{self._sums}"
        self.line(self.dialect.let, name, "0")
        with self.over(reversed(total.limits)):
            self.line(self.dialect.add_to, name, self.code(total.function))
        return name
