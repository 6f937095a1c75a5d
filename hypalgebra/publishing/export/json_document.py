"""A test as JSON, in the format that docs/export.schema.json describes.

Its `factors` give E[Λ^h] exactly, as a product of (Γ(a + b·h) / (Γ(a)·b^(b·h)))^power. The offset a
and the slope b are linear in the sample size.
"""

import json
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from ...derivation import Derivation, Path, Step, path_of
from ...hypotheses import Size, is_number
from .terms import distinct_terms, sampling_with

EXPORT_FORMAT = 1


class _Gamma(NamedTuple):
    """A factor by twice its a and twice its b, which are `offset` + copies·n and `slope` + copies·n."""

    offset: int
    slope: int
    copies: int
    in_each_sample: bool


def as_json(derivation: Derivation) -> str:
    path = path_of(derivation)
    document = {
        "format": EXPORT_FORMAT,
        "null": str(derivation.null),
        "alternative": str(derivation.alternative),
        "hypothesis": derivation.null.description,
        "field": derivation.field,
        "modified": derivation.modified,
        "samples": _number_or_text(derivation.samples),
        "df": _number_or_text(derivation.df),
        "symbols": list(path.problem.request.symbols),
        "factors": _factors(path),
        "steps": [_step(step) for step in derivation.steps],
        "formulas": {
            "statistic": str(derivation.statistic),
            "moment": str(derivation.moment),
            "gig": str(derivation.cf.gig),
            "logbeta": str(derivation.cf.logbeta),
        },
    }
    return json.dumps(document, indent=1, ensure_ascii=False) + "\n"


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


def _factors(path: Path) -> list[dict[str, object]] | None:
    """Each gamma function once, unless it cancels. While sizes are symbols they cannot be listed."""
    if path.problem.is_symbolic:
        return None
    at_zero = sampling_with(0, path)
    powers: Counter[_Gamma] = Counter()
    for term, row in distinct_terms(path):
        for offset, slope in term.gamma_arguments(at_zero):
            powers[_Gamma(int(offset), int(slope), row.copies, term.rows.separate)] += row.power
    return [_factor(gamma, power) for gamma, power in powers.items() if power]


def _factor(gamma: _Gamma, power: int) -> dict[str, object]:
    return {
        "power": power,
        "size": "each" if gamma.in_each_sample else "total",
        "offset": _halved(gamma.offset, gamma.copies),
        "slope": _halved(gamma.slope, gamma.copies),
    }


def _halved(constant: int, per_observation: int) -> dict[str, str]:
    """(constant + per_observation·n)/2, with the fractions as text so that they stay exact."""
    return {"constant": str(Fraction(constant, 2)), "per_observation": str(Fraction(per_observation, 2))}
