"""How each piece of mathematics is spelled: in a terminal, in LaTeX and in Typst."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import ClassVar

GREEK = {
    "alpha": "α", "kappa": "κ", "ell": "ℓ", "lambda": "λ", "theta": "θ", "pi": "π", "rho": "ρ", "omega": "ω",
    "beta": "β", "mu": "μ", "nu": "ν", "chi": "χ", "xi": "ξ", "eta": "η",
    "tau": "τ", "Psi": "Ψ", "psi": "ψ", "phi": "ϕ", "sigma": "σ", "gamma": "γ", "delta": "δ", "zeta": "ζ",
    "varpi": "ϖ", "Omega": "Ω", "Xi": "Ξ", "Pi": "Π", "Upsilon": "Υ",
    "Gamma": "Γ", "Lambda": "Λ", "Sigma": "Σ", "Delta": "Δ", "Phi": "Φ",
}  # fmt: skip
_PRIME = "′"

# In plain text, a product of up to this many letters reads as a coefficient of what follows.
_LONGEST_COEFFICIENT = 8
# A typeset factor that is narrower than this is about one letter, and needs no space before it.
_NARROW_FACTOR = 3


class Dialect(ABC):
    """A spelling. Each method takes parts that are already spelled, and knows nothing of sympy."""

    name: str
    is_typeset: bool  # whether fractions are stacked and exponents raised

    times: str  # between wide factors, and before a number
    joint: str  # between other factors
    minus: str
    gap: str  # between a formula and its condition
    slash = "/"
    comma = ", "
    kronecker = " ⊗ "
    modulo = " mod "
    sum_sign = "∑"
    product_sign = "∏"
    dots: ClassVar[Mapping[str, str]]  # by their names in LaTeX
    relations: ClassVar[Mapping[str, str]] = {"==": "=", "!=": "≠", "<": "<", "<=": "≤", ">": ">", ">=": "≥"}

    @abstractmethod
    def word(self, name: str) -> str:
        """The name of a variable. That of a Greek letter gives the letter."""

    @abstractmethod
    def operator(self, name: str) -> str:
        """The name of a function such as tr, in upright letters."""

    @abstractmethod
    def script(self, letter: str) -> str:
        """A calligraphic capital."""

    @abstractmethod
    def subscript(self, base: str, below: str) -> str: ...

    @abstractmethod
    def power(self, base: str, exponent: str) -> str: ...

    @abstractmethod
    def fraction(self, above: str, below: str, above_is_sum: bool) -> str: ...

    @abstractmethod
    def root(self, text: str) -> str: ...

    @abstractmethod
    def brackets(self, text: str, shape: str = "()") -> str:
        """Brackets as tall as the text. `shape` is "()", "||" or "⌊⌋"."""

    @abstractmethod
    def open_brace(self) -> str:
        """A tall bracket of fixed size, so that it can be closed on a later line."""

    @abstractmethod
    def close_brace(self) -> str: ...

    @abstractmethod
    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        """`sum_sign` or `product_sign`, with its limits."""

    @abstractmethod
    def matrix(self, rows: Sequence[Sequence[str]]) -> str: ...

    @abstractmethod
    def words(self, text: str) -> str:
        """Words of the report's own within a formula, with the spaces around them."""

    @abstractmethod
    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        """Values and their conditions, behind one brace. A value that goes on in the next row has none."""

    def before_factor(self, product: str, factor: str, width: float) -> str:
        """What stands between a product so far and its next factor, which is `width` letters wide."""
        first_letter = factor.lstrip().removeprefix("attach(")[:1]  # Typst starts a power with "attach("
        if first_letter.isdecimal():
            return self.times
        if width < _NARROW_FACTOR:
            return " "
        return self.joint


class Text(Dialect):
    """One line of Unicode, such as Γ_p(N/2)·|A|^h."""

    name = "text"
    is_typeset = False
    times = " × "
    joint = "·"
    minus = "−"
    gap = "   "
    sum_sign = "Σ"
    dots: ClassVar = {"cdots": "…", "vdots": "⋮", "ddots": "⋱"}

    def word(self, name: str) -> str:
        return GREEK.get(name, name)

    def operator(self, name: str) -> str:
        return name

    def script(self, letter: str) -> str:
        return {"B": "ℬ", "R": "ℛ", "M": "ℳ", "L": "ℒ"}.get(letter) or chr(ord("𝒜") + ord(letter) - ord("A"))

    def subscript(self, base: str, below: str) -> str:
        if re.fullmatch(r"[^\W_]+|\+", below):
            return f"{base}_{below}"
        return f"{base}_{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{_grouped(exponent)}"

    def fraction(self, above: str, below: str, above_is_sum: bool) -> str:
        if above_is_sum:
            above = self.brackets(above)
        return f"{above}/{_grouped(below)}"

    def root(self, text: str) -> str:
        return f"√{_grouped(text)}"

    def brackets(self, text: str, shape: str = "()") -> str:
        return f"{shape[0]}{text}{shape[1]}"

    def open_brace(self) -> str:
        return "{ "

    def close_brace(self) -> str:
        return " }"

    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        return f"{sign}[{variable}={low}..{high}] "

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.center, row, widths)) for row in rows]
        return "\n".join(f"[ {line} ]" for line in lines)

    def words(self, text: str) -> str:
        return text

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        width = max(len(value) for value, _ in rows)
        braces = ["⎧", *["⎪"] * (len(rows) - 2), "⎩"]
        lines = (
            f"{brace} {value.ljust(width)}   {condition}"
            for brace, (value, condition) in zip(braces, rows, strict=True)
        )
        return "\n".join(line.rstrip() for line in lines)

    def before_factor(self, product: str, factor: str, width: float) -> str:
        """A dot is easily missed between gamma functions, Beta variables, determinants and products."""
        is_wide = factor.startswith(("Γ", "(Γ", "ℬ", "M_", "ϕ", "ψ", "|", "∏")) or product.endswith("}")
        if is_wide and len(product) > _LONGEST_COEFFICIENT:
            return self.times
        return self.joint


def _grouped(text: str) -> str:
    """With the brackets that a single line needs, and a typeset denominator or exponent does not."""
    without_subscripts = re.sub(r"_\{[^{}]*\}", "", text)
    is_one_word = re.fullmatch(r"[\w.]+|N_\+", without_subscripts)
    is_enclosed = re.fullmatch(r"\w*\((?:[^()]|\([^()]*\))*\)|⌊[^⌊]*⌋|\|[^|]*\|", without_subscripts)
    if is_one_word or is_enclosed:
        return text
    return f"({text})"


class Latex(Dialect):
    """LaTeX with amsmath. Markdown uses it too, and HTML turns it into MathML."""

    name = "latex"
    is_typeset = True
    times = r" \times "
    joint = r"\, "
    minus = "-"
    gap = r" \qquad "
    kronecker = r" \otimes "
    modulo = r" \;\mathrm{mod}\; "
    sum_sign = r"\sum"
    product_sign = r"\prod"
    dots: ClassVar = {"cdots": r"\cdots", "vdots": r"\vdots", "ddots": r"\ddots"}
    relations: ClassVar = {**Dialect.relations, "!=": r"\neq", "<=": r"\leq", ">=": r"\geq"}
    _FENCES: ClassVar = {"⌊⌋": (r"\lfloor ", r"\rfloor ")}

    def word(self, name: str) -> str:
        if name.endswith(_PRIME):
            return f"{{{self.word(name[:-1])}'}}"
        if name in GREEK:
            return rf"\{name} "
        name = name.replace("_", r"\_")
        if _is_letter_or_number(name):
            return name
        return rf"\mathit{{{name}}}"

    def operator(self, name: str) -> str:
        return rf"\mathrm{{{name}}}"

    def script(self, letter: str) -> str:
        return rf"\mathcal{{{letter}}}"

    def subscript(self, base: str, below: str) -> str:
        return f"{base}_{{{below}}}"

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{{{exponent}}}"

    def fraction(self, above: str, below: str, above_is_sum: bool) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def root(self, text: str) -> str:
        return rf"\sqrt{{{text}}}"

    def brackets(self, text: str, shape: str = "()") -> str:
        left, right = self._FENCES.get(shape, (shape[0], shape[1]))
        is_tall = re.search(r"\\frac|\\sum|\\left", text)
        if is_tall or shape == "||":
            return rf"\left{left}{text}\right{right}"
        return f"{{{left}{text}{right}}}"

    def open_brace(self) -> str:
        return r"\biggl[ "

    def close_brace(self) -> str:
        return r" \biggr]"

    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        return f"{sign}_{{{variable}={low}}}^{{{high}}} "

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        body = r" \\ ".join(" & ".join(row) for row in rows)
        return rf"\begin{{bmatrix}} {body} \end{{bmatrix}}"

    def words(self, text: str) -> str:
        return rf"\text{{{text}}}"

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        body = r" \\ ".join(rf"\displaystyle {value} & {condition}" for value, condition in rows)
        return rf"\begin{{cases}} {body} \end{{cases}}"


class Typst(Dialect):
    """Typst's mathematics, for PDF. Spaces surround its functions, since adjacent letters make one name."""

    name = "typst"
    is_typeset = True
    times = " times "
    joint = " thin "
    minus = "-"
    gap = " wide "
    slash = " slash "
    comma = r" \, "  # a bare comma would end the argument of a function such as frac
    dots: ClassVar = {"cdots": "dots.c", "vdots": "dots.v", "ddots": "dots.down"}

    def word(self, name: str) -> str:
        if name.endswith(_PRIME):
            return f"{self.word(name[:-1])}'"
        if name in GREEK:
            return GREEK[name]
        if _is_letter_or_number(name):
            return name
        return f'italic("{name}")'

    def operator(self, name: str) -> str:
        return f"upright({name})" if len(name) == 1 else f'op("{name}")'

    def script(self, letter: str) -> str:
        return f"cal({letter})"

    def subscript(self, base: str, below: str) -> str:
        return f"{base}_({below}) "

    def power(self, base: str, exponent: str) -> str:
        return f"attach({base}, tr: {_never_empty(exponent)}) "

    def fraction(self, above: str, below: str, above_is_sum: bool) -> str:
        return f" frac({_never_empty(above)}, {_never_empty(below)}) "

    def root(self, text: str) -> str:
        return f" sqrt({text}) "

    def brackets(self, text: str, shape: str = "()") -> str:
        return f" lr({shape[0]} {_never_empty(text)} {shape[1]}) "

    def open_brace(self) -> str:
        return " stretch(bracket.l, size: #2.4em) "

    def close_brace(self) -> str:
        return " stretch(bracket.r, size: #2.4em) "

    def big(self, sign: str, variable: str, low: str, high: str) -> str:
        return f" {sign}_({variable}={low})^({high}) "

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        body = "; ".join(", ".join(map(_never_empty, row)) for row in rows)
        return f'mat(delim: "[", {body})'

    def words(self, text: str) -> str:
        return f' "{text.strip()}" '

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        body = ", ".join(f"display({value}) & quad {_never_empty(condition)}" for value, condition in rows)
        return f"cases(gap: #0.5em, {body})"


def _is_letter_or_number(name: str) -> bool:
    """A longer name must be marked as one word, or it is set as a product of its letters."""
    return len(name) <= 1 or name.isdecimal()


def _never_empty(argument: str) -> str:
    """A function of Typst needs an empty string where nothing is to be shown."""
    return argument or '""'


TEXT = Text()
LATEX = Latex()
TYPST = Typst()
