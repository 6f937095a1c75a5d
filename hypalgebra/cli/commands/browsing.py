"""`catalog` and `lattice`: which structures are known, and how they lie in one another."""

from pathlib import Path
from typing import Annotated

import typer

from ...derivation import as_catalog, derive, lattice
from ...errors import HypalgebraError
from ...publishing import as_text, catalog_nodes, entry_nodes, graph_nodes, plot
from .. import options
from ..number_lists import integers


def run_catalog(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A structure or an edge to show in full.")
    ] = None,
    catalog: options.Catalogs = None,
) -> None:
    """List the named structures and the known edges, or show one."""
    known = as_catalog(catalog)
    if name is None:
        print(as_text(catalog_nodes(known)))
    else:
        print(as_text(entry_nodes(known, name)))


def run_lattice(
    subject: Annotated[
        str, typer.Argument(metavar="P|NULL", help="A number of variables, or a null hypothesis.")
    ],
    output: Annotated[
        Path | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write .svg, .png, .pdf or .graphml."),
    ] = None,
    against: options.Against = None,
    via: options.Via = None,
    field: options.Field = "real",
    catalog: options.Catalogs = None,
) -> None:
    """Draw the catalog's structures for P variables, or the graph of one derivation."""
    if subject.strip().isdecimal():
        if against or via or field != "real":
            raise HypalgebraError(
                "--against, --via and --field go with a hypothesis, not with a number of variables"
            )
        [variables] = integers(subject, "P")
        graph = lattice(variables, as_catalog(catalog))
    else:
        graph = derive(subject, against, via or (), field=field, catalog=catalog).graph
    if output:
        plot(graph, output)
    else:
        print(as_text(graph_nodes(graph)))
