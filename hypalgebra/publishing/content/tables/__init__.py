"""Tables of critical values, and of the distances Δ between laws.

`grids` fills a table over given sizes, and `case_files` one over the cases in a user's file. Both
name their laws by a `law_choice`. `writing` gives any table as text, CSV or LaTeX.
"""

from .case_files import case_distance, case_table
from .grids import Cell, critical_values, distances
from .law_choice import LawChoice
from .writing import TABLE_FORMATS, format_named, written

__all__ = [
    "TABLE_FORMATS",
    "Cell",
    "LawChoice",
    "case_distance",
    "case_table",
    "critical_values",
    "distances",
    "format_named",
    "written",
]
