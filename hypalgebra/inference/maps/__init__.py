"""One test for each item of a stack. All items have one procedure, and so one law.

`on_stacks` takes the user's arguments. `item_test` computes W for a batch of items, and `running` goes
through the batches, at once or in Dask. `result_map` holds what comes of it.
"""

from .on_stacks import lr_map
from .result_map import ResultMap, StepMap, arrays_of
