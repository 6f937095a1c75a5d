"""The outcome of a test. Only w is known at first; each other figure is computed when it is asked for."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property

import numpy as np

from ...derivation import Derivation, Step, path_of
from ...display import Printed
from ...distributions import Box, Law, chi_square, fitted_law, possible_sf
from ...errors import HypalgebraError
from ...notices import worded
from ..procedures import law_of_moment
from .classical import epsilons, is_mauchlys_test, is_of_one_vector, is_wilks_test
from .frames import Backend, DataFrame, as_frame, attributes_of
from .outcome import Outcome, means_removed, sample_covariances
from .records import StepResult
from .term_figures import term_figures
from .tiny_probabilities import probability_text

RESULT_FORMAT = 1  # of `Result.to_dict`
ALL_CONTRASTS = "contrasts"  # the `effect` of a test on all contrasts of the columns

# The figures of a result, with the type that each has in a frame.
_PVALUES = [f"pvalue_{kind}" for kind in ("stderr", "robust", "near_exact", "box", "asymptotic")]
_OF_CONTRASTS = ["mauchly_w", "epsilon_greenhouse_geisser", "epsilon_huynh_feldt"]
_OF_MEANS = ["wilks_lambda", "hotelling_t2", "wilks"]
_FIGURES: dict[str, type] = {"w": float, "chi2": float, "df": int, "pvalue": float, "log10_pvalue": float}
_OF_A_TERM = ["f", "partial_eta_squared", "pillai", "hotelling_lawley", "roy"]
_OF_A_TERM += [f"pvalue_{kind}" for kind in (*_OF_A_TERM[2:], "greenhouse_geisser", "huynh_feldt")]
_FIGURES |= dict.fromkeys(_PVALUES + _OF_CONTRASTS + _OF_MEANS + _OF_A_TERM, float)
_FRAME_COLUMNS = {"null": str, "alternative": str, "effect": str, "rows_used": int} | _FIGURES

_OF_THE_DATA = ["columns", "groups", "sizes", "dropped", "rows_read", "rows_used"]
_LEFT_OUT = ["rows_left_out", "columns_left_out", "means_removed"]
_PLAIN_ATTRIBUTES = [
    "hypothesis",
    "effect",
    *_OF_THE_DATA,
    *_LEFT_OUT,
    "notices",
    *_FIGURES,
    "rows_at_occasions",
]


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
        In a row of `manova`: Wilks' Λ under its structure, unless that is a known matrix or values are
        missing.
    f, f_df, partial_eta_squared : float, (float, float), float, or None
        In such a row, where there is an F: it, its degrees of freedom, and F·df₁/(F·df₁ + df₂). It is Rao's
        approximation if the term and the variables both have more than two dimensions.
    pillai, hotelling_lawley, roy, pvalue_pillai, pvalue_hotelling_lawley, pvalue_roy : float or None
        Under an unstructured Σ: the other statistics, with p-values from the usual F approximations.
        Roy's is a lower bound.
    pvalue_greenhouse_geisser, pvalue_huynh_feldt : float or None
        Under `spherical`, for a within-subject effect: those of F, corrected by each ε.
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

    def __init__(self, outcome: Outcome) -> None:
        self._outcome, self._procedure = outcome, outcome.procedure
        problem, data = outcome.procedure.problem, outcome.data
        self.alternative, self.null = problem.structures
        self.modified = problem.modified
        self.w, self.chi2, self.df = outcome.w, 2 * outcome.w, int(problem.df)
        self.simulation, self.pvalue_robust = outcome.simulation, outcome.pvalue_robust
        self.effect = outcome.effect
        self.notices = worded(outcome.notices)

        term = term_figures(outcome)
        self.f, self.f_df, self.partial_eta_squared = term.f, term.f_df, term.partial_eta_squared
        self.pillai, self.pvalue_pillai = term.pillai, term.pvalue_pillai
        self.hotelling_lawley, self.pvalue_hotelling_lawley = (
            term.hotelling_lawley,
            term.pvalue_hotelling_lawley,
        )
        self.roy, self.pvalue_roy = term.roy, term.pvalue_roy
        self.pvalue_greenhouse_geisser = term.pvalue_greenhouse_geisser
        self.pvalue_huynh_feldt = term.pvalue_huynh_feldt

        self.columns, self.groups, self.sizes = list(data.columns), list(data.groups), data.sizes
        self.rows_at_occasions = data.rows_at_occasions
        self.dropped = data.dropped
        self.rows_read, self.rows_used = data.account.rows_read, data.account.rows_used
        self.rows_left_out = dict(data.account.rows_left_out)
        self.columns_left_out = {
            reason: list(names) for reason, names in data.account.columns_left_out.items()
        }

    def __repr__(self) -> str:
        pvalue = probability_text(self.log10_pvalue)
        subject = self.effect if self.effect and self._procedure.problem.null.has_effect else repr(self.null)
        return f"<test of {subject}: w = {self.w:.6g}, df = {self.df}, p = {pvalue}>"

    # What was tested.

    @property
    def derivation(self) -> Derivation:
        """The test, with its formulas. A simulated test has none."""
        if self.simulation:
            raise HypalgebraError("a simulated test has no derivation; derive the test of its envelope")
        return self._procedure.derivation

    @property
    def hypothesis(self) -> str:
        """The null hypothesis in words."""
        words, contrasts = self.null.description, self._outcome.data.contrasts
        if contrasts is None:
            return words
        if not contrasts.name:
            return f"{words}; the variable is each subject's mean"
        subject = "the columns" if contrasts.name == ALL_CONTRASTS else f"the effect {contrasts.name}"
        return f"{words}; the variables are orthonormal contrasts of {subject}"

    @property
    def means_removed(self) -> str:
        """What was fitted and taken away before the covariances were compared."""
        return means_removed(self._procedure.problem.alternative, self._outcome.data)

    # The p-values.

    @property
    def law(self) -> Law:
        """The law of W under the null hypothesis. It is exact, but for a step that is simulated."""
        simulated = self._outcome.simulated
        return self._procedure.law if simulated is None else simulated.whole_law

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
        simulated = self._outcome.simulated
        return None if simulated is None else simulated.stderr(self.w, self._log_pvalue)

    @cached_property
    def pvalue_near_exact(self) -> float | None:
        """The default near-exact p-value. Its error is absolute, so it says little far in the tail."""
        return self._approximate_pvalue(self._procedure.near_exact)

    @cached_property
    def pvalue_box(self) -> float | None:
        """The p-value from Box's expansion."""
        return self._approximate_pvalue(lambda: Box(self._procedure.factors, None))

    @cached_property
    def pvalue_asymptotic(self) -> float:
        """The p-value from taking 2W as chi-square."""
        return float(chi_square(self.df).sf(self.w))

    def _approximate_pvalue(self, make_law: Callable[[], Law]) -> float | None:
        """The law's tail at w; or None if the law does not exist, or that tail is no probability."""
        if self.simulation:
            return None
        try:
            return possible_sf(make_law(), self.w)
        except HypalgebraError:
            return None

    # The steps.

    @cached_property
    def steps(self) -> list[StepResult]:
        """Which part of the hypothesis fails. The steps' w add up to `w`."""
        exact, simulated = self._procedure.exact_part, self._outcome.simulated
        steps = [
            self._exact_step(step, step.name, step.hypothesis, step.basis_dependent)
            for step in (exact.derivation.steps if exact else ())
        ]
        if simulated is not None:
            law = fitted_law(simulated.factors)
            steps.append(
                _step_result("simulated", self.null.description, simulated.w, simulated.df, law, False)
            )
        return steps

    @cached_property
    def combined(self) -> StepResult | None:
        """The steps that depend on a choice of basis, taken together; their sum does not depend on it."""
        exact = self._procedure.exact_part
        step = None if exact is None else path_of(exact.derivation).combined
        if step is None:
            return None
        return self._exact_step(step, "combined", "the steps that depend on the basis, together", False)

    def _exact_step(self, step: Step, name: str, words: str, basis_dependent: bool) -> StepResult:
        if step.df == self.df:  # It is the whole test.
            return _step_result(name, words, self.w, self.df, self.law, basis_dependent)
        w = float(self._procedure.ratio_of(step).w(self._outcome.data.tested))
        law = law_of_moment(step.general_moment(self._procedure.design))
        return _step_result(name, words, w, int(step.df), law, basis_dependent)

    # The matrices.

    @cached_property
    def covariance(self) -> np.ndarray:
        """The sample covariance matrix, with the same divisor as `fitted`; with groups, one for each.

        With dropouts each entry comes from the rows that have both its variables.
        """
        return self._in_units_of_the_data(sample_covariances(self._outcome.data, self.modified))

    @cached_property
    def fitted(self) -> np.ndarray:
        """The maximum likelihood estimate of Σ under the null; one for each group if they are separate."""
        return self._in_units_of_the_data(self._outcome.fitted())

    def _in_units_of_the_data(self, matrices: np.ndarray) -> np.ndarray:
        """A single matrix loses the axis of the samples. The squares of huge data overflow to infinity."""
        unit = self._outcome.data.samples.unit
        with np.errstate(over="ignore", invalid="ignore"):
            return (matrices[0] if len(matrices) == 1 else matrices) * unit * unit

    # Repeated measures.

    @property
    def mauchly_w(self) -> float | None:
        """Mauchly's W = Λ^(2/N), where this is the test of sphericity on contrasts."""
        if self._outcome.data.contrasts is None or not is_mauchlys_test(self._procedure.problem):
            return None
        return math.exp(self._outcome.log_root_of_lambda())

    @property
    def epsilon_greenhouse_geisser(self) -> float | None:
        """tr(S)² / (k·tr(S²)), for the pooled covariance S of k real contrasts."""
        return self._epsilons[0]

    @property
    def epsilon_huynh_feldt(self) -> float | None:
        """((n + 1)·k·ε − 2) / (k·(n − k·ε)), at most 1, with n residual degrees of freedom."""
        return self._epsilons[1]

    @cached_property
    def _epsilons(self) -> tuple[float, float] | tuple[None, None]:
        data = self._outcome.data
        is_of_effect = data.contrasts is not None and data.contrasts.name != ""
        if not is_of_effect or self._procedure.problem.field != "real" or data.tested.later:
            return None, None
        return epsilons(data.tested)

    # Tests of means.

    @property
    def wilks_lambda(self) -> float | None:
        """Wilks' Λ = |E|/|E + H|, for real data with one unstructured Σ, unless the test is modified."""
        if not is_wilks_test(self._procedure.problem):
            return None
        return math.exp(self._outcome.log_root_of_lambda())

    @property
    def hotelling_t2(self) -> float | None:
        """Hotelling's T² = n·(1/Λ − 1), from Wilks' Λ and n residual degrees of freedom."""
        problem, design = self._procedure.problem, self._procedure.design
        if not is_wilks_test(problem) or not is_of_one_vector(problem):
            return None
        freedom = design.total_size - design.total_rank - problem.null.given
        return freedom * math.expm1(-self._outcome.log_root_of_lambda())

    @property
    def wilks(self) -> float | None:
        """The determinant of the structure's fit to E over that of its fit to E + H, in a linear model."""
        null = self._procedure.problem.null
        if not null.has_effect or null.known or not self._outcome.data.samples.is_complete:
            return None
        return math.exp(self._outcome.log_wilks())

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
        plain["modified"], plain["f_df"] = self.modified, self.f_df and list(self.f_df)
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


def _step_result(name: str, words: str, w: float, df: int, law: Law, basis_dependent: bool) -> StepResult:
    log_pvalue = float(law.logsf(w))
    return StepResult(name, words, w, df, math.exp(log_pvalue), log_pvalue / math.log(10), basis_dependent)


def results_frame(results: Sequence[Result], backend: Backend) -> DataFrame:
    rows = [
        attributes_of(result, _FRAME_COLUMNS)
        | {"null": str(result.null), "alternative": str(result.alternative)}
        for result in results
    ]
    return as_frame(rows, _FRAME_COLUMNS, backend)


def outcome_in(result: Result) -> Outcome:
    """What a result was made from, for reports and pictures."""
    return result._outcome
