"""The reference of the command line, from the same definitions as `hypalgebra COMMAND --help`."""

import re
from pathlib import Path

import rich.markup
import typer
from generated import empty_folder, fenced, write_page
from sphinx.application import Sphinx
from typer.core import TyperArgument, TyperGroup, TyperOption

from hypalgebra.cli.main import app as command_line

_INTRODUCTION = """\
`hypalgebra COMMAND --help` prints what is shown here, and `hypalgebra --version` the version. A command
exits with 0 when it ran, and with 2 for bad input."""


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _write_reference)


def _write_reference(app: Sphinx) -> None:
    group = typer.main.get_command(command_line)
    assert isinstance(group, TyperGroup)
    blocks = ["# Command line", _INTRODUCTION]
    for name, command in group.commands.items():
        arguments = [parameter for parameter in command.params if isinstance(parameter, TyperArgument)]
        options = [parameter for parameter in command.params if isinstance(parameter, TyperOption)]
        usage = " ".join(["hypalgebra", name, *map(_in_usage, arguments), "[OPTIONS]"])
        rows = [f"| {_as_code(_in_usage(argument))} | {_plain(argument.help)} |" for argument in arguments]
        rows += [_row(option) for option in options if not option.hidden]
        table = "\n".join(["| argument or option | meaning |", "| --- | --- |", *rows])
        blocks += [f"## {name}", _plain(command.help), fenced("text", usage), table]
    write_page(empty_folder(Path(app.srcdir) / "commands") / "index.myst", blocks)


def _in_usage(argument: TyperArgument) -> str:
    word = argument.metavar or str(argument.name).upper()
    if argument.required or word.startswith("["):
        return word
    return f"[{word}]"


def _row(option: TyperOption) -> str:
    spellings = [*option.opts, *option.secondary_opts]
    meaning = _plain(option.help)
    if not option.is_flag:
        spellings[-1] += " " + (option.metavar or "VALUE")
        if option.show_default and option.default not in (None, "", ()):
            meaning += f" Default: `{option.default}`."
    if option.required:
        meaning += " Required."
    return f"| {', '.join(map(_as_code, spellings))} | {meaning} |"


def _as_code(text: str) -> str:
    """A bare bar would end the cell, even in code."""
    return "`" + text.replace("|", r"\|") + "`"


def _plain(help_text: str | None) -> str:
    """The help is in rich's markup, and what is left of it must not be read as Markdown. Flags are code."""
    words = rich.markup.render(help_text or "", emoji=False).plain.split()
    escaped = re.sub(r"[\\*_\[\]|$<]", r"\\\g<0>", " ".join(words))
    return re.sub(r"(?<![\w-])(--[a-z][a-z-]*(?:=[-\d,]*\d)?|-[A-Za-z]\b)", r"`\1`", escaped)
