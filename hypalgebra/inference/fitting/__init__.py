"""Maximum likelihood, in closed form or by iteration, for one data set or a whole stack of them."""

from .fit import Fit, LikelihoodRatio, matrix_of_sample, statistic
from .newton import member_values
from .singularity import Singularity, is_singular, is_well_conditioned
