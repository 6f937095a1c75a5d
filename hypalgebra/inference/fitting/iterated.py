"""The fit of a hypothesis that has no terms: its model is taken to the maximum by Newton's method."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ... import limits
from ...data import Observations, Samples
from ...hypotheses import Hypothesis, Means, Sampling, correlations_of, single, unit_member
from ...notices import Kind
from .closed_form import ClosedFormFit
from .likelihood import Likelihood
from .newton import best_maximum
from .term_fit import TermFit

_NEARLY_SINGULAR = 1e-7  # the least eigenvalue of fitted correlations


class IteratedFit:
    """The fit by iteration to samples that share a matrix. It is no worse than the members in `guess`."""

    terms: Sequence[TermFit] = ()

    def __init__(
        self, run: Hypothesis, samples: Samples, sampling: Sampling, quick: bool, guess: np.ndarray | None
    ) -> None:
        self.run, self._samples, self._sampling = run, samples, sampling
        likelihood = self._of_squares() if samples.is_complete else self._of_rows()
        order = run.space.dimension
        if run.known:
            known = unit_member(run.space) / samples.unit**2
            matrices, self._has_rivals = np.broadcast_to(known, likelihood.covariances().shape), False
            deviance, converged = likelihood.at(matrices)[0], np.full(len(matrices), True)
        else:
            guesses = None if guess is None else guess.reshape(-1, order, order)
            values, deviance, converged, rivals = best_maximum(
                run.model, likelihood, guesses, is_data=not quick
            )
            matrices, self._has_rivals = run.model.matrices(values), bool(rivals.any())

        stack = samples.roots.shape[:-3]
        self.entries, self.converged = likelihood.entries, converged.reshape(stack)
        self._deviance, self._matrices = deviance.reshape(stack), matrices.reshape(*stack, 1, order, order)

    @cached_property
    def _unstructured(self) -> ClosedFormFit:
        """The unstructured fit. In complete rows its slopes and means do not depend on Σ."""
        means = self.run.means
        if means.in_subspace:
            means = Means(shared=means.shared)
        run = replace(self.run, space=single(self.run.space.dimension, 1), means=means, known=False)
        return ClosedFormFit(run, run.terms, self._samples, self._sampling, quick=False)

    @property
    def _subspace(self) -> np.ndarray | None:
        means = self.run.means
        return means.basis(self.run.order) / np.sqrt(means.blocks) if means.in_subspace else None

    def _of_squares(self) -> Likelihood:
        order, (fit,) = self.run.space.dimension, self._unstructured.terms
        covariances, rows = fit.estimate().reshape(-1, order, order), fit.entries / order
        if self._subspace is None:
            return Likelihood.of_matrices(covariances, rows)
        means = fit.means().reshape(len(covariances), -1, order)
        return Likelihood.of_means_in(self._subspace, covariances, rows, means)

    def _of_rows(self) -> Likelihood:
        """The likelihood of the rows of all its samples, with the design that the hypothesis leaves."""
        from scipy.linalg import block_diag

        means, order = self.run.means, self.run.order
        samples = [self._samples.rows[sample] for sample in self.run.scope or ()]
        is_there = np.concatenate([rows.is_there for rows in samples])
        design = block_diag(*(rows.design for rows in samples))
        if means.zero or means.shared:
            design = np.full((len(is_there), int(not means.zero)), len(is_there) ** -0.5)
        fitted = design.shape[1] * order
        limits.whole("with missing values, the number of fitted means", fitted, 0, limits.ITERATED_MEANS)
        values = np.concatenate([rows.values for rows in samples], -2)
        values -= means.known_vector(order) / self._samples.unit * is_there
        return Likelihood.of_rows(Observations(values, is_there, design), self._subspace)

    def log_determinant(self) -> np.ndarray:
        return np.asarray((self._deviance - self.entries) / 2)

    def jacobian(self) -> float:
        return 0

    def matrices(self) -> np.ndarray:
        return self._matrices

    def with_given(self, matrices: np.ndarray) -> np.ndarray:
        return self._unstructured.with_given(matrices)

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        return self.run.model.estimates(matrix)

    def doubts(self) -> list[Kind]:
        is_so = {
            Kind.NOT_CONVERGED: not self.converged.all(),
            Kind.RIVAL_MAXIMA: self._has_rivals,
            Kind.ON_THE_BOUNDARY: np.linalg.eigvalsh(correlations_of(self._matrices)).min()
            < _NEARLY_SINGULAR,
        }
        return [kind for kind in is_so if is_so[kind]]
