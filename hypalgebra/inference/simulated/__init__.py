"""Tests whose law is simulated, wholly or in its last step.

A `Side` is one of the two hypotheses, fitted in closed form or by iteration. `replications` draws data
from the fitted null, and `gamma_fit` gives their W a law that can be added to the exact part.
"""

from .outcome import SimulatedResult
from .sides import Evidence, Side, lies_in
