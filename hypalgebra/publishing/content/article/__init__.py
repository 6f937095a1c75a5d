"""The report of a test, as the article that its author would write.

`outline` puts the sections in order, and each section has a module. They share one `draft`, which holds the
labels, the citations and the `shorthand`. A terminal gets the same, less the proofs and the general theory.
"""

from .outline import article_nodes, sections_of
from .pieces import characteristic_nodes, eigenblock_nodes, step_nodes
from .references import Citations, sources_of
from .study import Study
from .words import subject_of
