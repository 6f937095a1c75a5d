"""`compare`: fit several structures to one data set, and rank them."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations

import networkx as nx
import numpy as np

from ... import limits
from ...data import Data, DataSource, GroupLabels, MissingCodes, Names, Where, select
from ...derivation import CatalogLike, NamedHypothesis, Problem, as_catalog, problem_of
from ...display import Printed
from ...errors import HypalgebraError, flag
from ...hypotheses import correlations_of
from ...language import RUNS, WRAPPERS, Spelling, Structure, StructureLike
from ...notices import Kind, Notice, notice, worded
from ..fitting import Fit
from ..procedures import Procedure, bound, check_regular, lack_of_rows
from ..results import (
    Backend,
    DataFrame,
    Outcome,
    Result,
    as_frame,
    attributes_of,
    doubts_about,
    means_removed,
    notices_on,
    outcome_of,
    sample_covariances,
    with_order_in_doubt,
)
from ..simulation import Simulator
from .arguments import REPLICATION_LIMITS, choices_of, for_iteration
from .contrasts import all_contrasts

COMPARISON_REPLICATIONS = 2_000
_COMPARISON_FORMAT = 1  # of `Comparison.to_dict`
_MOST_STRUCTURES = 50

# Of two names for one structure, the first is kept.
_OF_ONE_VARIANCE = ["compound", "circular", "ar1", "toeplitz"]
_USUAL = ["unstructured", "spherical", "diagonal", *_OF_ONE_VARIANCE]
_USUAL += [f"antedependent(p, {lags})" for lags in (1, 2)] + [
    f"heterogeneous({each})" for each in _OF_ONE_VARIANCE
]
_IN_TIME = ["car1", "heterogeneous(car1)"]

_OF_THE_FIT = {"structure": str, "parameters": int, "loglik": float, "aic": float, "bic": float}
_PLAIN_ATTRIBUTES = _OF_THE_FIT | {"w": float, "df": int, "pvalue": float, "pvalue_stderr": float}


@dataclass
class Candidate:
    """One structure in a comparison. Its figures are None if it cannot be fitted, and `notices` says why.

    Attributes
    ----------
    structure : str
        With the sizes that the data gave it.
    parameters : int
        Those of the covariance matrix and of the means.
    loglik, aic, bic : float
        The maximum of the log-likelihood, −2·loglik + 2·parameters, and −2·loglik + parameters·log(subjects).
    w, df, pvalue, pvalue_stderr
        Of its test against unstructured, which is in `result`. Only a simulated p-value has a standard error.
    correlations : ndarray
        Those of the fitted matrix; one for each group if they are separate.
    notices : list of str
        What casts doubt on this row alone.

    Examples
    --------
    >>> best = compare("docs/examples/dental_wide.csv", ["compound", "diagonal"], adjust="sex")[0]
    >>> best.structure, best.parameters, best.df
    ('compound(4)', 10, 8)
    """

    structure: str
    parameters: int | None = None
    loglik: float | None = None
    aic: float | None = None
    bic: float | None = None
    w: float | None = None
    df: int | None = None
    pvalue: float | None = None
    pvalue_stderr: float | None = None
    result: Result | None = field(default=None, repr=False)
    correlations: np.ndarray | None = field(default=None, repr=False, compare=False)
    notices: list[str] = field(default_factory=list)


class Comparison(list[Candidate], Printed):
    """What `compare` found: a list with a `Candidate` for each structure, best first by BIC.

    Attributes
    ----------
    notices : list of str
        What was assumed in reading the data, and what casts doubt on all rows.
    replications, seed : int
        Of each simulated test.
    lattice : networkx.DiGraph
        The structures, with an edge to each from those just around it. An edge has the `result` of its test.

    Examples
    --------
    >>> table = compare("docs/examples/dental_wide.csv", ["compound", "spherical"], adjust="sex")
    >>> round(table.lattice.edges["compound(4)", "spherical(4)"]["result"].w, 3)
    25.424
    """

    __str__ = Printed.__str__

    def __init__(self, rows: list[Candidate], study: "Study") -> None:
        super().__init__(sorted(rows, key=lambda row: math.inf if row.bic is None else row.bic))
        self._study = study
        self.notices = worded(study.notices)
        self.replications, self.seed = study.simulator.replications, study.simulator.seed

    @cached_property
    def lattice(self) -> nx.DiGraph:
        """The graph of the structures, by name. Its tests are made when it is first asked for."""
        fitted = self._study.fitted
        inclusions = nx.empty_graph(list(fitted), nx.DiGraph)
        for (wide, outer), (narrow, inner) in permutations(fitted.items(), 2):
            has_fewer = inner.hypothesis.parameters < outer.hypothesis.parameters
            if has_fewer and inner.hypothesis.nesting_in(outer.hypothesis).is_certain:
                inclusions.add_edge(wide, narrow)
        neighbours = nx.transitive_reduction(inclusions)
        graph = nx.empty_graph(list(fitted), nx.DiGraph)
        nx.set_node_attributes(graph, {row.structure: row.parameters for row in self}, "parameters")
        for wide, narrow in filter(neighbours.edges.__contains__, inclusions.edges):  # in a fixed order
            graph.add_edge(wide, narrow, result=None)
            if not self._study.tests:
                continue
            with suppress(HypalgebraError):  # The edge then shows that it has no test.
                outcome = self._study.test(Problem(fitted[narrow].spelling, fitted[wide].spelling))
                graph.edges[wide, narrow]["result"] = Result(outcome)
        return graph

    def to_frame(self, backend: Backend = "pandas") -> DataFrame:
        """The table as a data frame, with a row for each structure, best first.

        Parameters
        ----------
        backend : {"pandas", "polars"}

        Returns
        -------
        DataFrame
            With a candidate's figures as its columns, from `structure` to `pvalue_stderr`.

        Examples
        --------
        >>> compare("docs/examples/frets.csv", ["compound", "spherical"]).to_frame()["df"].tolist()
        [8, 9]
        """
        return as_frame([attributes_of(row, _PLAIN_ATTRIBUTES) for row in self], _PLAIN_ATTRIBUTES, backend)

    def to_dict(self) -> dict[str, object]:
        """The table in plain values, as the command line prints it in JSON.

        Returns
        -------
        dict
            With `format`, `notices`, `replications`, `seed`, and `rows`, each with a candidate's figures.

        Examples
        --------
        >>> compare("docs/examples/frets.csv", ["compound"]).to_dict()["rows"][0]["structure"]
        'compound(4)'
        """
        rows = [{name: getattr(row, name) for name in (*_PLAIN_ATTRIBUTES, "notices")} for row in self]
        facts = {"notices": self.notices, "replications": self.replications, "seed": self.seed}
        return {"format": _COMPARISON_FORMAT, **facts, "rows": rows}


class Study:
    """The data of one comparison, and what its rows share."""

    def __init__(self, data: Data, simulator: Simulator, tests: bool) -> None:
        self.data, self.simulator, self.tests = data, simulator, tests
        self.fitted: dict[str, NamedHypothesis] = {}  # by the name of its row
        free = bound(problem_of("unstructured"), data)
        self._unstructured = free.chain[-1]  # common to all samples
        self._has_rows_for_all = lack_of_rows(self._unstructured, data, is_alternative=True) is None
        # Where that has rows enough, collinear columns are a fault of the data and not of one structure.
        of_fit = check_regular(self._unstructured, data) if self._has_rows_for_all else []
        self.notices = notices_on(data, free, of_fit, may_simulate=True) + simulator.notices
        self.means_removed = means_removed(free.null, data)

    def test(self, problem: Problem) -> Outcome:
        return outcome_of(
            Procedure.for_data(problem, self.data, may_simulate=True), self.data, self.simulator
        )

    def correlations(self, of_first_group: bool) -> np.ndarray:
        """The correlations of the unstructured estimate, or without one, of the sample covariances."""
        if self._has_rows_for_all and not of_first_group:
            return correlations_of(Fit(self._unstructured.hypothesis, self.data.tested).matrices()[0])
        covariances = sample_covariances(self.data, modified=False)
        pooled = np.average(covariances, 0, self.data.tested.sizes)
        return correlations_of(covariances[0] if of_first_group else pooled)

    def candidates(self, structures: Sequence[Spelling], are_named: bool) -> Iterator[Candidate]:
        """Each once. Of the usual ones, two spellings of one structure are one."""
        for structure in structures:
            is_apart = structure.call.name in ("separate", RUNS) or structure.call.has_own_variances
            is_common = len(self.data.groups) > 1 and not is_apart
            against = structure.with_call(self._unstructured.spelling.call) if is_common else None
            problem, name = Problem(structure, against), str(structure)
            try:
                named = bound(problem, self.data).chain[-1]
                call = named.spelling.call
                name = str(call.core if call.name == "common" else call)
                is_known = any(other.hypothesis == named.hypothesis for other in self.fitted.values())
                if name not in self.fitted and (are_named or not is_known):
                    yield self._candidate(name, problem)
            except HypalgebraError as error:
                yield Candidate(name, notices=worded([notice(Kind.FIT_REFUSED, refusal=str(error))]))

    def _doubts(self, problem: Problem, has_test: bool) -> list[Notice]:
        """Those on one structure. Any that are about the data join the table's own."""
        if has_test or (problem.df and not self.tests and self._has_rows_for_all):
            self.notices = with_order_in_doubt(self.notices, self.data, problem)
        doubts = doubts_about(problem, self.data)
        self.notices += [
            each for each in doubts if each.kind is Kind.UNEVEN_TIMES and each not in self.notices
        ]
        return doubts

    def _candidate(self, name: str, problem: Problem) -> Candidate:
        """The structure's row, which may lack a test. It raises if the structure has no estimate."""
        data, own = self.data, bound(problem, self.data)
        if refusal := lack_of_rows(own.chain[-1], data, is_alternative=False):
            raise refusal
        outcome, notices = None, []
        try:
            outcome = self.test(problem) if own.df and self.tests else None
        except HypalgebraError as error:
            notices.append(notice(Kind.TEST_REFUSED, refusal=str(error)))
        if outcome is None:
            notices += check_regular(own.chain[-1], data)
            fit = Fit(own.null, data.tested)
            notices += fit.doubts("its fit")
        else:
            fit, notices = outcome.null_fit, list(outcome.notices)

        self.fitted[name] = own.chain[-1]
        notices += self._doubts(own, has_test=outcome is not None)
        loglik, correlations = float(fit.log_likelihood()), correlations_of(fit.matrices())
        result = None if outcome is None else Result(outcome)
        return Candidate(
            structure=name,
            parameters=fit.parameters,
            loglik=loglik,
            aic=-2 * loglik + 2 * fit.parameters,
            bic=-2 * loglik + fit.parameters * math.log(sum(data.sizes)),
            w=None if result is None else result.w,
            df=None if result is None else result.df,
            pvalue=None if result is None else result.pvalue,
            pvalue_stderr=None if result is None else result.pvalue_stderr,
            result=result,
            correlations=correlations[0] if len(correlations) == 1 else correlations,
            notices=worded(
                each for each in dict.fromkeys(notices) if each not in self.notices + data.notices
            ),
        )


def study_of(table: Comparison) -> Study:
    """What a comparison was made from, for its report and its picture."""
    return table._study


def compare(
    x: DataSource,
    structures: Sequence[StructureLike] | StructureLike | None = None,
    *,
    groups: GroupLabels | None = None,
    group: GroupLabels | None = None,
    columns: Names | None = None,
    adjust: Names | None = None,
    contrasts: bool = False,
    long: Names | None = None,
    values: Names | None = None,
    where: Where | None = None,
    missing: MissingCodes | None = None,
    dropouts: bool = False,
    tests: bool = True,
    replications: int = COMPARISON_REPLICATIONS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    catalog: CatalogLike = None,
) -> Comparison:
    """Fit covariance structures by maximum likelihood, rank them by BIC, and test each against unstructured.

    A test is exact where it can be, and else simulated. Its p-value is for a structure that was chosen
    beforehand, and is too large for one that was chosen from this table.

    Parameters
    ----------
    x : array, data frame, path, DataFile or Covariance, or a list or dict of those
        Real data, as for `lr_test`. Groups have their own means, and one covariance matrix unless a
        structure says `separate`.
    structures : list of Structure or str, optional
        Up to 50. By default they are spherical, diagonal, compound, circular, AR(1), Toeplitz, their
        heterogeneous forms, antedependence of orders 1 and 2, and unstructured, each once. Where the names of
        the columns show uneven times, `car1` and its heterogeneous form join them.
    tests : bool
        Without them the table has the fits alone, and takes far less time.
    groups, group, columns, adjust, contrasts, long, values, where, missing, dropouts, catalog
        As for `lr_test` with `simulate`.
    replications, seed, workers, scheduler, progress
        For each simulated test, as for `lr_test`.

    Returns
    -------
    Comparison
        A structure that cannot be fitted has a row that says why. With too few rows for an unstructured
        matrix, the others have their fits but no tests.

    Raises
    ------
    HypalgebraError
        If the data or a structure cannot be read, or the columns are collinear.

    Examples
    --------
    >>> table = compare("docs/examples/dental_wide.csv", ["ar1", "compound"], adjust="sex", seed=1)
    >>> [(row.structure, round(row.loglik, 3)) for row in table]
    [('compound(4)', -213.316), ('ar1(4)', -219.331)]
    """
    named = [structures] if isinstance(structures, str | Structure) else list(structures or ())
    limits.whole("the number of structures", len(named), 0, _MOST_STRUCTURES)
    known = None if catalog is None else as_catalog(catalog)
    spellings = [problem_of(each, catalog=known).stated_null for each in named or _USUAL]
    for call in (call for spelling in spellings for call in spelling.call.walk()):
        if call.name in WRAPPERS and call.name not in ("common", "separate"):
            raise HypalgebraError(
                f"a comparison has free means and no given variables, so it takes no {call.title}"
            )
    simulator = Simulator.of(replications, seed, workers, scheduler, progress, REPLICATION_LIMITS)
    choices = choices_of(columns, missing, None, groups, group, adjust, long, values, dropouts, where)

    data = select(x, for_iteration(choices, flag("contrasts", contrasts)))
    if data.is_complex:
        raise HypalgebraError("a comparison takes real data")
    if contrasts:
        data = replace(data, contrasts=all_contrasts(len(data.columns)))
    variables = data.tested.roots.shape[-1]
    if variables < 2:
        raise HypalgebraError("with one variable, or one contrast, there are no structures to compare")
    if not named:
        spellings = _suited(spellings, data)
    study = Study(data, simulator, flag("tests", tests))
    return Comparison(list(study.candidates(spellings, are_named=bool(named))), study)


def _suited(usual: Sequence[Spelling], data: Data) -> list[Spelling]:
    """Antedependence has fewer lags than there are variables, and uneven times bring structures in time."""
    variables = data.tested.roots.shape[-1]
    kept = [each for each in usual if each.call.name != "antedependent" or each.call.sizes[1] < variables]
    if data.contrasts is None and data.has_uneven_times:
        kept += [problem_of(each).stated_null for each in _IN_TIME]
    return kept
