"""Satorra and Bentler's correction of W for rows that are not normal.

Whiten the residuals by the null's estimate, z = Σ^(−1/2)·e, and let Γ be the covariance matrix of z·zᵀ in a
sample. For samples that share a matrix, with P the projection on its whitened tangent space, let

    T = Σ_samples (their share of the rows)·tr(P·Γ) + 2·Σ_rows h·|z|²

where h is a row's leverage among the given variables, if there are any. For normal rows T/2 is about the
number of parameters. The factor is c = (Σ_alternative T − Σ_null T) / (2f), and W/c is referred to its own
law for normal rows, which is simulated.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ... import limits
from ...data import Samples
from ...derivation import Problem
from ...errors import HypalgebraError, argument
from ...hypotheses import Hypothesis, unit_member
from ..fitting import LikelihoodRatio, matrix_of_sample, member_values, statistic
from ..simulation import Experiment, Simulator
from .procedure import Procedure

REFERENCE_REPLICATIONS = 9_999

_SEED = 20_011
_MOST_ROWS = 500  # for a simulated sample, beyond 20 for each variable; by then the law has settled
_BATCH_ENTRIES = 1 << 21


def require_robust(problem: Problem, samples: Samples) -> None:
    """Raise unless this test of these samples has a robust p-value."""
    option = argument("robust", True)
    if problem.field != "real" or not samples.is_complete:
        clash = f"{problem.field} data" if samples.is_complete else "subjects who drop out"
        raise HypalgebraError(f"{option} takes real data in complete rows, and does not go with {clash}")
    if not samples.rows:
        raise HypalgebraError(f"{option} needs the data themselves, not a covariance matrix")
    if not problem.null.has_free_means:
        raise HypalgebraError(f"{option} is for hypotheses on the covariance matrix alone, with free means")
    if problem.null.own_variances or problem.alternative.own_variances:
        raise HypalgebraError(f"{option} does not go with equal correlation matrices")
    limits.whole(f"with {option}, the number of variables", problem.null.order, 1, limits.ITERATED_VARIABLES)


def robust_pvalue(procedure: Procedure, samples: Samples, progress: bool) -> float:
    """The share of the reference values that reach W/c, with the observed one among them."""
    residuals = [rows.residuals()[None] for rows in samples.rows]
    (scaled,) = scaled_statistics(procedure.ratio, residuals, samples.ranks, samples.unit, quick=False)
    return float((1 + (_reference(procedure, progress) >= scaled).sum()) / (1 + REFERENCE_REPLICATIONS))


def scaled_statistics(
    ratio: LikelihoodRatio, residuals: Sequence[np.ndarray], ranks: Sequence[int], unit: float, quick: bool
) -> np.ndarray:
    """W/c for stacks of residuals: items × rows × variables for each sample. W is never the modified one."""
    sizes, no_means = [rows.shape[1] for rows in residuals], [0 * rows[:, 0] for rows in residuals]
    samples = replace(Samples.of_residuals(residuals, no_means, sizes, ranks), unit=unit)
    wide, narrow = ratio._replace(modified=False).fits(samples, quick)

    order, fitted = ratio.narrow.space.dimension, narrow.matrices()
    # With Σ⁻¹ = L·Lᵀ, the first columns of L whiten the residuals of the first variables, given the last.
    roots = np.linalg.cholesky(np.linalg.inv(narrow.estimate()))[..., :order]
    total = np.zeros(len(fitted))
    for sign, hypothesis in ((1, ratio.wide), (-1, ratio.narrow)):
        for run in hypothesis.listed().each_run:
            scope = run.scope or ()
            whiteners = [matrix_of_sample(roots, sample) for sample in scope]
            whitened = [
                residuals[sample] @ whitener for sample, whitener in zip(scope, whiteners, strict=True)
            ]
            rows = np.concatenate(whitened, 1)
            basis = _tangent_basis(run, matrix_of_sample(fitted, scope[0]), whiteners[0][:, :order])
            total += sign * sum(own.shape[1] * _variance(own, basis) for own in whitened) / rows.shape[1]
            if run.given != 0:
                given, _ = np.linalg.qr(
                    np.concatenate([residuals[sample][..., order:] for sample in scope], 1)
                )
                total += sign * 2 * ((given**2).sum(axis=2) * (rows**2).sum(axis=2)).sum(axis=1)
    factor = total / (2 * (ratio.wide.parameters - ratio.narrow.parameters))
    return np.asarray(statistic(wide, narrow) / np.maximum(factor, np.finfo(float).eps))


def _tangent_basis(run: Hypothesis, fitted: np.ndarray, whitener: np.ndarray) -> np.ndarray | None:
    """Items × entries × orthonormal columns, whitened. None stands for all symmetric matrices."""
    items, order, _ = fitted.shape
    if run.known:
        return np.zeros((items, order**2, 0))
    if 2 * run.space.parameters == order * (order + 1):
        return None
    derivatives = run.model.derivatives(member_values(run.model, fitted))
    tangents = whitener[:, None].swapaxes(2, 3) @ derivatives @ whitener[:, None]
    return np.linalg.qr(tangents.reshape(items, -1, order**2).swapaxes(1, 2))[0]


def _variance(rows: np.ndarray, basis: np.ndarray | None) -> np.ndarray:
    """tr(P·Γ), for whitened rows."""
    items, size, _ = rows.shape
    if basis is None:
        covariances = rows.swapaxes(1, 2) @ rows / size
        return np.asarray(((rows**2).sum(axis=2) ** 2).mean(axis=1) - (covariances**2).sum(axis=(1, 2)))
    squares = (rows[..., None] * rows[..., None, :]).reshape(items, size, -1)
    return np.asarray((squares @ basis).var(axis=1).sum(axis=1))


@lru_cache(maxsize=32)
def _reference(procedure: Procedure, progress: bool) -> np.ndarray:
    """W/c for normal rows, at a fixed member of the null. It is one job, with one stream of numbers."""
    null, design = procedure.problem.null, procedure.design
    order, own = null.order, null.space.dimension
    members = np.tile(np.eye(order), (len(design.sizes), 1, 1))
    for run in null.listed().each_run:
        members[list(run.scope or ()), :own, :own] = (
            unit_member(run.space) if run.known else run.model.fixed_member()
        )
    roots = np.linalg.cholesky(members, upper=True)
    sizes = [
        min(size, _MOST_ROWS + 20 * order + rank)
        for size, rank in zip(design.sizes, design.ranks, strict=True)
    ]

    def batch(count: int, random: np.random.Generator) -> np.ndarray:
        residuals = [
            _less_cell_means(random.standard_normal((count, size, order)) @ root, rank)
            for size, root, rank in zip(sizes, roots, design.ranks, strict=True)
        ]
        return scaled_statistics(procedure.ratio, residuals, design.ranks, unit=1, quick=True)

    entries = sum(sizes) * order**2
    experiment = Experiment(batch, entries, _BATCH_ENTRIES, job_entries=entries * REFERENCE_REPLICATIONS)
    return Simulator(REFERENCE_REPLICATIONS, _SEED, progress=progress).figures(experiment)


def _less_cell_means(rows: np.ndarray, cells: int) -> np.ndarray:
    """A balanced design of this rank stands in for that of the data."""
    for cell in range(cells):
        rows[:, cell::cells] -= rows[:, cell::cells].mean(axis=1, keepdims=True)
    return rows
