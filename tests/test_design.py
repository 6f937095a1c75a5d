import ast
import inspect

import pytest
from support import ROOT

import hypalgebra as ha

LAYERS = ["distributions", "language", "derivation", "data", "inference", "publishing", "cli"]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    forbidden = {*LAYERS[LAYERS.index(layer) + 1 :], *["sympy"] * (layer == "distributions")}
    for path in (ROOT / "hypalgebra" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            modules = (
                [node.module or ""]
                if isinstance(node, ast.ImportFrom)
                else [a.name for a in node.names]
                if isinstance(node, ast.Import)
                else []
            )
            assert not {module.split(".")[0] for module in modules} & forbidden, path


def test_every_public_function_has_an_example():
    functions = [getattr(ha, name) for name in ha.__all__ if inspect.isfunction(getattr(ha, name))]
    assert len(functions) > 30
    assert [function.__name__ for function in functions if ">>>" not in function.__doc__] == []
