"""The `hypalgebra` command: run one of the commands, and turn bad input into a message and an exit status."""

import gc
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from .. import interrupts
from ..errors import HypalgebraError, arguments_spelled
from ..publishing import printable
from .commands import add_commands
from .flags import as_flag
from .switches import Group

_BAD_INPUT = 2  # the status that the parser gives for an unknown flag, too

app = typer.Typer(
    cls=Group,
    add_completion=False,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    rich_markup_mode="rich",
)
add_commands(app)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"hypalgebra {version('hypalgebra')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Likelihood ratio tests of covariance structure, with exact p-values.

    Start with: hypalgebra test data.csv compound
    """


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when the job ran, and with 2 for bad input. By default it reads `sys.argv`."""
    if arguments is None:
        # The process is ours. What was imported is never garbage, and searching it again and again is slow.
        gc.freeze()
    _write_utf8()
    _silence_dask()
    try:
        interrupts.restore()
        _require_single_options(sys.argv[1:] if arguments is None else arguments)
        with arguments_spelled(as_flag):
            app(arguments, prog_name="hypalgebra")
    except HypalgebraError as error:
        _refuse(str(error))
    except KeyboardInterrupt:
        sys.exit(interrupts.INTERRUPTED)
    except MemoryError:
        _refuse("this job does not fit in memory")
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes the output at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _silence_dask() -> None:
    """It logs tracebacks when it loses a worker or its scheduler, up to the exit. The refusal says enough."""
    for name in ("distributed.client", "distributed.utils", "asyncio", "tornado.application"):
        logging.getLogger(name).disabled = True


def _write_utf8() -> None:
    """The formulas have Greek letters, which the encoding of the system may lack."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _require_single_options(arguments: Sequence[str]) -> None:
    """The parser would keep the last of two values in silence."""
    commands = getattr(typer.main.get_command(app), "commands", {})
    words = [argument.partition("=")[0] for argument in arguments]
    if not words or words[0] not in commands:
        return
    for parameter in commands[words[0]].params:
        flag = parameter.opts[0]
        times_given = sum(words.count(spelling) for spelling in parameter.opts)
        if flag.startswith("-") and not parameter.multiple and times_given > 1:
            raise HypalgebraError(f"{flag} is given twice; give it once, with commas if it takes a list")


def _refuse(message: str) -> NoReturn:
    """A message may quote a file, so control characters in it are shown and not obeyed."""
    lines = [printable(line) for line in message.split("\n")]
    print("hypalgebra: " + "\n".join(lines), file=sys.stderr)
    sys.exit(_BAD_INPUT)
