"""Square matrices from files: sample covariances in place of data, and true ones for a power study.

Papers often print correlations, with a row or column of standard deviations, and of means, beside them.
"""

import re
from collections.abc import Sequence
from itertools import cycle, groupby

import numpy as np

from ..errors import HypalgebraError, argument
from ..notices import Kind, Notice, notice
from .covariances import Covariance, NamedMatrix, Wishart, has_unit_diagonal
from .reading.columns.labels import codes
from .reading.gaps import Gaps
from .reading.options import Wanted
from .reading.sources import TableSource, as_table
from .reading.table import Column, Table, folded
from .selection.variables import default_variables

_LABEL_COLUMNS = ("1", "2")  # The name of the matrix, and that of the row, come before the numbers.
_DASHES = frozenset("-–—")

# By their names without spaces and punctuation.
_STATISTICS = {
    "SD": re.compile(r"sds?|s|σ|sigma|std|stdd?ev(iation)?s?|standarddeviations?"),
    "variance": re.compile(r"var|variances?"),
    "mean": re.compile(r"m|means?|average"),
    "size": re.compile(r"n"),
}
_ROUNDED_SD = 0.02  # relative; an SD beside a covariance matrix may be printed with few digits


def read_covariances(
    source: TableSource, sizes: Sequence[int], group: str | None, gaps: Gaps
) -> dict[str, Covariance]:
    """The matrices of a file as samples, with one of the sizes for each."""
    matrices = read_matrices(source, group, gaps)
    if len(sizes) != len(matrices):
        raise HypalgebraError(
            f"the file holds {len(matrices)} matrices, but {argument('sizes')} gives {len(sizes)} size(s)"
        )
    sized = zip(matrices.items(), sizes, strict=True)
    return {name: Covariance(matrix, size, matrix.mean) for (name, matrix), size in sized}


def read_wisharts(
    source: TableSource, dfs: Sequence[float], group: str | None, gaps: Gaps
) -> dict[str, Wishart]:
    """The matrices of a file as averages, with one number of degrees of freedom for all or one for each."""
    matrices = read_matrices(source, group, gaps)
    if len(dfs) not in (1, len(matrices)):
        raise HypalgebraError(
            f"the file holds {len(matrices)} matrices, but {argument('df')} gives {len(dfs)} numbers"
        )
    return {name: Wishart(matrix, df) for (name, matrix), df in zip(matrices.items(), cycle(dfs))}


def read_matrices(
    source: TableSource, group: str | None = None, gaps: Gaps | None = None
) -> dict[str, NamedMatrix]:
    """Symmetric matrices by name. One triangle of each may be left out.

    The column `group` names the matrix of each row. Without one, the matrices stand one under another and
    are numbered from 1.
    """
    # A matrix has no rows to drop, so a variable may be called Na.
    stated = gaps or Gaps()
    gaps = Gaps((stated.codes or frozenset()) | _DASHES, stated.numbers)
    table = as_table(source, Wanted([group or "", *_LABEL_COLUMNS], gaps, matrices=True))
    name_column = _name_column(table, group)
    taken = [] if name_column is None else [name_column]
    labels = _row_labels(table, taken)
    columns = _numeric_columns(table, taken)
    row_statistics = _statistics_of_rows(labels, columns)
    columns, beside = _split_off_statistics(columns, labels, row_statistics.count(None))

    if name_column is None:
        membership, names = _numbered(row_statistics, len(columns))
    else:
        membership, names = codes(name_column.texts())
    if (membership < 0).any():
        raise HypalgebraError(f"{table.place(int(membership.argmin()))} does not say which matrix it is of")
    values = np.array([table.numbers(column) for column in columns]).T
    matrices = {}
    for number, name in enumerate(names):
        own = np.flatnonzero(membership == number).tolist()
        rows = [row for row in own if row_statistics[row] is None]
        _require_square(name, len(rows), len(columns))
        statistics = {kind: table.numbers(column)[rows] for kind, column in beside.items()}
        statistics |= {kind: values[row] for row in own if (kind := row_statistics[row])}
        matrices[name] = _matrix(columns, values[rows], statistics, table.notices)
    return matrices


def _name_column(table: Table, group: str | None) -> Column | None:
    """Words in the first column that repeat from row to row name the matrices, and not their rows."""
    if group:
        return table.column(group)
    first = table.columns[0]
    if first.is_numeric:
        return None
    runs = len(list(groupby(first.texts())))
    return first if runs < len(table) else None


def _row_labels(table: Table, taken: list[Column]) -> list[str]:
    """The name of each row, or blanks. Their column is added to those `taken` for no variables."""
    for column in table.columns[: len(_LABEL_COLUMNS)]:
        is_numbered_index = column.unnamed and column is table.columns[0]  # with a last row called SD
        if column not in taken and column.words and (is_numbered_index or not column.is_numeric):
            taken.append(column)
            return [folded(label or "") for label in column.texts()]
    return [""] * len(table)


def _numeric_columns(table: Table, taken: Sequence[Column]) -> list[Column]:
    """With dashes on the diagonal, the last column of a lower triangle has no number."""
    last = table.columns[-1]
    has_only_dashes = not last.is_numeric and not last.words and not last.unnamed
    if has_only_dashes and last not in taken and np.isnan(table.columns[-2].numbers[0]):
        return [*default_variables(table, [*taken, last], counters=False), last]
    return default_variables(table, taken, counters=False)


def _statistic_named(name: str) -> str | None:
    bare = re.sub(r"[\W_]", "", folded(name))
    return next((kind for kind, pattern in _STATISTICS.items() if pattern.fullmatch(bare)), None)


def _statistics_of_rows(labels: Sequence[str], columns: Sequence[Column]) -> list[str | None]:
    """The statistic in each row, and None for a row of a matrix. N and S may as well be variables."""
    variables = {folded(column.name) for column in columns}
    orders = {len(columns), sum(_statistic_named(name) is None for name in variables) or 1}
    if any(len(labels) % order == 0 for order in orders) and variables.isdisjoint(labels):
        return [None] * len(labels)
    return [None if label in variables else _statistic_named(label) for label in labels]


def _split_off_statistics(
    columns: list[Column], labels: Sequence[str], rows: int
) -> tuple[list[Column], dict[str, Column]]:
    """The columns of the matrices, and the others by their statistic."""
    has_row = [folded(column.name) in labels for column in columns]
    rows_of_one = min(rows, len(set(labels))) if all(labels) else rows  # Each matrix repeats the labels.
    if rows_of_one % len(columns) == 0 and not any(has_row):
        return columns, {}
    beside = {
        kind: column
        for column, is_variable in zip(columns, has_row, strict=True)
        if not is_variable and (kind := _statistic_named(column.name))
    }
    return [column for column in columns if column not in beside.values()] or columns, beside


def _numbered(row_statistics: Sequence[str | None], order: int) -> tuple[np.ndarray, list[str]]:
    """Each matrix has `order` rows, and statistics below them; or above, if the file begins with one."""
    rows_so_far = np.cumsum([statistic is None for statistic in row_statistics])
    numbers = (rows_so_far - 1) // order
    if row_statistics[0] is not None:
        is_statistic = np.array([statistic is not None for statistic in row_statistics])
        numbers = np.minimum((rows_so_far - 1 + is_statistic) // order, numbers.max())
    return codes([str(number + 1) for number in numbers.tolist()])


def _require_square(name: str, rows: int, order: int) -> None:
    if rows != order:
        raise HypalgebraError(
            f"the file has {order} numeric columns, so each matrix needs {order} rows; matrix {name} has "
            f"{rows}. Call a further row or column SD or Mean; if the first row holds names, "
            f"set {argument('header', True)}"
        )


def _matrix(
    columns: Sequence[Column], rows: np.ndarray, statistics: dict[str, np.ndarray], notices: Sequence[Notice]
) -> NamedMatrix:
    """Correlations become covariances where the standard deviations are given."""
    matrix = np.where(np.isnan(rows), rows.conj().T, rows)
    notices = list(notices)
    are_correlations = (np.abs(matrix[~np.eye(len(matrix), dtype=bool)]) < 1).all() and len(matrix) > 1
    if are_correlations and np.isnan(np.diag(matrix)).all():
        np.fill_diagonal(matrix, 1)
    if np.isnan(matrix).any():
        raise HypalgebraError(
            f"an entry of a matrix is missing; if the first row holds names, set {argument('header', True)}"
        )
    if are_correlations and np.isnan(rows).any() and (np.diag(matrix).real > 1).all():
        notices.append(notice(Kind.DIAGONAL_OF_VARIANCES))
    if "size" in statistics:
        notices.append(notice(Kind.SIZES_IN_FILE))
    deviations = statistics.get("SD")
    if deviations is None and "variance" in statistics:
        deviations = np.sqrt(np.maximum(statistics["variance"].real, 0))
    if deviations is not None:
        if not (deviations.real > 0).all():
            raise HypalgebraError("a standard deviation is missing, or is not positive")
        if has_unit_diagonal(matrix):
            matrix = matrix * np.outer(deviations, deviations)
            notices.append(notice(Kind.RESCALED_CORRELATIONS))
        elif not np.allclose(np.diag(matrix), deviations**2, rtol=2 * _ROUNDED_SD, atol=0):
            raise HypalgebraError(
                "the diagonal holds neither ones nor the squares of the standard deviations"
            )
    return NamedMatrix([column.name for column in columns], matrix, statistics.get("mean"), notices)
