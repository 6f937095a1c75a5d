"""The result of a test whose last step, or whose whole law, is simulated."""

import math
from functools import cached_property

import numpy as np

from ...derivation import Derivation
from ...distributions import Factors, Law, fitted_law
from ...errors import HypalgebraError
from ...language import Structure, describe
from ..records import Simulation, StepResult
from ..result import Result, exact_factors, parts_of
from ..simulator import Simulator
from .gamma_fit import cumulants_of, errors_of_cumulants, gamma_sum
from .replications import Bootstrap, Replications
from .sides import Evidence, Fitted, Side

_CHECKED_LEVELS = np.array([0.5, 0.1, 0.05, 0.01])
_MOST_STANDARD_ERRORS = 4
_EXTRAPOLATED = "no replication reaches the simulated w, so the p-value is extrapolated, and rough"


class SimulatedResult(Result):
    """`frame` is an exact test on the same data, samples and means. `exact` is that of the envelope.

    `sides` are the alternative, the envelope, which is the alternative if there is no other, and the null.
    """

    def __init__(
        self,
        frame: Result,
        sides: tuple[Side, Side, Side],
        evidence: Evidence,
        exact: Result | None,
        simulator: Simulator,
    ) -> None:
        alternative, envelope, null = sides
        of_null = null.fit(evidence, is_data=True)
        of_envelope = envelope.fit(evidence, of_null.matrices, is_data=True)
        assert of_null.matrices is not None
        self._last_w = max(float(of_envelope.log_likelihood[0] - of_null.log_likelihood[0]), 0)
        self._last_df = envelope.parameters(evidence) - null.parameters(evidence)
        self._exact, self._matrices = exact, of_null.matrices[0]

        super().__init__(*parts_of(frame), self._last_w + (exact.w if exact else 0), frame.effect)
        self.null, self.alternative = Structure(null.spelling), Structure(alternative.spelling)
        self.df = self._last_df + (exact.df if exact else 0)
        self.notices = list(frame.notices)
        self._description = describe(null.spelling.call, null.spelling.catalog, {})

        replications = Bootstrap(envelope, null, evidence, self._matrices).run(simulator)
        if not np.isfinite(replications.w).all():
            raise HypalgebraError("some simulated data sets are singular, since the fitted null nearly is")
        self._cumulants = cumulants_of(replications.w)
        self._errors = errors_of_cumulants(gamma_sum(self._cumulants, self._last_df), len(replications.w))
        self.simulation = Simulation(
            simulator.replications,
            simulator.seed,
            replications.failed,
            None if exact is None else str(exact.null),
            [_estimates(null, matrix, evidence.samples.unit) for matrix in self._matrices],
            converged=bool(of_null.converged[0] and of_envelope.converged[0]),
        )
        self.notices += _doubts(of_null, of_envelope, replications) + self._misfit(replications.w)
        if self._last_w > replications.w.max():
            self.notices.append(_EXTRAPOLATED)

    @property
    def derivation(self) -> Derivation:
        raise HypalgebraError("a simulated test has no derivation; derive the test of its envelope")

    @property
    def _null_in_words(self) -> str:
        return self._description

    @cached_property
    def law(self) -> Law:
        """The exact part, plus the Gamma variables that are fitted to the simulated one."""
        return self._law_with(self._cumulants)

    def _law_with(self, cumulants: np.ndarray) -> Law:
        return fitted_law(self._exact_factors * gamma_sum(cumulants, self._last_df))

    @cached_property
    def _exact_factors(self) -> Factors:
        return Factors() if self._exact is None else exact_factors(self._exact)

    @cached_property
    def pvalue_stderr(self) -> float:
        """By the delta method, from the sampling error of the cumulants."""
        changes = []
        for error in self._errors:
            heavier, lighter = (self._law_with(self._cumulants + sign * error) for sign in (1, -1))
            changes.append(float(heavier.logsf(self.w) - lighter.logsf(self.w)) / 2)
        # Half the distance between the p-values whose logarithms lie one standard error to each side.
        error = math.hypot(*changes)
        above, below = (math.exp(min(self._log_pvalue + sign * error, 0)) for sign in (1, -1))
        return (above - below) / 2

    @cached_property
    def _last_law(self) -> Law:
        return fitted_law(gamma_sum(self._cumulants, self._last_df))

    def _misfit(self, w: np.ndarray) -> list[str]:
        """A notice, if the fitted law misses the simulated values by more than chance allows."""
        tails = np.asarray(self._last_law.sf(np.quantile(w, 1 - _CHECKED_LEVELS)))
        errors = np.sqrt(_CHECKED_LEVELS * (1 - _CHECKED_LEVELS) / len(w))
        if (np.abs(tails - _CHECKED_LEVELS) <= _MOST_STANDARD_ERRORS * errors).all():
            return []
        return [
            "Gamma variables fit the simulated step poorly, so the p-value is less sure than its standard "
            f"error says: {int((w >= self._last_w).sum())} of {len(w)} replications reach that step's w"
        ]

    def _approximate_pvalue(self, make_law: object) -> None:
        """The approximations need the moments of Λ."""

    @cached_property
    def steps(self) -> list[StepResult]:
        log_pvalue = float(self._last_law.logsf(self._last_w))
        last = StepResult(
            "simulated",
            self._description,
            self._last_w,
            self._last_df,
            math.exp(log_pvalue),
            log_pvalue / math.log(10),
            basis_dependent=False,
        )
        return [*(self._exact.steps if self._exact else ()), last]

    @cached_property
    def combined(self) -> StepResult | None:
        return self._exact.combined if self._exact else None

    def _scaled_fitted(self) -> np.ndarray:
        return self._matrices


def _estimates(null: Side, matrix: np.ndarray, unit: float) -> dict[str, list[float]]:
    estimates = (
        {"variances": matrix.diagonal().tolist()} if null.closed_form else null.model.estimates(matrix)
    )
    estimates["variances"] = [variance * unit * unit for variance in estimates["variances"]]
    return estimates


def _doubts(of_null: Fitted, of_envelope: Fitted, replications: Replications) -> list[str]:
    notices = [*of_null.doubts("the fit of the null"), *of_envelope.doubts("the fit of the alternative")]
    if replications.failed:
        notices.append(
            f"in {replications.failed} of {len(replications.w)} replications a fit did not converge; "
            "each counts with the value at which it stopped"
        )
    return notices
