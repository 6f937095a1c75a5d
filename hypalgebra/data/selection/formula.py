"""A model formula such as `a*b + x`, read into its terms. formulaic parses it, and nothing in it is run."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from ...errors import HypalgebraError, excerpt
from .adjustment import Effect

_LONGEST_FORMULA = 1_000  # characters
_MOST_CROSSINGS = 10  # Each * may double the number of terms.
_MOST_TERMS = 256
_NAME = r"`[^`]+`|[^\W\d][\w.]*"
_EFFECT = re.compile(
    rf"(?:(?:as\.)?factor|C)\(\s*(?P<factor>{_NAME})\s*(?:,\s*(?:Sum|contr\.sum)\s*)?\)|%in%|(?P<name>{_NAME})"
)
_OUTCOMES = re.compile(r"(?P<left>(?:`[^`]*`|[^`~])*)~(?P<right>.*)", re.DOTALL)
_CONSTANT = re.compile(r"(?:(?P<sign>[-+])|(?<=\()|^)\s*(?P<digit>[01])(?![\w.])")
_CODE = re.compile(r"x\d+")
_POWER = re.compile(r"(?:\*\*|\^)\s*(\S?\d*)")


class Formula(NamedTuple):
    text: str
    terms: list[tuple[Effect, ...]]  # each with the columns that it crosses; the intercept has none
    outcomes: list[str]  # on the left of ~, if any

    @property
    def effects(self) -> list[Effect]:
        return list(dict.fromkeys(effect for term in self.terms for effect in term))


def read_formula(text: object) -> Formula:
    """A formula as in R, with or without its outcomes. A name with spaces stands in backticks.

    >>> [":".join(effect.name for effect in term) for term in read_formula("a*factor(b)").terms]
    ['', 'a', 'b', 'a:b']
    """
    from formulaic import Formula as Parsed
    from formulaic.formula import SimpleFormula

    if not isinstance(text, str) or not 0 < len(text.strip()) <= _LONGEST_FORMULA:
        raise HypalgebraError(
            f"a formula is text such as 'a*b + x', of up to 1,000 characters, not {excerpt(text)}"
        )
    sides = _OUTCOMES.fullmatch(text)
    outcomes, text = (_outcomes(sides["left"]), sides["right"].strip()) if sides else ([], text.strip())
    coded, effects = _with_codes(text)
    if "." in coded:
        raise HypalgebraError("a formula must name its terms, and cannot have . for all other columns")
    _require_few_terms(coded)
    try:
        parsed = Parsed(_with_one_constant(coded))
    except Exception as error:  # The parser has no one class for a fault.
        fault = _with_names(str(error).splitlines()[0], effects)
        raise HypalgebraError(f"cannot read the formula {excerpt(text)}: {fault}") from None
    if not isinstance(parsed, SimpleFormula):
        raise HypalgebraError(
            "a formula has one right-hand side, such as 'a*b + x', with no | and no second ~"
        )
    if not 0 < len(parsed) <= _MOST_TERMS:
        raise HypalgebraError(f"a formula must have from 1 to {_MOST_TERMS} terms")
    terms = []
    for term in parsed:
        terms.append(tuple(_effect(factor.expr, effects) for factor in term.factors if factor.expr != "1"))
    return Formula(text, terms, outcomes)


def formula_among(names: Sequence[str | int]) -> Formula | None:
    """The formula that the entries of `adjust` may be. A column of that very name comes first."""
    if len(names) == 1 and re.search(r"[-+*:/~]", str(names[0])):
        with suppress(HypalgebraError):
            return read_formula(names[0])
    return None


def _outcomes(left: str) -> list[str]:
    """Those of cbind(u, v), as R has them, or of u + v, as statsmodels does."""
    listed = re.sub(r"^cbind\((.*)\)$", r"\1", left.strip())
    if listed and not re.fullmatch(rf"\s*(?:{_NAME})(?:\s*[,+]\s*(?:{_NAME}))*\s*", listed):
        raise HypalgebraError(
            "the outcomes of a formula must be names of columns, as in cbind(u, v), not "
            f"{excerpt(left.strip())}"
        )
    return [name.strip("`") for name in re.findall(_NAME, listed)]


def _with_one_constant(coded: str) -> str:
    """In R the last 0 or 1 settles the intercept, also from inside brackets, as in a*(b - 1)."""
    constants = list(_CONSTANT.finditer(coded))
    if not constants:
        return coded
    if re.search(r"-\s*\(", coded[: constants[-1].start() + 1]) and ")" in coded[constants[-1].end() :]:
        raise HypalgebraError("write the 0 or 1 outside the brackets")
    has_intercept = (constants[-1]["digit"] == "1") != (constants[-1]["sign"] == "-")
    return f"{_CONSTANT.sub('', coded).strip() or '1'} {'+' if has_intercept else '-'} 1"


def _with_codes(text: str) -> tuple[str, dict[str, Effect]]:
    """With x0, x1, … for its effects, since the parser would take a name such as `class` for Python."""
    codes: dict[Effect, str] = {}

    def code(match: re.Match[str]) -> str:
        if match[0] == "%in%":
            if text[match.end() :].lstrip().startswith("("):
                raise HypalgebraError("write a %in% (b + c) as a:b:c")
            return ":"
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
