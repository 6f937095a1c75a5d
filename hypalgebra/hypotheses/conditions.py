"""The conditions on its sizes under which a formula holds."""

from collections.abc import Iterable
from typing import NamedTuple

import sympy
from sympy.core.relational import Relational

from .sizes import Size, SizeValues, filled, never_negative, tidy


class Condition(NamedTuple):
    """A relation in the sizes, and why it is needed, in words that can follow "so that".

    A condition is `of_formulas_only` if the test itself exists without it. nested(1, 3) is a
    structure, but the formulas for nested(v, u) count a component that it lacks.
    """

    relation: Relational
    reason: str
    of_formulas_only: bool = False

    def fails_at(self, values: SizeValues) -> bool:
        """Whether these values make it false. A relation in p[ℓ] must hold for each entry of p."""
        lengths = [len(value) for value in values.values() if isinstance(value, tuple)]
        positions = range(min(lengths, default=1))
        return any(filled(self.relation, values, position) is sympy.false for position in positions)


def at_least(size: Size, least: Size, reason: str, of_formulas_only: bool = False) -> list[Condition]:
    """size ≥ least, with no minus sign on either side. The list is empty if that always holds."""
    if least == 1:
        # v·(u − 1) ≥ 1 says no more than u − 1 ≥ 1.
        factors = sympy.Mul.make_args(sympy.factor(size))
        if all(factor.is_integer for factor in factors):
            size = sympy.Mul(*(factor for factor in factors if not factor.is_positive))
    if never_negative(size - least):
        return []
    terms = sympy.Add.make_args(sympy.expand(size - least))
    larger = sympy.Add(*(term for term in terms if not term.could_extract_minus_sign()))
    smaller = sympy.Add(*(-term for term in terms if term.could_extract_minus_sign()))
    if larger.is_number:
        return [Condition(sympy.Le(smaller, larger), reason, of_formulas_only)]
    return [Condition(sympy.Ge(larger, smaller), reason, of_formulas_only)]


def divides(divisor: Size, size: Size, reason: str) -> list[Condition]:
    """size mod divisor = 0, in lowest terms. The list is empty if that always holds."""
    ratio = sympy.cancel(sympy.sympify(size) / divisor)
    if ratio.is_integer:
        return []
    numerator, denominator = sympy.fraction(sympy.together(ratio))
    if denominator == 1:
        return []
    return [Condition(sympy.Eq(sympy.Mod(tidy(numerator), denominator), 0), reason)]


def strongest(relations: Iterable[Relational]) -> list[Relational]:
    """The relations, each once, without those that follow from another."""
    kept: list[Relational] = []
    for relation in dict.fromkeys(relations):
        if not any(_implies(other, relation) for other in kept):
            kept = [other for other in kept if not _implies(relation, other)]
            kept.append(relation)
    return kept


def _implies(first: Relational, second: Relational) -> bool:
    """For inequalities: the second has at least the first one's room to spare, or more if it is stricter."""
    strict = (sympy.StrictGreaterThan, sympy.StrictLessThan)
    weak = (sympy.GreaterThan, sympy.LessThan)
    if not (isinstance(first, strict + weak) and isinstance(second, strict + weak)):
        return False
    further_room = (second.gts - second.lts) - (first.gts - first.lts)
    if isinstance(first, weak) and isinstance(second, strict):
        return never_negative(further_room - 1)
    return never_negative(further_room)
