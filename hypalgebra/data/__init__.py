"""From files and frames to samples. Nothing here knows of hypotheses.

`reading` makes a table of any source. `selection` takes the variables, groups and effects from it.
`samples` keeps what a test needs of them, and `covariances` gets the same from a covariance matrix.
"""

from .covariances import Covariance, Wishart, numbers, real_form, square_root
from .matrix_files import read_covariances, read_matrices, read_wisharts
from .observations import Observations, orthonormal
from .reading.gaps import Gaps, MissingCodes
from .reading.options import DataFile
from .reading.sources import TableSource
from .reading.table import folded
from .reading.text import separator_of, split
from .samples import Samples, triangle
from .selection.adjustment import effect_of
from .selection.choices import Choices, GroupLabels, Names, names_in
from .selection.formula import read_formula
from .selection.linear_model import INTERCEPT, linear_model
from .selection.one_source import Data
from .selection.several_sources import DataSource, select

__all__ = [
    "INTERCEPT",
    "Choices",
    "Covariance",
    "Data",
    "DataFile",
    "DataSource",
    "Gaps",
    "GroupLabels",
    "MissingCodes",
    "Names",
    "Observations",
    "Samples",
    "TableSource",
    "Wishart",
    "effect_of",
    "folded",
    "linear_model",
    "names_in",
    "numbers",
    "orthonormal",
    "read_covariances",
    "read_formula",
    "read_matrices",
    "read_wisharts",
    "real_form",
    "select",
    "separator_of",
    "split",
    "square_root",
    "triangle",
]
