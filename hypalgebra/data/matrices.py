"""Square matrices from files: sample covariances in place of data, and true ones for a power study."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from ..errors import HypalgebraError
from .reading.sources import as_table
from .reading.table import codes
from .samples import Covariance
from .selection import default_variables


@dataclass(frozen=True)
class NamedMatrix:
    columns: list[str]
    values: np.ndarray

    def __array__(self, dtype: Any = None, copy: Any = None) -> np.ndarray:
        return self.values


def read_matrices(source: Any, group: str | None = None) -> dict[str, NamedMatrix]:
    """One under another, or told apart by a column. One triangle may be left blank."""
    table = as_table(source, [group or "1"])
    labels = table.columns[0]
    if not group and not labels.is_numeric and len(list(groupby(labels.texts()))) < len(table):
        group = "1"  # Names that repeat are those of the matrices, not of their rows.
    others = [table.column(group)] if group else []
    columns = default_variables(table, others, counters=False)
    rows, order = np.array([table.numbers(column) for column in columns]).T, len(columns)
    members, names = (
        codes(others[0].texts()) if others else codes([str(n // order + 1) for n in range(len(rows))])
    )
    matrices = {}
    for number, name in enumerate(names):
        matrix = rows[members == number]
        if len(matrix) != order or (members < 0).any():
            raise HypalgebraError(
                f"the file has {order} numeric columns, so each matrix needs {order} rows; "
                f"matrix {name} has {len(matrix)}"
            )
        matrices[name] = NamedMatrix(
            [column.name for column in columns], np.where(np.isnan(matrix), matrix.T, matrix)
        )
    return matrices


def read_covariances(source: Any, sizes: Sequence[int], group: str | None) -> dict[str, Covariance]:
    matrices = read_matrices(source, group)
    if len(sizes) != len(matrices):
        raise HypalgebraError(f"the file holds {len(matrices)} matrices, but -N gives {len(sizes)} size(s)")
    return {
        name: Covariance(matrix, size) for (name, matrix), size in zip(matrices.items(), sizes, strict=True)
    }
