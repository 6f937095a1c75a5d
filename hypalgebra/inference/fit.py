"""A hypothesis fitted to samples by maximum likelihood. W = −log Λ is the difference of two fits.

Each term is estimated on its own: its matrix of residual sums of squares, over its weight w. Then

    log-likelihood = −Σ_terms (w/2)·(log |estimate| + r·(1 + log 2π))

A known matrix has no estimate, and its trace takes the place of log |estimate| + 1.
The samples may be a stack, as in a simulation. Its axes, written …, come first in every array.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..data import Samples
from ..derivation import Step
from ..hypotheses import Cells, Hypothesis, Sampling, Term, assembled, unit_member
from .singularity import Estimate, OnSingular, check_rank
from .term_fit import TermFit


class Fit:
    """The hypothesis, fitted to each item of the stack.

    With `terms`, only those are fitted: the others are the same on both sides of a step, and cancel.
    With `quick`, determinants come from Cholesky factors, which suits well-conditioned data.
    """

    def __init__(
        self,
        hypothesis: Hypothesis,
        samples: Samples,
        modified: bool = False,
        terms: Sequence[Term] | None = None,
        quick: bool = False,
    ) -> None:
        self.hypothesis, self.samples, self._modified = hypothesis, samples, modified
        self._sampling = _sampling_of(samples, modified)
        chosen = hypothesis.terms if terms is None else terms
        self._terms = [
            TermFit(term, samples, self._sampling, hypothesis.means.parts, quick) for term in chosen
        ]

    @property
    def parameters(self) -> int:
        """The free parameters in the covariance matrices and the means."""
        return int(self.hypothesis.parameters)

    def log_determinant(self) -> np.ndarray:
        """Σ (w/2)·log |estimate|, in the unit of the samples: what tests compare of the likelihood."""
        return np.asarray(sum(term.log_determinant() for term in self._terms))

    def log_likelihood(self) -> np.ndarray:
        """Its maximum, in the units of the data. If `modified`, with degrees of freedom for sample sizes."""
        if self.hypothesis.runs:
            return np.asarray(sum(fit.log_likelihood() for fit in self._of_runs()))
        space = self.hypothesis.space
        assert space.orthogonal or not self.hypothesis.stages, "each stage would have a Jacobian of its own"
        entries = sum(term.entries for term in self._terms)
        each_entry = (1 + math.log(2 * math.pi)) / 2 + math.log(self.samples.unit)
        if not space.orthogonal:
            # The Jacobian of the change of basis.
            each_entry += np.linalg.slogdet(unit_member(space))[1] / (2 * space.dimension)
        return -self.log_determinant() - entries * each_entry

    def _of_runs(self) -> list["Fit"]:
        return [Fit(run, self.samples, self._modified) for run in self.hypothesis.runs]

    def estimate(self) -> np.ndarray:
        """Σ in the unit of the samples: … × samples × order × order, with one sample if it is common."""
        if self.hypothesis.runs:
            return np.concatenate(
                [np.repeat(fit.estimate(), fit.hypothesis.samples or 1, -3) for fit in self._of_runs()], -3
            )
        families = [fit.term.family for fit in self._terms]
        estimate = assembled(
            families, [fit.estimate() for fit in self._terms], self.hypothesis.space.orthogonal
        )
        if self.hypothesis.given == 0:
            return estimate
        return self._terms[0].with_given(estimate)

    def check_rank(self, on_singular: OnSingular, real_too: bool = True) -> None:
        """Report each estimate that is singular, or nearly so. The samples must not be a stack."""
        for estimate in self.estimates_to_check(real_too):
            check_rank(estimate, self._sampling, on_singular)

    def estimates_to_check(self, real_too: bool = True) -> Iterator[Estimate]:
        """All that must be regular. Without `real_too`, those of complex and quaternion components."""
        for fit in self._terms:
            if (real_too or fit.term.family.kind > 1) and not fit.term.known:
                yield from fit.estimates_to_check()


def statistic(wide: Fit, narrow: Fit) -> np.ndarray:
    """W, for each item of the stack. Rounding must not take it below 0."""
    return np.maximum(narrow.log_determinant() - wide.log_determinant(), 0)


class Terms(NamedTuple):
    """What is fitted on one side of a test. Unlike a step, it can be sent to a cluster."""

    hypothesis: Hypothesis
    chosen: Sequence[Term] | None = None  # None for all of them

    def fit(self, samples: Samples, modified: bool, quick: bool = False) -> Fit:
        return Fit(self.hypothesis, samples, modified, self.chosen, quick)


def sides_of(step: Step) -> tuple[Terms, Terms]:
    """The terms that it changes, on its wide and on its narrow side."""
    return Terms(step.wide, step.wide_terms), Terms(step.narrow, step.narrow_terms)


def step_statistic(step: Step, samples: Samples, modified: bool) -> np.ndarray:
    wide, narrow = sides_of(step)
    return statistic(wide.fit(samples, modified), narrow.fit(samples, modified))


def _sampling_of(samples: Samples, modified: bool) -> Sampling:
    """With arrays over the samples for the size and the rank."""
    sizes, ranks = np.array(samples.sizes, float), np.array(samples.ranks, float)
    stages = (samples, *samples.later)
    cells = Cells([stage.sizes for stage in stages], [stage.ranks for stage in stages])
    return Sampling(len(sizes), sizes, ranks, sum(samples.sizes), sum(samples.ranks), modified, cells)
