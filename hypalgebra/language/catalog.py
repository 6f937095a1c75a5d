"""The catalog: named structures, known edges and their sources, read from TOML and checked."""

import keyword
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from .. import files
from ..errors import HypalgebraError, excerpt, suggestion
from ..hypotheses.sizes import size_symbol
from .grammar import FORMS, PRIMITIVES, REFUSED, Call, Language
from .text.syntax import Source

FORMAT = 1

# What an edge does to the components it acts on. An edge with `null` narrows one to that named structure.
ACTIONS = ("cut", "pool", "restrict", "means", "graph", "any")

_FIELDS: dict[str, dict[str, type]] = {
    "source": {"key": str, "author": str, "title": str, "?published": str, "?year": int},
    "structure": {
        "name": str,
        "parameters": list,
        "definition": str,
        "?title": str,
        "?meaning": str,
        "?basis": str,
        "?path": list,
        "?source": str,
    },
    "edge": {
        "name": str,
        "?action": str,
        "?null": str,
        "hypothesis": str,
        "statistic": str,
        "moment": str,
        "?betas": str,
        "?logbeta": str,
        "?gig": str,
        "?r": str,
        "?valid": str,
        "?source": str,
    },
}
FORMULAS = ("statistic", "moment", "betas", "logbeta", "gig", "r", "valid")


@dataclass(frozen=True)
class Reference:
    key: str
    author: str
    title: str
    published: str = ""
    year: int | None = None

    def __str__(self) -> str:
        names = self.author.split(" and ")
        authors = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
        details = ", ".join(str(part) for part in (self.published, self.year) if part)
        return f"{authors}, “{self.title}”{f' ({details})' if details else ''}" if authors else self.title


@dataclass(frozen=True, eq=False)
class StructureEntry:
    name: str
    parameters: Mapping[str, str]
    definition: Call
    title: str
    meaning: str
    basis: str
    path: tuple[Call, ...]
    source: Reference | None
    file: str


@dataclass(frozen=True, eq=False)
class EdgeEntry:
    name: str
    action: str
    null: str | None
    hypothesis: str
    formulas: Mapping[str, Source]
    source: Reference | None
    file: str


@dataclass(eq=False)
class Catalog:
    """Named structures and known edges: those that come with hypalgebra, and any from `load_catalog`.

    >>> import hypalgebra as ha
    >>> ha.load_catalog().structures["compound"].title
    'compound symmetry'
    """

    structures: dict[str, StructureEntry] = field(default_factory=dict)
    edges: dict[str, EdgeEntry] = field(default_factory=dict)
    sources: dict[str, Reference] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Catalog of {len(self.structures)} structures and {len(self.edges)} edges>"

    @cached_property
    def _language(self) -> Language:
        return Language({name: entry.parameters for name, entry in self.structures.items()})

    def _edge_for(self, action: str) -> EdgeEntry:
        """The latest entry wins, so a user's catalog can replace a formula."""
        return next(edge for edge in reversed(self.edges.values()) if edge.action == action)

    def _edge_to(self, structure: str) -> EdgeEntry | None:
        return next((edge for edge in reversed(self.edges.values()) if edge.null == structure), None)


@contextmanager
def blaming(file: str, entry: str, name: str) -> Iterator[None]:
    """Put the file and the field in front of any error."""
    try:
        yield
    except HypalgebraError as error:
        raise HypalgebraError(f"{file}: {entry}, field {name!r}: {error}") from None


@cache
def built_in() -> Catalog:
    package = Path(__file__).resolve().parent.parent
    # A wheel has the catalog inside the package, and a checkout has it alongside.
    return read_folder(
        next(p for p in (package / "catalog", package.parent / "catalog") if p.is_dir()), Catalog()
    )


def read_folder(folder: Path, base: Catalog) -> Catalog:
    """`base` with the entries of every TOML file under the folder."""
    paths = [folder] if folder.is_file() else sorted(folder.rglob("*.[tT][oO][mM][lL]"))
    if not paths:
        raise HypalgebraError(f"there is no folder {folder} with catalog files (*.toml) in it")
    tables = [(str(path), kind, table) for path in paths for kind, table in _tables(path)]
    catalog = Catalog(dict(base.structures), dict(base.edges), dict(base.sources))
    signatures = {name: entry.parameters for name, entry in base.structures.items()}
    for file, kind, table in tables:
        if kind == "source":
            catalog.sources[table["key"]] = Reference(**table)
        elif kind == "structure":
            signatures[table["name"]] = _signature(file, table, signatures)
    for file, kind, table in tables:
        if kind == "structure":
            catalog.structures[table["name"]] = _structure(file, table, signatures, catalog)
    for file, kind, table in tables:
        if kind == "edge":
            catalog.edges[table["name"]] = _edge(file, table, catalog)
    return catalog


def read_toml(path: files.PathLike, known_format: int) -> dict[str, Any]:
    """A document whose first field gives its format, without that field."""
    text, guessed = files.decode(files.read_bytes(path))
    if guessed:
        raise HypalgebraError(f"{path}: a TOML file must be saved as UTF-8")
    try:
        document = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise HypalgebraError(f"{path}: not valid TOML: {error}") from None
    version = document.pop("format", None)
    if type(version) is not int or version != known_format:
        found = "it is missing" if version is None else f"this release cannot read format {excerpt(version)}"
        raise HypalgebraError(
            f"{path}: field 'format': {found}; the file must begin with format = {known_format}"
        )
    return document


def _tables(path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    document = read_toml(path, FORMAT)
    for kind, value in document.items():
        if kind not in _FIELDS:
            raise HypalgebraError(f"{path}: field {kind!r} is unknown. {suggestion(kind, _FIELDS)}")
        expected = {name.lstrip("?"): wanted for name, wanted in _FIELDS[kind].items()}
        for table in value if isinstance(value, list) else [value]:
            if not isinstance(table, dict):
                raise HypalgebraError(f"{path}: field {kind!r} must be a table, written [[{kind}]]")
            entry = f"{kind} {excerpt(table.get('name', table.get('key', '')))}"
            for name in [*table, *(name for name in _FIELDS[kind] if name[0] != "?")]:
                with blaming(str(path), entry, name):
                    if name not in expected:
                        raise HypalgebraError(f"it is unknown. {suggestion(name, expected)}")
                    if name not in table:
                        raise HypalgebraError("it is missing")
                    items = table[name] if isinstance(table[name], list) else []
                    if type(table[name]) is not expected[name] or any(
                        type(item) is not str for item in items
                    ):
                        wanted = {str: "text", int: "a whole number", list: "a list of texts"}[expected[name]]
                        raise HypalgebraError(f"it must be {wanted}")
            yield kind, table


def _signature(file: str, table: dict[str, Any], known: Mapping[str, Any]) -> dict[str, str]:
    name, entry = table["name"], f"structure {excerpt(table['name'])}"
    with blaming(file, entry, "name"):
        size_symbol(name)
        if name in {**known, **FORMS, **REFUSED, **PRIMITIVES} or keyword.iskeyword(name):
            raise HypalgebraError("that name is taken")
    with blaming(file, entry, "parameters"):
        words = table["parameters"]
        signature = {
            str(size_symbol(w.removesuffix("[]"))): "sizes" if w.endswith("[]") else "size" for w in words
        }
        if len(signature) < len(words):
            raise HypalgebraError("a name occurs twice")
    return signature


def _structure(
    file: str, table: dict[str, Any], signatures: Mapping[str, Any], catalog: Catalog
) -> StructureEntry:
    name = table["name"]
    parameters = signatures[name]

    def expression(field_name: str, text: str) -> Call:
        with blaming(file, f"structure {name!r}", field_name):
            language = Language(signatures, in_catalog=field_name == "definition")
            call = language.parse(text)
            for symbol in call.symbols(language.signatures):
                if symbol not in parameters:
                    raise HypalgebraError(f"{symbol} is not one of the parameters")
            return call

    return StructureEntry(
        name,
        parameters,
        expression("definition", table["definition"]),
        table.get("title", name.replace("_", " ")),
        table.get("meaning", ""),
        table.get("basis", ""),
        tuple(expression("path", text) for text in table.get("path", [])),
        _reference(table, catalog),
        file,
    )


def _edge(file: str, table: dict[str, Any], catalog: Catalog) -> EdgeEntry:
    entry, null = f"edge {excerpt(table['name'])}", table.get("null")
    with blaming(file, entry, "name"):
        if table["name"] in catalog.edges or not table["name"].strip():
            raise HypalgebraError("that name is taken or empty")
    with blaming(file, entry, "action" if null is None else "null"):
        if ("action" in table) == (null is not None):
            raise HypalgebraError("an edge has either an action or the name of its null structure")
        known, word = (ACTIONS, table["action"]) if null is None else (catalog.structures, null)
        if word not in known:
            raise HypalgebraError(f"{excerpt(word)} is unknown. {suggestion(word, known)}")
        if null and {"n", "d", "A", "B", "field"} & set(catalog.structures[null].parameters):
            raise HypalgebraError(
                "the formulas use n, d, A, B and field; give the structure's parameters other names"
            )
    formulas = {}
    for name in FORMULAS:
        if name in table:
            with blaming(file, entry, name):
                formulas[name] = Source(table[name])
    action = table.get("action", "narrow")
    return EdgeEntry(
        table["name"], action, null, table["hypothesis"], formulas, _reference(table, catalog), file
    )


def _reference(table: dict[str, Any], catalog: Catalog) -> Reference | None:
    """The source with that key, or else the text as it stands."""
    text = table.get("source")
    return None if not text else catalog.sources.get(text) or Reference("", "", text)
