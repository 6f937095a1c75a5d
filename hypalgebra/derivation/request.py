"""What the user asks to derive, resolved to a chain of nested hypotheses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

from ..errors import HypalgebraError, NoExactTestError, listing
from ..hypotheses.hypothesis import Hypothesis
from ..hypotheses.sizes import Size, is_number, quotient, same
from ..hypotheses.spaces.projection import contains, normalised, unit_member
from ..language.building.builder import FIELDS, WRAPPERS
from ..language.catalog import Catalog
from ..language.grammar import Call
from ..language.structure import Structure, length_symbol
from ..language.words import size_text


class NotNestedError(HypalgebraError):
    """The null hypothesis does not lie inside the alternative."""


class Waypoint(NamedTuple):
    structure: Structure
    hypothesis: Hypothesis


@dataclass(frozen=True, eq=False)
class Request:
    null: Structure
    against: Structure | None
    via: tuple[Structure, ...]
    field: str

    @property
    def catalog(self) -> Catalog:
        return self.null._catalog

    @property
    def _given(self) -> list[Structure]:
        return [self.null, *([self.against] if self.against else []), *self.via]

    @cached_property
    def symbols(self) -> dict[str, str]:
        """Each symbolic size that stays open, with the kind of parameter that it fills."""
        return {
            name: kind for structure in self._completed._given for name, kind in structure._symbols.items()
        }

    def changed(self, change: Any) -> "Request":
        against = self.against and change(self.against)
        return Request(change(self.null), against, tuple(map(change, self.via)), self.field)

    def subs(self, values: Mapping[str, Any]) -> "Request":
        return self._completed.changed(lambda structure: structure._subs(values))

    def fitted_to(self, variables: int, samples: int, columns: Sequence[str] = ()) -> "Request":
        """With what is left open taken from data. A null for one sample becomes common to all."""

        def fitted(structure: Structure) -> Structure:
            open_samples = {name: samples for name, kind in structure._symbols.items() if kind == "samples"}
            structure = structure._subs(open_samples)._sized(variables, columns)
            if structure.dimension != variables:
                used = f" ({listing(columns)}); choose them with --columns" if columns else ""
                raise HypalgebraError(
                    f"{structure!r} has {structure.dimension} variables, but the data have {variables}{used}"
                )
            if (stated := structure._hypothesis().samples) not in (None, samples):
                hint = "; name the groups with --group" if samples == 1 else ""
                raise HypalgebraError(
                    f"{structure!r} is about {stated} samples, but the data have {samples}{hint}"
                )
            return structure

        request = self.changed(fitted)
        if samples > 1 and request.null._hypothesis().samples is None:
            return replace(request, null=request.null._wrapped("common", samples))
        return request

    @cached_property
    def _completed(self) -> "Request":
        """Where one structure has its sizes, another may leave its one size out."""
        settled = next((s for s in self._given if not s._open_sizes), None)
        if settled is None:
            return self
        return self.changed(lambda s: s._sized(settled.dimension) if s._open_sizes else s)

    @cached_property
    def samples(self) -> Size:
        stated = {s._hypothesis(self.field, self._length).samples for s in self._completed._given} - {None}
        if len(stated) > 1:
            raise HypalgebraError(
                f"the hypotheses differ in their numbers of samples: {listing(sorted(map(str, stated)))}"
            )
        if not stated and any(call.name == "equal_means" for s in self._given for call in s._call.walk()):
            raise HypalgebraError("equal_means needs several samples: write equal_means(common(S, m))")
        return stated.pop() if stated else 1

    @cached_property
    def _length(self) -> Size:
        return length_symbol(self.symbols)

    @cached_property
    def waypoints(self) -> list[Waypoint]:
        """From the alternative to the null. Nesting is checked here wherever the sizes are numbers."""
        request = self._completed
        null = self._waypoint(request.null, "common")
        order = quotient(null.hypothesis.space.dimension, FIELDS[self.field])
        alternative = self._waypoint(
            request.against or request.null._with(Call("unstructured", (order,))), "separate"
        )
        between = []
        for structure in request.via or (() if request.against else request._default_path()):
            structure, hypothesis = self._waypoint(
                structure, "common" if null.hypothesis.common else "separate"
            )
            if hypothesis.means.free:
                hypothesis = replace(hypothesis, means=alternative.hypothesis.means)
            between.append(Waypoint(structure, hypothesis))
        chain = [alternative, *between, null]
        for wide, narrow in pairwise(chain):
            _require_nested(wide, narrow)
        space = null.hypothesis.space
        if space.concrete and not space.orthogonal:
            member = unit_member(space)
            chain[:-1] = [Waypoint(s, replace(x, space=normalised(x.space, member))) for s, x in chain[:-1]]
        return chain

    def _waypoint(self, structure: Structure, form: str) -> Waypoint:
        if structure._hypothesis(self.field, self._length).samples is None and self.samples != 1:
            if form == "separate" and structure._hypothesis(self.field, self._length).means.shared:
                form = "common"
            structure = structure._wrapped(form, self.samples)
        hypothesis = structure._hypothesis(self.field, self._length)
        if self.samples == 1:
            hypothesis = replace(
                hypothesis, samples=1, common=True, means=replace(hypothesis.means, shared=False)
            )
        if hypothesis.means.shared and not hypothesis.common:
            raise NoExactTestError("equal means need one covariance matrix: write equal_means(common(…))")
        return Waypoint(structure, hypothesis)

    def _default_path(self) -> list[Structure]:
        call = core(self.null)
        entry = self.catalog.structures.get(call.name)
        if not entry:
            return []
        values = dict(zip(entry.parameters, call.arguments, strict=True))
        return [self.null._with(self.catalog._language.checked(step.subs(values))) for step in entry.path]


def core(structure: Structure) -> Call:
    """The expression for the covariance matrix, without what is said of samples and means."""
    call = structure._call
    while call.name in WRAPPERS:
        call = call.arguments[0]
    return call


def _require_nested(wide: Waypoint, narrow: Waypoint) -> None:
    outer, inner = wide.hypothesis, narrow.hypothesis
    orders = inner.space.dimension, outer.space.dimension
    if is_number(*orders) and not same(*orders):
        first, second = (size_text(waypoint.structure.dimension) for waypoint in (narrow, wide))
        raise NotNestedError(
            f"{narrow.structure!r} has {first} variables, but {wide.structure!r} has {second}"
        )
    concrete = outer.space.concrete and inner.space.concrete
    if not concrete or inner.within(outer):
        return
    if outer.within(inner):
        reason = "it is the other way round, so swap them"
    elif contains(outer.space, inner.space):
        reason = "the narrower hypothesis must say all that the wider one says of the samples and the means"
    else:
        reason = "it has covariance matrices that the wider one lacks; test each against unstructured"
    raise NotNestedError(f"{narrow.structure!r} is not nested in {wide.structure!r}: {reason}")
