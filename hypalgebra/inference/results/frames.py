"""Rows of figures as a data frame. A column has one type, whichever of its values are missing."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from ...errors import HypalgebraError, choice

if TYPE_CHECKING:
    import pandas
    import polars

Backend: TypeAlias = Literal["pandas", "polars"]
DataFrame: TypeAlias = "pandas.DataFrame | polars.DataFrame"

_IN_PANDAS = {str: "string", int: "Int64", float: "float64"}


def as_frame(
    rows: Sequence[Mapping[str, object]], columns: Mapping[str, type], backend: Backend
) -> DataFrame:
    """`columns` has the type of each: str, int or float."""
    return frame_of_columns({name: [row[name] for row in rows] for name in columns}, columns, backend)


def frame_of_columns(
    values: Mapping[str, Sequence[object] | np.ndarray], columns: Mapping[str, type], backend: Backend
) -> DataFrame:
    if choice("backend", backend, ("pandas", "polars")) == "pandas":
        import pandas

        return pandas.DataFrame(
            {name: pandas.Series(values[name], dtype=_IN_PANDAS[kind]) for name, kind in columns.items()}
        )
    try:
        import polars
    except ImportError:
        raise HypalgebraError("a frame of polars needs that library: pip install polars") from None
    return polars.DataFrame(values, schema=dict(columns), strict=False)


def attributes_of(record: object, columns: Mapping[str, type]) -> dict[str, object]:
    return {name: getattr(record, name) for name in columns}
