"""Real columns that are the two parts of complex variables, paired by their names."""

import re
from collections.abc import Sequence

from ...notices import Kind, Notice, notice
from ..reading.table import Column, folded

_PART = r"(?P<part>real|re|imaginary|imag|im)"
_SPELLINGS = (
    re.compile(rf"(?P<stem>.*?)[\s_.:(\[-]*{_PART}[)\]]?"),  # a_re, aRe, a (real)
    re.compile(rf"{_PART}[\s_.:(\[-]*(?P<stem>.*?)[)\]]?"),  # re_a, Re(a), re1
    re.compile(r"(?P<stem>.*?)[\s_.:-]*(?P<part>[ri])"),  # a_r, x1i
    re.compile(rf"(?P<stem>.*?)(?<![a-z]){_PART}(?![a-z])(?P<unit>.*)"),  # a_re_mV
)
_NAMES_A_PART = re.compile(rf"(?<![a-z]){_PART}(?![a-z])")
_LONGEST_NAME = 200  # characters; the patterns would be slow to fail on more


def real_parts_first(columns: Sequence[Column], notices: list[Notice]) -> list[Column]:
    """The real parts, and then the imaginary parts. Names that make no pairs leave the order as it is."""
    names = [folded(column.name)[:_LONGEST_NAME] for column in columns]
    for spelling in _SPELLINGS:
        order = _paired(names, spelling)
        if order is None:
            continue
        if order != sorted(order):
            half = len(order) // 2
            pairs = zip(order[:half], order[half:], strict=True)
            shown = [f"{columns[real].name} + i·{columns[other].name}" for real, other in pairs]
            notices.append(notice(Kind.PAIRED_PARTS, pairs=shown))
        return [columns[place] for place in order]
    if any(map(_NAMES_A_PART.search, names)) or _alternate(names):
        notices.append(notice(Kind.UNPAIRED_PARTS))
    return list(columns)


def _alternate(names: Sequence[str]) -> bool:
    """Whether neighbours differ only in their first letters, as in I1, Q1, I2, Q2."""
    endings = [name[1:] for name in names]
    return len(names) > 2 and endings[::2] == endings[1::2] and endings[0] != endings[2]


def _paired(names: Sequence[str], spelling: re.Pattern[str]) -> list[int] | None:
    """The places of the real and then of the imaginary parts, if each stem has one of each."""
    real: dict[str, int] = {}
    imaginary: dict[str, int] = {}
    for place, name in enumerate(names):
        match = spelling.fullmatch(name)
        if match is None:
            return None
        parts = real if match["part"].startswith("r") else imaginary
        parts[match["stem"] + match.groupdict().get("unit", "")] = place
    if real.keys() != imaginary.keys() or 2 * len(real) < len(names):
        return None
    return [*real.values(), *(imaginary[stem] for stem in real)]
