"""The outcome of a test."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..data import Data, Samples
from ..derivation import Derivation, Step, path_of
from ..display import Printed
from ..distributions import Box, Factors, FixedLaw, Law
from ..errors import HypalgebraError
from ..hypotheses import Design
from ..language import FIELDS
from .fit import Fit, statistic

RESULT_FORMAT = 1


@dataclass(frozen=True)
class StepResult:
    """One step of the path on the data, with its own exact p-value.

    >>> import hypalgebra as ha
    >>> r = ha.lr_test("docs/examples/frets.csv", "block_spherical(2, 2)")
    >>> [(step.name, step.df) for step in r.steps]
    [('independence', 4), ('equality', 3)]
    """

    name: str
    hypothesis: str
    w: float
    df: int
    pvalue: float
    log10_pvalue: float
    basis_dependent: bool


@lru_cache(maxsize=32)
def _exact_law(derivation: Derivation, design: Design) -> FixedLaw:
    return _law_of(path_of(derivation).factors(design))


@lru_cache(maxsize=32)
def _law_of(factors: Factors) -> FixedLaw:
    return FixedLaw("exact", factors, None, None)


class Result(Printed):
    """What `lr_test` found. `w` is −log Λ and `pvalue` is exact. `print` lays it out.

    An approximate p-value is None where the approximation leaves [0, 1] or does not exist.

    >>> import hypalgebra as ha
    >>> r = ha.lr_test("docs/examples/frets.csv", "block_compound(2, 2)")
    >>> round(r.chi2, 4), r.df, r.sizes, round(r.pvalue_asymptotic, 4)
    (2.528, 4, [25], 0.6396)
    """

    def __init__(
        self,
        derivation: Derivation,
        design: Design,
        data: Data,
        samples: Samples,
        w: float,
        effect: str | None,
    ) -> None:
        self._design, self._data, self._samples = design, data, samples
        self.derivation = derivation
        self._path = path_of(derivation)
        self.w, self.chi2, self.df = w, 2 * w, int(derivation.df)
        self.sizes = list(design.sizes)
        self.columns, self.groups = list(data.columns), list(data.groups)
        self.dropped, self.notices = data.dropped, list(data.notices)
        self.effect = effect

    def __repr__(self) -> str:
        return (
            f"<test of {self.derivation.null!r}: w = {self.w:.6g}, df = {self.df}, "
            f"p = {probability_text(self.log10_pvalue)}>"
        )

    @property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        words = self.derivation.null.description
        if self.effect is None:
            return words
        which = "the columns" if self.effect == "contrasts" else f"the effect {self.effect}"
        return f"{words}; the variables are orthonormal contrasts of {which}"

    @property
    def means_removed(self) -> str:
        """What was fitted and taken away before the covariances were compared."""
        means = self._path.problem.alternative.means
        if means.zero:
            return "none: the mean is taken to be zero"
        fitted = "a constant mean" if means.constant else "the mean of each column"
        fitted = " and ".join(self._data.removed) if self._data.removed else fitted
        return fitted + (", within each group" if self.groups and not means.shared else "")

    @property
    def law(self) -> Law:
        """The exact law of W under the null hypothesis."""
        return _exact_law(self.derivation, self._design)

    @cached_property
    def _log_pvalue(self) -> float:
        return float(self.law.logsf(self.w))

    @property
    def pvalue(self) -> float:
        """P(W ≥ w) under the null hypothesis. Below 1e-308 use `log10_pvalue`."""
        return math.exp(self._log_pvalue)

    @property
    def log10_pvalue(self) -> float:
        """Right also where the p-value underflows."""
        return self._log_pvalue / math.log(10)

    @cached_property
    def pvalue_near_exact(self) -> float | None:
        """From the default near-exact law. Its error is absolute, so it says little far in the tail."""
        return self._approximate(lambda: self._path.near_exact(self._design))

    @cached_property
    def pvalue_box(self) -> float | None:
        """From Box's expansion."""
        return self._approximate(lambda: Box(self._path.factors(self._design), None))

    @cached_property
    def pvalue_asymptotic(self) -> float:
        """From taking 2W as chi-square."""
        return float(self.derivation.asymptotic().sf(self.w))

    def _approximate(self, build: Callable[[], Law]) -> float | None:
        try:
            value, possible = build()._checked_sf(self.w)
        except HypalgebraError:
            return None
        return value if possible else None

    @cached_property
    def steps(self) -> list[StepResult]:
        """Which part of the hypothesis fails. The steps' w add up to `w`."""
        steps = self.derivation.steps
        return [self._step(step, step.name, step.hypothesis, step.basis_dependent) for step in steps]

    @cached_property
    def combined(self) -> StepResult | None:
        """The steps that depend on a choice of basis, taken together; their sum does not depend on it."""
        edge = self._path.combined
        words = "the steps that depend on the basis, together"
        return self._step(edge, "combined", words, False) if edge else None

    def _step(self, edge: Step, name: str, hypothesis: str, basis_dependent: bool) -> StepResult:
        if len(self._path.steps) == 1:
            w, log_pvalue = self.w, self._log_pvalue
        else:
            modified = self._design.modified
            wide = Fit(edge.wide, self._samples, modified, edge.wide_terms)
            narrow = Fit(edge.narrow, self._samples, modified, edge.narrow_terms)
            w = float(statistic(wide, narrow))
            log_pvalue = float(_law_of(edge.factors(self._design)).logsf(w))
        return StepResult(
            name,
            hypothesis,
            w,
            int(edge.df),
            math.exp(log_pvalue),
            log_pvalue / math.log(10),
            basis_dependent,
        )

    @cached_property
    def covariance(self) -> np.ndarray:
        """The sample covariance matrix, with the same divisor as `fitted`; with groups, one for each."""
        return self._in_units(self._scaled_covariance)

    @cached_property
    def fitted(self) -> np.ndarray:
        """The maximum likelihood estimate of Σ under the null; one for each group if they are separate."""
        return self._in_units(self._scaled_fitted)

    @property
    def _scaled_covariance(self) -> np.ndarray:
        samples = self._samples
        divisors = np.maximum(np.subtract(samples.sizes, samples.ranks if self._design.modified else 0), 1)
        return self._as_given(samples.roots.swapaxes(1, 2) @ samples.roots / divisors[:, None, None])

    @property
    def _scaled_fitted(self) -> np.ndarray:
        return self._as_given(Fit(self._path.problem.null, self._samples, self._design.modified).estimate())

    def _in_units(self, matrices: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            return (matrices[0] if len(matrices) == 1 else matrices) * self._samples.unit * self._samples.unit

    def _as_given(self, matrices: np.ndarray) -> np.ndarray:
        if self._data.is_complex:
            (real, upper), (lower, imaginary) = (
                np.split(half, 2, axis=2) for half in np.split(matrices, 2, axis=1)
            )
            matrices = real + imaginary + 1j * (lower - upper)
        return matrices

    @property
    def mauchly_w(self) -> float | None:
        """Mauchly's W = Λ^(2/N), where this is the test of sphericity on contrasts."""
        if self.effect is None or not self._is_sphericity:
            return None
        return math.exp(self._log_mauchly_w)

    @property
    def _log_mauchly_w(self) -> float:
        return float(-2 * self.w / self._path.problem.alternative.terms[0].weight(self._design.sampling()))

    @property
    def _is_sphericity(self) -> bool:
        path = self._path.problem
        order = path.null.space.dimension
        shapes = [[(f.rank, f.multiplicity) for f in x.space.families] for x in (path.alternative, path.null)]
        plain = (
            path.alternative.common
            and path.alternative.means == path.null.means
            and path.null.space.orthogonal
        )
        return plain and shapes == [[(order, 1)], [(1, order)]]

    @cached_property
    def epsilon_greenhouse_geisser(self) -> float | None:
        """tr(S)² / (k·tr(S²)), for the pooled covariance S of k contrasts."""
        if self.effect is None or FIELDS[self.derivation.field] > 1:
            return None
        rows = self._samples.roots.reshape(-1, self._samples.roots.shape[-1])
        squares = rows.T @ rows
        return float(np.trace(squares) ** 2 / (len(squares) * (squares * squares).sum()))

    @property
    def epsilon_huynh_feldt(self) -> float | None:
        """((n + 1)·k·ε − 2) / (k·(n − k·ε)), at most 1, with n residual degrees of freedom."""
        if (epsilon := self.epsilon_greenhouse_geisser) is None:
            return None
        order, size, rank = self._samples.roots.shape[-1], self._design.total_size, self._design.total_rank
        room = order * (size - rank - order * epsilon)
        return min(1.0, ((size - rank + 1) * order * epsilon - 2) / room) if room > 1e-9 else 1.0

    def to_dict(self) -> dict[str, Any]:
        """Plain values under the names of the attributes, as `hypalgebra test --json` prints them."""
        derivation = self.derivation
        plain = {
            "format": RESULT_FORMAT,
            "null": str(derivation.null),
            "alternative": str(derivation.alternative),
        }
        plain |= {name: getattr(self, name) for name in _PLAIN_ATTRIBUTES}
        plain |= {"modified": derivation.modified, "steps": [vars(step).copy() for step in self.steps]}
        plain["combined"] = self.combined and vars(self.combined).copy()
        writable = np.isfinite(self.fitted).all() and not np.iscomplexobj(self.fitted)
        return plain | {"fitted": self.fitted.tolist() if writable else None}


_PLAIN_ATTRIBUTES = (
    *("hypothesis", "effect", "columns", "groups", "sizes", "dropped", "means_removed", "notices"),
    *("w", "chi2", "df", "pvalue", "log10_pvalue", "pvalue_near_exact", "pvalue_box", "pvalue_asymptotic"),
    *("mauchly_w", "epsilon_greenhouse_geisser", "epsilon_huynh_feldt"),
)


def probability_text(log10: float, digits: int = 8) -> str:
    """A probability from its logarithm, so that a tiny one is never shown as 0."""
    if log10 > -300:
        return f"{10**log10:.{digits}g}"
    if log10 < -1e10:
        return f"10^{log10:.{digits}g}"
    exponent = math.floor(log10)
    mantissa = f"{10 ** (log10 - exponent):.{max(1, min(digits, 11 - len(str(-exponent))))}g}"
    return f"1e{exponent + 1}" if float(mantissa) == 10 else f"{mantissa}e{exponent}"
