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
from ...derivation.derivation import Derivation, derive
from ...derivation.sampling import Block
from ...errors import HypalgebraError, choice, listing
from ...hypotheses.sizes import is_number
from ...language.building.builder import FIELDS
from ...language.words import shortened
from ..content.derivation import alternative_text
from ..templating import filled
from .wolfram import wolfram_values

EXPORT_FORMAT = 1
LANGUAGES = {"python": "py", "r": "R", "c": "c", "octave": "m", "wolfram": "wl", "json": "json"}
_ASCII = str.maketrans(
    {"Σ": "Sigma", "Λ": "Lambda", "⊗": "(x)", "…": "...", "−": "-", "–": "-", "·": "*", "“": '"', "”": '"'}
)


class Term(NamedTuple):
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
    request = derivation._path.request
    if request.symbols and language not in ("wolfram", "json"):
        raise HypalgebraError(
            f"{language} code needs numbers for {listing(request.symbols)}; wolfram and json take symbols"
        )
    if derivation._path.rank is None:
        raise HypalgebraError("a test whose design differs in rank between the groups cannot be exported")
    derivation._path.moment  # noqa: B018 (it checks the path against the terms written here)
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
        *[f"A design of rank {derivation._path.rank} is fitted in each sample."]
        * (derivation._path.rank != 1),
        *(f"Source: {shortened(str(source), 300)}." for source in sources),
    ]
    for paragraph in paragraphs:
        text = unicodedata.normalize("NFKD", paragraph.translate(_ASCII)).encode("ascii", "ignore").decode()
        text = re.sub(r"(?<=\()\*|\*(?=[)/])|(?<=/)\*|(?<=\?)\?", r" \g<0> ", re.sub(r"[^ -~]|\\", " ", text))
        yield from textwrap.wrap(text, 92, subsequent_indent="  ")


def _term(block: Block, side: int, derivation: Derivation) -> Term:
    family, rank = block.family, derivation._path.rank or 1
    removed = block.fitted * (rank if block.separate else 1 if block.shared else rank * derivation.samples)
    unweighted = removed * derivation.modified
    return Term(
        side * block.times,
        family.rank,
        family.kind,
        family.multiplicity,
        removed,
        unweighted,
        int(block.separate),
    )


def _sides(derivation: Derivation) -> Iterator[tuple[Block, Term]]:
    whole = derivation._path.whole
    for side, blocks in ((1, whole.wide), (-1, whole.narrow)):
        yield from ((block, _term(block, side, derivation)) for block in blocks)


def _terms(derivation: Derivation) -> list[Term]:
    powers: Counter[Term] = Counter()
    for _, term in _sides(derivation):
        powers[term._replace(power=0)] += term.power
    return [term._replace(power=power) for term, power in powers.items() if power]


def _values(derivation: Derivation, with_bases: bool) -> dict[str, Any]:
    path = derivation._path
    blocks = [
        {
            "term": term,
            "shared": block.shared,
            "basis": _sparse(block.family.columns),
            "units": [] if block.family.units is None else [_sparse(unit) for unit in block.family.units[1:]],
            "unfitted": _sparse(_unfitted(block)),
        }
        for block, term in (_sides(derivation) if with_bases else ())
    ]
    in_each, in_all = path.least_sizes
    return {
        "terms": _terms(derivation),
        "blocks": blocks,
        "df": derivation.df,
        "samples": derivation.samples,
        "variables": path.null.space.dimension,
        "complex": FIELDS[derivation.field] == 2,
        "adjusted": path.rank != 1,
        "least_total": max(in_all, 1),
        "least_each": max(in_each, 1),
    }


def _unfitted(block: Block) -> np.ndarray:
    identity = np.eye(block.family.multiplicity)
    return identity - block.projector if block.projector is not None else identity * (block.fitted == 0)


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

    path, cf = derivation._path, derivation.cf
    return {
        "format": EXPORT_FORMAT,
        "null": str(derivation.null),
        "alternative": str(derivation.alternative),
        "hypothesis": derivation.null.description,
        "field": derivation.field,
        "modified": derivation.modified,
        "samples": size(derivation.samples),
        "df": size(derivation.df),
        "symbols": list(path.request.symbols),
        "factors": None if path.request.symbols else list(_factors(derivation)),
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
