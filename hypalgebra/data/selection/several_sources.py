"""Tell one table from a list of samples, and join samples that come apart, matching their columns by name."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias, TypeGuard, cast

import numpy as np

from ... import limits
from ...arrays import require_one_order
from ...errors import HypalgebraError, listing
from ...matrices import numbers, rounding_of
from ...notices import Kind, notice
from ..account import Account
from ..covariances import Covariance, Wishart
from ..data import Data
from ..reading.cells import is_word
from ..reading.objects import is_frame
from ..reading.sources import DataFile, TableSource
from ..reading.table import folded
from ..samples import Sample, Samples
from .choices import Choices
from .dropouts import require_few_stages
from .linear_model import groups_as_term
from .one_source import data_of

_OneSource: TypeAlias = TableSource | Covariance | Wishart

# All that can be tested: a table or a `Covariance`, or a list or mapping with one for each sample.
DataSource: TypeAlias = (
    _OneSource | Sequence[_OneSource] | Mapping[str, _OneSource] | Mapping[int, _OneSource]
)


def select(source: DataSource, choices: Choices) -> Data:
    """Read the source, and take from it the samples that the choices describe."""
    parts = _named_samples(source)
    if parts is None and choices.groups_as_term and not _is_matrix(source):
        return groups_as_term(source, choices)
    if parts is None:
        return data_of(_in_field(source, choices), choices)
    require_one_order(part.matrix if _is_matrix(part) else part for part in parts.values())
    parts = {name: _in_field(part, choices) for name, part in parts.items()}
    if len(parts) == 1:
        [only] = parts.values()
        return data_of(only, choices)
    if parts and choices.groups is not None:
        raise HypalgebraError("give either a list of samples or groups, not both")
    limits.whole("the number of samples", len(parts), 1, limits.GROUPS)
    if any(_is_matrix(part) and np.iscomplexobj(part.matrix) for part in parts.values()):
        parts = {name: _as_complex(part) for name, part in parts.items()}
    found: list[Data] = []
    for name, part in parts.items():
        try:
            data = data_of(part, choices)
            if found and _names_differ(data, found[0]):
                data = _with_columns(found[0].columns, part, choices, data.columns)
        except HypalgebraError as error:
            raise HypalgebraError(f"sample {name}: {error}") from None
        found.append(data)
        require_few_stages(1 + len(data.samples.later), len(parts))  # before the others are read
    return _joined(found, list(parts))


def _named_samples(source: object) -> dict[str, object] | None:
    """The source of each sample by its key or its number from 1, or None if the source is a single one."""
    if _is_matrix(source):  # It is a tuple, but not of samples.
        return None
    if isinstance(source, Mapping) and source and all(map(_is_sample, source.values())):
        return {str(name): part for name, part in source.items()}
    if isinstance(source, list | tuple) and source:
        if all(hasattr(part, "to_frame") for part in source):
            # Each series is a sample of one variable, whatever its name is.
            return _numbered([series.to_numpy()[:, None] for series in source])
        if all(map(_is_sample, source)):
            return _numbered(source)
    if getattr(source, "ndim", 0) == 3:  # samples × rows × variables
        return _numbered(cast(Iterable[object], source))
    return None


def _is_matrix(part: object) -> TypeGuard[Covariance | Wishart]:
    return isinstance(part, Covariance | Wishart)


def _in_field(part: object, choices: Choices) -> object:
    """A Wishart matrix of complex data is Hermitian, even if its entries happen to be real."""
    if not isinstance(part, Wishart) or choices.parts == 1:
        return part
    if choices.parts == 4:
        raise HypalgebraError("a Wishart matrix must be real or complex")
    return _as_complex(part)


def _as_complex(part: object) -> object:
    """Among Hermitian matrices, one may happen to be real."""
    if not _is_matrix(part) or np.iscomplexobj(part.matrix):
        return part
    matrix = numbers(part.matrix, "the covariance matrix", 2)
    is_single = rounding_of(np.asarray(part.matrix).dtype) > 0
    return part._replace(matrix=matrix.astype(np.complex64 if is_single else complex))


def _numbered(parts: Iterable[object]) -> dict[str, object]:
    return {str(number): part for number, part in enumerate(parts, 1)}


def _is_sample(part: object) -> bool:
    """Whether an entry of a list or mapping is a whole sample, and not a cell, row or column of one table."""
    if isinstance(part, DataFile | os.PathLike | Covariance | Wishart) or is_frame(part):
        return True
    if isinstance(part, str):
        return is_word(part)  # A file's name, where a number would be a cell.
    if isinstance(part, list | tuple):
        return len(part) > 0 and isinstance(part[0], list | tuple | np.ndarray)
    return getattr(part, "ndim", 0) == 2


def _names_differ(data: Data, first: Data) -> bool:
    """Columns that have only numbers are matched by position."""
    return data.columns != first.columns and _has_names(data) and _has_names(first)


def _has_names(data: Data) -> bool:
    return not data.columns[0].startswith("column ")


def _with_columns(wanted: Sequence[str], part: object, choices: Choices, own: Sequence[str]) -> Data:
    """Read a sample again with the first sample's columns, and tell of its `own` that are left out."""
    data = data_of(part, replace(choices, columns=wanted))
    kept = set(map(folded, wanted))
    extra = [name for name in own if folded(name) not in kept]
    if extra:
        data.notices.append(notice(Kind.COLUMNS_NOT_SHARED, columns=extra))
    return data


def _joined(found: Sequence[Data], names: list[str]) -> Data:
    """Data of one sample each, as the groups of one test. A notice that several share is given once."""
    if len({data.is_complex for data in found}) > 1:
        raise HypalgebraError("the samples must be all real or all complex")
    if len({len(data.columns) for data in found}) > 1:
        counts = listing(len(data.columns) for data in found)
        raise HypalgebraError(f"the samples must have the same variables, but they have {counts}")
    notices = [each for data in found for each in data.notices]
    return replace(
        found[0],
        samples=_stacked([data.samples for data in found]),
        account=Account.of_all([data.account for data in found]),
        groups=names,
        dropped=sum(data.dropped for data in found),
        early_leavers=sum(data.early_leavers for data in found),
        notices=list(dict.fromkeys(notices)),
        is_diagonal=all(data.is_diagonal for data in found),
    )


def _stacked(each: Sequence[Samples]) -> Samples:
    """A stage begins wherever one begins in any of them."""
    variables = each[0].roots.shape[-1]
    own_stages = np.array([samples.stages or (0,) * variables for samples in each])
    distinct, stages = np.unique(own_stages, axis=1, return_inverse=True)
    require_few_stages(distinct.shape[1], len(each))
    by_stage = [
        [_only_sample(samples.at_stage(own)) for samples, own in zip(each, of_each, strict=True)]
        for of_each in distinct.T.tolist()
    ]
    whole = Samples.in_stages(by_stage, stages.ravel().tolist())
    return replace(whole, rows=tuple(rows.times(own.unit / whole.unit) for own in each for rows in own.rows))


def _only_sample(samples: Samples) -> Sample:
    """Back in the units of the data, since each source was scaled on its own."""
    assert samples.noise is not None, "only simulated samples have no record of rounding"
    return Sample(
        size=samples.sizes[0],
        rank=samples.ranks[0],
        root=samples.roots[0] * samples.unit,
        mean=samples.means[0] * samples.unit,
        noise=samples.noise[0] * samples.unit,
        kurtosis=samples.kurtosis,
    )
