"""The structure language: its forms, and calls of them with checked arguments."""

import ast
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import sympy

from .. import limits
from ..errors import HypalgebraError, LocatedError, excerpt, suggestion
from ..hypotheses.sizes import filled, size_symbol
from .text.patterns import pattern_text
from .text.syntax import Source

# Each parameter has a kind. A name with * takes any number of arguments, and one with ? may be left out.
Signature = Mapping[str, str]

FORMS: dict[str, Signature] = {
    "bdiag": {"*structures": "structure"},
    "kron": {"*structures": "structure"},
    "common": {"structure": "structure", "m": "samples"},
    "separate": {"structure": "structure", "m": "samples"},
    "pattern": {"entries": "pattern"},
    "span": {"*matrices": "matrix"},
    "invariant": {"p": "size", "*permutations": "text"},
    "proportional": {"matrix": "matrix"},
    "equal_means": {"structure": "structure"},
    "zero_mean": {"structure": "structure"},
    "constant_mean": {"structure": "structure", "?blocks": "size"},
    "graphical": {"p": "size", "edges": "text"},
    "antedependent": {"p": "size", "order": "count"},
}
# Names that people try, and that are answered with the reason why they have no exact test.
REFUSED: dict[str, Signature] = {
    "toeplitz": {"p": "size"},
    "banded": {"p": "size", "?width": "count"},
    "ar1": {"p": "size"},
    "separable": {"k": "size", "p": "size"},
}
# The building blocks of catalog definitions.
PRIMITIVES: dict[str, Signature] = {
    "full": {"p": "size"},
    "scalar": {"p": "size"},
    "repeat": {"structure": "structure", "k": "size"},
    "each": {"structure": "structure"},
    "helmert": {"structure": "structure", "?within": "size"},
    "hartley": {"structure": "structure"},
    "complex_form": {"structure": "structure"},
    "quaternion_form": {"structure": "structure"},
}


@dataclass(frozen=True)
class Call:
    """A form with its arguments: calls, sizes, tuples of sizes, texts and matrices of floats."""

    name: str
    arguments: tuple[Any, ...]

    def __str__(self) -> str:
        words = [_spelled(argument) for argument in self.arguments]
        if self.name == "constant_mean" and len(words) == 2:
            words[1] = f"blocks={words[1]}"
        return f"{self.name}({', '.join(words)})"

    def walk(self) -> Iterator["Call"]:
        yield self
        for argument in self.arguments:
            if isinstance(argument, Call):
                yield from argument.walk()

    def symbols(self, signatures: Mapping[str, Signature]) -> dict[str, str]:
        """The name of each symbol, with the kind of parameter that it fills."""
        found: dict[str, str] = {}
        for call in self.walk():
            for (_, kind), argument in zip(_slots(signatures[call.name]), call.arguments, strict=False):
                listed = kind == "sizes" and isinstance(argument, tuple)
                for value in argument if listed else [argument]:
                    for symbol in sorted(map(str, getattr(value, "free_symbols", ()))):
                        role = "size" if listed else kind
                        if (found.setdefault(symbol, role) == "sizes") != (role == "sizes"):
                            raise HypalgebraError(
                                f"{symbol} stands both for one size and for a list of sizes"
                            )
        return found

    def subs(self, values: Mapping[str, Any]) -> "Call":
        def fill(value: Any) -> Any:
            if isinstance(value, Call):
                return value.subs(values)
            if isinstance(value, sympy.Symbol):
                return values.get(value.name, value)
            if isinstance(value, tuple) and value and not isinstance(value[0], tuple):
                return tuple(map(fill, value))
            return filled(value, values)

        return Call(self.name, tuple(map(fill, self.arguments)))


def _spelled(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_spelled, value))}]"
    if isinstance(value, str):
        return f'"{value}"' if "'" in value else f"'{value}'"
    return str(int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 1e15 else value)


def _slots(signature: Signature) -> Iterator[tuple[str, str]]:
    for name, kind in signature.items():
        yield name.lstrip("*?"), kind
        while name.startswith("*"):
            yield name[1:], kind


class Language:
    """The forms that are known, and how their arguments are read."""

    def __init__(self, signatures: Mapping[str, Signature], in_catalog: bool = False) -> None:
        self.signatures = {**signatures, **FORMS, **REFUSED, **(PRIMITIVES if in_catalog else {})}
        self._in_catalog = in_catalog

    def parse(self, text: str) -> Call:
        source = Source(text)

        def read(node: ast.expr) -> Any:
            try:
                if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
                    if node.func.id not in self.signatures:
                        source.fail(node.func, self._unknown(node.func.id))
                    keywords = {str(keyword.arg): read(keyword.value) for keyword in node.keywords}
                    return self.call(node.func.id, [read(argument) for argument in node.args], keywords)
                if isinstance(node, ast.Name):
                    return size_symbol(node.id)
            except LocatedError:
                raise
            except HypalgebraError as error:
                source.fail(node, str(error))
            if isinstance(node, ast.List | ast.Tuple):
                return [read(element) for element in node.elts]
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                return source.segment(node)[1:-1]
            return source.arithmetic(node, read)

        return self._structure(read(source.tree))

    def call(self, name: str, arguments: Sequence[Any], keywords: Mapping[str, Any] | None = None) -> Call:
        """Check the arguments. A size that is left out becomes a symbol named after its parameter."""
        if name not in self.signatures:
            raise HypalgebraError(self._unknown(name))
        signature, given, named = self.signatures[name], list(arguments), dict(keywords or {})
        usage = f"{name}({', '.join(key.lstrip('?') for key in signature)})"
        if (
            "text" in signature.values()
            and given
            and isinstance(given[0], str)
            and not given[0].isidentifier()
        ):
            given.insert(0, size_symbol("p"))
        values = []
        for key, kind in signature.items():
            parameter = key.lstrip("*?")
            if key.startswith("*"):
                taken, given = given, []
            elif given:
                taken = [given.pop(0)]
            else:
                taken = [named.pop(parameter)] if parameter in named else []
            if not taken and not key.startswith("?"):
                if kind in ("pattern", "matrix", "text") or key.startswith("*"):
                    raise HypalgebraError(f"{usage} needs its {parameter}")
                taken = [size_symbol("unstructured" if kind == "structure" else parameter)]
            values += [self._argument(f"{name}: {parameter}", kind, value) for value in taken]
        if given or named:
            extra = f"no further argument {next(iter(named))!r}" if named else "fewer arguments"
            raise HypalgebraError(f"{usage} takes {extra}")
        return Call(name, tuple(values))

    def checked(self, call: Call) -> Call:
        """The call checked again, after numbers have replaced symbols."""
        return self.call(call.name, [self.checked(a) if isinstance(a, Call) else a for a in call.arguments])

    def _unknown(self, name: str) -> str:
        offered = [known for known in self.signatures if known not in REFUSED]
        return f"there is no structure called {excerpt(name)}. {suggestion(name, offered)}"

    def _argument(self, what: str, kind: str, value: Any) -> Any:
        if kind == "structure":
            return self._structure(value)
        if kind == "pattern":
            return pattern_text(value, files=not self._in_catalog)
        if kind == "matrix":
            return _matrix(what, value)
        if kind == "text":
            if not isinstance(value, str):
                raise HypalgebraError(f"{what} must be text in quotes, not {excerpt(value)}")
            return value
        if kind == "sizes":
            if isinstance(value, str | sympy.Symbol):
                return size_symbol(str(value))
            if not isinstance(value, list | tuple | range | np.ndarray) or getattr(value, "ndim", 1) != 1:
                raise HypalgebraError(f"{what} must be a list of sizes such as [2, 3], or a symbol")
            limits.whole(f"{what}: the length", len(value), 1, limits.VARIABLES)
            return tuple(self._argument(what, "size", entry) for entry in value)
        if isinstance(value, str):
            return size_symbol(value)
        if isinstance(value, sympy.Expr) and value.free_symbols:
            value = value.xreplace({symbol: size_symbol(str(symbol)) for symbol in value.free_symbols})
            if value.is_integer or self._in_catalog:
                return value
        least = 0 if kind == "count" or self._in_catalog else 1
        return limits.whole(what, value, least, limits.GROUPS if kind == "samples" else limits.VARIABLES)

    def _structure(self, value: Any) -> Call:
        if isinstance(value, sympy.Symbol):
            return self.call(value.name, [])
        value = self.parse(value) if isinstance(value, str) else getattr(value, "_call", value)
        if not isinstance(value, Call):
            raise HypalgebraError(f"a structure such as compound(4) is needed, not {excerpt(value)}")
        depth, level = 0, [value]
        while level:
            depth, level = depth + 1, [a for call in level for a in call.arguments if isinstance(a, Call)]
        limits.whole("the depth of an expression", depth, 1, limits.EXPRESSION_DEPTH)
        return value


def _matrix(what: str, value: Any) -> tuple[tuple[float, ...], ...]:
    if isinstance(value, str | os.PathLike):
        value = [row.split() for row in pattern_text(value, files=True).split(";")]
    try:
        rows = value.tolist() if hasattr(value, "tolist") else np.asarray(value, dtype=object).tolist()
        matrix = tuple(
            tuple(float(entry if isinstance(entry, Real | sympy.Expr) else Fraction(entry)) for entry in row)
            for row in rows
        )
    except (TypeError, ValueError, ZeroDivisionError, OverflowError):
        raise HypalgebraError(
            f"{what} must be a square array of real numbers, such as [[2, 1], [1, 2]]"
        ) from None
    limits.whole(f"{what}: the order", len(matrix), 1, limits.VARIABLES)
    for number, row in enumerate(matrix, 1):
        if len(row) != len(matrix):
            raise HypalgebraError(
                f"{what}: row {number} has {len(row)} entries, but there are {len(matrix)} rows"
            )
    array = np.array(matrix)
    if not (np.abs(array) < 1e100).all():
        raise HypalgebraError(f"{what} has an entry that is missing or beyond 1e100")
    scale = np.sqrt(np.abs(array).max(axis=0))
    if len(faults := np.argwhere(np.abs(array - array.T) > 1e-11 * np.outer(scale, scale))):
        row, column = faults[0] + 1
        raise HypalgebraError(
            f"{what} is not symmetric: entries ({row}, {column}) and ({column}, {row}) differ"
        )
    return matrix
