"""A hypothesis fitted to samples by maximum likelihood. W = −log Λ is the difference of two fits.

The samples may be a stack, as in a simulation. Its axes, written …, come first in every array.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...data import Samples, orthonormal
from ...hypotheses import Cells, Hypothesis, Sampling, Term
from ...notices import Notice, notice
from .closed_form import ClosedFormFit
from .iterated import IteratedFit
from .singularity import Estimate, Singularity, singularity_of


class Fit:
    """The hypothesis, fitted to each item of the stack: each run in closed form, or else by iteration.

    With `terms`, only those are fitted: the others are the same on both sides of a step, and cancel.
    `quick` suits simulated samples: determinants come from Cholesky factors, and an iteration has few starts.
    An iteration does no worse than the members in `guess`, which are laid out as the `matrices` of a fit.
    """

    def __init__(
        self,
        hypothesis: Hypothesis,
        samples: Samples,
        modified: bool = False,
        terms: Sequence[Term] | None = None,
        quick: bool = False,
        guess: np.ndarray | None = None,
    ) -> None:
        self.hypothesis, self.samples = hypothesis, samples
        self._sampling = sampling = _sampling_of(samples, modified)

        def fitted(run: Hypothesis) -> ClosedFormFit | IteratedFit:
            if run.has_terms:
                return ClosedFormFit(run, run.terms, samples, sampling, quick)
            own_guess = (
                None if guess is None else guess[..., np.array(run.scope or (0,)) % guess.shape[-3], :, :]
            )
            return IteratedFit(run, samples, sampling, quick, own_guess)

        self._runs: list[ClosedFormFit | IteratedFit]
        if terms is not None:
            self._runs = [ClosedFormFit(hypothesis, terms, samples, sampling, quick)]
        else:
            whole = hypothesis if hypothesis.has_terms else hypothesis.listed()
            self._runs = [fitted(run) for run in whole.gathered_runs()]

    @property
    def is_iterated(self) -> bool:
        return any(isinstance(fit, IteratedFit) for fit in self._runs)

    @property
    def converged(self) -> np.ndarray:
        """Whether every iteration converged, for each item of the stack."""
        return np.asarray(reduce(np.logical_and, (fit.converged for fit in self._runs)))

    @property
    def parameters(self) -> int:
        """The number of parameters in the covariance matrices and the means, which must be free."""
        samples, variables = self.samples, range(self.hypothesis.order)
        if samples.has_gaps:
            designs = [rows.design[rows.is_there[:, each]] for rows in samples.rows for each in variables]
            ranks = sum(orthonormal(design).shape[1] for design in designs)
        else:
            ranks = sum(
                sum(samples.at_stage(stage).ranks) for stage in samples.stages or [0] * len(variables)
            )
        return int(self.hypothesis.covariance_parameters + ranks)

    def log_determinant(self) -> np.ndarray:
        """Σ (w/2)·log |estimate|, in the basis of the terms and the unit of the samples."""
        return np.asarray(sum(fit.log_determinant() for fit in self._runs))

    def log_likelihood(self) -> np.ndarray:
        """The maximum log-likelihood. A modified one has degrees of freedom for sample sizes."""
        each_entry = (1 + math.log(2 * math.pi)) / 2 + math.log(self.samples.unit)
        return -self.log_determinant() - sum(fit.jacobian() + fit.entries * each_entry for fit in self._runs)

    def matrices(self) -> np.ndarray:
        """The structure's estimate in the unit of the samples: … × samples × order × order.

        There is one sample if the matrix is common to all.
        """
        return self._side_by_side([fit.matrices() for fit in self._runs])

    def estimate(self) -> np.ndarray:
        """The same for Σ of all variables, with any that are given."""
        if self.hypothesis.given == 0:
            return self.matrices()
        return self._side_by_side([fit.with_given(fit.matrices()) for fit in self._runs])

    def _side_by_side(self, of_runs: Sequence[np.ndarray]) -> np.ndarray:
        times = (self._repeats(fit.run) for fit in self._runs)
        return np.concatenate(
            [np.repeat(own, each, -3) for own, each in zip(of_runs, times, strict=True)], -3
        )

    def _repeats(self, run: Hypothesis) -> int:
        """Beside other runs, a matrix that is common stands once for each of its samples."""
        return int(run.samples or 1) if run.common and len(self._runs) > 1 else 1

    # The rest is for the fit to one data set.

    def figures(self) -> list[dict[str, list[float]]]:
        """The variances and correlations by which a user knows each of its `matrices`."""
        figures = []
        for fit in self._runs:
            for matrix in np.repeat(fit.matrices(), self._repeats(fit.run), 0):
                own = fit.estimates(matrix)
                unit = self.samples.unit
                figures.append(own | {"variances": [variance * unit * unit for variance in own["variances"]]})
        return figures

    def doubts(self, name: str) -> list[Notice]:
        """The notices on an iteration. They call the fit by this name."""
        return [
            notice(kind, fit=name)
            for kind in dict.fromkeys(kind for fit in self._runs for kind in fit.doubts())
        ]

    def singularities(self, real_too: bool = True) -> Iterator[Singularity]:
        """Each estimate of a term that is singular, or nearly so."""
        found = (singularity_of(estimate, self._sampling) for estimate in self.estimates_to_check(real_too))
        return filter(None, found)

    def estimates_to_check(self, real_too: bool = True) -> Iterator[Estimate]:
        """All that must be regular. Without `real_too`, those of complex and quaternion components.

        A term below the line is a block of one above it, and so is regular with that.
        """
        for term_fit in (each for fit in self._runs for each in fit.terms):
            family = term_fit.term.family
            if (real_too or family.kind > 1) and family.sign > 0 and not term_fit.term.known:
                yield from term_fit.estimates_to_check()


class LikelihoodRatio(NamedTuple):
    """Λ as a function of the samples. It is all that a worker needs of a test, or of a step.

    A step has the terms that it changes.
    """

    wide: Hypothesis
    narrow: Hypothesis
    modified: bool
    wide_terms: Sequence[Term] | None = None
    narrow_terms: Sequence[Term] | None = None

    def fits(self, samples: Samples, quick: bool = False, guess: np.ndarray | None = None) -> tuple[Fit, Fit]:
        """The wide one and the narrow one. An iteration for the former must beat the latter."""
        narrow = Fit(self.narrow, samples, self.modified, self.narrow_terms, quick, guess)
        inside = None if self.wide_terms or self.wide.has_terms else narrow.matrices()
        return Fit(self.wide, samples, self.modified, self.wide_terms, quick, inside), narrow

    def w(self, samples: Samples, quick: bool = False) -> np.ndarray:
        return statistic(*self.fits(samples, quick))


def statistic(wide: Fit, narrow: Fit) -> np.ndarray:
    """W, for each item of the stack. Rounding must not take it below 0."""
    if wide.is_iterated or narrow.is_iterated:
        return np.maximum(wide.log_likelihood() - narrow.log_likelihood(), 0)
    return np.maximum(narrow.log_determinant() - wide.log_determinant(), 0)  # All else cancels.


def matrix_of_sample(matrices: np.ndarray, sample: int) -> np.ndarray:
    """One sample's matrix among the `matrices` of a fit, which has only one if that is common."""
    return matrices[..., sample % matrices.shape[-3], :, :]


def _sampling_of(samples: Samples, modified: bool) -> Sampling:
    """The sampling of these samples, with arrays over them for the size and the rank."""
    sizes, ranks = np.array(samples.sizes, float), np.array(samples.ranks, float)
    stages = (samples, *samples.later)
    cells = Cells([stage.sizes for stage in stages], [stage.ranks for stage in stages])
    return Sampling(len(sizes), sizes, ranks, sum(samples.sizes), sum(samples.ranks), modified, cells)
