"""Citations by author and year, and the list of the works that were cited, in words and as BibTeX."""

import re
from collections.abc import Iterable, Iterator

from ....language import VENUES, Reference, Spelling, built_in, in_series
from ...document import Heading, Listing, Node, say
from ...formats.latex import escaped


class Citations:
    def __init__(self) -> None:
        self._cited: dict[Reference, None] = {}

    def __call__(self, *sources: str | Reference | None) -> str:
        """Such as "Box (1949)". A key is one of the built-in catalog."""
        works = [built_in().sources[each] if isinstance(each, str) else each for each in sources if each]
        self._cited |= dict.fromkeys(works)
        return in_series([_short(work) for work in dict.fromkeys(works)])

    def aside(self, *sources: str | Reference | None) -> str:
        """Such as "Box, 1949", for use in brackets."""
        works = dict.fromkeys(filter(None, sources))
        return "; ".join(re.sub(r" \(([^()]*)\)$", r", \1", self(work)) for work in works)

    def nodes(self) -> Iterator[Node]:
        works = sorted(self._cited, key=_short)
        if works:
            yield Heading("References")
            yield from (say(f"{work}.") for work in works)
            yield Listing("\n\n".join(map(_bibtex_entry, works, range(1, len(works) + 1))), aside="BibTeX")


def sources_of(spelling: Spelling) -> Iterable[Reference | None]:
    """Those of its named structures: who began to test them, and then where the formulas are from."""
    calls = (spelling.recognised.get(call, call) for call in spelling.call.walk())
    entries = [
        spelling.catalog.structures[call.name] for call in calls if call.name in spelling.catalog.structures
    ]
    return [entry.origin for entry in entries] + [entry.source for entry in entries]


def _short(work: Reference) -> str:
    if not work.author.strip():
        return f"“{work.title}”"
    surnames = [name.partition(",")[0].strip().rpartition(" ")[2] for name in work.author.split(" and ")]
    return f"{in_series(surnames)} ({work.year or 'n.d.'})"


def _bibtex_entry(work: Reference, number: int) -> str:
    """The key may come from a user's catalog, so only what is safe in BibTeX is kept of it."""
    key = re.sub("[^A-Za-z0-9-]", "", work.key) or f"source{number}"
    fields = {"author": work.author, "title": work.title, VENUES[work.kind]: work.published}
    fields |= {"volume": work.volume, "pages": work.pages, "year": str(work.year or "")}
    lines = [f"  {name} = {{{escaped(value)}}}" for name, value in fields.items() if value]
    return f"@{work.kind}{{{key},\n" + ",\n".join(lines) + "\n}"
