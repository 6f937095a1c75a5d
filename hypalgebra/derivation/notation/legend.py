"""What each matrix in a statistic is, so fully that the statistic can be computed from data."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy

from ...hypotheses import (
    SAMPLE,
    Family,
    Sampling,
    Size,
    Term,
    is_number,
    quotient,
    recognised_number,
    same,
    switched,
    tidy,
    units,
)
from ...language import runs, size_text
from ..symbolic import COMPONENT, COPY, at_parities, cases_of, rounded_symbols
from .block_columns import BlockColumns
from .blocks import CovarianceBlock, Notation
from .centring import MEAN, Centring
from .columns import (
    Basis,
    Chosen,
    Columns,
    Name,
    Phrase,
    from_to,
    numbered,
    parts_in,
    phrase_of,
    when_present,
)
from .from_labels import copies_around_units

_FIELDS = {2: "complex Hermitian", 4: "quaternion Hermitian"}
_MOST_EXACT_ENTRIES = 2_000
_ROUNDING = 1e-12
_ORDER, _WITHIN, _OTHER_COPY = sympy.symbols("nu mu beta")
_PART = sympy.Symbol("u")
_H, _INNER_H = Name("H", (_ORDER,)), Name("H", (_WITHIN,))
_BLOCK = Name("B", (COPY, _OTHER_COPY))

_STANDARD: dict[str, tuple[Name, Phrase]] = {
    "H": (
        _H,
        (
            "Helmert's matrix of order ν: its first column is (1, …, 1)/√ν, and its column j has j − 1 ones, "
            "then 1 − j, then zeros, all over √(j·(j − 1))",
        ),
    ),
    "F": (
        Name("F", (_ORDER,)),
        (
            "Hartley's matrix of order ν: its columns are (cos + sin)(2πij/ν)/√ν, down i = 0, …, ν − 1, "
            "for the frequencies j = 0, 1, −1, 2, −2, … in turn",
        ),
    ),
    "G": (
        Name("G", (_ORDER, _WITHIN)),
        (
            "the columns of ", _H, " ⊗ (column 1 of ", _INNER_H, "), and then those of ",
            Name("I", (_ORDER,)), " ⊗ (columns 2 to μ of ", _INNER_H, ")",
        ),
    ),
}  # fmt: skip


class Entry(NamedTuple):
    """`is_needed` unless it is a block of which the statistics have only the copies."""

    symbol: sympy.Expr
    meaning: Phrase
    is_needed: bool = True


def legend_of(notation: Notation, statistics: Sequence[sympy.Expr], sampling: Sampling) -> list[Entry]:
    """The covariance matrices, the blocks in these statistics, and the matrices that define the blocks."""
    legend = _Legend(notation, sampling, constant_from="H")
    entries = legend.entries(statistics)
    if "F" in legend.letters and not legend.has_contrasts:  # One standard matrix is less to read than two.
        return _Legend(notation, sampling, constant_from="F").entries(statistics)
    return entries


class _Legend:
    """Both H and F begin with the constant column. `constant_from` says which is named for it."""

    def __init__(self, notation: Notation, sampling: Sampling, constant_from: str) -> None:
        self._constant_from = constant_from
        self.has_contrasts = False
        self._notation, self._sampling = notation, sampling
        self._block_columns = BlockColumns(notation.parts, notation.whitener, notation.null.orthogonal)
        self._given: dict[Basis, Name] = {}  # the bases that have only their entries
        self.letters: set[str] = set()
        self._projected: set[int] = set()

    def entries(self, statistics: Sequence[sympy.Expr]) -> list[Entry]:
        entries = [Entry(name.symbol, self._of_matrix(name)) for name in self._notation.matrices]
        used = _blocks_in(statistics)
        for block in self._notation.blocks:
            forms = used.get((block.matrix.letter, block.indices[0]))
            if forms is not None:
                entries += self._of_block(block, forms)
        entries += [
            Entry(sympy.Symbol(f"P_{kind}"), _of_projection(kind)) for kind in sorted(self._projected)
        ]
        if "G" in self.letters:
            self.letters.add("H")
        entries += [
            Entry(name.symbol, meaning)
            for letter, (name, meaning) in _STANDARD.items()
            if letter in self.letters
        ]
        return entries + [
            Entry(name.symbol, _of_entries(basis.entries)) for basis, name in self._given.items()
        ]

    def _of_matrix(self, name: Name) -> Phrase:
        term, centring = self._notation.matrices[name]
        parts, whose = self._notation.parts, self._whose(term)
        is_pooled = not term.rows.separate and 1 not in (self._sampling.samples, len(term.rows.samples or ()))
        matrix = "covariance matrix" if parts == 1 else f"{_FIELDS[parts]} covariance matrix"
        meaning: Phrase = (f"the {matrix} {whose}, ", *self._centre(term, centring, is_pooled))
        meaning += (", with ", *self._divisor(term, is_pooled), " as divisor")
        meaning += self._rows_and_regressors(term) + self._contrasts() + self._whitening()
        if parts == 4:
            meaning += (
                "; it averages x·x* over columns x of quaternions, "
                "and a determinant is the fourth root of that of the real form",
            )
        return meaning

    def _whose(self, term: Term) -> str:
        listed, samples = term.rows.samples or (), self._sampling.samples
        if term.rows.separate:
            return "of sample g"
        if samples == 1:
            return "of the sample"
        if not listed or len(listed) == samples:
            return "pooled over the samples"
        numbers = runs([sample + 1 for sample in listed])
        return f"of sample {numbers}" if len(listed) == 1 else f"pooled over the samples {numbers}"

    def _centre(self, term: Term, centring: Centring, is_pooled: bool) -> Phrase:
        rank = self._sampling.rank
        if rank != 1 and term.regressors.effect == 0:
            return ("about zero" if rank == 0 else "of the residuals from the design",)
        mean = "each sample's own mean" if is_pooled else MEAN
        words = tuple(mean if part is MEAN else part for part in centring.words)
        if term.regressors.centre:
            return *words, f" ({', '.join(_numbers(self._known_mean(term)))})"
        if centring.columns is None:
            return words
        return *words, self._name_of(Basis("U", len(centring.columns), entries=centring.columns))

    def _known_mean(self, term: Term) -> np.ndarray:
        """The known mean of the whitened rows. Given variables are taken about zero."""
        mean, whitener = np.pad(term.regressors.centre, (0, term.regressors.given)), self._notation.whitener
        if whitener is not None:
            order = len(whitener) // self._notation.parts
            mean[:order] = mean[:order] @ whitener[:order, :order]
        return mean

    def _divisor(self, term: Term, is_pooled: bool) -> Phrase:
        """The divisor, which is the weight of one copy: in words where those serve, and else as a formula."""
        has_own_weight = term.weighting is None or term.weight(self._sampling) == term.freedom(self._sampling)
        is_in_some_copies = not same(term.regressors.fitted, term.family.multiplicity)
        if len(term.rows.stages) == 1 and not self._sampling.modified:
            return (f"the {'total ' * is_pooled}number of observations",)
        if (
            len(term.rows.stages) == 1
            and has_own_weight
            and term.regressors.given == 0
            and not is_in_some_copies
        ):
            return ("its degrees of freedom",)
        return (sympy.factor(term.weight(self._sampling) / term.family.multiplicity),)

    def _contrasts(self) -> Phrase:
        columns = self._notation.columns_of_contrasts
        if columns == 0:
            return ()
        self.letters.add("H")
        return (
            ", where the variables are each row of the data times columns 2 to ",
            columns,
            " of ",
            Name("H", (columns,)),
        )

    def _whitening(self) -> Phrase:
        whitener = self._notation.whitener
        if whitener is not None:
            order = len(whitener) // self._notation.parts
            basis = Basis("U", order, entries=whitener[:order, :order])
            return ", after each row of data is multiplied by ", self._name_of(basis)
        if not self._notation.null.orthogonal:
            return (", of variables whitened so that the null holds the identity",)
        return ()

    def _rows_and_regressors(self, term: Term) -> Phrase:
        if term.regressors.given != 0:
            return (
                ", of the residuals of the first variables from their regression on the last ",
                term.regressors.given,
            )
        stages = self._notation.stages
        if len(term.rows.stages) > 1:
            return (", each entry in the rows that have its variables",)
        if stages:
            observed = [number for number, stage in enumerate(stages, 1) if stage <= term.rows.stages[0]]
            noun = "variable" if len(observed) == 1 else "the variables"
            return (f", in the rows that have {noun} {runs(observed)}",)
        return ()

    def _name_of(self, basis: Basis) -> Name:
        """Bases with the same entries have one name."""
        assert basis.entries is not None
        for other, name in list(self._given.items()):
            if other.entries is not None and np.array_equal(other.entries, basis.entries):
                return name
        return self._given.setdefault(basis, Name("U", (len(self._given) + 1,)))

    def _of_block(self, block: CovarianceBlock, forms: set[bool]) -> list[Entry]:
        """`forms` has True if a statistic has its copies, and False if one has it whole."""
        family = block.family
        is_projected = not self._notation.is_of_the_field(family)
        copies = self._notation.copies(block.with_copies)
        places: Phrase = ()
        if family.length is not None:
            places += (", for ℓ = 1, …, ", family.length)
        count, _ = switched(family.count)
        if count != 1:
            places += (", for ", *from_to(COMPONENT, 1, count))

        name = Name(block.matrix.letter, (*block.matrix.subscripts, *block.indices))
        order = sympy.sympify(quotient(family.size, self._notation.parts))
        if not is_number(order):
            order = sympy.factor(order)
        if is_projected:
            self._projected.add(family.kind)
            return [Entry(name.symbol, _where((*self._of_projected(block, order), *places), family))]
        whole = (*self._cut_out(block, order, self._block_columns.columns(block, None)), *places)
        entries = [Entry(name.symbol, _where(whole, family), is_needed=False in forms)]
        if True in forms:
            copy = self._cut_out(block, block.with_copies.rank, self._block_columns.columns(block, COPY))
            one_copy = name._replace(subscripts=(*name.subscripts, COPY))
            places += (" and" if places else ", for", " ", *from_to(COPY, 1, copies))
            entries.append(Entry(one_copy.symbol, _where((*copy, *places), family)))
        return entries

    def _cut_out(self, block: CovarianceBlock, order: Size, columns: Columns | None) -> Phrase:
        if columns is None:
            return _left_open(order)
        if isinstance(columns, Chosen) and columns.basis.letter == "I":
            return "the block of ", block.matrix, " for ", *numbered("variable", columns)
        sets = _sets_of_variables(columns, block.family)
        if sets:
            return "the block of ", block.matrix, f" for the variables {sets}"
        return Name("V"), "ᵀ", block.matrix, Name("V"), ", where ", Name("V"), " is ", *self._phrase(columns)

    def _phrase(self, columns: Columns) -> Phrase:
        names = {}
        for part in parts_in(columns):
            basis = part.basis
            if basis.entries is not None:
                names[basis] = self._name_of(basis)
            elif basis.letter == "H" and part.last == 1:
                names[basis] = Name(self._constant_from, basis.subscripts)
            else:
                names[basis] = Name(basis.letter, basis.subscripts)
                self.has_contrasts |= basis.letter in "HG"
            self.letters.add(names[basis].letter)
        return phrase_of(columns, names)

    def _of_projected(self, block: CovarianceBlock, order: Size) -> Phrase:
        family = block.family
        columns = self._block_columns.columns(block, COPY)
        of_units = self._of_units(family)
        if columns is None or of_units is None:
            return _left_open(order)
        left, right = Name("V", (COPY,)), Name("V", (_OTHER_COPY,))
        shape = ("the matrix B of ", family.multiplicity, " × ", family.multiplicity, " blocks ")
        blocks = (_BLOCK, " = ", left, "ᵀ", block.matrix, right, ", where ", left, " is ")
        return (*shape, *blocks, *self._phrase(columns), "; its units are ", *of_units)

    def _of_units(self, family: Family) -> Phrase | None:
        """J_1, …, each as a matrix in numbers, between identities where the copies are symbols."""
        matrices = family.units
        around: tuple[Size, Size] | None = (1, 1)
        if matrices is None:
            if family.multiplicity != family.kind:
                label = self._block_columns.label(family)
                around = None if label is None else copies_around_units(label)
            matrices = units(family.kind)
        if around is None:
            return None
        before: Phrase = () if around[0] == 1 else (Name("I", (around[0],)), " ⊗ ")
        after: Phrase = () if around[1] == 1 else (" ⊗ ", Name("I", (around[1],)))
        phrase: Phrase = ()
        for number, unit in enumerate(matrices[1:], 1):
            rows = "; ".join(" ".join(_numbers(row)) for row in unit)
            phrase += (", " if phrase else "", Name("J", (number,)), " = ", *before, f"[{rows}]", *after)
        return phrase


def _where(meaning: Phrase, family: Family) -> Phrase:
    """The meaning of a block, with the condition on parities under which it exists, if it has one."""
    count, switch = switched(family.count)
    if switch == 1:
        return meaning
    parities = [case for case in cases_of(rounded_symbols(switch)) if at_parities(switch, case) != 0]
    values = {COMPONENT: sympy.S.One} if count == 1 else {}

    def simplified(part: str | Size | Name) -> str | Size | Name:
        if not isinstance(part, sympy.Expr):
            return part
        part = part.xreplace(values)
        return tidy(at_parities(part, parities[0]) if len(parities) == 1 else part)

    return (*map(simplified, meaning), ", ", *when_present(family.count)[1])


def _left_open(order: Size) -> Phrase:
    return (
        "a diagonal block of order ",
        order,
        " after a change of basis; derive with numbers for the sizes to get its columns",
    )


def _of_projection(kind: int) -> Phrase:
    opening = "turns a matrix B of μ × μ blocks into "
    weighted_sum = ("the sum of all ", _BLOCK, ", each times entry (α, β) of ")
    if kind == 2:
        real_part = "the complex matrix X + iY, where μX is the sum of its diagonal blocks, and μY "
        return (opening, real_part, *weighted_sum, "its unit ", Name("J", (1,)))
    unit, part = Name("J", (_PART,)), Name("X", (_PART,))
    real_form = ("the sum of ", unit, " ⊗ ", part, f" over u = 0, …, {kind - 1}")
    parts = (", where ", Name("J", (0,)), " = I, and μ", part, " is ", *weighted_sum, unit)
    return (opening, *real_form, *parts, "; the bars then stand for the μ-th root of the determinant")


def _sets_of_variables(columns: Columns, family: Family) -> str:
    """The sets of variables in turn, where each component is one, as a clique is; else no text."""
    if (
        not isinstance(columns, Chosen)
        or columns.basis.entries is None
        or sympy.sympify(columns.first).has(COPY)
    ):
        return ""
    entries = columns.basis.entries
    if not is_number(family.count) or not np.isin(entries, (0, 1)).all() or (entries.sum(axis=0) != 1).any():
        return ""
    variables = entries.argmax(axis=0).reshape(family.count, -1) + 1
    sets = [f"{{{runs(sorted(members), most=len(members))}}}" for members in variables.tolist()]
    return sets[0] if len(sets) == 1 else f"{', '.join(sets)} in turn"


def _of_entries(entries: np.ndarray | None) -> Phrase:
    assert entries is not None
    is_exact = entries.size <= _MOST_EXACT_ENTRIES
    columns = [f"({', '.join(_numbers(column, is_exact))})" for column in entries.T]
    return (f"the matrix with the columns {', '.join(columns)}",)


def _numbers(values: np.ndarray, is_exact: bool = True) -> list[str]:
    """Fractions and their roots are recognised."""
    noise = _ROUNDING * np.abs(values).max()
    return [_number(value, is_exact) if abs(value) > noise else "0" for value in values.tolist()]


@lru_cache(maxsize=1024)
def _number(value: float, is_exact: bool) -> str:
    exact = recognised_number(value) if is_exact else sympy.Float(value)
    if exact.is_Float or exact == 0:
        return f"{value:.12g}".replace("-", "−")
    return re.sub(r"sqrt\((\d+)\)", r"√\1", size_text(exact)).replace("-", "−")


def _blocks_in(statistics: Sequence[sympy.Expr]) -> dict[tuple[str, Size], set[bool]]:
    """The blocks in use by letter and number, each with whether it has the subscript of a copy."""
    used: dict[tuple[str, Size], set[bool]] = {}
    for statistic in statistics:
        for block in statistic.atoms(sympy.Indexed):
            indices = [index for index in block.indices if index != SAMPLE and index.is_integer is not False]
            if indices:
                used.setdefault((str(block.base), indices[0]), set()).add(block.has(COPY))
    return used
