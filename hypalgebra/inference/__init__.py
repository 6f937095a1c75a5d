"""From data to a statistic and its p-value; simulation and power.

`fit` fits a hypothesis to samples, and W is the difference of two fits. `testing` does that for data, and
gives a `result`. `simulation` draws samples, on which `power_study` and `verification` do the same.
"""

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
from .result import Result, StepResult, log_root_of_lambda, scaled_covariance, scaled_fitted
from .simulation import checked_seed
from .testing import lr_test
from .tiny_probabilities import is_tiny, probability_text
from .verification import Check, Verification, verify

__all__ = [
    "Check",
    "DeriveOptions",
    "Power",
    "PowerTable",
    "Result",
    "Scenario",
    "StepResult",
    "Verification",
    "as_tested",
    "checked_seed",
    "is_tiny",
    "log_root_of_lambda",
    "lr_test",
    "power",
    "power_derivation",
    "power_table",
    "probability_text",
    "read_scenarios",
    "sample_size",
    "scaled_covariance",
    "scaled_fitted",
    "verify",
]
