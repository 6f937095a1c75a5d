"""One test at given sizes. Every command that tests builds a `Procedure`, and asks it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from itertools import chain

import numpy as np

from ...data import Data, Samples
from ...derivation import Derivation, Problem, Step, counted_gig, default_split, derived
from ...distributions import Factors, Law, NearExact, exact_law
from ...errors import HypalgebraError, NoExactTestError, argument
from ...hypotheses import Design, general_moment
from ...notices import Notice
from ..fitting import Fit, LikelihoodRatio, statistic
from ..simulation import Experiment, Population, Simulator, draw_like, draw_wishart
from .binding import bound, check_regular, design_in, lack_of_rows, on_contrasts
from .collinearity import checked_estimates
from .simulated_step import SimulatedStep

_BATCH_ENTRIES = 1 << 19  # An iteration gains more from long arrays than from the cache.
_LARGEST_BATCH = 5_000


@dataclass(frozen=True)
class Procedure:
    """Two hypotheses and a design: W for any samples, and its law under the null hypothesis.

    That law is exact if the problem's is. Otherwise it is exact down to an envelope, if there is one, and the
    last step is simulated. No formula is built until the `derivation` is asked for.
    """

    problem: Problem
    design: Design

    @staticmethod
    def for_data(problem: Problem, data: Data, may_simulate: bool = False, advice: str = "") -> "Procedure":
        """The test of a problem that is not yet bound, if it exists for these data.

        `advice` ends the refusal of one that would have to be simulated.
        """
        with on_contrasts(data):
            problem = bound(problem, data)
            _require_law(problem, may_simulate, advice)
            problem.require_sense()
            if problem.df == 0:
                raise problem.nothing_to_test()
        if refusal := lack_of_rows(problem.chain[0], data, is_alternative=True):
            raise refusal
        if data.samples.effect is None and not problem.null.has_free_means:
            _require_sample_means(data)
        return _kept(Procedure(problem, design_in(data.tested, problem.modified)))

    # The statistic.

    @property
    def ratio(self) -> LikelihoodRatio:
        return LikelihoodRatio(self.problem.alternative, self.problem.null, self.design.modified)

    def ratio_of(self, step: Step) -> LikelihoodRatio:
        return LikelihoodRatio(
            step.wide, step.narrow, self.design.modified, step.wide_terms, step.narrow_terms
        )

    def fits_to(self, data: Data) -> tuple[Fit, Fit, list[Notice]]:
        """The alternative's fit and the null's, which must be regular; and the notices on them."""
        if self.problem.is_exact:
            wide, narrow = self.ratio.fits(data.tested)
            # A real null estimate is regular wherever the alternative's is.
            singularities = chain(wide.singularities(), narrow.singularities(real_too=False))
            return wide, narrow, checked_estimates(singularities, data, in_complete_rows=False)
        notices = check_regular(self.problem.chain[0], data)  # before any iteration
        wide, narrow = self.ratio.fits(data.tested)
        notices += narrow.doubts("the fit of the null") + wide.doubts("the fit of the alternative")
        return wide, narrow, notices

    # The exact law.

    @cached_property
    def exact_part(self) -> "Procedure | None":
        """The whole test if it is exact, and else that of its envelope."""
        if self.problem.is_exact:
            return self
        envelope = self.problem.envelope
        return None if envelope is None else Procedure(envelope, self.design)

    @cached_property
    def factors(self) -> Factors:
        """E[Λ^h] of an exact test."""
        return general_moment(self.problem.alternative.terms, self.problem.null.terms, self.design)

    @cached_property
    def law(self) -> Law:
        """The null law of the W of an exact test."""
        return law_of_moment(self.factors)

    @property
    def derivation(self) -> Derivation:
        """The path and the formulas of an exact test."""
        return _derivation(self.problem)

    def near_exact(self) -> NearExact:
        """The derivation's default near-exact law, for which it needs no formula of the moment."""
        steps = self.derivation.steps
        split = default_split(steps, self.problem.sampling_at(self.design))
        gig = counted_gig(steps, self.factors, self.design, split)
        return NearExact(self.factors, gig, split, moments=4, shapes="consecutive", digits=None)

    # The simulated law.

    def simulated_step(self, narrow: Fit, w: float, simulator: Simulator) -> SimulatedStep:
        """The last step, by replications from this fit of the null to data whose whole statistic is w."""
        exact, samples, ratio = self.exact_part, narrow.samples, self.ratio
        df, exact_factors = self.problem.df, Factors()
        if exact is not None:
            ratio = ratio._replace(wide=exact.problem.null)
            w = float(statistic(Fit(ratio.wide, samples, ratio.modified), narrow))
            df, exact_factors = df - exact.problem.df, exact.factors

        population = Population.under(ratio.narrow, narrow.estimate(), samples.unit)
        if samples.is_complete:
            drawing = partial(draw_wishart, population, self.design)
        else:
            drawing = partial(draw_like, samples, population)
        batch = partial(_replications, ratio, drawing, narrow.matrices())
        experiment = Experiment(batch, _entries(ratio, samples), _BATCH_ENTRIES, _BATCH_ENTRIES)
        values, converged = simulator.figures(experiment).T
        return SimulatedStep.fitted_to(values, int((converged == 0).sum()), w, df, exact_factors)


def _replications(
    ratio: LikelihoodRatio,
    drawing: Callable[[int, np.random.Generator], Samples],
    truth: np.ndarray,
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """A row for each, with its W and whether both fits converged."""
    wide, narrow = ratio.fits(drawing(count, random), quick=True, guess=truth)
    w = statistic(wide, narrow)
    return np.column_stack([w, np.broadcast_to(wide.converged & narrow.converged, w.shape)])


def _entries(ratio: LikelihoodRatio, samples: Samples) -> int:
    """About so many numbers are in the largest array of one replication."""
    order, runs = ratio.narrow.order, ratio.wide.each_run + ratio.narrow.each_run
    matrices = max([len(samples.sizes), *(run.space.parameters for run in runs if not run.has_terms)])
    if any(run.own_variances for run in runs):
        matrices = (matrices + order * len(samples.sizes)) * len(samples.sizes) ** 2
    rows = () if samples.is_complete else samples.rows
    of_rows = sum(own.is_there.size for own in rows)
    of_means = order * sum(own.design.shape[1] for own in rows)
    return int(max(order**2 * matrices, of_rows, of_means**2, _BATCH_ENTRIES // _LARGEST_BATCH))


def _require_law(problem: Problem, may_simulate: bool, advice: str) -> None:
    refusal = None if problem.is_exact else problem.refusal()
    if refusal is None:
        return
    obstacle = _obstacle_to_simulation(problem)
    if not may_simulate:
        raise NoExactTestError(f"{refusal}{'' if obstacle else advice}")
    if obstacle:
        raise NoExactTestError(f"these hypotheses need a simulation, which does not go with {obstacle}")


def _obstacle_to_simulation(problem: Problem) -> str | None:
    runs = [run for named in problem.chain for run in named.hypothesis.each_run]
    has_subspace = any(run.means.in_subspace or run.means.effect_on for run in runs)
    if problem.field != "real":
        return f"{problem.field} data"
    if any(run.own_variances and (run.stages or run.has_gaps) for run in runs):
        return "missing values beside equal correlation matrices"
    if problem.null.given != 0 and has_subspace:
        return "means in a subspace beside given variables"
    if problem.modified and (has_subspace or any(run.stages or run.has_gaps for run in runs)):
        return f"{argument('modified', True)} where values are missing, or means lie in a subspace"
    if problem.via and problem.envelope is None:
        return f"{argument('via')}, unless that leads by exact steps to the envelope of the null"
    return None


def _require_sample_means(data: Data) -> None:
    """A hypothesis on the means needs them as observed. An adjustment may leave the rank at 1, so ask."""
    if data.removed:
        raise HypalgebraError(
            "a hypothesis on the means cannot be combined with adjusting for other effects, unless it is "
            f"equal_means of groups in one table, with common(…) for {argument('against')}"
        )
    if np.isnan(data.samples.means).any():
        raise HypalgebraError("a hypothesis on the means needs the sample means")


# Each of these keeps what it has worked out, so all tests that can share one do.


@lru_cache(maxsize=32)
def _kept(procedure: Procedure) -> Procedure:
    return procedure


@lru_cache(maxsize=8)
def _derivation(problem: Problem) -> Derivation:
    return derived(problem)


@lru_cache(maxsize=32)
def law_of_moment(factors: Factors) -> Law:
    return exact_law(factors)
