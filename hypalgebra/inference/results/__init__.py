"""What a procedure found in data, and the forms in which users get that."""

from .classical import epsilons
from .doubts import doubts_about, notices_on, with_order_in_doubt
from .frames import Backend, DataFrame, as_frame, attributes_of, frame_of_columns
from .outcome import Outcome, means_removed, outcome_of, sample_covariances
from .records import Simulation, StepResult
from .result import ALL_CONTRASTS, Result, outcome_in, results_frame
from .term_figures import term_figures
from .tiny_probabilities import is_tiny, probability_text
