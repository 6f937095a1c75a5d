"""The block-diagonal form of a structure, and what each of its unknowns is.

A component of rank 1 with μ copies is λ·I_μ, and one of a higher rank is I_μ ⊗ Δ. The subscripts of
an unknown are the number of its family, the place ℓ in a symbolic list, and the component κ.
"""

from collections.abc import Iterator, Sequence

import sympy

from ...derivation import when_present
from ...hypotheses import ELL, Family, Size, Space
from ...language import size_text
from ..document import Equation, Inline, Math, Node, Spelled, say
from ..math.vocabulary import Kron
from .wording import joined

# The typesetter knows these by their names.
DIAGONAL_DOTS = sympy.Symbol("ddots")
_BLANK = sympy.Symbol("blank")

# Of a longer list only the first ones and the last are shown.
_MOST_BLOCKS, _FIRST_BLOCKS = 7, 3
_MOST_MEANINGS, _FIRST_MEANINGS = 6, 5

# By d, the number of real numbers in an entry off the diagonal.
_KINDS = {1: "symmetric", 2: "complex Hermitian", 4: "quaternion Hermitian"}


def canonical_form(space: Space, left: sympy.Expr | Spelled) -> Iterator[Node]:
    """The equation that gives `left` as a block-diagonal matrix, and a sentence on its unknowns."""
    diagonal: list[sympy.Expr] = []
    meanings: list[Sequence[Inline]] = []
    for number, family in enumerate(space.families, 1):
        is_lone_list = family.length is not None and len(space.families) == 1
        subscripts = [] if is_lone_list else [str(number)]
        diagonal += _blocks(family, subscripts)
        meanings.append(_meaning(family, subscripts))

    yield Equation(left, _block_diagonal(diagonal))
    if all(family.rank == 1 and family.count == 1 for family in space.families):
        yield say(
            "Each " if len(diagonal) > 1 else "Its ",
            Math(sympy.Symbol("lambda")),
            " is an unknown variance.",
        )
        return
    if len(meanings) > _MOST_MEANINGS:
        meanings = [*meanings[:_FIRST_MEANINGS], ["…"], meanings[-1]]
    yield say("Here ", *joined(meanings), ".")


def _blocks(family: Family, subscripts: list[str]) -> list[sympy.Expr]:
    """What stands for a family on the diagonal: the ends of a list, or its first component."""
    if family.length is not None:
        first = _block(family, [*subscripts, "1"], place=1)
        last = _block(family, [*subscripts, str(family.length)], place=family.length)
        return [first, DIAGONAL_DOTS, last]
    if when_present(family.count)[0] != 1:
        return [_block(family, [*subscripts, "1"]), DIAGONAL_DOTS]
    return [_block(family, subscripts)]


def _block(family: Family, subscripts: list[str], place: Size = ELL) -> sympy.Expr:
    """One component with its copies, at this place in a symbolic list."""
    unknown = _unknown(family, subscripts)
    copies = sympy.sympify(family.multiplicity).xreplace({ELL: sympy.sympify(place)})
    copies = sympy.cancel(copies / _in_real_form(family))
    if copies == 1:
        return unknown
    identity = sympy.IndexedBase("I")[copies]
    if family.rank == 1:
        return unknown * identity
    return Kron(identity, unknown)


def _in_real_form(family: Family) -> Size:
    """How many of its μ copies one Hermitian matrix takes up when it is written as a real one."""
    return family.kind if family.kind in _KINDS else family.multiplicity


def _unknown(family: Family, subscripts: list[str]) -> sympy.Symbol:
    letter = "lambda" if family.rank == 1 else "Delta"
    return sympy.Symbol(f"{letter}_{','.join(subscripts)}")


def _block_diagonal(blocks: list[sympy.Expr]) -> sympy.Expr | sympy.Matrix:
    if len(blocks) == 1:
        return blocks[0]
    if len(blocks) > _MOST_BLOCKS:
        first = blocks[:_FIRST_BLOCKS]
        if first[-1] != DIAGONAL_DOTS:
            first.append(DIAGONAL_DOTS)
        blocks = [*first, blocks[-1]]
    rows = [[_BLANK] * len(blocks) for _ in blocks]
    for place, block in enumerate(blocks):
        rows[place][place] = block
    return sympy.Matrix(rows)


def _meaning(family: Family, subscripts: list[str]) -> list[Inline]:
    """A clause such as "Δ_2 is a symmetric matrix of order 3"."""
    if family.rank == 1:
        words = " is a variance"
    else:
        kind = _KINDS.get(family.kind, f"d = {family.kind}")
        words = f" is a {kind} matrix of order {size_text(family.rank)}"
    if family.kind > 1:
        words += f", written as a real one of order {size_text(family.rank * _in_real_form(family))}"

    indices = []
    if family.length is not None:
        indices.append("ell")
    count, condition = when_present(family.count)
    if count != 1:
        indices.append("kappa")
        words += f", for κ = 1, …, {size_text(count)}"
    if condition:
        words += f", which is there {''.join(map(size_text, condition))}"
    return [Math(_unknown(family, subscripts + indices)), words]
