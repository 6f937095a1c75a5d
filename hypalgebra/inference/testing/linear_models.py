"""`manova`: an exact test of each term of a linear model, under any structure that has a closed form."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import limits
from ...data import (
    INTERCEPT,
    Contrasts,
    Data,
    MissingCodes,
    Names,
    TableSource,
    Where,
    linear_model,
    read_formula,
)
from ...derivation import CatalogLike, Problem, problem_of
from ...display import Printed
from ...errors import HypalgebraError, argument_name
from ...language import NO_EFFECT, Call, Spelling, StructureLike
from ...notices import Kind, notice, worded
from ..procedures import Procedure, count_variables
from ..results import Backend, DataFrame, Outcome, Result, outcome_of, results_frame
from .arguments import choices_of, field_of
from .contrasts import Within, within_effects


class Manova(list[Result], Printed):
    """What `manova` found: a list with a `Result` for each term. `print` lays it out as one table.

    Attributes
    ----------
    formula : str
    type : int
        That of the sums of squares.

    Examples
    --------
    >>> table = manova("docs/examples/iris.csv", "species")
    >>> [(row.effect, row.df) for row in table]
    [('intercept', 4), ('species', 8)]
    """

    def __init__(self, results: list[Result], formula: str, type: int) -> None:
        super().__init__(results)
        self.formula = formula
        self.type = type

    __str__ = Printed.__str__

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


def manova(
    x: TableSource,
    formula: str,
    structure: StructureLike = "unstructured",
    *,
    columns: Names | None = None,
    within: Within | None = None,
    type: int = 2,
    long: Names | None = None,
    values: Names | None = None,
    where: Where | None = None,
    missing: MissingCodes | None = None,
    field: str | None = None,
    catalog: CatalogLike = None,
) -> Manova:
    """Test each term of a linear model for the means, with Wilks' Λ and its exact p-value.

    With E the residual sums of squares of the whole model and H those of a term, Wilks' Λ is the determinant
    of the structure's fit to E over that of its fit to E + H.

    Parameters
    ----------
    x : data frame, path or DataFile
        The data, with a row for each subject. Rows with a missing value are dropped.
    formula : str
        The right-hand side of a formula of R, such as "a*b + x". Words are factors, and "factor(x)" makes
        one of numbers. It may hold no other function, and is never run.
    structure : Structure or str
        That of the covariance matrix, under both hypotheses. With `within` it is that of each effect's
        contrasts, so leave its size out.
    columns, long, values, where, missing, field, catalog
        As for `lr_test`.
    within : dict or str, optional
        Within-subject factors, as for `lr_test`. Each term is then tested on each subject's mean, and on the
        contrasts of each within-subject effect. "phase" is the intercept on those of phase, and "group:phase"
        the term group.
    type : {2, 3}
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
    kind = limits.whole(argument_name("type"), type, 2, 3)
    parsed = read_formula(formula)
    stated = problem_of(structure, catalog=catalog).stated_null
    if stated.call is not stated.call.core:
        raise HypalgebraError(
            "the structure of a linear model says nothing of samples or means; the formula does"
        )
    data, terms = linear_model(
        x, choices_of(columns, missing, field, long=long, values=values, where=where), parsed, kind
    )
    field = field_of(data, field)

    outcomes: list[Outcome] = []
    refusals: dict[str, HypalgebraError] = {}
    for contrasts in _contrasts(within, data, field):
        own = replace(data, contrasts=contrasts)
        try:
            outcomes += [_test_term(stated, field, own, term, rows) for term, rows in terms.items()]
        except HypalgebraError as error:
            refusals[contrasts.name if contrasts and contrasts.name else "the subjects' means"] = error
    if not outcomes:
        no_term = HypalgebraError(f"no term has a test: {'; '.join(worded(data.notices))}")
        raise next(iter(refusals.values()), no_term)
    if len({outcome.effect for outcome in outcomes}) < len(outcomes):
        raise HypalgebraError("a within-subject factor has the name of a term of the formula; rename one")
    notices = [
        notice(Kind.TERMS_REFUSED, effect=name, refusal=str(error)) for name, error in refusals.items()
    ]
    return Manova([Result(outcome.with_notices(notices)) for outcome in outcomes], parsed.text, kind)


def _contrasts(within: Within | None, data: Data, field: str) -> Iterator[Contrasts | None]:
    """The contrasts of each effect. None is the columns themselves, and no name the subject's mean."""
    variables = count_variables(data, field)
    if within is None:
        yield None
        return
    effects = list(within_effects(within, variables, data.levels))
    yield Contrasts("", np.full((variables, 1), variables**-0.5))
    yield from effects


def _test_term(structure: Spelling, field: str, data: Data, term: str, rows: np.ndarray) -> Outcome:
    """`rows` have the squares H of the term."""
    names = [term]
    if data.contrasts is not None:
        if data.contrasts.matrix.shape[1] == 1 and not _exists_for_one_variable(structure):
            structure = structure.with_call(Call("unstructured", (1,)))  # One variance has no structure.
        if data.contrasts.name:
            names = [data.contrasts.name] if term == INTERCEPT else [term, data.contrasts.name]
    problem = Problem(
        structure.with_call(Call(NO_EFFECT, (structure.call, len(rows)))), structure, field=field
    )
    data = replace(data, samples=replace(data.samples, effect=rows))
    return outcome_of(Procedure.for_data(problem, data), data)._replace(effect=":".join(names))


def _exists_for_one_variable(structure: Spelling) -> bool:
    """Whether the structure has an order 1, as identity does and antedependence does not."""
    try:
        structure.bound_to(variables=1, samples=1, columns=(), by_names=False)
    except HypalgebraError:
        return False
    return True
