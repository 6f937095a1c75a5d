"""A hypothesis: a space of covariance matrices, how the samples share it, and a model for the means."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from functools import cached_property

import sympy

from .conditions import Condition
from .means import Means
from .nesting import Nesting, Verdict, nesting_of
from .sizes import Size, summed
from .spaces.space import Family, Space
from .term import Rows, Term


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Two spellings of one hypothesis are equal, so it can be a node of a graph."""

    space: Space
    samples: Size | None = None  # None until the number is known
    common: bool = True  # the samples have one matrix; else each has its own
    means: Means = field(default_factory=Means)
    conditions: tuple[Condition, ...] = ()  # under which symbolic sizes give these components

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The factors of its likelihood. It raises if the means have no closed-form estimate."""
        return self.means.terms(self.space, Rows(separate=not self.common))

    def term(self, family: Family) -> Term:
        """The term that a family would have under this hypothesis, whose mean is free or zero."""
        return self.means.term(family, Rows(separate=not self.common))

    @cached_property
    def parameters(self) -> Size:
        """The free parameters in all covariance matrices and all means."""
        return summed((term.parameters(self.samples or 1), term.family.length) for term in self.terms)

    @property
    def covariance_parameters(self) -> Size:
        """The free parameters in all covariance matrices."""
        if self.common:
            return self.space.parameters
        return self.space.parameters * (self.samples or 1)

    def nesting_in(self, other: "Hypothesis") -> Nesting:
        """Whether this hypothesis says all that the other says, and under which conditions."""
        of_layout = self.layout_nesting_in(other)
        if of_layout.verdict is Verdict.REFUTED:
            return of_layout
        of_space = nesting_of(other.space, self.space)
        conditions = of_layout.conditions + of_space.conditions
        if any(condition.relation is sympy.false for condition in conditions):
            return Nesting(Verdict.REFUTED)
        return Nesting(of_space.verdict, conditions)

    def layout_nesting_in(self, other: "Hypothesis") -> Nesting:
        """The same for what they say of the samples and the means alone."""
        if self.samples != other.samples or (other.common and not self.common):
            return Nesting(Verdict.REFUTED)
        return self.means.nesting_in(other.means)

    @cached_property
    def _outline(self) -> Hashable:
        """All but the subspaces."""
        return self.space.dimension, self.space.signature, self.samples, self.common, self.means

    def __hash__(self) -> int:
        return hash(self._outline)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hypothesis) or self._outline != other._outline:
            return False
        # With the same components, a space that lies in another is all of it.
        return nesting_of(other.space, self.space).is_certain
