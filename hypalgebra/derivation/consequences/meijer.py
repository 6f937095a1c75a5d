"""The density of W as a Meijer G function.

Let c be a slope of which all others are whole multiples. Gauss's formula writes a gamma function
of slope m·c as m of slope c, and then

    E[Λ^h] = K·∏ Γ(a_i + c·h)/Γ(b_i + c·h),    K = ∏ Γ(b_i)/Γ(a_i),

with n of each kind. That is the Mellin transform of a G function, and W has the density

    (K/c)·G^{n,0}_{n,n}(e^(−w/c) | b; a).
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter

from ...hypotheses import Range, Size, is_number, tidy
from ..symbolic import COPY, GammaP, MultiGamma, common_slope, product_over, w
from .lists import Member, list_in_latex, members


class Parameters(NamedTuple):
    """The `value`, so many `times`, for each index in `ranges`."""

    value: sympy.Expr
    times: Size
    ranges: tuple[Range, ...]


class MeijerForm(NamedTuple):
    """c, the a_i and the b_i."""

    slope: sympy.Expr
    above: list[Parameters]
    below: list[Parameters]

    @property
    def density(self) -> sympy.Expr:
        constant = _over(self.below, _gamma) / _over(self.above, _gamma)
        function = MeijerG(sympy.exp(-w / self.slope), _over(self.below, Member), _over(self.above, Member))
        return constant * function / self.slope


def _gamma(value: sympy.Expr) -> sympy.Expr:
    return GammaP(1, 1, value)


def _over(runs: Sequence[Parameters], function: sympy.FunctionClass) -> sympy.Expr:
    return sympy.Mul(*(product_over(function(run.value) ** run.times, run.ranges) for run in runs))


def meijer_form(multigammas: Sequence[MultiGamma]) -> MeijerForm:
    unit = common_slope(multigammas)
    form = MeijerForm(unit, [], [])
    for multigamma in multigammas:
        multiple = tidy(sympy.cancel(multigamma.slope / unit))
        shift = sympy.factor((multigamma.jth_offset - multigamma.offset + COPY) / multiple)
        value = sympy.cancel(multigamma.offset / multiple) + shift
        ranges = list(multigamma.ranges)
        for span in (multigamma.j_range, (COPY, 0, multiple - 1)):
            if is_number(span[2]) and span[2] == 0:
                value = value.xreplace({span[0]: sympy.S.Zero})
            else:
                ranges.append(span)
        if is_number(multiple):
            value = sympy.expand(value)
        side = form.above if multigamma.sign > 0 else form.below
        side.append(Parameters(value, multigamma.count, tuple(ranges)))
    return form


class MeijerG(sympy.Function):
    """MeijerG(z, b, a) = G^{n,0}_{n,n}(z | b; a), for two lists. Once n is known it is `meijerg`."""

    @classmethod
    def eval(cls, z: sympy.Expr, below: sympy.Expr, above: sympy.Expr) -> sympy.Expr | None:
        counts = members(above / below)  # A parameter in both lists cancels.
        if counts is None:
            return None
        ordered = sorted(counts, key=sympy.default_sort_key)
        a = [value for value in ordered for _ in range(counts[value])]
        b = [value for value in ordered for _ in range(-counts[value])]
        return sympy.meijerg([[], b], [a, []], z)

    def _latex(self, printer: LatexPrinter) -> str:
        z, below, above = self.args
        rows = rf"{list_in_latex(below, printer)} \\ {list_in_latex(above, printer)}"
        matrix = rf"\begin{{matrix}} {rows} \end{{matrix}}"
        return rf"G^{{n,0}}_{{n,n}}\left({printer._print(z)} \middle| {matrix}\right)"
