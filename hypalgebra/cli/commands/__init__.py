"""A function for each command. Its parameters are the flags, and its docstring is the text of the help."""

import typer

from ..bundles import unbundled
from ..switches import Command
from .browsing import run_catalog, run_lattice
from .deriving import run_derive, run_export
from .laws import run_pvalue, run_quantile
from .maps import run_map
from .power import run_power
from .tables import run_table
from .testing import run_compare, run_manova, run_test
from .verifying import run_verify

# In the order in which the help lists them.
_COMMANDS = (
    *(run_test, run_compare, run_manova, run_map),
    *(run_derive, run_export, run_pvalue, run_quantile, run_table, run_power, run_verify),
    *(run_catalog, run_lattice),
)


def add_commands(app: typer.Typer) -> None:
    for command in _COMMANDS:
        app.command(command.__name__.removeprefix("run_"), cls=Command)(unbundled(command))
