"""Read a catalog formula into sympy, with values for its names. Only the names listed here exist."""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import sympy

from ...errors import suggestion
from ...hypotheses.sizes import is_number
from ...language.text.syntax import Source
from .symbols import GammaP, Gig, Logbeta, Range, index, product_over, sum_over

_FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    "gamma": (1, lambda x: GammaP(1, 1, x)),
    "gamma_p": (3, GammaP),
    "logbeta": (3, Logbeta),
    "gig": (2, Gig),
    "floor": (1, sympy.floor),
    "frac": (1, lambda x: x - sympy.floor(x)),
    "min": (2, lambda x, y: sympy.Min(x, y, evaluate=x.is_number and y.is_number)),
    "max": (2, lambda x, y: sympy.Max(x, y, evaluate=x.is_number and y.is_number)),
}
_COMPARISONS = {
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
}
_INDICES = tuple(map(index, ("j", "alpha", "i")))
_LONGEST_UNROLLED = 30


class Item(NamedTuple):
    """A member of a list that a formula runs over: a value or a record, for all indices in `ranges`."""

    value: Any
    ranges: tuple[Range, ...] = ()
    times: Any = 1


class Estimate(NamedTuple):
    """A matrix, as far as a statistic can see it."""

    det: Any
    tr: Any


def evaluate(source: Source, values: Mapping[str, Any], unroll: bool = False) -> sympy.Expr:
    """With `unroll`, the ranges of `upto` are written out."""
    return source.scalar(source.tree, lambda node: _Reader(source, unroll).read(node, values, 0))


def condition(source: Source, values: Mapping[str, Any]) -> Any:
    """Comparisons, joined by `and`."""
    tree, reader = source.tree, _Reader(source, False)
    joined = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)
    relations = []
    for node in tree.values if joined else [tree]:  # type: ignore[attr-defined]
        if not isinstance(node, ast.Compare) or len(node.ops) > 1 or type(node.ops[0]) not in _COMPARISONS:
            source.fail(node, "a comparison such as n > p - 1 is needed here")
        sides = [reader.scalar(side, values, 0) for side in (node.left, node.comparators[0])]
        relations.append(_COMPARISONS[type(node.ops[0])](*sides))
    return sympy.And(*relations)


def mentions(source: Source, name: str) -> bool:
    return any(isinstance(node, ast.Name) and node.id == name for node in ast.walk(source.tree))


class _Reader:
    def __init__(self, source: Source, unroll: bool) -> None:
        self._source, self._unroll = source, unroll

    def scalar(self, node: ast.expr, values: Mapping[str, Any], depth: int) -> sympy.Expr:
        return self._source.scalar(node, lambda part: self.read(part, values, depth))

    def read(self, node: ast.expr, values: Mapping[str, Any], depth: int) -> Any:
        source = self._source
        if isinstance(node, ast.Name):
            return self._named(node, node.id, values)
        if isinstance(node, ast.Attribute):
            record = self.read(node.value, values, depth)
            return self._named(node, node.attr, record if isinstance(record, dict) else {})
        if isinstance(node, ast.Subscript):
            items, place = self.read(node.value, values, depth), self.scalar(node.slice, values, depth)
            if not isinstance(items, list) or not is_number(place) or not 1 <= place <= len(items):
                source.fail(node, "there is no such entry; lists count from 1")
            return items[place - 1].value
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            return self._call(node, node.func.id, values, depth)
        return source.arithmetic(node, lambda part: self.read(part, values, depth))

    def _named(self, node: ast.expr, name: str, values: Mapping[str, Any]) -> Any:
        if name not in values:
            self._source.fail(node, f"{name!r} is not known here. {suggestion(name, values)}")
        return values[name]

    def _call(self, node: ast.Call, name: str, values: Mapping[str, Any], depth: int) -> Any:
        counts = {"prod": 1, "sum": 1, "det": 1, "tr": 1, "upto": 2}
        counts |= {known: count for known, (count, _) in _FUNCTIONS.items()}
        if len(node.args) != self._named(node.func, name, counts):
            self._source.fail(node, f"{name} takes {counts[name]} argument(s)")
        first = node.args[0]
        if name in ("prod", "sum"):
            if not isinstance(first, ast.GeneratorExp) or len(first.generators) > len(_INDICES):
                self._source.fail(first, f"write {name}(… for j in upto(1, p))")
            terms = self._terms(first.elt, first.generators, values, depth)
            if name == "prod":
                return sympy.Mul(*(product_over(term, ranges) ** times for term, ranges, times in terms))
            return sympy.Add(*(sum_over(term, ranges) * times for term, ranges, times in terms))
        if name in ("det", "tr"):
            matrix = self.read(first, values, depth)
            return (
                getattr(matrix, name) if isinstance(matrix, Estimate) else self.scalar(first, values, depth)
            )
        arguments = [self.scalar(argument, values, depth) for argument in node.args]
        if name != "upto":
            return _FUNCTIONS[name][1](*arguments)
        low, high = arguments
        if depth >= len(_INDICES):
            self._source.fail(node, f"at most {len(_INDICES)} ranges may lie one inside another")
        if any(end.is_number and not end.is_Integer for end in arguments):
            self._source.fail(node, "the ends of a range must be whole numbers")
        if is_number(low, high) and (high < low or self._unroll):
            if high - low > _LONGEST_UNROLLED:
                self._source.fail(node, "this range is too long")
            return [Item(sympy.Integer(place)) for place in range(low, high + 1)]
        return [Item(_INDICES[depth], ((_INDICES[depth], low, high),))]

    def _terms(
        self, term: ast.expr, loops: Sequence[ast.comprehension], values: Mapping[str, Any], depth: int
    ) -> Iterator[Item]:
        if not loops:
            yield Item(self.scalar(term, values, depth))
            return
        loop, *inner = loops
        items = self.read(loop.iter, values, depth)
        if not isinstance(items, list) or not isinstance(loop.target, ast.Name) or loop.ifs:
            self._source.fail(loop.iter, "one name must run over a list or over upto(a, b), with no `if`")
        deeper = depth + isinstance(loop.iter, ast.Call)
        for value, ranges, times in items:
            for found in self._terms(term, inner, {**values, loop.target.id: value}, deeper):
                yield Item(found.value, (*ranges, *found.ranges), times * found.times)
