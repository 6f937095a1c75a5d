"""The test that a command's arguments stand for."""

from typing import Unpack

from ..derivation import Criterion, derive, from_moment
from ..errors import HypalgebraError, excerpt
from ..inference import DeriveOptions

_DEFAULTS = {"field": "real", "rank": 1}


def rank_in(given: object) -> int | str:
    """The value of --rank: a number, or the name of a symbol."""
    text = str(given)
    if text.isidentifier():
        return text
    try:
        return int(text)
    except ValueError:
        raise HypalgebraError(
            f"--rank must be a whole number or a name such as q, not {excerpt(text)}"
        ) from None


def chosen_test(null: str, is_moment: bool, **options: Unpack[DeriveOptions]) -> Criterion:
    """With --from-moment, the text is E[Λ^h], and no option that describes a hypothesis has a use."""
    if not is_moment:
        return derive(null, **options)
    for name, value in options.items():
        if value and value != _DEFAULTS.get(name):
            raise HypalgebraError(
                f"--from-moment takes the test as it is, so it has no use for --{name.replace('_', '-')}"
            )
    return from_moment(null)
