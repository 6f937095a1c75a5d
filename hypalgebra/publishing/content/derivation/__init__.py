"""The report of a derivation, laid out as the derivation section of a paper.

`outline` puts the sections in order, and each section has a module. Their formulas are written
through one `shorthand`, so that a name which one section gives holds in the next.
"""

from .hypothesis import alternative_text
from .outline import criterion_nodes, derivation_nodes
