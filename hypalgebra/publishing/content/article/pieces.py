"""Pieces of the article that show themselves alone: a step, the characteristic function, and eigenblocks."""

from collections.abc import Iterator

import sympy

from ....derivation import MomentSource, Step, collected
from ....hypotheses import Eigenblocks
from ...document import Equation, Heading, Node, Table, prose, say
from ...math.spelled import tex
from ..structure import cut_to_fit
from ..wording import sentence
from .decomposition import MOMENT
from .shorthand import Shorthand
from .split import beta_notation, written_split
from .statistic import legend_rows

_MOST_EIGENBLOCKS = 12


def step_nodes(step: Step) -> Iterator[Node]:
    shorthand = Shorthand(step.problem.symbols)
    yield Heading(f"The step {step.name}", 3)
    yield say(sentence(step.hypothesis))
    yield from shorthand.product(tex(r"\Lambda"), step.ratio)
    yield from shorthand.product(MOMENT, collected(step.formula("moment")))
    yield from shorthand.size(sympy.Symbol("f"), step.lost_parameters)
    yield Table(None, legend_rows(step.entries_of_legend(), shorthand), "lw")


def characteristic_nodes(source: MomentSource) -> Iterator[Node]:
    yield Heading("The characteristic function", 3)
    yield prose(
        r"It is $\Phi(t) = \phi(-\mathrm{i} t)\, \psi(-\mathrm{i} t)$, with the GIG part and the Logbeta part"
    )
    yield from written_split(source, Shorthand(source.symbols))
    yield from beta_notation()


def eigenblock_nodes(found: Eigenblocks) -> Iterator[Node]:
    yield Heading("Eigenblocks and eigenmatrices", 3)
    yield Equation(tex(r"\Sigma"), cut_to_fit(_entries(found.matrix)))
    yield prose(r"has $\Sigma U_j = U_j \Lambda_j$, for")
    for number, (frame, eigenmatrix) in enumerate(found.blocks[:_MOST_EIGENBLOCKS], 1):
        is_product = isinstance(frame, sympy.KroneckerProduct)
        columns = _entries(frame.args[0] if is_product else frame).T
        yield Equation(tex(("X" if is_product else "U") + r"_{#j}^\top", j=number), columns)
        value = _entries(eigenmatrix)
        yield Equation(tex(r"\Lambda_{#j}", j=number), value[0] if len(value) == 1 else value)
    if isinstance(found.blocks[0].U, sympy.KroneckerProduct):
        yield prose(r"where $U_j = X_j \otimes I$.")
    if len(found.blocks) > _MOST_EIGENBLOCKS:
        yield say(f"These are the first {_MOST_EIGENBLOCKS} of the {len(found.blocks)} in its blocks.")


def _entries(matrix: sympy.MatrixExpr) -> sympy.Matrix:
    """A block that is a combination of named ones is one entry."""
    if isinstance(matrix, sympy.BlockMatrix):
        return sympy.Matrix(matrix.blocks.applyfunc(lambda block: _entries(block)[0]))
    if isinstance(matrix, sympy.MatrixBase):
        return sympy.Matrix(matrix)
    terms = (term.as_coeff_mmul() for term in sympy.Add.make_args(matrix) if not term.is_ZeroMatrix)
    return sympy.Matrix([sum(number * sympy.Symbol(str(block)) for number, block in terms)])
