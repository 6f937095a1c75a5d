"""An edge of the graph: a catalog entry applied to some components."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from ..errors import listing
from ..hypotheses.hypothesis import Hypothesis
from ..hypotheses.sizes import ELL, Size, entry_of, is_number, quotient, same, summed, tidy
from ..language import words
from ..language.catalog import EdgeEntry, blaming
from .sampling import Block, Sampling
from .symbolic import formulas
from .symbolic.formulas import Item
from .symbolic.symbols import COMPONENT, h, index, product_over, sum_over

_KINDS = {1: "real", 2: "complex", 4: "quaternion"}


class Application(NamedTuple):
    """One use of an entry's formulas, which takes the `wide` blocks to the `narrow` ones."""

    wide: tuple[Block, ...]
    narrow: tuple[Block, ...]
    arguments: Mapping[str, Any] = {}


@dataclass(eq=False)
class Edge:
    entry: EdgeEntry
    applications: Sequence[Application]
    source: Hypothesis
    target: Hypothesis
    wording: str = ""  # in place of the entry's
    basis_dependent: bool = False
    _formulas: dict[Any, sympy.Expr] = field(default_factory=dict)

    @property
    def wide(self) -> list[Block]:
        return [block for application in self.applications for block in application.wide]

    @property
    def narrow(self) -> list[Block]:
        return [block for application in self.applications for block in application.narrow]

    @property
    def df(self) -> Size:
        samples, means = self.source.samples, self.source.means != self.target.means

        def parameters(block: Block) -> Size:
            in_mean = block.family.rank * block.fitted * (1 if block.shared else samples) if means else 0
            return block.times * (block.family.parameters * (samples if block.separate else 1) + in_mean)

        sides = ((1, self.wide), (-1, self.narrow))
        return summed(
            (side * parameters(block), block.family.length) for side, blocks in sides for block in blocks
        )

    def anchor(self, application: Application) -> Block | None:
        """The block that says how often the formulas are used."""
        if self.entry.action in ("graph", "any"):
            return None
        return application.narrow[0] if self.entry.action == "pool" else application.wide[0]

    def formula(self, name: str, sampling: Sampling) -> sympy.Expr:
        """The entry's formula over all applications: their product, or for `r` their sum."""
        if (name, sampling) not in self._formulas:
            terms = []
            for application in self.applications:
                anchor = self.anchor(application)
                ranges, times = (anchor.ranges(sampling.samples), anchor.times) if anchor else ((), 1)
                term = _evaluated(self.entry, name, _Values(self.values(application, sampling)))
                terms.append(
                    sum_over(term * times, ranges) if name == "r" else product_over(term**times, ranges)
                )
            self._formulas[name, sampling] = sympy.Add(*terms) if name == "r" else sympy.Mul(*terms)
        return self._formulas[name, sampling]

    def offers(self, name: str, sampling: Sampling, alike: bool = True) -> bool:
        """Whether the entry's `betas`, `logbeta`, `gig` or `r` holds here.

        Without `alike`, groups of different sizes are let through, and the formula takes their mean.
        """
        if name not in self.entry.formulas or any(block.family.sign < 0 for block in self.wide):
            return False
        if name != "betas" and any(block.family.kind != 1 for block in self.wide + self.narrow):
            return False
        pooled = self.applications if alike and self.entry.action == "pool" else []
        return all(_alike(application, sampling) for application in pooled)

    def values(self, application: Application, sampling: Sampling) -> dict[str, Any]:
        """What the names in the entry's formulas stand for."""
        wide, narrow, arguments = application
        action, anchor = self.entry.action, self.anchor(application)
        if anchor is None:
            return {
                "h": h,
                "alternative": _items(wide, None, sampling),
                "null": _items(narrow, None, sampling),
            }
        values = {"h": h, **_record(anchor, sampling)}
        if action == "cut":
            values["blocks"] = _blocks(narrow, anchor)
        elif action == "restrict":
            values |= {"q": narrow[0].family.rank, "e": narrow[0].family.kind}
        elif action == "means":
            values["q"] = tidy(narrow[0].freedom(sampling) - anchor.freedom(sampling))
        elif action == "pool":
            groups = _items(wide, anchor, sampling)
            count = sympy.sympify(tidy(sum(sum_over(group.times, group.ranges) for group in groups)))
            mean = {name: values[name] / count for name in "nN"}
            values |= {"k": count, "groups": groups} | (
                groups[0].value if _alike(application, sampling) else mean
            )
        for name, value in arguments.items():
            if isinstance(value, tuple):
                values[name.removesuffix("[]")] = [Item(size) for size in value]
            elif name.endswith("[]"):
                length = next(block.family.length for block in narrow if block.family.length is not None)
                values[name.removesuffix("[]")] = [Item(entry_of(value), ((ELL, 1, length),))]
            else:
                values[name] = value
        return values

    def hypothesis(self, sampling: Sampling) -> str:
        if self.wording:
            return self.wording
        application = self.applications[0]
        values = self.values(application, sampling)
        values |= {name.removesuffix("[]"): value for name, value in application.arguments.items()}
        values |= {"field": _kind(application.wide[0]), "narrow_field": _kind(application.narrow[0])}
        if "blocks" in values:
            values["blocks"] = listing(map(_written, values["blocks"]), 8)
        sentence = words.fill(self.entry.hypothesis, values)
        anchor = self.anchor(application)
        if anchor and anchor.family.count != 1:
            sentence += f", in each of {words.size_text(anchor.family.count)} components"
        if anchor and anchor.family.length is not None:
            sentence += f", for ℓ = 1, …, {anchor.family.length}"
        return sentence + (", in each sample" if anchor and anchor.separate else "")


class _Values:
    """A key for the cache, so that like steps share one evaluation."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        self.values, self._frozen = values, _frozen(values)

    def __hash__(self) -> int:
        return hash(self._frozen)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Values) and self._frozen == other._frozen


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return _frozen(list(value.items()))
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else value


@lru_cache(maxsize=512)
def _evaluated(entry: EdgeEntry, name: str, key: _Values) -> sympy.Expr:
    with blaming(entry.file, f"edge {entry.name!r}", name):
        return formulas.evaluate(entry.formulas[name], key.values)


def _record(block: Block, sampling: Sampling) -> dict[str, Any]:
    family = block.family
    return {"p": family.rank, "d": family.kind, "n": block.freedom(sampling), "N": block.weight(sampling)}


def _items(blocks: Sequence[Block], anchor: Block | None, sampling: Sampling) -> list[Item]:
    """The blocks that belong to one use of the formulas, with like ones together."""
    outer = anchor.ranges(sampling.samples) if anchor else ()
    counts: Counter[Any] = Counter()
    for block in blocks:
        ranges = tuple(span for span in block.ranges(sampling.samples) if span not in outer)
        times = quotient(block.times, anchor.times) if anchor else block.times
        counts[tuple(_record(block, sampling).items()), ranges] += times
    return [Item(dict(record), ranges, times) for (record, ranges), times in counts.items()]


def _alike(application: Application, sampling: Sampling) -> bool:
    first, *others = application.wide
    across_samples = first.separate and not application.narrow[0].separate
    return (sampling.equal or not across_samples) and all(
        same(block.family.multiplicity, first.family.multiplicity) for block in others
    )


def _blocks(pieces: Sequence[Block], anchor: Block) -> list[Item]:
    """The diagonal blocks of a cut. `before` is the order of those that come earlier."""
    counts: Counter[Any] = Counter()
    for piece in pieces:
        length = piece.family.length if anchor.family.length is None else None
        counts[piece.family.rank, length] += quotient(piece.family.count, anchor.family.count)
    items, before = [], sympy.S.Zero
    for (rank, length), count in counts.items():
        start, ranges = before + (COMPONENT - 1) * rank, [(COMPONENT, 1, tidy(count))]
        if length is not None:
            earlier = index("i")
            start += sum_over(sympy.sympify(rank * count).xreplace({ELL: earlier}), [(earlier, 1, ELL - 1)])
            ranges.insert(0, (ELL, 1, length))
        items.append(Item({"p": rank, "before": start}, tuple(ranges)))
        before += summed([(rank * count, length)])
    return items


def _written(block: Item) -> str:
    order, count = words.size_text(block.value["p"]), block.ranges[-1][2]
    if is_number(count) and count <= 3:
        return ", ".join([order] * count)
    return f"{order} ({words.size_text(count)} times)"


def _kind(block: Block) -> str:
    return _KINDS.get(block.family.kind, f"d = {block.family.kind}")
