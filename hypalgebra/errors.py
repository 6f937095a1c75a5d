"""What hypalgebra raises and warns of."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches


class HypalgebraError(ValueError):
    """The root of every error that input can cause.

    >>> import hypalgebra as ha
    >>> try:
    ...     ha.derive("spherical(0)")
    ... except ha.HypalgebraError as error:
    ...     print(str(error).splitlines()[0])
    spherical: p must be a whole number from 1 to 4,000, not 0
    """


class LocatedError(HypalgebraError):
    """An error whose message already shows the place in the user's text."""


class PrecisionError(HypalgebraError):
    """The digits that were promised cannot be given.

    >>> import hypalgebra as ha
    >>> try:
    ...     ha.derive("spherical(3)").exact(9, digits=20).sf("1e5000")
    ... except ha.PrecisionError as error:
    ...     print(error)
    w must lie between 1e-1000 and 1e1000
    """


class NoExactTestError(HypalgebraError):
    """The exact laws do not cover the hypothesis. The message says what to test instead.

    >>> import hypalgebra as ha
    >>> try:
    ...     ha.derive("toeplitz(4)")
    ... except ha.NoExactTestError as error:
    ...     print(str(error).splitlines()[1].strip())
    invariant(4, '(1 4)(2 3)')
    """


class NothingToTestError(HypalgebraError):
    """The null hypothesis and the alternative coincide."""


class ApproximationWarning(UserWarning):
    """An approximate law gave a value that no distribution can have.

    >>> import warnings
    >>> import hypalgebra as ha
    >>> law = ha.derive("spherical(15)").box(16)
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always")
    ...     law.sf(60.0) > 1
    True
    >>> caught[0].category is ha.ApproximationWarning
    True
    """


# Takes the name of a Python argument, and a value for it or None.
ArgumentStyle = Callable[[str, object], str]

_spelling: ContextVar[ArgumentStyle | None] = ContextVar("spelling", default=None)
_FIELDS_OF_DATA_FILE = ("sheet", "separator", "decimal", "header", "encoding", "lines")


def argument(name: str, value: object = None) -> str:
    """How the caller writes an argument, for a message or a note that advises it.

    >>> argument("columns"), argument("contrasts", True), argument("decimal", ",")
    ('columns=', 'contrasts=True', "DataFile(decimal=',')")
    """
    spelling = _spelling.get()
    if spelling is not None:
        return spelling(name, value)
    if name in _FIELDS_OF_DATA_FILE:
        shown = "…" if value is None else repr(value)
        return f"DataFile({name}={shown})"
    if value is None:
        return f"{name}="
    return f"{name}={value!r}"


def argument_name(name: str) -> str:
    """An argument as the subject of a sentence: its bare name in Python, its flag on the command line."""
    return argument(name).removesuffix("=")


def how_to_fill_in(symbols: Iterable[str]) -> str:
    """Advice on giving numbers to symbolic sizes. Only Python has `subs`.

    >>> how_to_fill_in(["k", "p"])
    'fill them in with subs(k=…, p=…)'
    """
    if _spelling.get() is not None:
        return f"write them in place of {listing(symbols)}"
    settings = ", ".join(f"{name}=…" for name in symbols)
    return f"fill them in with subs({settings})"


@contextmanager
def arguments_spelled(spelling: ArgumentStyle) -> Iterator[None]:
    """Within this block `argument` speaks the language of another interface, such as the command line."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a list of them."""
    names = list(known)
    folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(word.casefold()[:100], folded, n=1)
    if nearest:
        return f"Did you mean {folded[nearest[0]]!r}?"
    if not names:
        return "There are none."
    return f"Choose from: {listing(names, 40)}."


def listing(items: Iterable[object], most: int = 12) -> str:
    """Items with commas between them, and the middle of a long list left out."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[: most - 2], "…", words[-1]]
    return ", ".join(words)


def excerpt(value: object, most: int = 60) -> str:
    """A user's value, quoted and cut short, for a message."""
    try:
        text = repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a number of that size"
    if len(text) <= most:
        return text
    return text[: most - 1] + "…"


def flag(name: str, value: object) -> bool:
    """The value of an option that is on or off. A word such as "no" would count as on, so it is refused."""
    if getattr(value, "ndim", 0) or value not in (True, False):
        raise HypalgebraError(f"{name} is True or False, not {excerpt(value)}")
    return bool(value)


def choice(name: str, value: object, known: Iterable[str]) -> str:
    """The value of an option that takes one of a few words."""
    words = list(known)
    if not isinstance(value, str) or value not in words:
        raise HypalgebraError(f"{name} cannot be {excerpt(value)}. {suggestion(str(value), words)}")
    return value
