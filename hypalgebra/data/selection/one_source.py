"""The samples in one table or covariance matrix: give each column its role, and drop incomplete rows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument
from ...notices import Kind, Notice, notice
from ..account import Account
from ..covariances import Covariance, NamedMatrix, Wishart, from_covariance, has_unit_diagonal
from ..data import Data
from ..observations import Observations
from ..reading.options import Wanted
from ..reading.sources import as_table
from ..reading.table import Column, Table
from ..reduction import RowChunk, samples_of
from ..samples import Samples
from .adjustment import Adjustment, adjustment_for, is_factor
from .choices import Choices
from .complex_parts import real_parts_first
from .doubts import codes_taken_for_numbers, far_out_codes, labels_taken_for_gaps, summary_column
from .dropouts import require_few_stages, stages_of
from .grouping import check_groups, group_columns, groups_of, possible_names, require_aligned, rows_of_groups
from .losses import Losses
from .reshaping import widened
from .variables import default_variables, named_variables
from .windows import Window, Windows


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
    removed: list[str]
    groups: list[str]
    windows: Windows
    losses: Losses
    rows_read: int
    early_leavers: int

    def data(self, samples: Samples) -> Data:
        """With the samples that were made of it."""
        table, first = self.table, self.variables[0]
        is_long = first.long_rows is not None
        return Data(
            samples,
            columns=[column.name for column in self.variables],
            account=Account(self.rows_read, table.rows_left_out, table.columns_left_out, is_long),
            groups=self.groups,
            is_complex=self.windows.is_complex,
            removed=self.removed,
            dropped=self.losses.dropped,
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
    table, variables, effects, _ = roles

    for column in variables:
        table.require_numbers(column)
    adjustment = adjustment_for(table, choices.adjust, effects)
    table.notices += _doubts(roles, adjustment, by_default=not choices.columns)
    groups = groups_of(roles.groups) if roles.groups else None
    labels = groups.names if groups else []

    windows = Windows(variables, adjustment, groups, choices)
    losses = Losses(windows, len(labels))
    losses.tell(table, variables, choices)
    if not losses.lengths and not groups:
        raise HypalgebraError(
            f"no row is left: {table.notices[-1]}; choose other columns with {argument('columns')}"
        )
    check_groups(labels, losses.group_sizes, table.notices)
    leavers = 0 if choices.dropouts else losses.early_leavers
    return Observed(
        table, variables, effects, adjustment.removed, labels, windows, losses, rows_read, leavers
    )


def _table_data(source: object, choices: Choices) -> Data:
    found = observed(source, choices)
    windows, groups = found.windows, len(found.groups) or 1
    stages = stages_of(np.array(sorted(found.losses.lengths)), windows.width)
    require_few_stages(int(stages[-1]) + 1, groups)
    widths = np.bincount(stages).cumsum().tolist()  # the number of variables up to the end of each stage
    with windows.fitting_threads():
        samples = samples_of(lambda: _pieces(windows, groups, widths), windows.epsilon)
    for width, group in product(widths, range(groups)):
        if (width, group) not in samples:
            whose = f" of group {found.groups[group]!r}" if found.groups else ""
            raise HypalgebraError(
                f"too few rows: no subject{whose} is followed up to {found.variables[width - 1].name!r} "
                "without a gap"
            )
    by_stage = [[samples[width, group] for group in range(groups)] for width in widths]
    whole = Samples.in_stages(by_stage, stages.tolist() * windows.parts)
    if choices.with_rows and windows.parts == 1:
        rows = [_observations(windows, own).times(1 / whole.unit) for own in _members(windows.whole, groups)]
        whole = replace(whole, rows=tuple(rows))
    return found.data(whole)


def _members(window: Window, groups: int) -> list[np.ndarray]:
    """The rows that are used of each group."""
    if window.membership is None:
        return [np.flatnonzero(window.is_used)]
    return rows_of_groups(np.where(window.is_used, window.membership, -1), groups)


def _pieces(
    windows: Windows, groups: int, widths: Sequence[int]
) -> Iterator[tuple[tuple[int, int], RowChunk]]:
    """For each width and group, the subjects who have so many first variables. The later ones are 0."""
    for window in windows:
        for width, (group, members) in product(widths, enumerate(_members(window, groups))):
            own = members[window.kept[members] >= width]
            rows, effects = window.rows, window.effects
            if len(own) < len(rows):
                rows, effects = rows[own], effects.of(own)
            if width < windows.width:
                rows = np.where(np.arange(rows.shape[1]) % windows.width < width, rows, 0)
            if len(own):
                yield (width, group), RowChunk(rows, effects)


def _observations(windows: Windows, own_rows: np.ndarray) -> Observations:
    whole = windows.whole
    is_kept = whole.is_kept[own_rows]
    return Observations(
        np.where(is_kept, whole.rows[own_rows], 0), is_kept, whole.effects.of(own_rows).design()
    )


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
    variables = _chosen_variables(table, choices, taken)
    for column in variables:
        if column in taken:
            raise HypalgebraError(f"column {column.name!r} cannot be both a variable and a group or effect")
    limits.whole("the number of variables", len(variables), 1, limits.VARIABLES)
    return _Roles(table, variables, taken[: len(effects)], taken[len(effects) :])


def _chosen_variables(table: Table, choices: Choices, taken: Sequence[Column]) -> list[Column]:
    """In the order in which they are tested. The columns that are `taken` have another role."""
    if choices.columns:
        variables = named_variables(table, choices.columns, taken)
    else:
        variables = default_variables(table, taken)
    if choices.parts == 2 and not any(column.is_complex for column in variables):
        return real_parts_first(variables, table.notices)
    return variables


def variables_among(
    names: Iterable[object], count: int, is_complex: bool, choices: Choices
) -> tuple[Table, list[int]]:
    """A table without rows, which finds variables by the same rules as for data; and their places in it."""
    names = list(names) or [f"column {number}" for number in range(1, count + 1)]
    table = Table(
        [Column(str(name), np.empty(0, complex if is_complex else float)) for name in names], curated=True
    )
    place_of = {column: place for place, column in enumerate(table.columns)}
    return table, [place_of[column] for column in _chosen_variables(table, choices, taken=[])]


def _doubts(roles: _Roles, adjustment: Adjustment, by_default: bool) -> Iterator[Notice]:
    """The notices on the columns that are used. The variables were chosen `by_default`, or by name."""
    if percentages := [column.name for column in roles.variables if column.in_percent]:
        yield notice(Kind.PERCENTAGES, columns=percentages)
    yield from far_out_codes(roles.variables)
    yield from far_out_codes(adjustment.slopes)
    yield from labels_taken_for_gaps([*roles.groups, *adjustment.factors])
    yield from codes_taken_for_numbers([*roles.variables, *adjustment.slopes])
    if by_default and not roles.table.curated:
        yield from summary_column(roles.variables)


def _covariance_data(given: Covariance | Wishart, choices: Choices) -> Data:
    """Choosing variables is choosing columns of the root."""
    if choices.adjust or choices.long or choices.values or choices.dropouts or choices.groups is not None:
        raise HypalgebraError(
            "adjust, long, dropouts and groups need the data themselves, not a covariance matrix"
        )
    whole = from_covariance(given)
    matrix = np.asarray(given.matrix)
    is_complex = np.iscomplexobj(matrix)
    table, places = variables_among(getattr(given.matrix, "columns", ()), len(matrix), is_complex, choices)
    columns = [table.columns[place].name for place in places]
    if isinstance(given.matrix, NamedMatrix):
        table.notices[:0] = given.matrix.notices
    if len(matrix) > 1 and has_unit_diagonal(matrix.astype(complex)):
        table.notices.append(notice(Kind.CORRELATIONS))
    if choices.parts == 2 and not is_complex:
        table.notices.append(notice(Kind.REAL_MATRIX))
    if is_complex:
        places += [place + len(matrix) for place in places]
    sample = whole._replace(root=whole.root[:, places], mean=whole.mean[places], noise=whole.noise[places])
    account = Account(int(sample.size) if sample.rank else 0, columns_left_out=table.columns_left_out)
    return Data(Samples.of([sample]), columns, account, is_complex=is_complex, notices=table.notices)
