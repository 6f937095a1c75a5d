"""The outcome of a test. Only w is known at first; each other figure is computed when it is asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property, lru_cache

import numpy as np

from ..data import Data, Samples
from ..derivation import Derivation, Step, path_of
from ..display import Printed
from ..distributions import Box, Factors, Law, chi_square, exact_law, possible_sf
from ..errors import HypalgebraError
from ..hypotheses import Design
from ..language import FIELDS
from ..notices import worded
from .classical_means import is_of_one_vector, is_wilks_test
from .fit import Fit, step_statistic
from .frames import Backend, DataFrame, as_frame, attributes_of
from .records import Simulation, StepResult
from .sphericity import greenhouse_geisser, huynh_feldt, is_mauchlys_test
from .tiny_probabilities import probability_text

RESULT_FORMAT = 1  # of `Result.to_dict`
ALL_CONTRASTS = "contrasts"  # the `effect` of a test on all contrasts of the columns

_PLAIN_ATTRIBUTES = (
    "hypothesis",
    "effect",
    "columns",
    "groups",
    "sizes",
    "dropped",
    "rows_read",
    "rows_used",
    "rows_left_out",
    "columns_left_out",
    "means_removed",
    "notices",
    "w",
    "chi2",
    "df",
    "pvalue",
    "log10_pvalue",
    "pvalue_stderr",
    "pvalue_robust",
    "pvalue_near_exact",
    "pvalue_box",
    "pvalue_asymptotic",
    "mauchly_w",
    "epsilon_greenhouse_geisser",
    "epsilon_huynh_feldt",
    "wilks_lambda",
    "hotelling_t2",
    "wilks",
    "rows_at_occasions",
)
_FRAME_COLUMNS: dict[str, type] = {
    "null": str,
    "alternative": str,
    "effect": str,
    "rows_used": int,
    "w": float,
    "chi2": float,
    "df": int,
    "pvalue": float,
    "log10_pvalue": float,
    "pvalue_stderr": float,
    "pvalue_robust": float,
    "pvalue_near_exact": float,
    "pvalue_box": float,
    "pvalue_asymptotic": float,
    "mauchly_w": float,
    "epsilon_greenhouse_geisser": float,
    "epsilon_huynh_feldt": float,
    "wilks_lambda": float,
    "hotelling_t2": float,
    "wilks": float,
}


class Result(Printed):
    """What `lr_test` found. `print` lays it out.

    Attributes
    ----------
    w, chi2 : float
        The statistic −log Λ, and twice that.
    df : int
        The number of parameters that the null hypothesis removes.
    pvalue, log10_pvalue : float
        The exact p-value, from `law`, unless `simulation` says that part of the law is simulated.
    pvalue_stderr : float or None
        The standard error of a simulated p-value.
    pvalue_robust : float or None
        With `robust`: a p-value that allows for rows that are not normal. It is 0.0001 at least.
    simulation : Simulation or None
        Which part of the law is simulated, and the estimates of the null hypothesis.
    pvalue_near_exact, pvalue_box : float or None
        Approximations to it. One is None where it leaves [0, 1] or does not exist.
    pvalue_asymptotic : float
        From chi-square.
    steps : list of StepResult
        The test in independent parts. `combined` adds up those that depend on a choice of basis.
    covariance, fitted : ndarray
        The sample covariance matrix, and the estimate under the null hypothesis.
    derivation : Derivation
        The test, with its formulas. A simulated test has none.
    null, alternative : Structure
        With the sizes that the data gave them. `hypothesis` is the null in words.
    modified : bool
        Whether the samples are weighted by their degrees of freedom.
    effect : str or None
        The within-subject effect, or "contrasts". It is None if the columns themselves were tested.
    mauchly_w, epsilon_greenhouse_geisser, epsilon_huynh_feldt : float or None
        The usual figures for contrasts of repeated measures.
    wilks_lambda, hotelling_t2 : float or None
        The usual statistics of a test of means, where it is one of those.
    wilks : float or None
        In a row of `manova`: Wilks' Λ under its structure, unless that is a known matrix.
    columns, groups : list of str
        The names of the variables and of the samples. One sample has no name.
    sizes : list of int
        The number of rows that were used in each sample, or the degrees of freedom of a `Wishart` matrix.
    rows_at_occasions : list of list of int, or None
        With dropouts: for each sample, how many subjects have each column.
    dropped : int
        The number of subjects that were left out for missing values.
    rows_read, rows_used : int
        The rows of the source, less its header and empty lines, and those of them that went into the test.
    rows_left_out : dict of str to int
        How many of the other rows there are, for each reason.
    columns_left_out : dict of str to list of str
        The columns that have no part in the test, for each reason.
    means_removed : str
        What was fitted before the covariances were compared.
    notices : list of str
        What was assumed in reading the data, and what casts doubt on the result.

    Examples
    --------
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
        self._path = path_of(derivation)
        self._design = design
        self._data = data
        self._samples = samples  # those of the data, or their contrasts
        self._derivation = derivation
        self.null, self.alternative = derivation.null, derivation.alternative
        self.modified = derivation.modified
        self.simulation: Simulation | None = None
        self.pvalue_robust: float | None = None
        self.w = w
        self.chi2 = 2 * w
        self.df = int(derivation.df)
        self.sizes = list(samples.sizes)
        self.columns = list(data.columns)
        self.groups = list(data.groups)
        self.dropped = data.dropped
        self.rows_read = data.account.rows_read
        self.rows_left_out = dict(data.account.rows_left_out)
        self.rows_used = self.rows_read - sum(self.rows_left_out.values())
        self.columns_left_out = {
            reason: list(names) for reason, names in data.account.columns_left_out.items()
        }
        self.notices = worded(data.notices)
        self.effect = effect
        self._contrasts = effect  # `manova` puts the name of its term into `effect` too.
        self.rows_at_occasions = _rows_at_occasions(data)
        if data.has_returns:  # The samples lack those who begin late.
            self.sizes = [len(rows.is_there) for rows in data.observations]

    def __repr__(self) -> str:
        return (
            f"<test of {self.null!r}: w = {self.w:.6g}, df = {self.df}, "
            f"p = {probability_text(self.log10_pvalue)}>"
        )

    # What was tested.

    @property
    def derivation(self) -> Derivation:
        """The test, with its formulas. A simulated test has none."""
        return self._derivation

    @property
    def _null_in_words(self) -> str:
        return self.null.description

    @property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        words = self._null_in_words
        if self._contrasts is None:
            return words
        if not self._contrasts:
            return f"{words}; the variable is each subject's mean"
        subject = "the columns" if self._contrasts == ALL_CONTRASTS else f"the effect {self._contrasts}"
        return f"{words}; the variables are orthonormal contrasts of {subject}"

    @property
    def means_removed(self) -> str:
        """What was fitted and taken away before the covariances were compared."""
        means = self._path.problem.alternative.means
        if not all(run.means == means for run in self._path.problem.alternative.each_run):
            return "those that the alternative leaves free"
        if means.zero or not any(self._design.ranks):
            return f"none: the mean is taken to be {'known' if means.centre else 'zero'}"
        if self._data.removed:
            words = " and ".join(self._data.removed)
        elif means.in_subspace:
            words = "a constant mean" if means.directions is None else "a mean in the given subspace"
        else:
            words = "the mean of each column"
        if self.groups and not means.shared:
            words += ", within each group"
        return words

    # The p-values.

    @property
    def law(self) -> Law:
        """The exact law of W under the null hypothesis."""
        return _law_of_test(self._derivation, self._design)

    @cached_property
    def _log_pvalue(self) -> float:
        return float(self.law.logsf(self.w))

    @property
    def pvalue(self) -> float:
        """P(W ≥ w) under the null hypothesis. Below 1e-308 use `log10_pvalue`."""
        return math.exp(self._log_pvalue)

    @property
    def log10_pvalue(self) -> float:
        """The logarithm of the p-value to base 10. It is right also where the p-value underflows."""
        return self._log_pvalue / math.log(10)

    @cached_property
    def pvalue_stderr(self) -> float | None:
        """The standard error of a simulated p-value. An exact one has none."""
        return None

    @cached_property
    def pvalue_near_exact(self) -> float | None:
        """From the default near-exact law. Its error is absolute, so it says little far in the tail."""
        return self._approximate_pvalue(lambda: self._path.near_exact(self._design))

    @cached_property
    def pvalue_box(self) -> float | None:
        """From Box's expansion."""
        return self._approximate_pvalue(lambda: Box(self._path.factors(self._design), None))

    @cached_property
    def pvalue_asymptotic(self) -> float:
        """From taking 2W as chi-square."""
        return float(chi_square(self.df).sf(self.w))

    def _approximate_pvalue(self, make_law: Callable[[], Law]) -> float | None:
        """None if the law does not exist at these sizes, or its tail at w is not a probability."""
        try:
            return possible_sf(make_law(), self.w)
        except HypalgebraError:
            return None

    # The steps.

    @cached_property
    def steps(self) -> list[StepResult]:
        """Which part of the hypothesis fails. The steps' w add up to `w`."""
        return [
            self._step_result(step, step.name, step.hypothesis, step.basis_dependent)
            for step in self._derivation.steps
        ]

    @cached_property
    def combined(self) -> StepResult | None:
        """The steps that depend on a choice of basis, taken together; their sum does not depend on it."""
        step = self._path.combined
        if step is None:
            return None
        words = "the steps that depend on the basis, together"
        return self._step_result(step, "combined", words, basis_dependent=False)

    def _step_result(self, step: Step, name: str, hypothesis: str, basis_dependent: bool) -> StepResult:
        if len(self._path.steps) == 1:  # The only step is the whole test.
            w = self.w
            log_pvalue = self._log_pvalue
        else:
            w = float(step_statistic(step, self._samples, self._design.modified))
            log_pvalue = float(law_of_moment(step.factors(self._design)).logsf(w))
        return StepResult(
            name=name,
            hypothesis=hypothesis,
            w=w,
            df=int(step.df),
            pvalue=math.exp(log_pvalue),
            log10_pvalue=log_pvalue / math.log(10),
            basis_dependent=basis_dependent,
        )

    # The matrices.

    @cached_property
    def covariance(self) -> np.ndarray:
        """The sample covariance matrix, with the same divisor as `fitted`; with groups, one for each.

        With dropouts each entry comes from the rows that have both its variables.
        """
        return self._in_units_of_the_data(scaled_covariance(self))

    @cached_property
    def fitted(self) -> np.ndarray:
        """The maximum likelihood estimate of Σ under the null; one for each group if they are separate."""
        return self._in_units_of_the_data(scaled_fitted(self))

    def _scaled_fitted(self) -> np.ndarray:
        fit = Fit(self._path.problem.null, self._samples, self._design.modified)
        return _in_field_of(self._data, fit.estimate())

    def _in_units_of_the_data(self, matrices: np.ndarray) -> np.ndarray:
        """A single matrix loses the axis of the samples. The squares of huge data overflow to infinity."""
        if len(matrices) == 1:
            matrices = matrices[0]
        with np.errstate(over="ignore", invalid="ignore"):
            return matrices * self._samples.unit * self._samples.unit

    # Repeated measures.

    @property
    def mauchly_w(self) -> float | None:
        """Mauchly's W = Λ^(2/N), where this is the test of sphericity on contrasts."""
        problem = self._path.problem
        if (
            self._contrasts is None
            or self.simulation
            or not is_mauchlys_test(problem.alternative, problem.null)
        ):
            return None
        return math.exp(log_root_of_lambda(self))

    @cached_property
    def epsilon_greenhouse_geisser(self) -> float | None:
        """tr(S)² / (k·tr(S²)), for the pooled covariance S of k real contrasts."""
        if not self._contrasts or FIELDS[self._derivation.field] > 1 or self._samples.later:
            return None
        return greenhouse_geisser(self._samples.roots)

    @property
    def epsilon_huynh_feldt(self) -> float | None:
        """((n + 1)·k·ε − 2) / (k·(n − k·ε)), at most 1, with n residual degrees of freedom."""
        epsilon = self.epsilon_greenhouse_geisser
        if epsilon is None:
            return None
        return huynh_feldt(epsilon, self._samples.roots.shape[-1], self._design)

    # Tests of means.

    @property
    def wilks_lambda(self) -> float | None:
        """Wilks' Λ = |E|/|E + H|, for real data with one unstructured Σ, unless the test is modified."""
        problem = self._path.problem
        if self.modified or self.simulation or FIELDS[self._derivation.field] > 1:
            return None
        if not is_wilks_test(problem.alternative, problem.null, len(self.sizes)):
            return None
        return math.exp(log_root_of_lambda(self))

    @property
    def hotelling_t2(self) -> float | None:
        """Hotelling's T² = n·(1/Λ − 1), from Wilks' Λ and n residual degrees of freedom."""
        if self.wilks_lambda is None or not is_of_one_vector(self._path.problem.null, len(self.sizes)):
            return None
        freedom = self._design.total_size - self._design.total_rank - self._path.problem.null.given
        return freedom * math.expm1(-log_root_of_lambda(self))

    @property
    def wilks(self) -> float | None:
        """In a linear model: the determinant of the structure's fit to E, over that of its fit to E + H."""
        null = self._path.problem.null
        if null.means.effect == 0 or null.known:
            return None
        return math.exp(log_wilks(self))

    def to_dict(self) -> dict[str, object]:
        """The result in plain values, as the command line prints it in JSON.

        Returns
        -------
        dict
            The attributes under their own names, with a dict for each step. It also has `format`, `null`,
            `alternative` and `modified`. `fitted` is a list of rows, or None if it is complex or overflows.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> plain = ha.lr_test("docs/examples/frets.csv", "compound").to_dict()
        >>> plain["null"], plain["df"], plain["sizes"]
        ('compound(4)', 8, [25])
        """
        plain: dict[str, object] = {
            "format": RESULT_FORMAT,
            "null": str(self.null),
            "alternative": str(self.alternative),
        }
        for name in _PLAIN_ATTRIBUTES:
            plain[name] = getattr(self, name)
        plain["modified"] = self.modified
        plain["simulation"] = None if self.simulation is None else asdict(self.simulation)
        plain["steps"] = [asdict(step) for step in self.steps]
        plain["combined"] = None if self.combined is None else asdict(self.combined)
        fits_json = np.isfinite(self.fitted).all() and not np.iscomplexobj(self.fitted)
        plain["fitted"] = self.fitted.tolist() if fits_json else None
        return plain

    def to_frame(self, backend: Backend = "pandas") -> DataFrame:
        """The result as a data frame of one row, so that those of many tests can be joined.

        Parameters
        ----------
        backend : {"pandas", "polars"}

        Returns
        -------
        DataFrame
            With `null`, `alternative`, `effect`, `rows_used`, the statistics and the p-values. Every result
            has the same columns, and leaves those empty that do not apply to it.

        Examples
        --------
        >>> import hypalgebra as ha
        >>> frame = ha.lr_test("docs/examples/frets.csv", "compound").to_frame()
        >>> frame.loc[0, ["null", "df"]].tolist()
        ['compound(4)', np.int64(8)]
        """
        return results_frame([self], backend)


def results_frame(results: Sequence[Result], backend: Backend) -> DataFrame:
    rows = [
        attributes_of(result, _FRAME_COLUMNS)
        | {"null": str(result.null), "alternative": str(result.alternative)}
        for result in results
    ]
    return as_frame(rows, _FRAME_COLUMNS, backend)


def _rows_at_occasions(data: Data) -> list[list[int]] | None:
    samples = data.samples
    if data.has_returns:
        return [rows.is_there.sum(axis=0).tolist() for rows in data.observations]
    if not samples.later:
        return None
    by_column = [samples.at_stage(stage).sizes for stage in samples.stages[: len(data.columns)]]
    return [list(map(int, of_sample)) for of_sample in zip(*by_column, strict=True)]


# For reports and pictures: forms of a result's figures that neither overflow nor underflow.


def log_root_of_lambda(result: Result) -> float:
    """log Λ^(2/N), as in Mauchly's W and Wilks' Λ. A modified test has degrees of freedom for N."""
    unstructured = result._path.problem.alternative.terms[0]
    return float(-2 * result.w / unstructured.weight(result._design.sampling()))


def log_wilks(result: Result) -> float:
    """log Λ^(2/N) for real data, and log Λ^(1/N) for complex."""
    return float(-2 * result.w / (result._design.total_size * FIELDS[result.derivation.field]))


def parts_of(result: Result) -> tuple[Derivation, Design, Data, Samples]:
    """What it was made from."""
    return result._derivation, result._design, result._data, result._samples


def exact_factors(result: Result) -> Factors:
    return result._path.factors(result._design)


def contrasts_of(result: Result) -> str | None:
    """The within-subject effect on whose contrasts the test is, "" for the subjects' means, or None."""
    return result._contrasts


def is_of_long_data(result: Result) -> bool:
    return result._data.account.is_long


def scaled_covariance(result: Result) -> np.ndarray:
    """`covariance` in the unit of the samples: samples × variables × variables."""
    samples = result._samples
    matrices = _covariances(samples, result._design.modified)
    for number, stage in enumerate(samples.later, 1):
        needs_it = np.maximum.outer(samples.stages, samples.stages) == number
        matrices = np.where(needs_it, _covariances(stage, result._design.modified), matrices)
    return _in_field_of(result._data, matrices)


def _covariances(samples: Samples, modified: bool) -> np.ndarray:
    divisors = np.array(samples.sizes)
    if modified:
        divisors = divisors - samples.ranks
        divisors = np.where(divisors > 0, divisors, 1)  # A sample of one row has no squares to divide.
    return np.asarray(samples.roots.swapaxes(1, 2) @ samples.roots / divisors[:, None, None])


def scaled_fitted(result: Result) -> np.ndarray:
    """`fitted` in the unit of the samples: samples × variables × variables, with one sample if common."""
    return result._scaled_fitted()


def _in_field_of(data: Data, matrices: np.ndarray) -> np.ndarray:
    """For complex data z = x + iy, from the covariances of (x, y) to E[z·z*] = xx + yy + i·(yx − xy)."""
    if not data.is_complex:
        return matrices
    of_x, of_y = np.split(matrices, 2, axis=1)
    xx, xy = np.split(of_x, 2, axis=2)
    yx, yy = np.split(of_y, 2, axis=2)
    return xx + yy + 1j * (yx - xy)


# A law keeps what it has worked out, so it is shared by all results with the same test and sizes.


@lru_cache(maxsize=32)
def _law_of_test(derivation: Derivation, design: Design) -> Law:
    return law_of_moment(path_of(derivation).factors(design))


@lru_cache(maxsize=32)
def law_of_moment(factors: Factors) -> Law:
    return exact_law(factors)
