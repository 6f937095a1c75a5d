"""Run a procedure on data. A `Result` is made from the outcome, and reports and pictures read it too."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import Data, Samples
from ...derivation import Problem
from ...errors import HypalgebraError
from ...hypotheses import Hypothesis
from ...language import FIELDS
from ...notices import Kind, Notice, notice
from ..fitting import Fit, statistic
from ..procedures import Procedure, SimulatedStep, require_robust, robust_pvalue
from ..simulation import Simulator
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


def notices_on(
    data: Data, problem: Problem, of_fits: Sequence[Notice], may_simulate: bool, is_robust: bool = False
) -> list[Notice]:
    """The notices of the reading and of the fits, and those that cast doubt on this problem's law."""
    notices = [*data.notices, *doubts_about(problem), *of_fits]
    if data.early_leavers and _allows_dropouts(problem, may_simulate):
        advised = partial(notice, Kind.DROPPED_NEEDLESSLY, leavers=data.early_leavers)
        notices = [advised(dropped=each) if each.kind is Kind.DROPPED else each for each in notices]
    kurtosis = data.samples.at_stage(-1).kurtosis  # With dropouts it is that of the complete rows.
    if kurtosis.is_too_high and not is_robust:
        kind = Kind.HEAVY_TAILS if problem.null.has_free_means else Kind.HEAVY_TAILS_AND_MEANS
        notices.append(notice(kind, ratio=kurtosis.ratio))
    if not data.samples.is_complete:
        notices.append(notice(Kind.DROPOUTS))
    return notices


def doubts_about(problem: Problem) -> list[Notice]:
    """The notices on how its hypotheses were read."""
    is_in_doubt = any(graph.is_in_doubt for spelling in problem.spellings for graph in spelling.graphs)
    return [notice(Kind.NODES_AS_NAMES)] if is_in_doubt else []


def _allows_dropouts(problem: Problem, may_simulate: bool) -> bool:
    """Whether the same test exists with a stage for each variable."""
    null = problem.null
    if null.order > limits.STAGES or problem.samples > limits.LISTED_SAMPLES or not null.may_have_dropouts:
        return False
    may_iterate = may_simulate and null.order <= limits.ITERATED_VARIABLES and problem.field == "real"
    return may_iterate or replace(problem, dropouts=True).is_exact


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
