"""Hypotheses in words."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import Any

import sympy
from sympy.printing.str import StrPrinter

from ..errors import listing
from .catalog import Catalog
from .grammar import Call

_FORMS = {
    "pattern": "Σ follows the given pattern",
    "span": "Σ is a linear combination of the given matrices",
    "proportional": "Σ is a multiple of the given matrix",
    "invariant": "Σ is unchanged by the given permutations of the variables",
    "graphical": "variables with no edge between them are independent given all the others",
}


def fill(template: str, values: Mapping[str, Any]) -> str:
    """Put values where the template has {name}. Other braces stay as they are."""

    def word(match: re.Match[str]) -> str:
        value = values.get(match[1], match[0])
        return listing(value) if isinstance(value, tuple) else size_text(value)

    return re.sub(r"\{(\w+)\}", word, template)


def size_text(size: Any) -> str:
    """A size as it reads in a sentence."""
    if not isinstance(size, sympy.Basic):
        return str(size)
    text = _SizePrinter().doprint(size).replace("**", "^").replace("*", "·").replace(" - ", " − ")
    return text[1:-1] if isinstance(size, sympy.Mod) else text


class _SizePrinter(StrPrinter):
    printmethod = "_no_own_method"

    def _print_Indexed(self, size: Any) -> str:
        return f"{size.base}ₗ"

    def _print_floor(self, size: Any) -> str:
        return f"⌊{self._print(sympy.factor(size.args[0]))}⌋"

    def _print_Mod(self, size: Any) -> str:
        return f"({self.parenthesize(size.args[0], 50)} mod {size.args[1]})"

    def _print_Sum(self, size: Any) -> str:
        return f"Σₗ {self.parenthesize(size.function, 45)}"


def describe(call: Call, catalog: Catalog, recognised: Mapping[Call, Call]) -> str:
    name, arguments = call.name, call.arguments
    if call in recognised:
        return f"this is {recognised[call]}, {describe(recognised[call], catalog, {})}"
    if entry := catalog.structures.get(name):
        values = {
            parameter: f"{value}₁, {value}₂, …" if kind == "sizes" and not isinstance(value, tuple) else value
            for (parameter, kind), value in zip(entry.parameters.items(), arguments, strict=True)
        }
        return ": ".join(filter(None, [entry.title, fill(entry.meaning, values)]))
    if name in ("bdiag", "kron"):
        titles = listing((_title(part, catalog, recognised) for part in arguments), 6)
        if name == "bdiag":
            return f"Σ is block-diagonal, with independent blocks that are in turn: {titles}"
        return (
            "Σ is in the span of the Kronecker products (a sum of such products, "
            f"not a single one) of: {titles}"
        )
    if name == "antedependent":
        return f"each variable depends on those before it only through the last {arguments[1]}"
    if name in _FORMS or not isinstance(arguments[0], Call):
        return _FORMS.get(name, name)
    inner = describe(arguments[0], catalog, recognised)
    if name == "common":
        return f"{inner}; the {arguments[1]} samples have one Σ"
    if name == "separate":
        return f"{inner}; each of the {arguments[1]} samples has its own Σ"
    if name == "constant_mean":
        shared = (
            f"the {arguments[1]} blocks have one mean vector"
            if arguments[1:]
            else "all variables have one mean"
        )
        return f"{inner}; {shared}"
    return f"{inner}; {'the mean is zero' if name == 'zero_mean' else 'the samples have one mean vector'}"


def _title(call: Call, catalog: Catalog, recognised: Mapping[Call, Call]) -> str:
    return shortened(str(recognised.get(call, call)), 60)


def shortened(text: str, most: int = 100) -> str:
    return text if len(text) <= most else f"{text[: most - 12]} … {text[-9:]}"


def runs(numbers: Sequence[int]) -> str:
    """Rising numbers, with runs written as 1–5."""
    groups = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])]
    return listing((f"{run[0]}–{run[-1]}" if len(run) > 1 else run[0] for run in groups), 6)
