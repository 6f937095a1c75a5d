"""One term of a likelihood, fitted: its matrix of residual sums of squares, over its weight w."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from ...data import Samples, triangle
from ...hypotheses import Family, Regressors, Sampling, Term, coordinates, estimates, stacked
from .singularity import Estimate

# Of a variable's spread. `singularity_of` takes some thirty times that for nothing.
_LEFT_BY_REGRESSION = 3e-9
_LEAST_LENGTH = 1e-300


class TermFit:
    """One term, fitted. Its arrays are … × samples × components × …, with one sample if they are pooled."""

    def __init__(
        self, term: Term, samples: Samples, sampling: Sampling, parts: int = 1, quick: bool = False
    ) -> None:
        self.term, self.sampling, self._quick = term, sampling, quick
        self._samples, self._parts = samples, parts
        self._weights = np.atleast_1d(term.weight(sampling))

    @property
    def entries(self) -> float:
        """How many numbers of the data it accounts for: Σ r·w, with its sign."""
        family = self.term.family
        return float(family.times * family.rank * self._weights.sum())

    def estimate(self) -> np.ndarray:
        """The matrix of each component, as `estimates` lays it out."""
        if self.term.known:
            return np.full((*self.root.shape[:-2], 1, 1), self._samples.unit**-2 / self._parts)
        divisors = self._weights / self.term.family.multiplicity
        return estimates(self.term.family, self._residuals()) / divisors[:, None, None, None]

    def log_determinant(self) -> np.ndarray:
        """Σ (w/2)·log |estimate| over its components and samples, with its sign."""
        family = self.term.family
        if self.term.known:
            # The known variance is 1 for a whole variable, so each of its real parts has a share of that.
            unit = self._samples.unit * math.sqrt(self._parts)
            squares = ((self.root * unit) ** 2).sum(axis=(-4, -3, -2, -1))
            return np.asarray(squares / 2 - self._weights.sum() * (0.5 + math.log(unit)))
        diagonal = np.abs(np.diagonal(self.root, axis1=-2, axis2=-1))
        # A root of order r·μ has each eigenvalue μ times.
        of_squares = np.log(diagonal).sum(-1) * (2 * family.rank / diagonal.shape[-1])
        of_estimates = of_squares.sum(-1) - family.count * family.rank * np.log(self._weights)
        return family.sign * of_estimates @ self._weights / 2

    @cached_property
    def root(self) -> np.ndarray:
        """The upper triangle R of each component, for which RᵀR is its sum of squares."""
        family, residuals = self.term.family, self._residuals()
        if family.kind > 1:
            return _root_of(estimates(family, residuals) * family.multiplicity)
        if family.rank == 1:
            return np.sqrt(np.einsum("...nij,...nij->...", residuals, residuals))[..., None, None]
        rows = stacked(residuals)
        if self._quick:
            with suppress(np.linalg.LinAlgError):
                return np.linalg.cholesky(rows.swapaxes(-1, -2) @ rows, upper=True)
        return triangle(_square(rows))

    def estimates_to_check(self) -> list[Estimate]:
        """All that must be regular: the estimate, and before it the given variables if there are any."""
        noise = self._rows_at(max(self.term.rows.stages)).noise
        assert noise is not None, "simulated samples are not checked"
        if self.term.regressors.given == 0:
            return [Estimate(self.term, self.root, noise)]
        of_all = np.eye(len(self._is_given))
        of_given = Family(int(self._is_given.sum()), 1, vectors=of_all[:, None, self._is_given, None])
        marginal = replace(self.term, family=of_given, regressors=replace(self.term.regressors, given=0))
        rows = self._deviations(0)
        if self._parts == 2:
            rows = _with_turned(rows)
        marginal_root = _square(triangle(rows[..., self._is_given]))[..., None, :, :]
        among_all = replace(
            self.term.family, vectors=np.tensordot(of_all[:, ~self._is_given], self.term.family.basis, 1)
        )
        # What is left of a variable that the given ones determine is rounding, of the size of that variable.
        left = _LEFT_BY_REGRESSION * np.linalg.norm(rows, axis=-2) / math.sqrt(noise.shape[-2])
        return [
            Estimate(marginal, marginal_root, noise),
            Estimate(replace(self.term, family=among_all), self.root, np.maximum(noise, left)),
        ]

    def means(self) -> np.ndarray:
        """√N times each mean that it fits: … × 1 × means × variables."""
        return self._rows_and_means(0)[1]

    def _effect(self) -> np.ndarray:
        """The rows with the squares H, laid out as the means are."""
        assert self._samples.effect is not None
        return self._samples.effect[..., None, : self.term.regressors.effect, :]

    def with_given(self, conditional: np.ndarray) -> np.ndarray:
        """Σ of all variables, from that of the first given the last, which keep their sample covariance."""
        own, given = np.flatnonzero(~self._is_given), np.flatnonzero(self._is_given)
        free = replace(self.term, regressors=Regressors(self.term.family.multiplicity))
        others = TermFit(free, self._samples, self.sampling)._deviations(0)[..., given]
        if self._parts == 2:
            others = _with_turned(others) / math.sqrt(2)
        divisors = self._weights / self.term.family.multiplicity
        marginal = others.swapaxes(-1, -2) @ others / divisors[:, None, None]
        spread = np.zeros((*marginal.shape[:-1], len(self._is_given)))
        spread[..., given], spread[..., own] = np.eye(len(given)), self._slopes(self._deviations(0))
        whole = spread.swapaxes(-1, -2) @ marginal @ spread
        whole[..., own[:, None], own] += conditional
        return np.asarray(whole)

    def _residuals(self) -> np.ndarray:
        """Rows whose squares add up to the residual sums of squares: … × samples × count × rows × r × μ."""
        stages = np.array(self.term.rows.stages)
        if len(stages) == 1:
            return self._residuals_at(int(stages[0]))
        # Each copy takes the rows of its own stage.
        return np.concatenate(
            [self._residuals_at(stage) * (stages == stage) for stage in np.unique(stages)], -3
        )

    def _residuals_at(self, stage: int) -> np.ndarray:
        family, regressors = self.term.family, self.term.regressors
        rows = self._deviations(stage)
        if regressors.given != 0:
            rows = rows[..., ~self._is_given] - rows[..., self._is_given] @ self._slopes(rows)
        residuals = coordinates(family, rows)
        if regressors.projector is None:
            return residuals
        # In the copies where it is not fitted, the mean is one more residual.
        means = self._effect() if regressors.effect != 0 else self._rows_and_means(stage)[1]
        of_means = coordinates(family, means)
        return np.concatenate([residuals, of_means - of_means @ regressors.projector], -3)

    @cached_property
    def _is_given(self) -> np.ndarray:
        """Whether each real variable of the samples is a given one."""
        variables = self._samples.roots.shape[-1] // self._parts
        return np.tile(np.arange(variables) >= variables - self.term.regressors.given, self._parts)

    def _slopes(self, rows: np.ndarray) -> np.ndarray:
        """The slopes of the other variables on the given ones: … × samples × given × others."""
        if self._parts == 2:
            rows = _with_turned(rows)
        given = rows[..., self._is_given]
        lengths = np.maximum(np.linalg.norm(given, axis=-2, keepdims=True), _LEAST_LENGTH)
        return np.asarray(
            np.linalg.pinv(given / lengths) @ rows[..., ~self._is_given] / lengths.swapaxes(-1, -2)
        )

    def _deviations(self, stage: int) -> np.ndarray:
        """Rows with the squares about the means that the term fits: … × samples × rows × variables."""
        regressors = self.term.regressors
        rows, means = self._rows_and_means(stage)
        if regressors.fitted == 0:
            return np.concatenate([rows, means], -2)
        if regressors.effect != 0 and regressors.projector is None:
            return np.concatenate([rows, self._effect()], -2)
        return rows

    def _rows_at(self, stage: int) -> Samples:
        samples = self._samples.at_stage(stage)
        return samples if self.term.rows.samples is None else samples.only(self.term.rows.samples)

    def _rows_and_means(self, stage: int) -> tuple[np.ndarray, np.ndarray]:
        """The deviations from the term's means, and √N times those means: … × samples × rows × variables."""
        samples, centre = self._rows_at(stage), self.term.regressors.centre
        rows, own_means = samples.roots, samples.means[..., None, :]
        if centre:
            own_means = own_means - np.pad(centre, (0, rows.shape[-1] - len(centre))) / samples.unit
        sizes = np.array(samples.sizes, float)
        means = own_means * np.sqrt(sizes)[:, None, None]
        if self.term.regressors.shared:
            grand_mean = (sizes @ samples.means / sizes.sum())[..., None, None, :]
            between = (own_means - grand_mean) * np.sqrt(sizes)[:, None, None]
            rows = np.concatenate([rows, between], -2)
            means = grand_mean * np.sqrt(sizes.sum())
        if self.term.rows.separate:
            return rows, means
        return _as_one_sample(rows), _as_one_sample(means)


def _with_turned(rows: np.ndarray) -> np.ndarray:
    """Complex rows in real form, and below them the same times i."""
    real, imaginary = np.split(rows, 2, axis=-1)
    return np.concatenate([rows, np.concatenate([-imaginary, real], -1)], -2)


def _square(rows: np.ndarray) -> np.ndarray:
    """The rows, with rows of zeros below if they are fewer than the columns."""
    missing = rows.shape[-1] - rows.shape[-2]
    if missing <= 0:
        return rows
    return np.concatenate([rows, np.zeros((*rows.shape[:-2], missing, rows.shape[-1]))], -2)


def _as_one_sample(rows: np.ndarray) -> np.ndarray:
    return rows.reshape(*rows.shape[:-3], 1, -1, rows.shape[-1])


def _root_of(matrices: np.ndarray) -> np.ndarray:
    """The upper triangle R with RᵀR = the matrix, also where that is singular."""
    try:
        return np.linalg.cholesky(matrices, upper=True)
    except np.linalg.LinAlgError:
        scale = np.maximum(np.sqrt(np.einsum("...ii->...i", matrices)), 1e-150)[..., None, :]
        values, vectors = np.linalg.eigh(matrices / scale / scale.swapaxes(-1, -2))
        return triangle((vectors * np.sqrt(np.maximum(values, 0))[..., None, :]).swapaxes(-1, -2) * scale)
