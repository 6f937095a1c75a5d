"""SPSS, Stata and SAS hold a time as a number. Only its display format says that it is one, and of what."""

import re
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial

_SPSS_EPOCH, _EPOCH = datetime(1582, 10, 14), datetime(1960, 1, 1)
_DAY = 86_400  # seconds
_PERIODS_IN_A_YEAR = {"w": 52, "m": 12, "q": 4, "h": 2}


def _moment(epoch: datetime, seconds: float, is_date: bool, count: float) -> str:
    try:
        moment = epoch + timedelta(seconds=count * seconds)
    except OverflowError:  # Python's dates end with the year 9999.
        return f"{count * seconds / _DAY!r} days from {epoch.date()}"
    return str(moment).removesuffix(" 00:00:00" if is_date else "")


def _duration(seconds: float, count: float) -> str:
    """
    >>> _duration(1, 90_000.5)
    '25:00:00.5'
    """
    minutes, rest = divmod(abs(count) * seconds, 60)
    return f"{'-' * (count < 0)}{minutes // 60:02.0f}:{minutes % 60:02.0f}:{rest:09.6f}".rstrip("0").rstrip(
        "."
    )


def _period(letter: str, count: float) -> str:
    """As Stata writes it, such as 2020m1."""
    years, part = divmod(count, _PERIODS_IN_A_YEAR[letter])
    return f"{_EPOCH.year + years:.0f}{letter}{part + 1:g}"


# For each program, the first pattern that a format begins with.
_WRITERS: dict[str, dict[str, Callable[[float], str]]] = {
    "SPSS": {
        "DATETIME|YMDHMS": partial(_moment, _SPSS_EPOCH, 1, False),
        "[AEJS]?DATE|QYR|MOYR|WKYR": partial(_moment, _SPSS_EPOCH, 1, True),
        "[DM]?TIME": partial(_duration, 1),
    },
    "Stata": {
        "%-?tcHH": partial(_duration, 1e-3),
        "%-?t[cC]": partial(_moment, _EPOCH, 1e-3, False),
        "%-?t?d": partial(_moment, _EPOCH, _DAY, True),
        **{f"%-?t{letter}": partial(_period, letter) for letter in _PERIODS_IN_A_YEAR},
    },
    "SAS": {
        "DATETIME|DATEAMPM|MDYAMPM|DTDATE|(E|B|IS)8601D[TNZ]": partial(_moment, _EPOCH, 1, False),
        "TIME|HHMM|MMSS|HOUR|TOD|(E|B|IS)8601T[MZ]": partial(_duration, 1),
        "DATE|DDMMYY|MMDDYY|YYM|MMYY|MONYY|YYQ|JULIAN|W(EEK|ORD)DAT|(E|B|IS)8601DA": partial(
            _moment, _EPOCH, _DAY, True
        ),
    },
}


def writer_of(program: str, display_format: str) -> Callable[[float], str] | None:
    """What gives the label of a value, if the format is that of a time."""
    writers = _WRITERS[program.split()[0]]
    return next((writers[pattern] for pattern in writers if re.match(pattern, display_format)), None)
