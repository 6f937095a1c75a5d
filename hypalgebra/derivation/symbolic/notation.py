"""Λ in terms of blocks of the sample covariance matrix, and what each block is."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import sympy

from ...errors import listing
from ...hypotheses.sizes import ELL, is_number, quotient, same
from ...hypotheses.spaces.space import Family, Space
from ...language.words import runs, size_text
from ..sampling import Block, Sampling
from .rewriting import collected
from .symbols import COMPONENT, COPY, SAMPLE, Range, det, product_over, tr

# The letter for each way to centre, pooled over the samples and within one.
_CENTRES = {
    "own": ("A", "S", "about the sample mean"),
    "shared": ("T", "T", "about the mean of all samples"),
    "zero": ("Z", "Y", "about zero"),
    "constant": ("C", "D", "about the fitted constant mean"),
    "shared constant": ("E", "E", "about the constant mean fitted to all samples"),
}
_FIELDS = {1: "real", 2: "complex Hermitian", 4: "quaternion Hermitian"}


class Notation:
    """Numbers the blocks in the order of `blocks`.

    `parts` is 1 for real, 2 for complex, 4 for quaternion data.
    """

    def __init__(
        self, blocks: Sequence[Block], aliases: Mapping[Family, Family], null: Space, parts: int
    ) -> None:
        self._aliases, self._null, self._parts = aliases, null, parts
        self._numbers: dict[Family, int] = {}
        self._described: dict[tuple[str, int], Block] = {}
        self._letters: dict[str, tuple[bool, str]] = {}
        for block in blocks:
            self._letters[self._letter(block)] = block.separate, _CENTRES[_centre(block)][2]
            for number in self._label(block.family)[0][:1]:
                self._described.setdefault((self._letter(block), number), block)

    def statistic(self, wide: Sequence[Block], narrow: Sequence[Block], sampling: Sampling) -> sympy.Expr:
        """∏_wide |estimate|^(w/2) / ∏_narrow |estimate|^(w/2)."""
        factors = []
        for side, blocks in ((1, wide), (-1, narrow)):
            for block in blocks:
                estimate, ranges = self._determinant(block)
                power = side * block.family.sign * block.weight(sampling) / 2
                factors.append(product_over(estimate**power, [*block.ranges(sampling.samples), *ranges]))
        return collected(sympy.Mul(*factors))

    def _copies(self, family: Family) -> Any:
        return quotient(family.multiplicity, self._parts)

    def _is_plain(self, family: Family) -> bool:
        return family.rank == 1 or family.kind == self._parts

    def _label(self, family: Family) -> tuple[list[Any], list[Range]]:
        """The subscripts of a family's components, and their ranges."""
        whole = family.count == 1 and family.length is None and same(family.size, self._null.dimension)
        if whole and self._is_plain(family) and (family.rank == 1 or self._copies(family) == 1):
            return [], []
        latest = family
        copies: list[Range] = []
        while True:
            parent = latest.copies_of
            if parent and not copies and self._copies(family) == 1 and same(family.size, latest.size):
                latest, copies = parent, [(COPY, 1, self._copies(parent))]
            elif latest in self._aliases and not copies:
                latest = self._aliases[latest]
            else:
                break
        ranges = ([] if latest.count == 1 else [(COMPONENT, 1, latest.count)]) + copies
        number = self._numbers.setdefault(self._latest(latest), len(self._numbers) + 1)
        return [number, *([] if latest.length is None else [ELL]), *(span[0] for span in ranges)], ranges

    def _latest(self, family: Family) -> Family:
        while family in self._aliases and not self._aliases[family].copies_of:
            family = self._aliases[family]
        return family

    def _letter(self, block: Block) -> str:
        return _CENTRES[_centre(block)][block.separate]

    def _symbol(self, block: Block, subscripts: Sequence[Any]) -> sympy.Expr:
        subscripts = [*([SAMPLE] if block.separate else []), *subscripts]
        letter = self._letter(block)
        return sympy.IndexedBase(letter)[tuple(subscripts)] if subscripts else sympy.Symbol(letter)

    def _determinant(self, block: Block) -> tuple[sympy.Expr, list[Range]]:
        family = block.family
        subscripts, ranges = self._label(family)
        matrix, copies = self._symbol(block, subscripts), sympy.sympify(self._copies(family))
        if not self._is_plain(family):
            return det(sympy.Function(f"P_{family.kind}")(matrix)), ranges
        if copies == 1:
            return (matrix if family.rank == 1 else det(matrix)), ranges
        if family.rank == 1:
            return tr(matrix) / copies, ranges
        return det(sympy.Sum(self._symbol(block, [*subscripts, COPY]), (COPY, 1, copies)) / copies), ranges

    def legend(
        self, statistics: Sequence[sympy.Expr], sampling: Sampling
    ) -> Iterator[tuple[sympy.Expr, str]]:
        """Each symbol that occurs in these statistics, with its meaning."""
        divisor = "its degrees of freedom" if sampling.modified else "the number of observations"
        whitened = (
            "" if self._null.orthogonal else ", of variables whitened so that the null holds the identity"
        )
        for letter, (separate, centre) in self._letters.items():
            centre = centre if sampling.rank == 1 else "of the residuals from the design"
            kind = "" if self._parts == 1 else f"{_FIELDS[self._parts]} "
            whose = (
                "of sample g"
                if separate
                else "of the sample"
                if sampling.samples == 1
                else "pooled over the samples"
            )
            symbol = sympy.IndexedBase(letter)[SAMPLE] if separate else sympy.Symbol(letter)
            yield (
                symbol,
                f"the {kind}covariance matrix {whose}, {centre}, with {divisor} as divisor{whitened}",
            )
        used: dict[Any, bool] = {}
        for entry in (entry for statistic in statistics for entry in statistic.atoms(sympy.Indexed)):
            subscripts = [subscript for subscript in entry.indices if subscript != SAMPLE]
            if subscripts:
                key = str(entry.base), subscripts[0]
                used[key] = used.get(key, False) or entry.has(COPY)
        for (letter, number), block in self._described.items():
            if (letter, number) in used:
                family = self._latest(block.family.copies_of or block.family)
                yield (
                    self._symbol(block, self._label(family)[0] or [number]),
                    self._meaning(family, used[letter, number]),
                )
        for kind_number in sorted(
            {b.family.kind for b in self._described.values() if not self._is_plain(b.family)}
        ):
            field = _FIELDS.get(kind_number, "order-2")
            yield (
                sympy.Symbol(f"P_{kind_number}"),
                f"the projection of a block on its component, a {field} matrix",
            )

    def _meaning(self, family: Family, has_copies: bool) -> str:
        order = size_text(sympy.factor(quotient(family.size, self._parts)))
        place = self.place(family)
        if family.key[-1:] == ("rest",):
            text = f"the block of order {order} for the contrasts that have mean zero under the constraint"
        elif place and not place.startswith("combinations"):
            text = f"the diagonal block of order {order} for {place}"
        elif self._null.signed:
            text = (
                f"the diagonal block of order {order} for a "
                f"{'clique' if family.sign > 0 else 'separator'} of the graph"
            )
        else:
            text = f"a diagonal block of order {order} after the change of basis" + f", from {place}" * bool(
                place
            )
        if family.count != 1:
            text += f", for κ = 1, …, {size_text(family.count)}"
        if has_copies:
            text += (
                f"; a further subscript α picks one of its {size_text(self._copies(family))} diagonal blocks"
            )
        return text

    def place(self, family: Family) -> str:
        """Which variables a family lies in: component by component, if those are sets of variables."""
        if family.basis is None or not is_number(self._null.dimension):
            return ""
        sizes = np.abs(family.basis).max(axis=(2, 3))
        supports = (sizes > 1e-9 * sizes.max()).T
        own = (supports.sum(axis=1) == family.size).all()
        supports = supports if own else supports.any(axis=0, keepdims=True)
        sets = [(np.flatnonzero(s.reshape(self._parts, -1).any(axis=0)) + 1).tolist() for s in supports]
        noun = ("" if own else "combinations of ") + "variable" + "s" * (len(sets) > 1 or len(sets[0]) > 1)
        return f"{noun} {runs(sets[0]) if len(sets) == 1 else listing((f'{{{runs(s)}}}' for s in sets), 10)}"


def _centre(block: Block) -> str:
    if block.fitted == 0:
        return "zero"
    if same(block.fitted, block.family.multiplicity):
        return "shared" if block.shared else "own"
    return "shared constant" if block.shared else "constant"
