"""A model formula such as `a*b + x`, read into its terms. formulaic parses it, and nothing in it is run."""

import re
from typing import NamedTuple

from ...errors import HypalgebraError, excerpt
from .adjustment import Effect

_LONGEST_FORMULA = 1_000  # characters
_MOST_CROSSINGS = 10  # Each * may double the number of terms.
_MOST_TERMS = 256
_NAME = r"`[^`]+`|[^\W\d][\w.]*"
_EFFECT = re.compile(rf"(?:factor|C)\(\s*(?P<factor>{_NAME})\s*\)|(?P<name>{_NAME})")
_CODE = re.compile(r"x\d+")
_POWER = re.compile(r"(?:\*\*|\^)\s*(\S?\d*)")


class Formula(NamedTuple):
    text: str
    terms: list[tuple[Effect, ...]]  # each with the columns that it crosses; the intercept has none

    @property
    def effects(self) -> list[Effect]:
        return list(dict.fromkeys(effect for term in self.terms for effect in term))


def read_formula(text: object) -> Formula:
    """The right-hand side, as in R. A name with spaces stands in backticks.

    >>> [":".join(effect.name for effect in term) for term in read_formula("a*factor(b)").terms]
    ['', 'a', 'b', 'a:b']
    """
    from formulaic import Formula as Parsed
    from formulaic.formula import SimpleFormula

    if not isinstance(text, str) or not 0 < len(text.strip()) <= _LONGEST_FORMULA:
        raise HypalgebraError(
            f"a formula is text such as 'a*b + x', of up to 1,000 characters, not {excerpt(text)}"
        )
    text = text.strip().removeprefix("~").strip()
    coded, effects = _with_codes(text)
    if "." in coded:
        raise HypalgebraError("a formula must name its terms, and cannot have . for all other columns")
    _require_few_terms(coded)
    try:
        parsed = Parsed(coded)
    except Exception as error:  # The parser has no one class for a fault.
        fault = _with_names(str(error).splitlines()[0], effects)
        raise HypalgebraError(f"cannot read the formula {excerpt(text)}: {fault}") from None
    if not isinstance(parsed, SimpleFormula):
        raise HypalgebraError(
            "a formula has only its right-hand side, such as 'a*b + x'; the columns are the outcomes"
        )
    if not 0 < len(parsed) <= _MOST_TERMS:
        raise HypalgebraError(f"a formula must have from 1 to {_MOST_TERMS} terms")
    terms = []
    for term in parsed:
        terms.append(tuple(_effect(factor.expr, effects) for factor in term.factors if factor.expr != "1"))
    return Formula(text, terms)


def _with_codes(text: str) -> tuple[str, dict[str, Effect]]:
    """With x0, x1, … for its effects, since the parser would take a name such as `class` for Python."""
    codes: dict[Effect, str] = {}

    def code(match: re.Match[str]) -> str:
        effect = Effect((match["factor"] or match["name"]).strip("`"), as_factor=bool(match["factor"]))
        return codes.setdefault(effect, f"x{len(codes)}")

    return _EFFECT.sub(code, text), {code: effect for effect, code in codes.items()}


def _with_names(text: str, effects: dict[str, Effect]) -> str:
    return _CODE.sub(lambda match: effects[match[0]].name if match[0] in effects else match[0], text)


def _require_few_terms(bare: str) -> None:
    """Before it is parsed, since the parser writes out every product."""
    powers = _POWER.findall(bare)
    crossings = bare.count("*") + bare.count("/") + bare.count("):")
    if (
        any(power not in ("1", "2", "3") for power in powers)
        or len(powers) > 1
        or crossings > _MOST_CROSSINGS
    ):
        raise HypalgebraError(f"a formula may have {_MOST_CROSSINGS} crossings, and one power of at most 3")


def _effect(expression: str, effects: dict[str, Effect]) -> Effect:
    if expression not in effects:
        shown = excerpt(_with_names(expression, effects))
        raise HypalgebraError(
            f"a formula has only names of columns and factor(name), not {shown}; "
            "put a computed variable in a column of its own"
        )
    return effects[expression]
