"""Maximum likelihood by iteration, for a whole stack of data sets at once."""

from .likelihood import Likelihood
from .newton import best_maximum, member_values
