"""A hypothesis in words for print: in a title, and in a sentence whose sizes are set as mathematics."""

import re
from collections.abc import Callable

import sympy

from ....derivation import Problem
from ....language import in_series
from ...document import Inline, Math
from ...math.spelled import Spelled

_MARK = re.compile("\0(\\d{1,4})\0")


def with_mathematics(
    worded: Callable[[Callable[[object], str]], str], short: Callable[[sympy.Expr], sympy.Expr]
) -> list[Inline]:
    """`worded` writes a sentence, with a function of ours for each size. A mark holds a formula's place."""
    formulas: list[Math] = []

    def shown(size: object) -> str:
        if not isinstance(size, Spelled | sympy.Expr) or isinstance(size, sympy.Integer):
            return str(size)
        formulas.append(Math(size if isinstance(size, Spelled) else short(size)))
        return f"\0{len(formulas) - 1}\0"

    pieces = enumerate(_MARK.split(worded(shown)))
    return [
        formulas[int(piece)] if place % 2 and int(piece) < len(formulas) else piece for place, piece in pieces
    ]


def subject_of(problem: Problem) -> str:
    """What is tested, such as "equal means and block circularity in several samples"."""
    wide, narrow = problem.chain[0], problem.chain[-1]
    granted, claimed = wide.spelling.titles(), narrow.spelling.titles()
    tested = [title for title in claimed if title not in granted]
    has_structure = bool(set(narrow.spelling.titles(narrow.spelling.call.core)) & set(tested))
    pools = (
        any(run.common and run.samples != 1 for run in narrow.hypothesis.each_run)
        and not wide.hypothesis.common
    )
    if pools and not has_structure:
        tested.append("equal covariance matrices")
    if not tested:  # The two differ only in their sizes.
        tested, granted = claimed or ["a covariance structure"], ["a wider one"]
    words = in_series(tested)
    if problem.contrasts:
        words += " on contrasts"
    if granted:
        words += f" {'under' if set(granted) <= set(claimed) else 'against'} {in_series(granted)}"
    if problem.samples != 1:
        words += " in several samples"
    remarks = {
        f"for {problem.field} data": problem.field != "real",
        "given other variables": narrow.hypothesis.given != 0,
        "with dropouts": problem.dropouts,
    }
    return ", ".join([words, *(remark for remark, holds in remarks.items() if holds)])
