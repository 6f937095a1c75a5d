"""Text to a checked syntax tree. Python's parser reads it; nothing is ever run."""

import ast
import operator
import re
import warnings
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NoReturn

import sympy

from ... import limits
from ...errors import HypalgebraError, LocatedError

_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")
_TYPOGRAPHIC = str.maketrans("‘’“”−\u00a0", "''\"\"- ")
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}
_LARGEST_BITS = 2_000


class Source:
    """A parsed text that can point at its own parts."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.EXPRESSION_LENGTH:
            raise HypalgebraError(f"an expression may have at most {limits.EXPRESSION_LENGTH:,} characters")
        self.text = text.translate(_TYPOGRAPHIC).strip()
        # Quoted text is taken as it stands, with its line ends and backslashes, so the parser sees a mask.
        masked = _QUOTED.sub(lambda match: "'" + "x" * (len(match[0]) - 2) + "'", self.text)
        masked = re.sub(r"\s", " ", masked)
        if stray := re.search(r"[^ -~]|[#\\]", masked):
            self.fail_at(stray.start(), stray.end(), f"the character {stray[0]!r} has no meaning here")
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                self.tree = ast.parse(masked, mode="eval").body
        except SyntaxError as error:
            if "too many nested" in error.msg:
                raise _too_deep() from None
            start = max((error.offset or len(masked) + 1) - 1, 0)
            self.fail_at(start, start + 1, f"cannot read this: {error.msg}" if masked else "it is empty")
        except (RecursionError, MemoryError):
            raise _too_deep() from None
        level = [self.tree]
        for _ in range(limits.EXPRESSION_DEPTH + 2):
            level = [child for node in level for child in ast.iter_child_nodes(node)]  # type: ignore[misc]
        if level:
            raise _too_deep()

    def segment(self, node: ast.expr) -> str:
        return self.text[node.col_offset : node.end_col_offset]

    def fail(self, node: ast.expr, message: str) -> NoReturn:
        self.fail_at(node.col_offset, node.end_col_offset or 0, message)

    def fail_at(self, start: int, end: int, message: str) -> NoReturn:
        left = max(start - 40, 0)
        line = "".join(c if c.isprintable() else " " for c in self.text[left : left + 90])
        marks = " " * (start - left) + "^" * max(1, min(end, left + 90) - start)
        raise LocatedError(f"{message}\n  {line}\n  {marks}")

    def arithmetic(self, node: ast.expr, operand: Callable[[ast.expr], Any]) -> sympy.Expr:
        """A number, a sign or a binary operation. A decimal is read as the fraction it spells."""
        if isinstance(node, ast.Constant) and type(node.value) in (int, float):
            if isinstance(node.value, int) and node.value.bit_length() < _LARGEST_BITS:
                return sympy.Integer(node.value)
            spelled = self.segment(node).replace("_", "")
            if len(spelled) < 100 and not re.search(r"[eE][+-]?(0*[3-9]\d\d|\d{4,})", spelled):
                return sympy.Rational(Fraction(spelled))
            self.fail(node, "this number is too large or too small")
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            value = self.scalar(node.operand, operand)
            return -value if isinstance(node.op, ast.USub) else value
        if not isinstance(node, ast.BinOp) or type(node.op) not in _OPERATORS:
            self.fail(node, "this is not allowed here")
        left, right = self.scalar(node.left, operand), self.scalar(node.right, operand)
        if isinstance(node.op, ast.Pow) and right.is_number and not left.has(sympy.Function, sympy.Product):
            bits = max((abs(n.p) + n.q).bit_length() for n in left.atoms(sympy.Rational) | {sympy.S.One})
            if not right.is_Rational or abs(right) * bits > (_LARGEST_BITS if left.is_number else 100):
                self.fail(node, "this power is too large")
        divides = isinstance(node.op, ast.Div | ast.FloorDiv | ast.Mod)
        result = sympy.nan if divides and right == 0 else _OPERATORS[type(node.op)](left, right)
        if result.has(sympy.nan, sympy.zoo) or (result.is_number and not result.is_extended_real):
            self.fail(node, "this has no real value")
        if result.is_Rational and (abs(result.p) + result.q).bit_length() > _LARGEST_BITS:
            self.fail(node, "this number is too large or too small")
        return result

    def scalar(self, node: ast.expr, operand: Callable[[ast.expr], Any]) -> sympy.Expr:
        value = operand(node)
        if not isinstance(value, int | sympy.Expr):
            self.fail(node, "a number or a symbol is needed here")
        return sympy.Integer(value) if isinstance(value, int) else value


def _too_deep() -> HypalgebraError:
    return HypalgebraError(f"an expression may be nested at most {limits.EXPRESSION_DEPTH} deep")
