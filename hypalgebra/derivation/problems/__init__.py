"""What is to be tested: nested hypotheses, and the sample sizes at which their test exists."""

from .designs import FewestRows, Freedom, SampleSizes, checked_freedom
from .problem import Problem, needs_numbers, unmet
from .request import NamedHypothesis, NestedPair, NotNestedError, Request, checked_rank
from .trials import Numbers, Trial, random_trials, small_trials
