"""From data to a statistic and its p-value; simulation and power.

`fitting` fits a hypothesis to samples, and W is the difference of two fits. `simulation` draws samples. A
`Procedure` is one test at given sizes, and `results` says what it found. `testing`, `maps`, `power_study` and
`verification` each build a procedure and ask it. They differ only in where the samples come from.
"""

from .maps import ResultMap, StepMap, arrays_of, lr_map
from .power_study import (
    POWER_REPLICATIONS,
    Power,
    PowerTable,
    Scenario,
    as_scenario,
    matrix_from,
    power,
    power_derivation,
    power_table,
    read_scenarios,
    rejection_in_words,
    rows_between,
    sample_size,
)
from .procedures import REFERENCE_REPLICATIONS
from .results import (
    Result,
    Simulation,
    StepResult,
    is_tiny,
    outcome_in,
    probability_text,
    sample_covariances,
    term_figures,
)
from .simulation import checked_seed, joblib_pool
from .testing import (
    COMPARISON_REPLICATIONS,
    REPLICATIONS,
    Candidate,
    Comparison,
    Manova,
    compare,
    fitted_means,
    lr_test,
    manova,
    study_of,
)
from .verification import Verification, verify
