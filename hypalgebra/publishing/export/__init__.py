"""A test as code that needs no hypalgebra, and a graph as GraphML.

`code` chooses the language. `numerical` fills the templates for Python, R, C and Octave from the
table of `terms`, which the `json_document` holds too. `wolfram` writes the formulas themselves.
"""

from .code import export
from .graphml import as_graphml
