"""A table on its own, as plain text, CSV or a LaTeX tabular."""

import csv
import io

from ....errors import choice
from ...document import Table
from ...formats.latex import standalone
from ...formats.text import as_text, plain

# The end of a file's name, by the name of its format.
_ENDINGS = {"text": "txt", "csv": "csv", "latex": "tex"}
TABLE_FORMATS = tuple(_ENDINGS.values())


def format_named(name: str) -> str:
    """One of `TABLE_FORMATS`, from the name of the format or from that ending itself."""
    if name in TABLE_FORMATS:
        return name
    return _ENDINGS[choice("the format", name, _ENDINGS)]


def written(table: Table, kind: str) -> str:
    """The table in one of `TABLE_FORMATS`, with a newline at the end."""
    if kind == "csv":
        return _as_csv(table)
    if kind == "tex":
        return standalone(table) + "\n"
    return as_text([table]) + "\n"


def _as_csv(table: Table) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    for row in [table.header or [], *table.rows]:
        writer.writerow([_inert(plain(cell)) for cell in row])
    return buffer.getvalue()


def _inert(cell: str) -> str:
    """A spreadsheet would run text that starts like a formula, unless an apostrophe comes first.

    >>> _inert("=SUM(A1)"), _inert("-1e-5")
    ("'=SUM(A1)", '-1e-5')
    """
    if not cell.startswith(("=", "+", "-", "@")):
        return cell
    has_name = any(character.isalpha() and character != "e" for character in cell)
    if has_name or "=" in cell or "(" in cell:
        return "'" + cell
    return cell
