"""The samples in one table or covariance matrix: give each column its role, and drop incomplete rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument, listing
from ..account import Account
from ..covariances import Covariance, NamedMatrix, from_covariance, has_unit_diagonal
from ..reading.options import Wanted
from ..reading.sources import as_table
from ..reading.table import Column, Table, codes
from ..samples import Sample, Samples, from_rows
from .adjustment import Adjustment, Effect, adjustment_for, effect_of, is_factor
from .choices import Choices
from .complex_parts import real_parts_first
from .doubts import codes_taken_for_numbers, far_out_codes, labels_taken_for_gaps, summary_column
from .grouping import (
    crossed_labels,
    group_columns,
    possible_names,
    require_aligned,
    require_several,
    rows_of_groups,
)
from .reshaping import widened
from .variables import default_variables, named_variables

_OF_CORRELATIONS = (
    "this is a correlation matrix, and was taken for a covariance matrix; the p-value is valid only if the "
    "test ignores the scale of each variable, as one of independence does. "
    "In a file, a row called SD rescales it"
)


@dataclass
class Data:
    """The samples of a test, and what a report says of how they were made."""

    samples: Samples
    columns: list[str]
    account: Account
    groups: list[str] = field(default_factory=list)  # empty for one sample
    is_complex: bool = False  # then the samples hold the real parts, and after them the imaginary parts
    removed: list[str] = field(default_factory=list)  # the effects, beyond the mean
    dropped: int = 0  # how many rows had a missing value
    notices: list[str] = field(default_factory=list)
    levels: dict[str, list[str]] = field(default_factory=dict)  # of each column, by the factors of long data


class _Roles(NamedTuple):
    """A table with a row for each subject, and the columns that a test uses."""

    table: Table
    variables: list[Column]
    effects: list[Column]
    groups: list[Column]  # whose crossed levels are the samples


def data_of(source: object, choices: Choices) -> Data:
    """The data in a `Covariance`, or in anything that can be read as a table."""
    if isinstance(source, Covariance):
        return _covariance_data(source, choices)
    require_aligned(source, choices.groups)
    return _table_data(source, choices)


def _table_data(source: object, choices: Choices) -> Data:
    effects = [effect_of(term) for term in choices.adjust]
    table = as_table(source, Wanted(_columns_of_labels(choices, effects), choices.gaps))
    if not len(table):
        raise HypalgebraError("the data have no rows")
    rows_read = len(table) + table.rows_left_out.total()
    roles = _assign_roles(table, choices, effects)
    table, variables, effect_columns, groups = roles

    rows = np.array([table.numbers(column) for column in variables]).T
    adjustment = adjustment_for(table, effects, effect_columns)
    table.notices += _doubts(roles, rows, adjustment, by_default=not choices.columns)
    epsilon = np.array([column.epsilon for column in variables])
    is_complex = np.iscomplexobj(rows)
    if is_complex:
        rows = np.hstack([rows.real, rows.imag])
        epsilon = np.tile(epsilon, 2)

    complete = ~np.isnan(rows).any(axis=1) & adjustment.known()
    labels: list[str] = []
    if groups:
        membership, labels = codes(crossed_labels(groups))
        complete &= membership >= 0
    dropped = len(table) - int(complete.sum())
    if dropped:
        _tell_of_dropped(table, ~complete, _where_gaps_are(rows, variables))

    members: Sequence[np.ndarray | slice]
    if groups:
        require_several(labels, groups)
        members = rows_of_groups(np.where(complete, membership, -1), labels, table.notices)
    else:
        members = [_complete_rows(complete, table.notices)]
    return Data(
        Samples.of([_sample(rows, epsilon, adjustment, own_rows) for own_rows in members]),
        columns=[column.name for column in variables],
        account=Account(rows_read, table.rows_left_out, table.columns_left_out),
        groups=labels,
        is_complex=is_complex,
        removed=adjustment.removed,
        dropped=dropped,
        notices=table.notices,
        levels={factor: [column.levels[factor] for column in variables] for factor in variables[0].levels},
    )


def _columns_of_labels(choices: Choices, effects: Sequence[Effect]) -> list[str]:
    """The columns whose text the reader must keep, since they may hold groups, subjects or levels."""
    names = [effect.name for effect in effects]
    names.extend(map(str, choices.long))
    names.extend(possible_names(choices.groups))
    return names


def _assign_roles(table: Table, choices: Choices, effects: Sequence[Effect]) -> _Roles:
    """Find the group and the effects, make long data wide, and take the variables from what is left."""
    groups = group_columns(table, choices.groups, choices.gaps)
    taken = [table.column(effect.name) for effect in effects] + groups
    if choices.long or choices.values:
        factors = [
            column for effect, column in zip(effects, taken, strict=False) if is_factor(effect, column)
        ]
        table, taken = widened(table, choices, taken, between=factors + groups)
    variables = _variables(table, choices, taken)
    for column in variables:
        if column in taken:
            raise HypalgebraError(f"column {column.name!r} cannot be both a variable and a group or effect")
    limits.whole("the number of variables", len(variables), 1, limits.VARIABLES)
    return _Roles(table, variables, taken[: len(effects)], taken[len(effects) :])


def _variables(table: Table, choices: Choices, taken: Sequence[Column]) -> list[Column]:
    if choices.columns:
        variables = named_variables(table, choices.columns, taken)
    else:
        variables = default_variables(table, taken)
    if choices.in_pairs and not any(np.iscomplexobj(column.numbers) for column in variables):
        return real_parts_first(variables, table.notices)
    return variables


def _doubts(roles: _Roles, rows: np.ndarray, adjustment: Adjustment, by_default: bool) -> Iterator[str]:
    """The notices on the columns that are used. The variables were chosen `by_default`, or by name."""
    if percentages := [repr(column.name) for column in roles.variables if column.in_percent]:
        yield f"read the percentages in {listing(percentages)} as written, so that 12.5% is 12.5"
    yield from far_out_codes(roles.variables, rows)
    yield from far_out_codes(adjustment.slopes, adjustment.covariates)
    yield from labels_taken_for_gaps([*roles.groups, *adjustment.factors])
    yield from codes_taken_for_numbers([*roles.variables, *adjustment.slopes])
    if by_default and not roles.table.curated and not np.iscomplexobj(rows):
        yield from summary_column(roles.variables, rows)


def _tell_of_dropped(table: Table, is_dropped: np.ndarray, where: str) -> None:
    """A subject of long data takes all its rows with it."""
    dropped = int(is_dropped.sum())
    if table.long_rows is None:
        unit = "row"
        table.leave_out("with missing values", dropped)
    else:
        unit = "subject"
        table.leave_out("of subjects with missing values", int(table.long_rows[is_dropped].sum()))
    table.notices.append(f"dropped {dropped} of {len(table)} {unit}s for missing values{where}")


def _where_gaps_are(rows: np.ndarray, variables: Sequence[Column]) -> str:
    """The end of a notice that names the variable with most gaps, which the user might leave out."""
    gaps = np.isnan(rows).sum(axis=0)
    if not gaps.any():
        return ""
    worst = variables[gaps.argmax() % len(variables)]  # A complex variable has two columns in `rows`.
    return f", most of them in {worst.name!r}"


def _complete_rows(complete: np.ndarray, notices: Sequence[str]) -> np.ndarray | slice:
    """An index for the rows of a single sample. The last of the notices tells of any that were dropped."""
    if not complete.any():
        raise HypalgebraError(
            f"no row is left: {notices[-1]}; choose other columns with {argument('columns')}"
        )
    if complete.all():
        return slice(None)  # Unlike a mask, this does not copy the data.
    return complete


def _sample(
    rows: np.ndarray, epsilon: np.ndarray, adjustment: Adjustment, own_rows: np.ndarray | slice
) -> Sample:
    """The effects are fitted within each sample, apart from the others."""
    cells = None
    if adjustment.cells is not None:
        cells = adjustment.cells[own_rows]
    return from_rows(rows[own_rows], epsilon, cells, adjustment.covariates[own_rows])


def _covariance_data(given: Covariance, choices: Choices) -> Data:
    """Choosing variables is choosing columns of the root."""
    if choices.adjust or choices.long or choices.values or choices.groups is not None:
        raise HypalgebraError("adjust, long and groups need the data themselves, not a covariance matrix")
    whole = from_covariance(given)
    matrix = np.asarray(given.matrix)
    is_complex = np.iscomplexobj(matrix)
    names = getattr(given.matrix, "columns", [f"column {number}" for number in range(1, len(matrix) + 1)])
    # A table without rows finds the variables by the same rules as for data.
    table = Table(
        [Column(str(name), np.empty(0, complex if is_complex else float)) for name in names], curated=True
    )
    if isinstance(given.matrix, NamedMatrix):
        table.notices += given.matrix.notices
    if len(matrix) > 1 and has_unit_diagonal(matrix.astype(complex)):
        table.notices.append(_OF_CORRELATIONS)
    variables = _variables(table, choices, taken=[])
    place_of = {column: place for place, column in enumerate(table.columns)}
    places = [place_of[column] for column in variables]
    if is_complex:
        places += [place + len(matrix) for place in places]
    sample = whole._replace(root=whole.root[:, places], mean=whole.mean[places], noise=whole.noise[places])
    return Data(
        Samples.of([sample]),
        columns=[column.name for column in variables],
        account=Account(sample.size, columns_left_out=table.columns_left_out),
        is_complex=is_complex,
        notices=table.notices,
    )
