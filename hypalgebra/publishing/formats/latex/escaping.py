"""Text as LaTeX that prints that text, whatever characters it has."""

import unicodedata
from itertools import pairwise

from ...document import Inline, Label, printable
from ...math.dialects import LATEX

# The braces around [, ] and * keep them from being read as options of a line break before them.
_SPECIAL = {
    "&": r"\&", "%": r"\%", "$": r"\$", "#": r"\#", "_": r"\_", "{": r"\{", "}": r"\}",
    "[": "{[}", "]": "{]}", "*": "{*}",
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "<": r"\textless{}", ">": r"\textgreater{}", "`": r"\textasciigrave{}", "'": r"\textquotesingle{}",
    "–": "--", "—": "---", "“": "``", "”": "''", "’": "'", "…": r"\ldots{}",
}  # fmt: skip
_SIGNS = {
    "⊗": r"\otimes", "×": r"\times", "−": "-", "·": r"\cdot", "ℓ": r"\ell", "⌊": r"\lfloor", "⌋": r"\rfloor",
    "≤": r"\le", "≥": r"\ge", "±": r"\pm", "′": "'", "²": "^2", "†": r"\dagger", "ᵀ": r"^\top",
    "∞": r"\infty", "ₗ": r"_\ell", "₁": "_1", "₂": "_2", "ᵢ": "_i", "√": r"\surd",
}  # fmt: skip
_GREEK = set("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ")  # those that LaTeX has a command for

# pdfLaTeX's fonts have the letters up to the end of Latin Extended-A, but for these few.
_LAST_LATIN = "\u017f"
_MISSING_LATIN = set("ĦħĸĿŀŉŦŧſ")

_JOINED_WHEN_DOUBLED = "-,"  # into a dash, and into a low quotation mark


def escaped(part: Inline) -> str:
    r"""Text with each character made harmless, or a formula between dollar signs.

    >>> print(escaped("a_b & 5% of λ"))
    a\_b \& 5\% of \ensuremath{\lambda}
    """
    if isinstance(part, Label):
        number = rf"\numberof{{{part.kind}:{part.number}}}{{{part.number}}}"
        return f"({number})" if part.kind == "equation" else f"{part.kind.capitalize()}~{number}"
    if not isinstance(part, str):
        return f"${part.spelled(LATEX)}$"
    text = unicodedata.normalize("NFC", printable(part))
    written = []
    for character, following in pairwise(text + " "):
        written.append(_character(character))
        if character == following and character in _JOINED_WHEN_DOUBLED:
            written.append("{}")
    return "".join(written)


def anchor(label: Label | None) -> str:
    return "" if label is None else rf"\label{{{label.kind}:{label.number}}}"


def is_shown_as_code(character: str) -> bool:
    """Whether pdfLaTeX has no glyph for the character, and prints its code point, as in [U+9AD8]."""
    if character in _SPECIAL or character in _SIGNS or character in _GREEK:
        return False
    return character > _LAST_LATIN or character in _MISSING_LATIN


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character in _SIGNS:
        return rf"\ensuremath{{{_SIGNS[character]}}}"
    if character in _GREEK:
        return rf"\ensuremath{{\{_greek_name(character)}}}"
    if is_shown_as_code(character):
        return rf"\unicode{{{ord(character):04X}}}{{{character}}}"  # the template defines this command
    return character


def _greek_name(letter: str) -> str:
    """The last word of its name in Unicode, which spells λ "lamda"."""
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    if letter.isupper():
        return name.capitalize()
    return name
