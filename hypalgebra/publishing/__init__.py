"""Reports, pictures and exported code.

`content` says what a report holds, as the nodes of a `document`. `formats` writes those out, with
`math` for the formulas and `plots` for the pictures. `reports` joins the two. `export` writes a test
as code. matplotlib, jinja2 and joblib are loaded only when they are used.
"""

from .content.catalog import catalog_nodes, entry_nodes, graph_nodes
from .content.results import power_rows
from .content.subjects import nodes_of
from .content.tables import (
    TABLE_FORMATS,
    Cell,
    LawChoice,
    case_table,
    critical_values,
    distances,
    format_named,
    written,
)
from .document import Table, printable
from .export import export
from .formats.text import as_text
from .reports import PICTURE_FORMATS, REPORT_FORMATS, displayed, format_of, plot, report

__all__ = [
    "PICTURE_FORMATS",
    "REPORT_FORMATS",
    "TABLE_FORMATS",
    "Cell",
    "LawChoice",
    "Table",
    "as_text",
    "case_table",
    "catalog_nodes",
    "critical_values",
    "displayed",
    "distances",
    "entry_nodes",
    "export",
    "format_named",
    "format_of",
    "graph_nodes",
    "nodes_of",
    "plot",
    "power_rows",
    "printable",
    "report",
    "written",
]
