"""`lr_test`, `manova` and `compare`: from a user's arguments to procedures and their results."""

from .arguments import REPLICATIONS, choices_of, field_of, require_testable
from .comparison import COMPARISON_REPLICATIONS, Candidate, Comparison, compare, study_of
from .contrasts import Within, for_each_effect
from .linear_models import Manova, manova
from .on_data import lr_test
