"""`export`: a test as one file of code that needs no hypalgebra."""

from typing import Unpack, overload

from ... import files
from ...derivation import Criterion, DeriveOptions, derive, source_of
from ...errors import HypalgebraError, choice
from ...hypotheses import SAMPLE_RANK
from ...language import StructureLike
from ..templating import filled
from .comment import comment_lines
from .dialects import OCTAVE, PYTHON, C, R
from .json_document import as_json
from .numerical import module_values, numerical_values
from .wolfram import wolfram_values

_TEMPLATES = {
    "python": "export.py",
    "r": "export.R",
    "c": "export.c",
    "octave": "export.m",
    "mpmath": "export.mpmath",
    "wolfram": "export.wl",
}
_DIALECTS = {"python": PYTHON, "r": R, "c": C, "octave": OCTAVE}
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

    The code has `log_moment(h, N)`, `cf(t, N)`, `p_value(w, N)`, `log_p_value(w, N)` and
    `quantile(probability, N)`. Sizes that are symbols follow N, in alphabetical order. In Python, R and
    Octave it also has `statistic(x)`, which gives w from data, unless only the moment is known or the test
    has `no_effect` or complex `given` variables. "mpmath" is the module that goes with a paper: it adds the
    two parts of the c.f., the near-exact law and Δ, at any precision. The Wolfram Language gets the formulas
    in symbols and `pValue`, and JSON the exact gamma factors of E[Λ^h].

    Parameters
    ----------
    null : Derivation, Criterion, Structure or str
        The test, or its null hypothesis.
    to : {"python", "r", "c", "octave", "mpmath", "wolfram", "json"}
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
        If the language is unknown, the design differs in rank between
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
    _require_exportable(test)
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


def _require_exportable(test: Criterion) -> None:
    source = source_of(test)
    if source.sampling.rank == SAMPLE_RANK:
        raise HypalgebraError("a test whose design differs in rank between the groups cannot be exported")
    _ = source.moment  # To compose it is to check the path against the terms that the code will hold.


def _written(test: Criterion, language: str) -> str:
    if language == "json":
        return as_json(test)
    if language == "wolfram":
        values = wolfram_values(source_of(test))
    elif language == "mpmath":
        values = module_values(source_of(test))
    else:
        values = numerical_values(test, _DIALECTS[language])
    return filled(_TEMPLATES[language], about=comment_lines(test), **values)
