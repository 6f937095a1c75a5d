"""Shorten formulas in the sizes, by inequalities and by cases. What is not proved stays as it is."""

from .extremes import as_one_extreme
from .facts import Facts
from .parity import (
    Parities,
    at_parities,
    cases_of,
    condition_of,
    rounded_symbols,
    shortest,
    shortest_by_parity,
)
