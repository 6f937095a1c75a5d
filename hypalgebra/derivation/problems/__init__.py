"""What is to be tested: nested hypotheses, and the sample sizes at which their test exists."""

from .chain import NamedHypothesis, NestedPair, in_units_of
from .designs import FewestRows, Freedom, SampleSizes, checked_freedom, design_of, too_few_rows
from .problem import Problem, Shape, checked_rank, needs_numbers, unmet
from .trials import (
    SMALL_TRIALS,
    Numbers,
    Trial,
    random_trials,
    require_derivable,
    sizes_to_try,
    small_trials,
    suits,
)
