"""The commands that show what can be derived, and derive it."""

from pathlib import Path
from typing import Annotated

import typer

from .. import files
from ..derivation import as_catalog
from ..derivation import derive as derive_test
from ..derivation import lattice as catalog_lattice
from ..errors import HypalgebraError
from ..publishing import reports
from ..publishing.formats.text import as_text
from . import options as shared
from .output import put


def derive(
    null: shared.Null,
    against: shared.Against = None,
    via: shared.Via = None,
    sizes: shared.Sizes = None,
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="REPORT", help="Write a report: .html, .tex, .md or .pdf."),
    ] = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    equal_sizes: Annotated[
        bool, typer.Option("--equal-sizes", help="Write the formulas for samples of one size N.")
    ] = False,
    catalog: shared.Catalogs = None,
) -> None:
    """Derive a test: its path, statistic, moment and characteristic function."""
    derivation = derive_test(
        null, against, via or (), modified, field, equal_sizes=equal_sizes, rank=rank, catalog=catalog
    )
    if output:
        reports.report(derivation, output, sizes=shared.sample_sizes(sizes))
    else:
        print(as_text(reports.nodes_of(derivation, shared.sample_sizes(sizes))))


def export(
    null: shared.Null,
    to: Annotated[str, typer.Option(metavar="LANGUAGE", help="python, r, c, octave, wolfram or json.")],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Where to write; standard output by default."),
    ] = None,
    against: shared.Against = None,
    via: shared.Via = None,
    modified: shared.Modified = False,
    field: shared.Field = "real",
    rank: shared.Rank = 1,
    catalog: shared.Catalogs = None,
) -> None:
    """Write a test as one file of code that needs no hypalgebra."""
    from ..publishing.export import code as exporting

    if output:
        files.writable(output)
    put(exporting.export(shared.derived(null, against, via, modified, field, rank, catalog), to), output)


def catalog(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A structure or an edge to show in full.")
    ] = None,
    folders: shared.Catalogs = None,
) -> None:
    """List the named structures and the known edges, or show one."""
    from ..publishing.content.catalog import catalog_nodes, entry_nodes

    known = as_catalog(folders)
    print(as_text(catalog_nodes(known) if name is None else entry_nodes(known, name)))


def lattice(
    subject: Annotated[
        str, typer.Argument(metavar="P|NULL", help="A number of variables, or a null hypothesis.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write .svg, .png, .pdf or .graphml."),
    ] = None,
    against: shared.Against = None,
    via: shared.Via = None,
    field: shared.Field = "real",
    folders: shared.Catalogs = None,
) -> None:
    """Draw the catalog's structures for P variables, or the graph of one derivation."""
    from ..publishing.content.catalog import graph_nodes

    if subject.strip().isdecimal():
        if against or via or field != "real":
            raise HypalgebraError(
                "--against, --via and --field go with a hypothesis, not with a number of variables"
            )
        found = catalog_lattice(shared.integers(subject, "P")[0], as_catalog(folders))
    else:
        found = shared.derived(subject, against, via, False, field, 1, folders).graph
    if output:
        reports.plot(found, output)
    else:
        print(as_text(graph_nodes(found)))
