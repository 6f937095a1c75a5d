"""Text to a checked syntax tree. Python's parser reads it; nothing is ever run."""

import ast
import operator
import re
from collections.abc import Callable
from fractions import Fraction
from typing import NoReturn, TypeAlias

import sympy

from ... import limits, turns
from ...errors import HypalgebraError, LocatedError

# Gives the value of a node, by the rules of the language that is being read.
Reader: TypeAlias = Callable[[ast.expr], object]

_QUOTED = re.compile(r"'[^']*'|\"[^\"]*\"")
_TYPOGRAPHIC = str.maketrans("‘’“”−\u00a0", "''\"\"- ")
_HUGE_EXPONENT = re.compile(r"[eE][+-]?(0*[3-9]\d\d|\d{4,})")
_OPERATORS: dict[type, Callable[[sympy.Expr, sympy.Expr], sympy.Expr]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}

# Exact arithmetic on larger numbers, or on higher powers of a formula, could run for hours.
_LARGEST_BITS = 2_000
_LARGEST_BITS_IN_FORMULA = 100
_LONGEST_DECIMAL = 100

# A message shows this much of the text, with this much of it before the fault.
_SHOWN, _SHOWN_BEFORE = 90, 40


class ParsedText:
    """A parsed `text` with its `tree`. It can point at its own parts."""

    def __init__(self, text: str) -> None:
        if len(text) > limits.EXPRESSION_LENGTH:
            raise HypalgebraError(f"an expression may have at most {limits.EXPRESSION_LENGTH:,} characters")
        self.text = text.translate(_TYPOGRAPHIC).strip()
        self.tree = self._parsed()
        level: list[ast.AST] = [self.tree]
        for _ in range(limits.EXPRESSION_DEPTH + 2):
            level = [child for node in level for child in ast.iter_child_nodes(node)]
        if level:
            raise _too_deep()

    def _parsed(self) -> ast.expr:
        # Quoted text is taken as it stands, with its line ends and backslashes, so the parser sees a mask.
        masked = _QUOTED.sub(lambda match: "'" + "x" * (len(match[0]) - 2) + "'", self.text)
        masked = re.sub(r"\s", " ", masked)
        if not masked:
            raise self._error_at(0, 1, "it is empty")
        stray = re.search(r"[^ -~]|[#\\]", masked)
        if stray:
            raise self._error_at(
                stray.start(), stray.end(), f"the character {stray[0]!r} has no meaning here"
            )
        try:
            with turns.ignoring(Warning):
                return ast.parse(masked, mode="eval").body
        except SyntaxError as error:
            if "too many nested" in error.msg:
                raise _too_deep() from None
            start = max((error.offset or len(masked) + 1) - 1, 0)
            raise self._error_at(start, start + 1, f"cannot read this: {error.msg}") from None
        except (RecursionError, MemoryError):
            raise _too_deep() from None

    def segment(self, node: ast.expr) -> str:
        """The text of a node, as the user wrote it."""
        return self.text[node.col_offset : node.end_col_offset]

    def fail(self, node: ast.expr, message: str) -> NoReturn:
        """Raise an error that shows the text with this node marked."""
        raise self._error(node, message)

    def _error(self, node: ast.expr, message: str) -> LocatedError:
        return self._error_at(node.col_offset, node.end_col_offset or 0, message)

    def _error_at(self, start: int, end: int, message: str) -> LocatedError:
        left = max(start - _SHOWN_BEFORE, 0)
        line = "".join(c if c.isprintable() else " " for c in self.text[left : left + _SHOWN])
        marks = " " * (start - left) + "^" * max(1, min(end, left + _SHOWN) - start)
        return LocatedError(f"{message}\n  {line}\n  {marks}")

    def scalar(self, node: ast.expr, read: Reader) -> sympy.Expr:
        """The value of a node that must be a number or a formula."""
        value = read(node)
        if not isinstance(value, int | sympy.Expr):
            self.fail(node, "a number or a symbol is needed here")
        return sympy.sympify(value)

    def arithmetic(self, node: ast.expr, read: Reader) -> sympy.Expr:
        """The value of a number, a sign or a binary operation, whose operands go to `read`."""
        match node:
            case ast.Constant(value=value) if type(value) in (int, float):
                return self._number(node)
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return -self.scalar(operand, read)
            case ast.UnaryOp(op=ast.UAdd(), operand=operand):
                return self.scalar(operand, read)
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return self._operation(node, self.scalar(left, read), self.scalar(right, read))
        raise self._error(node, "this is not allowed here")

    def _number(self, node: ast.Constant) -> sympy.Rational:
        """A decimal is read as the fraction that it spells."""
        if isinstance(node.value, int) and node.value.bit_length() < _LARGEST_BITS:
            return sympy.Integer(node.value)
        spelled = self.segment(node).replace("_", "")
        if len(spelled) >= _LONGEST_DECIMAL or _HUGE_EXPONENT.search(spelled):
            self.fail(node, "this number is too large or too small")
        return sympy.Rational(Fraction(spelled))

    def _operation(self, node: ast.BinOp, left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
        if isinstance(node.op, ast.Pow) and _is_too_large_a_power(left, right):
            self.fail(node, "this power is too large")
        if isinstance(node.op, ast.Div | ast.FloorDiv | ast.Mod) and right == 0:
            self.fail(node, "this has no real value")
        result = _OPERATORS[type(node.op)](left, right)
        if result.has(sympy.nan, sympy.zoo) or (result.is_number and not result.is_extended_real):
            self.fail(node, "this has no real value")
        if result.is_Rational and _bits(result) > _LARGEST_BITS:
            self.fail(node, "this number is too large or too small")
        return result


def _bits(number: sympy.Rational) -> int:
    return int(abs(number.p) + number.q).bit_length()


def _is_too_large_a_power(base: sympy.Expr, exponent: sympy.Expr) -> bool:
    if not exponent.is_number or base.has(sympy.Function, sympy.Product):
        return False  # sympy leaves such a power as it is.
    if not exponent.is_Rational:
        return True
    bits = abs(exponent) * max(map(_bits, base.atoms(sympy.Rational) | {sympy.S.One}))
    if base.is_number:
        return bool(bits > _LARGEST_BITS)
    return bool(bits > _LARGEST_BITS_IN_FORMULA)


def _too_deep() -> HypalgebraError:
    return HypalgebraError(f"an expression may be nested at most {limits.EXPRESSION_DEPTH} deep")
