"""Which tests of means are those of Wilks and of Hotelling, so that their statistics can bear those names."""

from ..hypotheses import Hypothesis
from .sphericity import is_unstructured


def is_wilks_test(alternative: Hypothesis, null: Hypothesis, samples: int) -> bool:
    """Whether it tests a linear hypothesis on free means, under one unstructured Σ for all samples."""
    for hypothesis in (alternative, null):
        if not is_unstructured(hypothesis) or (samples > 1 and not hypothesis.common):
            return False
    # Means that are equal and also constant restrict both rows and columns: that takes two such tests.
    is_twofold = samples > 1 and null.means.shared and null.means.in_subspace and not null.means.zero
    return alternative.means.free and not null.means.free and not is_twofold


def is_of_one_vector(null: Hypothesis, samples: int) -> bool:
    """Whether it restricts only the mean of one sample, or the difference of two. Then Wilks' Λ gives T²."""
    if samples == 2:
        return null.means.shared and not null.means.zero and not null.means.in_subspace
    return samples == 1 and null.means.effect in (0, 1)
