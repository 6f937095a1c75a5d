"""The power of a test, by simulation against its exact critical values.

`populations` and `scenarios` say what is true. `tables` counts how often the test rejects, and `search` finds
the sample size for a power.
"""

from .populations import Scenario, as_tested, power_derivation
from .scenarios import read_scenarios
from .search import sample_size
from .tables import Power, PowerTable, power, power_table
