"""What a hypothesis is: components, bases, terms and nesting. Nothing here reads or writes text."""

from .bases import hartley, helmert, units
from .conditions import Condition, at_least, divides, strongest
from .departures import (
    Departure,
    Eigensolver,
    TrueSample,
    closed_form,
    departures_of,
    log_ratio,
    true_samples,
)
from .hypothesis import Hypothesis
from .means import Directions, Mean, Means, NeedsNumbersError
from .models.composite import BlockDiagonal, model_of
from .models.curved import Autoregressive, Heterogeneous, InContinuousTime, Repeated, Separable
from .models.linear import InverseLinear, Linear, graph_model
from .models.sweeping import swept
from .nesting import Nesting, Verdict, find_links, nesting_of, same_space
from .nesting.links import Link
from .sampling import (
    SAMPLE,
    SAMPLE_RANK,
    SAMPLE_SIZE,
    TOTAL_RANK,
    TOTAL_SIZE,
    Cells,
    Design,
    N,
    Sampling,
    size_of,
)
from .sizes import (
    ELL,
    Size,
    SizeValues,
    entry_of,
    filled,
    is_number,
    never_negative,
    quotient,
    same,
    summed,
    switched,
    tidy,
    whole_quotient,
)
from .spaces import combinators, spans
from .spaces.combinators import DiagonalBlock, checked_dimension, is_commutative, over_field, single
from .spaces.decomposition import closure
from .spaces.directed import directed_space, graph_of_zeros, parents_in_one_order, signed_sets
from .spaces.eigenblocks import Eigenblocks, block_order, eigenblocks, outer_space
from .spaces.entries import matrix_of_symbols, recognised_number
from .spaces.graphical import antedependent_space, chordless_cycle, graphical_space, perfect_sequence
from .spaces.intersection import common_span, inverted, links_of
from .spaces.jordan import closed_cover, constrained_combinations
from .spaces.model import Model, correlations_of, deviations_of
from .spaces.projection import (
    Witness,
    assembled,
    coordinates,
    estimates,
    generic_member,
    holds,
    nearest_member,
    normalised,
    stacked,
    unit_member,
)
from .spaces.sketch import sketch_of
from .spaces.space import EMPTY, Family, Named, Space, families_of
from .spaces.spans import Entry, Span, span_of
from .subspaces import labels
from .subspaces.pieces import piece_label
from .subspaces.slicing import factored
from .subspaces.vectors import vectors_of
from .term import MeanSpan, Range, Regressors, Rows, Term, general_moment, lost_parameters, signed
