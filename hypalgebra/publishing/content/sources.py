"""The sources of a derivation, in words and as BibTeX."""

from collections.abc import Iterator, Sequence

from ...derivation import Derivation
from ...language import Reference, spelling_of
from ..document import Heading, Listing, Node, say
from ..formats.latex import escaped


def source_nodes(derivation: Derivation, brief: bool) -> Iterator[Node]:
    spelling = spelling_of(derivation.null)
    entries = (spelling.catalog.structures.get(call.name) for call in spelling.call.walk())
    cited = [*(step.source for step in derivation.steps), *(entry.source for entry in entries if entry)]
    references = list(dict.fromkeys(filter(None, cited)))
    if references:
        yield Heading("Sources")
        yield from (say(f"{reference}.") for reference in references)
    if references and not brief:
        yield Listing(bibtex(references))


def bibtex(references: Sequence[Reference]) -> str:
    entries = []
    for number, reference in enumerate(references, 1):
        key = (
            "".join(c for c in reference.key if c.isascii() and (c.isalnum() or c == "-"))
            or f"source{number}"
        )
        fields = {
            "author": reference.author,
            "title": reference.title,
            "howpublished": reference.published,
            "year": reference.year,
        }
        lines = [f"  {name} = {{{escaped(str(value))}}}" for name, value in fields.items() if value]
        entries.append(f"@misc{{{key},\n" + ",\n".join(lines) + "\n}")
    return "\n\n".join(entries)
