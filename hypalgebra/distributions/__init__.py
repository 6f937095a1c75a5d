"""Laws of W = −log Λ, given plain gamma factors. Nothing here knows of hypotheses.

E[Λ^h] = E[e^(−hW)] is the Laplace transform of W. `factors` holds it exactly, `inversion` turns it
into tails, densities and quantiles, and `law` offers those under the names of `scipy.stats`.
`splitting` takes out its GIG part, and `approximations` replaces what is left by something simpler.
When the null hypothesis is false, `ratios` multiply the transform.
"""

from .approximations.asymptotic import Box, chi_square
from .approximations.distance import distance
from .approximations.near_exact import NearExact, parts_of
from .approximations.saddlepoint import Saddlepoint
from .arguments import UserNumber, read_number
from .closed_form import partial_fractions
from .distribution import Distribution
from .factors import BallFactors, Factors
from .from_parameters import GIG, GNIG, BetaProduct, ExactLaw, exact_law
from .law import Law, fitted_law, law_name, possible_sf, sf_in_doubles
from .non_null import NonNull
from .precision import complex_digits, deliver, working
from .ratios import Hypergeometric, OfKnown, Ratio
from .splitting import as_summands, largest_gig, same_function
