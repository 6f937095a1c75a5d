"""Patterns as text: rows with `;` between them, and entries that are linear in named parameters."""

import csv
import os
import re
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from ... import files as disk
from ... import limits
from ...errors import HypalgebraError, excerpt

Entry = tuple[tuple[str, float], ...]

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2}(?=[*/]))?"
_TERM = re.compile(
    rf"([+-]?)(?:({_NUMBER})(?:/({_NUMBER}))?\*?)?([^\W\d]\w*)(?:/({_NUMBER}))?(?=[+-]|$)", re.ASCII
)
_NAME = re.compile(r"[^\W\d]\w*")


def pattern_text(value: Any, files: bool) -> str:
    """One line of text, from text, a file, nested lists or a sympy matrix."""
    is_path = isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt", ".dat", ".pattern"))
    if files and (is_path or isinstance(value, os.PathLike)):
        value, _ = disk.decode(disk.read_bytes(value))
    if isinstance(value, str):
        if len(value) > limits.EXPRESSION_LENGTH:
            raise HypalgebraError(f"a pattern may have at most {limits.EXPRESSION_LENGTH:,} characters")
        rows = _rows(value)
    else:
        try:
            table = [list(row) for row in (value.tolist() if hasattr(value, "tolist") else value)]
        except TypeError:
            raise HypalgebraError(
                f"a pattern is text in quotes such as 'a b; b a', a file or a matrix, not {excerpt(value)}"
            ) from None
        names: dict[sympy.Basic, str] = {}
        rows = [[_written(cell, names) for cell in row] for row in table]
    return "; ".join(" ".join(row) for row in rows)


def _rows(text: str) -> list[list[str]]:
    lines = [line for line in text.replace("−", "-").splitlines() if line.strip(" \t,;")]
    lines = [line for line in lines if not line.lstrip().startswith(("#", "sep="))]
    # Within one line a semicolon ends a row. In a file of several lines it may separate the entries.
    if len(lines) == 1 or not all(len(line.strip("; ").split(";")) == len(lines) for line in lines):
        lines = [row for line in lines for row in line.split(";") if row.strip()]
    rows = []
    for line in lines:
        separator = next((mark for mark in ";,|\t" if mark in line.strip()), " ")
        try:
            cells = next(csv.reader([line.strip()], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            raise HypalgebraError(f"cannot read the row {excerpt(line)} of the pattern") from None
        joined = (re.sub(r"(?<=[+*/-])\s+|\s+(?=[*/]|[+-]\s)", "", cell) for cell in cells)
        rows.append([word for cell in joined for word in cell.split()])
    return rows


def _written(cell: Any, names: dict[sympy.Basic, str]) -> str:
    if not isinstance(cell, sympy.Expr) or cell.is_number:
        return "".join(str(cell).split()) or "?"
    terms = []
    for term in sympy.Add.make_args(cell if cell.is_Symbol else cell.expand()):
        coefficient, symbol = term.as_independent(*term.free_symbols, as_Add=False)
        if not symbol.is_symbol or not coefficient.is_real:
            return "".join(str(cell).split())
        if symbol not in names:
            plain = str(symbol) if _NAME.fullmatch(str(symbol)) else f"x{len(names)}"
            names[symbol] = f"{plain}_{len(names)}" if plain in names.values() else plain
        size = abs(coefficient)
        factor = "" if size == 1 else f"{size if size.is_Rational else float(size)}*"
        terms.append(f"{'-' if coefficient < 0 else '+'}{factor}{names[symbol]}")
    return "".join(terms).removeprefix("+")


def pattern_entries(text: str) -> list[list[Entry]]:
    """The coefficients of each entry, once the pattern is known to be square and symmetric."""
    cells = [row.split() for row in text.split(";") if row.strip()]
    limits.whole("the number of rows of a pattern", len(cells), 1, limits.VARIABLES)
    rows = []
    for i, row in enumerate(cells):
        if len(row) != len(cells):
            raise HypalgebraError(
                f"row {i + 1} of the pattern ({excerpt(' '.join(row))}) has {len(row)} entries, "
                f"but there are {len(cells)} rows"
            )
        entries = [_entry(cell) for cell in row]
        if None in entries:
            j = entries.index(None)
            raise HypalgebraError(
                f"row {i + 1}, column {j + 1} of the pattern is {excerpt(row[j])}; an entry is 0, a name, or "
                "linear in names, such as -b or a+2*b. For a matrix of fixed numbers use proportional(M)"
            )
        rows.append([entry or () for entry in entries])
        for j in range(i):
            if rows[i][j] != rows[j][i]:
                raise HypalgebraError(
                    f"the pattern is not symmetric: row {j + 1}, column {i + 1} is {excerpt(cells[j][i])}, "
                    f"but row {i + 1}, column {j + 1} is {excerpt(row[j])}"
                )
    return rows


@lru_cache(maxsize=4096)
def _entry(cell: str) -> Entry | None:
    if re.fullmatch(r"[+-]?0+(\.0*)?", cell):
        return ()
    # Names may be in any alphabet; numbers may not.
    masked = "".join("x" if c.isalpha() and not c.isascii() else c for c in cell)
    terms: dict[str, Fraction] = {}
    position = 0
    while position < len(cell):
        match = _TERM.match(masked, position)
        if not match or any(len(number or "") > 40 for number in match.group(2, 3, 5)):
            return None
        top, *bottoms = (Fraction(number or 1) for number in match.group(2, 3, 5))
        if not all(bottoms):
            return None
        name = cell[match.start(4) : match.end(4)]
        terms[name] = terms.get(name, Fraction(0)) + int(match[1] + "1") * top / bottoms[0] / bottoms[1]
        position = match.end()
    return tuple((name, float(value)) for name, value in sorted(terms.items()) if value)
