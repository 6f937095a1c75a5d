"""Hypotheses and sizes in words."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import sympy
from sympy.core.relational import Relational
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ...errors import listing
from .calls import (
    BOTH,
    DIRECTED,
    GIVEN,
    GROWTH,
    HETEROGENEOUS,
    IDENTITY,
    KNOWN,
    KNOWN_MEAN,
    MEAN_IN,
    NO_EFFECT,
    RUNS,
    WRAPPERS,
    Call,
)
from .catalog import Catalog, StructureEntry

_FORMS = {
    "pattern": "Σ follows the given pattern",
    "span": "Σ is a linear combination of the given matrices",
    "proportional": "Σ is a multiple of the given matrix",
    "invariant": "Σ is unchanged by the given permutations of the variables",
    "graphical": "variables with no edge between them are independent given all the others",
    DIRECTED: "each variable depends on those before it only through its parents in the graph",
    KNOWN: "Σ is the given matrix",
    IDENTITY: "Σ is the identity matrix",
    "ar1": "first-order autoregression: one variance, and the correlation ρ^|i − j|",
    "toeplitz": "one variance, and one covariance for each lag",
    "banded": "variables that are further apart than the width are independent",
    "separable": "Σ is the Kronecker product of two unknown matrices",
}
_WRAPPERS = {
    "common": "the {0} samples have one Σ",
    "separate": "each of the {0} samples has its own Σ",
    "equal_means": "the samples have one mean vector",
    "zero_mean": "the mean is zero",
    "constant_mean": "the {0} blocks have one mean vector",
    KNOWN_MEAN: "the mean is the given vector",
    MEAN_IN: "the mean lies in the span of the given columns",
    GROWTH: "the mean is a polynomial of degree {0} in time",
    NO_EFFECT: "an effect of rank {0} on the means is absent",
    GIVEN: "this is so given the last {0} variable(s)",
}
_OF_MEANS = set(WRAPPERS) - {"common", "separate", GIVEN, NO_EFFECT}
_GREEK = {"alpha": "α", "kappa": "κ", "ell": "ℓ", "beta": "β", "mu": "μ", "nu": "ν"}
_RELATIONS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "<": "<", ">": ">"}


def fill(template: str, values: Mapping[str, object]) -> str:
    """Put values where the template has {name}. Other braces stay as they are."""

    def word(match: re.Match[str]) -> str:
        value = values.get(match[1], match[0])
        if isinstance(value, tuple):
            return listing(value)
        return size_text(value)

    return re.sub(r"\{(\w+)\}", word, template)


def size_text(size: object) -> str:
    """A size, or a relation between sizes, as it reads in a sentence.

    >>> p = sympy.Symbol("p")
    >>> size_text(2 * p - 1), size_text(sympy.Eq(p % 4, 0))
    ('2·p − 1', 'p mod 4 = 0')
    """
    if isinstance(size, Relational):
        return f"{size_text(size.lhs)} {_RELATIONS[size.rel_op]} {size_text(size.rhs)}"
    if not isinstance(size, sympy.Basic):
        return str(size)
    text: str = _SizePrinter().doprint(size).replace("**", "^").replace("*", "·").replace(" - ", " − ")
    if isinstance(size, sympy.Mod):
        return text[1:-1]  # On its own a remainder needs no brackets.
    return text


class _SizePrinter(StrPrinter):
    printmethod = "_no_own_method"  # An Indexed would print itself otherwise.

    def _print_Indexed(self, size: sympy.Indexed) -> str:
        return f"{size.base}{'ᵢ' if str(size.indices[0]) == 'i' else 'ₗ'}"

    def _print_Symbol(self, size: sympy.Symbol) -> str:
        # Only a user's size is known to be positive, and it keeps its spelling.
        return size.name if size.is_positive and size.name != "ell" else _GREEK.get(size.name, size.name)

    def _print_floor(self, size: sympy.floor) -> str:
        return f"⌊{self._print(sympy.factor(size.args[0]))}⌋"

    def _print_Mod(self, size: sympy.Mod) -> str:
        dividend, modulus = (self.parenthesize(part, PRECEDENCE["Mul"]) for part in size.args)
        return f"({dividend} mod {modulus})"

    def _print_Sum(self, size: sympy.Sum) -> str:
        is_of_earlier_entries = str(size.variables[0]) == "i"
        sign = "Σ_{i<ℓ}" if is_of_earlier_entries else "Σₗ"
        return f"{sign} {self.parenthesize(size.function, PRECEDENCE['Add'])}"


def describe(call: Call, catalog: Catalog, recognised: Mapping[Call, Call]) -> str:
    """The hypothesis in words. `recognised` has the catalog's name for each pattern that has one."""
    words = _described(call, catalog, recognised)
    names = {each.name for each in call.walk()}
    if GIVEN in names and names & _OF_MEANS:
        words += "; a mean here is the intercept of the regression on the given variables"
    return words


def _described(call: Call, catalog: Catalog, recognised: Mapping[Call, Call]) -> str:
    if call in recognised:
        return f"this is {recognised[call]}, {describe(recognised[call], catalog, {})}"
    if call.name == HETEROGENEOUS:
        return f"each variable has its own variance, and the correlations are those of {call.structures[0]}"
    if call.name in catalog.structures:
        return _of_entry(catalog.structures[call.name], call)
    if call.name in WRAPPERS:
        return f"{_described(call.structures[0], catalog, recognised)}; {_of_wrapper(call)}"
    if call.name == "antedependent":
        return f"each variable depends on those before it only through the last {call.sizes[1]}"
    parts = listing((shortened(str(recognised.get(part, part)), 60) for part in call.structures), 6)
    if call.name == "bdiag":
        return f"Σ is block-diagonal, with independent blocks that are in turn: {parts}"
    if call.name == RUNS:
        return (
            f"the samples have matrices of their own, unless common says otherwise, and are in turn: {parts}"
        )
    if call.name == BOTH:
        return f"Σ has both of these structures: {parts}"
    if call.name == "kron":
        products = "the Kronecker products (a sum of such products, not a single one)"
        return f"Σ is in the span of {products} of: {parts}"
    return _FORMS.get(call.name, call.name)


def _of_entry(entry: StructureEntry, call: Call) -> str:
    values: dict[str, object] = dict(entry.values(call))
    for name, value in values.items():
        if entry.parameters[name] == "sizes" and not isinstance(value, tuple):
            values[name] = f"{value}₁, {value}₂, …"
    return ": ".join(filter(None, [entry.title, fill(entry.meaning, values)]))


def _of_wrapper(call: Call) -> str:
    if call.name == "constant_mean" and not call.sizes:
        return "all variables have one mean"
    return _WRAPPERS[call.name].format(*call.sizes)


def shortened(text: str, most: int = 100) -> str:
    """The text with its middle left out, if it has more letters than this."""
    if len(text) <= most:
        return text
    return f"{text[: most - 12]} … {text[-9:]}"


def runs(numbers: Sequence[int], most: int = 6) -> str:
    """Rising numbers, with runs written as 1–5."""
    written = []
    # Within a run, a number and its place in the list rise together.
    for _, pairs in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]):
        run = [number for _, number in pairs]
        if len(run) == 1:
            written.append(str(run[0]))
        else:
            written.append(f"{run[0]}–{run[-1]}")
    return listing(written, most)
