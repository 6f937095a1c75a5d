"""The manual is written to be read on GitHub. This is the little that must differ in the site."""

import re

from sphinx.application import Sphinx


def setup(app: Sphinx) -> None:
    app.connect("source-read", _redirect_links)
    app.connect("source-read", _trim_examples)


def _redirect_links(app: Sphinx, page: str, source: list[str]) -> None:
    """A link to the README leads to the front page, and one to an example leads to the gallery."""
    source[0] = source[0].replace("](../README.md", "](index.myst")
    source[0] = re.sub(r"\]\(examples/([\w-]+)\.py\)", r"](gallery/\1.myst)", source[0])


def _trim_examples(app: Sphinx, page: str, source: list[str]) -> None:
    """A block of Python ends with an empty line, which only doctest needs."""
    source[0] = re.sub(r"\n\n```$(?=\n\n|\n?\Z)", "\n```", source[0], flags=re.MULTILINE)
