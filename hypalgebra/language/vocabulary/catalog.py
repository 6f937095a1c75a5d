"""The catalog: named structures, known edges between them, and their sources."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property

from ...hypotheses import Size
from ..text import ParsedText, blaming
from .calls import Call
from .grammar import Grammar

# The elementary steps, the general edges for graphs and for any nested pair, and those for a known matrix.
ACTIONS = ("cut", "pool", "restrict", "means", "graph", "any", "scale", "location")

# The actions of edges that name their null: from an unstructured component, or from a named alternative.
NARROW, BRIDGE = "narrow", "bridge"

# The kinds of publication, each with the field of BibTeX that holds where it was published.
VENUES = {
    "article": "journal",
    "book": "publisher",
    "incollection": "booktitle",
    "inproceedings": "booktitle",
    "techreport": "institution",
    "misc": "howpublished",
}


@dataclass(frozen=True)
class Reference:
    """A publication. `author` has "and" between the names, as in BibTeX."""

    key: str
    author: str
    title: str
    published: str = ""
    year: int | None = None
    kind: str = "misc"  # as BibTeX has it. `published` is then its journal, book, publisher or institution.
    volume: str = ""
    pages: str = ""

    def __str__(self) -> str:
        if not self.author:
            return self.title
        *others, last = self.author.split(" and ")
        authors = last
        if others:
            authors = f"{', '.join(others)} and {last}"
        venue = f"{self.published} {self.volume}".strip()
        details = ", ".join(str(part) for part in (venue, self.pages, self.year) if part)
        if details:
            return f"{authors}, “{self.title}” ({details})"
        return f"{authors}, “{self.title}”"


@dataclass(frozen=True, eq=False)
class StructureEntry:
    """A named structure. Each of its `parameters` is a "size", or a list of "sizes"."""

    name: str
    parameters: Mapping[str, str]
    definition: Call
    title: str
    meaning: str
    basis: str
    path: tuple[Call, ...]  # the hypotheses that its own path passes
    source: Reference | None
    file: str
    origin: Reference | None = None  # who first tested it

    def values(self, call: Call) -> dict[str, Size | tuple[Size, ...]]:
        """The arguments of a call of this structure, by the names of the parameters."""
        return dict(zip(self.parameters, call.arguments, strict=True))

    def blaming(self, name: str) -> AbstractContextManager[None]:
        """Errors within this block are those of the named field."""
        return blaming(self.file, f"structure {self.name!r}", name)


@dataclass(frozen=True, eq=False)
class EdgeEntry:
    """The known formulas of a step. An `alternative` is written in the parameters of the `null`."""

    name: str
    action: str
    null: str | None
    hypothesis: str
    formulas: Mapping[str, ParsedText]
    source: Reference | None
    file: str
    alternative: Call | None = None
    origin: Reference | None = None

    def blaming(self, name: str, where: str = "") -> AbstractContextManager[None]:
        """Errors within this block are those of the named field, or of the one that stands for it."""
        if name == "moment" and self.formulas["moment"] is self.formulas.get("betas"):
            name = "betas"
        return blaming(self.file, f"edge {self.name!r}{where}", name)


@dataclass(eq=False)
class Catalog:
    """Named structures and known edges: those that come with hypalgebra, and any from `load_catalog`.

    Attributes
    ----------
    structures, edges : dict
        The entries by name. Each has the fields of its table in the catalog file.
    sources : dict
        The publications by key.

    Examples
    --------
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
    def _grammar(self) -> Grammar:
        return Grammar({name: entry.parameters for name, entry in self.structures.items()})


def grammar_of(catalog: Catalog) -> Grammar:
    """The language with this catalog's names in it."""
    return catalog._grammar


def edges_for(catalog: Catalog, action: str) -> list[EdgeEntry]:
    """The latest entry comes first, so that a user's catalog can replace a formula."""
    return [edge for edge in reversed(catalog.edges.values()) if edge.action == action]


def edge_to(catalog: Catalog, structure: str) -> EdgeEntry | None:
    """The edge that reaches a named structure from an unstructured component, if there is one."""
    return next((edge for edge in edges_for(catalog, NARROW) if edge.null == structure), None)
