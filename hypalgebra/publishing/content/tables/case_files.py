"""Δ for each case in a CSV file, beside the value that the file gives, such as one from a paper's table.

    null, against, via   the hypotheses
    sizes                the sample sizes, with spaces between them
    modified             1 or true for the modified statistic
    approximation        box, asymptotic or near_exact; the last may be followed by a split, free or fitted
    order                the number of moments that a near-exact law matches
    distance             the value to compare with

Only null, sizes and approximation must be there. Other columns, and lines above the header, are passed over.
"""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from .... import files
from ....data import folded, separator_of, split
from ....derivation import CatalogLike, derive
from ....display import progress_bar
from ....distributions import distance
from ....errors import HypalgebraError, choice, excerpt
from ....inference import joblib_pool
from ...document import Table
from .law_choice import LawChoice

# The text in each column.
Case: TypeAlias = Mapping[str, str]

_REQUIRED_COLUMNS = {"null", "sizes", "approximation"}
_OPTIONAL_COLUMNS = ("against", "via", "modified", "order", "distance")
_REPEATED_COLUMNS = ("null", "sizes", "approximation", "order")

_SPLITS = ("auto", "path", "largest")
_SHAPES = ("free", "fitted")
_TRUTH_VALUES = {"": False, "0": False, "1": True, "false": False, "true": True}

_MOST_IN_ONE_PROCESS = 20  # For so few cases, to start workers takes longer than the work.
_ALL_CORES = -1


def case_table(path: files.PathLike, catalog: CatalogLike) -> Table:
    """A row for each case, with the Δ that is found, the one that is given, and their ratio."""
    cases = _read_cases(path)
    outcomes = _outcomes(list(cases.values()), catalog)
    rows = []
    for (line, case), found in zip(cases.items(), outcomes, strict=True):
        if isinstance(found, HypalgebraError):
            raise HypalgebraError(f"{path}, line {line}: {found}")
        given = case["distance"]
        repeated = [case[column] for column in _REPEATED_COLUMNS]
        rows.append([*repeated, f"{found:.2e}", given, _ratio_text(found, given)])
    return Table([*_REPEATED_COLUMNS, "distance", "given", "ratio"], rows, "lllrrrr")


def _ratio_text(found: float, given: str) -> str:
    """Blank unless a number other than 0 is given. It may have a decimal comma."""
    try:
        return f"{found / float(given.replace(',', '.')):.3f}"
    except (ValueError, ZeroDivisionError):
        return ""


def _read_cases(path: files.PathLike) -> dict[int, Case]:
    """By the number of the line. A column that the file lacks is blank."""
    text = files.decode(files.read_bytes(path)).text
    columns: list[str] = []
    cases: dict[int, Case] = {}
    for line, cells in split(text, separator_of(text, _separator(text), settled=True)):
        entries = [cell.strip() for cell in cells]
        if not any(entries):
            continue
        if not _REQUIRED_COLUMNS.issubset(columns):  # The header is yet to come, and this may be it.
            columns = [folded(cell) for cell in cells]
        elif len(entries) == len(columns):
            cases[line] = dict.fromkeys(_OPTIONAL_COLUMNS, "") | dict(zip(columns, entries, strict=True))
        else:
            raise HypalgebraError(
                f"{path}, line {line}: it has {len(entries)} cells, but there are {len(columns)} columns"
            )
    if not cases:
        raise HypalgebraError(f"{path} must have rows under the columns null, sizes and approximation")
    return cases


def _separator(text: str) -> str:
    """Only the header can tell, since the hypotheses have commas and semicolons of their own."""
    header = next((line for line in text.splitlines() if "null" in line.casefold()), "")
    return max(",;\t", key=header.count)


def _outcomes(cases: Sequence[Case], catalog: CatalogLike) -> list[float | HypalgebraError]:
    from joblib import delayed

    workers = _ALL_CORES if len(cases) > _MOST_IN_ONE_PROCESS else 1
    jobs = (delayed(_distance_or_error)(case, catalog) for case in cases)
    outcomes = []
    with progress_bar("tabulating", len(cases), shown=True) as advance:
        for outcome in joblib_pool(workers, prefer="processes")(jobs):
            outcomes.append(outcome)
            advance(1)
    return outcomes


def _distance_or_error(case: Case, catalog: CatalogLike) -> float | HypalgebraError:
    """An error is returned, so that the first in the file is reported, whichever worker is quickest."""
    try:
        return case_distance(case, catalog)
    except HypalgebraError as error:
        return HypalgebraError(str(error))  # Without its traceback, which holds the whole derivation.


def case_distance(case: Case, catalog: CatalogLike = None) -> float:
    """Δ between the exact law of one case and its approximation."""
    try:
        sizes = [int(size) for size in case["sizes"].split()]
        moments = int(case["order"] or LawChoice().moments)
    except ValueError:
        raise HypalgebraError(
            f"sizes and order must be whole numbers, not {excerpt((case['sizes'], case['order']))}"
        ) from None
    law = _law_named(case["approximation"], moments)
    modified = _TRUTH_VALUES[choice("modified", case["modified"].casefold(), _TRUTH_VALUES)]
    derivation = derive(case["null"], case["against"] or None, case["via"] or (), modified, catalog=catalog)
    return distance(derivation.exact(sizes), law.of(derivation, sizes))


def _law_named(approximation: str, moments: int) -> LawChoice:
    """Free and fitted shapes go with the split of the path, as they do in the papers."""
    name, *further_words = approximation.split() or [""]
    kind = choice("the kind of near-exact law", " ".join(further_words) or "auto", _SPLITS + _SHAPES)
    if kind in _SHAPES:
        return LawChoice(name, moments, split="path", shapes=kind)
    return LawChoice(name, moments, split=kind)
