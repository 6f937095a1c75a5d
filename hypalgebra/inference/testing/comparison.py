"""`compare`: fit several structures to one data set, and rank them."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations

import networkx as nx
import numpy as np

from ... import limits
from ...data import DataSource, GroupLabels, MissingCodes, Names, effect_of, names_in, select
from ...derivation import CatalogLike, make_request
from ...display import Printed
from ...errors import HypalgebraError, NothingToTestError, flag
from ...hypotheses import correlations_of
from ...language import Call, Structure, StructureLike
from ..frames import Backend, DataFrame, as_frame, attributes_of
from ..result import Result
from ..simulated import Side, lies_in
from .contrasts import all_contrasts
from .questions import choices_of, field_of, groups_of, question_of, test_once
from .sides import Setting
from .simulating import simulator_of, test_somehow

COMPARISON_REPLICATIONS = 2_000
_COMPARISON_FORMAT = 1  # of `Comparison.to_dict`
_MOST_STRUCTURES = 50

# Of two names for one structure, the first is kept.
_USUAL = (
    "unstructured",
    "spherical",
    "diagonal",
    "compound",
    "circular",
    "ar1",
    "toeplitz",
    "antedependent(p, 1)",
    "antedependent(p, 2)",
    "heterogeneous(compound)",
    "heterogeneous(circular)",
    "heterogeneous(ar1)",
    "heterogeneous(toeplitz)",
)
_PLAIN_ATTRIBUTES: dict[str, type] = {
    "structure": str,
    "parameters": int,
    "loglik": float,
    "aic": float,
    "bic": float,
    "w": float,
    "df": int,
    "pvalue": float,
    "pvalue_stderr": float,
}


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
        Those of the fitted matrix.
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

    def __init__(self, rows: list[Candidate], trial: "_Trial") -> None:
        super().__init__(sorted(rows, key=lambda row: math.inf if row.bic is None else row.bic))
        self._trial = trial
        self.notices = list(trial.frame.notices)
        self.replications, self.seed = trial.replications, trial.seed

    @cached_property
    def lattice(self) -> nx.DiGraph:
        """Its tests are made when it is first asked for. A node is a structure's name."""
        sides = self._trial.sides
        inclusions = nx.empty_graph(list(sides), nx.DiGraph)
        for (wide, outer), (narrow, inner) in permutations(sides.items(), 2):
            if inner.covariance_parameters < outer.covariance_parameters and lies_in(inner, outer):
                inclusions.add_edge(wide, narrow)
        neighbours = nx.transitive_reduction(inclusions)
        graph = nx.empty_graph(list(sides), nx.DiGraph)
        graph.add_edges_from(
            edge for edge in inclusions.edges if edge in neighbours.edges
        )  # in a fixed order
        for name, side in sides.items():
            graph.nodes[name]["parameters"] = side.parameters(self._trial.setting.evidence)
        for wide, narrow, facts in graph.edges(data=True):
            facts["result"] = None
            with suppress(HypalgebraError):
                facts["result"] = self._trial.test(sides[narrow].spelling.call, sides[wide].spelling.call)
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


def frame_of(table: Comparison) -> Result:
    """A test on the same data, which tells what they were."""
    return table._trial.frame


def sample_correlations(table: Comparison) -> np.ndarray:
    """Those of the unstructured estimate."""
    trial = table._trial
    matrices = trial.unstructured.fit(trial.setting.evidence, is_data=True).matrices
    assert matrices is not None
    return correlations_of(matrices[0, 0])


@dataclass
class _Trial:
    """What the rows of one comparison share."""

    setting: Setting
    frame: Result
    test: Callable[[Call, Call], Result]  # of a null against an alternative
    replications: int
    seed: int
    sides: dict[str, Side] = field(default_factory=dict)  # those that were fitted, by name

    @cached_property
    def unstructured(self) -> Side:
        return self.setting.side(self.setting.unstructured, common=True)

    def candidates(self, structures: Sequence[Call], are_named: bool) -> list[Candidate]:
        """Each once. Of the usual ones, only those that exist for this many variables."""
        rows = []
        for call in structures:
            if not are_named and call.name == "antedependent" and call.sizes[1] >= self.setting.variables:
                continue
            try:
                side = self.setting.side(call, common=True)
                is_new = str(side.spelling.call.core) not in self.sides if are_named else self._is_new(side)
                if is_new:
                    rows.append(self._candidate(side))
            except HypalgebraError as error:
                rows.append(Candidate(str(call), notices=[f"it cannot be fitted: {error}"]))
        return rows

    def _is_new(self, side: Side) -> bool:
        return not any(
            other.covariance_parameters == side.covariance_parameters and lies_in(side, other)
            for other in self.sides.values()
        )

    def _candidate(self, side: Side) -> Candidate:
        evidence, name = self.setting.evidence, str(side.spelling.call.core)
        fitted = side.fit(evidence, is_data=True)
        assert fitted.matrices is not None
        loglik, parameters = float(fitted.log_likelihood[0]), side.parameters(evidence)
        subjects = sum([len(rows.is_there) for rows in evidence.rows] or evidence.samples.sizes)
        row = Candidate(name, parameters, loglik, correlations=correlations_of(fitted.matrices[0, 0]))
        row.aic, row.bic = (-2 * loglik + parameters * penalty for penalty in (2, math.log(subjects)))
        self.sides[name] = side
        try:
            row.result = result = self.test(side.spelling.call, self.unstructured.spelling.call)
        except NothingToTestError:
            row.notices += fitted.doubts("its fit")
            return row
        row.w, row.df, row.pvalue, row.pvalue_stderr = (
            result.w,
            result.df,
            result.pvalue,
            result.pvalue_stderr,
        )
        row.notices += [notice for notice in result.notices if notice not in self.frame.notices]
        return row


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
    missing: MissingCodes | None = None,
    dropouts: bool = False,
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
        Real data, as for `lr_test`. Groups have their own means, and one covariance matrix.
    structures : list of Structure or str, optional
        Up to 50. By default they are spherical, diagonal, compound, circular, AR(1), Toeplitz, their
        heterogeneous forms, antedependence of orders 1 and 2, and unstructured, each once.
    groups, group, columns, adjust, contrasts, long, values, missing, dropouts, catalog
        As for `lr_test` with `simulate`.
    replications, seed, workers, scheduler, progress
        For each simulated test, as for `lr_test`.

    Returns
    -------
    Comparison
        A structure that cannot be fitted has a row that says why.

    Raises
    ------
    HypalgebraError
        If the data or a structure cannot be read, or the unstructured matrix has no estimate.

    Examples
    --------
    >>> table = compare("docs/examples/dental_wide.csv", ["ar1", "compound"], adjust="sex", seed=1)
    >>> [(row.structure, round(row.loglik, 3)) for row in table]
    [('compound(4)', -213.316), ('ar1(4)', -219.331)]
    """
    groups = groups_of(groups, group)
    named = [structures] if isinstance(structures, str | Structure) else list(structures or ())
    limits.whole("the number of structures", len(named), 0, _MOST_STRUCTURES)
    asked = [question_of(make_request(each, None, (), "real", catalog), False) for each in named or _USUAL]
    if any(question.null is not question.null.core for question in asked):
        raise HypalgebraError("the structures of a comparison say nothing of samples or means")
    simulator = simulator_of(replications, seed, workers, scheduler, flag("progress", progress))
    choices = replace(
        choices_of(columns, long, values, missing, None),
        groups=groups,
        adjust=[effect_of(term) for term in names_in(adjust, "adjust")],
        dropouts=flag("dropouts", dropouts),
        returns=dropouts and not contrasts,
        with_rows=dropouts,
    )
    data = select(x, choices)
    if field_of(data, None) != "real":
        raise HypalgebraError("a comparison takes real data")
    effect = all_contrasts(len(data.columns)) if flag("contrasts", contrasts) else None
    question = max(asked, key=lambda each: len(each.catalog.structures))
    setting = Setting.of(question, data, effect)
    if setting.variables < 2:
        raise HypalgebraError("with one variable, or one contrast, there are no structures to compare")

    def test(null: Call, against: Call) -> Result:
        own_data = replace(data, notices=list(data.notices))
        return test_somehow(question._replace(null=null, against=against), own_data, effect, simulator)

    widest = setting.side(setting.unstructured, common=True).spelling.call
    sphericity = question._replace(null=Call("spherical", (setting.variables,)), against=widest)
    frame = test_once(sphericity, replace(data, notices=list(data.notices)), effect)
    trial = _Trial(setting, frame, test, simulator.replications, simulator.seed)
    return Comparison(trial.candidates([each.null for each in asked], are_named=bool(named)), trial)
