"""A function for each command. Its parameters are the flags, and its docstring is the text of the help."""

import typer

from .browsing import run_catalog, run_lattice
from .comparing import run_compare
from .deriving import run_derive, run_export
from .laws import run_pvalue, run_quantile
from .linear_models import run_manova
from .maps import run_map
from .power import run_power
from .tables import run_table
from .testing import run_test
from .verifying import run_verify

__all__ = ["add_commands"]


def add_commands(app: typer.Typer) -> None:
    """In the order in which the help lists them."""
    app.command("test")(run_test)
    app.command("compare")(run_compare)
    app.command("manova")(run_manova)
    app.command("map")(run_map)
    app.command("derive")(run_derive)
    app.command("export")(run_export)
    app.command("pvalue")(run_pvalue)
    app.command("quantile")(run_quantile)
    app.command("table")(run_table)
    app.command("power")(run_power)
    app.command("verify")(run_verify)
    app.command("catalog")(run_catalog)
    app.command("lattice")(run_lattice)
