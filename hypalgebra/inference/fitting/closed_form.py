"""The fit of a hypothesis that has terms. Each is estimated on its own, and then

    log-likelihood = −Σ_terms (w/2)·(log |estimate| + r·(1 + log 2π))

A known matrix has no estimate, and its trace takes the place of log |estimate| + 1.
"""

from collections.abc import Sequence

import numpy as np

from ...data import Samples
from ...hypotheses import Hypothesis, Sampling, Term, assembled, unit_member
from ...notices import Kind
from .term_fit import TermFit


class ClosedFormFit:
    """The fit to one run of samples, or of some of its terms alone."""

    converged = np.True_

    def __init__(
        self, run: Hypothesis, terms: Sequence[Term], samples: Samples, sampling: Sampling, quick: bool
    ) -> None:
        self.run, self._samples = run, samples
        self.terms = [TermFit(term, samples, sampling, run.means.parts, quick) for term in terms]

    @property
    def entries(self) -> float:
        return sum(term.entries for term in self.terms)

    def log_determinant(self) -> np.ndarray:
        return np.asarray(sum(term.log_determinant() for term in self.terms))

    def jacobian(self) -> float:
        """What a basis that is not orthogonal takes from `log_determinant`.

        For each row it is half the log-determinant of the unit member, in the variables that the row has.
        """
        run = self.run
        if run.space.orthogonal:
            return 0
        unit = unit_member(run.space)
        if not run.stages:
            return float(np.linalg.slogdet(unit)[1] * self.entries / len(unit) / 2)
        stages = np.tile(run.stages, run.means.parts)
        up_to = [
            np.linalg.slogdet(unit[stages <= stage][:, stages <= stage])[1] for stage in np.unique(stages)
        ]
        rows = [sum(self._samples.at_stage(stage).only(run.scope or ()).sizes) for stage in np.unique(stages)]
        return float(np.diff(up_to, prepend=0) @ rows / 2)

    def matrices(self) -> np.ndarray:
        families = [fit.term.family for fit in self.terms]
        return assembled(families, [fit.estimate() for fit in self.terms], self.run.space.orthogonal)

    def with_given(self, matrices: np.ndarray) -> np.ndarray:
        return self.terms[0].with_given(matrices)

    def estimates(self, matrix: np.ndarray) -> dict[str, list[float]]:
        return {"variances": matrix.diagonal().tolist()}

    def doubts(self) -> list[Kind]:
        return []
