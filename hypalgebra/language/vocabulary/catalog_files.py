"""Read catalog files, and check their form. docs/catalog.md describes it."""

import keyword
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import cast

from ...errors import HypalgebraError, choice, excerpt, suggestion
from ..text import ParsedText, blaming, read_toml
from .calls import FORMS, PRIMITIVES, Call, Signature, size_symbol
from .catalog import (
    ACTIONS,
    BRIDGE,
    NARROW,
    VENUES,
    Catalog,
    EdgeEntry,
    Reference,
    StructureEntry,
    grammar_of,
)
from .grammar import Grammar

FORMAT = 1
FORMULAS = ("statistic", "moment", "betas", "logbeta", "gig", "r", "valid")

# The fields of each kind of table, with their types. Those with ? may be left out.
_FIELDS: dict[str, dict[str, type]] = {
    "source": {
        "key": str,
        "author": str,
        "title": str,
        "?published": str,
        "?year": int,
        "?kind": str,
        "?volume": str,
        "?pages": str,
    },
    "structure": {
        "name": str,
        "parameters": list,
        "definition": str,
        "?title": str,
        "?meaning": str,
        "?basis": str,
        "?path": list,
        "?source": str,
        "?origin": str,
    },
    "edge": {
        "name": str,
        "?action": str,
        "?null": str,
        "?alternative": str,
        "hypothesis": str,
        "statistic": str,
        "?moment": str,
        "?betas": str,
        "?logbeta": str,
        "?gig": str,
        "?r": str,
        "?valid": str,
        "?source": str,
        "?origin": str,
    },
}
_TYPES_IN_WORDS = {str: "text", int: "a whole number", list: "a list of texts"}


@dataclass(frozen=True)
class _Table:
    """One [[source]], [[structure]] or [[edge]] of a file."""

    file: str
    kind: str
    fields: Mapping[str, object]

    def text(self, name: str, default: str = "") -> str:
        return cast(str, self.fields.get(name, default))

    def texts(self, name: str) -> list[str]:
        return cast(list[str], self.fields.get(name, []))

    def blaming(self, name: str) -> AbstractContextManager[None]:
        title = self.fields.get("name", self.fields.get("key", ""))
        return blaming(self.file, f"{self.kind} {excerpt(title)}", name)

    def check(self) -> None:
        """Raise unless it has the fields that it needs, no others, and each of the right type."""
        types = {name.lstrip("?"): wanted for name, wanted in _FIELDS[self.kind].items()}
        needed = [name for name in _FIELDS[self.kind] if not name.startswith("?")]
        for name in [*self.fields, *needed]:
            with self.blaming(name):
                if name not in types:
                    raise HypalgebraError(f"it is unknown. {suggestion(name, types)}")
                if name not in self.fields:
                    raise HypalgebraError("it is missing")
                if not _has_type(self.fields[name], types[name]):
                    raise HypalgebraError(f"it must be {_TYPES_IN_WORDS[types[name]]}")


def _has_type(value: object, wanted: type) -> bool:
    if isinstance(value, list) and not all(isinstance(item, str) for item in value):
        return False
    return type(value) is wanted


@cache
def built_in() -> Catalog:
    """The catalog that comes with hypalgebra. A wheel has it inside the package, and a checkout beside it."""
    package = Path(__file__).resolve().parents[2]
    folder = package / "catalog"
    if not folder.is_dir():
        folder = package.parent / "catalog"
    return read_folder(folder, Catalog())


def _catalog_files(folder: Path) -> list[Path]:
    """macOS keeps a file's attributes in ._name.toml, and Emacs its lock in .#name.toml."""
    paths = sorted(folder.rglob("*.[tT][oO][mM][lL]"))
    return [path for path in paths if not path.name.startswith(("._", ".#")) and not path.is_dir()]


def read_folder(folder: Path, base: Catalog) -> Catalog:
    """`base` with the entries of every TOML file under the folder. Entries may refer to later ones."""
    paths = [folder] if folder.is_file() else _catalog_files(folder)
    if not paths:
        raise HypalgebraError(f"there is no folder {folder} with catalog files (*.toml) in it")
    tables: dict[str, list[_Table]] = {kind: [] for kind in _FIELDS}
    for path in paths:
        for table in _tables(path):
            tables[table.kind].append(table)

    catalog = Catalog(dict(base.structures), dict(base.edges), dict(base.sources))
    for table in tables["source"]:
        catalog.sources[table.text("key")] = _source(table)
    signatures = {name: entry.parameters for name, entry in base.structures.items()}
    for table in tables["structure"]:
        signatures[table.text("name")] = _signature(table, signatures)
    for table in tables["structure"]:
        catalog.structures[table.text("name")] = _structure(table, signatures, catalog)
    for table in tables["edge"]:
        catalog.edges[table.text("name")] = _edge(table, catalog)
    return catalog


def _source(table: _Table) -> Reference:
    key, author, title, published, volume, pages = map(
        table.text, ("key", "author", "title", "published", "volume", "pages")
    )
    with table.blaming("kind"):
        kind = choice("it", table.text("kind", "misc"), VENUES)
    return Reference(key, author, title, published, cast(int, table.fields.get("year")), kind, volume, pages)


def _tables(path: Path) -> Iterator[_Table]:
    for kind, value in read_toml(path, FORMAT).items():
        if kind not in _FIELDS:
            raise HypalgebraError(f"{path}: field {kind!r} is unknown. {suggestion(kind, _FIELDS)}")
        for fields in value if isinstance(value, list) else [value]:
            if not isinstance(fields, dict):
                raise HypalgebraError(f"{path}: field {kind!r} must be a table, written [[{kind}]]")
            table = _Table(str(path), kind, fields)
            table.check()
            yield table


def _signature(table: _Table, known: Mapping[str, Signature]) -> Signature:
    name = table.text("name")
    with table.blaming("name"):
        size_symbol(name)  # A bare name is read as a symbol first.
        if name in {**known, **FORMS, **PRIMITIVES} or keyword.iskeyword(name):
            raise HypalgebraError("that name is taken")
    signature = {}
    with table.blaming("parameters"):
        for word in table.texts("parameters"):
            parameter = size_symbol(word.removesuffix("[]")).name
            if parameter in signature:
                raise HypalgebraError("a name occurs twice")
            signature[parameter] = "sizes" if word.endswith("[]") else "size"
    return signature


def _in_parameters(text: str, grammar: Grammar, parameters: Signature) -> Call:
    """A structure whose only symbols are these parameters."""
    call = grammar.structure(text)
    for symbol in call.symbols(grammar.signatures):
        if symbol not in parameters:
            raise HypalgebraError(f"{symbol} is not one of the parameters")
    return call


def _structure(table: _Table, signatures: Mapping[str, Signature], catalog: Catalog) -> StructureEntry:
    name = table.text("name")
    parameters = signatures[name]
    with table.blaming("definition"):
        definition = _in_parameters(
            table.text("definition"), Grammar(signatures, in_catalog=True), parameters
        )
    with table.blaming("path"):
        path = tuple(_in_parameters(text, Grammar(signatures), parameters) for text in table.texts("path"))
    return StructureEntry(
        name=name,
        parameters=parameters,
        definition=definition,
        title=table.text("title", name.replace("_", " ")),
        meaning=table.text("meaning"),
        basis=table.text("basis"),
        path=path,
        source=_reference(table, catalog),
        file=table.file,
        origin=_reference(table, catalog, "origin"),
    )


def _edge(table: _Table, catalog: Catalog) -> EdgeEntry:
    name = table.text("name")
    with table.blaming("name"):
        if name in catalog.edges or not name.strip():
            raise HypalgebraError("that name is taken or empty")
    null, alternative = None, None
    if "null" in table.fields:
        null = _null(table, catalog)
        alternative = _alternative(table, catalog)
        action = NARROW if alternative is None else BRIDGE
    else:
        action = _action(table)
    formulas = {}
    for formula in FORMULAS:
        if formula in table.fields:
            with table.blaming(formula):
                formulas[formula] = ParsedText(table.text(formula))
    if "moment" not in formulas:
        if "betas" not in formulas:
            with table.blaming("moment"):
                raise HypalgebraError("it is missing, and so is `betas`, which may stand for it")
        formulas["moment"] = formulas["betas"]
    source, origin = _reference(table, catalog), _reference(table, catalog, "origin")
    return EdgeEntry(
        name, action, null, table.text("hypothesis"), formulas, source, table.file, alternative, origin
    )


def _action(table: _Table) -> str:
    action = table.text("action")
    with table.blaming("action"):
        if "action" not in table.fields:
            raise HypalgebraError("an edge has either an action or the name of its null structure")
        if action not in ACTIONS:
            raise HypalgebraError(f"{excerpt(action)} is unknown. {suggestion(action, ACTIONS)}")
    with table.blaming("alternative"):
        if "alternative" in table.fields:
            raise HypalgebraError("it goes with the name of a null structure, not with an action")
    return action


def _null(table: _Table, catalog: Catalog) -> str:
    null = table.text("null")
    with table.blaming("null"):
        if "action" in table.fields:
            raise HypalgebraError("an edge has either an action or the name of its null structure")
        if null not in catalog.structures:
            raise HypalgebraError(f"{excerpt(null)} is unknown. {suggestion(null, catalog.structures)}")
        if {"n", "d", "A", "B", "field"} & set(catalog.structures[null].parameters):
            raise HypalgebraError(
                "the formulas use n, d, A, B and field; give the structure's parameters other names"
            )
    return null


def _alternative(table: _Table, catalog: Catalog) -> Call | None:
    if "alternative" not in table.fields:
        return None
    parameters = catalog.structures[table.text("null")].parameters
    with table.blaming("alternative"):
        call = _in_parameters(table.text("alternative"), grammar_of(catalog), parameters)
        if call.core is not call:
            raise HypalgebraError("it must be a structure alone, with no word on samples or means")
    return call


def _reference(table: _Table, catalog: Catalog, field: str = "source") -> Reference | None:
    """The source with that key, or else the text as it stands."""
    text = table.text(field)
    if not text:
        return None
    return catalog.sources.get(text) or Reference("", "", text)
