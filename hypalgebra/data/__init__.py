"""From files and frames to samples. Nothing here knows of hypotheses.

`reading` makes a table of any source. `selection` takes the variables, groups and effects from it.
`reduction` brings the rows down to the `samples` that a test needs, and `covariances` gets the same from a
covariance matrix. `stacks` does so for many data sets at once.
"""

from .covariances import Covariance, Wishart
from .data import Contrasts, Data
from .matrix_files import read_covariances, read_matrices, read_wisharts
from .observations import Observations, orthonormal
from .reading.delimited.separators import separator_of
from .reading.delimited.splitting import split
from .reading.gaps import Gaps, MissingCodes
from .reading.options import DataFile
from .reading.sources import TableSource
from .reading.table import folded
from .samples import Samples, triangle
from .selection.adjustment import effect_of
from .selection.choices import Choices, GroupLabels, Names, names_in
from .selection.design import INTERCEPT
from .selection.formula import Formula, formula_among, read_formula
from .selection.linear_model import LinearHypothesis, LinearModel, planned_name, planned_notice
from .selection.several_sources import DataSource, select
from .selection.where import Where, conditions_in
from .stacks.arrays import Array, array_of, slabs
from .stacks.item_reader import ItemReader
from .stacks.opening import Stack, StackSource, stack_of
