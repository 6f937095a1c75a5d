"""The forms of the structure language, and a call of one: the tree that a spelling is read into."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias, cast

import sympy

from ...errors import HypalgebraError, excerpt, listing
from ...hypotheses import Size, SizeValues, filled, is_number
from ..text import Matrix, Numbered

# The kind of each parameter: "structure", "size", "sizes" (a list), "count" (which may be 0),
# "samples", "effect" (its rank), "text", "pattern", "matrix" (a symmetric one), "columns" or "vector".
# A name with * takes any number of arguments, and one with ? may be left out.
Signature: TypeAlias = Mapping[str, str]

Argument: TypeAlias = "Call | Size | tuple[Size, ...] | str | Numbered | Matrix | tuple[float, ...]"

# S & T. No structure of a catalog can have this name.
BOTH = "&"

# A stored catalog may have entries with the names of these forms, and those keep their meaning. So inside,
# the forms have a mark that no entry can have.
YIELDS = "!"
KNOWN, IDENTITY, DIRECTED = "known!", "identity!", "directed!"
KNOWN_MEAN, MEAN_IN, GROWTH, NO_EFFECT, GIVEN = "known_mean!", "mean_in!", "growth!", "no_effect!", "given!"
HETEROGENEOUS, CAR1 = "heterogeneous!", "car1!"
RUNS = "separate!"  # with a list of hypotheses

FORMS: dict[str, Signature] = {
    BOTH: {"first": "structure", "second": "structure"},
    "bdiag": {"*structures": "structure"},
    "kron": {"*structures": "structure"},
    "common": {"structure": "structure", "m": "samples"},
    "separate": {"structure": "structure", "m": "samples"},
    "pattern": {"entries": "pattern"},
    "span": {"*matrices": "matrix"},
    "invariant": {"p": "size", "*permutations": "text"},
    "proportional": {"matrix": "matrix"},
    "equal_means": {"structure": "structure"},
    "zero_mean": {"structure": "structure"},
    "constant_mean": {"structure": "structure", "?blocks": "size"},
    "graphical": {"p": "size", "edges": "text"},
    "antedependent": {"p": "size", "order": "count"},
    DIRECTED: {"p": "size", "edges": "text"},
    KNOWN: {"matrix": "matrix"},
    IDENTITY: {"p": "size"},
    KNOWN_MEAN: {"structure": "structure", "mean": "vector"},
    MEAN_IN: {"structure": "structure", "columns": "columns"},
    GROWTH: {"structure": "structure", "times": "vector", "degree": "count"},
    NO_EFFECT: {"structure": "structure", "q": "effect", "?contrasts": "columns"},
    GIVEN: {"structure": "structure", "c": "size"},
    RUNS: {"*structures": "structure"},
    "toeplitz": {"p": "size"},
    "banded": {"p": "size", "?width": "count"},
    "ar1": {"p": "size"},
    CAR1: {"?times": "vector"},
    "separable": {"k": "size", "p": "size"},
    HETEROGENEOUS: {"structure": "structure"},
}

# The forms that speak of samples and means, and go around a whole structure.
_MERGEABLE = ("common", "separate", "equal_means", "zero_mean", "constant_mean")  # across S & T
WRAPPERS = (*_MERGEABLE, KNOWN_MEAN, MEAN_IN, GROWTH, NO_EFFECT, GIVEN)

GRAPHS = ("graphical", DIRECTED)

# The building blocks of catalog definitions.
PRIMITIVES: dict[str, Signature] = {
    "full": {"p": "size"},
    "scalar": {"p": "size"},
    "repeat": {"structure": "structure", "k": "size"},
    "each": {"structure": "structure"},
    "helmert": {"structure": "structure", "?within": "size"},
    "hartley": {"structure": "structure"},
    "complex_form": {"structure": "structure"},
    "quaternion_form": {"structure": "structure"},
}

_RESERVED = {"N", "h", "t", "i", "j", "ell", "alpha", "kappa"}
_LONGEST_NAME = 30


def size_symbol(name: str) -> sympy.Symbol:
    """The symbol for a size of this name: a positive whole number."""
    if name in _RESERVED or name.startswith("N_"):
        raise HypalgebraError(f"{name} has its own meaning in the formulas; give the size another name")
    if not (name.isidentifier() and name.isascii() and len(name) <= _LONGEST_NAME):
        raise HypalgebraError(f"{excerpt(name)} cannot name a size; use letters, digits and _")
    return sympy.Symbol(name, integer=True, positive=True)


def listed_symbol(symbol: sympy.Symbol, position: int) -> sympy.Symbol:
    """p_1, p_2, …: the entries of a symbolic list whose length is a number."""
    return sympy.Symbol(f"{symbol}_{position + 1}", integer=True, positive=True)


def length_symbol(symbols: Mapping[str, str]) -> sympy.Symbol:
    """m, the length of symbolic lists, unless a size has that name."""
    names = ["m", "M", *(f"m_{number}" for number in range(len(symbols)))]
    return size_symbol(next(name for name in names if name not in symbols))


@dataclass(frozen=True)
class Call:
    """A form with its arguments, which have been checked against its signature."""

    name: str
    arguments: tuple[Argument, ...]

    def __str__(self) -> str:
        words = list(map(_spelled, self.arguments))
        if self.name == BOTH:
            return " & ".join(words)
        if self.name == "constant_mean" and len(words) == 2:
            words[1] = f"blocks={words[1]}"
        if self.name == RUNS:
            return f"separate([{', '.join(words)}])"
        return f"{self.title}({', '.join(words)})"

    @property
    def title(self) -> str:
        """The form's name as it is written."""
        return self.name.removesuffix(YIELDS)

    @property
    def structures(self) -> list["Call"]:
        return [argument for argument in self.arguments if isinstance(argument, Call)]

    @property
    def sizes(self) -> list[Size]:
        """The arguments that are single sizes."""
        return [argument for argument in self.arguments if isinstance(argument, int | sympy.Expr)]

    @property
    def texts(self) -> list[str]:
        return [str(argument) for argument in self.arguments if isinstance(argument, str | Numbered)]

    def walk(self) -> Iterator["Call"]:
        """This call and all inside it."""
        yield self
        for structure in self.structures:
            yield from structure.walk()

    def has(self, form: str) -> bool:
        """Whether this form occurs in it."""
        return any(call.name == form for call in self.walk())

    @property
    def core(self) -> "Call":
        """What is said of the covariance matrix, without what is said of samples and means."""
        if self.name in WRAPPERS:
            return self.structures[0].core
        return self

    @property
    def cores(self) -> list["Call"]:
        """The core for each sample, if it states a number of them."""
        if self.name == RUNS:
            return [core for member in self.structures for core in member.cores]
        if self.has_own_variances:
            return self.structures[0].cores
        if self.name not in WRAPPERS:
            return [self]
        is_of_samples = self.name in ("common", "separate") and is_number(self.sizes[0])
        return self.structures[0].cores * (self.sizes[0] if is_of_samples else 1)

    @property
    def has_own_variances(self) -> bool:
        """Whether it is heterogeneous(common(…)): samples with one correlation matrix."""
        return self.name == HETEROGENEOUS and self.structures[0].name == "common"

    def with_core(self, core: "Call") -> "Call":
        """What this call says of samples and means, around another structure."""
        if self.name not in WRAPPERS:
            return core
        return replace(self, arguments=(self.structures[0].with_core(core), *self.arguments[1:]))

    def with_structures(self, change: Callable[["Call"], "Call"]) -> "Call":
        """The call with each argument that is a structure changed."""
        return Call(
            self.name, tuple(change(each) if isinstance(each, Call) else each for each in self.arguments)
        )

    def all_sizes(self, signatures: Mapping[str, Signature]) -> Iterator[tuple[Size, str]]:
        """Each size in it, with the kind of parameter that it fills. The entries of a list are "size"s."""
        for call in self.walk():
            for kind, argument in zip(_kinds(signatures[call.name]), call.arguments, strict=False):
                if kind == "sizes" and isinstance(argument, tuple):
                    yield from ((entry, "size") for entry in argument)
                elif isinstance(argument, int | sympy.Expr):
                    yield argument, kind

    def symbols(self, signatures: Mapping[str, Signature]) -> dict[str, str]:
        """The name of each symbol, with the kind of parameter that it first fills."""
        found: dict[str, str] = {}
        for size, kind in self.all_sizes(signatures):
            if isinstance(size, int):
                continue
            for name in sorted(map(str, size.free_symbols)):
                first_kind = found.setdefault(name, kind)
                if (first_kind == "sizes") != (kind == "sizes"):
                    raise HypalgebraError(f"{name} stands both for one size and for a list of sizes")
        return found

    def subs(self, values: SizeValues) -> "Call":
        """The call with values for its symbols, by name. It is not checked again."""
        return Call(self.name, tuple(_filled(argument, values) for argument in self.arguments))


def both(first: Call, second: Call) -> Call:
    """S & T, with what the two say of the samples and the means around it, as that must be."""
    wrappers = [part for call in (first, second) for part in _wrappers(call)]
    names = {wrapper.name for wrapper in wrappers}
    call = first.core if first.core == second.core else Call(BOTH, (first.core, second.core))
    if not names <= set(_MERGEABLE):
        if GIVEN in names or (_wrappers(first) and _wrappers(second)):
            raise HypalgebraError(
                "write what is said of the samples, the means and given variables around S & T"
            )
        return (first if _wrappers(first) else second).with_core(call)

    samples = {wrapper.sizes[0] for wrapper in wrappers if wrapper.name in ("common", "separate")}
    if len(samples) > 1:
        raise HypalgebraError(
            f"the two hypotheses differ in their numbers of samples: {listing(sorted(map(str, samples)))}"
        )
    if samples:
        call = Call("common" if "common" in names else "separate", (call, *samples))
    if "zero_mean" in names:
        return Call("zero_mean", (call,))
    if "constant_mean" in names:
        blocks = [wrapper.sizes for wrapper in wrappers if wrapper.name == "constant_mean"]
        call = Call("constant_mean", (call, *_finest_blocks(blocks)))
    if "equal_means" in names:
        call = Call("equal_means", (call,))
    return call


def _wrappers(call: Call) -> list[Call]:
    if call.name not in WRAPPERS:
        return []
    return [call, *_wrappers(call.structures[0])]


def _finest_blocks(given: list[list[Size]]) -> list[Size]:
    """A mean with a equal blocks, and with b, has lcm(a, b). With no number each variable is a block."""
    if [] in given:
        return []
    counts = {sizes[0] for sizes in given}
    if len(counts) == 1:
        return list(counts)
    if not is_number(*counts):
        raise HypalgebraError("two constant means with different numbers of blocks need those as numbers")
    return [math.lcm(*counts)]


def _filled(argument: Argument, values: SizeValues) -> Argument:
    if isinstance(argument, Call):
        return argument.subs(values)
    if isinstance(argument, sympy.Symbol):
        return values.get(argument.name, argument)
    if isinstance(argument, sympy.Expr):
        return filled(argument, values)
    if isinstance(argument, tuple) and argument and not isinstance(argument[0], tuple | float):
        return cast(tuple[Size, ...], tuple(_filled(entry, values) for entry in argument))
    return argument


def _spelled(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_spelled, value))}]"
    if isinstance(value, str | Numbered):
        quote = '"' if "'" in str(value) else "'"
        return f"{quote}{value}{quote}"
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return str(value)


def _kinds(signature: Signature) -> Iterator[str]:
    """The kind of each argument in turn, without end if a parameter takes any number."""
    for name, kind in signature.items():
        yield kind
        while name.startswith("*"):
            yield kind
