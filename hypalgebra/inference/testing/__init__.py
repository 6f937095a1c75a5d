"""`lr_test`, `manova` and `compare`: from a user's arguments to procedures and their results."""

from .arguments import REPLICATIONS, choices_of, field_of, for_equal_means, require_testable, with_term_of
from .comparison import COMPARISON_REPLICATIONS, Candidate, Comparison, compare, study_of
from .contrasts import Within, for_each_effect
from .linear_models import Manova, fitted_means, manova
from .on_data import lr_test
