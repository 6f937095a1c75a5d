"""The test that a command's arguments stand for."""

from collections.abc import Sequence
from pathlib import Path

from ..derivation import Criterion, derive, from_moment
from ..errors import HypalgebraError, excerpt


def rank_in(given: object) -> int | str:
    """The value of --rank: a number, or the name of a symbol."""
    text = str(given)
    if text.isidentifier():
        return text
    try:
        return int(text)
    except ValueError:
        raise HypalgebraError(f"--rank must be a whole number or a name, not {excerpt(text)}") from None


def chosen_test(
    null: str,
    against: str | None,
    via: Sequence[str] | None,
    modified: bool,
    field: str,
    rank: object,
    catalog: Sequence[Path] | None,
    is_moment: bool,
    equal_sizes: bool = False,
    dropouts: bool = False,
) -> Criterion:
    """With --from-moment the first argument is E[Λ^h], and the options for hypotheses have no use."""
    size = rank_in(rank)
    if not is_moment:
        stops = via or ()
        return derive(
            null,
            against,
            stops,
            modified,
            field,
            equal_sizes=equal_sizes,
            rank=size,
            dropouts=dropouts,
            catalog=catalog,
        )
    is_given = {
        "--against": against,
        "--via": via,
        "--modified": modified,
        "--field": field != "real",
        "--rank": size != 1,
        "--catalog": catalog,
        "--equal-sizes": equal_sizes,
        "--dropouts": dropouts,
    }
    idle = [flag for flag, value in is_given.items() if value]
    if idle:
        raise HypalgebraError(f"--from-moment takes the test as it is, so it has no use for {idle[0]}")
    return from_moment(null)
