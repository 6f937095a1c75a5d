"""Which tests are those of Mauchly, Wilks and Hotelling; and the ε that correct an F test."""

import numpy as np

from ...data import Samples
from ...derivation import Problem
from ...hypotheses import Hypothesis

# n − k·ε can be 0, and is then left with rounding error only.
_LEAST_DENOMINATOR = 1e-9


def is_mauchlys_test(problem: Problem) -> bool:
    """Whether it tests Σ = σ²·I against one unstructured Σ for all samples, with the same means in both."""
    alternative, null = problem.alternative, problem.null
    if not alternative.common or alternative.means != null.means or not null.space.orthogonal or null.known:
        return False
    order = null.space.dimension
    return _is_unstructured(alternative) and _has_one_family(null, rank=1, multiplicity=order)


def is_wilks_test(problem: Problem) -> bool:
    """Whether it tests a linear hypothesis on free means, under one real unstructured Σ for all samples."""
    alternative, null, samples = problem.alternative, problem.null, problem.samples
    if problem.modified or problem.field != "real":
        return False
    for hypothesis in (alternative, null):
        if not _is_unstructured(hypothesis) or (samples > 1 and not hypothesis.common):
            return False
    # Means that are equal and also constant restrict both rows and columns: that takes two such tests.
    is_twofold = samples > 1 and null.means.shared and null.means.in_subspace and not null.means.zero
    return alternative.means.free and not null.means.free and not is_twofold


def is_of_one_vector(problem: Problem) -> bool:
    """Whether it restricts only the mean of one sample, or the difference of two. Then Wilks' Λ gives T²."""
    null, samples = problem.null, problem.samples
    if samples == 2:
        return null.means.shared and not null.means.zero and not null.means.in_subspace
    return samples == 1 and null.means.effect in (0, 1)


def _is_unstructured(hypothesis: Hypothesis) -> bool:
    """Whether it allows every real covariance matrix."""
    return _has_one_family(hypothesis, rank=hypothesis.space.dimension, multiplicity=1)


def _has_one_family(hypothesis: Hypothesis, rank: int, multiplicity: int) -> bool:
    if hypothesis.runs or hypothesis.stages or hypothesis.known or not hypothesis.has_terms:
        return False
    shapes = [(family.rank, family.multiplicity) for family in hypothesis.space.families]
    return shapes == [(rank, multiplicity)]


def epsilons(contrasts: Samples) -> tuple[float, float]:
    """Greenhouse and Geisser's ε, and Huynh and Feldt's, for the pooled covariance S of k real contrasts.

    The first is tr(S)² / (k·tr(S²)). With n residual degrees of freedom, the second is
    ((n + 1)·k·ε − 2) / (k·(n − k·ε)), at most 1, which is right for several groups too (Lecoutre, 1991).
    """
    k, n = contrasts.roots.shape[-1], sum(contrasts.sizes) - sum(contrasts.ranks)
    rows = contrasts.roots.reshape(-1, k)
    squares = rows.T @ rows  # a multiple of S, which has the same ε
    epsilon = float(np.trace(squares) ** 2 / (k * (squares * squares).sum()))
    denominator = k * (n - k * epsilon)
    if denominator <= _LEAST_DENOMINATOR:
        return epsilon, 1.0
    return epsilon, min(1.0, ((n + 1) * k * epsilon - 2) / denominator)
