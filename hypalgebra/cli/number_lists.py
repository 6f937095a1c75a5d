"""Read the numbers in the value of a flag: lists such as 12,19 and ranges such as 10:50:10."""

import re
from collections.abc import Sequence

from .. import limits
from ..derivation import Criterion, Freedom, SampleSizes, sizes_or_df, source_of
from ..distributions import read_number
from ..errors import HypalgebraError, excerpt
from ..hypotheses import is_number
from ..publishing import Case

# first, first:last or first:last:step. The first may have an exponent, as in 1e6.
_RANGE = re.compile(
    r"(?P<first>\d{1,18}) (e(?P<exponent>\d\d?))? (:(?P<last>\d{1,18}) (:(?P<step>\d{1,18}))?)?",
    re.ASCII | re.VERBOSE,
)

_LETTER = re.compile(r"(?<!\d)[A-Za-z]")  # but not the e of 1e6

# A larger number would overflow a double. This one is refused later, by a message that says what it is for.
_HUGE = 1e300


def words(text: str) -> list[str]:
    """What stands between commas and spaces."""
    return re.findall(r"[^\s,]+", text)


def real_numbers(text: str) -> list[float]:
    """Decimals or fractions.

    >>> real_numbers("0.05, 1/4")
    [0.05, 0.25]
    """
    numbers = [read_number(word) for word in words(text)]
    return [float(min(max(number, -_HUGE), _HUGE)) for number in numbers]


def checked_probability(text: str) -> str:
    """It stays text, so that a law reads it with all its digits."""
    if not 0 < read_number(text) < 1:
        raise HypalgebraError(f"a probability must lie between 0 and 1, not {excerpt(text)}")
    return text


def integers(text: str, flag: str) -> list[int]:
    """Whole numbers and ranges, which include their last number. `flag` is what a message calls the text.

    >>> integers("5,10:30:10,1e3", "-N")
    [5, 10, 20, 30, 1000]
    """
    found: list[int] = []
    for word in words(text) or [""]:  # An empty text is refused as any other wrong word is.
        match = _RANGE.fullmatch(word)
        if match is None or word.endswith(":0"):
            raise HypalgebraError(
                f"{flag} takes whole numbers such as 12,19 or a range such as 10:50:10, not {excerpt(text)}"
            )
        first = int(match["first"]) * 10 ** int(match["exponent"] or 0)
        last = int(match["last"] or first)
        step = max(int(match["step"] or 1), 1)
        numbers = range(first, last + 1, step)
        # Each range must add a number, and is counted before it takes any memory.
        total = len(found) + len(numbers)
        limits.whole(f"the number of values in {flag}", total, len(found) + 1, limits.GROUPS)
        found += numbers
    return found


def sample_sizes(text: str | None) -> list[int] | None:
    """The sizes of one case, if -N was given."""
    if text is None:
        return None
    return integers(text, "-N")


def sizes_or_freedom(sizes: str | None, df: str | None) -> SampleSizes | None:
    """Those of -N or of --df, if either was given."""
    if df is None:
        return sample_sizes(sizes)
    return sizes_or_df(sample_sizes(sizes), real_numbers(df))


def cases_of(test: Criterion, sizes: Sequence[str] | None, df: str | None) -> Sequence[list[int] | Freedom]:
    """Those of a repeated -N, or the one of --df. With a symbolic number of samples, each size is a case."""
    if df is None:
        sampling = source_of(test).sampling
        return size_grid(sizes, sampling.samples * sampling.stages if is_number(sampling.samples) else 1)
    if sizes:
        raise HypalgebraError("give either -N or --df")
    return [Freedom(real_numbers(df))]


def cases_or_formulas(test: Criterion, sizes: Sequence[str] | None, df: str | None) -> list[Case]:
    """The same, where a size may be a formula in the symbolic sizes. Each formula is one case."""
    if df is not None or not any(_LETTER.search(text) for text in sizes or ()):
        return list(cases_of(test, sizes, df))
    cases: list[Case] = []
    for text in sizes or ():
        cases += re.split(r",(?![^()]*\))", text) if _LETTER.search(text) else cases_of(test, [text], None)
    return cases


def grid_of(settings: Sequence[str] | None) -> dict[str, Sequence[int | Sequence[int]]]:
    """From each --set p=2,3,4. The values of a list of sizes are in brackets.

    >>> grid_of(["k=2:4", "p=[5,2],[3,3]"])
    {'k': [2, 3, 4], 'p': [[5, 2], [3, 3]]}
    """
    grid: dict[str, Sequence[int | Sequence[int]]] = {}
    for setting in settings or ():
        name, _, text = setting.partition("=")
        flag, lists = f"--set {name}=", re.findall(r"\[([^][]*)\]", text)
        is_of_lists = lists and not words(re.sub(r"\[[^][]*\]", "", text))
        grid[name.strip()] = [integers(each, flag) for each in lists] if is_of_lists else integers(text, flag)
    return grid


def size_grid(texts: Sequence[str] | None, samples: int) -> list[list[int]]:
    """The cases of a repeated -N. With several samples or occasions a list is one case, and a range several.

    >>> size_grid(["12,19"], samples=1), size_grid(["12,19", "5:6"], samples=2)
    ([[12], [19]], [[12, 19], [5], [6]])
    """
    if not texts:
        raise HypalgebraError("give the sample size with -N")
    given = []
    count = 0
    for text in texts:
        sizes = integers(text, "-N")
        is_one_case = samples > 1 and ":" not in text
        given.append((sizes, is_one_case))
        count += 1 if is_one_case else len(sizes)
        if count > limits.TABLE_ENTRIES:
            raise HypalgebraError(f"-N may give at most {limits.TABLE_ENTRIES:,} cases in all")

    cases = []
    for sizes, is_one_case in given:
        if is_one_case:
            cases.append(sizes)
        else:
            cases += [[size] for size in sizes]
    return cases
