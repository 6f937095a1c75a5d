"""A hypothesis: a space of covariance matrices, how the samples share it, and a model for the means."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import sympy

from .. import limits
from ..errors import HypalgebraError, NoExactTestError
from .conditions import Condition
from .dropouts import staged
from .means import Means
from .models.composite import model_of
from .nesting import Nesting, Verdict, nesting_of
from .sizes import Size, same
from .spaces.model import Model
from .spaces.projection import unit_member
from .spaces.space import Family, Space
from .term import Rows, Term


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Two spellings of one hypothesis are equal, so it can be a node of a graph.

    Its estimate has a closed form if it `has_terms`. Otherwise it is fitted by iteration, as its `model`.

    Where the samples are not all treated alike, it is made of `runs`: a hypothesis for each set of samples
    that share a matrix. Its own `space` is then only one of theirs, and its own `means` say nothing.
    """

    space: Space
    samples: Size | None = None  # None until the number is known
    common: bool = True  # the samples have one matrix; else each has its own
    means: Means = field(default_factory=Means)
    conditions: tuple[Condition, ...] = ()  # under which symbolic sizes give these components
    known: bool = False  # Σ is the unit member of the space, whose other members are its multiples.
    given: Size = 0  # The space is that of the first variables, given so many last ones.
    scope: tuple[int, ...] | None = None  # the samples, from 0, where its terms list their rows
    stages: tuple[int, ...] = ()  # with dropouts, that of each variable
    has_gaps: bool = False  # Some subjects have values after a missing one.
    weighting: Means | None = None  # the alternative's, where a modified test is about the means
    runs: tuple["Hypothesis", ...] = ()
    own_variances: bool = False  # The samples have only the correlations in common.

    @staticmethod
    def of_runs(runs: Sequence["Hypothesis"]) -> "Hypothesis":
        """Each run has its `scope`."""
        if len(runs) == 1:
            return runs[0]
        first = runs[0]
        # Formulas are written in whitened data if any structure needs that.
        space = next((run.space for run in runs if not run.space.orthogonal), first.space)
        return Hypothesis(
            space,
            samples=sum(run.samples or 1 for run in runs),
            common=False,
            means=Means(parts=first.means.parts),
            conditions=tuple(dict.fromkeys(condition for run in runs for condition in run.conditions)),
            given=first.given,
            stages=first.stages,
            runs=tuple(runs),
        )

    @property
    def each_run(self) -> tuple["Hypothesis", ...]:
        return self.runs or (self,)

    def map(self, change: Callable[["Hypothesis"], "Hypothesis"]) -> "Hypothesis":
        """With each run changed."""
        return Hypothesis.of_runs([change(run) for run in self.each_run])

    def listed(self, first: int = 0) -> "Hypothesis":
        """The same hypothesis with a run for each matrix, whose terms list their samples from `first` on."""
        runs = []
        for run in self.each_run:
            for count in [run.samples or 1] if run.common else [1] * (run.samples or 1):
                means = replace(run.means, shared=run.means.shared and count > 1)
                scope = tuple(range(first, first + count))
                runs.append(replace(run, samples=count, common=True, means=means, scope=scope))
                first += count
        return Hypothesis.of_runs(runs)

    def gathered_runs(self) -> list["Hypothesis"]:
        """Its runs, with single samples that are alike and follow each other in one, to be fitted at once."""
        runs: list[Hypothesis] = []
        for run in self.each_run:
            if runs and run.samples == 1 and runs[-1]._is_continued_by(run):
                scope = (*(runs[-1].scope or ()), *(run.scope or ()))
                runs[-1] = replace(run, samples=len(scope), common=False, scope=scope)
            else:
                runs.append(run)
        return runs

    def _is_continued_by(self, run: "Hypothesis") -> bool:
        is_alike = self.space is run.space and (self.means, self.known) == (run.means, run.known)
        return is_alike and (self.samples == 1 or not self.common) and run.has_terms

    @property
    def order(self) -> Size:
        """The number of real variables, with those that are given."""
        return self.space.dimension + self.given * self.means.parts

    @property
    def has_free_means(self) -> bool:
        return all(run.means.free for run in self.each_run)

    @property
    def has_effect(self) -> bool:
        """Whether it has a linear hypothesis on the coefficients of the design."""
        return self.means.effect != 0

    def has_means_of(self, other: "Hypothesis") -> bool:
        """Whether the two say the same of the means."""
        if not (self.runs or other.runs):
            return self.means == other.means
        return self._means_of_samples() == other._means_of_samples()

    def _means_of_samples(self) -> list[Hashable]:
        runs = self.listed().each_run
        return [(run.means, run.means.shared and run.scope) for run in runs for _ in run.scope or ()]

    # The terms.

    @property
    def has_terms(self) -> bool:
        """Whether its estimate has a closed form. While sizes are symbols, whether the rules find one."""
        return self._terms is not None

    @property
    def terms(self) -> tuple[Term, ...]:
        """The factors of its likelihood."""
        if self._terms is None:
            raise self.refusal()
        return self._terms

    @cached_property
    def _terms(self) -> tuple[Term, ...] | None:
        if self.runs:
            if not all(run.has_terms for run in self.runs):
                return None
            return tuple(term for run in self.runs for term in run.terms)
        if self.space.model is not None or self.has_gaps or self._has_subspace_in_regression:
            return None
        if self.own_variances or (self.stages and self.has_effect):
            return None
        if self.stages:
            parts = staged(self.space, self.stages, self.means.parts)
            return None if parts is None else tuple(self.term(*part) for part in parts)
        terms = self.means.terms(self.space, self._rows)
        return None if terms is None else tuple(map(self._completed, terms))

    @property
    def _has_subspace_in_regression(self) -> bool:
        return (self.means.in_subspace or self.means.effect_on is not None) and (
            bool(self.stages) or self.given != 0
        )

    def refusal(self) -> HypalgebraError:
        """Why it has no terms."""
        if self.runs:
            return next(run.refusal() for run in self.runs if not run.has_terms)
        if self.own_variances:
            return NoExactTestError("equal correlation matrices have no closed-form estimate, nor exact test")
        if self.space.model is not None:
            return NoExactTestError("this structure has no closed-form estimate, so there is no exact test")
        if self.has_gaps:
            return NoExactTestError("with values after a gap there is no closed form, and so no exact test")
        if self.stages and self.has_effect:
            return NoExactTestError("with dropouts a term of a linear model has no exact test here")
        if self._has_subspace_in_regression:
            return NoExactTestError(
                "a mean in a subspace has no exact test here with dropouts or given variables"
            )
        if self.stages:
            return NoExactTestError(
                "with dropouts this structure has no closed-form estimate, so there is no exact test. "
                "Unstructured, diagonal, spherical and antedependent matrices have one, and so do graphs in "
                "the order of time"
            )
        return self.means.refusal(self.space)

    def term(self, family: Family, stages: tuple[int, ...] = (0,)) -> Term:
        """The term that a family would have under this hypothesis, whose mean is free or known."""
        return self._completed(self.means.term(family, self._rows._replace(stages=stages)))

    @property
    def _rows(self) -> Rows:
        return Rows(separate=not self.common, samples=self.scope)

    def _completed(self, term: Term) -> Term:
        if self.weighting is not None:
            term = replace(term, weighting=self.weighting.term(term.family, term.rows).regressors)
        if self.given == 0 and not self.known:
            return term
        return replace(term, regressors=replace(term.regressors, given=self.given), known=self.known)

    @property
    def model(self) -> Model:
        """Its structure as a function of the parameters. That of a known matrix has the scale free."""
        variables = self.order * ((self.samples or 1) if self.own_variances else 1)
        what = "the number of variables" + " times that of the samples" * self.own_variances
        limits.whole(f"in a fit by iteration, {what}", variables, 1, limits.ITERATED_VARIABLES)
        return model_of(self.space)

    @cached_property
    def parameters(self) -> Size:
        """The free parameters in all covariance matrices, slopes and means, where the design is a mean."""
        if self.runs:
            return sum(run.parameters for run in self.runs)
        order, samples = self.space.dimension, self.samples or 1
        slopes = order * self.given * (1 if self.common else samples)
        vectors = 1 if self.means.shared else samples - self.means.effect
        of_effect = self.means.effect * self.means.left_to_effect.dimension(order)
        return self.covariance_parameters + slopes + vectors * self.means.dimension(order) + of_effect

    @property
    def covariance_parameters(self) -> Size:
        """The free parameters in all covariance matrices."""
        if self.runs:
            return sum(run.covariance_parameters for run in self.runs)
        if self.known:
            return 0
        if self.own_variances:
            return self.space.parameters + ((self.samples or 1) - 1) * self.space.dimension
        if self.common:
            return self.space.parameters
        return self.space.parameters * (self.samples or 1)

    # Nesting and equality.

    def nesting_in(self, other: "Hypothesis") -> Nesting:
        """Whether this hypothesis says all that the other says, and under which conditions."""
        if self.runs or other.runs:
            return self._nesting_of_runs(other)
        of_layout = self.layout_nesting_in(other)
        if of_layout.verdict is Verdict.REFUTED or (other.known and not self._is_known_as(other)):
            return Nesting(Verdict.REFUTED)
        of_space = nesting_of(other.space, self.space)
        conditions = of_layout.conditions + of_space.conditions
        if any(condition.relation is sympy.false for condition in conditions):
            return Nesting(Verdict.REFUTED)
        return Nesting(of_space.verdict, conditions)

    def layout_nesting_in(self, other: "Hypothesis") -> Nesting:
        """The same for what they say of the samples and the means alone."""
        if self.samples != other.samples or (other.common and not self.common):
            return Nesting(Verdict.REFUTED)
        if self.own_variances and other.common and not other.own_variances and other.samples != 1:
            return Nesting(Verdict.REFUTED)
        if not same(self.given, other.given) or not same(self.space.dimension, other.space.dimension):
            return Nesting(Verdict.REFUTED)
        return self.means.nesting_in(other.means, self.space.dimension)

    def _is_known_as(self, other: "Hypothesis") -> bool:
        if not self.known or not same(self.space.dimension, other.space.dimension):
            return False
        if self.space.orthogonal or other.space.orthogonal:  # Only the identity has such a basis.
            return self.space.orthogonal and other.space.orthogonal
        return bool(np.allclose(unit_member(self.space), unit_member(other.space), rtol=1e-9, atol=0))

    def pairs_of_runs(self, wide: "Hypothesis") -> list[tuple["Hypothesis", "Hypothesis"]] | None:
        """Each run of the wider one after the run of this one that has all its samples, if each has one."""
        own = {sample: run for run in self.listed().each_run for sample in run.scope or ()}
        pairs = []
        for run in wide.listed().each_run:
            first, *others = (own[sample] for sample in run.scope or ())
            if any(other is not first for other in others):
                return None
            pairs.append((first, run))
        return pairs

    def _nesting_of_runs(self, other: "Hypothesis") -> Nesting:
        pairs = self.pairs_of_runs(other) if self.samples == other.samples else None
        if pairs is None:
            return Nesting(Verdict.REFUTED)
        found = [replace(own, samples=wide.samples).nesting_in(wide) for own, wide in pairs]
        for verdict in (Verdict.REFUTED, Verdict.UNDECIDED):
            if any(each.verdict is verdict for each in found):
                return Nesting(verdict)
        return Nesting(Verdict.PROVED, tuple(condition for each in found for condition in each.conditions))

    @cached_property
    def _plain(self) -> "Hypothesis":
        """Without runs, if those all say the same, as in separate([S, S])."""
        alike = [replace(run, samples=1) for run in self.runs]
        are_apart = all(run.samples == 1 or (run.known and not run.means.shared) for run in self.runs)
        if not alike or not are_apart or any(run != alike[0] for run in alike[1:]):
            return self
        return replace(alike[0], samples=self.samples, common=alike[0].known)

    @cached_property
    def _outline(self) -> Hashable:
        """All but the subspaces."""
        if self.runs:
            return self.runs
        of_means = self.means, self.weighting or self.means
        layout = self.samples, self.common, of_means, self.known, self.given, self.stages, self.has_gaps
        return self.space.dimension, self.space.signature, layout, self.own_variances

    def __hash__(self) -> int:
        return hash(self._plain._outline)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Hypothesis):
            return False
        own, other = self._plain, other._plain
        if own._outline != other._outline:
            return False
        if own.runs:
            return True
        # With the same components, or as many parameters, a space that lies in another is all of it.
        return nesting_of(other.space, own.space).is_certain and (not own.known or own._is_known_as(other))
