"""Read a catalog formula into sympy, with values for its names. Only the names listed here exist."""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias, TypeVar

import sympy
from sympy.core.relational import Relational

from ...errors import suggestion
from ...hypotheses import Range, Size, is_number
from ...language import ParsedText
from .symbols import GammaP, Gig, Logbeta, index, product_over, sum_over

Known = TypeVar("Known")


class MatrixValue(NamedTuple):
    """A matrix, as far as a statistic can see it."""

    det: sympy.Expr
    tr: sympy.Expr


class Record(dict[str, "Value"]):
    """Values by name. It is not changed once it is made, so like records can share one evaluation."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self.items()))


@dataclass(frozen=True)
class Item:
    """A member of a list that a formula runs over. It stands `times` for each index in `ranges`."""

    value: "Value"
    ranges: tuple[Range, ...] = ()
    times: Size = 1


Items: TypeAlias = tuple[Item, ...]
Value: TypeAlias = Size | MatrixValue | Record | Items

# Each function with its number of arguments.
_FUNCTIONS: dict[str, tuple[int, Callable[[Sequence[sympy.Expr]], sympy.Expr]]] = {
    "gamma": (1, lambda given: GammaP(1, 1, *given)),
    "gamma_p": (3, lambda given: GammaP(*given)),
    "logbeta": (3, lambda given: Logbeta(*given)),
    "gig": (2, lambda given: Gig(*given)),
    "exp": (1, lambda given: sympy.exp(*given)),
    "floor": (1, lambda given: sympy.floor(*given)),
    "frac": (1, lambda given: given[0] - sympy.floor(given[0])),
    # With symbols, sympy would search long for an order that is not there.
    "min": (2, lambda given: sympy.Min(*given, evaluate=all(x.is_number for x in given))),
    "max": (2, lambda given: sympy.Max(*given, evaluate=all(x.is_number for x in given))),
}
_ARGUMENTS = {"prod": 1, "sum": 1, "det": 1, "tr": 1, "upto": 2}
_ARGUMENTS |= {name: count for name, (count, _) in _FUNCTIONS.items()}
_COMPARISONS = {
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
}
_INDICES = (index("j"), index("alpha"), index("i"))  # for ranges that lie one inside another
_LONGEST_UNROLLED = 30


def evaluate(source: ParsedText, values: Mapping[str, Value], unroll: bool = False) -> sympy.Expr:
    """The formula with these values for its names. With `unroll`, the ranges of `upto` are written out."""
    return _Reader(source, values, unroll).scalar(source.tree)


def comparisons(source: ParsedText, values: Mapping[str, Value]) -> list[Relational]:
    """The comparisons of a condition, which has `and` between them."""
    nodes = [source.tree]
    if isinstance(source.tree, ast.BoolOp) and isinstance(source.tree.op, ast.And):
        nodes = source.tree.values
    reader = _Reader(source, values)
    relations = []
    for node in nodes:
        if not isinstance(node, ast.Compare) or len(node.ops) > 1 or type(node.ops[0]) not in _COMPARISONS:
            source.fail(node, "a comparison such as n > p - 1 is needed here")
        left, right = reader.scalar(node.left), reader.scalar(node.comparators[0])
        relations.append(_COMPARISONS[type(node.ops[0])](left, right))
    return relations


def mentions(source: ParsedText, name: str) -> bool:
    """Whether the formula uses this name."""
    return any(isinstance(node, ast.Name) and node.id == name for node in ast.walk(source.tree))


@dataclass(frozen=True)
class _Reader:
    """Evaluates nodes at one place in a formula, inside `depth` ranges."""

    source: ParsedText
    values: Mapping[str, Value]
    unroll: bool = False
    depth: int = 0

    def scalar(self, node: ast.expr) -> sympy.Expr:
        return self.source.scalar(node, self.read)

    def read(self, node: ast.expr) -> Value:
        match node:
            case ast.Name(id=name):
                return self._looked_up(node, name, self.values)
            case ast.Attribute(value=owner, attr=name):
                record = self.read(owner)
                return self._looked_up(node, name, record if isinstance(record, Record) else {})
            case ast.Subscript():
                return self._entry(node)
            case ast.Call(func=ast.Name(id=name), keywords=[]):
                return self._call(node, name)
        return self.source.arithmetic(node, self.read)

    def _looked_up(self, node: ast.expr, name: str, known: Mapping[str, Known]) -> Known:
        if name not in known:
            self.source.fail(node, f"{name!r} is not known here. {suggestion(name, known)}")
        return known[name]

    def _items(self, node: ast.expr) -> Items | None:
        value = self.read(node)
        if isinstance(value, tuple) and not isinstance(value, MatrixValue):
            return value
        return None

    def _entry(self, node: ast.Subscript) -> Value:
        items, place = self._items(node.value), self.scalar(node.slice)
        if items is None or not is_number(place) or not 1 <= place <= len(items):
            self.source.fail(node, "there is no such entry; lists count from 1")
        return items[place - 1].value

    def _call(self, node: ast.Call, name: str) -> Value:
        count = self._looked_up(node.func, name, _ARGUMENTS)
        if len(node.args) != count:
            self.source.fail(node, f"{name} takes {count} argument(s)")
        if name in ("prod", "sum"):
            return self._over_a_list(node.args[0], name)
        if name in ("det", "tr"):
            matrix = self.read(node.args[0])
            if isinstance(matrix, MatrixValue):
                return getattr(matrix, name)
            return self.scalar(node.args[0])  # A variance is its own determinant and trace.
        arguments = [self.scalar(argument) for argument in node.args]
        if name == "upto":
            return self._upto(node, *arguments)
        _, function = _FUNCTIONS[name]
        return function(arguments)

    def _over_a_list(self, node: ast.expr, name: str) -> sympy.Expr:
        if not isinstance(node, ast.GeneratorExp) or len(node.generators) > len(_INDICES):
            self.source.fail(node, f"write {name}(… for j in upto(1, p))")
        terms = list(self._terms(node.elt, node.generators))
        if name == "prod":
            return sympy.Mul(*(product_over(term.value, term.ranges) ** term.times for term in terms))
        return sympy.Add(*(sum_over(term.value, term.ranges) * term.times for term in terms))

    def _upto(self, node: ast.Call, low: sympy.Expr, high: sympy.Expr) -> Items:
        if self.depth >= len(_INDICES):
            self.source.fail(node, f"at most {len(_INDICES)} ranges may lie one inside another")
        if any(end.is_number and not end.is_Integer for end in (low, high)):
            self.source.fail(node, "the ends of a range must be whole numbers")
        if is_number(low, high) and (high < low or self.unroll):
            if high - low > _LONGEST_UNROLLED:
                self.source.fail(node, "this range is too long")
            return tuple(Item(sympy.Integer(place)) for place in range(low, high + 1))
        variable = _INDICES[self.depth]
        return (Item(variable, ((variable, low, high),)),)

    def _terms(self, term: ast.expr, loops: Sequence[ast.comprehension]) -> Iterator[Item]:
        """The term for each item of the first loop, and within that of the others."""
        if not loops:
            yield Item(self.scalar(term))
            return
        loop, *inner_loops = loops
        items = self._items(loop.iter)
        if items is None or not isinstance(loop.target, ast.Name) or loop.ifs:
            self.source.fail(loop.iter, "one name must run over a list or over upto(a, b), with no `if`")
        depth = self.depth + 1 if isinstance(loop.iter, ast.Call) else self.depth
        for item in items:
            inside = replace(self, values={**self.values, loop.target.id: item.value}, depth=depth)
            for found in inside._terms(term, inner_loops):
                yield Item(found.value, item.ranges + found.ranges, item.times * found.times)
