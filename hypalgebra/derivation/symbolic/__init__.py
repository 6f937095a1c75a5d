"""Formulas in sympy: their vocabulary, their algebra, and their lowering to numbers."""

from . import formulas
from .big_operators import Product, Sum
from .formulas import Item, Items, MatrixValue, Record, Value, mentions
from .identities import agreeing
from .long_products import multiplied, one_less
from .lowering import Lowering
from .multigamma import J, MultiGamma, common_slope, degrees_of_freedom, merged, multigammas_of
from .proofs import (
    Facts,
    Parities,
    as_one_extreme,
    at_parities,
    cases_of,
    condition_of,
    rounded_symbols,
    shortest,
    shortest_by_parity,
)
from .rewriting import Factor, collected, factors_of, in_gammas, plain, without_trivial_betas, written_out
from .symbols import (
    COMPONENT,
    COPY,
    GammaP,
    Gig,
    Logbeta,
    Prod,
    det,
    h,
    index,
    product_over,
    sum_of_polynomial,
    sum_over,
    t,
    tr,
    varies,
    w,
)
