"""Each kind of edge as a lemma in its own letters, and a test as instances of those lemmas.

The formulas of a lemma are those of its catalog entry, so a user's edge has one too.
"""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeAlias, cast

import sympy

from ..hypotheses import Range, Size, Term, same, signed, tidy
from ..language import EdgeEntry
from .criteria import MomentSource
from .splitting import Split, split_by_rule, splits_of_moment
from .steps import Application, Step
from .symbolic import (
    COMPONENT,
    Facts,
    Gig,
    Item,
    Items,
    Logbeta,
    MultiGamma,
    Record,
    Value,
    factors_of,
    formulas,
    h,
    index,
    product_over,
    sum_over,
)

FREEDOM, WEIGHT = sympy.symbols("nu w", positive=True)

_SPARE_LETTERS = "uvyonlm"
_EARLIER = index("i")

# A size, or a list as runs of like entries.
Argument: TypeAlias = Size | Items


@dataclass(eq=False)
class Lemma:
    """`values` say what the names in the entry's formulas stand for, in the `letters` of its arguments.

    Its split is that of the entry, or follows by rule, or else takes the whole part out of each Beta.
    """

    entry: EdgeEntry
    kind: int  # d
    narrow_kind: int  # that after a restriction, and else 0
    letters: dict[str, sympy.Expr]  # by their roles; that of a list is its entry number κ
    values: Mapping[str, Value]
    length: sympy.Symbol  # of its lists
    has_betas: bool
    has_own_split: bool

    def _formula(self, name: str) -> sympy.Expr:
        return formulas.evaluate(self.entry.formulas[name], {"h": h, **self.values})

    @property
    def is_of_one_term(self) -> bool:
        """A general edge has an instance for each term that it takes away or adds."""
        return self.entry.action in ("graph", "any")

    @cached_property
    def moment(self) -> sympy.Expr:
        return self._formula("moment")

    @cached_property
    def betas(self) -> sympy.Expr | None:
        return self._formula("betas") if self.has_betas else None

    @cached_property
    def split(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        """The GIG and Logbeta parts, where they are more than the Betas' whole parts and what those leave."""
        if self.has_own_split:
            return self._formula("gig"), self._formula("logbeta")
        if self.entry.action != "means" or self.kind != 1 or not self.has_betas:
            return None
        above = MultiGamma(self.letters["p"], 1, FREEDOM / 2, WEIGHT / 2)
        below = above._replace(offset=(FREEDOM + self.letters["q"]) / 2, sign=-1)
        gig, logbeta, _ = next(splits_of_moment([above, below], Facts()))
        return gig, logbeta


class Instance(NamedTuple):
    """A lemma with these arguments, so many `times`, for each index in `ranges`."""

    lemma: Lemma
    arguments: dict[str, Argument]
    times: Size
    ranges: tuple[Range, ...]


class Lemmas:
    """Those of one test. No letter of theirs is among the names that are `taken`."""

    def __init__(self, source: MomentSource, taken: Iterable[str]) -> None:
        self._source, self._taken = source, {*taken}
        self._letters: dict[str, sympy.Symbol] = {}
        self._lemmas: dict[Hashable, Lemma] = {}

    def letter(self, usual: str) -> sympy.Symbol:
        """The usual one if it is free. The same is given each time, and for nothing else."""
        if usual not in self._letters:
            spare = (name for name in (usual, *_SPARE_LETTERS) if name not in self._taken)
            name = next(spare, f"{usual}′′")
            self._taken.add(name)
            self._letters[usual] = sympy.Symbol(name, integer=True, positive=True)
        return self._letters[usual]

    def instances(self, step: Step) -> list[Instance]:
        """Like ones are counted together."""
        found: list[Instance] = []
        for instance in (each for use in step.applications for each in self._of_application(step, use)):
            like = [each for each in found if each._replace(times=instance.times) == instance]
            if like:
                found[found.index(like[0])] = instance._replace(times=tidy(like[0].times + instance.times))
            else:
                found.append(instance)
        return [instance for instance in found if instance.times != 0]

    def split_of(self, step: Step) -> Split | None:
        """That of a step whose lemma has neither Betas nor a split, by rule."""
        if step.offers("betas") or (step.offers("gig") and step.offers("logbeta")):
            return None
        return split_by_rule(step, self._source.sampling, self._source.facts)

    def gig_of(self, step: Step) -> sympy.Expr:
        """The GIG part that the lemmas give to a step, in the test's own sizes."""
        lemma = self.instances(step)[0].lemma
        if lemma.has_betas and lemma.split is None:
            return _whole_parts(step.formula("betas"))
        return split_by_rule(step, self._source.sampling, self._source.facts).gig

    def _of_application(self, step: Step, use: Application) -> Iterator[Instance]:
        sampling = self._source.sampling
        if use.anchor is None:
            for sign, term in signed(use.wide, use.narrow):
                arguments: dict[str, Argument] = {
                    "p": term.family.rank,
                    "n": term.freedom(sampling),
                    "N": term.weight(sampling),
                }
                yield self._instance(step, term, arguments, sign)
            return
        values = {name: value for name, value in use.values(sampling).items() if name not in ("h", "d", "e")}
        if use.entry.action == "cut":
            blocks = [_as_run(block) for block in cast(Items, values.pop("blocks"))]
            if all(not block.ranges and same(block.value, blocks[0].value) for block in blocks):
                values |= {"p": blocks[0].value, "k": tidy(sum(block.times for block in blocks))}
            else:
                values["p"] = tuple(blocks)
        elif use.entry.action == "pool":
            groups = cast(Items, values.pop("groups"))
            given, copies = use.narrow[0].regressors.given, use.narrow[0].family.multiplicity
            if given != 0 and same(copies, use.wide[0].family.multiplicity):  # Samples are pooled.
                values["q"] = tidy(given * copies * (cast(Size, values["k"]) - 1))
            if not use.pools_like_groups(sampling) or "q" in values:
                values |= {
                    name: tuple(
                        Item(cast(Record, each.value)[name], each.ranges, each.times) for each in groups
                    )
                    for name in "nN"
                }
                del values["k"]
        yield self._instance(
            step, use.anchor, cast(dict[str, Argument], values), 1, use.narrow[0].family.kind
        )

    def _instance(
        self, step: Step, term: Term, arguments: dict[str, Argument], sign: int, narrow_kind: int = 0
    ) -> Instance:
        entry, kind, sampling = step.entry, term.family.kind, self._source.sampling
        lists = tuple(name for name, value in arguments.items() if isinstance(value, tuple))
        offered = step.offers("betas"), step.offers("gig") and step.offers("logbeta")
        narrow_kind *= entry.action == "restrict"
        key = entry, kind, narrow_kind, tuple(arguments), lists, offered
        if key not in self._lemmas:
            letters = {name: self._letter_for(name, name in lists) for name in arguments}
            values = self._values(entry, letters, lists, kind) | {"e": narrow_kind}
            self._lemmas[key] = lemma = Lemma(
                entry, kind, narrow_kind, letters, values, self.letter("k"), *offered
            )
            lemma.letters = {
                name: letter
                for name, letter in letters.items()
                if lemma.moment.has(getattr(letter, "base", letter))
            }
        lemma = self._lemmas[key]
        own = {name: arguments[name] for name in lemma.letters}
        return Instance(lemma, own, sign * term.family.times, term.ranges(sampling.samples))

    def _letter_for(self, name: str, is_list: bool) -> sympy.Expr:
        letter = {"n": FREEDOM, "N": WEIGHT}.get(name) or self.letter(name)
        return sympy.IndexedBase(letter.name, integer=True, positive=True)[COMPONENT] if is_list else letter

    def _values(
        self, entry: EdgeEntry, letters: Mapping[str, sympy.Expr], lists: tuple[str, ...], kind: int
    ) -> dict[str, Value]:
        count = self.letter("k")
        each: tuple[Range, ...] = ((COMPONENT, 1, count),)
        values: dict[str, Value] = {"d": kind, **letters}
        record = Record({name: values[name] for name in ("p", "d", "n", "N")})
        if entry.action in ("graph", "any"):
            return values | {"alternative": (Item(record),), "null": ()}
        if entry.action == "cut":
            order = letters["p"]
            before = sum_over(order.xreplace({COMPONENT: _EARLIER}), [(_EARLIER, 1, COMPONENT - 1)])
            return values | {
                "p": sum_over(order, each),
                "blocks": (Item(Record(p=order, before=before), each),),
            }
        if entry.action == "pool":
            means = {name: sum_over(letters[name], each) / count for name in "nN"}
            means["n"] += letters.get("q", 0) / count  # Shared slopes give degrees of freedom back.
            return values | means | {"k": count, "groups": (Item(record, each),)}
        return values | {name: (Item(letters[name], each),) for name in lists}


def _as_run(block: Item) -> Item:
    """Its order, and how often that comes."""
    *outer, (_, _, count) = block.ranges
    return Item(cast(Record, block.value)["p"], tuple(outer), count)


def _whole_parts(betas: sympy.Expr) -> sympy.Expr:
    """Beta(a, b)^c holds exponential variables with the rates (a + i)/c, for i below ⌊b⌋."""
    factors = []
    for ranges, beta, power in factors_of(betas):
        if isinstance(beta, Logbeta):
            a, b, c = beta.args
            step = sympy.Dummy(integer=True)
            factors.append(product_over(Gig(power, (a + step) / c), [*ranges, (step, 0, sympy.floor(b) - 1)]))
    return sympy.Mul(*factors)
