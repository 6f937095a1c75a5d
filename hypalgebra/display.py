"""How objects show themselves. The top of the package plugs the renderers in, so imports run one way."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# By the kind of output: "text", "html" and "markdown".
renderers: dict[str, Callable[["Displayed"], str]] = {}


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
    if not shown or not _is_watched():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(title, total=total)
        yield lambda steps: bar.advance(task, steps)


def _is_watched() -> bool:
    """Whether standard error goes to a terminal or a notebook. In a log, a bar would be clutter."""
    return sys.stderr.isatty() or "ipykernel" in sys.modules
