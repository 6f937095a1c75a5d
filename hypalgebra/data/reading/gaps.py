"""Which cells are missing: those with one of the usual marks, or with a code that the user names."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real
from typing import TypeAlias

import numpy as np

from ... import limits
from ...errors import HypalgebraError, excerpt
from .table import label_of

# One code, a list of them, or one text with commas between them.
MissingCodes: TypeAlias = str | float | Iterable[str | float]

_USUAL_MARKS = frozenset({"", ".", "na", "nan", "n/a", "#n/a", "<na>", "null"})
_MOST_CODES = 100


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or is one of the usual marks for a gap."""
    return cell.strip().casefold() in _USUAL_MARKS


@dataclass(frozen=True)
class Gaps:
    """Among numbers the usual marks are always missing. Among labels the user's codes replace them."""

    codes: frozenset[str] | None = None  # as written, in their own letter case; None if the user named none
    numbers: tuple[float, ...] = ()  # the values of those that are numbers, since -99.0 is -99 too

    @staticmethod
    def of(codes: MissingCodes | None) -> "Gaps":
        """From the argument `missing`.

        >>> Gaps.of("-99, ?").is_code("-99.0"), Gaps.of(["NA"]).among_labels("Na")
        (True, False)
        """
        if codes is None:
            return Gaps()
        listed: list[object] = [codes]
        if isinstance(codes, str):
            listed = list(codes.split(","))
        elif np.iterable(codes) and not isinstance(codes, bytes):
            listed = list(codes)
        limits.whole("the number of codes for missing values", len(listed), 0, _MOST_CODES)
        texts = frozenset(map(_code_text, listed))
        return Gaps(texts, tuple(value for value in map(_value, texts) if not math.isnan(value)))

    def is_code(self, cell: str) -> bool:
        if self.codes is None:
            return False
        return label_of(cell) in self.codes or _value(cell) in self.numbers

    def among_labels(self, cell: str) -> bool:
        """Whether a cell that may name a group, a subject or a level is missing."""
        if self.codes is None:
            return is_missing(cell)
        return not cell.strip() or self.is_code(cell)

    def taken_for_gaps(self, labels: Iterable[str]) -> set[str]:
        """The labels that are missing only by custom. NA may be North America, and null a genotype."""
        if self.codes is not None:
            return set()
        return {label.strip() for label in labels if label.strip() and is_missing(label)}

    def without_codes(self, values: np.ndarray, epsilon: float = 0) -> np.ndarray:
        """With NaN for each code. `epsilon` allows for a code such as 999.9 in single precision."""
        for number in self.numbers:
            values = np.where(np.isclose(values, number, rtol=epsilon / 2, atol=0), np.nan, values)
        return values


def _code_text(code: object) -> str:
    if isinstance(code, str):
        return label_of(code)
    if isinstance(code, Real) and not isinstance(code, bool):
        try:
            return label_of(float(code))
        except OverflowError:
            pass
    raise HypalgebraError(f"a code for missing values is a number or a word, not {excerpt(code)}")


def _value(cell: str) -> float:
    """With either decimal mark, and NaN for a word."""
    try:
        return float(cell.replace("−", "-").replace(",", "."))
    except ValueError:
        return math.nan
