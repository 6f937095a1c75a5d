"""Run a procedure on data. A `Result` is made from the outcome, and reports and pictures read it too."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...data import Data, Samples
from ...errors import HypalgebraError
from ...hypotheses import Hypothesis
from ...language import FIELDS
from ...notices import Notice
from ..fitting import Fit, statistic
from ..procedures import Procedure, SimulatedStep, require_robust, robust_pvalue
from ..simulation import Simulator
from .doubts import notices_on
from .records import Simulation


class Outcome(NamedTuple):
    """All that had to be computed at once. Matrices are in the unit of the samples, where none overflows."""

    procedure: Procedure
    data: Data
    w: float
    null_fit: Fit
    notices: Sequence[Notice]
    effect: str | None  # the within-subject effect, or the row of a MANOVA table
    simulated: SimulatedStep | None = None
    simulation: Simulation | None = None
    pvalue_robust: float | None = None

    def with_notices(self, notices: Iterable[Notice]) -> "Outcome":
        return self._replace(notices=[*self.notices, *notices])

    def fitted(self) -> np.ndarray:
        """The null's estimate: samples × variables × variables, with one sample if it is common."""
        return _in_field_of(self.data, self.null_fit.estimate())

    def log_root_of_lambda(self) -> float:
        """log Λ^(2/N), as in Mauchly's W and Wilks' Λ. A modified test has degrees of freedom for N."""
        unstructured = self.procedure.problem.alternative.terms[0]
        return float(-2 * self.w / unstructured.weight(self.procedure.design.sampling()))

    def log_wilks(self) -> float:
        """log Λ^(2/N) for real data, and log Λ^(1/N) for complex."""
        return float(-2 * self.w / (self.procedure.design.total_size * FIELDS[self.procedure.problem.field]))


def outcome_of(
    procedure: Procedure,
    data: Data,
    simulator: Simulator | None = None,
    robust: bool = False,
    progress: bool = False,
) -> Outcome:
    """A test that is not exact needs the `simulator`."""
    problem = procedure.problem
    if robust:
        require_robust(problem, data.tested)
    wide, narrow, of_fits = procedure.fits_to(data)
    with np.errstate(over="ignore"):
        w = float(statistic(wide, narrow))
    if not np.isfinite(w):
        raise HypalgebraError(
            "the data are too far from the known values for double precision; check their units"
        )

    notices = notices_on(data, problem, of_fits, may_simulate=simulator is not None, is_robust=robust)
    simulated = simulation = None
    if not problem.is_exact:
        assert simulator is not None
        simulated = procedure.simulated_step(narrow, w, simulator)
        envelope = None if problem.envelope is None else str(problem.envelope.structures[1])
        converged = bool(wide.converged and narrow.converged)
        simulation = Simulation(
            simulator.replications, simulator.seed, simulated.failed, envelope, narrow.figures(), converged
        )
        notices += simulated.notices
    pvalue_robust = robust_pvalue(procedure, data.tested, progress) if robust else None
    effect = None if data.contrasts is None else data.contrasts.name
    return Outcome(procedure, data, w, narrow, notices, effect, simulated, simulation, pvalue_robust)


def means_removed(alternative: Hypothesis, data: Data) -> str:
    """What was fitted and taken away before the covariances were compared."""
    means = alternative.means
    if alternative.runs and not alternative.has_free_means:
        return "those that the alternative leaves free"
    if means.zero or not any(data.samples.ranks):
        return f"none: the mean is taken to be {'known' if means.centre else 'zero'}"
    if data.removed:
        words = " and ".join(data.removed)
    elif means.in_subspace:
        words = "a constant mean" if means.directions is None else "a mean in the given subspace"
    else:
        words = "the mean of each column"
    if data.groups and not means.shared:
        words += ", within each group"
    return words


def sample_covariances(data: Data, modified: bool) -> np.ndarray:
    """The covariances in the unit of the samples, each entry from the rows that have its variables."""
    samples = data.tested
    matrices = _covariances(samples, modified)
    for number, stage in enumerate(samples.later, 1):
        needs_it = np.maximum.outer(samples.stages, samples.stages) == number
        matrices = np.where(needs_it, _covariances(stage, modified), matrices)
    return _in_field_of(data, matrices)


def _covariances(samples: Samples, modified: bool) -> np.ndarray:
    divisors = np.array(samples.sizes)
    if modified:
        divisors = divisors - samples.ranks
        divisors = np.where(divisors > 0, divisors, 1)  # A sample of one row has no squares to divide.
    return np.asarray(samples.roots.swapaxes(1, 2) @ samples.roots / divisors[:, None, None])


def _in_field_of(data: Data, matrices: np.ndarray) -> np.ndarray:
    """The matrices, or for z = x + iy those of E[z·z*] = xx + yy + i·(yx − xy)."""
    if not data.is_complex:
        return matrices
    of_x, of_y = np.split(matrices, 2, axis=1)
    xx, xy = np.split(of_x, 2, axis=2)
    yx, yy = np.split(of_y, 2, axis=2)
    return xx + yy + 1j * (yx - xy)
