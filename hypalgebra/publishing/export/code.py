"""`export`: a test as one file of code that needs no hypalgebra."""

import json
import re
import textwrap
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ... import files
from ...derivation import Derivation, derive, path_of
from ...errors import HypalgebraError, choice, listing
from ...hypotheses import Sampling, Term, is_number, signed
from ...language import FIELDS, shortened
from ..content.derivation import alternative_text
from ..templating import filled
from .wolfram import wolfram_values

EXPORT_FORMAT = 1
LANGUAGES = {"python": "py", "r": "R", "c": "c", "octave": "m", "wolfram": "wl", "json": "json"}
_ASCII = str.maketrans(
    {"Σ": "Sigma", "Λ": "Lambda", "⊗": "(x)", "…": "...", "−": "-", "–": "-", "·": "*", "“": '"', "”": '"'}
)


class Factor(NamedTuple):
    """∏_{j<rank} Γ((ν − kind·j + w·h)/2)^power, with ν = copies·N − removed and w = copies·N − unweighted."""

    power: int
    rank: int
    kind: int
    copies: int
    removed: int
    unweighted: int
    each: int  # 1: once for each sample, with its N; 0: once, with the total N


def export(null: Any, to: str, path: files.PathLike | None = None, **options: Any) -> Any:
    """One commented file with the log-moment, the c.f. and `p_value(w, N)` of a test.

    `to` is "python", "r", "c", "octave", "wolfram" or "json". `null` is a derivation, or a structure
    with the options of `derive`. Without a path the text is returned.

    >>> "double p_value(double w, const double *N)" in export("compound(4)", "c")
    True
    """
    language = choice("to", {"matlab": "octave"}.get(str(to).lower(), str(to).lower()), LANGUAGES)
    derivation = null if isinstance(null, Derivation) else derive(null, **options)
    request = path_of(derivation).problem.request
    if request.symbols and language not in ("wolfram", "json"):
        raise HypalgebraError(
            f"{language} code needs numbers for {listing(request.symbols)}; wolfram and json take symbols"
        )
    if path_of(derivation).problem.rank is None:
        raise HypalgebraError("a test whose design differs in rank between the groups cannot be exported")
    path_of(derivation).moment  # noqa: B018 (it checks the path against the terms written here)
    if language == "json":
        content = json.dumps(_document(derivation), indent=1, ensure_ascii=False) + "\n"
    else:
        values = wolfram_values(derivation) if language == "wolfram" else _values(derivation, language != "c")
        content = filled(f"export.{LANGUAGES[language]}", about=list(_about(derivation)), **values)
    return content if path is None else files.write(path, content)


def _about(derivation: Derivation) -> Iterator[str]:
    """Lines that no language can take for the end of a comment, or for its continuation."""
    sources = dict.fromkeys(step.source for step in derivation.steps if step.source)
    paragraphs = [
        f"Null: {shortened(str(derivation.null), 200)}, "
        f"that is {shortened(derivation.null.description, 400)}.",
        f"Alternative: {alternative_text(derivation)}.",
        f"The data are {derivation.field} normal, in {derivation.samples} sample(s), "
        "and the statistic is the "
        f"{'modified ' * derivation.modified}likelihood ratio Lambda. Large W = -log Lambda rejects.",
        *[f"A design of rank {path_of(derivation).problem.rank} is fitted in each sample."]
        * (path_of(derivation).problem.rank != 1),
        *(f"Source: {shortened(str(source), 300)}." for source in sources),
    ]
    for paragraph in paragraphs:
        text = unicodedata.normalize("NFKD", paragraph.translate(_ASCII)).encode("ascii", "ignore").decode()
        text = re.sub(r"(?<=\()\*|\*(?=[)/])|(?<=/)\*|(?<=\?)\?", r" \g<0> ", re.sub(r"[^ -~]|\\", " ", text))
        yield from textwrap.wrap(text, 92, subsequent_indent="  ")


def _term(block: Term, side: int, derivation: Derivation) -> Factor:
    """ν and w are linear in N, so their values at N = 0 give all that is not `copies`·N."""
    family, rank, samples = block.family, path_of(derivation).problem.rank or 1, derivation.samples
    no_rows = Sampling(samples, 0, rank, 0, samples * rank, derivation.modified)
    removed, unweighted = -int(block.freedom(no_rows)), -int(block.weight(no_rows))
    return Factor(
        side * family.times,
        family.rank,
        family.kind,
        family.multiplicity,
        removed,
        unweighted,
        int(block.rows.separate),
    )


def _sides(derivation: Derivation) -> Iterator[tuple[Term, Factor]]:
    whole = path_of(derivation).whole
    for side, block in signed(whole.wide_terms, whole.narrow_terms):
        yield block, _term(block, side, derivation)


def _terms(derivation: Derivation) -> list[Factor]:
    powers: Counter[Factor] = Counter()
    for _, term in _sides(derivation):
        powers[term._replace(power=0)] += term.power
    return [term._replace(power=power) for term, power in powers.items() if power]


def _values(derivation: Derivation, with_bases: bool) -> dict[str, Any]:
    path = path_of(derivation)
    blocks = [
        {
            "term": term,
            "shared": block.regressors.shared,
            "basis": _sparse(block.family.columns),
            "units": [] if block.family.units is None else [_sparse(unit) for unit in block.family.units[1:]],
            "unfitted": _sparse(_unfitted(block)),
        }
        for block, term in (_sides(derivation) if with_bases else ())
    ]
    in_each, in_all = path.problem.fewest_rows
    return {
        "terms": _terms(derivation),
        "blocks": blocks,
        "df": derivation.df,
        "samples": derivation.samples,
        "variables": path.problem.null.space.dimension,
        "complex": FIELDS[derivation.field] == 2,
        "adjusted": path.problem.rank != 1,
        "least_total": max(in_all, 1),
        "least_each": max(in_each, 1),
    }


def _unfitted(block: Term) -> np.ndarray:
    identity = np.eye(block.family.multiplicity)
    return (
        identity - block.regressors.projector
        if block.regressors.projector is not None
        else identity * (block.regressors.fitted == 0)
    )


def _sparse(matrix: np.ndarray) -> dict[str, Any]:
    """The places of the entries that are not 0, counted down the columns from 1, and their values."""
    values = matrix.ravel("F")
    places = np.flatnonzero(
        np.abs(matrix / np.maximum(np.abs(matrix).max(axis=1, keepdims=True), 1e-300)).ravel("F") > 1e-15
    )
    distinct = values[places][: 1 if len(set(values[places])) == 1 else None]
    return {
        "rows": len(matrix),
        "columns": matrix.shape[1],
        "places": _lines((places + 1).tolist()),
        "values": _lines(distinct.tolist()),
    }


def _lines(numbers: Iterable[float]) -> list[str]:
    return textwrap.wrap(", ".join(map(repr, numbers)), 88, break_on_hyphens=False)


def _document(derivation: Derivation) -> dict[str, Any]:
    def size(value: Any) -> Any:
        return int(value) if is_number(value) else str(value)

    path, cf = path_of(derivation), derivation.cf
    return {
        "format": EXPORT_FORMAT,
        "null": str(derivation.null),
        "alternative": str(derivation.alternative),
        "hypothesis": derivation.null.description,
        "field": derivation.field,
        "modified": derivation.modified,
        "samples": size(derivation.samples),
        "df": size(derivation.df),
        "symbols": list(path.problem.request.symbols),
        "factors": None if path.problem.request.symbols else list(_factors(derivation)),
        "steps": [
            {
                "name": step.name,
                "hypothesis": step.hypothesis,
                "df": size(step.df),
                "source": step.source and str(step.source),
            }
            for step in derivation.steps
        ],
        "formulas": {
            "statistic": str(derivation.statistic),
            "moment": str(derivation.moment),
            "gig": str(cf.gig),
            "logbeta": str(cf.logbeta),
        },
    }


def _factors(derivation: Derivation) -> Iterator[dict[str, Any]]:
    powers: Counter[tuple[int, ...]] = Counter()
    for term in _terms(derivation):
        for j in range(term.rank):
            powers[term.each, term.copies, term.removed + term.kind * j, term.unweighted] += term.power
    for (each, copies, removed, unweighted), power in powers.items():
        if power:
            offset, slope = (
                {"constant": str(Fraction(-x, 2)), "per_observation": str(Fraction(copies, 2))}
                for x in (removed, unweighted)
            )
            yield {"power": power, "size": "each" if each else "total", "offset": offset, "slope": slope}
