"""The section "Sources": the publications behind a derivation, in words and as BibTeX."""

import re
from collections.abc import Iterator

from ....derivation import Derivation
from ....language import Reference, spelling_of
from ...document import Heading, Listing, Node, say
from ...formats.latex import escaped


def sources_section(derivation: Derivation, with_bibtex: bool) -> Iterator[Node]:
    references = _references(derivation)
    if not references:
        return
    yield Heading("Sources")
    for reference in references:
        yield say(f"{reference}.")
    if with_bibtex:
        entries = [_bibtex_entry(reference, number) for number, reference in enumerate(references, 1)]
        yield Listing("\n\n".join(entries))


def _references(derivation: Derivation) -> list[Reference]:
    """Those of the steps, then those of the named structures in the null hypothesis, each once."""
    cited = [step.source for step in derivation.steps]
    spelling = spelling_of(derivation.null)
    for call in spelling.call.walk():
        entry = spelling.catalog.structures.get(call.name)
        if entry is not None:
            cited.append(entry.source)
    return list(dict.fromkeys(reference for reference in cited if reference is not None))


def _bibtex_entry(reference: Reference, number: int) -> str:
    """The key may come from a user's catalog, so only what is safe in BibTeX is kept of it."""
    key = re.sub("[^A-Za-z0-9-]", "", reference.key) or f"source{number}"
    fields = {
        "author": reference.author,
        "title": reference.title,
        "howpublished": reference.published,
        "year": reference.year,
    }
    lines = [f"  {name} = {{{escaped(str(value))}}}" for name, value in fields.items() if value]
    return f"@misc{{{key},\n" + ",\n".join(lines) + "\n}"
