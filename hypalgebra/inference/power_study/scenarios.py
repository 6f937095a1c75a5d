"""Read a grid of scenarios for a power study from a TOML file, which builds matrices from expressions."""

import ast
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple, cast

import numpy as np

from ... import files, limits
from ...errors import HypalgebraError, excerpt, suggestion
from ...language import ParsedText, blaming, read_toml
from .populations import Scenario

FORMAT = 1
_MOST_SCENARIOS = 10_000

# The type of each field. `object` admits a number, an expression or a list.
_FILE_FIELDS = {"matrices": dict, "study": list}
_STUDY_FIELDS = {"name": str, "sigma": object, "means": object, "axes": list}

_OPERATIONS: dict[type[ast.operator], np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}

_CORRELATIONS = {"ar1": 2, "compound": 2, "identity": 1}  # each with its number of arguments

# The numbers and matrices that an expression may name.
_Scope = Mapping[str, np.ndarray]


class _Point(NamedTuple):
    """One place on an axis."""

    label: str  # its numbers as the file spells them
    values: _Scope


def read_scenarios(path: files.PathLike) -> dict[tuple[str, ...], Scenario]:
    """Read the scenarios of a power study from a TOML file.

    The file may name matrices, and has one or more studies. A study builds the true Σ, and perhaps the true
    means, from those matrices and from numbers that vary along its axes. Each combination of the axes' values
    is a scenario::

        format = 1

        [matrices]
        D = [[1, 0.5], [0.5, 2]]

        [[study]]
        name = "two blocks"
        sigma = "blocks([D, c*D], [c*D, a*D])"
        axes = [{ names = "a", values = [1, 2, 4] }, { names = "c", values = [0, 0.25, 0.5] }]

    An expression may use arithmetic entry by entry, `bdiag`, `kron`, `blocks`, `ar1(p, ρ)`, `compound(p, ρ)`
    and `identity(p)`. It is parsed, and never run as code. A list of expressions gives one matrix, or one
    mean, for each sample.

    Parameters
    ----------
    path : str or path
        The file, in UTF-8.

    Returns
    -------
    dict of tuple of str to Scenario
        The scenarios as `power_table` takes them, with the last axis changing fastest. A key is the study's
        name, followed by the value on each axis as text.

    Raises
    ------
    HypalgebraError
        If the file cannot be read, a field is missing, unknown or wrong, two scenarios have one key, or there
        are more than 10,000. Whether each Σ is a covariance matrix is checked when it is simulated.

    Examples
    --------
    >>> import hypalgebra as ha
    >>> scenarios = ha.read_scenarios("docs/examples/hyper_block_power.toml")
    >>> len(scenarios)
    105
    >>> scenarios["equality", "1 2", "1 1 2"].sigma.shape
    (16, 16)
    """
    file = str(path)
    document = _checked_fields(file, "the file", read_toml(path, FORMAT), _FILE_FIELDS, needed=["study"])
    matrices: dict[str, np.ndarray] = {}
    for name, given in cast(dict[str, object], document.get("matrices", {})).items():
        with blaming(file, "matrices", name):
            matrices[name] = _value(given, matrices)

    scenarios: dict[tuple[str, ...], Scenario] = {}
    for number, table in enumerate(cast(list[object], document["study"]), 1):
        entry = f"study {number}"
        study = _checked_fields(file, entry, table, _STUDY_FIELDS, needed=["name", "sigma"])
        with blaming(file, entry, "axes"):
            axes = [list(_points(axis)) for axis in cast(list[object], study.get("axes", []))]
            total = len(scenarios) + math.prod(map(len, axes))
            limits.whole("the number of scenarios", total, 1, _MOST_SCENARIOS)
        for points in product(*axes):
            scenario = _scenario(file, entry, study, _scope_at(points, matrices))
            key = (str(study["name"]), *(point.label for point in points))
            if key in scenarios:
                raise HypalgebraError(f"{file}: the scenario {key} occurs twice")
            scenarios[key] = scenario
    return scenarios


def _checked_fields(
    file: str, entry: str, table: object, kinds: Mapping[str, type], needed: Sequence[str]
) -> Mapping[str, object]:
    """The fields of a TOML table, once the needed ones are there and all are of their known kinds."""
    fields = table if isinstance(table, dict) else {}
    for name in [*needed, *fields]:
        with blaming(file, entry, name):
            if name not in kinds:
                raise HypalgebraError(f"it is unknown. {suggestion(name, kinds)}")
            if name not in fields or not isinstance(fields[name], kinds[name]):
                raise HypalgebraError("it is missing, or of the wrong type")
    return fields


def _points(axis: object) -> Iterator[_Point]:
    """The places on an axis. Each sets all of the axis's names at once."""
    if (
        not isinstance(axis, dict)
        or not isinstance(axis.get("names"), str)
        or not isinstance(axis.get("values"), list)
    ):
        raise HypalgebraError('an axis is written { names = "a b", values = ["1 2", "1/2 2"] }')
    names = axis["names"].split()
    for value in axis["values"]:
        words = str(value).split()
        if len(words) != len(names):
            raise HypalgebraError(
                f"{excerpt(value)} does not have one number for each of {excerpt(axis['names'])}"
            )
        values = {name: _value(word, {}) for name, word in zip(names, words, strict=True)}
        yield _Point(" ".join(words), values)


def _scope_at(points: Sequence[_Point], matrices: _Scope) -> _Scope:
    """What has a name at one place of the grid. A name on an axis hides a matrix of that name."""
    scope = dict(matrices)
    for point in points:
        scope.update(point.values)
    return scope


def _scenario(file: str, entry: str, study: Mapping[str, object], scope: _Scope) -> Scenario:
    with blaming(file, entry, "sigma"):
        sigma = _value(study["sigma"], scope)
    if "means" not in study:
        return Scenario(sigma)
    with blaming(file, entry, "means"):
        return Scenario(sigma, _value(study["means"], scope))


def matrix_from(expression: str) -> np.ndarray:
    """
    >>> matrix_from("2 * ar1(2, 0.25)").tolist()
    [[2.0, 0.5], [0.5, 2.0]]
    """
    return _value(expression, {})


def _value(given: object, scope: _Scope) -> np.ndarray:
    """A number, an expression, or a list of such. An infinite entry is refused later, with its scenario."""
    try:
        with np.errstate(all="ignore"):
            if isinstance(given, list):
                return np.array([_value(part, scope) for part in given], float)
            source = ParsedText(str(given))
            return _Evaluator(source, scope).value(source.tree)
    except HypalgebraError:
        raise
    except (ValueError, TypeError, IndexError) as error:
        raise HypalgebraError(f"the parts of {excerpt(given)} do not fit together: {error}") from None


class _Evaluator:
    """The values of the parts of one parsed expression, with a rule for each kind of part."""

    def __init__(self, source: ParsedText, scope: _Scope) -> None:
        self._source = source
        self._scope = scope

    def value(self, node: ast.expr) -> np.ndarray:
        match node:
            case ast.Name():
                return self._named(node)
            case ast.List():
                return np.array(self._values(node.elts), float)
            case ast.UnaryOp(op=ast.USub()):
                return -self.value(node.operand)
            case ast.BinOp() if type(node.op) in _OPERATIONS:
                return _OPERATIONS[type(node.op)](self.value(node.left), self.value(node.right))
            case ast.Call(func=ast.Name(id=function)) if node.args and not node.keywords:
                return self._call(function, node)
            case _:
                return self._number(node)

    def _values(self, nodes: Sequence[ast.expr]) -> list[np.ndarray]:
        return [self.value(node) for node in nodes]

    def _named(self, node: ast.Name) -> np.ndarray:
        if node.id not in self._scope:
            self._source.fail(node, f"{node.id!r} is not known here. {suggestion(node.id, self._scope)}")
        return self._scope[node.id]

    def _call(self, function: str, node: ast.Call) -> np.ndarray:
        rows = [row for row in node.args if isinstance(row, ast.List)]
        if function == "blocks" and len(rows) == len(node.args):
            return _blocks([self._values(row.elts) for row in rows])
        values = self._values(node.args)
        if len(values) == _CORRELATIONS.get(function) and not any(value.ndim for value in values):
            return _correlations(function, *map(float, values))
        matrices = [np.atleast_2d(value) for value in values]
        if function not in ("bdiag", "kron"):
            self._source.fail(
                node,
                "the functions here are bdiag(A, B, …), kron(A, B), blocks([A, C], [C, B]), "
                "ar1(p, ρ), compound(p, ρ) and identity(p)",
            )
        if function == "bdiag":
            return _block_diagonal(matrices)
        return _kronecker_product(matrices)

    def _number(self, node: ast.expr) -> np.ndarray:
        """A number as it is written. All that no other rule takes comes here too, and is refused."""
        number = self._source.arithmetic(
            node, lambda part: self._source.fail(part, "this is not allowed here")
        )
        return np.array(float(number))


def _correlations(name: str, order: float, correlation: float = 0) -> np.ndarray:
    places = np.arange(limits.whole("the order of a matrix", order, 1, limits.VARIABLES))
    lags = np.abs(places[:, None] - places)
    return np.asarray(correlation ** (lags if name == "ar1" else np.minimum(lags, 1)), float)


def _blocks(rows: Sequence[Sequence[np.ndarray]]) -> np.ndarray:
    """A matrix from rows of blocks. The diagonal blocks set the sizes, and a number fills its block."""
    orders = [len(np.atleast_2d(row[place])) for place, row in enumerate(rows)]
    limits.whole("the order of a matrix", sum(orders), 1, limits.VARIABLES)
    filled = []
    for row, height in zip(rows, orders, strict=True):
        filled.append(
            [np.broadcast_to(part, (height, width)) for part, width in zip(row, orders, strict=True)]
        )
    return np.block(filled)


def _block_diagonal(matrices: Sequence[np.ndarray]) -> np.ndarray:
    rows = [[np.array(0)] * len(matrices) for _ in matrices]
    for place, matrix in enumerate(matrices):
        rows[place][place] = matrix
    return _blocks(rows)


def _kronecker_product(matrices: Sequence[np.ndarray]) -> np.ndarray:
    order = math.prod(max(matrix.shape) for matrix in matrices)
    limits.whole("the order of a matrix", order, 1, limits.VARIABLES)
    return reduce(np.kron, matrices)
