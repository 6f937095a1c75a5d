"""Laws of W = −log Λ, given plain gamma factors. Nothing here knows of sympy or of hypotheses.

E[Λ^h] = E[e^(−hW)] is the Laplace transform of W. `factors` holds it exactly, `inversion` turns it
into tails, densities and quantiles, and `law` offers those under the names of `scipy.stats`.
`splitting` takes out its GIG part, and `approximations` replaces what is left by something simpler.
"""

from .approximations import Box, NearExact, chi_square, distance, parts_of
from .arguments import UserArray, UserNumber, read_number
from .closed_form import partial_fractions
from .distribution import Distribution
from .factors import BallFactors, Factors
from .from_parameters import GIG, GNIG, BetaProduct
from .law import Law, exact_law, fitted_law, possible_sf, sf_in_doubles
from .precision import Delivered, DeliveredComplex, complex_digits, deliver, working
from .splitting import as_summands, largest_gig, same_function

__all__ = [
    "GIG",
    "GNIG",
    "BallFactors",
    "BetaProduct",
    "Box",
    "Delivered",
    "DeliveredComplex",
    "Distribution",
    "Factors",
    "Law",
    "NearExact",
    "UserArray",
    "UserNumber",
    "as_summands",
    "chi_square",
    "complex_digits",
    "deliver",
    "distance",
    "exact_law",
    "fitted_law",
    "largest_gig",
    "partial_fractions",
    "parts_of",
    "possible_sf",
    "read_number",
    "same_function",
    "sf_in_doubles",
    "working",
]
