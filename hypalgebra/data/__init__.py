"""From files and frames to samples. Nothing here knows of hypotheses."""

from .matrices import read_covariances, read_matrices
from .reading.sources import DataFile
from .reading.table import folded
from .reading.text import rows_of
from .samples import Covariance, Samples, numbers, real_form, square_root, triangle
from .selection import Choices, Data, names_in, select

__all__ = [
    "Choices",
    "Covariance",
    "Data",
    "DataFile",
    "Samples",
    "folded",
    "names_in",
    "numbers",
    "read_covariances",
    "read_matrices",
    "real_form",
    "rows_of",
    "select",
    "square_root",
    "triangle",
]
