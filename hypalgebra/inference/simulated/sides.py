"""A hypothesis of a simulated test, and its fit: in closed form if the data allow, or else by iteration."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import Observations, Samples, orthonormal
from ...errors import NoExactTestError
from ...hypotheses import Hypothesis, Model, correlations_of, generic_member, holds
from ...language import Spelling
from ..fit import Fit
from ..iteration import Likelihood, best_maximum, member_values

_NEARLY_SINGULAR = 1e-7  # the least eigenvalue of fitted correlations
_SAME = 1e-9  # of the deviance of one row; a generic member of another structure loses far more


class Evidence(NamedTuple):
    """One data set, or a stack of them. Both forms are in the unit of the samples."""

    samples: Samples  # where a subject returns after a gap, only their unit is of use
    rows: tuple[Observations, ...] = ()  # of each sample, if any value is missing


class Fitted(NamedTuple):
    """For each item of the stack."""

    log_likelihood: np.ndarray  # in the units of the data
    converged: np.ndarray
    matrices: np.ndarray | None  # items × samples × order × order, with one sample if Σ is common
    has_rivals: bool = False  # whether a likelihood was found to have several maxima

    def doubts(self, name: str) -> Iterator[str]:
        """Notices on the fit to one data set."""
        assert self.matrices is not None
        if not self.converged[0]:
            yield f"{name} did not converge, so its likelihood and the p-value may be wrong"
        if self.has_rivals:
            yield f"{name} is the best of several maxima found, and a better one may have been missed"
        if np.linalg.eigvalsh(correlations_of(self.matrices)).min() < _NEARLY_SINGULAR:
            yield f"{name} lies on the boundary: its matrix is nearly singular"


@dataclass(frozen=True, eq=False)
class Side:
    spelling: Spelling  # with numbers for all its sizes
    layout: Hypothesis  # what it says of the samples and the means, about an unstructured matrix
    closed_form: Hypothesis | None  # if it has one for these data

    @cached_property
    def model(self) -> Model:
        if self.spelling.hypothesis().known:
            raise NoExactTestError("a known matrix cannot be fitted by iteration")
        return self.spelling.hypothesis().model

    @property
    def covariance_parameters(self) -> int:
        if self.closed_form is not None:
            return int(self.closed_form.covariance_parameters)
        return int(self.model.parameters * (1 if self.layout.common else self.layout.samples or 1))

    def parameters(self, evidence: Evidence) -> int:
        """With those of the means."""
        means = self.layout.means
        if evidence.rows and not means.zero:
            designs = (pool.design[rows] for pool in self._pools(evidence) for rows in pool.is_there.T)
            return self.covariance_parameters + sum(orthonormal(design).shape[1] for design in designs)
        rank = 1 if means.shared else sum(evidence.samples.ranks)
        return self.covariance_parameters + (0 if means.zero else int(self.layout.order) * rank)

    def fit(
        self,
        evidence: Evidence,
        guess: np.ndarray | None = None,
        is_data: bool = False,
        matrices: bool = True,
    ) -> Fitted:
        """`guess` has members, laid out as the matrices of a fit. A closed form may omit its `matrices`."""
        if self.closed_form is not None:
            fit = Fit(self.closed_form, evidence.samples, quick=not is_data)
            log_likelihood = np.atleast_1d(fit.log_likelihood())
            return Fitted(log_likelihood, np.isfinite(log_likelihood), _stacked(fit) if matrices else None)
        each_entry = math.log(2 * math.pi) / 2 + math.log(evidence.samples.unit)
        fits = []
        for sample, likelihood in enumerate(self._likelihoods(evidence)):
            own_guess = None if guess is None else guess[:, sample % guess.shape[1]]
            found = best_maximum(self.model, likelihood, own_guess, is_data)
            log_likelihood = -found.deviance / 2 - likelihood.entries * each_entry
            fits.append(
                (log_likelihood, found.converged, self.model.matrices(found.values), found.has_rivals)
            )
        log_likelihoods, converged, estimates, rivals = zip(*fits, strict=True)
        return Fitted(
            np.sum(log_likelihoods, axis=0),
            np.all(converged, axis=0),
            np.stack(estimates, 1),
            bool(np.any(rivals)),
        )

    def _likelihoods(self, evidence: Evidence) -> Iterator[Likelihood]:
        """One for each Σ. With complete data, the estimate of the means does not depend on Σ."""
        if evidence.rows:
            yield from map(Likelihood.of_rows, self._pools(evidence))
            return
        covariances = _stacked(Fit(self.layout, evidence.samples))
        sizes = [sum(evidence.samples.sizes)] if self.layout.common else evidence.samples.sizes
        for sample, size in enumerate(sizes):
            yield Likelihood.of_matrices(covariances[:, sample], size)

    def _pools(self, evidence: Evidence) -> Iterator[Observations]:
        """The rows that share a Σ, less a known mean, with the design that this hypothesis leaves."""
        from scipy.linalg import block_diag

        means = self.layout.means
        centre = means.known_vector(self.layout.order) / evidence.samples.unit
        for members in [evidence.rows] if self.layout.common else [(rows,) for rows in evidence.rows]:
            is_there = np.concatenate([rows.is_there for rows in members])
            design = block_diag(*(rows.design for rows in members))
            if means.zero or means.shared:
                design = np.full((len(is_there), int(not means.zero)), len(is_there) ** -0.5)
            fitted = design.shape[1] * self.layout.order
            limits.whole("with missing values, the number of fitted means", fitted, 0, limits.ITERATED_MEANS)
            values = np.concatenate([rows.values for rows in members], -2) - centre * is_there
            yield Observations(values, is_there, design)


def _stacked(fit: Fit) -> np.ndarray:
    matrices = fit.estimate()
    return matrices.reshape(-1, *matrices.shape[-3:])


def lies_in(narrow: Side, wide: Side) -> bool:
    """Whether the wide structure fits a generic member of the narrow one without loss."""
    if narrow.closed_form is not None and wide.closed_form is not None:
        return narrow.closed_form.nesting_in(wide.closed_form).is_certain
    if narrow.closed_form is None:
        member = narrow.model.fixed_member()
    else:
        member = generic_member(narrow.closed_form.space, np.random.default_rng(1))
    if wide.closed_form is not None:
        return not wide.closed_form.known and holds(wide.closed_form.space, member)
    likelihood = Likelihood.of_matrices(member[None], 1)
    fitted = wide.model.matrices(member_values(wide.model, member[None]))
    return bool(likelihood.at(fitted)[0] - likelihood.at(member[None])[0] < _SAME)
