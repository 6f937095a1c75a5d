"""The fit of a hypothesis that has no terms: its model is taken to the maximum by Newton's method."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ... import limits
from ...data import Observations, Samples
from ...hypotheses import (
    Heterogeneous,
    Hypothesis,
    Means,
    Repeated,
    Sampling,
    correlations_of,
    single,
    unit_member,
)
from ...notices import Kind
from .closed_form import ClosedFormFit
from .gaps import filled_in
from .likelihood import Likelihood
from .newton import best_maximum
from .term_fit import TermFit

_NEARLY_SINGULAR = 1e-7  # the least eigenvalue of fitted correlations
_LARGEST_BY_NEWTON = 6  # variables of an unstructured matrix, where values have gaps


class IteratedFit:
    """The fit by iteration to samples that share a matrix, or its correlations.

    It is no worse than the members in `guess`, which is … × its samples × order × order.
    """

    terms: Sequence[TermFit] = ()

    def __init__(
        self, run: Hypothesis, samples: Samples, sampling: Sampling, quick: bool, guess: np.ndarray | None
    ) -> None:
        self.run, self._samples, self._sampling = run, samples, sampling
        order, stack = run.space.dimension, samples.roots.shape[:-3]
        copies = int(run.samples or 1) if run.own_variances else 1
        likelihood = self._of_squares() if samples.is_complete else self._of_rows()
        self._has_rivals = False
        if run.known:
            known = unit_member(run.space) / samples.unit**2
            matrices = np.broadcast_to(known, likelihood.covariances().shape)
            deviance, converged = likelihood.at(matrices)[0], np.full(len(matrices), True)
        elif self._has_only_gaps_to_fill:
            matrices, converged = filled_in(self._observations(), likelihood.covariances(), is_data=not quick)
            deviance = likelihood.at(matrices)[0]
        else:
            model = Heterogeneous(Repeated(run.model, copies)) if copies > 1 else run.model
            guesses = None if guess is None else _along_diagonal(guess, copies)
            values, deviance, converged, rivals = best_maximum(model, likelihood, guesses, is_data=not quick)
            matrices, self._has_rivals = model.matrices(values), bool(rivals.any())

        self.entries, self.converged = likelihood.entries, converged.reshape(stack)
        self._deviance = deviance.reshape(stack)
        self._matrices = np.einsum("...aiaj->...aij", matrices.reshape(*stack, copies, order, copies, order))

    @property
    def _has_only_gaps_to_fill(self) -> bool:
        """Whether it is unstructured with free means, and too large for Newton's method from many starts."""
        order = self.run.order
        is_unstructured = 2 * self.run.space.parameters == order * (order + 1) and self.run.means.free
        return is_unstructured and self._samples.has_gaps and self.run.model.order > _LARGEST_BY_NEWTON

    @cached_property
    def _unstructured(self) -> ClosedFormFit:
        """The unstructured fit. In complete rows its slopes and means do not depend on Σ."""
        run = self.run
        means = run.means if self._subspace is None else Means(shared=run.means.shared)
        free = replace(run, space=single(run.space.dimension, 1), means=means, known=False)
        if run.own_variances:
            free = replace(free, common=False, own_variances=False)
        return ClosedFormFit(free, free.terms, self._samples, self._sampling, quick=False)

    @property
    def _subspace(self) -> np.ndarray | None:
        """That which holds the means, or the rows of the effect."""
        means = self.run.means.left_to_effect if self.run.means.effect_on else self.run.means
        return means.basis(self.run.order) / np.sqrt(means.blocks) if means.in_subspace else None

    def _of_squares(self) -> Likelihood:
        order, (fit,) = self.run.space.dimension, self._unstructured.terms
        if self.run.own_variances:
            sizes = np.asarray(fit.term.weight(self._sampling))
            return Likelihood.of_samples(fit.estimate().reshape(-1, len(sizes), order, order), sizes)
        covariances, rows = fit.estimate().reshape(-1, order, order), fit.entries / order
        if self._subspace is None:
            return Likelihood.of_matrices(covariances, rows)
        means = np.asarray(self._samples.effect) if self.run.has_effect else fit.means()
        return Likelihood.of_means_in(
            self._subspace, covariances, rows, means.reshape(len(covariances), -1, order)
        )

    def _of_rows(self) -> Likelihood:
        return Likelihood.of_rows(self._observations(), self._subspace, int(self.run.means.effect))

    def _observations(self) -> Observations:
        """The rows of all its samples, with the design that the hypothesis leaves."""
        from scipy.linalg import block_diag

        means, order = self.run.means, self.run.order
        samples = [self._samples.rows[sample] for sample in self.run.scope or ()]
        is_there = np.concatenate([rows.is_there for rows in samples])
        design = block_diag(*(rows.design for rows in samples))
        if means.zero or means.shared:
            design = np.full((len(is_there), int(not means.zero)), len(is_there) ** -0.5)
        elif self.run.has_effect and means.effect_on is None:
            design = design[:, : -means.effect]
        fitted = design.shape[1] * order
        limits.whole("with missing values, the number of fitted means", fitted, 0, limits.ITERATED_MEANS)
        values = np.concatenate([rows.values for rows in samples], -2)
        values -= means.known_vector(order) / self._samples.unit * is_there
        return Observations(values, is_there, design)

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


def _along_diagonal(guess: np.ndarray, copies: int) -> np.ndarray:
    """Items × order × order, with the matrices of the first samples as blocks. One may stand for all."""
    order = guess.shape[-1]
    blocks = guess.reshape(-1, *guess.shape[-3:])[:, np.arange(copies) % guess.shape[-3]]
    return np.einsum("ab,naij->naibj", np.eye(copies), blocks).reshape(-1, copies * order, copies * order)
