"""From text or from Python arguments to a checked call of the structure language."""

import ast
from collections.abc import Mapping, Sequence

import numpy as np
import sympy

from ... import limits
from ...errors import HypalgebraError, LocatedError, excerpt, suggestion
from ...hypotheses import Size
from ..text import Numbered, ParsedText, pattern_text, read_columns, read_matrix, read_vector
from .calls import BOTH, FORMS, PRIMITIVES, RUNS, YIELDS, Argument, Call, Signature, both, size_symbol


class Grammar:
    """The forms that are known, and how their arguments are read.

    A catalog's definitions, `in_catalog`, may use the primitives and sizes of 0, and no files.
    """

    def __init__(self, named: Mapping[str, Signature], in_catalog: bool = False) -> None:
        self.signatures = {**named, **FORMS}
        if in_catalog:
            self.signatures |= PRIMITIVES
        self._in_catalog = in_catalog

    def structure(self, value: object) -> Call:
        """The checked call for text, for the bare name of a form, or for a call."""
        if isinstance(value, sympy.Symbol):
            return self.call(value.name, [])
        if isinstance(value, str):
            source = ParsedText(value)
            return self.structure(self._read(source, source.tree))
        if not isinstance(value, Call):
            raise HypalgebraError(f"a structure such as compound(4) is needed, not {excerpt(value)}")
        depth, level = 0, [value]
        while level:
            depth += 1
            level = [structure for call in level for structure in call.structures]
        limits.whole("the depth of an expression", depth, 1, limits.EXPRESSION_DEPTH)
        return value

    def _read(self, source: ParsedText, node: ast.expr) -> object:
        """Any fault is shown at the innermost node that has it."""
        try:
            return self._value(source, node)
        except LocatedError:
            raise
        except HypalgebraError as error:
            source.fail(node, str(error))

    def _value(self, source: ParsedText, node: ast.expr) -> object:
        match node:
            case ast.Call(func=ast.Name(id=name)):
                if self._inner_name(name) not in self.signatures:
                    source.fail(node.func, self._unknown(name))
                keywords = {str(keyword.arg): self._read(source, keyword.value) for keyword in node.keywords}
                return self.call(name, [self._read(source, argument) for argument in node.args], keywords)
            case ast.BinOp(left=left, op=ast.BitAnd(), right=right):
                return both(*(self.structure(self._read(source, side)) for side in (left, right)))
            case ast.Name(id=name):
                return size_symbol(name)
            case ast.List(elts=entries) | ast.Tuple(elts=entries):
                return [self._read(source, entry) for entry in entries]
            case ast.Constant(value=str()):
                return source.segment(node)[1:-1]
        return source.arithmetic(node, lambda operand: self._read(source, operand))

    def call(
        self, name: str, arguments: Sequence[object], keywords: Mapping[str, object] | None = None
    ) -> Call:
        """Check the arguments. A size that is left out becomes a symbol named after its parameter."""
        name = self._inner_name(name)
        if name not in self.signatures:
            raise HypalgebraError(self._unknown(name))
        if name == "separate" and len(arguments) == 1 and isinstance(arguments[0], list | tuple):
            name, arguments = RUNS, arguments[0]
        signature, title = self.signatures[name], name.removesuffix(YIELDS)
        usage = f"{title}({', '.join(key.lstrip('?') for key in signature)})"
        positional, named = list(arguments), dict(keywords or {})
        if "text" in signature.values() and _starts_with_text(positional):
            positional.insert(0, size_symbol("p"))  # as in graphical('1-2 2-3')
        checked = []
        for key, kind in signature.items():
            parameter = key.lstrip("*?")
            values = _take(key, positional, named)
            if not values and not key.startswith("?"):
                values = [_left_out(usage, key, kind)]
            checked += [self._argument(f"{title}: {parameter}", kind, value) for value in values]
        if named:
            raise HypalgebraError(f"{usage} takes no further argument {next(iter(named))!r}")
        if positional:
            raise HypalgebraError(f"{usage} takes fewer arguments")
        return Call(name, tuple(checked))

    def _inner_name(self, name: str) -> str:
        if name not in self.signatures and name + YIELDS in self.signatures:
            return name + YIELDS
        return name

    def checked(self, call: Call) -> Call:
        """The call checked again, after values have replaced symbols."""
        return self.call(call.name, call.with_structures(self.checked).arguments)

    def _unknown(self, name: str) -> str:
        offered = [known.removesuffix(YIELDS) for known in self.signatures if known not in (BOTH, RUNS)]
        return f"there is no structure called {excerpt(name)}. {suggestion(name, offered)}"

    def _argument(self, what: str, kind: str, value: object) -> Argument:
        match kind:
            case "structure":
                return self.structure(value)
            case "pattern":
                return pattern_text(value, may_be_file=not self._in_catalog)
            case "matrix":
                return read_matrix(what, value)
            case "columns":
                return read_columns(what, value)
            case "vector":
                return read_vector(what, value)
            case "sizes":
                return self._sizes(what, value)
            case "text" if isinstance(value, str | Numbered):
                return value
            case "text":
                raise HypalgebraError(f"{what} must be text in quotes, not {excerpt(value)}")
        return self._size(what, kind, value)

    def _sizes(self, what: str, value: object) -> sympy.Symbol | tuple[Size, ...]:
        if isinstance(value, str | sympy.Symbol):
            return size_symbol(str(value))
        if not isinstance(value, list | tuple | range | np.ndarray) or getattr(value, "ndim", 1) != 1:
            raise HypalgebraError(f"{what} must be a list of sizes such as [2, 3], or a symbol")
        limits.whole(f"{what}: the length", len(value), 1, limits.VARIABLES)
        return tuple(self._size(what, "size", entry) for entry in value)

    def _size(self, what: str, kind: str, value: object) -> Size:
        if isinstance(value, str):
            return size_symbol(value)
        if isinstance(value, sympy.Expr) and value.free_symbols:
            formula = value.xreplace({symbol: size_symbol(str(symbol)) for symbol in value.free_symbols})
            if formula.is_integer or self._in_catalog:
                return formula
        least = 0 if kind == "count" or self._in_catalog else 1
        most = limits.GROUPS if kind == "samples" else limits.VARIABLES
        return limits.whole(what, value, least, most)


def _starts_with_text(arguments: Sequence[object]) -> bool:
    """Text that is a single word would name a size."""
    return bool(arguments) and isinstance(arguments[0], str) and not arguments[0].isidentifier()


def _take(key: str, positional: list[object], named: dict[str, object]) -> list[object]:
    """Remove the values for one parameter from those that are left, and return them."""
    if key.startswith("*"):
        values = positional.copy()
        positional.clear()
        return values
    if positional:
        return [positional.pop(0)]
    parameter = key.lstrip("?")
    if parameter in named:
        return [named.pop(parameter)]
    return []


def _left_out(usage: str, key: str, kind: str) -> sympy.Symbol:
    if kind in ("pattern", "matrix", "columns", "vector", "text") or key.startswith("*"):
        raise HypalgebraError(f"{usage} needs its {key.lstrip('*')}")
    if kind == "structure":
        return size_symbol("unstructured")
    return size_symbol(key)
