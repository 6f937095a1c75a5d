"""The last step of a test that has no exact law. Gamma variables stand for it, beside the exact part."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...distributions import Factors, Law, fitted_law
from ...errors import HypalgebraError
from ...notices import Kind, Notice, notice
from .gamma_fit import cumulants_of, errors_of_cumulants, gamma_sum

_CHECKED_LEVELS = np.array([0.5, 0.1, 0.05, 0.01])
_MOST_STANDARD_ERRORS = 4


@dataclass(frozen=True, eq=False)
class SimulatedStep:
    """The last step of a test: its statistic on the data, and what the replications say of its law."""

    w: float
    df: int
    exact_factors: Factors  # of the steps before it
    cumulants: np.ndarray
    replications: int
    failed: int  # those in which a fit did not converge; each counts with the W at which it stopped
    notices: list[Notice]

    @staticmethod
    def fitted_to(
        values: np.ndarray, failed: int, w: float, df: int, exact_factors: Factors
    ) -> "SimulatedStep":
        """The step whose law is fitted to these values of its W, one for each replication."""
        if not np.isfinite(values).all():
            raise HypalgebraError("some simulated data sets are singular, since the fitted null nearly is")
        cumulants, count = cumulants_of(values), len(values)
        notices = []
        if failed:
            notices.append(notice(Kind.FAILED_REPLICATIONS, failed=failed, replications=count))
        tails = fitted_law(gamma_sum(cumulants, df)).sf(np.quantile(values, 1 - _CHECKED_LEVELS))
        errors = np.sqrt(_CHECKED_LEVELS * (1 - _CHECKED_LEVELS) / count)
        if (np.abs(tails - _CHECKED_LEVELS) > _MOST_STANDARD_ERRORS * errors).any():
            notices.append(notice(Kind.POOR_GAMMA_FIT, reaching=int((values >= w).sum()), replications=count))
        if w > values.max():
            notices.append(notice(Kind.EXTRAPOLATED))
        return SimulatedStep(w, df, exact_factors, cumulants, count, failed, notices)

    @property
    def factors(self) -> Factors:
        return gamma_sum(self.cumulants, self.df)

    @cached_property
    def whole_law(self) -> Law:
        """The law of the whole test: this step and the exact part together."""
        return self._whole_law_with(self.cumulants)

    def _whole_law_with(self, cumulants: np.ndarray) -> Law:
        return fitted_law(self.exact_factors * gamma_sum(cumulants, self.df))

    def stderr(self, w: float, log_pvalue: float) -> float:
        """The standard error of the whole test's p-value at w, by the delta method."""
        changes = []
        for error in errors_of_cumulants(self.factors, self.replications):
            heavier, lighter = (self._whole_law_with(self.cumulants + sign * error) for sign in (1, -1))
            changes.append(float(heavier.logsf(w) - lighter.logsf(w)) / 2)
        # Half the distance between the p-values whose logarithms lie one standard error to each side.
        above, below = (math.exp(min(log_pvalue + sign * math.hypot(*changes), 0)) for sign in (1, -1))
        return (above - below) / 2
