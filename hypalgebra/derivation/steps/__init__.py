"""The edges of the graph: a catalog entry, applied to the terms of two hypotheses."""

from .applications import Application, applied, applied_for
from .step import Step, for_each_step
