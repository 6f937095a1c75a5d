"""The catalog and graphs of hypotheses, as lists."""

from collections.abc import Iterator

import networkx as nx

from ...errors import HypalgebraError, excerpt, suggestion
from ...language import Catalog, Structure, StructureEntry, spelling_of
from ..document import Heading, Listing, Node, Table, say
from .structure import structure_nodes

_FORMS = (
    ("bdiag(S, …)", "independent blocks, each with its own structure"),
    ("kron(S, …)", "the span of the Kronecker products, not a single product"),
    ("common(S, m)", "m samples with one matrix"),
    ("separate(S, m)", "m samples, each with its own matrix"),
    ("pattern('a b; b a')", "your own pattern, or the path of a file with one"),
    ("span(M1, …)", "linear combinations of matrices"),
    ("invariant(p, '(1 2 3)', …)", "unchanged by permutations of the variables"),
    ("proportional(M)", "multiples of one matrix"),
    ("equal_means(common(S, m))", "the samples have one mean vector"),
    ("zero_mean(S)", "the mean is zero"),
    ("constant_mean(S, blocks=k)", "all variables, or k blocks, have one mean"),
    ("graphical(p, '1-2 2-3')", "conditional independence in a chordal graph"),
    ("antedependent(p, order)", "each variable depends on the last few before it"),
)


def _usage(entry: StructureEntry) -> str:
    names = (f"[{name}1, …]" if kind == "sizes" else name for name, kind in entry.parameters.items())
    return f"{entry.name}({', '.join(names)})"


def catalog_nodes(catalog: Catalog) -> Iterator[Node]:
    yield Heading("Structures")
    yield Table(None, [[_usage(entry), entry.title] for entry in catalog.structures.values()], "lw")
    yield Heading("Forms that build others")
    yield Table(None, _FORMS, "lw")
    yield Heading("Edges")
    yield Table(
        None,
        [[edge.name, edge.hypothesis.replace("{", "").replace("}", "")] for edge in catalog.edges.values()],
        "lw",
    )


def entry_nodes(catalog: Catalog, name: str) -> Iterator[Node]:
    if entry := catalog.structures.get(name):
        yield Heading(_usage(entry))
        facts = [["Title", entry.title], ["Meaning", entry.meaning.replace("{", "").replace("}", "")]]
        facts += [
            ["Definition", str(entry.definition)],
            ["Basis", entry.basis],
            ["Path", ", ".join(map(str, entry.path))],
        ]
        yield Table(None, [fact for fact in [*facts, ["Source", str(entry.source or "")]] if fact[1]], "lw")
    elif edge := catalog.edges.get(name):
        yield Heading(edge.name)
        yield Table(None, [["Hypothesis", edge.hypothesis], ["Source", str(edge.source or "")]], "lw")
        yield from (
            Listing(f"{field}:\n  " + source.text.replace("\n", "\n  "))
            for field, source in edge.formulas.items()
        )
    elif "(" in name:
        structure = Structure(name, catalog)
        yield from structure_nodes(structure, spelling_of(structure).hypothesis().space)
    else:
        hint = suggestion(name, [*catalog.structures, *catalog.edges])
        raise HypalgebraError(f"the catalog has no entry {excerpt(name)}. {hint}")


def graph_nodes(graph: nx.DiGraph) -> Iterator[Node]:
    rows = [
        ["*" * facts.get("on_path", False), wide, narrow, str(facts["df"]), facts.get("name", "")]
        for wide in nx.topological_sort(graph)
        for narrow, facts in graph[wide].items()
    ]
    yield Table(["", "wider", "narrower", "df", ""], rows, "lllrl")
    if any(row[0] for row in rows):
        yield say(
            "* is on the path. [r] is an unstructured block of order r, and I(k)⊗[r] is k equal such blocks."
        )
