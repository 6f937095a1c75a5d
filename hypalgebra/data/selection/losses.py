"""Count the subjects and values that a test cannot use, and tell the user of them."""

from collections.abc import Sequence

import numpy as np

from ...notices import FEW, Kind, notice
from ..reading.table import Column, Table
from .choices import Choices
from .windows import Window, Windows


class Losses:
    """Of all the subjects in these windows, who are in so many `groups`."""

    def __init__(self, windows: Windows, groups: int) -> None:
        self._windows = windows
        self.dropped = 0
        self.early_leavers = 0  # They have their first values, and none after those.
        self.lengths: set[int] = set()  # how many variables are kept, of those who keep any
        self.group_sizes = np.zeros(groups, int)  # without the dropped
        self._gaps = np.zeros(len(windows.epsilon), int)  # in each column, of the dropped
        self._start_late = False  # Some are dropped only because they lack the first variable.
        self._returned = 0  # They miss an occasion, and come back.
        self._listed_returns: list[int] = []  # the first few of those, and the last
        for window in windows:
            self._count(window)

    def _count(self, window: Window) -> None:
        width = self._windows.width
        if window.membership is not None:
            self.group_sizes += np.bincount(
                window.membership[window.is_used], minlength=len(self.group_sizes)
            )
        if len(window.kept) and window.kept.min() == width:
            self.lengths.add(width)
            return
        self.lengths.update(np.unique(window.kept[window.kept > 0]).tolist())
        returns = window.is_there.sum(axis=1) > window.followed
        stops = (window.followed > 0) & (window.followed < width) & ~returns
        self.early_leavers += int((window.has_roles & stops).sum())
        is_dropped = ~window.is_used
        are_gaps = np.isnan(window.rows[is_dropped])
        self.dropped += len(are_gaps)
        self._gaps += are_gaps.sum(axis=0)
        self._start_late |= bool((window.has_roles[is_dropped] & ~are_gaps.all(axis=1)).any())
        returned = np.flatnonzero((window.kept > 0) & returns)
        self._returned += len(returned)
        self._listed_returns += (window.start + returned).tolist()
        del self._listed_returns[FEW:-1]

    def tell(self, table: Table, variables: Sequence[Column], choices: Choices) -> None:
        """In the table's notices, and in its count of the rows that are left out."""
        if variables[0].long_rows is None:
            unit = "row"
            table.leave_out("with missing values", self.dropped)
        else:
            unit = "subject"
            _count_long_rows(table, variables, self._windows)
        if self._returned and not self._windows.keeps_returns:
            title, names = _named(table, self._listed_returns)
            table.notices.append(
                notice(Kind.CUT_AT_GAP, count=self._returned, unit=unit, title=title, names=names)
            )
        if self.dropped:
            where = self._where_gaps_are(variables)
            table.notices.append(
                notice(Kind.DROPPED, count=self.dropped, total=len(table), unit=unit, where=where)
            )
        if choices.dropouts and self._start_late:
            table.notices.append(notice(Kind.LATE_START, column=variables[0].name))

    def _where_gaps_are(self, variables: Sequence[Column]) -> str:
        """The end of a notice that names the variable with most gaps, which the user might leave out."""
        if not self._gaps.any():
            return ""
        # A complex variable has two real columns.
        worst = variables[int(self._gaps.argmax()) % len(variables)]
        return f", most of them in {worst.name!r}"


def _named(table: Table, rows: Sequence[int]) -> tuple[str, list[object]]:
    """These subjects by their identifiers, if all have one, and else by the numbers of their rows."""
    if table.subjects is not None:
        names = table.subjects.texts() if table.subjects.labels else table.subjects.first_texts()
        if all(row < len(names) and names[row] for row in rows):
            return table.subjects.name, [names[row] for row in rows]
    return "number", list(map(table.number_of, rows))


def _count_long_rows(table: Table, variables: Sequence[Column], windows: Windows) -> None:
    """The columns of one level have their rows in common, and such a row is used if its first column is."""
    seen: set[int] = set()
    named = set(variables)
    is_kept, is_used, keeps_returns = windows.whole.is_kept, windows.whole.is_used, windows.keeps_returns
    for place, column in enumerate([*variables, *table.columns]):
        rows = column.long_rows
        if rows is None or id(rows) in seen:
            continue
        seen.add(id(rows))
        if column in named:
            table.leave_out("of subjects with missing values", int(rows[~is_used].sum()))
            is_unused = rows & is_used & ~is_kept[:, place % is_kept.shape[1]]
            table.leave_out(
                "with missing values" if keeps_returns else "at or after a gap", int(is_unused.sum())
            )
        else:
            table.leave_out("at levels not named", int(rows.sum()))
