"""Patterns as text: rows with `;` between them, and entries that are linear in named parameters."""

import csv
import os
import re
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np
import sympy

from ... import files, limits
from ...errors import HypalgebraError, excerpt
from ...hypotheses import Entry

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2}(?=[*/]))?"
_NAME = r"[^\W\d]\w*"
_TERM = re.compile(
    rf"(?P<sign>[+-]?)(?:(?P<factor>{_NUMBER})(?:/(?P<below>{_NUMBER}))?\*?)?"
    rf"(?P<name>{_NAME})(?:/(?P<divisor>{_NUMBER}))?(?=[+-]|$)",
    re.ASCII,
)
_SPACE_IN_ENTRY = re.compile(r"(?<=[+*/-])\s+|\s+(?=[*/]|[+-]\s)")
_FILE_ENDINGS = (".csv", ".tsv", ".txt", ".dat", ".pattern")
_LONGEST_NUMBER = 40
_MOST_TITLE_LINES = 5


def pattern_text(value: object, may_be_file: bool) -> str:
    """One line of text, from text, a file, nested lists or a sympy matrix."""
    is_path = isinstance(value, str) and value.lower().endswith(_FILE_ENDINGS)
    if may_be_file and isinstance(value, str | os.PathLike) and (is_path or not isinstance(value, str)):
        value, _ = files.decode(files.read_bytes(value))
    if isinstance(value, str):
        rows = _rows_of_text(value)
    else:
        names: dict[sympy.Basic, str] = {}
        rows = [[_written(cell, names) for cell in row] for row in _rows_of_table(value)]
    return "; ".join(" ".join(row) for row in rows)


def _rows_of_table(value: object) -> list[list[object]]:
    table = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(table, Iterable):
        rows = list(table)
        if all(map(np.iterable, rows)):
            return [list(row) for row in rows]
    raise HypalgebraError(
        f"a pattern is text in quotes such as 'a b; b a', a file or a matrix, not {excerpt(value)}"
    )


def _rows_of_text(text: str) -> list[list[str]]:
    if len(text) > limits.EXPRESSION_LENGTH:
        raise HypalgebraError(f"a pattern may have at most {limits.EXPRESSION_LENGTH:,} characters")
    lines = [line for line in text.replace("−", "-").splitlines() if line.strip(" \t,;")]
    lines = [line for line in lines if not line.lstrip().startswith(("#", "sep="))]
    rows = _rows_of_lines(lines)
    if _is_square(rows):
        return rows
    for count in range(1, min(_MOST_TITLE_LINES + 1, len(lines) - 1)):
        below = _rows_of_lines(lines[count:])
        if _is_square(below) and all(_is_title(line, below) for line in lines[:count]):
            return below
    return rows


def _is_square(rows: list[list[str]]) -> bool:
    return all(len(row) == len(rows) for row in rows)


def _is_title(line: str, rows: list[list[str]]) -> bool:
    """A damaged row of the pattern would share more of its entries with the other rows."""
    words = _cells(line)
    entries = {entry for row in rows for entry in row}
    return 2 * sum(word in entries for word in words) < len(words)


def _rows_of_lines(lines: list[str]) -> list[list[str]]:
    # Within one line a semicolon ends a row. In a file of several lines it may separate the entries.
    is_square = all(len(line.strip("; ").split(";")) == len(lines) for line in lines)
    if len(lines) == 1 or not is_square:
        lines = [row for line in lines for row in line.split(";") if row.strip()]
    return list(map(_cells, lines))


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in ";,|\t" if mark in line.strip()), " ")
    try:
        cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise HypalgebraError(f"cannot read the row {excerpt(line)} of the pattern") from None
    return [word for cell in cells for word in _SPACE_IN_ENTRY.sub("", cell).split()]


def _written(cell: object, names: dict[sympy.Basic, str]) -> str:
    """An entry as text. One that is not linear stays as it prints, for `pattern_entries` to refuse."""
    as_printed = "".join(str(cell).split()) or "?"
    if not isinstance(cell, sympy.Expr) or cell.is_number:
        return as_printed
    terms = []
    for term in sympy.Add.make_args(cell.expand()):
        coefficient, symbol = term.as_independent(*term.free_symbols, as_Add=False)
        if not symbol.is_symbol or not coefficient.is_real:
            return as_printed
        terms.append(_written_coefficient(coefficient) + _name_of(symbol, names))
    return "".join(terms).removeprefix("+")


def _written_coefficient(coefficient: sympy.Expr) -> str:
    sign = "-" if coefficient < 0 else "+"
    size = abs(coefficient)
    if size == 1:
        return sign
    if size.is_Rational:
        return f"{sign}{size}*"
    return f"{sign}{float(size)}*"


def _name_of(symbol: sympy.Basic, names: dict[sympy.Basic, str]) -> str:
    """The symbol's name, or a new one if that cannot be read back or another symbol has it too."""
    if symbol not in names:
        name = str(symbol)
        if not re.fullmatch(_NAME, name):
            name = f"x{len(names)}"
        if name in names.values():
            name = f"{name}_{len(names)}"
        names[symbol] = name
    return names[symbol]


def pattern_entries(text: str) -> list[list[Entry]]:
    """The coefficients of each entry, if the pattern is square and symmetric."""
    cells = [row.split() for row in text.split(";") if row.strip()]
    limits.whole("the number of rows of a pattern", len(cells), 1, limits.VARIABLES)
    rows: list[list[Entry]] = []
    for i, row in enumerate(cells):
        if len(row) != len(cells):
            raise HypalgebraError(
                f"row {i + 1} of the pattern ({excerpt(' '.join(row))}) has {len(row)} entries, "
                f"but there are {len(cells)} rows"
            )
        rows.append([_required_entry(cell, i, j) for j, cell in enumerate(row)])
        for j in range(i):
            if rows[i][j] != rows[j][i]:
                raise HypalgebraError(
                    f"the pattern is not symmetric: row {j + 1}, column {i + 1} is {excerpt(cells[j][i])}, "
                    f"but row {i + 1}, column {j + 1} is {excerpt(row[j])}"
                )
    return rows


def _required_entry(cell: str, row: int, column: int) -> Entry:
    entry = _entry(cell)
    if entry is None:
        raise HypalgebraError(
            f"row {row + 1}, column {column + 1} of the pattern is {excerpt(cell)}; an entry is 0, a name, "
            "or linear in names, such as -b or a+2*b. For a matrix of fixed numbers use proportional(M)"
        )
    return entry


@lru_cache(maxsize=4096)
def _entry(cell: str) -> Entry | None:
    """The entry in this text; or None if it is not linear in names."""
    if re.fullmatch(r"[+-]?0+(\.0*)?", cell):
        return ()
    # Names may be in any alphabet; numbers may not.
    masked = "".join("x" if c.isalpha() and not c.isascii() else c for c in cell)
    coefficients: dict[str, Fraction] = {}
    position = 0
    while position < len(cell):
        match = _TERM.match(masked, position)
        coefficient = match and _coefficient(match)
        if match is None or coefficient is None:
            return None
        name = cell[match.start("name") : match.end("name")]
        coefficients[name] = coefficients.get(name, Fraction(0)) + coefficient
        position = match.end()
    return tuple((name, float(value)) for name, value in sorted(coefficients.items()) if value)


def _coefficient(term: re.Match[str]) -> Fraction | None:
    numbers = [text or "1" for text in term.group("factor", "below", "divisor")]
    if max(map(len, numbers)) > _LONGEST_NUMBER:
        return None
    factor, below, divisor = map(Fraction, numbers)
    if below * divisor == 0:
        return None
    return int(term["sign"] + "1") * factor / (below * divisor)
