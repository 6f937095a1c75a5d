"""What is to be tested: nested hypotheses, and the sample sizes at which their test exists."""

from .chain import NamedHypothesis, NestedPair, in_units_of
from .designs import FewestRows, Freedom, SampleSizes, checked_freedom, too_few_rows
from .problem import Problem, Shape, checked_rank, needs_numbers, unmet
from .trials import Numbers, Trial, random_trials, require_derivable, small_trials
