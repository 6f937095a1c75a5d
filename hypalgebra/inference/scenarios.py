"""Read a grid of scenarios for a power study from a TOML file."""

import ast
import math
from collections.abc import Iterator, Mapping
from functools import reduce
from itertools import product
from typing import Any

import numpy as np

from .. import files, limits
from ..errors import HypalgebraError, excerpt, suggestion
from ..language import Source, blaming, read_toml
from .populations import Scenario

FORMAT = 1
_MOST_SCENARIOS = 10_000


def read_scenarios(path: files.PathLike) -> dict[tuple[str, ...], Scenario]:
    """The scenarios of a file, each named by its study and its place on the study's axes.

    >>> scenarios = read_scenarios("docs/examples/hyper_block_power.toml")
    >>> scenarios["equality", "1 2", "1 1 2"].sigma.shape
    (16, 16)
    """
    document, file = read_toml(path, FORMAT), str(path)
    _require_fields(file, "the file", document, {"matrices": dict, "study": list}, ("study",))
    matrices: dict[str, np.ndarray] = {}
    for name, value in document.get("matrices", {}).items():
        with blaming(file, "matrices", name):
            matrices[name] = _value(value, matrices)
    scenarios: dict[tuple[str, ...], Scenario] = {}
    for number, study in enumerate(document["study"], 1):
        entry = f"study {number}"
        _require_fields(
            file,
            entry,
            study,
            {"name": str, "sigma": object, "means": object, "axes": list},
            ("name", "sigma"),
        )
        with blaming(file, entry, "axes"):
            axes = [list(_axis(axis)) for axis in study.get("axes", [])]
            limits.whole(
                "the number of scenarios", len(scenarios) + math.prod(map(len, axes)), 1, _MOST_SCENARIOS
            )
        for cell in product(*axes):
            values = matrices | {name: value for _, setting in cell for name, value in setting.items()}
            found = {}
            for name in ("sigma", "means"):
                with blaming(file, entry, name):
                    found[name] = _value(study[name], values) if name in study else None
            key = (study["name"], *(label for label, _ in cell))
            if key in scenarios:
                raise HypalgebraError(f"{file}: the scenario {key} occurs twice")
            scenarios[key] = Scenario(**found)
    return scenarios


def _require_fields(
    file: str, entry: str, table: Any, kinds: Mapping[str, type], needed: tuple[str, ...]
) -> None:
    for name in [*needed, *(table if isinstance(table, dict) else ())]:
        with blaming(file, entry, name):
            if name not in kinds:
                raise HypalgebraError(f"it is unknown. {suggestion(name, kinds)}")
            if not isinstance(table, dict) or name not in table or not isinstance(table[name], kinds[name]):
                raise HypalgebraError("it is missing, or of the wrong type")


def _axis(axis: Any) -> Iterator[tuple[str, dict[str, Any]]]:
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
        yield " ".join(words), {name: _value(word, {}) for name, word in zip(names, words, strict=True)}


def _value(given: Any, names: Mapping[str, Any]) -> np.ndarray:
    """A number, an expression, or a list of such."""
    try:
        with np.errstate(all="ignore"):
            if isinstance(given, list):
                return np.array([_value(part, names) for part in given], float)
            source = Source(str(given))
            return _read(source, source.tree, names)
    except HypalgebraError:
        raise
    except (ValueError, TypeError, IndexError) as error:
        raise HypalgebraError(f"the parts of {excerpt(given)} do not fit together: {error}") from None


def _read(source: Source, node: ast.expr, names: Mapping[str, Any]) -> Any:
    if isinstance(node, ast.Name):
        if node.id not in names:
            source.fail(node, f"{node.id!r} is not known here. {suggestion(node.id, names)}")
        return names[node.id]
    if isinstance(node, ast.List):
        return np.array([_read(source, part, names) for part in node.elts], float)
    if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        return -_read(source, node.operand, names)
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATIONS:
        return _OPERATIONS[type(node.op)](_read(source, node.left, names), _read(source, node.right, names))
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.args and not node.keywords:
        if node.func.id == "blocks" and all(isinstance(row, ast.List) for row in node.args):
            return _blocks([[_read(source, part, names) for part in row.elts] for row in node.args])  # type: ignore[attr-defined]
        parts = [np.atleast_2d(_read(source, part, names)) for part in node.args]
        if node.func.id == "bdiag":
            return _blocks(
                [
                    [part if row == column else 0 for column in range(len(parts))]
                    for row, part in enumerate(parts)
                ]
            )
        if node.func.id == "kron":
            limits.whole(
                "the order of a matrix", math.prod(max(part.shape) for part in parts), 1, limits.VARIABLES
            )
            return reduce(np.kron, parts)
        source.fail(node, "the functions here are bdiag(A, B, …), kron(A, B) and blocks([A, C], [C, B])")
    return np.array(
        float(source.arithmetic(node, lambda part: source.fail(part, "this is not allowed here")))
    )


def _blocks(rows: list[list[Any]]) -> np.ndarray:
    """A number off the diagonal fills its block."""
    orders = [len(np.atleast_2d(row[place])) for place, row in enumerate(rows)]
    limits.whole("the order of a matrix", sum(orders), 1, limits.VARIABLES)
    return np.block(
        [
            [np.broadcast_to(part, (height, width)) for part, width in zip(row, orders, strict=True)]
            for row, height in zip(rows, orders, strict=True)
        ]
    )


_OPERATIONS = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}
