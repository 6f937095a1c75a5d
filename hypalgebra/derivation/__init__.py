"""From two hypotheses to a test: the graph between them, the search for a path, and its composition."""

from .checks.catalog import CatalogLike, as_catalog, load_catalog
from .checks.substitution import compare_at_random_sizes
from .consequences.box import bernoulli_sum, box_expansion
from .consequences.cumulants import Polygamma, mean, polygammas
from .consequences.finite_sums import gig_condition, parities_with_no_rest, small_sizes_with_no_rest
from .consequences.meijer import Parameters, meijer_form
from .criteria.characteristic import CharacteristicFunction
from .criteria.criterion import Criterion, Degrees, sizes_or_df, source_of
from .criteria.given_moment import from_moment
from .criteria.source import SampleSizes, Source
from .derivation import Derivation, derive, derived, drawn_lattice, make_request, path_of, stop_label
from .designs import Freedom, checked_freedom
from .graph.views import lattice
from .notation.columns import Name, Phrase, from_to, when_present
from .path import Path
from .request import NotNestedError, Request
from .splitting.counted import has_one_weight
from .step import Step
from .symbolic.ladders import Ladder
from .symbolic.lowering import Lowering
from .symbolic.proofs.parity import (
    Parities,
    at_parities,
    cases_of,
    condition_of,
    shortest,
    shortest_by_parity,
)
from .symbolic.rewriting import collected, factors_of
from .symbolic.symbols import (
    COMPONENT,
    GammaP,
    Gig,
    Logbeta,
    Prod,
    det,
    h,
    index,
    product_over,
    sum_over,
    t,
    tr,
    w,
)

__all__ = [
    "COMPONENT",
    "CatalogLike",
    "CharacteristicFunction",
    "Criterion",
    "Degrees",
    "Derivation",
    "Freedom",
    "GammaP",
    "Gig",
    "Ladder",
    "Logbeta",
    "Lowering",
    "Name",
    "NotNestedError",
    "Parameters",
    "Parities",
    "Path",
    "Phrase",
    "Polygamma",
    "Prod",
    "Request",
    "SampleSizes",
    "Source",
    "Step",
    "as_catalog",
    "at_parities",
    "bernoulli_sum",
    "box_expansion",
    "cases_of",
    "checked_freedom",
    "collected",
    "compare_at_random_sizes",
    "condition_of",
    "derive",
    "derived",
    "det",
    "drawn_lattice",
    "factors_of",
    "from_moment",
    "from_to",
    "gig_condition",
    "h",
    "has_one_weight",
    "index",
    "lattice",
    "load_catalog",
    "make_request",
    "mean",
    "meijer_form",
    "parities_with_no_rest",
    "path_of",
    "polygammas",
    "product_over",
    "shortest",
    "shortest_by_parity",
    "sizes_or_df",
    "small_sizes_with_no_rest",
    "source_of",
    "stop_label",
    "sum_over",
    "t",
    "tr",
    "w",
    "when_present",
]
