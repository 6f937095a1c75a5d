"""Formulas between dollar signs become MathML when the site is built, so a page needs no script for them."""

import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from hypalgebra.publishing.formats.mathml import mathml

_log = logging.getLogger(__name__)
_LEADING_MINUS = re.compile(r"(>&#x000(?:28|3D);</mo>)<mo>&#x02212;</mo>")  # after ( or =


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_write_inline, None), (_write_displayed, None))


def _write_inline(page: HTML5Translator, formula: nodes.math) -> None:
    page.body.append(_converted(formula, display=False))
    raise nodes.SkipNode


def _write_displayed(page: HTML5Translator, formula: nodes.math_block) -> None:
    page.body.append(f'<div class="equation">{_converted(formula, display=True)}</div>\n')
    raise nodes.SkipNode


def _converted(formula: nodes.Element, display: bool) -> str:
    markup = mathml(formula.astext(), display)
    # latex2mathml prints a command that it does not know, and says nothing.
    if "\\" in markup:
        _log.warning("this formula has an unknown command: %s", formula.astext(), location=formula)
    # It also sets a minus sign as if it were between two terms, and leaves no space after log.
    markup = _LEADING_MINUS.sub(r'\1<mo form="prefix">−</mo>', markup)
    return markup.replace("<mi>log</mi>", '<mo lspace="0.17em" rspace="0.17em">log</mo>')
