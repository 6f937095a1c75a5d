"""`manova`: each row tests L·B·M = 0, for a term L of a linear model and contrasts M of the columns."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import SupportsIndex, TypeAlias, cast, overload

import numpy as np

from ... import limits
from ...data import (
    INTERCEPT,
    Choices,
    Contrasts,
    Data,
    Formula,
    LinearModel,
    MissingCodes,
    Names,
    TableSource,
    Where,
    folded,
    planned_name,
    planned_notice,
    read_formula,
)
from ...derivation import CatalogLike, Problem, problem_of
from ...display import Printed
from ...errors import HypalgebraError, argument, argument_name, excerpt, flag, listing
from ...language import NO_EFFECT, Call, Spelling, StructureLike
from ...notices import Kind, notice, worded
from ..fitting import Fit
from ..procedures import Procedure, bound, count_variables
from ..results import Backend, DataFrame, Outcome, Result, frame_of_columns, outcome_of, results_frame
from ..simulation import Simulator
from .arguments import REPLICATION_LIMITS, REPLICATIONS, choices_of, field_of, for_iteration
from .contrasts import Layout, Within
from .estimates import Estimates, estimates_of

# The weights of one contrast for each of some factors: {"diet": [1, -1, 0]}, or "diet=1,-1,0".
Planned: TypeAlias = Mapping[str, Sequence[float]] | str | Sequence[str]

_TYPES = {"II": 2, "III": 3, "2": 2, "3": 3}


class Manova(list[Result], Printed):
    """What `manova` found: a list with a `Result` for each term. `print` lays it out as one table.

    The name of an effect is an index too, as in `table["diet:day"]`.

    Attributes
    ----------
    formula : str
    type : int
        That of the sums of squares.
    estimates : DataFrame
        The fitted mean of each cell of the factors and each column, with its standard error.

    Examples
    --------
    >>> table = manova("docs/examples/iris.csv", "species")
    >>> [(row.effect, row.df) for row in table]
    [('intercept', 4), ('species', 8)]
    """

    def __init__(self, results: list[Result], formula: str, type: int, study: "_Study") -> None:
        super().__init__(results)
        self.formula = formula
        self.type = type
        self._study = study

    __str__ = Printed.__str__

    @overload
    def __getitem__(self, key: SupportsIndex | str) -> Result: ...
    @overload
    def __getitem__(self, key: slice) -> list[Result]: ...
    def __getitem__(self, key: SupportsIndex | str | slice) -> Result | list[Result]:
        if not isinstance(key, str):
            return super().__getitem__(key)
        for row in self:
            if sorted(str(row.effect).split(":")) == sorted(key.split(":")):
                return row
        raise KeyError(f"there is no effect {key!r}, only {listing(row.effect for row in self)}")

    @property
    def estimates(self) -> DataFrame:
        """A frame of the factors, `column`, `mean` and `stderr`. Covariates are at their means."""
        levels, columns, means, errors = self._study.estimates
        own: dict[str, list[str] | np.ndarray] = {
            "column": columns * len(means),
            "mean": means.ravel(),
            "stderr": errors.ravel(),
        }
        factors = {name + "_" * (name in own): np.repeat(each, len(columns)) for name, each in levels.items()}
        kinds = dict.fromkeys([*factors, "column"], str) | dict.fromkeys(["mean", "stderr"], float)
        return frame_of_columns({**factors, **own}, kinds, "pandas")

    def to_frame(self, backend: Backend = "pandas") -> DataFrame:
        """The table as a data frame, with a row for each term.

        Parameters
        ----------
        backend : {"pandas", "polars"}

        Returns
        -------
        DataFrame
            With the columns of `Result.to_frame`. The term is in `effect`, and Wilks' Λ in `wilks`.

        Examples
        --------
        >>> manova("docs/examples/iris.csv", "species").to_frame()["effect"].tolist()
        ['intercept', 'species']
        """
        return results_frame(self, backend)


def fitted_means(table: Manova) -> Estimates:
    """What the picture of a table shows."""
    return table._study.estimates


def manova(
    x: TableSource,
    formula: str,
    structure: StructureLike = "unstructured",
    *,
    columns: Names | None = None,
    within: Within | None = None,
    type: int | str = 2,
    planned: Planned | None = None,
    long: Names | None = None,
    values: Names | None = None,
    where: Where | None = None,
    missing: MissingCodes | None = None,
    dropouts: bool = False,
    simulate: bool = False,
    replications: int = REPLICATIONS,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    field: str | None = None,
    catalog: CatalogLike = None,
) -> Manova:
    """Test each term of a linear model for the means, under any covariance structure.

    With E the residual sums of squares of the whole model and H those of a term, Wilks' Λ is the determinant
    of the structure's fit to E over that of its fit to E + H. A row is exact where the rows are complete
    and its estimates have a closed form. Any other is fitted by iteration to all values, and simulated.

    Parameters
    ----------
    x : data frame, path or DataFile
        The data, with a row for each subject. Rows with a missing value are dropped.
    formula : str
        A formula of R, such as "a*b + x" or "cbind(u, v) ~ a". Words are factors, and "factor(x)" makes one
        of numbers. It may hold no other function, and is never run.
    structure : Structure or str
        That of the columns, under both hypotheses. With `within`, "spherical" is about each effect's
        contrasts, which gives the univariate F tests; so is a structure that states their number as its size.
    dropouts, simulate, replications, seed, workers, scheduler, progress
        As for `lr_test`. With `within` or `dropouts`, a row that needs a simulation gets one, with a notice.
    columns, long, values, where, missing, field, catalog
        As for `lr_test`.
    within : dict or str, optional
        Within-subject factors, as for `lr_test`. Each term is then tested on each subject's mean, and on the
        contrasts of each within-subject effect. "phase" is the intercept on those of phase, and "group:phase"
        the term group.
    planned : dict or str, optional
        A contrast for each of some factors, as in {"diet": [1, -1, 0]}, which gets rows of its own. The
        weights add up to 0, and a notice says which level has which.
    type : {2, 3, "II", "III"}
        Type 2 adjusts a term for all that do not contain it. Type 3 adjusts it for all others, with factors
        coded to sum to zero.

    Returns
    -------
    Manova
        A list of results, each with `effect` and `wilks`. Their notices tell of any test that cannot be made.

    Raises
    ------
    HypalgebraError
        As `lr_test` does; if the formula cannot be read; and for type 3, if a cell is empty or a column
        aliased.

    References
    ----------
    Fox and Weisberg, An R Companion to Applied Regression.

    Examples
    --------
    >>> table = manova("docs/examples/obrien_kaiser.csv", "treatment*gender", within="phase=3,hour=5")
    >>> row = table[5]
    >>> row.effect, round(row.wilks, 6), round(row.pvalue, 6)
    ('treatment:phase', 0.317735, 0.028305)
    """
    kind = limits.whole(argument_name("type"), _TYPES.get(str(type).upper(), type), 2, 3)
    parsed, weights = read_formula(formula), _weights_in(planned)
    stated = problem_of(structure, catalog=catalog).stated_null
    if stated.call is not stated.call.core or stated.call.has_own_variances:
        raise HypalgebraError(
            "the structure of a linear model says nothing of samples or means; the formula does"
        )
    simulator = Simulator.of(replications, seed, workers, scheduler, progress, REPLICATION_LIMITS)
    choices = choices_of(columns, missing, field, long=long, values=values, dropouts=dropouts, where=where)
    model = LinearModel(x, for_iteration(_with_outcomes(choices, parsed), on_contrasts=False), parsed, kind)
    may_simulate = flag("simulate", simulate) or dropouts or within is not None
    study = _Study(
        model, stated, field_of(model.data, field), within is not None, simulator if may_simulate else None
    )

    outcomes: list[Outcome] = []
    refusals: dict[str, HypalgebraError] = {}
    for contrasts in list(study.contrasts(within, weights)):
        try:
            outcomes += [study.test(term, contrasts) for term in model.hypotheses]
        except HypalgebraError as error:
            refusals[contrasts.name if contrasts and contrasts.name else "the subjects' means"] = error
    if not outcomes:
        no_term = HypalgebraError(f"no term has a test: {'; '.join(worded(model.data.notices))}")
        raise next(iter(refusals.values()), no_term)
    if len({outcome.effect for outcome in outcomes}) < len(outcomes):
        raise HypalgebraError("a within-subject factor has the name of a term of the formula; rename one")
    notices = [
        notice(Kind.TERMS_REFUSED, effect=name, refusal=str(error)) for name, error in refusals.items()
    ]
    if any(outcome.simulation for outcome in outcomes):
        notices += simulator.notices + [notice(Kind.ROWS_SIMULATED)] * (not simulate)
    return Manova([Result(outcome.with_notices(notices)) for outcome in outcomes], parsed.text, kind, study)


@dataclass
class _Study:
    """What the rows of one table share."""

    model: LinearModel
    structure: Spelling
    field: str
    has_within: bool
    simulator: Simulator | None

    @property
    def _variables(self) -> int:
        return count_variables(self.model.data, self.field)

    def contrasts(
        self, within: Within | None, planned: Mapping[str, list[float]]
    ) -> Iterator[Contrasts | None]:
        """Each M. None is the columns themselves, and no name the subject's mean."""
        layout = None if within is None else Layout.of(within, self._variables, self.model.data)
        if layout is None:
            yield None
        else:
            yield Contrasts("", layout.matrix({}))
            yield from layout.effects()
        factors = {folded(name): name for name in (layout.levels if layout else ())}
        for name, weights in planned.items():
            if layout is None or folded(name) not in factors:
                self.model.plan(name, weights)
                continue
            factor, data = factors[folded(name)], self.model.data
            numbered = [f"level {place + 1}" for place in range(layout.levels[factor])]
            levels = list(dict.fromkeys(data.levels.get(factor, numbered)))
            data.notices.append(planned_notice(factor, levels, weights))
            unit = np.array(weights)[:, None] / math.hypot(*weights)
            yield Contrasts(planned_name(factor, weights), layout.matrix({factor: unit}))

    @cached_property
    def _is_of_contrasts(self) -> bool:
        """Whether the structure is about each effect's contrasts, or is the same thing said of those."""
        name, is_complete = self.structure.call.name, self.model.data.samples.is_complete
        with suppress(HypalgebraError):
            if not self.structure.open_sizes and self.structure.dimension != self._variables:
                return True
        is_open = bool(self.structure.open_sizes)
        return is_open and (name == "spherical" or (name == "unstructured" and is_complete))

    def test(self, term: str, contrasts: Contrasts | None) -> Outcome:
        """Where no simulation can serve, the structure describes the contrasts, as a notice then says."""
        try:
            return self._test(term, contrasts, self._is_of_contrasts)
        except HypalgebraError:
            can_simulate = self.field == "real" and self._variables <= limits.ITERATED_VARIABLES
            if can_simulate or contrasts is None or self._is_of_contrasts:
                raise
        return self._test(term, contrasts, is_of_contrasts=True)

    def _test(self, term: str, contrasts: Contrasts | None, is_of_contrasts: bool) -> Outcome:
        hypothesis = self.model.hypotheses[term]
        structure, data, names = self.structure, self.model.data_for(hypothesis), [term]
        arguments: list[int | tuple[tuple[float, ...], ...]] = [hypothesis.directions.shape[1]]
        notices = []
        if contrasts is not None and is_of_contrasts:
            structure, data = _on_contrasts(structure, data, contrasts)
        elif contrasts is not None:
            arguments.append(_in_small_numbers(contrasts.matrix))
            notices = [notice(Kind.STRUCTURE_OF_COLUMNS)] * (structure.call.name != "unstructured")
        if contrasts is not None and contrasts.name:
            names = [contrasts.name] if term == INTERCEPT else [term, contrasts.name]
        null = structure.with_call(Call(NO_EFFECT, (structure.call, *arguments)))
        advice = f"\nWith {argument('simulate', True)} it is fitted by iteration, and its law is simulated."
        problem = Problem(null, structure, field=self.field)
        procedure = Procedure.for_data(problem, data, self.simulator is not None, advice)
        return (
            outcome_of(procedure, data, self.simulator)._replace(effect=":".join(names)).with_notices(notices)
        )

    @cached_property
    def estimates(self) -> Estimates:
        """A structure of the contrasts leaves the variances of the columns free."""
        data = self.model.data
        if self.has_within and self._is_of_contrasts:
            root = data.samples.roots[0]
            return estimates_of(self.model, root.T @ root / data.sizes[0], is_known=False)
        columns = bound(Problem(self.structure, self.structure, field=self.field), data).null
        return estimates_of(self.model, Fit(columns, data.samples).matrices()[0], columns.known)


def _on_contrasts(structure: Spelling, data: Data, contrasts: Contrasts) -> tuple[Spelling, Data]:
    if not data.samples.is_complete:
        raise HypalgebraError(
            f"{structure.call.title} would describe the contrasts, whose test fails if dropping out depends "
            "on earlier values; give a structure of the columns, such as compound"
        )
    if contrasts.matrix.shape[1] == 1 and not _exists_for_one_variable(structure):
        structure = structure.with_call(Call("unstructured", (1,)))  # One variance has no structure.
    return structure, replace(data, contrasts=contrasts)


def _exists_for_one_variable(structure: Spelling) -> bool:
    """Whether the structure has an order 1, as identity does and antedependence does not."""
    try:
        structure.bound_to(variables=1, samples=1, columns=(), by_names=False)
    except HypalgebraError:
        return False
    return True


def _in_small_numbers(contrasts: np.ndarray) -> tuple[tuple[float, ...], ...]:
    """Each column over its least entry, so that Helmert's are whole numbers in the name of the hypothesis."""
    sizes = np.abs(contrasts)
    scaled = contrasts / np.where(sizes > 0, sizes, np.inf).min(axis=0)
    return tuple(map(tuple, (scaled.round(11) + 0.0).tolist()))


def _with_outcomes(choices: Choices, formula: Formula) -> Choices:
    """With the left-hand side of the formula for the columns. In long data it names the values."""
    if not formula.outcomes:
        return choices
    named = choices.values or choices.long[-1:] or choices.columns
    if named and [folded(str(name)) for name in named] != list(map(folded, formula.outcomes)):
        raise HypalgebraError(
            f"the formula has the outcomes {listing(formula.outcomes)}, and not {listing(named)}"
        )
    return choices if named else replace(choices, columns=formula.outcomes)


def _weights_in(planned: Planned | None) -> dict[str, list[float]]:
    usage = f"{argument_name('planned')} takes a factor with weights that add up to 0, as in diet=1,-1,0"
    try:
        if not isinstance(planned, Mapping):
            texts = [planned] if isinstance(planned, str) else planned or ()
            pairs = [(text.rpartition("=")[0].strip(), text.rpartition("=")[2].split(",")) for text in texts]
        else:
            pairs = cast(list[tuple[str, list[str]]], list(planned.items()))
        weights = {str(name): list(map(float, own)) for name, own in pairs}
    except (TypeError, ValueError, AttributeError):
        raise HypalgebraError(f"{usage}, not {excerpt(planned)}") from None
    if len(weights) < len(pairs):
        raise HypalgebraError(f"{argument_name('planned')} takes one contrast for each factor")
    for own in weights.values():
        if not abs(sum(own)) < 1e-9 * math.hypot(*own) < math.inf:
            raise HypalgebraError(f"{usage}, not {excerpt(own)}")
    return weights
