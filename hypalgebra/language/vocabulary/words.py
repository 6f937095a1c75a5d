"""Hypotheses and sizes in words."""

import re
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import TypeAlias

import sympy
from sympy.core.relational import Relational
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from ...errors import listing
from .calls import (
    BOTH,
    CAR1,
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
    CAR1: "autoregression in continuous time: one variance, and the correlation ρ^(elapsed time)",
    "toeplitz": "one variance, and one covariance for each lag",
    "banded": "variables that are further apart than the width are independent",
    "separable": "Σ is the Kronecker product of two unknown matrices",
    HETEROGENEOUS: "each variable has its own variance, and the correlations are those of {parts}",
    "antedependent": "each variable depends on those before it only through the last {1}",
    "bdiag": "Σ is block-diagonal, with independent blocks that are in turn: {parts}",
    RUNS: "the samples have matrices of their own, unless common says otherwise, and are in turn: {parts}",
    BOTH: "Σ has both of these structures: {parts}",
    "kron": "Σ is in the span of the Kronecker products (a sum of such products, not a single one) of: "
    "{parts}",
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

# What a title calls each form.
_TITLES = {
    "pattern": "a given pattern",
    "span": "a linear structure",
    "proportional": "proportionality to a given matrix",
    "invariant": "invariance under permutations",
    "graphical": "a graphical model",
    DIRECTED: "a directed graphical model",
    "antedependent": "antedependence",
    KNOWN: "a given covariance matrix",
    IDENTITY: "an identity covariance matrix",
    "ar1": "first-order autoregression",
    CAR1: "autoregression in continuous time",
    "toeplitz": "a Toeplitz structure",
    "banded": "a banded structure",
    "separable": "separability",
    HETEROGENEOUS: "the correlations of {0}",
    "bdiag": "independent blocks with {0}",
    "kron": "a Kronecker structure with {0}",
    BOTH: "{0}",
    RUNS: "{0}",
    "equal_means": "equal means",
    "zero_mean": "a zero mean",
    "constant_mean": "a constant mean",
    KNOWN_MEAN: "a given mean",
    MEAN_IN: "a linear model for the mean",
    GROWTH: "a growth curve",
    NO_EFFECT: "a linear hypothesis on the means",
}

# How a size is put into a sentence, where that is not as plain text.
Shown: TypeAlias = Callable[[object], str]


def fill(template: str, values: Mapping[str, object], shown: Shown | None = None) -> str:
    """Put values where the template has {name}. Other braces stay as they are."""

    def word(match: re.Match[str]) -> str:
        value = values.get(match[1], match[0])
        if type(value) is tuple:
            return listing(map(shown or str, value))
        return (shown or size_text)(value)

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


def describe(
    call: Call, catalog: Catalog, recognised: Mapping[Call, Call], shown: Shown | None = None
) -> str:
    """The hypothesis in words. `recognised` has the catalog's name for each pattern that has one.

    Where sizes are `shown` in a way of their own, the words are for print, and spell no structure as code.
    """
    words = _described(call, catalog, recognised, shown)
    names = {each.name for each in call.walk()}
    if GIVEN in names and names & _OF_MEANS:
        words += "; a mean here is the intercept of the regression on the given variables"
    return words


def _described(call: Call, catalog: Catalog, recognised: Mapping[Call, Call], shown: Shown | None) -> str:
    def named(part: Call) -> str:
        if shown is None:
            return shortened(str(recognised.get(part, part)), 60)
        return f"({_described(part, catalog, recognised, shown)})"

    sizes = list(map(shown or str, call.sizes))
    if call in recognised:
        name = "" if shown else f"this is {recognised[call]}, "
        return name + describe(recognised[call], catalog, {}, shown)
    if call.name in catalog.structures:
        return _of_entry(catalog.structures[call.name], call, shown)
    if call.name in WRAPPERS:
        is_plain = call.name == "constant_mean" and not sizes
        own = "all variables have one mean" if is_plain else _WRAPPERS[call.name].format(*sizes)
        own += " from the given contrasts" * (call.name == NO_EFFECT and len(call.arguments) > 2)
        return f"{_described(call.structures[0], catalog, recognised, shown)}; {own}"
    if call.has_own_variances:
        (shared,) = call.structures
        correlations = named(shared.structures[0])
        return f"the samples have their own variances, and one correlation matrix, that of {correlations}"
    return _FORMS.get(call.name, call.name).format(*sizes, parts=listing(map(named, call.structures), 6))


def _of_entry(entry: StructureEntry, call: Call, shown: Shown | None) -> str:
    values: dict[str, object] = dict(entry.values(call))
    for name, value in values.items():
        if entry.parameters[name] == "sizes" and not isinstance(value, tuple):
            first_two = (
                *(sympy.IndexedBase(str(value), integer=True, positive=True)[place] for place in (1, 2)),
                "…",
            )
            values[name] = first_two if shown else f"{value}₁, {value}₂, …"
    return ": ".join(filter(None, [entry.title, fill(entry.meaning, values, shown)]))


def titles_of(call: Call, catalog: Catalog, recognised: Mapping[Call, Call]) -> list[str]:
    """What a title calls each thing that it says of the means, and then its structure, unless it has none."""
    call = recognised.get(call, call)
    if call.name in catalog.structures:
        return [] if call.name == "unstructured" else [catalog.structures[call.name].title]
    inner = list(
        dict.fromkeys(each for part in call.structures for each in titles_of(part, catalog, recognised))
    )
    if call.has_own_variances:
        return ["equal correlation matrices", *inner]
    if call.name in WRAPPERS:
        return [_TITLES[call.name], *inner] if call.name in _TITLES else inner
    title = _TITLES.get(call.name, call.name).format(in_series(inner[:3])).removesuffix(" with ")
    return [title] if title else []


def in_series(words: Sequence[str]) -> str:
    """
    >>> in_series(["a", "b", "c"])
    'a, b and c'
    """
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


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
