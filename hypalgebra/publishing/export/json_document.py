"""A test as JSON, in the format that docs/export.schema.json describes.

Its `factors` give E[Λ^h] exactly, as a product of (Γ(a + b·h) / (Γ(a)·b^(b·h)))^power. The offset a
and the slope b are linear in the sample size.
"""

import json
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from ...derivation import Criterion, Derivation, MomentSource, Step, source_of
from ...hypotheses import Size, is_number
from .terms import distinct_rows

EXPORT_FORMAT = 1
EXTENDED_FORMAT = 2  # for a test with factors that a reader of format 1 would take for others

# The format needs these keys, of which a test from a moment knows nothing.
_UNKNOWN_HYPOTHESES: dict[str, object] = {
    "null": "",
    "alternative": "",
    "hypothesis": "only the moment is given",
    "field": "real",
    "modified": False,
}


class _Gamma(NamedTuple):
    """A factor by twice its a and twice its b, which are `offset` + copies·n and `slope` + copies·n."""

    offset: int | Fraction
    slope: int | Fraction
    copies: int | Fraction
    in_each_sample: bool
    shares: tuple[int, ...]
    known: bool


def as_json(test: Criterion) -> str:
    source = source_of(test)
    formulas = {"moment": test.moment, "gig": test.cf.gig, "logbeta": test.cf.logbeta}
    hypotheses = _UNKNOWN_HYPOTHESES
    steps = []
    if isinstance(test, Derivation):
        formulas = {"statistic": test.statistic, **formulas}
        hypotheses = _hypotheses(test)
        steps = [_step(step) for step in test.steps]
    factors = _factors(source)
    is_extended = any("known" in factor or "shares" in factor for factor in factors or ())
    document = {
        "format": EXTENDED_FORMAT if is_extended else EXPORT_FORMAT,
        **hypotheses,
        "samples": _number_or_text(test.samples),
        "df": _number_or_text(test.df),
        "symbols": list(source.symbols),
        "factors": factors,
        "steps": steps,
        "formulas": {name: str(formula) for name, formula in formulas.items()},
    }
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


def _hypotheses(derivation: Derivation) -> dict[str, object]:
    return {
        "null": str(derivation.null),
        "alternative": str(derivation.alternative),
        "hypothesis": derivation.null.description,
        "field": derivation.field,
        "modified": derivation.modified,
    }


def _number_or_text(size: Size) -> int | str:
    if is_number(size):
        return int(size)
    return str(size)


def _step(step: Step) -> dict[str, object]:
    source = None if step.source is None else str(step.source)
    return {
        "name": step.name,
        "hypothesis": step.hypothesis,
        "df": _number_or_text(step.df),
        "source": source,
    }


def _factors(source: MomentSource) -> list[dict[str, object]] | None:
    """Each gamma function once, unless it cancels. While sizes are symbols they cannot be listed."""
    if source.symbols:
        return None
    powers: Counter[_Gamma] = Counter()
    for row, shares, known in distinct_rows(source):
        for j in range(row.rank):
            offset = -row.removed - row.kind * j
            powers[_Gamma(offset, -row.unweighted, row.copies, bool(row.each), shares, known)] += row.power
    return [_factor(gamma, power) for gamma, power in powers.items() if power]


def _factor(gamma: _Gamma, power: int) -> dict[str, object]:
    factor: dict[str, object] = {
        "power": power,
        "size": "each" if gamma.in_each_sample else "total",
        "offset": _halved(gamma.offset, gamma.copies),
        "slope": _halved(gamma.slope, gamma.copies),
    }
    if gamma.shares:
        factor |= {"size": "shares", "shares": list(gamma.shares)}
    if gamma.known:
        factor["known"] = True
    return factor


def _halved(constant: int | Fraction, per_observation: int | Fraction) -> dict[str, str]:
    """(constant + per_observation·n)/2, with the fractions as text so that they stay exact."""
    return {"constant": str(Fraction(constant, 2)), "per_observation": str(Fraction(per_observation, 2))}
