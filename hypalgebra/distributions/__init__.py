"""Laws of W = −log Λ, given plain gamma factors. Nothing here knows of sympy or of hypotheses."""

from .approximations import Box, NearExact, chi_square
from .distance import distance
from .factors import BallFactors, Factors
from .from_parameters import GIG, GNIG, BetaProduct, FixedLaw
from .law import Distribution, Law
from .precision import deliver, read_number, working
from .splitting import as_summands, largest_gig, same_function

__all__ = [
    "GIG",
    "GNIG",
    "BallFactors",
    "BetaProduct",
    "Box",
    "Distribution",
    "Factors",
    "FixedLaw",
    "Law",
    "NearExact",
    "as_summands",
    "chi_square",
    "deliver",
    "distance",
    "largest_gig",
    "read_number",
    "same_function",
    "working",
]
