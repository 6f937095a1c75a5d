"""One test at given sizes: its statistic for any samples, and its law under the null hypothesis."""

from .binding import bound, check_regular, count_variables, lack_of_rows
from .collinearity import NOISE_OF_A_CONSTANT
from .procedure import Procedure, law_of_moment
from .robustness import REFERENCE_REPLICATIONS, require_robust, robust_pvalue
from .simulated_step import SimulatedStep
