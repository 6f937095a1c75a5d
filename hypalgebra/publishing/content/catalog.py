"""The catalog, one of its entries, and a graph of hypotheses, as lists for a terminal."""

from collections.abc import Iterator

import networkx as nx

from ...errors import HypalgebraError, excerpt, suggestion
from ...language import Catalog, EdgeEntry, Structure, StructureEntry, spelling_of
from ..document import Heading, Listing, Node, Table, say
from .structure import structure_nodes
from .wording import BLOCK_NOTATION

# These belong to the language, so the catalog has no entry for them.
_FORMS = (
    ("bdiag(S, …)", "independent blocks, each with its own structure"),
    ("kron(S, …)", "the span of the Kronecker products, not a single product"),
    ("S & T", "both hypotheses at once"),
    ("common(S, m)", "m samples with one matrix"),
    ("separate(S, m)", "m samples, each with its own matrix"),
    ("separate([S, common(T, 2)])", "a hypothesis for each sample, or run of samples"),
    ("pattern('a b; b a')", "your own pattern, or the path of a file with one"),
    ("span(M1, …)", "linear combinations of matrices"),
    ("invariant(p, '(1 2 3)', …)", "unchanged by permutations of the variables"),
    ("proportional(M)", "multiples of one matrix"),
    ("known(M), identity(p)", "Σ is this matrix"),
    ("equal_means(common(S, m))", "the samples have one mean vector"),
    ("zero_mean(S)", "the mean is zero"),
    ("constant_mean(S, blocks=k)", "all variables, or k blocks, have one mean"),
    ("known_mean(S, v)", "the mean is this vector"),
    ("mean_in(S, T)", "the mean lies in the span of the columns of T"),
    ("growth(S, times, degree)", "the mean is a polynomial in time"),
    ("no_effect(S, q)", "a linear hypothesis of rank q on the means"),
    ("given(S, c)", "S holds given the last c variables"),
    ("directed(p, '1->3 2->3')", "a directed acyclic graph"),
    ("graphical(p, '1-2 2-3')", "conditional independence; the test is exact if the graph is chordal"),
    ("antedependent(p, order)", "each variable depends on the last few before it"),
    ("car1(times)", "autoregression at uneven times, whose test is simulated"),
    ("ar1(p), toeplitz(p), banded(p, width)", "structures in time, whose tests are simulated"),
    ("separable(k, p)", "one Kronecker product; simulated"),
    ("heterogeneous(S)", "the correlations of S, with free variances; simulated"),
)


def catalog_nodes(catalog: Catalog) -> Iterator[Node]:
    """A line for each structure, each form and each edge."""
    structures = [[_usage(entry), entry.title] for entry in catalog.structures.values()]
    edges = [[edge.name, _without_braces(edge.hypothesis)] for edge in catalog.edges.values()]
    yield Heading("Structures")
    yield Table(None, structures, "lw")
    yield Heading("Forms that build others")
    yield Table(None, _FORMS, "lw")
    yield Heading("Edges")
    yield Table(None, edges, "lw")


def entry_nodes(catalog: Catalog, name: str) -> Iterator[Node]:
    """One structure or edge in full. A name with sizes, as in compound(4), shows that hypothesis."""
    if name in catalog.structures:
        return _structure_entry(catalog.structures[name])
    if name in catalog.edges:
        return _edge_entry(catalog.edges[name])
    if "(" in name:
        structure = Structure(name, catalog)
        return structure_nodes(structure, spelling_of(structure).hypothesis().space)
    hint = suggestion(name, [*catalog.structures, *catalog.edges])
    raise HypalgebraError(f"the catalog has no entry {excerpt(name)}. {hint}")


def _structure_entry(entry: StructureEntry) -> Iterator[Node]:
    facts = {
        "Title": entry.title,
        "Meaning": _without_braces(entry.meaning),
        "Definition": str(entry.definition),
        "Basis": entry.basis,
        "Path": ", ".join(map(str, entry.path)),
        "Source": str(entry.source or ""),
    }
    yield Heading(_usage(entry))
    yield Table(None, [[name, text] for name, text in facts.items() if text], "lw")


def _edge_entry(edge: EdgeEntry) -> Iterator[Node]:
    yield Heading(edge.name)
    facts = {
        "Hypothesis": edge.hypothesis,
        "From": str(edge.alternative or ""),
        "Source": str(edge.source or ""),
    }
    yield Table(None, [[name, text] for name, text in facts.items() if text], "lw")
    for name, formula in edge.formulas.items():
        lines = [f"{name}:", *formula.text.split("\n")]
        yield Listing("\n  ".join(lines))


def _usage(entry: StructureEntry) -> str:
    """How the structure is written, as in block_compound(k, p) or block_scalar([p1, …])."""
    arguments = []
    for name, kind in entry.parameters.items():
        if kind == "sizes":
            arguments.append(f"[{name}1, …]")
        else:
            arguments.append(name)
    return f"{entry.name}({', '.join(arguments)})"


def _without_braces(words: str) -> str:
    """In the words of an entry, braces mark where a size is to be filled in."""
    return words.replace("{", "").replace("}", "")


def graph_nodes(graph: nx.DiGraph) -> Iterator[Node]:
    """A row for each edge, from the widest hypothesis down. A star marks those on a derivation's path."""
    rows = []
    for wide in nx.topological_sort(graph):
        for narrow, edge in graph[wide].items():
            star = "*" if edge.get("on_path") else ""
            rows.append([star, wide, narrow, str(edge["df"]), edge.get("name", "")])
    yield Table(["", "wider", "narrower", "df", ""], rows, "lllrl")
    if any(on_path for _, _, on_path in graph.edges(data="on_path")):
        yield say(f"* is on the path. {BLOCK_NOTATION}.")
