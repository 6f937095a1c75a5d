"""The samples in one table or covariance matrix: give each column its role, and drop incomplete rows."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple

import numpy as np

from ... import limits
from ...errors import HypalgebraError, argument, argument_name
from ...notices import Kind, Notice, notice, why_few_rows
from ..account import Account
from ..covariances import Covariance, NamedMatrix, Wishart, are_diagonal, from_covariance, has_unit_diagonal
from ..data import Data
from ..observations import Observations
from ..reading.columns.labels import Labels
from ..reading.options import Wanted
from ..reading.sources import as_table
from ..reading.table import Column, Table
from ..reduction import RowChunk, samples_of
from ..samples import Samples
from .adjustment import Adjustment, adjustment_for, is_factor
from .choices import Choices
from .complex_parts import real_parts_first
from .design import ModelDesign
from .doubts import (
    about_labels,
    codes_taken_for_numbers,
    far_out_codes,
    identifier_of,
    repeated_subjects,
    summary_column,
)
from .dropouts import require_few_stages, stages_of
from .formula import Formula
from .grouping import group_columns, groups_of, possible_names, require_aligned, require_rows, rows_of_groups
from .levels import times_in
from .losses import Losses
from .reshaping import widened
from .variables import default_variables, named_variables
from .where import matching
from .windows import Window, Windows


class Roles(NamedTuple):
    """A table with a row for each subject, and what is known of each beside its variables."""

    table: Table
    variables: list[Column]
    effects: list[Column]
    adjustment: Adjustment
    groups: Labels[str] | None
    rows_read: int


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
            times=times_in([column.name for column in self.variables]),
        )


def observed(source: object, choices: Choices) -> Observed:
    """Read a table, and tell in its notices what becomes of it."""
    table, variables, effects, adjustment, groups, rows_read = subjects_in(source, choices)
    labels = groups.names if groups else []
    windows = Windows(variables, adjustment, groups, choices)
    losses = Losses(windows, len(labels))
    losses.tell(table, variables, choices)
    if not losses.lengths and not groups:
        raise HypalgebraError(
            f"no row is left: {table.notices[-1]}; choose other columns with {argument('columns')}"
        )
    require_rows(labels, losses.group_sizes, table.notices)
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
                f"without a gap{why_few_rows(found.table.notices)}"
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


def subjects_in(source: object, choices: Choices, has_variables: bool = True) -> Roles:
    """Read a table, give each column its role, and make long data wide. Every command's checks are here."""
    possible = [*choices.adjust, *(choices.formula.effects if choices.formula else ())]
    with_text = [*(effect.name for effect in possible), *choices.long, *possible_names(choices.groups)]
    table = as_table(source, Wanted(list(map(str, with_text)), choices.gaps, all_text=bool(choices.where)))
    if not len(table):
        raise HypalgebraError("the data have no rows")
    choices = _with_formula_settled(choices, table)
    rows_read = len(table) + table.rows_left_out.total()
    beside = group_columns(
        table, choices.groups, choices.gaps
    )  # Labels beside the data are for all its rows.
    table, beside = matching(table, beside, choices.where, choices.gaps)
    taken = [table.column(effect.name) for effect in choices.adjust] + beside
    if choices.long or choices.values:
        pairs = zip(choices.adjust, taken, strict=False)
        factors = [column for effect, column in pairs if is_factor(effect, column)]
        table, taken = widened(table, choices, taken, between=factors + beside)
    effects, group_labels = taken[: len(choices.adjust)], taken[len(choices.adjust) :]
    variables = _variables_beside(taken, table, choices) if has_variables else []

    adjustment = adjustment_for(table, choices.adjust, effects)
    if choices.formula is not None:
        adjustment = _by_formula(adjustment, choices.formula, effects, table)
    table.notices += _doubts(variables, adjustment, by_default=not (choices.columns or table.curated))
    table.notices += about_labels([*group_labels, *adjustment.factors])
    if table.subjects is None:
        table.subjects = identifier_of(table, {*variables, *taken})
        table.notices += repeated_subjects(table.subjects)
    groups = groups_of(group_labels) if group_labels else None
    return Roles(table, variables, effects, adjustment, groups, rows_read)


def _with_formula_settled(choices: Choices, table: Table) -> Choices:
    if choices.formula is None:
        return choices
    with suppress(HypalgebraError):
        table.column(choices.adjust[0].name)
        return replace(choices, formula=None)
    if () not in choices.formula.terms or choices.formula.outcomes:
        raise HypalgebraError(
            f"the formula of {argument_name('adjust')} keeps its intercept, and has no outcomes"
        )
    return replace(choices, adjust=choices.formula.effects)


def _by_formula(crossed: Adjustment, formula: Formula, columns: Sequence[Column], table: Table) -> Adjustment:
    is_known = crossed.effects(slice(0, len(table))).known()
    terms = ModelDesign.of(formula, columns, is_known, table.notices).columns(int(is_known.sum()))
    design = np.full((len(table), sum(own.shape[1] for own in terms.values())), np.nan)
    design[is_known] = np.hstack(list(terms.values()))
    return crossed._replace(design=design, removed=[f"the linear model {formula.text}"])


def _variables_beside(taken: Sequence[Column], table: Table, choices: Choices) -> list[Column]:
    flags = [] if choices.long or choices.columns else list(map(table.column, choices.where))
    variables = _chosen_variables(table, choices, [*taken, *flags])
    limits.whole("the number of variables", len(variables), 1, limits.VARIABLES)
    for column in variables:
        if column in taken:
            raise HypalgebraError(f"column {column.name!r} cannot be both a variable and a group or effect")
        table.require_numbers(column)
    return variables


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


def _doubts(variables: Sequence[Column], adjustment: Adjustment, by_default: bool) -> Iterator[Notice]:
    """The notices on the numbers that are used. The variables were chosen `by_default`, or by name."""
    if percentages := [column.name for column in variables if column.in_percent]:
        yield notice(Kind.PERCENTAGES, columns=percentages)
    yield from far_out_codes(variables)
    yield from far_out_codes(adjustment.slopes)
    yield from codes_taken_for_numbers([*variables, *adjustment.slopes])
    if by_default and variables:
        yield from summary_column(variables)


def _covariance_data(given: Covariance | Wishart, choices: Choices) -> Data:
    """Choosing variables is choosing columns of the root."""
    of_rows = (choices.adjust, choices.long, choices.values, choices.dropouts, choices.where)
    if any(of_rows) or choices.groups is not None:
        raise HypalgebraError(
            "where, adjust, long, dropouts and groups need the data themselves, not a covariance matrix"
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
    data = Data(Samples.of([sample]), columns, account, is_complex=is_complex, notices=table.notices)
    return replace(data, is_diagonal=are_diagonal(matrix), times=times_in(columns))
