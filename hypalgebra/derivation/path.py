"""A path of steps, composed: the product of their moments, in symbols and in numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import sympy
from sympy.core.relational import Relational

from ..distributions import Factors, NearExact, largest_gig
from ..errors import HypalgebraError, choice
from ..hypotheses import Condition, Design, Family, filled, general_moment, lost_parameters, strongest
from ..language import FIELDS, edges_for
from .applications import applied
from .problem import Problem, SampleSizes
from .step import Step
from .symbolic.identities import agreeing
from .symbolic.notation import Notation
from .symbolic.rewriting import collected
from .trials import Trial, small_trials


class Path:
    """The `steps` from the alternative to the null, and the `whole` test as one step by the general edge."""

    def __init__(self, problem: Problem, steps: Iterable[Step]) -> None:
        self.problem = problem
        # Along a path a block keeps its number, so all steps share one notation.
        self.steps = tuple(replace(step, notation_of_path=self.notation) for step in steps)
        general = edges_for(problem.request.catalog, "any")[0]
        use = applied(general, problem.alternative.terms, problem.null.terms)
        self.whole = Step(problem, problem.alternative, problem.null, [use], notation_of_path=self.notation)
        self._last_factors: tuple[Design, Factors] | None = None

    def notation(self) -> Notation:
        return self._notation

    @cached_property
    def _notation(self) -> Notation:
        terms = self.whole.narrow_terms + self.whole.wide_terms
        aliases: dict[Family, Family] = {}
        for step in self.steps:
            terms += step.wide_terms + step.narrow_terms
        for of_route in {id(step.aliases): step.aliases for step in self.steps}.values():
            aliases |= of_route
        return Notation(terms, aliases, self.problem.null.space, FIELDS[self.problem.request.field])

    @cached_property
    def legend(self) -> dict[sympy.Expr, str]:
        """The meaning of each matrix in the statistics of the test and of its steps."""
        ratios = [step.ratio for step in (self.whole, *self.steps)]
        return self.problem.published_legend(self._notation.legend(ratios, self.problem.sampling))

    @cached_property
    def combined(self) -> Step | None:
        """The steps that depend on a choice of basis, as one that does not."""
        dependent = [step for step in self.steps if step.basis_dependent]
        if not dependent:
            return None
        wide = [term for step in dependent for term in step.wide_terms]
        narrow = [term for step in dependent for term in step.narrow_terms]
        # No such step touches the means, so any one hypothesis will do for both ends.
        ends = self.problem.alternative
        return Step(self.problem, ends, ends, [applied(self.whole.entry, wide, narrow)])

    # Conditions.

    @cached_property
    def conditions(self) -> list[Condition]:
        """What the hypotheses along the path, and the entries of its steps, ask of the sizes and of N."""
        conditions = list(self.problem.size_conditions)
        for step in self.steps:
            conditions += [*step.premises, *step.validity()]
        return list(dict.fromkeys(conditions))

    @cached_property
    def relations(self) -> list[Relational]:
        """Those conditions and the existence of the test, without the ones that say nothing new."""
        relations = [condition.relation for condition in self.conditions]
        relations += self.problem.existence(self.problem.alternative.terms)
        return strongest(relation for relation in relations if relation is not sympy.true)

    def design(self, sizes: SampleSizes, ranks: Sequence[int] = (), names: Sequence[str] = ()) -> Design:
        """The user's sample sizes, if they meet all conditions."""
        design = self.problem.design(sizes, ranks, names)
        for step in self.steps:
            step.require_valid(design)
        return design

    # Composition in symbols.

    def product(self, name: str) -> sympy.Expr:
        """The product of one formula of each step."""
        return collected(sympy.Mul(*(step.formula(name) for step in self.steps)))

    @cached_property
    def moment(self) -> sympy.Expr:
        """E[Λ^h], checked against the general moment."""
        moment = self.product("moment")
        self.require_general(moment)
        return moment

    @cached_property
    def trials(self) -> list[Trial]:
        """A few small cases of symbolic sizes, which meet the conditions of this path."""
        if not self.problem.is_symbolic or self.conditions == self.problem.size_conditions:
            return self.problem.trials
        return small_trials(self.problem.request, self.conditions)

    def require_general(self, formula: sympy.Expr) -> None:
        """Raise unless the formula is the general moment: at the sizes given, or in each small case."""
        for trial in self._cases:
            design = self.problem.ample_design(trial.request)
            wide, narrow = (trial.request.waypoints[end].hypothesis.terms for end in (0, -1))
            try:
                agreeing(formula, general_moment(wide, narrow, design), design, trial.values)
                expected = lost_parameters(wide, narrow, trial.request.samples, with_means=True)
                if filled(self.problem.df, trial.values) != expected:
                    raise HypalgebraError(f"f is {expected} there")
            except HypalgebraError as error:
                where = str(trial) or "these sizes"
                raise HypalgebraError(f"the composed moment is wrong at {where}: {error}") from None

    @cached_property
    def _cases(self) -> list[Trial]:
        """With numbers for the sizes there is one case, in which each step is checked on its own first."""
        if self.problem.is_symbolic:
            return self.trials
        design = self.problem.ample_design()
        for step in self.steps:
            step.check(design)
        return [Trial({}, self.problem.request)]

    # Composition in numbers.

    def factors(self, design: Design) -> Factors:
        """E[Λ^h] as the laws read it: the product of the steps' moments, each checked."""
        # One test of data asks for several laws at the same sizes, so the last answer is kept.
        last = self._last_factors
        if last is None or last[0] != design:
            last = design, Factors.product(step.factors(design) for step in self.steps)
            self._last_factors = last
        return last[1]

    def near_exact(
        self,
        design: Design,
        moments: int = 4,
        split: str = "auto",
        shapes: str = "consecutive",
        digits: int | None = None,
    ) -> NearExact:
        """The arguments are those of `Derivation.near_exact`."""
        moment = self.factors(design)
        sampling = self.problem.sampling_at(design)
        if choice("split", split, ("auto", "path", "largest")) == "auto":
            all_known = all(step.offers("logbeta", sampling) for step in self.steps)
            split = "path" if all_known else "largest"
        if split == "largest":
            return NearExact(moment, largest_gig(moment), split, moments, shapes, digits)
        parts = []
        for step in self.steps:
            if step.offers("logbeta", sampling) or step.offers("gig", sampling, at_mean_size=True):
                parts.append(step.known_gig(design, sampling))
            else:
                parts.append(largest_gig(step.factors(design)))
        return NearExact(moment, Factors.product(parts), split, moments, shapes, digits)
