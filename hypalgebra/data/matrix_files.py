"""Square matrices from files: sample covariances in place of data, and true ones for a power study."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
import numpy.typing as npt

from ..errors import HypalgebraError, argument
from .covariances import Covariance
from .reading.sources import TableSource, as_table
from .reading.table import Column, Table, codes
from .selection.variables import default_variables

_FIRST_COLUMN = "1"


@dataclass(frozen=True)
class NamedMatrix:
    """A matrix that NumPy takes as an array, and that names its variables as a data frame does."""

    columns: list[str]
    values: np.ndarray

    def __array__(self, dtype: npt.DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return self.values


def read_matrices(source: TableSource, group: str | None = None) -> dict[str, NamedMatrix]:
    """Symmetric matrices by name. One triangle of each may be left blank.

    The column `group` names the matrix of each row. Without one, the matrices stand one under another and
    are numbered from 1.
    """
    table = as_table(source, [group or _FIRST_COLUMN])
    name_column = _name_column(table, group)
    if name_column is None:
        columns = default_variables(table, [], counters=False)
        row_names: Sequence[str | None] = [str(row // len(columns) + 1) for row in range(len(table))]
    else:
        columns = default_variables(table, [name_column], counters=False)
        row_names = name_column.texts()
    rows = np.array([table.numbers(column) for column in columns]).T
    membership, names = codes(row_names)

    order = len(columns)
    matrices = {}
    for number, name in enumerate(names):
        matrix = rows[membership == number]
        if len(matrix) != order or (membership < 0).any():
            raise HypalgebraError(
                f"the file has {order} numeric columns, so each matrix needs {order} rows; "
                f"matrix {name} has {len(matrix)}"
            )
        mirrored = np.where(np.isnan(matrix), matrix.T, matrix)
        matrices[name] = NamedMatrix([column.name for column in columns], mirrored)
    return matrices


def _name_column(table: Table, group: str | None) -> Column | None:
    """Words in the first column that repeat from row to row name the matrices, and not their rows."""
    if group:
        return table.column(group)
    first = table.columns[0]
    if first.is_numeric:
        return None
    runs = len(list(groupby(first.texts())))
    if runs < len(table):
        return table.column(_FIRST_COLUMN)
    return None


def read_covariances(source: TableSource, sizes: Sequence[int], group: str | None) -> dict[str, Covariance]:
    """The matrices of a file as samples, with one of the sizes for each."""
    matrices = read_matrices(source, group)
    if len(sizes) != len(matrices):
        raise HypalgebraError(
            f"the file holds {len(matrices)} matrices, but {argument('sizes')} gives {len(sizes)} size(s)"
        )
    return {name: Covariance(matrices[name], size) for name, size in zip(matrices, sizes, strict=True)}
