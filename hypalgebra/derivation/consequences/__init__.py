"""Formulas that follow from the gamma functions of E[Λ^h]: cumulants, Box's expansion and densities."""

from .box import BoxExpansion, bernoulli_sum, box_expansion
from .cumulants import Polygamma, higher_cumulant, mean, polygammas
from .finite_sums import (
    GigDensity,
    GigDistribution,
    gig_condition,
    listed_rates,
)
from .meijer import Parameters, meijer_form
