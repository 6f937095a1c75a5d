"""A catalog entry applied to some terms: what the names in its formulas stand for.

docs/catalog.md lists the names for each action.
"""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import cast

import sympy
from sympy.core.relational import Relational

from ...errors import listing
from ...hypotheses import (
    ELL,
    Range,
    Sampling,
    Size,
    Term,
    entry_of,
    is_number,
    never_negative,
    quotient,
    same,
    summed,
    tidy,
)
from ...language import BRIDGE, EdgeEntry, edges_for, fill, size_text
from ..notation import in_words, when_present
from ..problems import Problem
from ..symbolic import (
    COMPONENT,
    Item,
    Items,
    Record,
    Value,
    formulas,
    h,
    in_gammas,
    index,
    product_over,
    sum_over,
)

_KINDS = {1: "real", 2: "complex", 4: "quaternion"}


@dataclass(eq=False)
class Application:
    """One use of an entry's formulas, which takes the `wide` terms to the `narrow` ones.

    The `anchor` is the term that p, d, n and N describe. The formulas count once for each of its
    components. The general edges have none. `arguments` are those of a named null, with [] after
    the name of a list.
    """

    entry: EdgeEntry
    wide: tuple[Term, ...]
    narrow: tuple[Term, ...]
    anchor: Term | None
    arguments: Mapping[str, Size | tuple[Size, ...]] = field(default_factory=dict)
    _values: dict[Sampling, Record] = field(default_factory=dict)

    @property
    def outline(self) -> Hashable:
        """All that its formulas depend on."""
        wide, narrow = (tuple(term.outline for term in terms) for terms in (self.wide, self.narrow))
        anchor = None if self.anchor is None else self.anchor.outline
        return self.entry, wide, narrow, anchor, tuple(self.arguments.items())

    def formula(self, name: str, sampling: Sampling) -> sympy.Expr:
        """The entry's formula for all components of the anchor: their product, or for `r` their sum."""
        for_one = _evaluated(self.entry, name, self.values(sampling))
        if self.anchor is None:
            return for_one
        ranges, times = self.anchor.ranges(sampling.samples), self.anchor.family.times
        if name == "r":
            return sum_over(for_one * times, ranges)
        return product_over(for_one**times, ranges)

    def validity(self, sampling: Sampling) -> list[Relational]:
        """What the entry's `valid` asks, beyond the existence of the test."""
        if "valid" not in self.entry.formulas:
            return []
        values = self.values(sampling)
        spare = None
        if self.anchor is not None and self.entry.action != BRIDGE:
            # The anchor lies in the alternative, so it has freedom to spare wherever the test exists.
            family = self.anchor.family
            spare = cast(Size, values["n"]) - family.kind * (family.rank - 1)
        return list(_validity(self.entry, values, spare))

    def pools_like_groups(self, sampling: Sampling) -> bool:
        """Whether all that it pools have one ν and one w, and those add up to the pooled ones."""
        first, *others = self.wide
        across_samples = first.rows.separate and not self.narrow[0].rows.separate
        if across_samples and not sampling.is_balanced:
            return False
        if first.regressors.given != 0 and first.rows != self.narrow[0].rows:
            return False  # The samples come to share their slopes, which frees degrees of freedom.
        if first.rows.samples is not None:
            return all(_record(term, sampling) == _record(first, sampling) for term in others)
        return all(same(term.family.multiplicity, first.family.multiplicity) for term in others)

    def values(self, sampling: Sampling) -> Record:
        """What each name stands for."""
        if sampling not in self._values:
            self._values[sampling] = Record({"h": h, **self._of_terms(sampling), **self._of_arguments()})
        return self._values[sampling]

    def _of_terms(self, sampling: Sampling) -> dict[str, Value]:
        anchor = self.anchor
        if anchor is None:
            return {
                "alternative": _items(self.wide, None, sampling),
                "null": _items(self.narrow, None, sampling),
            }
        values: dict[str, Value] = dict(_record(anchor, sampling))
        narrow = self.narrow[0]
        match self.entry.action:
            case "cut":
                values["blocks"] = _diagonal_blocks(self.narrow, anchor)
            case "restrict":
                values |= {"q": narrow.family.rank, "e": narrow.family.kind}
            case "means" | "location":
                values["q"] = tidy(narrow.freedom(sampling) - anchor.freedom(sampling))
            case "pool":
                values |= self._of_groups(anchor, sampling)
        return values

    def _of_groups(self, pooled: Term, sampling: Sampling) -> dict[str, Value]:
        """n and N are the means over the groups."""
        groups = _items(self.wide, pooled, sampling)
        count = sympy.sympify(tidy(sum(sum_over(group.times, group.ranges) for group in groups)))
        if self.pools_like_groups(sampling):
            return {"k": count, "groups": groups, **_record(self.wide[0], sampling)}
        means = {"n": pooled.freedom(sampling) / count, "N": pooled.weight(sampling) / count}
        return {"k": count, "groups": groups, **means}

    def _of_arguments(self) -> dict[str, Value]:
        values: dict[str, Value] = {}
        for key, argument in self.arguments.items():
            name = key.removesuffix("[]")
            if isinstance(argument, tuple):
                values[name] = tuple(Item(size) for size in argument)
            elif key.endswith("[]"):
                length = next(term.family.length for term in self.narrow if term.family.length is not None)
                values[name] = (Item(entry_of(argument), ((ELL, 1, length),)),)
            else:
                values[name] = argument
        return values

    def in_words(self, sampling: Sampling) -> str:
        """The entry's hypothesis, with its sizes filled in, and how often it is made."""
        values: dict[str, object] = dict(self.values(sampling))
        values |= {key.removesuffix("[]"): argument for key, argument in self.arguments.items()}
        values |= {"field": _kind(self.wide[0]), "narrow_field": _kind(self.narrow[0])}
        if self.entry.action == "cut":
            values["blocks"] = listing(map(_orders, cast(Items, values["blocks"])), 8)
        sentence = fill(self.entry.hypothesis, values)
        if self.anchor is None:
            return sentence
        family = self.anchor.family
        count, condition = when_present(family.count)
        if count != 1:
            sentence += f", in each of {size_text(count)} components"
        if condition:
            sentence += f", {in_words(condition)}"
        if family.length is not None:
            sentence += f", for ℓ = 1, …, {family.length}"
        if self.anchor.rows.separate:
            sentence += ", in each sample"
        return sentence


def applied(
    entry: EdgeEntry,
    wide: Sequence[Term],
    narrow: Sequence[Term],
    arguments: Mapping[str, Size | tuple[Size, ...]] | None = None,
) -> Application:
    """Pooling is anchored in the term that it gives, and any other action in the one it starts from."""
    anchor: Term | None = wide[0]
    if entry.action == "pool":
        anchor = narrow[0]
    elif entry.action in ("graph", "any"):
        anchor = None
    return Application(entry, tuple(wide), tuple(narrow), anchor, arguments or {})


def applied_for(
    problem: Problem, action: str, uses: Sequence[tuple[Sequence[Term], Sequence[Term]]]
) -> list[Application]:
    """The latest entry for this action whose `valid` can hold. That of the built-in one always does."""
    *replacements, built_in = edges_for(problem.catalog, action)
    for entry in replacements:
        applications = [applied(entry, wide, narrow) for wide, narrow in uses]
        relations = [each for use in applications for each in use.validity(problem.sampling)]
        if sympy.false not in relations:
            return applications
    return [applied(built_in, wide, narrow) for wide, narrow in uses]


@lru_cache(maxsize=512)
def _evaluated(entry: EdgeEntry, name: str, values: Record) -> sympy.Expr:
    with entry.blaming(name):
        formula = formulas.evaluate(entry.formulas[name], values)
    return in_gammas(formula) if name == "moment" else formula


@lru_cache(maxsize=512)
def _validity(entry: EdgeEntry, values: Record, spare: Size | None) -> tuple[Relational, ...]:
    with entry.blaming("valid"):
        relations = formulas.comparisons(entry.formulas["valid"], values)
    return tuple(_with_constants_right(each) for each in relations if not _follows(each, spare))


def _with_constants_right(relation: Relational) -> Relational:
    """N − 1 > 7 as N > 8."""
    if not isinstance(relation, Relational):
        return relation
    constant, _ = relation.lhs.as_coeff_Add()
    return relation.func(relation.lhs - constant, relation.rhs - constant)


def _follows(relation: Relational, spare: Size | None) -> bool:
    """Whether the relation holds wherever `spare` is positive, and so for whole sizes 1 or more."""
    if relation is sympy.true:
        return True
    if spare is None:
        return False
    if isinstance(relation, sympy.StrictGreaterThan | sympy.StrictLessThan):
        return never_negative(relation.gts - relation.lts - spare)
    if isinstance(relation, sympy.GreaterThan | sympy.LessThan):
        return never_negative(relation.gts - relation.lts + 1 - spare)
    return False


def _record(term: Term, sampling: Sampling) -> Record:
    return Record(p=term.family.rank, d=term.family.kind, n=term.freedom(sampling), N=term.weight(sampling))


def _items(terms: Sequence[Term], anchor: Term | None, sampling: Sampling) -> Items:
    """The terms that belong to one component of the anchor, with like ones together."""
    outer = () if anchor is None else anchor.ranges(sampling.samples)
    counts: dict[tuple[Record, tuple[Range, ...]], Size] = Counter()
    for term in terms:
        ranges = tuple(span for span in term.ranges(sampling.samples) if span not in outer)
        times = term.family.times
        if anchor is not None:
            times = quotient(times, anchor.family.times)
        counts[_record(term, sampling), ranges] += times
    return tuple(Item(record, ranges, times) for (record, ranges), times in counts.items())


def _diagonal_blocks(pieces: Sequence[Term], anchor: Term) -> Items:
    """The blocks of one component that is cut. `before` is the order of those that come earlier."""
    counts: dict[tuple[Size, Size | None], Size] = Counter()
    for piece in pieces:
        length = piece.family.length if anchor.family.length is None else None
        counts[piece.family.rank, length] += quotient(piece.family.count, anchor.family.count)
    items = []
    before = sympy.S.Zero
    for (rank, length), count in counts.items():
        start = before + (COMPONENT - 1) * rank
        ranges: tuple[Range, ...] = ((COMPONENT, 1, tidy(count)),)
        if length is not None:
            earlier = index("i")
            start += sum_over(sympy.sympify(rank * count).xreplace({ELL: earlier}), [(earlier, 1, ELL - 1)])
            ranges = ((ELL, 1, length), *ranges)
        items.append(Item(Record(p=rank, before=start), ranges))
        before += summed([(rank * count, length)])
    return tuple(items)


def _orders(blocks: Item) -> str:
    """Up to three equal blocks are listed, and more are counted."""
    order = size_text(cast(Record, blocks.value)["p"])
    _, _, count = blocks.ranges[-1]
    if is_number(count) and count <= 3:
        return ", ".join([order] * count)
    count, condition = when_present(count)
    remarks = [f"{size_text(count)} times"] if count != 1 else []
    if condition:
        remarks.append(in_words(condition))
    return f"{order} ({', '.join(remarks)})"


def _kind(term: Term) -> str:
    return _KINDS.get(term.family.kind, f"d = {term.family.kind}")
