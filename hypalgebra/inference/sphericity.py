"""The figures that go with a test of repeated measures: Mauchly's W, and the ε that correct an F test."""

import numpy as np

from ..hypotheses import Design, Hypothesis

# n − k·ε can be 0, and is then left with rounding error only.
_LEAST_DENOMINATOR = 1e-9


def is_mauchlys_test(alternative: Hypothesis, null: Hypothesis) -> bool:
    """Whether it tests Σ = σ²·I against one unstructured Σ for all samples, with the same means in both."""
    if not alternative.common or alternative.means != null.means or not null.space.orthogonal or null.known:
        return False
    order = null.space.dimension
    return is_unstructured(alternative) and _has_one_family(null, rank=1, multiplicity=order)


def is_unstructured(hypothesis: Hypothesis) -> bool:
    """Whether it allows every real covariance matrix."""
    return _has_one_family(hypothesis, rank=hypothesis.space.dimension, multiplicity=1)


def _has_one_family(hypothesis: Hypothesis, rank: int, multiplicity: int) -> bool:
    if hypothesis.runs or hypothesis.stages or hypothesis.known:
        return False
    shapes = [(family.rank, family.multiplicity) for family in hypothesis.space.families]
    return shapes == [(rank, multiplicity)]


def greenhouse_geisser(roots: np.ndarray) -> float:
    """ε = tr(S)² / (k·tr(S²)), for the pooled covariance S. `roots` is samples × rows × k contrasts."""
    contrasts = roots.shape[-1]
    rows = roots.reshape(-1, contrasts)
    squares = rows.T @ rows  # a multiple of S, which has the same ε
    return float(np.trace(squares) ** 2 / (contrasts * (squares * squares).sum()))


def huynh_feldt(epsilon: float, contrasts: int, design: Design) -> float:
    """((n + 1)·k·ε − 2) / (k·(n − k·ε)), at most 1, from the ε of Greenhouse and Geisser.

    There are k contrasts and n residual degrees of freedom. With n + 1 for the number of subjects it is
    right for several groups too (Lecoutre, 1991).
    """
    freedom = design.total_size - design.total_rank
    denominator = contrasts * (freedom - contrasts * epsilon)
    if denominator <= _LEAST_DENOMINATOR:
        return 1.0
    return min(1.0, ((freedom + 1) * contrasts * epsilon - 2) / denominator)
