"""A test as code that needs no hypalgebra, and a graph as GraphML.

`code` chooses the language. `numerical` and `components` fill the templates that take numbers, each with a
`program` in one of the `dialects`. `wolfram` writes the formulas themselves, and `json_document` the `terms`.
"""

from .code import export
from .graphml import as_graphml
