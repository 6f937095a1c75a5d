"""From a user's stack, and what is said of its rows and variables, to arrays and a reader for them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, TypeAlias, cast

import numpy as np
import numpy.typing as npt

from ... import files, limits
from ...arrays import is_lazy, is_reordered
from ...errors import HypalgebraError, argument, listing
from ...notices import Kind, Notice, in_brackets, notice
from ..account import Account
from ..covariances import Covariance, Wishart, are_diagonal, size_and_rank
from ..data import Data
from ..reading.sources import TableSource
from ..reading.table import Column, Table
from ..selection.choices import Choices
from ..selection.doubts import far_out_codes
from ..selection.grouping import require_aligned, require_rows, rows_of_groups
from ..selection.linear_model import with_groups
from ..selection.one_source import subjects_in, variables_among
from ..selection.where import NOT_MATCHING
from .arrays import Array, Opened, array_of, opened, slabs
from .item_reader import ItemReader, epsilon_of
from .matrices import Matrices, MatrixReader
from .rows import RowReader, Subjects

if TYPE_CHECKING:
    import xarray

_ITEMS_AT_ONCE = 256  # The first few mostly show that the matrices are not diagonal.

_OneStack: TypeAlias = Array | npt.ArrayLike | files.PathLike | Covariance | Wishart

# An array … × rows × variables or a stack of matrices, or a list or mapping with one for each sample.
StackSource: TypeAlias = _OneStack | Sequence[_OneStack] | Mapping[str, _OneStack]


@dataclass(frozen=True)
class Stack:
    arrays: list[Array]
    labels: "xarray.DataArray | None"  # the names and coordinates of the leading axes
    reader: ItemReader
    data: Data  # of a blank item: it has the sizes, names and notices of every item

    @property
    def shape(self) -> tuple[int, ...]:
        return self.arrays[0].shape[:-2]

    def doubts_about(self, item: int) -> list[Notice]:
        """The notice of a value such as −9999 in the item at this place of the flattened stack."""
        if not isinstance(self.reader, RowReader) or self.reader.is_complex or any(map(is_lazy, self.arrays)):
            return []
        slab = tuple(slice(place, place + 1) for place in np.unravel_index(item, self.shape))
        items = [np.asanyarray(array[slab]).reshape(1, *array.shape[-2:]) for array in self.arrays]
        [rows] = np.concatenate(self.reader.values(items), axis=1)
        return list(far_out_codes(list(map(Column, self.data.columns, rows.T))))


def stack_of(source: StackSource, choices: Choices, subjects: TableSource | None) -> Stack:
    """No item is read yet. `subjects` has a row for each row of an item, with its groups and effects."""
    parts = _named_parts(source)
    limits.whole("the number of samples", len(parts), 1, limits.GROUPS)
    has_design = choices.groups is not None or choices.adjust or choices.where or subjects is not None
    matrices = [part for part in parts.values() if isinstance(part, Covariance | Wishart)]
    if matrices and len(matrices) < len(parts):
        raise HypalgebraError("the samples must be all rows or all matrices")
    if matrices and has_design:
        raise HypalgebraError("where, adjust and groups need the data themselves, not covariance matrices")
    if len(parts) > 1 and has_design:
        raise HypalgebraError(
            f"join the samples along their rows to use {argument('groups')} or {argument('adjust')}"
        )

    names = list(parts) if len(parts) > 1 else []
    if matrices:
        return _of_matrices(matrices, names, choices)
    found = opened([array_of(part, "the stack") for part in parts.values()])
    if has_design:
        return _with_design(found, choices, subjects)
    samples = [
        Subjects(place, None, None, array.shape[-2], epsilon_of(array.dtype))
        for place, array in enumerate(found.arrays)
    ]
    return _of_rows(found, samples, names, choices)


def _named_parts(source: object) -> dict[str, object]:
    """Each sample by its key, or its number from 1. A list of rows of numbers is a single one."""
    if hasattr(source, "data_vars"):  # It is a mapping, but more often of variables than of samples.
        raise HypalgebraError(
            "the stack must be an array, not a Dataset: join its variables with to_dataarray() and make "
            "them the last axis, or give dict(dataset) if each is a sample"
        )
    if isinstance(source, Mapping):
        return {str(name): part for name, part in source.items()}
    is_list = isinstance(source, list | tuple) and not isinstance(source, Covariance | Wishart)
    listed = cast(Sequence[object], source)
    if is_list and not any(map(_is_row, listed)):
        return {str(number): part for number, part in enumerate(listed, 1)}
    return {"1": source}


def _is_row(part: object) -> bool:
    if isinstance(part, Covariance | Wishart):
        return False
    if isinstance(part, list | tuple):
        return all(map(np.isscalar, part))
    return getattr(part, "ndim", None) == 1


# Rows.


def _of_rows(found: Opened, samples: Sequence[Subjects], groups: list[str], choices: Choices) -> Stack:
    is_complex = any(array.dtype.kind == "c" for array in found.arrays)
    if is_complex and not all(array.dtype.kind == "c" for array in found.arrays):
        raise HypalgebraError("the samples must be all real or all complex")
    table, places = _variables(found, is_complex, choices)
    if all(array.shape[-2] == array.shape[-1] > 1 for array in found.arrays):
        table.notices.append(notice(Kind.SQUARE_ITEMS))
    return _stack(found, RowReader(samples, places, is_complex, choices.gaps), table, groups)


def _with_design(found: Opened, choices: Choices, subjects: TableSource | None) -> Stack:
    """One array, whose rows are divided into groups, or have effects to remove."""
    [array] = found.arrays
    require_aligned(subjects, choices.groups)
    if is_reordered(subjects, found.rows) or is_reordered(choices.groups, found.rows):
        raise HypalgebraError("the index of the subjects has the stack's rows in another order; align them")
    rows = array.shape[-2]
    if subjects is None and (choices.adjust or choices.where or isinstance(choices.groups, str | int)):
        raise HypalgebraError(
            f"named groups and effects are columns of a table; give it as {argument('subjects')}"
        )
    if choices.groups is None and not choices.adjust and not choices.where:
        raise HypalgebraError(
            f"name the subjects' columns to use, with {argument('groups')} or {argument('adjust')}"
        )
    source = {"": np.zeros(rows)} if subjects is None else subjects
    table, _, _, adjustment, labels, _ = subjects_in(source, choices, has_variables=False)
    if (listed := len(table) + table.rows_left_out[NOT_MATCHING]) != rows:
        causes = in_brackets(table.notices)
        raise HypalgebraError(f"each item has {rows} rows, but the table of subjects has {listed}{causes}")
    membership, groups = (labels.places[:], labels.names) if labels else (np.zeros(len(table), int), [])
    effects = adjustment.effects(slice(0, len(table)))
    membership = np.where(effects.known(), membership, -1)
    if (membership < 0).all():
        raise HypalgebraError("no row is left: each lacks its group or an effect")
    if dropped := int((membership < 0).sum()):
        table.notices.append(notice(Kind.DROPPED_FROM_ITEMS, count=dropped, total=len(table)))

    members = rows_of_groups(membership, len(groups) or 1)
    require_rows(groups or [""], map(len, members), table.notices)
    if choices.groups_as_term:
        members, groups = [np.concatenate(members)], []
        table.notices.append(notice(Kind.ONE_SET_OF_SLOPES))

    def subjects_of(own: np.ndarray) -> Subjects:
        design, effect = effects.of(own).design() if choices.adjust else None, 0
        if design is not None and choices.groups_as_term:
            others, design = design.shape[1], with_groups(design, membership[own])
            effect = design.shape[1] - others
        places = own if table.source_rows is None else table.source_rows[own]
        return Subjects(0, places, design, len(own), epsilon_of(array.dtype), effect)

    samples = list(map(subjects_of, members))
    stack = _of_rows(found, samples, groups, choices)
    notices = [*table.notices, *stack.data.notices]
    return replace(stack, data=replace(stack.data, removed=adjustment.removed, notices=notices))


# Matrices.


def _of_matrices(given: Sequence[Covariance | Wishart], groups: list[str], choices: Choices) -> Stack:
    arrays: list[Array] = []
    samples = []
    for part in given:
        matrices = array_of(part.matrix, "the stack of matrices")
        if matrices.shape[-1] != matrices.shape[-2]:
            raise HypalgebraError(
                f"the last two axes must hold square matrices, but the shape is {matrices.shape}"
            )
        has_mean = isinstance(part, Covariance) and part.mean is not None
        samples.append(Matrices(len(arrays), has_mean, *size_and_rank(part), matrices.dtype))
        arrays.append(matrices)
        if isinstance(part, Covariance) and has_mean:
            arrays.append(_as_rows(array_of(part.mean, "the stack of means", item_axes=1)))

    has_wisharts = any(isinstance(part, Wishart) for part in given)
    if has_wisharts and choices.parts == 4:
        raise HypalgebraError("a Wishart matrix must be real or complex")
    # A Wishart matrix of complex data is Hermitian, even if its entries happen to be real.
    is_complex = any(array.dtype.kind == "c" for array in arrays) or (has_wisharts and choices.parts == 2)
    found = opened(arrays)
    table, places = _variables(found, is_complex, choices)
    if choices.parts == 2 and not is_complex:
        table.notices.append(notice(Kind.REAL_MATRICES))
    stack = _stack(found, MatrixReader(samples, places, is_complex, choices.gaps), table, groups)
    is_diagonal = not any(map(is_lazy, found.arrays)) and all(
        are_diagonal(np.asanyarray(found.arrays[sample.array][slab]))
        for sample in samples
        for slab in slabs(stack.shape, _ITEMS_AT_ONCE)
    )
    return replace(stack, data=replace(stack.data, is_diagonal=is_diagonal))


def _as_rows(means: Array) -> Array:
    """… × 1 × variables, so that they have two axes of their own, as the matrices do."""
    if hasattr(means, "expand_dims"):  # of xarray, where a new axis needs a name
        return cast(Array, means.expand_dims("mean", axis=-2))
    return cast(Array, np.expand_dims(cast(np.ndarray, means), -2))


# Both.


def _variables(found: Opened, is_complex: bool, choices: Choices) -> tuple[Table, list[int]]:
    counts = [array.shape[-1] for array in found.arrays]
    if len(set(counts)) > 1:
        raise HypalgebraError(f"the samples must have the same variables, but they have {listing(counts)}")
    limits.whole("the number of variables, on the last axis,", counts[0], 1, limits.VARIABLES)
    return variables_among(found.variables, counts[0], is_complex, choices)


def _stack(found: Opened, reader: ItemReader, table: Table, groups: list[str]) -> Stack:
    blank = reader.values([np.zeros((1, *array.shape[-2:])) for array in found.arrays])
    # The user may have named 0 as the code for a gap.
    samples = reader.batch([np.zeros_like(values) for values in blank], unit=1, quick=False).samples
    columns = [table.columns[place].name for place in reader.places]
    data = Data(samples, columns, Account(0), groups, reader.is_complex, notices=table.notices)
    return Stack(found.arrays, found.labels, reader, data)
