"""Commands whose help shows no value after a switch. By itself, Typer writes <bool> there."""

from typing import TYPE_CHECKING

from typer.core import TyperCommand, TyperGroup

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter


class Command(TyperCommand):
    def format_help(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        _blank_switches(self, ctx)
        super().format_help(ctx, formatter)


class Group(TyperGroup):
    def format_help(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        _blank_switches(self, ctx)
        super().format_help(ctx, formatter)


def _blank_switches(command: Command | Group, context: "Context") -> None:
    for parameter in command.get_params(context):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
