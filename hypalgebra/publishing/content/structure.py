"""The part of a report that shows a hypothesis: its matrix, and its change of basis."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import sympy

from ...errors import HypalgebraError, listing
from ...hypotheses import ELL, Family, Space, block_order, matrix_of_symbols, outer_space, recognised_number
from ...language import Structure, size_text, spelling_of
from ..document import Equation, Math, Node, Spelled, say
from ..math.dialects import TEXT
from ..math.typesetting import Kron, Typesetter

SIGMA = sympy.Symbol("Sigma")
_DOTS = sympy.symbols("cdots vdots ddots blank")
_LARGEST_SHOWN, _CORNER, _LARGEST_WRITTEN, _LARGEST_BASIS = 8, 5, 60, 6

_DIAGONALISED = Spelled("QᵀΣQ", r"Q^{\top} \Sigma Q", "Q^top Σ Q")
_INVERSE = Spelled("Σ⁻¹", r"\Sigma^{-1}", "Σ^(-1)")
_BASES = {
    "Helmert": "its first column is constant, and column j contrasts entry j with those before it",
    "Hartley": (
        "for order k, its columns are (cos + sin)(2πij/k) over the root of k, "
        "for i = 0, …, k − 1 and the frequencies j = 0, 1, −1, 2, −2, …"
    ),
    "two-level Helmert": (
        "its columns are the mean, the contrasts between groups, and the contrasts within each group"
    ),
}


def structure_nodes(
    structure: Structure, space: Space, example: tuple[dict[str, Any], Space] | None = None
) -> Iterator[Node]:
    """`example` is the same structure at small sizes, where its own are symbols."""
    yield say(sentence(structure.description))
    shown = space if space.concrete else example and example[1]
    columns = shown.basis if shown else None
    own_basis = (
        columns is not None
        and columns.shape[0] == columns.shape[1]
        and np.allclose(columns, np.eye(len(columns)))
    )
    if shown and (not own_basis or (space.concrete and space.dimension <= _LARGEST_SHOWN)):
        with suppress(HypalgebraError):
            yield from _matrix(shown, {} if space.concrete or not example else example[0])
    if space.signed:
        return
    if len(space.families) == 1 and space.families[0].count == 1 and space.families[0].multiplicity == 1:
        return
    if own_basis:
        yield say("The variables need no change of basis:")
    else:
        kind = "An orthogonal" if space.orthogonal else "A"
        yield say(
            f"{kind} matrix ",
            Math(sympy.Symbol("Q")),
            ", free of the unknown parameters, makes it block-diagonal:",
        )
    yield from _canonical(space, SIGMA if own_basis else _DIAGONALISED)
    if not own_basis:
        yield from _basis(structure, space)


def sentence(words: str) -> str:
    first = (
        words[:1].upper()
        if words[:2].isascii() and (words[1:2].isalpha() or words.startswith("a "))
        else words[:1]
    )
    return f"{first}{words[1:]}."


def _matrix(space: Space, sizes: dict[str, Any]) -> Iterator[Node]:
    order = 1 if space.signed or not space.orthogonal else block_order(space)
    outer = outer_space(space, order)
    if outer.dimension > _LARGEST_WRITTEN or (order > 1 and outer.dimension == 1):
        return
    matrix = matrix_of_symbols(
        outer, [sympy.Symbol(f"R_{number}") for number in range(outer.parameters)] if order > 1 else None
    )
    setter = Typesetter(TEXT)
    size = matrix.rows if matrix.rows <= _LARGEST_SHOWN else _CORNER
    while (
        size > 1 and sum(max(setter.width(entry) for entry in matrix[:size, n]) + 2 for n in range(size)) > 55
    ):
        size -= 1
    if size < matrix.rows:
        matrix = sympy.Matrix(
            [*([*row, _DOTS[0]] for row in matrix[:size, :size].tolist()), [*[_DOTS[1]] * size, _DOTS[2]]]
        )
    at = listing(f"{name} = {list(v) if isinstance(v, tuple) else v}" for name, v in sizes.items())
    blocks = " with symmetric blocks" + f" of order {order}" * (not sizes) if order > 1 else ""
    lead = f"For example, at {at}{',' * bool(blocks)}{blocks}:" if sizes else f"As a matrix{blocks}:"
    yield say(lead)
    yield Equation(_INVERSE if space.signed else SIGMA, matrix)


def _canonical(space: Space, left: Any) -> Iterator[Node]:
    entries: list[Any] = []
    notes = []
    for number, family in enumerate(space.families, 1):
        if family.length is not None:
            ends = [
                _block(family, f"{number},{end}" if len(space.families) > 1 else str(end), end)
                for end in (1, family.length)
            ]
        else:
            ends = (
                [_block(family, f"{number},{end}", None) for end in (1, "kappa")]
                if family.count != 1
                else [_block(family, str(number), None)]
            )
        entries += ends if len(ends) == 1 else [ends[0], _DOTS[2], *ends[1:] * (family.length is not None)]
        notes.append(_note(family, number if family.length is None or len(space.families) > 1 else None))
    if len(entries) > _LARGEST_SHOWN - 1:
        entries = [*entries[:3], *[_DOTS[2]] * (entries[2] != _DOTS[2]), entries[-1]]
    rows = [
        [entry if row == column else _DOTS[3] for column in range(len(entries))]
        for row, entry in enumerate(entries)
    ]
    yield Equation(left, sympy.Matrix(rows) if len(entries) > 1 else entries[0])
    if all(family.rank == 1 and family.count == 1 for family in space.families):
        yield say("Each λ is an unknown variance.")
        return
    notes = notes if len(notes) < 7 else [*notes[:5], ["…"], notes[-1]]
    yield say("Here ", *(part for n, note in enumerate(notes) for part in ["; "] * bool(n) + note), ".")


def _block(family: Family, label: str, position: Any) -> Any:
    unknown = sympy.Symbol(f"{'lambda' if family.rank == 1 else 'Delta'}_{label}")
    copies = sympy.sympify(family.multiplicity).xreplace({ELL: sympy.sympify(position)} if position else {})
    if copies == 1 or family.kind > 1:
        return unknown
    identity = sympy.IndexedBase("I")[copies]
    return unknown * identity if family.rank == 1 else Kron(identity, unknown)


def _note(family: Family, number: int | None) -> list[Any]:
    subscripts = (
        [str(number)] * (number is not None)
        + ["ell"] * (family.length is not None)
        + ["kappa"] * (family.count != 1)
    )
    name = Math(sympy.Symbol(f"{'lambda' if family.rank == 1 else 'Delta'}_{','.join(subscripts)}"))
    kind = {1: "symmetric", 2: "complex Hermitian", 4: "quaternion Hermitian"}.get(
        family.kind, f"d = {family.kind}"
    )
    what = "a variance" if family.rank == 1 else f"a {kind} matrix of order {size_text(family.rank)}"
    what += f", written as a real one of order {size_text(family.size)}" if family.kind > 1 else ""
    return [name, f" is {what}" + (f", for κ = 1, …, {size_text(family.count)}" if family.count != 1 else "")]


def _basis(structure: Structure, space: Space) -> Iterator[Node]:
    spelling = spelling_of(structure)
    calls = [spelling.recognised.get(call, call) for call in spelling.call.walk()]
    entries = [spelling.catalog.structures.get(call.name) for call in calls]
    for name in dict.fromkeys(entry.basis for entry in entries if entry and entry.basis):
        yield say(
            Math(sympy.Symbol("Q")),
            f" is built from the {name} basis" + (f": {_BASES[name]}." if name in _BASES else "."),
        )
    if space.concrete:
        order = block_order(space)
        outer = outer_space(space, order)
        if outer.dimension <= _LARGEST_BASIS:
            exact = sympy.Matrix(
                [[recognised_number(x) if abs(x) > 1e-12 else 0 for x in row] for row in outer.basis.tolist()]
            )
            if order > 1:
                yield say("It is ", Math(Kron(sympy.Symbol("U"), sympy.IndexedBase("I")[order])), ", with")
            yield Equation(sympy.Symbol("U" if order > 1 else "Q"), exact)
