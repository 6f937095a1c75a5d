"""A test on data: the steps from a user's arguments to a `Result`."""

from .comparison import COMPARISON_REPLICATIONS, Candidate, Comparison, compare, frame_of, sample_correlations
from .linear_models import Manova, manova
from .on_data import lr_test
from .simulating import REPLICATIONS

__all__ = [
    "COMPARISON_REPLICATIONS",
    "REPLICATIONS",
    "Candidate",
    "Comparison",
    "Manova",
    "compare",
    "frame_of",
    "lr_test",
    "manova",
    "sample_correlations",
]
