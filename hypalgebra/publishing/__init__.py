"""Reports, pictures and exported code.

`content` says what a report holds, as the nodes of a `document`. `formats` writes those out, with
`math` for the formulas and `plots` for the pictures. `reports` joins the two. `export` writes a test
as code. matplotlib, jinja2 and joblib are loaded only when they are used.
"""

from .content.catalog import catalog_nodes, entry_nodes, graph_nodes
from .content.results import power_rows
from .content.subjects import nodes_of
from .content.tables.case_files import case_table
from .content.tables.grids import Case, Cases, critical_values, distances, points_of
from .content.tables.law_choice import LawChoice
from .content.tables.writing import TABLE_FORMATS, format_named, written
from .document import Table, printable
from .export.code import export
from .formats.text import as_text
from .reports import PICTURE_FORMATS, REPORT_FORMATS, displayed, format_of, plot, report
