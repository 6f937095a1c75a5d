"""The shape of the code, as docs/design.md describes it."""

import ast
import importlib.util
import inspect
import re
from typing import NamedTuple

import networkx as nx
import pytest
from radon.complexity import cc_visit
from support import ROOT

import hypalgebra as ha

LAYERS = ["distributions", "hypotheses", "language", "derivation", "data", "inference", "publishing", "cli"]
SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "hypalgebra").rglob("*.py"))
}


class Import(NamedTuple):
    module: str
    name: str | None


def layer_of(module):
    """None for the top of the package, and for the small modules that lie below all layers."""
    parts = module.split(".")
    return parts[1] if parts[0] == "hypalgebra" and len(parts) > 1 and parts[1] in LAYERS else None


def imports_of(module, text):
    """However and wherever they are written: relative or absolute, in a function, or by name as text."""
    package = module.rpartition(".")[0]
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (Import(alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inner = f"{source}.{alias.name}"
                is_package = f"{inner}.__init__" in SOURCES and source == "hypalgebra"
                if inner in SOURCES or is_package:
                    yield Import(inner, None)
                else:
                    yield Import(source, alias.name)
        elif isinstance(node, ast.Call) and re.search("import_module|__import__", ast.unparse(node.func)):
            yield Import("hypalgebra", "anything")


def is_offered(found, package):
    """A whole module, such as `labels`, may be offered too."""
    offered = imports_of(f"{package}.__init__", SOURCES[f"{package}.__init__"])
    asked = found.module if found.name is None else f"{found.module}.{found.name}"
    return asked in [f"{package}.{name or module.split('.')[-1]}" for module, name in offered]


def faulty_imports(module, text):
    own = layer_of(module)
    allowed = LAYERS[: LAYERS.index(own)] if own else []
    if own == "data":
        allowed = []  # It knows no hypothesis.
    is_lazy = module == "hypalgebra.distributions.in_symbols"
    if (
        own == "distributions"
        and not is_lazy
        and re.search(r"(?m)^(import sympy|from (sympy|.in_symbols))", text)
    ):
        yield "it brings in sympy before a formula is asked for"
    for found in imports_of(module, text):
        other = layer_of(found.module)
        if found.module == "hypalgebra":
            yield f"{found} runs to the top"
        elif other not in (None, own, *allowed):
            yield f"{found} runs upward"
        elif other not in (None, own) and not is_offered(found, f"hypalgebra.{other}"):
            yield f"{found} is not offered by that package's __init__"


def test_imports_run_one_way_and_through_each_packages_init():
    inner = SOURCES.keys() - {"hypalgebra.__init__", "hypalgebra.__main__"}
    assert {layer_of(module) for module in inner} == {None, *LAYERS}
    assert [(module, fault) for module in inner for fault in faulty_imports(module, SOURCES[module])] == []


@pytest.mark.parametrize(
    "line",
    [
        "from ..publishing import report",
        "from .. import publishing",
        "from .. import report",
        "import hypalgebra.publishing.reports",
        "from hypalgebra.inference import lr_test",
        "import hypalgebra",
        "def late():\n    from ..cli.main import app",
        "importlib.import_module('hypalgebra.cli')",
        "from ..hypotheses.term import Term",
        "from ..hypotheses import term",
    ],
)
def test_that_check_sees_every_form_of_import(line):
    assert list(faulty_imports("hypalgebra.derivation.step", line))


def test_there_is_no_import_cycle():
    graph = nx.DiGraph()
    for module, text in SOURCES.items():
        for found in imports_of(module, text):
            graph.add_edge(module.removesuffix(".__init__"), found.module)
    assert list(nx.simple_cycles(graph)) == []


def folder_of(module, package):
    """The folder of this package that holds the module, or else the package itself."""
    inner = ".".join(module.split(".")[: package.count(".") + 2])
    return inner if f"{inner}.__init__" in SOURCES else package


@pytest.mark.parametrize("layer", ["derivation", "inference", "language"])
def test_the_folders_of_a_package_keep_the_same_rules(layer):
    """A package's own files count as one folder. So they do not both import another and serve it."""
    inits = [name for name in SOURCES if layer_of(name) == layer and name.endswith(".__init__")]
    for package in (name.removesuffix(".__init__") for name in inits):
        graph = nx.DiGraph()
        for module in (name for name in SOURCES if name.startswith(f"{package}.")):
            for found in imports_of(module, SOURCES[module]):
                own, other = folder_of(module, package), folder_of(found.module, package)
                if found.module.startswith(f"{package}.") and own != other:
                    assert other == package or is_offered(found, other), (module, found)
                    if module != f"{package}.__init__":
                        graph.add_edge(own, other)
        assert list(nx.simple_cycles(graph)) == []


def private_names(text, defined):
    """The private attributes that a module defines, or else those that it reads of other objects."""
    for node in ast.walk(ast.parse(text)):
        name = None
        if isinstance(node, ast.Attribute):
            on_self = isinstance(node.value, ast.Name) and node.value.id == "self"
            name = node.attr if on_self == defined else None
        elif defined and isinstance(node, ast.FunctionDef):
            name = node.name
        elif not defined and isinstance(node, ast.Call) and ast.unparse(node.func) in ("getattr", "hasattr"):
            name = getattr(node.args[1], "value", None)
        if isinstance(name, str) and re.fullmatch(r"_[a-z]\w*[a-z]", name):
            yield name


def test_no_package_reaches_into_anothers_private_names():
    defined = {}
    for module, text in SOURCES.items():
        defined.setdefault(layer_of(module), set()).update(private_names(text, defined=True))
    ours = set().union(*defined.values())
    of_libraries = {"_print", "_replace", "_asdict"}
    reached = [
        (module, name)
        for module, text in SOURCES.items()
        for name in private_names(text, defined=False)
        if name in ours - of_libraries - defined[layer_of(module)]
    ]
    assert reached == []


def test_only_the_command_line_spells_a_flag():
    spelled = [
        (module, node.value)
        for module, text in SOURCES.items()
        for node in ast.walk(ast.parse(text))
        if layer_of(module) != "cli" and isinstance(node, ast.Constant) and isinstance(node.value, str)
        if re.search(r"(^|\s)(--[a-z]{2}|-N\b)", node.value) and "\n" not in node.value
    ]
    assert spelled == []


def test_no_function_is_too_tangled_and_no_type_is_any():
    blocks = [(module, block) for module, text in SOURCES.items() for block in cc_visit(text)]
    assert [(module, block.name) for module, block in blocks if block.complexity > 20] == []
    with_any = [
        module for module, text in SOURCES.items() if Import("typing", "Any") in imports_of(module, text)
    ]
    assert with_any == []


def public_functions():
    for name in ha.__all__:
        member = getattr(ha, name)
        if inspect.isfunction(member):
            yield name, member
    for kind in (ha.Derivation, ha.Structure, ha.CharacteristicFunction, ha.Law):
        for name, method in inspect.getmembers(kind, inspect.isfunction):
            if not name.startswith("_"):
                yield f"{kind.__name__}.{name}", method


@pytest.mark.parametrize(
    ("name", "function"), list(public_functions()), ids=lambda value: str(value)[:30].split()[0]
)
def test_a_public_function_documents_its_parameters_its_result_and_an_example(name, function):
    text, signature = inspect.getdoc(function), inspect.signature(function)
    assert "Returns\n-------" in text and ">>>" in text
    assert signature.return_annotation is not signature.empty
    for parameter in signature.parameters.keys() - {"self"}:
        assert re.search(rf"(?m)^[\w*, ]*\b{parameter}\b[\w*, ]*( :|$)", text), parameter


@pytest.mark.parametrize("name", [name for name in ha.__all__ if inspect.isclass(getattr(ha, name))])
def test_a_public_class_has_an_example(name):
    assert ">>>" in getattr(ha, name).__doc__
