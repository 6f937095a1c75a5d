"""A path of steps, composed: the product of their moments, in symbols and in numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import sympy
from sympy.core.relational import Relational

from ...distributions import Factors
from ...errors import HypalgebraError
from ...hypotheses import (
    Condition,
    Design,
    Family,
    Size,
    SizeValues,
    Term,
    filled,
    general_moment,
    lost_parameters,
    strongest,
)
from ...language import FIELDS, edges_for
from ..criteria import MomentSource
from ..notation import Entry, Notation, legend_of
from ..problems import FewestRows, Problem, SampleSizes, Trial, small_trials
from ..splitting import (
    Split,
    counted_gig,
    counted_split,
    default_split,
    one_product,
    product_of,
    shortest_r,
    signed_multigammas,
    split_by_rule,
)
from ..steps import Step, applied, for_each_step
from ..symbolic import (
    Facts,
    Lowering,
    MultiGamma,
    agreeing,
    collected,
    h,
    merged,
    multiplied,
    without_trivial_betas,
)

_MOST_STEPS_IN_CLOSED_FORM = 2


class Origin(NamedTuple):
    """The path in symbols that another came from, and the values that its symbols were given."""

    path: "Path"
    values: SizeValues


class Path(MomentSource):
    """The `steps` from the alternative to the null, and the `whole` test as one step by the general edge."""

    def __init__(self, problem: Problem, steps: Iterable[Step], origin: Origin | None = None) -> None:
        self.problem, self._origin = problem, origin
        self.sampling, self.symbols, self.df = problem.sampling, problem.symbols, problem.df
        # Along a path a block keeps its number, so all steps share one notation.
        self.steps = tuple(replace(step, notation_of_path=self.notation) for step in steps)
        general = edges_for(problem.catalog, "any")[0]
        use = applied(general, problem.alternative.terms, problem.null.terms)
        self.whole = Step(problem, problem.alternative, problem.null, [use], notation_of_path=self.notation)
        self._last_factors: tuple[Design, Factors] | None = None

    @cached_property
    def fewest_rows(self) -> FewestRows:
        return self.problem.fewest_rows

    def published(self, formula: Size, variable: sympy.Expr = h) -> Size:
        return self.problem.published(formula, variable)

    def ample_design(self) -> Design:
        return self.problem.ample_design()

    # The statistic.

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
        hypotheses = [(self.problem.null, "the null"), (self.problem.alternative, "the alternative")]
        for number, step in enumerate(self.steps, 1):
            hypotheses += [
                (step.narrow, f"the null of step {number}"),
                (step.wide, f"the alternative of step {number}"),
            ]
        return Notation(
            terms, aliases, hypotheses, FIELDS[self.problem.field], self.problem.columns_of_contrasts
        )

    def legend(self, steps: Sequence[Step]) -> list[Entry]:
        """The meaning of each matrix in the statistics of the test and of these steps."""
        return legend_of(self._notation, [step.ratio for step in (self.whole, *steps)], self.sampling)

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
        """The conditions and the existence of the test, without those that say nothing new."""
        relations = [condition.relation for condition in self.conditions]
        relations += self.problem.existence(self.deciding_terms)
        return strongest(relation for relation in relations if relation is not sympy.true)

    @cached_property
    def deciding_terms(self) -> list[Term]:
        """The alternative's terms that need most rows. The others exist if these do."""
        kept: dict[Term, sympy.Expr] = {}
        for term in self.problem.alternative.terms:
            if term.known:
                continue
            needed = sympy.cancel(term.too_few_rows(self.sampling))
            rivals = {other: rows for other, rows in kept.items() if other.rows == term.rows}
            if not any(self.facts.at_least(rows, needed) for rows in rivals.values()):
                for other, rows in rivals.items():
                    if self.facts.at_least(needed, rows):
                        del kept[other]
                kept[term] = needed
        return list(kept)

    @cached_property
    def facts(self) -> Facts:
        return Facts.of(condition.relation for condition in self.conditions)

    def design(self, sizes: SampleSizes) -> Design:
        """The user's sample sizes, if they meet all conditions."""
        design = self.problem.design(sizes)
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
    def multigammas(self) -> list[MultiGamma]:
        return merged(signed_multigammas(self.whole))

    @cached_property
    def split(self) -> Split:
        """The checked split: by rule while an order is a symbol, and else that of the default law."""
        if self.problem.has_numeric_orders and self.problem.rank is not None:
            gig, logbeta, r = counted_split(self.steps)
        else:
            gig, logbeta, r = product_of(
                split_by_rule(step, self.sampling, self.facts) for step in self.steps
            )
            gig = one_product(gig, self.facts)
        logbeta = without_trivial_betas(logbeta, self.facts)
        self.require_general(multiplied([gig, logbeta]))
        return Split(gig, logbeta, shortest_r(r))

    def gig_in_closed_form(self) -> sympy.Expr | None:
        are_known = all(step.offers("gig") and step.offers("logbeta") for step in self.steps)
        if len(self.steps) > _MOST_STEPS_IN_CLOSED_FORM or not are_known:
            return None
        return one_product(sympy.Mul(*(step.formula("gig") for step in self.steps)), self.facts)

    @cached_property
    def trials(self) -> list[Trial]:
        """A few small cases of symbolic sizes, which meet the conditions of this path."""
        return small_trials(self.problem, self.conditions) if self.symbols else []

    def require_general(self, formula: sympy.Expr) -> None:
        """Raise unless the formula is the general moment: at the sizes given, or in each small case."""
        for trial, design, moment, df in self._general:
            try:
                agreeing(formula, moment, design, trial.values)
                if filled(self.problem.df, trial.values) != df:
                    raise HypalgebraError(f"f is {df} there")
            except HypalgebraError as error:
                where = str(trial) or "these sizes"
                raise HypalgebraError(f"the composed moment is wrong at {where}: {error}") from None

    @cached_property
    def _general(self) -> list[tuple[Trial, Design, Factors, Size]]:
        """Each case with its sample sizes, and the general moment and f there."""
        found = []
        for trial in self._cases():
            design = self.problem.ample_design(trial.problem)
            wide, narrow = (trial.problem.chain[end].hypothesis.terms for end in (0, -1))
            df = lost_parameters(wide, narrow, trial.problem.samples, with_means=True)
            found.append((trial, design, general_moment(wide, narrow, design), df))
        return found

    def _cases(self) -> list[Trial]:
        """The cases to check at. Numbers for the sizes make one, whose steps are checked first."""
        if self.problem.symbols:
            return self.trials
        design = self.problem.ample_design()
        for_each_step(self.steps, lambda step: step.check(design))
        return [Trial({}, self.problem)]

    # Composition in numbers.

    def factors(self, design: Design) -> Factors:
        """E[Λ^h] as the laws read it: the product of the steps' moments, each checked."""
        # One test of data asks for several laws at the same sizes, so the last answer is kept.
        last = self._last_factors
        if last is None or last[0] != design:
            last = design, Factors.product(for_each_step(self.steps, lambda step: step.factors(design)))
            self._last_factors = last
        return last[1]

    def default_split(self, design: Design) -> str:
        return default_split(self.steps, self.problem.sampling_at(design))

    def gig(self, design: Design, split: str) -> Factors:
        if split == "symbolic":
            return self._gig_in_symbols(design)
        return counted_gig(self.steps, self.factors(design), design, split)

    def as_origin(self, values: SizeValues) -> Origin | None:
        """This path at these values; or None if its formulas do not hold there, or have no symbols."""
        if not self.problem.symbols or any(condition.fails_at(values) for condition in self.conditions):
            return None
        lists = [each for each in values.values() if isinstance(each, tuple)]
        if lists:
            values = {**values, self.problem.length.name: len(lists[0])}
        return Origin(self, values)

    def _gig_in_symbols(self, design: Design) -> Factors:
        """The GIG part of the formulas in which these sizes were symbols, or else of the rules."""
        sampling = self.problem.sampling_at(design)
        origin = self._origin
        if origin is not None and (sampling.is_balanced or not origin.path.sampling.is_balanced):
            lowering = Lowering(design, origin.values).take(origin.path.split.gig)
        else:
            lowering = Lowering(design)
            for step in self.steps:
                lowering.take(split_by_rule(step, sampling, self.facts).gig)
        return lowering.factors()
