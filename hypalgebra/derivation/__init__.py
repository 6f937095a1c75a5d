"""From two hypotheses to a test: the graph between them, the search for a path, and its composition."""

from .consequences import (
    Parameters,
    Polygamma,
    bernoulli_sum,
    box_expansion,
    gig_condition,
    mean,
    meijer_form,
    polygammas,
)
from .criteria import (
    CharacteristicFunction,
    Criterion,
    Degrees,
    MomentSource,
    from_moment,
    sizes_or_df,
    source_of,
)
from .derivation import (
    Derivation,
    DeriveOptions,
    OtherOptions,
    derive,
    derived,
    path_of,
    problem_in,
    problem_of,
    stop_label,
)
from .graph import Path, lattice
from .lemmas import Argument, Instance, Lemma, Lemmas
from .loading import CatalogLike, as_catalog, load_catalog
from .non_null import (
    MATRIX,
    VECTOR,
    Arrays,
    MatrixHyper,
    Truth,
    given_arrays,
    non_null_law,
    ratio_in_closed_form,
    truth_label,
    truth_of,
    without_formula,
    without_law,
)
from .notation import (
    Entry,
    Name,
    Phrase,
    from_to,
    legend_of,
    meanless_label,
    start_of,
    vectors_of_graph,
    when_present,
)
from .problems import Freedom, NamedHypothesis, Problem, SampleSizes, Shape, checked_freedom, too_few_rows
from .splitting import Split, counted_gig, default_split, has_one_weight
from .steps import Step
from .substitution import compare_at_random_sizes
from .symbolic import (
    COMPONENT,
    GammaP,
    Gig,
    Item,
    Logbeta,
    Lowering,
    MultiGamma,
    Parities,
    Prod,
    at_parities,
    cases_of,
    collected,
    common_slope,
    condition_of,
    det,
    factors_of,
    formulas,
    h,
    index,
    merged,
    multigammas_of,
    product_over,
    shortest,
    shortest_by_parity,
    sum_over,
    t,
    tr,
    w,
)
