"""A hypothesis fitted to samples by maximum likelihood. W = −log Λ is the difference of two fits.

Each term is estimated on its own: its matrix of residual sums of squares, over its weight w. Then

    log-likelihood = −Σ_terms (w/2)·(log |estimate| + r·(1 + log 2π))

The samples may be a stack, as in a simulation. Its axes, written …, come first in every array.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ..data import Samples, triangle
from ..derivation import Step
from ..hypotheses import Hypothesis, Sampling, Term, assembled, coordinates, estimates, stacked, unit_member
from .singularity import OnSingular, check_rank


class Fit:
    """The hypothesis, fitted to each item of the stack.

    With `terms`, only those are fitted: the others are the same on both sides of a step, and cancel.
    With `quick`, determinants come from Cholesky factors, which suits well-conditioned simulated data.
    """

    def __init__(
        self,
        hypothesis: Hypothesis,
        samples: Samples,
        modified: bool = False,
        terms: Sequence[Term] | None = None,
        quick: bool = False,
    ) -> None:
        self.hypothesis, self.samples = hypothesis, samples
        sampling = _sampling_of(samples, modified)
        chosen = hypothesis.terms if terms is None else terms
        self._terms = [TermFit(term, samples, sampling, quick) for term in chosen]

    @property
    def parameters(self) -> int:
        """The free parameters in the covariance matrices and the means."""
        return int(self.hypothesis.parameters)

    def log_determinant(self) -> np.ndarray:
        """Σ (w/2)·log |estimate|, in the unit of the samples: what tests compare of the likelihood."""
        return np.asarray(sum(term.log_determinant() for term in self._terms))

    def log_likelihood(self) -> np.ndarray:
        """Its maximum, in the units of the data. If `modified`, with degrees of freedom for sample sizes."""
        space = self.hypothesis.space
        entries = sum(term.entries for term in self._terms)
        each_entry = (1 + math.log(2 * math.pi)) / 2 + math.log(self.samples.unit)
        if not space.orthogonal:
            # The Jacobian of the change of basis.
            each_entry += np.linalg.slogdet(unit_member(space))[1] / (2 * space.dimension)
        return -self.log_determinant() - entries * each_entry

    def estimate(self) -> np.ndarray:
        """Σ in the unit of the samples: … × samples × order × order, with one sample if it is common."""
        families = [fit.term.family for fit in self._terms]
        return assembled(families, [fit.estimate() for fit in self._terms], self.hypothesis.space.orthogonal)

    def check_rank(self, on_singular: OnSingular, real_too: bool = True) -> None:
        """Report each estimate that is singular, or nearly so. The samples must not be a stack."""
        assert self.samples.noise is not None
        for fit in self._terms:
            if real_too or fit.term.family.kind > 1:
                check_rank(fit.term, fit.root, self.samples.noise, fit.sampling, on_singular)


def statistic(wide: Fit, narrow: Fit) -> np.ndarray:
    """W, for each item of the stack. Rounding must not take it below 0."""
    return np.maximum(narrow.log_determinant() - wide.log_determinant(), 0)


def step_statistic(step: Step, samples: Samples, modified: bool, quick: bool = False) -> np.ndarray:
    """The W of one step, from the terms that it changes."""
    wide = Fit(step.wide, samples, modified, step.wide_terms, quick)
    narrow = Fit(step.narrow, samples, modified, step.narrow_terms, quick)
    return statistic(wide, narrow)


class TermFit:
    """One term, fitted. Its arrays are … × samples × components × …, with one sample if they are pooled."""

    def __init__(self, term: Term, samples: Samples, sampling: Sampling, quick: bool = False) -> None:
        self.term, self.sampling, self._quick = term, sampling, quick
        self._samples = (samples, *samples.later)[term.rows.stage]
        self._weights = np.atleast_1d(term.weight(sampling))

    @property
    def entries(self) -> float:
        """How many numbers of the data it accounts for: Σ r·w, with its sign."""
        family = self.term.family
        return float(family.times * family.rank * self._weights.sum())

    def estimate(self) -> np.ndarray:
        """The matrix of each component, as `estimates` lays it out."""
        divisors = self._weights / self.term.family.multiplicity
        return estimates(self.term.family, self._residuals()) / divisors[:, None, None, None]

    def log_determinant(self) -> np.ndarray:
        """Σ (w/2)·log |estimate| over its components and samples, with its sign."""
        family = self.term.family
        diagonal = np.abs(np.diagonal(self.root, axis1=-2, axis2=-1))
        # A root of order r·μ has each eigenvalue μ times.
        of_squares = np.log(diagonal).sum(-1) * (2 * family.rank / diagonal.shape[-1])
        of_estimates = of_squares.sum(-1) - family.count * family.rank * np.log(self._weights)
        return family.sign * of_estimates @ self._weights / 2

    @cached_property
    def root(self) -> np.ndarray:
        """For each component, the upper triangle R for which RᵀR is its sum of squares."""
        family, residuals = self.term.family, self._residuals()
        if family.kind > 1:
            return _root_of(estimates(family, residuals) * family.multiplicity)
        if family.rank == 1:
            return np.sqrt(np.einsum("...nij,...nij->...", residuals, residuals))[..., None, None]
        rows = stacked(residuals)
        if self._quick:
            with suppress(np.linalg.LinAlgError):
                return np.linalg.cholesky(rows.swapaxes(-1, -2) @ rows, upper=True)
        missing = rows.shape[-1] - rows.shape[-2]
        if missing > 0:
            rows = np.concatenate([rows, np.zeros((*rows.shape[:-2], missing, rows.shape[-1]))], -2)
        return triangle(rows)

    def _residuals(self) -> np.ndarray:
        """Rows whose squares add up to the residual sums of squares: … × samples × count × rows × r × μ."""
        family, regressors = self.term.family, self.term.regressors
        rows, means = self._rows_and_means()
        if regressors.fitted == 0:
            rows = np.concatenate([rows, means], -2)
        if regressors.given_vectors is not None:
            others = rows @ regressors.given_vectors
            rows = rows - others @ (np.linalg.pinv(others) @ rows)
        residuals = coordinates(family, rows)
        if regressors.projector is None:
            return residuals
        # In the copies where it is not fitted, the mean is one more residual.
        of_means = coordinates(family, means)
        return np.concatenate([residuals, of_means - of_means @ regressors.projector], -3)

    def _rows_and_means(self) -> tuple[np.ndarray, np.ndarray]:
        """The deviations from the term's means, and √N times those means: … × samples × rows × variables."""
        rows, own_means = self._samples.roots, self._samples.means[..., None, :]
        sizes = np.array(self._samples.sizes, float)
        means = own_means * np.sqrt(sizes)[:, None, None]
        if self.term.regressors.shared:
            grand_mean = (sizes @ self._samples.means / sizes.sum())[..., None, None, :]
            between = (own_means - grand_mean) * np.sqrt(sizes)[:, None, None]
            rows = np.concatenate([rows, between], -2)
            means = grand_mean * np.sqrt(sizes.sum())
        if self.term.rows.separate:
            return rows, means
        return _as_one_sample(rows), _as_one_sample(means)


def _as_one_sample(rows: np.ndarray) -> np.ndarray:
    return rows.reshape(*rows.shape[:-3], 1, -1, rows.shape[-1])


def _sampling_of(samples: Samples, modified: bool) -> Sampling:
    """With arrays over the samples for the size and the rank."""
    sizes, ranks = np.array(samples.sizes, float), np.array(samples.ranks, float)
    later = tuple(_sampling_of(stage, modified) for stage in samples.later)
    return Sampling(len(sizes), sizes, ranks, sum(samples.sizes), sum(samples.ranks), modified, later)


def _root_of(matrices: np.ndarray) -> np.ndarray:
    """The upper triangle R with RᵀR = the matrix, also where that is singular."""
    try:
        return np.linalg.cholesky(matrices, upper=True)
    except np.linalg.LinAlgError:
        scale = np.maximum(np.sqrt(np.einsum("...ii->...i", matrices)), 1e-150)[..., None, :]
        values, vectors = np.linalg.eigh(matrices / scale / scale.swapaxes(-1, -2))
        return triangle((vectors * np.sqrt(np.maximum(values, 0))[..., None, :]).swapaxes(-1, -2) * scale)
