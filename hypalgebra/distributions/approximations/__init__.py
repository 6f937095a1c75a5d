"""Laws that stand in for the exact law of W, and the distance that says how well they do."""

from .asymptotic import Box, chi_square
from .distance import distance
from .near_exact import NearExact, parts_of

__all__ = ["Box", "NearExact", "chi_square", "distance", "parts_of"]
