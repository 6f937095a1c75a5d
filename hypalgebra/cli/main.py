"""The `hypalgebra` command."""

import os
import sys
from typing import Annotated

import typer

from ..errors import HypalgebraError, arguments_spelled
from ..publishing.document import printable
from . import formulas, laws, simulating, testing
from .flags import as_flag

app = typer.Typer(
    add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True, rich_markup_mode="rich"
)

for command in (
    testing.test,
    formulas.derive,
    formulas.export,
    laws.pvalue,
    laws.quantile,
    laws.table,
    simulating.power,
    simulating.verify,
    formulas.catalog,
    formulas.lattice,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hypalgebra {version('hypalgebra')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Likelihood ratio tests of covariance structure, with exact p-values.

    Start with: hypalgebra test data.csv compound
    """


def _require_single_options(arguments: list[str]) -> None:
    """The parser would keep the last of two values in silence."""
    commands = getattr(typer.main.get_command(app), "commands", {})
    given = [argument.partition("=")[0] for argument in arguments]
    for option in commands[given[0]].params if given and given[0] in commands else []:
        if option.opts[0].startswith("-") and not option.multiple and sum(map(given.count, option.opts)) > 1:
            raise HypalgebraError(
                f"{option.opts[0]} is given twice; give it once, with commas if it takes a list"
            )


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when the job ran, and with 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        _require_single_options(sys.argv[1:] if arguments is None else arguments)
        with arguments_spelled(as_flag):
            app(arguments, prog_name="hypalgebra")
    except (HypalgebraError, MemoryError) as error:
        message = str(error) if isinstance(error, HypalgebraError) else "this job does not fit in memory"
        print("hypalgebra: " + "\n".join(map(printable, message.split("\n"))), file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
