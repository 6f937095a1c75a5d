"""The comment at the head of exported code: what is tested, and from which sources.

Its words may come from a user's catalog, so nothing in them may end the comment in any of the languages.
"""

import re
import textwrap
import unicodedata
from collections.abc import Iterator

from ...derivation import Criterion, Derivation, problem_in
from ...hypotheses import is_number
from ...language import shortened

# In characters.
_LINE_WIDTH = 92
_LONGEST_NAME = 200
_LONGEST_DESCRIPTION = 400
_LONGEST_SOURCE = 300

_OF_A_MOMENT = "The test is given by the moments of its statistic Lambda. Large W = -log Lambda rejects."

_IN_ASCII = str.maketrans(
    {"Σ": "Sigma", "Λ": "Lambda", "⊗": "(x)", "…": "...", "−": "-", "–": "-", "·": "*", "“": '"', "”": '"'}
)

# A control character may end a line, and in C a backslash joins the next line to it.
_CONTROL_OR_BACKSLASH = re.compile(r"[^ -~]|\\")

# Spaces around the character that is matched break each of these marks up.
_PART_OF_A_MARK = re.compile(
    r"""
      (?<=\() \* | \* (?=\))   # (* and *), in the Wolfram Language
    | (?<=/) \*  | \* (?=/)    # /* and */, in C
    | (?<=\?) \?               # ??, since C reads ??/ as a backslash
    """,
    re.VERBOSE,
)


def comment_lines(test: Criterion) -> list[str]:
    """In printable ASCII, and without the language's own mark for a comment."""
    lines = []
    paragraphs = _paragraphs(test) if isinstance(test, Derivation) else [_OF_A_MOMENT]
    for paragraph in paragraphs:
        lines += textwrap.wrap(_harmless(paragraph), _LINE_WIDTH, subsequent_indent="  ")
    return lines


def _paragraphs(derivation: Derivation) -> Iterator[str]:
    name = shortened(str(derivation.null), _LONGEST_NAME)
    description = shortened(derivation.null.description, _LONGEST_DESCRIPTION)
    yield f"Null: {name}, that is {description}."
    yield f"Alternative: {_alternative_text(derivation)}."
    ratio = "modified likelihood ratio" if derivation.modified else "likelihood ratio"
    yield (
        f"The data are {derivation.field} normal, in {derivation.samples} sample(s), "
        f"and the statistic is the {ratio} Lambda. Large W = -log Lambda rejects."
    )
    rank = problem_in(derivation).rank
    if rank == 0:
        yield "The means are zero, and a sample's size is the degrees of freedom of its Wishart matrix."
    elif rank != 1:
        yield f"A design of rank {rank} is fitted in each sample."
    for source in dict.fromkeys(step.source for step in derivation.steps if step.source):
        yield f"Source: {shortened(str(source), _LONGEST_SOURCE)}."


def _alternative_text(derivation: Derivation) -> str:
    """Its name. The default alternative is put in words where its order would be a formula."""
    problem = problem_in(derivation)
    if problem.against is not None or is_number(problem.null.space.dimension):
        return shortened(str(derivation.alternative))
    return "unstructured" if derivation.samples == 1 else "unstructured, and separate in each sample"


def _harmless(text: str) -> str:
    accents_apart = unicodedata.normalize("NFKD", text.translate(_IN_ASCII))
    in_ascii = accents_apart.encode("ascii", "ignore").decode()
    on_one_line = _CONTROL_OR_BACKSLASH.sub(" ", in_ascii)
    return _PART_OF_A_MARK.sub(r" \g<0> ", on_one_line)
