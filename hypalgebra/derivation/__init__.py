"""From two hypotheses to a test: the graph between them, the search for a path, and its composition."""

from .catalog_checks import CatalogLike, as_catalog, load_catalog
from .characteristic import CharacteristicFunction
from .consequences.box import box_expansion
from .consequences.cumulants import Polygamma, mean, polygammas
from .consequences.finite_sums import gig_condition, parities_with_no_rest
from .consequences.meijer import Parameters, meijer_form
from .criterion import Criterion, source_of
from .derivation import Derivation, derive, derived, drawn_lattice, make_request, path_of, stop_label
from .given_moment import from_moment
from .graph.views import lattice
from .notation.columns import Name, Phrase, when_present
from .path import Path
from .problem import Problem
from .request import Request
from .source import SampleSizes, Source
from .splitting.counted import has_one_weight
from .step import Step
from .substitution import compare_at_random_sizes
from .symbolic.facts import Facts
from .symbolic.ladders import Ladder, ladders_of
from .symbolic.parity import Parities, at_parities, cases_of, condition_of, shortest, shortest_by_parity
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
    "Derivation",
    "Facts",
    "GammaP",
    "Gig",
    "Ladder",
    "Logbeta",
    "Name",
    "Parameters",
    "Parities",
    "Path",
    "Phrase",
    "Polygamma",
    "Problem",
    "Prod",
    "Request",
    "SampleSizes",
    "Source",
    "Step",
    "as_catalog",
    "at_parities",
    "box_expansion",
    "cases_of",
    "collected",
    "compare_at_random_sizes",
    "condition_of",
    "derive",
    "derived",
    "det",
    "drawn_lattice",
    "factors_of",
    "from_moment",
    "gig_condition",
    "h",
    "has_one_weight",
    "index",
    "ladders_of",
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
    "source_of",
    "stop_label",
    "sum_over",
    "t",
    "tr",
    "w",
    "when_present",
]
