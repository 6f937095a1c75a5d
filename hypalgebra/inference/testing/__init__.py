"""A test on data: the steps from a user's arguments to a `Result`."""

from .comparison import COMPARISON_REPLICATIONS, Candidate, Comparison, compare, frame_of, sample_correlations
from .contrasts import Effect, Within, all_contrasts, for_each_effect, within_effects
from .linear_models import Manova, manova
from .on_data import lr_test
from .questions import (
    Question,
    choices_of,
    count_variables,
    field_of,
    groups_of,
    prepared,
    question_of,
    require_testable,
)
from .simulating import REPLICATIONS
