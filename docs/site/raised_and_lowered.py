"""Powers and indices in plain text, such as Λ^(2/N) and Σ_ij, are raised and lowered. Code stays as it is."""

import re

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

_SCRIPT = re.compile(
    r"""
      (?<=\S) \^ \( (?P<bracketed_power> (?: [^()] | \([^()]*\) )+ ) \)
    | (?<=\S) \^ (?P<power> \|[^|]+\| | \w+ (?:\[\w\])? )
    # An index follows a letter that stands alone. Two letters after a small one are a name, such as a_re.
    | (?<=\b[A-ZΑ-Ω]) _ (?P<index> [^\W_]{1,2} ) \b
    | (?<=\b[a-zα-ω]) _ (?P<short_index> [^\W_] ) \b
    """,
    re.VERBOSE,
)
_VERBATIM = (
    nodes.literal,
    nodes.literal_block,
    nodes.doctest_block,
    nodes.math,
    nodes.math_block,
    nodes.raw,
    addnodes.desc_signature,
)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _set_scripts)


def _set_scripts(app: Sphinx, page: nodes.document, name: str) -> None:
    for text in list(page.findall(nodes.Text)):
        if _SCRIPT.search(text.astext()) and not _is_verbatim(text):
            text.parent.replace(text, _with_scripts(text.astext()))


def _is_verbatim(node: nodes.Node) -> bool:
    while node.parent is not None:
        node = node.parent
        if isinstance(node, _VERBATIM):
            return True
    return False


def _with_scripts(text: str) -> list[nodes.Node]:
    parts: list[nodes.Node] = []
    position = 0
    for found in _SCRIPT.finditer(text):
        parts.append(nodes.Text(text[position : found.start()]))
        power = found["bracketed_power"] or found["power"]
        if power:
            parts.append(nodes.superscript("", "", *_with_scripts(power)))
        else:
            parts.append(nodes.subscript("", found["index"] or found["short_index"]))
        position = found.end()
    return [*parts, nodes.Text(text[position:])]
