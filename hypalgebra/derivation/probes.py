"""Symbolic sizes have no bases. What a route needs to know of them is read off a few small cases."""

from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import Any

from ..errors import HypalgebraError, NoExactTestError, listing
from ..hypotheses.hypothesis import Hypothesis, MeanPart
from ..hypotheses.nesting.by_bases import Link, find_links
from ..hypotheses.sizes import filled, quotient, tidy
from ..hypotheses.spaces.space import Family, Space
from ..language.structure import length_symbol
from .request import NotNestedError, Request

_MOST_PROBES = 8
_LARGEST_PROBE = 600

Values = dict[str, Any]


def probes(request: Request) -> list[tuple[Values, Request]]:
    """The request at small sizes, odd and even."""
    found: list[tuple[Values, Request]] = []
    failure = None
    for values in _candidates(request.symbols):
        sizes = listing(f"{name} = {value}" for name, value in values.items())
        try:
            probe = request.subs(values)
            if found and probe.null.dimension > _LARGEST_PROBE:
                continue
            probe.waypoints[-1].hypothesis.terms  # noqa: B018 (a mean with no closed form fails here)
        except (NotNestedError, NoExactTestError) as error:
            raise type(error)(f"at {sizes}: {error}") from None
        except HypalgebraError as error:
            failure = failure or f"at {sizes}: {error}"
            continue
        lists = [len(value) for value in values.values() if isinstance(value, tuple)]
        found.append((values | {length_symbol(request.symbols).name: n for n in lists}, probe))
        if len(found) == _MOST_PROBES:
            break
    if not found:
        raise HypalgebraError(
            f"no small sizes fit these hypotheses, so give the sizes as numbers ({failure})"
        )
    return found


def _candidates(symbols: Mapping[str, str]) -> Iterator[Values]:
    """Every mix of odd and even where the symbols are few; then sizes that lie further apart."""
    parities = list(islice(product((0, 1), repeat=len(symbols)), _MOST_PROBES - 1))
    parities = list(dict.fromkeys([*parities, (1,) * len(symbols)]))
    least = 4 if len(symbols) < 4 else 2
    for gap in (0, 2, -2, 6, -6):
        for parity in parities:
            values: Values = {}
            for place, ((name, kind), odd) in enumerate(zip(symbols.items(), parity, strict=True)):
                size = least + odd + abs(gap) * (place % 2 == (gap < 0))
                sizes = {"sizes": (size, size - 1, 3)[: 2 + bool(gap)], "samples": 2 + odd, "count": 1 + odd}
                values[name] = sizes.get(kind, size)
            yield values


def symbolic_links(wide: Space, narrow: Space, cases: Sequence[tuple[Space, Space]]) -> list[Link] | None:
    """The links that every case shows, or None if they follow no one rule."""
    wides, narrows = ({(f.key, f.position): f for f in space.families} for space in (wide, narrow))
    rules: dict[tuple[Any, Any], set[tuple[int, int]]] = {}
    arbitrary = set()
    for wide_case, narrow_case in cases:
        links = find_links(wide_case, narrow_case)
        if len({(link.wide, link.narrow) for link in links}) < len(links):
            return None
        for link in links:
            pair = _place(link.wide, wides), _place(link.narrow, narrows)
            whole = link.wide in wide_case.families and link.narrow in narrow_case.families
            if not whole or pair[0] not in wides or pair[1] not in narrows:
                return None
            if wides[pair[0]].length is not None and (
                narrows[pair[1]].length is None or link.wide.position != link.narrow.position
            ):
                return None
            rules.setdefault(pair, set()).add((link.piece.rank // link.narrow.rank, link.piece.kind))
            arbitrary |= {pair} if link.arbitrary else set()
    if len(wides) < len(wide.families) or len(narrows) < len(narrow.families):
        return None
    wide_links, narrow_links = (Counter(pair[side] for pair in rules) for side in (0, 1))
    if len(wide_links) < len(wides) or len(narrow_links) < len(narrows):
        return None
    found = []
    for (wide_key, narrow_key), ((ratio, kind), *others) in rules.items():
        outer, inner = wides[wide_key], narrows[narrow_key]
        multiplicity = ratio * outer.multiplicity
        if others or min(wide_links[wide_key], narrow_links[narrow_key]) > 1:
            return None
        if narrow_links[narrow_key] == 1:
            count = inner.count * quotient(inner.multiplicity, multiplicity)
        else:
            count = outer.count * quotient(outer.rank, ratio * inner.rank)
        piece = copy = replace(inner, multiplicity=multiplicity, count=tidy(count), basis=None, units=None)
        if (ratio, kind) != (1, inner.kind):
            piece = replace(copy, rank=ratio * inner.rank, multiplicity=outer.multiplicity, kind=kind)
        found.append(Link(outer, inner, piece, copy, (wide_key, narrow_key) in arbitrary))
    order = {family: place for place, family in enumerate(narrow.families)}
    return sorted(found, key=lambda link: order[link.narrow])


def _place(case: Family, places: Container[Any]) -> Any:
    """The entries of a symbolic list have one place."""
    return (case.key, case.position) if (case.key, case.position) in places else (case.key, None)


def stands_for(family: Family, case: Family) -> bool:
    return family.key == case.key and family.position in (None, case.position)


def with_mean_parts(hypothesis: Hypothesis, cases: Sequence[tuple[Values, Hypothesis]]) -> Hypothesis:
    """Find where a constant mean lies, as a formula in the sizes that is right in every case."""
    means = hypothesis.means
    if not means.constant or hypothesis.space.concrete:
        return hypothesis
    free = quotient(hypothesis.space.dimension, means.blocks * means.parts)

    def guess(family: Family, what: str, candidates: Sequence[Any]) -> Any:
        for candidate in candidates:
            if all(
                filled(candidate, values, part.family.position if family.length else None)
                == getattr(part, what)
                for values, case in cases
                for part in case.mean_parts
                if stands_for(family, part.family)
            ):
                return candidate
        raise HypalgebraError("a constant mean under this structure needs its sizes as numbers")

    parts = [
        MeanPart(
            family,
            guess(family, "rank", (0, family.rank, free, 1)),
            guess(family, "fitted", (0, family.multiplicity, means.parts)),
        )
        for family in hypothesis.space.families
    ]
    return replace(hypothesis, inferred_parts=tuple(parts))
