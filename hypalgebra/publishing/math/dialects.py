"""How each piece of mathematics is spelled: in a terminal, in LaTeX and in Typst."""

import re
from collections.abc import Sequence

_GREEK = {
    "alpha": "α", "kappa": "κ", "ell": "ℓ", "lambda": "λ", "theta": "θ", "pi": "π", "rho": "ρ", "omega": "ω",
    "Gamma": "Γ", "Lambda": "Λ", "Sigma": "Σ", "Delta": "Δ", "Phi": "Φ",
}  # fmt: skip


class Text:
    """One line of Unicode. The other dialects override what they spell differently."""

    name = "text"
    times, joint, minus, imaginary, similar = " × ", "·", "−", "i", "~"
    dots = ("…", "⋮", "⋱")
    kronecker = " ⊗ "

    def word(self, name: str) -> str:
        return _GREEK.get(name, name)

    def operator(self, name: str) -> str:
        return name

    def group(self, text: str) -> str:
        """Brackets that a single line needs and a typeset fraction or exponent does not."""
        inner = re.sub(r"_\{[^{}]*\}", "", text)
        closed = re.fullmatch(r"\w*\((?:[^()]|\([^()]*\))*\)|⌊[^⌊]*⌋|\|[^|]*\|", inner)
        return text if closed or re.fullmatch(r"[\w.]+|N_\+", inner) else f"({text})"

    def subscript(self, base: str, below: str) -> str:
        return f"{base}_{below}" if re.fullmatch(r"[^\W_]+|\+", below) else f"{base}_{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{self.group(exponent)}"

    def fraction(self, above: str, below: str, compound: bool) -> str:
        """`compound` says that the numerator is a sum."""
        return f"{f'({above})' if compound else above}/{self.group(below)}"

    def brackets(self, text: str, shape: str = "()") -> str:
        return f"{shape[0]}{text}{shape[1]}"

    def open_brace(self) -> str:
        return "{ "

    def close_brace(self) -> str:
        return " }"

    def root(self, text: str) -> str:
        return f"√{self.group(text)}"

    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        return f"{sign}[{variable}={low}..{high}] "

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("[ " + "  ".join(map(str.center, row, widths)) + " ]" for row in rows)


class Latex(Text):
    name = "latex"
    times, joint, minus, imaginary, similar = r" \times ", r"\, ", "-", r"\mathrm{i}", r"\sim"
    dots = (r"\cdots", r"\vdots", r"\ddots")
    kronecker = r" \otimes "
    _FENCES = {"⌊⌋": (r"\lfloor ", r"\rfloor "), "{}": (r"\{", r"\}")}  # noqa: RUF012

    def word(self, name: str) -> str:
        if name.endswith("′"):
            return f"{{{self.word(name[:-1])}'}}"
        name = name.replace("_", r"\_")
        return (
            rf"\{name} "
            if name in _GREEK
            else name
            if len(name) < 2 or name.isdecimal()
            else rf"\mathit{{{name}}}"
        )

    def operator(self, name: str) -> str:
        return rf"\mathrm{{{name}}}"

    def subscript(self, base: str, below: str) -> str:
        return f"{base}_{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def fraction(self, above: str, below: str, compound: bool) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def brackets(self, text: str, shape: str = "()") -> str:
        left, right = self._FENCES.get(shape, (shape[0], shape[1]))
        if shape == "||" or re.search(r"\\frac|\\sum|\\left", text):
            return rf"\left{left}{text}\right{right}"
        return f"{{{left}{text}{right}}}"

    def open_brace(self) -> str:
        return r"\biggl[ "

    def close_brace(self) -> str:
        return r" \biggr]"

    def root(self, text: str) -> str:
        return rf"\sqrt{{{text}}}"

    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        return rf"\{'prod' if sign == '∏' else 'sum'}_{{{variable}={low}}}^{{{high}}} "

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        return r"\begin{bmatrix} " + r" \\ ".join(" & ".join(row) for row in rows) + r" \end{bmatrix}"


class Typst(Text):
    name = "typst"
    times, joint, minus, imaginary, similar = " times ", " thin ", "-", "upright(i)", "tilde.op"
    dots = ("dots.c", "dots.v", "dots.down")

    def word(self, name: str) -> str:
        if name.endswith("′"):
            return f"{self.word(name[:-1])}'"
        return _GREEK.get(name) or (name if len(name) < 2 or name.isdecimal() else f'italic("{name}")')

    def operator(self, name: str) -> str:
        return f'op("{name}")'

    def subscript(self, base: str, below: str) -> str:
        return f"{base}_({below}) "

    def power(self, base: str, exponent: str) -> str:
        return f"attach({base}, tr: {_argument(exponent)}) "

    def fraction(self, above: str, below: str, compound: bool) -> str:
        return f" frac({_argument(above)}, {_argument(below)}) "

    def brackets(self, text: str, shape: str = "()") -> str:
        return f" lr({shape[0]} {_argument(text)} {shape[1]}) "

    def open_brace(self) -> str:
        return " stretch(bracket.l, size: #2.4em) "

    def close_brace(self) -> str:
        return " stretch(bracket.r, size: #2.4em) "

    def root(self, text: str) -> str:
        return f" sqrt({text}) "

    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        return f" {sign}_({variable}={low})^({high}) "

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        return 'mat(delim: "[", ' + "; ".join(", ".join(cell or '""' for cell in row) for row in rows) + ")"


def _argument(text: str) -> str:
    return text or '""'


TEXT, LATEX, TYPST = Text(), Latex(), Typst()
