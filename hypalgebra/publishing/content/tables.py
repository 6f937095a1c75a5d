"""Tables of critical values and of distances over a grid of sizes."""

import csv
import io
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from ... import files
from ...data import folded, rows_of
from ...derivation import Derivation, derive, path_of
from ...display import progress_bar
from ...distributions import Law, distance
from ...errors import HypalgebraError, argument, choice, excerpt
from ..document import Table
from ..formats.text import as_text, plain

LAWS = ("exact", "near-exact", "box", "asymptotic")
TABLE_FORMATS = ("txt", "csv", "tex")
_CASE_COLUMNS = ("null", "against", "via", "sizes", "modified", "approximation", "order", "distance")


class LawChoice(NamedTuple):
    """A law by name, with the options of a near-exact one."""

    name: str = "exact"
    moments: int = 4
    split: str = "auto"
    shapes: str = "consecutive"

    def of(self, derivation: Derivation, sizes: Any, digits: int | None = None) -> Law:
        name = choice("the law", self.name.replace("_", "-").replace("chi-square", "asymptotic"), LAWS)
        if name == "asymptotic":
            return derivation.asymptotic(digits=digits)
        if sizes is None:
            raise HypalgebraError(f"give the sample size with {argument('sizes')}")
        if name == "near-exact":
            return derivation.near_exact(sizes, self.moments, self.split, self.shapes, digits=digits)
        return (derivation.exact if name == "exact" else derivation.box)(sizes, digits=digits)

    def __str__(self) -> str:
        return f"{self.moments} moments" if self.name.startswith("near") else self.name


class Cell(NamedTuple):
    """A row of a table: the values of its symbols, its test and its sample sizes."""

    labels: Sequence[str]
    derivation: Derivation
    sizes: Sequence[int]


def _table(names: Sequence[str], cells: Sequence[Cell], columns: Sequence[str], values: Any) -> Table:
    rows = []
    with progress_bar("tabulating", len(cells), True) as advance:
        for labels, derivation, sizes in cells:
            in_each, in_all = path_of(derivation).problem.fewest_rows
            total = sum(sizes) * (derivation.samples if len(sizes) == 1 else 1)
            exists = min(sizes) >= in_each and total >= in_all
            # In a grid some corners have too few rows; alone, that is an error.
            found = values(derivation, sizes) if exists or len(cells) == 1 else [""] * len(columns)
            rows.append([*labels, " ".join(map(str, sizes)), str(derivation.df), *found])
            advance(1)
    return Table([*names, "N", "df", *columns], rows, "r" * len(rows[0]))


def critical_values(
    names: Sequence[str], cells: Sequence[Cell], levels: Sequence[str], law: LawChoice, digits: int | None
) -> Table:
    def values(derivation: Derivation, sizes: Sequence[int]) -> list[str]:
        found = law.of(derivation, sizes, digits).isf(list(levels))
        return [str(value) if digits else f"{value:.10g}" for value in found]

    return _table(names, cells, [f"alpha={level}" for level in levels], values)


def distances(names: Sequence[str], cells: Sequence[Cell], laws: Sequence[LawChoice]) -> Table:
    def values(derivation: Derivation, sizes: Sequence[int]) -> list[str]:
        exact = derivation.exact(sizes)
        return [f"{distance(exact, law.of(derivation, sizes)):.2e}" for law in laws]

    return _table(names, cells, list(map(str, laws)), values)


def read_cases(path: files.PathLike) -> Iterator[tuple[int, dict[str, str]]]:
    """The rows of a CSV file with the columns null, sizes and approximation, and perhaps others."""
    text, _ = files.decode(files.read_bytes(path))
    header = next((line for line in text.splitlines() if "null" in line.casefold()), "")
    rows = [
        row for row in rows_of(text, max(",;\t", key=header.count), True)[0] if any(map(str.strip, row[1]))
    ]
    start = next(
        (
            n
            for n, (_, cells) in enumerate(rows)
            if {"null", "sizes", "approximation"} <= set(map(folded, cells))
        ),
        None,
    )
    if start is None or start + 1 == len(rows):
        raise HypalgebraError(f"{path} must have rows under the columns null, sizes and approximation")
    names = list(map(folded, rows[start][1]))
    for line, cells in rows[start + 1 :]:
        if len(cells) != len(names):
            raise HypalgebraError(
                f"{path}, line {line}: it has {len(cells)} cells, but there are {len(names)} columns"
            )
        yield line, dict.fromkeys(_CASE_COLUMNS, "") | dict(zip(names, map(str.strip, cells), strict=True))


def case_distance(case: dict[str, str], catalog: Any = None) -> float:
    """`approximation` is box, asymptotic, or near_exact followed by a split, by free or by fitted."""
    name, *words = case["approximation"].split() or [""]
    try:
        sizes, order = [int(size) for size in case["sizes"].split()], int(case["order"] or 4)
    except ValueError:
        raise HypalgebraError(
            f"sizes and order must be whole numbers, not {excerpt((case['sizes'], case['order']))}"
        ) from None
    word = choice(
        "the kind of near-exact law", " ".join(words) or "auto", ("auto", "path", "largest", "free", "fitted")
    )
    law = LawChoice(name, order, "path", word) if word in ("free", "fitted") else LawChoice(name, order, word)
    modified = choice("modified", case["modified"].casefold(), ("", "0", "1", "false", "true")) in (
        "1",
        "true",
    )
    derivation = derive(case["null"], case["against"] or None, case["via"] or (), modified, catalog=catalog)
    return distance(derivation.exact(sizes), law.of(derivation, sizes))


def _outcome(line: int, case: dict[str, str], catalog: Any) -> float | str:
    try:
        return case_distance(case, catalog)
    except HypalgebraError as error:
        return f"line {line}: {error}"


def case_table(path: files.PathLike, catalog: Any) -> Table:
    """Δ for each case of a file, beside the value that the file gives."""
    from joblib import Parallel, delayed

    cases, rows = list(read_cases(path)), []
    work = Parallel(-1 if len(cases) > 20 else 1, return_as="generator")
    with progress_bar("tabulating", len(cases), True) as advance:
        outcomes = [
            (found, advance(1))[0] for found in work(delayed(_outcome)(*case, catalog) for case in cases)
        ]
    for (_, case), found in zip(cases, outcomes, strict=True):
        if isinstance(found, str):
            raise HypalgebraError(f"{path}, {found}")
        try:
            ratio = f"{found / float(case['distance'].replace(',', '.')):.3f}"
        except (ValueError, ZeroDivisionError):
            ratio = ""
        rows.append(
            [
                *(case[name] for name in ("null", "sizes", "approximation", "order")),
                f"{found:.2e}",
                case["distance"],
                ratio,
            ]
        )
    return Table(["null", "sizes", "approximation", "order", "distance", "given", "ratio"], rows, "lllrrrr")


def format_named(name: str) -> str:
    names = {"text": "txt", "csv": "csv", "latex": "tex"}
    return name if name in TABLE_FORMATS else names[choice("the format", name, names)]


def written(table: Table, kind: str) -> str:
    if kind == "tex":
        from ..formats.latex import tabular

        return tabular(table) + "\n"
    if kind != "csv":
        return as_text([table]) + "\n"
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [_inert(plain(cell)) for cell in row] for row in [table.header or [], *table.rows]
    )
    return buffer.getvalue()


def _inert(cell: str) -> str:
    """A spreadsheet would run text that starts like a formula."""
    is_formula = cell.startswith(("=", "+", "-", "@")) and any(
        (c.isalpha() and c != "e") or c in "=(" for c in cell
    )
    return "'" + cell if is_formula else cell
