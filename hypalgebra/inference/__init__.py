"""From data to a statistic and its p-value; simulation and power.

`fit` fits a hypothesis to samples, and W is the difference of two fits. `testing` does that for data, and
gives a `result`, and `maps` for a stack of data sets. `simulation` draws samples, on which `power_study` and
`verification` do the same.
"""

from .maps import ResultMap, StepMap, arrays_of, lr_map
from .options import DeriveOptions
from .power_study import (
    Power,
    PowerTable,
    Scenario,
    as_tested,
    power,
    power_derivation,
    power_table,
    read_scenarios,
    sample_size,
)
from .records import Simulation, StepResult
from .result import (
    Result,
    contrasts_of,
    is_of_long_data,
    log_root_of_lambda,
    log_wilks,
    scaled_covariance,
    scaled_fitted,
)
from .robustness import REFERENCE_REPLICATIONS
from .simulation import checked_seed
from .testing import (
    COMPARISON_REPLICATIONS,
    REPLICATIONS,
    Candidate,
    Comparison,
    Manova,
    compare,
    frame_of,
    lr_test,
    manova,
    sample_correlations,
)
from .tiny_probabilities import is_tiny, probability_text
from .verification import Verification, verify
