"""From two hypotheses to a test: the graph between them, the search for a path, and its composition."""

from .catalog_checks import CatalogLike, as_catalog, load_catalog
from .characteristic import CharacteristicFunction, split_in
from .derivation import Derivation, derive, derived, drawn_lattice, make_request, path_of, stop_label
from .graph.views import lattice
from .path import Path
from .problem import Problem, SampleSizes
from .request import Request
from .splitting import first_shape
from .step import Step
from .substitution import compare_at_random_sizes
from .symbolic.rewriting import collected, factors_of
from .symbolic.symbols import COMPONENT, GammaP, Gig, Logbeta, Prod, det, h, index, t, tr

__all__ = [
    "COMPONENT",
    "CatalogLike",
    "CharacteristicFunction",
    "Derivation",
    "GammaP",
    "Gig",
    "Logbeta",
    "Path",
    "Problem",
    "Prod",
    "Request",
    "SampleSizes",
    "Step",
    "as_catalog",
    "collected",
    "compare_at_random_sizes",
    "derive",
    "derived",
    "det",
    "drawn_lattice",
    "factors_of",
    "first_shape",
    "h",
    "index",
    "lattice",
    "load_catalog",
    "make_request",
    "path_of",
    "split_in",
    "stop_label",
    "t",
    "tr",
]
