"""Find the separator of a text, from its first lines."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from ....errors import HypalgebraError, argument, excerpt
from ..cells import looks_numeric
from ..gaps import is_missing
from ..layout.grid import SAMPLE_ROWS, usual_width, without_blanks
from .splitting import split

_NAMED_SEPARATORS = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "whitespace": " ",
    "comma": ",",
    "semicolon": ";",
}
_SURE_SEPARATORS = "\t;|"  # These have no other use in a table.
_SEPARATORS = _SURE_SEPARATORS + ", "  # in order of preference

HEAD_LENGTH = 1 << 22  # characters that are looked at
_SEARCHED_FOR_NULLS = 100_000  # characters; a binary file shows a null byte long before
_SCORED_COLUMNS = 50  # enough to judge a separator, however wide the table is
_REGULAR_SHARE = 0.8  # of the rows; titles and notes make up the rest


def separator_of(text: str, stated: str | None, settled: bool) -> str:
    """The character that the user has named, or else the one that suits the text best.

    `settled` says that the user has stated the header or a decimal point, so that 1,5 can be two cells.
    """
    if "\0" in text[:_SEARCHED_FOR_NULLS]:
        raise HypalgebraError("the file is not text, nor a spreadsheet or a data set of a known kind")
    if not stated:
        return _find_separator(text[:HEAD_LENGTH], settled)
    separator = _NAMED_SEPARATORS.get(stated, stated)
    if len(separator) != 1 or separator in '"\n\r':
        raise HypalgebraError(
            f"the separator must be one character, or tab or space, not {excerpt(separator)}"
        )
    return separator


class _Trial(NamedTuple):
    """The first rows of a text, as one separator splits them."""

    rows: list[Sequence[str]]
    width: int
    fault: HypalgebraError | None  # what stopped the splitting early

    def score(self) -> float:
        """The share of the table that is numbers or gaps. Rows of another width add nothing to it."""
        regular = [row[:_SCORED_COLUMNS] for row in self.rows if len(row) == self.width]
        readable = sum(looks_numeric(cell) or is_missing(cell) for row in regular for cell in row)
        return readable / min(self.width, _SCORED_COLUMNS) / len(self.rows)

    def is_regular(self) -> bool:
        """Whether nearly all the rows that were split at all have one width."""
        return self.regular_rows() >= _REGULAR_SHARE * sum(len(row) > 1 for row in self.rows)

    def regular_rows(self) -> int:
        return sum(len(row) == self.width for row in self.rows)


def _try_separator(head: str, separator: str) -> _Trial:
    rows = []
    fault = None
    try:
        for _, cells in islice(without_blanks(split(head, separator), []), SAMPLE_ROWS):
            rows.append(cells)
    except HypalgebraError as error:
        fault = error
    return _Trial(rows, usual_width(rows), fault)


def _find_separator(head: str, settled: bool) -> str:
    """The separator that gives most rows of one width, and most numbers in them."""
    trials = {separator: _try_separator(head, separator) for separator in _SEPARATORS}
    splitting = {separator: trial for separator, trial in trials.items() if trial.width > 1}
    if not splitting:
        for trial in trials.values():
            if trial.fault is not None:
                raise trial.fault
        return "\t"  # The table has one column, and a tab leaves its cells whole.
    best = _best_separator(splitting)
    if best == "," and not settled and _may_be_one_column(trials[best].rows):
        raise HypalgebraError(
            "the file may be one column with decimal commas, or two columns under a title; "
            f"say which with {argument('separator', ';')} or {argument('separator', ',')}"
        )
    return best


def _best_separator(trials: Mapping[str, _Trial]) -> str:
    """The highest score wins, but a mark that has no other use needs only half of it, or as full a table.

    Spaces within labels and decimal commas also cut a line into numbers, and must not outvote such a mark.
    """
    scores = {separator: trial.score() for separator, trial in trials.items()}
    highest = max(scores, key=lambda separator: scores[separator])
    rival = trials[highest]
    for separator in filter(scores.get, _SURE_SEPARATORS):
        own = trials[separator]
        is_as_full = own.width >= rival.width and own.regular_rows() >= rival.regular_rows()
        if own.is_regular() and (is_as_full or scores[separator] > scores[highest] / 2):
            return separator
    return highest


def _may_be_one_column(rows: Sequence[Sequence[str]]) -> bool:
    """One name above rows such as 1,5 and 2,25, whose commas may be decimal marks."""
    first, *others = rows
    return len(first) == 1 and all(len(row) <= 2 and "".join(row).lstrip("-").isdecimal() for row in others)
