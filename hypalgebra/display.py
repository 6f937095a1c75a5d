"""How objects show themselves. The top of the package plugs the renderers in, so imports run one way."""

from collections.abc import Callable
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
