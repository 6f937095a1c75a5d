"""A fixed formula of a report, written once in a small part of LaTeX and spelled in each dialect."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from .dialects import GREEK, LATEX, TEXT, TYPST, Dialect
from .typesetting import Formula, Typesetter

_TOKEN = re.compile(
    r"\\(?:text|mathrm|mathcal)\{[^{}]*\}|\\[A-Za-z]+|\\.|#[A-Za-z]+|\d+(?:\.\d+)?|.", re.DOTALL
)

# In plain text, and in Typst.
_SIGNS = {
    r"\sum": ("Σ", "∑"), r"\prod": ("∏", "∏"), r"\int": ("∫", "∫"), r"\bigoplus": ("⊕", "⨁"),
    r"\oplus": ("⊕", "⊕"), r"\otimes": ("⊗", "⊗"), r"\times": ("×", "×"), r"\pm": ("±", "±"),
    r"\le": ("≤", "≤"), r"\ge": ("≥", "≥"), r"\ne": ("≠", "≠"), r"\in": ("∈", "∈"), r"\cong": ("≅", "≅"),
    r"\mapsto": ("↦", "↦"), r"\sim": ("~", "tilde.op"), r"\infty": ("∞", "∞"), r"\top": ("ᵀ", "top"),
    r"\mid": ("|", "∣"),
    r"\ldots": ("…", "dots"), r"\cdots": ("…", "dots.c"), r"\lfloor": ("⌊", "⌊"), r"\rfloor": ("⌋", "⌋"),
    r"\log": ("log", "log"), r"\exp": ("exp", "exp"), r"\cos": ("cos", "cos"), r"\sin": ("sin", "sin"),
    r"\,": (" ", "thin"), r"\quad": ("  ", "quad"), r"\left": ("", ""), r"\right": ("", ""),
    r"\{": ("{", r"\{"), r"\}": ("}", r"\}"),
    "-": ("−", "-"), "/": ("/", "slash"), ",": (",", r"\,"), ";": (";", r"\;"),
}  # fmt: skip


class Spelled(NamedTuple):
    """A formula in each dialect. In an equation, a newline starts another line."""

    text: str
    latex: str
    typst: str


def tex(source: str, **values: "Formula | Spelled") -> Spelled:
    r"""In the source, #name stands for a value, which gets no brackets of its own.

    >>> tex(r"\Gamma_{#p}(x) = \frac{1 - a}{2}", p=3).text
    'Γ_3(x) = (1 − a)/2'
    """
    latex = re.sub("#([A-Za-z]+)", lambda name: f"{{{_spelled(values[name[1]], LATEX)}}}", source)
    text, typst = (_Reader(source, dialect, values).row() for dialect in (TEXT, TYPST))
    return Spelled(text, latex, typst)


def joined_by(sign: str, parts: list[Spelled]) -> Spelled:
    return Spelled(*(between.join(own) for between, *own in zip(tex(sign), *parts, strict=True)))


def _spelled(value: "Formula | Spelled", dialect: Dialect) -> str:
    return (
        str(getattr(value, dialect.name)) if isinstance(value, Spelled) else Typesetter(dialect).inline(value)
    )


class _Reader:
    def __init__(self, source: str, dialect: Dialect, values: Mapping[str, "Formula | Spelled"]) -> None:
        self._tokens, self._dialect, self._values = _TOKEN.findall(source)[::-1], dialect, values

    def row(self) -> str:
        """Up to the end, or to the brace that closes it."""
        row = ""
        while self._tokens and (token := self._tokens.pop()) != "}":
            if token in ("_", "^"):
                row = self._with_script(row, token, self._piece(self._tokens.pop()))
            else:  # In Typst, letters that touch make one name.
                row += self._piece(token) if self._dialect is TEXT else f" {self._piece(token)} "
        return row if self._dialect is TEXT else row or '""'

    def _with_script(self, row: str, mark: str, script: str) -> str:
        if self._dialect is not TEXT:
            return f"{row.rstrip()}{mark}({script}) "
        if script == "ᵀ":
            return row + script
        return TEXT.subscript(row, script) if mark == "_" else TEXT.power(row, script)

    def _piece(self, token: str) -> str:
        dialect = self._dialect
        command, _, words = token.removesuffix("}").partition("{")
        if token in _SIGNS:
            return _SIGNS[token][dialect is not TEXT]
        if token == "{":
            return self.row()
        if token.startswith("#"):
            return _spelled(self._values[token[1:]], dialect)
        if token == r"\frac":
            above, below = (self._piece(self._tokens.pop()) for _ in range(2))
            return dialect.fraction(above, below, bool(re.search(" [+−] ", above)))
        if token == r"\sqrt":
            return dialect.root(self._piece(self._tokens.pop()))
        if token == r"\hat":
            letter = self._piece(self._tokens.pop())
            return f"{letter}\N{COMBINING CIRCUMFLEX ACCENT}" if dialect is TEXT else f"hat({letter})"
        if command == r"\text":
            return dialect.words(words)
        if command in (r"\mathrm", r"\mathcal"):
            return dialect.operator(words) if command == r"\mathrm" else dialect.script(words)
        return GREEK[token[1:]] if token.startswith("\\") else token
