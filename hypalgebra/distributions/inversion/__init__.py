"""From E[Λ^h] to tails, densities and quantiles, by contour integration.

`transform` is the function that is inverted, with `mixture` and `doubles` as its parts. `saddle`
places the contour and `contour` integrates along it, for one point. `tabulation` serves many
points, and `quantiles` goes the other way. `evaluator` puts these together for a law.
"""

from .evaluator import Evaluator, Quantity
from .mixture import Mixture
from .transform import Transform
