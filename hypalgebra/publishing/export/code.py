"""`export`: a test as one file of code that needs no hypalgebra."""

from typing import Unpack, overload

from ... import files
from ...derivation import Criterion, DeriveOptions, derive, source_of
from ...errors import HypalgebraError, choice, listing
from ...hypotheses import SAMPLE_RANK
from ...language import StructureLike
from ..templating import filled
from .comment import comment_lines
from .json_document import as_json
from .numerical import numerical_values
from .wolfram import wolfram_values

_TEMPLATES = {
    "python": "export.py",
    "r": "export.R",
    "c": "export.c",
    "octave": "export.m",
    "wolfram": "export.wl",
}
_LANGUAGES = (*_TEMPLATES, "json")


@overload
def export(
    null: Criterion | StructureLike, to: str, path: None = None, **options: Unpack[DeriveOptions]
) -> str: ...
@overload
def export(
    null: Criterion | StructureLike, to: str, path: files.PathLike, **options: Unpack[DeriveOptions]
) -> None: ...
def export(
    null: Criterion | StructureLike,
    to: str,
    path: files.PathLike | None = None,
    **options: Unpack[DeriveOptions],
) -> str | None:
    """Write a test as one commented file that needs no hypalgebra. The sample size stays an argument.

    The code has `log_moment(h, N)`, `cf(t, N)`, `p_value(w, N)` and `log_p_value(w, N)`. In Python, R and
    Octave it also has `statistic(x)`, which gives w from data, unless only the moment is known or the
    test has `no_effect` or complex `given` variables. The
    Wolfram Language gets the formulas in symbols and `pValue`, and JSON the exact gamma
    factors of E[Λ^h].

    Parameters
    ----------
    null : Derivation, Criterion, Structure or str
        The test, or its null hypothesis. Only "wolfram" and "json" take sizes that are symbols.
    to : {"python", "r", "c", "octave", "wolfram", "json"}
        In capitals or not. "matlab" is the same as "octave".
    path : str or path, optional
        The file to write.
    **options
        Those of `derive`. They are not used if `null` is a derivation already.

    Returns
    -------
    str or None
        The text, if there is no `path`.

    Raises
    ------
    HypalgebraError
        If the language is unknown or needs numbers for the sizes, the design differs in rank between
        the groups, the test cannot be derived, or the file cannot be written.

    Examples
    --------
    >>> "double p_value(double w, const double *N)" in export("compound(4)", "c")
    True
    >>> import json
    >>> json.loads(export("compound(4)", "json", against="circular(4)"))["df"]
    1
    """
    language = _language_named(to)
    test = null if isinstance(null, Criterion) else derive(null, **options)
    _require_exportable(test, language)
    content = _written(test, language)
    if path is None:
        return content
    files.write(path, content)
    return None


def _language_named(name: object) -> str:
    lowered = str(name).lower()
    if lowered == "matlab":
        return "octave"
    return choice("to", lowered, _LANGUAGES)


def _require_exportable(test: Criterion, language: str) -> None:
    source = source_of(test)
    symbols = source.symbols
    if symbols and language not in ("wolfram", "json"):
        raise HypalgebraError(
            f"{language} code needs numbers for {listing(symbols)}; wolfram and json take symbols"
        )
    if source.sampling.rank == SAMPLE_RANK:
        raise HypalgebraError("a test whose design differs in rank between the groups cannot be exported")
    _ = source.moment  # To compose it is to check the path against the terms that the code will hold.


def _written(test: Criterion, language: str) -> str:
    if language == "json":
        return as_json(test)
    if language == "wolfram":
        values = wolfram_values(source_of(test))
    else:
        values = numerical_values(test, with_statistic=language != "c")
    return filled(_TEMPLATES[language], about=comment_lines(test), **values)
