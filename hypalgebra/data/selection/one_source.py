"""The samples in one table or covariance matrix: give each column its role, and drop incomplete rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument, listing
from ..account import Account
from ..covariances import Covariance, NamedMatrix, Wishart, from_covariance, has_unit_diagonal
from ..observations import Observations
from ..reading.options import Wanted
from ..reading.sources import as_table
from ..reading.table import Column, Table, codes
from ..samples import Sample, Samples, design_of, from_rows
from .adjustment import Adjustment, adjustment_for, is_factor
from .choices import Choices
from .complex_parts import real_parts_first
from .doubts import codes_taken_for_numbers, far_out_codes, labels_taken_for_gaps, summary_column
from .dropouts import is_there, notices_of_returns, occasions_kept, stages_of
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
    early_leavers: int = 0  # how many of those have their first values, and so would be kept as dropouts
    notices: list[str] = field(default_factory=list)
    levels: dict[str, list[str]] = field(default_factory=dict)  # of each column, by the factors of long data
    observations: list[Observations] = field(default_factory=list)  # of each sample, if they are asked for

    @property
    def has_returns(self) -> bool:
        """Whether values after a gap are kept."""
        return any(rows.has_returns for rows in self.observations)


class _Roles(NamedTuple):
    """A table with a row for each subject, and the columns that a test uses."""

    table: Table
    variables: list[Column]
    effects: list[Column]
    groups: list[Column]  # whose crossed levels are the samples


def data_of(source: object, choices: Choices) -> Data:
    """The data in a `Covariance`, or in anything that can be read as a table."""
    if isinstance(source, Covariance | Wishart):
        return _covariance_data(source, choices)
    require_aligned(source, choices.groups)
    return _table_data(source, choices)


@dataclass
class Observed:
    """A table with a row for each subject, once each column has its role and each row its fate."""

    table: Table
    variables: list[Column]
    effects: list[Column]
    adjustment: Adjustment
    rows: np.ndarray  # subjects × real columns, with NaN for a gap
    epsilon: np.ndarray  # the relative rounding error of each of those columns
    kept: np.ndarray  # how many variables of each subject are used: all or none, unless it drops out
    is_kept: np.ndarray  # subjects × variables: the same, with the values after a gap if those are used too
    parts: int  # real columns for each variable
    membership: np.ndarray | None  # each subject's place in `groups`
    groups: list[str]
    rows_read: int
    early_leavers: int

    @property
    def is_used(self) -> np.ndarray:
        return np.asarray(self.is_kept.any(axis=1))

    def data(self, samples: Samples) -> Data:
        """With the samples that were made of it."""
        table, first = self.table, self.variables[0]
        is_long = first.long_rows is not None
        return Data(
            samples,
            columns=[column.name for column in self.variables],
            account=Account(self.rows_read, table.rows_left_out, table.columns_left_out, is_long),
            groups=self.groups,
            is_complex=self.rows.shape[1] > len(self.variables),
            removed=self.adjustment.removed,
            dropped=int((~self.is_used).sum()),
            early_leavers=self.early_leavers,
            notices=table.notices,
            levels={factor: [column.levels[factor] for column in self.variables] for factor in first.levels},
        )


def observed(source: object, choices: Choices) -> Observed:
    """Read a table, and tell in its notices what becomes of it."""
    table = as_table(source, Wanted(columns_of_labels(choices), choices.gaps))
    if not len(table):
        raise HypalgebraError("the data have no rows")
    rows_read = len(table) + table.rows_left_out.total()
    roles = _assign_roles(table, choices)
    table, variables, effects, groups = roles

    rows = np.array([table.numbers(column) for column in variables]).T
    adjustment = adjustment_for(table, choices.adjust, effects)
    table.notices += _doubts(roles, rows, adjustment, by_default=not choices.columns)
    epsilon = np.array([column.epsilon for column in variables])
    # An odd number of real columns is refused later, by a message that knows the field.
    parts = choices.parts if len(variables) % choices.parts == 0 else 1
    if np.iscomplexobj(rows):
        rows, epsilon, parts = np.hstack([rows.real, rows.imag]), np.tile(epsilon, 2), 2

    has_roles = adjustment.known()
    membership = None
    labels: list[str] = []
    if groups:
        membership, labels = codes(crossed_labels(groups))
        require_several(labels, groups)
        has_roles &= membership >= 0
    kept = occasions_kept(rows, parts) * has_roles
    stops_early = (kept > 0) & (kept < rows.shape[1] // parts)
    if not choices.dropouts:
        kept[stops_early] = 0
    is_kept = np.arange(rows.shape[1] // parts) < kept[:, None]
    if choices.returns:
        is_kept = is_there(rows, parts) & has_roles[:, None]
    else:
        table.notices += notices_of_returns(rows, parts, kept > 0, _unit_of(variables))
    _tell_of_dropped(table, variables, rows, is_kept)
    if choices.dropouts and (has_roles & ~is_kept.any(axis=1) & ~np.isnan(rows).all(axis=1)).any():
        table.notices.append(
            f"those who lack {variables[0].name!r} are dropped: the columns must be in the order of time"
        )
    if not kept.any() and not groups:
        raise HypalgebraError(
            f"no row is left: {table.notices[-1]}; choose other columns with {argument('columns')}"
        )
    leavers = 0 if choices.dropouts else int(stops_early.sum())
    return Observed(
        table,
        variables,
        effects,
        adjustment,
        rows,
        epsilon,
        kept,
        is_kept,
        parts,
        membership,
        labels,
        rows_read,
        leavers,
    )


def _table_data(source: object, choices: Choices) -> Data:
    found = observed(source, choices)
    members = [np.flatnonzero(found.is_used)]
    if found.membership is not None:
        members = rows_of_groups(
            np.where(found.is_used, found.membership, -1), found.groups, found.table.notices
        )
    stages = stages_of(found.kept[found.kept > 0], found.rows.shape[1] // found.parts)
    limits.whole("the number of occasions at which subjects drop out", int(stages[-1]) + 1, 1, limits.STAGES)
    by_stage = []
    for stage in range(stages[-1] + 1):
        variables = int((stages <= stage).sum())
        by_stage.append(
            [
                _sample(found, own[found.kept[own] >= variables], variables, place)
                for place, own in enumerate(members)
            ]
        )
    data = found.data(Samples.in_stages(by_stage, np.tile(stages, found.parts).tolist()))
    if choices.with_rows:
        data.observations = [_observations(found, own) for own in members]
    return data


def _observations(found: Observed, own_rows: np.ndarray) -> Observations:
    is_kept = np.tile(found.is_kept[own_rows], found.parts)
    cells = found.adjustment.cells
    design = design_of(None if cells is None else cells[own_rows], found.adjustment.covariates[own_rows])
    return Observations(np.where(is_kept, found.rows[own_rows], 0), is_kept, design)


def columns_of_labels(choices: Choices) -> list[str]:
    """The columns whose text the reader must keep, since they may hold groups, subjects or levels."""
    names = [effect.name for effect in choices.adjust]
    names.extend(map(str, choices.long))
    names.extend(possible_names(choices.groups))
    return names


def _assign_roles(table: Table, choices: Choices) -> _Roles:
    """Find the group and the effects, make long data wide, and take the variables from what is left."""
    effects = choices.adjust
    groups = group_columns(table, choices.groups, choices.gaps)
    taken = [table.column(effect.name) for effect in effects] + groups
    if choices.long or choices.values:
        factors = [
            column for effect, column in zip(effects, taken, strict=False) if is_factor(effect, column)
        ]
        table, taken = widened(table, choices, taken, between=factors + groups)
    variables = chosen_variables(table, choices, taken)
    for column in variables:
        if column in taken:
            raise HypalgebraError(f"column {column.name!r} cannot be both a variable and a group or effect")
    limits.whole("the number of variables", len(variables), 1, limits.VARIABLES)
    return _Roles(table, variables, taken[: len(effects)], taken[len(effects) :])


def chosen_variables(table: Table, choices: Choices, taken: Sequence[Column]) -> list[Column]:
    """In the order in which they are tested. The columns that are `taken` have another role."""
    if choices.columns:
        variables = named_variables(table, choices.columns, taken)
    else:
        variables = default_variables(table, taken)
    if choices.parts == 2 and not any(np.iscomplexobj(column.numbers) for column in variables):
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


def _unit_of(variables: Sequence[Column]) -> str:
    return "row" if variables[0].long_rows is None else "subject"


def _tell_of_dropped(
    table: Table, variables: Sequence[Column], rows: np.ndarray, is_kept: np.ndarray
) -> None:
    is_dropped = ~is_kept.any(axis=1)
    unit = _unit_of(variables)
    if unit == "row":
        table.leave_out("with missing values", int(is_dropped.sum()))
    else:
        _count_long_rows(table, variables, is_kept)
    if is_dropped.any():
        where = _where_gaps_are(rows[is_dropped], variables)
        table.notices.append(f"dropped {is_dropped.sum()} of {len(table)} {unit}s for missing values{where}")


def _count_long_rows(table: Table, variables: Sequence[Column], is_kept: np.ndarray) -> None:
    """The columns of one level have their rows in common, and such a row is used if its first column is."""
    seen: set[int] = set()
    named = set(variables)
    is_used = is_kept.any(axis=1)
    for place, column in enumerate([*variables, *table.columns]):
        rows = column.long_rows
        if rows is None or id(rows) in seen:
            continue
        seen.add(id(rows))
        if column in named:
            table.leave_out("of subjects with missing values", int(rows[~is_used].sum()))
            table.leave_out(
                "at or after a gap", int(rows[is_used & ~is_kept[:, place % is_kept.shape[1]]].sum())
            )
        else:
            table.leave_out("at levels not named", int(rows.sum()))


def _where_gaps_are(rows: np.ndarray, variables: Sequence[Column]) -> str:
    """The end of a notice that names the variable with most gaps, which the user might leave out."""
    gaps = np.isnan(rows).sum(axis=0)
    if not gaps.any():
        return ""
    worst = variables[gaps.argmax() % len(variables)]  # A complex variable has two columns in `rows`.
    return f", most of them in {worst.name!r}"


def _sample(found: Observed, own_rows: np.ndarray, variables: int, place: int) -> Sample:
    """Of these rows and of so many first variables. The effects are fitted within each sample on its own."""
    if not len(own_rows):
        whose = f" of group {found.groups[place]!r}" if found.groups else ""
        raise HypalgebraError(
            f"too few rows: no subject{whose} is followed up to {found.variables[variables - 1].name!r} "
            "without a gap"
        )
    rows = (
        found.rows if len(own_rows) == len(found.rows) else found.rows[own_rows]
    )  # All of them need no copy.
    width = rows.shape[1] // found.parts
    if variables < width:
        rows = np.where(np.arange(rows.shape[1]) % width < variables, rows, 0)
    cells = found.adjustment.cells
    covariates = found.adjustment.covariates[own_rows]
    return from_rows(rows, found.epsilon, None if cells is None else cells[own_rows], covariates)


def _covariance_data(given: Covariance | Wishart, choices: Choices) -> Data:
    """Choosing variables is choosing columns of the root."""
    if choices.adjust or choices.long or choices.values or choices.dropouts or choices.groups is not None:
        raise HypalgebraError(
            "adjust, long, dropouts and groups need the data themselves, not a covariance matrix"
        )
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
    variables = chosen_variables(table, choices, taken=[])
    if choices.parts == 2 and not is_complex:
        table.notices.append(
            "took this real matrix for that of the real and imaginary parts; "
            "a Hermitian one needs a complex entry, such as 2+0i"
        )
    place_of = {column: place for place, column in enumerate(table.columns)}
    places = [place_of[column] for column in variables]
    if is_complex:
        places += [place + len(matrix) for place in places]
    sample = whole._replace(root=whole.root[:, places], mean=whole.mean[places], noise=whole.noise[places])
    return Data(
        Samples.of([sample]),
        columns=[column.name for column in variables],
        account=Account(int(sample.size) if sample.rank else 0, columns_left_out=table.columns_left_out),
        is_complex=is_complex,
        notices=table.notices,
    )
