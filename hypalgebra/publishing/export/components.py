"""The code that lists the components of a test, with their bases, for an exported `statistic`.

A basis is written out where its sizes are numbers. Otherwise the code builds it as its label says.
"""

import textwrap
from collections.abc import Iterator
from functools import reduce

import numpy as np

from ...derivation import Path, meanless_label, start_of, vectors_of_graph
from ...hypotheses import (
    ELL,
    Family,
    Hypothesis,
    Size,
    Term,
    labels,
    quotient,
    same,
    signed,
    units,
)
from .dialects import Dialect
from .program import Program
from .terms import row_of

Role = labels.Role

_LINE_WIDTH = 88

# An entry is a 0 if it is this small beside the largest of its row. Each row is a variable with its own unit.
_ROUNDING_NOISE = 1e-15
_SMALLEST_SCALE = 1e-300  # so that a row of zeros can be divided by its largest entry

# Along the columns of a basis, from the slowest to the quickest.
_ORDER_OF_ROLES = (Role.COMPONENTS, Role.RANK, Role.J_PART, Role.I_PART, Role.COPIES)


def statistic_values(path: Path, dialect: Dialect) -> dict[str, object]:
    """By the names that the templates use. There are none if the code can have no statistic."""
    problem, terms = path.problem, signed(path.whole.wide_terms, path.whole.narrow_terms)
    null, parts = problem.null, problem.null.means.parts
    # That of a linear hypothesis would need the design, and the templates have only real slopes.
    if (
        null.means.effect != 0
        or (null.given != 0 and parts > 1)
        or not all(_has_basis(term) for _, term in terms)
    ):
        return {}
    program = Program(dialect, path.symbols, path.sampling)
    writer = _Writer(program, null)
    program.line(dialect.let, "variables", program.code(null.order + parts * problem.contrasts))
    program.line(dialect.let, "given", program.code(null.given))
    for sign, term in terms:
        family = term.family
        ranges = [] if family.length is None else [(ELL, 1, family.length)]
        with program.over(ranges, family.count * family.size):
            program.line(dialect.append_several, "components", writer.component(sign, term, path))
    return {
        "components": program,
        "given": null.given != 0,
        "occasions": [_first_variables(null, stage) for stage in range(path.sampling.stages)],
        "parts": parts,
        "contrasts": problem.contrasts,
        "builds": bool(path.symbols) or problem.contrasts or null.given != 0,
        "adjusted": problem.rank != 1,
    }


def _label_of(term: Term) -> labels.Label | None:
    whole = term.family.meanless_part_of
    if whole is None or whole.label is None:
        return term.family.label
    return meanless_label(whole.label, whole.rank - term.family.rank)


def _has_basis(term: Term) -> bool:
    """A label does not give the imaginary units of a part that is known only by its vectors."""
    if term.family.vectors is not None:
        return True
    label = _label_of(term)
    return label is not None and not any(
        isinstance(part, labels.Piece) or (isinstance(part, labels.Explicit) and part.kind > 1)
        for part in labels.parts_of(label)
    )


def _first_variables(null: Hypothesis, stage: int) -> int:
    """How many a row must have, to be at this stage. Without dropouts nothing is asked."""
    return sum(own <= stage for own in null.stages)


class _Writer:
    def __init__(self, program: Program, null: Hypothesis) -> None:
        self._program, self._dialect, self._null = program, program.dialect, null
        self._break = self._dialect.line_break + 4 * self._dialect.indent

    def component(self, sign: int, term: Term, path: Path) -> str:
        """Its parts, in the order that the templates describe."""
        null, row, centre = self._null, row_of(sign, term, path), term.regressors.centre
        basis = self._basis(term.family, _label_of(term))
        if null.given != 0:
            basis = self._placed(basis, null.order, 0, null.space.dimension)
        if null.means.parts > 1 and any(run.known for run in null.each_run):
            basis = f"{null.means.parts**0.5!r} * {basis}"  # Each real part then has the variance 1.
        known_mean = self._literal(np.array([centre]), null.order) if centre else "0"
        flags = [self._vector([row.power, row.rank, row.copies, row.unweighted, row.each])]
        flags += [self._dialect.truth[term.regressors.shared], self._dialect.truth[term.known]]
        flags += [self._vector([sample + 1 for sample in term.rows.samples or ()])]
        flags += [self._vector([_first_variables(null, stage) for stage in term.rows.stages])]
        imaginary = self._dialect.several.format(", ".join(self._units(term.family)))
        return f",{self._break}".join([", ".join(flags), basis, imaginary, self._unfitted(term), known_mean])

    def _call(self, helper: str, *arguments: str | Size) -> str:
        codes = (each if isinstance(each, str) else self._program.code(each) for each in arguments)
        return f"{self._dialect.helper.format(helper)}({', '.join(codes)})"

    def _vector(self, entries: list[Size]) -> str:
        return self._dialect.vector.format(", ".join(map(self._program.code, entries)))

    def _literal(self, matrix: np.ndarray, columns: Size | None = None) -> str:
        """By its entries that are not 0, counted down the columns from 1. One value may stand for all."""
        scales = np.maximum(np.abs(matrix).max(axis=1, keepdims=True), _SMALLEST_SCALE)
        places = np.flatnonzero((np.abs(matrix) / scales > _ROUNDING_NOISE).ravel("F"))
        values = matrix.ravel("F")[places].tolist()
        lists = []
        for numbers in ((places + 1).tolist(), values if len(set(values)) > 1 else values[:1] or [0]):
            # No line may end at the minus sign of an exponent.
            lines = textwrap.wrap(", ".join(map(repr, numbers)), _LINE_WIDTH, break_on_hyphens=False)
            lists.append(self._dialect.vector.format(self._break.join(lines)))
        return self._call("matrix", len(matrix), columns or matrix.shape[1], *lists)

    def _units(self, family: Family) -> Iterator[str]:
        if family.units is not None:
            yield from map(self._literal, family.units[1:])
        elif family.kind > 1:
            copies = self._call("eye", quotient(family.multiplicity, family.kind))
            yield from (self._call("kron", self._literal(unit), copies) for unit in units(family.kind)[1:])

    def _unfitted(self, term: Term) -> str:
        """The μ × μ projector on the copies in which no mean is fitted: some of them, all, or none."""
        family, regressors, means = term.family, term.regressors, self._null.means
        if regressors.projector is not None:
            return self._literal(np.eye(family.multiplicity) - regressors.projector)
        if regressors.fitted == 0 or same(regressors.fitted, family.multiplicity):
            return f"{int(regressors.fitted == 0)} * {self._call('eye', family.multiplicity)}"
        assert regressors.span is not None and regressors.span.blocks is not None
        blocks, whole = regressors.span.blocks, family.meanless_part_of or family
        period = quotient(self._null.space.dimension, means.parts * blocks)
        factors = (
            self._call("eye", means.parts),
            self._columns("helmert", blocks, 0, 1),
            self._call("eye", period),
        )
        return self._call(
            "unreached", self._kron(*factors), self._basis(whole, whole.label), family.multiplicity
        )

    # From a label.

    def _basis(self, family: Family, label: labels.Label | None) -> str:
        if family.vectors is not None:
            return self._literal(family.columns)
        assert label is not None
        code, axes = self._spanning(label, family)
        order = sorted(range(len(axes)), key=lambda place: _ORDER_OF_ROLES.index(axes[place][1]))
        if order == sorted(order):
            return code
        sizes = self._vector([size for size, _ in axes])
        return self._call("arranged", code, sizes, self._vector([place + 1 for place in order]))

    def _columns(self, helper: str, order: Size, before: Size, width: Size, runs: Size = 1) -> str:
        return self._call("columns", self._call(helper, order), before, width, runs)

    def _kron(self, *factors: str) -> str:
        return reduce(lambda left, right: self._call("kron", left, right), factors)

    def _placed(self, matrix: str, order: Size, before: Size, height: Size) -> str:
        return self._call("times", self._columns("eye", order, before, height), matrix)

    def _spanning(self, label: labels.Label, family: Family) -> tuple[str, list[tuple[Size, Role]]]:
        """The columns, and the size and role of each index that numbers them, the slowest first."""
        match label:
            case labels.Axis(order, role):
                return self._call("eye", order), [(order, role)]
            case labels.Constants(order):
                return self._columns("helmert", order, 0, 1), []
            case labels.ZeroSums(order, role):
                return self._columns("helmert", order, 1, order - 1), [(order - 1, role)]
            case labels.Tensor(factors=factors):
                codes, axes_of_each = zip(
                    *(self._spanning(factor, family) for factor in factors), strict=True
                )
                return self._kron(*codes), [axis for own in axes_of_each for axis in own]
            case labels.Block(order, _, inner):
                code, axes = self._spanning(inner, family)
                return self._placed(code, order, start_of(label), inner.order), axes
            case labels.Rotated(inner=inner):
                code, axes = self._spanning(inner, family)
                return self._call("times", self._rotation(label), code), axes
            case labels.Independences(order, lags) if lags is not None:
                skipped = int(family.sign < 0)  # A separator starts at the second variable of its clique.
                axes = [(order - lags - skipped, Role.COMPONENTS), (family.rank, Role.RANK)]
                return self._columns("eye", order, skipped, family.rank, axes[0][0]), axes
        assert isinstance(label, labels.Explicit | labels.Independences)
        vectors = label.basis if isinstance(label, labels.Explicit) else vectors_of_graph(label, family)
        axes = list(zip(vectors.shape[1:], (Role.COMPONENTS, Role.RANK, Role.COPIES), strict=True))
        return self._literal(vectors.reshape(len(vectors), -1).astype(float)), axes

    def _rotation(self, label: labels.Rotated) -> str:
        if label.within == 1:
            return self._call(label.basis, label.order)
        groups, within = quotient(label.order, label.within), label.within
        between = self._kron(self._call("helmert", groups), self._columns("helmert", within, 0, 1))
        inside = self._kron(self._call("eye", groups), self._columns("helmert", within, 1, within - 1))
        return self._call("beside", between, inside)
