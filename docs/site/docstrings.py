"""Docstrings are written for `help`, with bars and stars as in mathematics. Keep those from being markup."""

import re

from sphinx.application import Sphinx

_CODE_OR_SIGN = re.compile(r"(?P<code>`+[^`]*`+)|(?P<sign>[|*])")
_INITIAL = re.compile(r"^( *)([A-Z]\. )")  # An initial, or a symbol, would begin a lettered list.
_BEFORE_NAPOLEON = 400  # Its priority is 500, and the stars that it writes are markup.


def setup(app: Sphinx) -> None:
    app.connect("autodoc-process-docstring", _escape_signs, priority=_BEFORE_NAPOLEON)


def _escape_signs(
    app: Sphinx, what: str, name: str, member: object, options: object, lines: list[str]
) -> None:
    in_example = False
    for number, line in enumerate(lines):
        if line.lstrip().startswith(">>>"):
            in_example = True
        elif not line.strip():
            in_example = False
        # Napoleon itself escapes the stars of *args and **options.
        names_parameters = re.fullmatch(r"(\w+, )*\*+\w+( : .*)?", line)
        if not in_example and not names_parameters:
            lines[number] = _INITIAL.sub(r"\1\\\2", _CODE_OR_SIGN.sub(_escaped, line))


def _escaped(found: re.Match[str]) -> str:
    return found["code"] or "\\" + found["sign"]
