"""Titles, sentences and phrases that several reports share."""

from collections.abc import Iterable, Sequence

from ...derivation import Derivation
from ...language import shortened
from ..document import Heading, Inline

# How a hypothesis with no name is labelled.
BLOCK_NOTATION = "[r] is an unstructured block of order r, and I(k)⊗[r] is k equal such blocks"


def title(before: str, derivation: Derivation, after: str = "", longest_name: int = 80) -> Heading:
    """The first heading of a report: the name of the null hypothesis, between these words."""
    return Heading(f"{before} {shortened(str(derivation.null), longest_name)}{after}", 1)


def sentence(words: str) -> str:
    """With a full stop, and with a capital unless they begin with a symbol, whose case has a meaning.

    >>> sentence("a common variance"), sentence("k equal blocks"), sentence("σ is common")
    ('A common variance.', 'k equal blocks.', 'σ is common.')
    """
    begins_with_word = words[:2].isascii() and (words[1:2].isalpha() or words.startswith("a "))
    if begins_with_word:
        return f"{words[0].upper()}{words[1:]}."
    return f"{words}."


def joined(clauses: Iterable[Sequence[Inline]]) -> list[Inline]:
    """The parts of these clauses, with a semicolon between one clause and the next."""
    parts: list[Inline] = []
    for clause in clauses:
        if parts:
            parts.append("; ")
        parts += clause
    return parts
