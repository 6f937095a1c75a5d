"""The labels of a table's first and last rows, and which of them are unlike those of the observations."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from ..cells import form_of, is_numbered
from ..table import Table, are_rising_whole_numbers, folded

TOTALS = frozenset({"total", "totals", "grand total", "sum", "mean", "average"})
SUMMARY_NAMES = TOTALS | {"median", "sd", "std dev"}
# A person may have one of these names, so the row must be that very statistic.
OTHER_NAMES = {"n": "n", "count": "n", "min": "minimum", "max": "maximum"}
OTHER_NAMES |= {statistic: statistic for statistic in OTHER_NAMES.values()}

_NAMES_A_SUMMARY = re.compile(rf"\b(?:{'|'.join(sorted(SUMMARY_NAMES))}|subtotal)\b")  # as "Mean of men" does
_MANY_REPEATS = 20  # of a label, which then is no summary's
_USUAL_SHARE = 0.6  # of the labels, which then show what an observation's is like


def bare(label: str) -> str:
    return folded(label).strip(" :.")


class RowLabels:
    """They are in the first column of words, or else the first column. `cells` has rows by their places."""

    def __init__(self, table: Table, cells: Mapping[int, Sequence[str]]) -> None:
        self.cells = cells
        column = next((place for place, column in enumerate(table.columns) if column.words), 0)
        self._labels = {place: bare(row[column]) for place, row in cells.items()}
        self._counts = Counter(self._labels.values())
        usual = _USUAL_SHARE * len(cells)
        self._do_repeat = sum(count for count in self._counts.values() if count > 2) >= usual
        self._numbered_form = None
        forms = Counter(form_of(label) for label in self._labels.values() if is_numbered(label))
        if forms and max(forms.values()) >= usual:
            [(self._numbered_form, _)] = forms.most_common(1)
        numbers = table.columns[column].values[: int(usual)]
        self._exist = bool(table.columns[column].words) or are_rising_whole_numbers(numbers)

    def of(self, place: int) -> str:
        return self._labels[place]

    def names_a_summary(self, place: int) -> bool:
        return bool(_NAMES_A_SUMMARY.search(self._labels[place]))

    def breaks_numbering(self, place: int) -> bool:
        """As Mittel does below Rat 13 and Rat 14."""
        label = self._labels[place]
        if self._counts[label] >= _MANY_REPEATS:
            return False
        return self._exist and self._numbered_form not in (None, form_of(label)) and not is_numbered(label)

    def is_odd(self, place: int) -> bool:
        """Whether the row is labelled unlike the observations, or like a summary."""
        if place not in self._labels or not self._exist:
            return False
        label = self._labels[place]
        if self.breaks_numbering(place):
            return True
        if self._counts[label] > 2:
            return not label and self._counts[label] < len(self._labels) / 2
        return self._do_repeat or not label or label in OTHER_NAMES or self.names_a_summary(place)
