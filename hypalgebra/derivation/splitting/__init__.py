"""Split E[Λ^h] into a GIG part and a Logbeta part.

counted       with numbers for the orders: the poles are counted, for a law and for print alike
rest          what that leaves, as Beta variables
    by_rule       with symbols: each step is split on its own
stages        a step taken apart into those that the next two cover
telescoping   a step that keeps one weight, as independence and hypotheses on means do
betas         pooling and restriction as products of Beta variables
of_betas      the split of any such product
one_product   the steps' GIG parts as one product over the rates
"""

from .by_rule import split_by_rule, splits_of_moment
from .counted import (
    at_every_size,
    counted_gig,
    counted_split,
    default_split,
    has_one_weight,
    rest_of,
    signed_multigammas,
)
from .of_betas import closed_sum
from .one_product import one_product
from .split import Split, product_of, shortest_r
