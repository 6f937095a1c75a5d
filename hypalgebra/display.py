"""How objects show themselves. The top of the package plugs the renderers in, so imports run one way."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

renderers: dict[str, Callable[[Any], str]] = {}


class Displayed:
    """Typeset in Jupyter."""

    def _repr_html_(self) -> str:
        return renderers["html"](self)

    def _repr_markdown_(self) -> str:
        return renderers["markdown"](self)


class Printed(Displayed):
    """Typeset in Jupyter, and laid out for a terminal by `print`."""

    def __str__(self) -> str:
        return renderers["text"](self)


@contextmanager
def progress_bar(title: str, total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    """Gives a function that moves the bar on. It is drawn on standard error, and only for a person."""
    if not shown or not (sys.stderr.isatty() or "ipykernel" in sys.modules):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=total)
        yield lambda steps: bar.advance(task, steps)
