"""The power of a test, by simulation or by formula.

`populations` and `scenarios` say what is true, and `rows` draws data that need not be normal. `methods` finds
how often a test rejects, `tables` does so for a whole study, and `search` finds the sample size for a power.
"""

from .methods import POWER_REPLICATIONS, rejection_in_words
from .populations import Scenario, as_scenario, power_derivation
from .scenarios import matrix_from, read_scenarios
from .search import sample_size
from .tables import Power, PowerTable, power, power_table, rows_between
