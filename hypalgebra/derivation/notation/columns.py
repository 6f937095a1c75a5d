"""Matrices of columns, as a paper writes them: parts of standard matrices, and products of those."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from ...hypotheses import Size, same, switched, tidy
from ...language import size_text


class Name(NamedTuple):
    """A matrix in a sentence, such as H_k."""

    letter: str
    subscripts: tuple[Size, ...] = ()

    @property
    def symbol(self) -> sympy.Expr:
        if not self.subscripts:
            return sympy.Symbol(self.letter)
        return _indexed(self.letter, self.subscripts)

    def __str__(self) -> str:
        below = ",".join(map(size_text, self.subscripts))
        if not below:
            return self.letter
        return f"{self.letter}_{below}" if below.isalnum() else f"{self.letter}_{{{below}}}"


@lru_cache(maxsize=4096)  # sympy is slow to make one, and each block is named several times.
def _indexed(letter: str, subscripts: tuple[Size, ...]) -> sympy.Indexed:
    return _base(letter)[subscripts]


@cache
def _base(letter: str) -> sympy.IndexedBase:
    return sympy.IndexedBase(letter)


# Words, with sizes and matrices among them that a report typesets.
Phrase: TypeAlias = tuple[str | Size | Name, ...]


def when_present(count: Size) -> tuple[Size, Phrase]:
    """What a count such as (k + 1) mod 2 is unless it is 0, and the words "if k is even"."""
    number, switch = switched(count)
    condition: Phrase = ()
    for remainder in sympy.Mul.make_args(switch) if switch != 1 else ():
        constant, size = remainder.args[0].as_coeff_Add()
        condition += (" and " if condition else "if ", size, " is even" if constant % 2 else " is odd")
    return number, condition


def from_to(index: sympy.Symbol, first: Size, last: Size) -> Phrase:
    """Such as "α = 1, …, k", or "α = 1, 2"."""
    between = ", " if last - first == 1 else ", …, "
    return index, " = ", sympy.sympify(first), between, sympy.sympify(last)


def in_words(phrase: Phrase) -> str:
    return "".join(map(size_text, phrase))


@dataclass(frozen=True, eq=False)
class Basis:
    """I, H (Helmert), F (Hartley), G (two-level Helmert), or a U that is given by its `entries`."""

    letter: str
    width: Size
    subscripts: tuple[Size, ...] = ()
    entries: np.ndarray | None = None


def standard(letter: str, order: Size) -> Basis:
    return Basis(letter, order, (order,))


class Chosen(NamedTuple):
    """Neighbouring columns of a basis, counted from 1."""

    basis: Basis
    first: Size
    last: Size

    @property
    def is_all(self) -> bool:
        return same(self.first, 1) and same(self.last, self.basis.width)


class KronColumns(NamedTuple):
    factors: tuple["Columns", ...]


class Times(NamedTuple):
    left: Chosen
    right: "Columns"


Columns: TypeAlias = Chosen | KronColumns | Times


def chosen(basis: Basis, before: Size, width: Size) -> Chosen:
    """The `width` columns that follow the first `before`."""
    return Chosen(basis, tidy(before + 1), tidy(before + width))


def _is_of_identity(columns: Columns) -> bool:
    return isinstance(columns, Chosen) and columns.basis.letter == "I"


def kron(*factors: Columns) -> Columns:
    """The Kronecker product. Columns of I, times a whole I, are neighbouring columns of a larger one."""
    kept: list[Columns] = []
    for factor in factors:
        last = kept[-1] if kept else None
        if not (
            isinstance(last, Chosen)
            and isinstance(factor, Chosen)
            and _is_of_identity(last)
            and _is_of_identity(factor)
        ):
            kept.append(factor)
        elif factor.is_all or same(last.first, last.last):
            order = factor.basis.width
            first, end = (last.first - 1) * order + factor.first, (last.last - 1) * order + factor.last
            kept[-1] = Chosen(standard("I", tidy(last.basis.width * order)), tidy(first), tidy(end))
        else:
            kept.append(factor)
    return kept[0] if len(kept) == 1 else KronColumns(tuple(kept))


def times(left: Chosen, right: Columns) -> Columns:
    """The matrix product. Columns of I on the right only choose."""
    if isinstance(right, Chosen) and _is_of_identity(right):
        return chosen(left.basis, left.first + right.first - 2, right.last - right.first + 1)
    if _is_of_identity(left) and left.is_all:
        return right
    return Times(left, right)


def parts_in(columns: Columns) -> Iterator[Chosen]:
    if isinstance(columns, Chosen):
        yield columns
        return
    for factor in columns.factors if isinstance(columns, KronColumns) else columns:
        yield from parts_in(factor)


def phrase_of(columns: Columns, names: dict[Basis, Name]) -> Phrase:
    """`names` has that of each basis in them."""

    def operand(part: Columns) -> Phrase:
        if isinstance(part, Chosen) and part.is_all:
            return phrase_of(part, names)
        return ("(", *phrase_of(part, names), ")")

    if isinstance(columns, Times):
        return (*operand(columns.left), "·", *operand(columns.right))
    if isinstance(columns, KronColumns):
        first, *others = map(operand, columns.factors)
        return sum(((" ⊗ ", *other) for other in others), first)
    name = names[columns.basis]
    if columns.is_all:
        return (name,)
    return (*numbered("column", columns), " of ", name)


def numbered(noun: str, columns: Chosen) -> Phrase:
    """Such as "column 3", or "variables 2 to p"."""
    if same(columns.first, columns.last):
        return f"{noun} ", sympy.sympify(columns.first)
    return f"{noun}s ", sympy.sympify(columns.first), " to ", sympy.sympify(columns.last)
