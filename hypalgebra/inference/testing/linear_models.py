"""`manova`: an exact test of each term of a linear model, under any structure that has a closed form."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ... import limits
from ...data import INTERCEPT, Data, MissingCodes, Names, TableSource, linear_model, read_formula
from ...derivation import CatalogLike, make_request
from ...display import Printed
from ...errors import HypalgebraError
from ...language import NO_EFFECT, Call, StructureLike
from ...notices import worded
from ..frames import Backend, DataFrame
from ..options import argument_name
from ..result import Result, results_frame
from .contrasts import Effect, Within, within_effects
from .questions import Question, choices_of, count_variables, field_of, question_of, test_once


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
    columns, long, values, missing, field, catalog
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
    question = question_of(make_request(structure, None, (), "real", catalog), modified=False)
    if question.null is not question.null.core:
        raise HypalgebraError(
            "the structure of a linear model says nothing of samples or means; the formula does"
        )
    data, effects = linear_model(x, choices_of(columns, long, values, missing, field), parsed, kind)
    question = question._replace(field=field_of(data, field))

    results: list[Result] = []
    refusals: dict[str, HypalgebraError] = {}
    for contrasts in _contrasts(within, data, question.field):
        try:
            results += [_test_term(question, data, name, rows, contrasts) for name, rows in effects.items()]
        except HypalgebraError as error:
            refusals[contrasts.name if contrasts and contrasts.name else "the subjects' means"] = error
    if not results:
        raise next(
            iter(refusals.values()), HypalgebraError(f"no term has a test: {'; '.join(worded(data.notices))}")
        )
    if len({result.effect for result in results}) < len(results):
        raise HypalgebraError("a within-subject factor has the name of a term of the formula; rename one")
    for result in results:
        result.notices += [f"there is no test on {name}: {error}" for name, error in refusals.items()]
    return Manova(results, parsed.text, kind)


def _contrasts(within: Within | None, data: Data, field: str) -> Iterator[Effect | None]:
    """None stands for the columns themselves, and the effect with no name for each subject's mean."""
    variables = count_variables(data, field)
    if within is None:
        yield None
        return
    effects = list(within_effects(within, variables, data.levels))
    yield Effect("", np.full((variables, 1), variables**-0.5))
    yield from effects


def _test_term(
    question: Question, data: Data, term: str, rows: np.ndarray, contrasts: Effect | None
) -> Result:
    """`rows` have the squares H of the term."""
    structure = question.null
    if contrasts is not None and contrasts.contrasts.shape[1] == 1 and not _is_of_any_order(question):
        structure = Call("unstructured", (1,))  # One variance has no structure.
    asked = question._replace(null=Call(NO_EFFECT, (structure, len(rows))), against=structure)
    result = test_once(
        asked,
        replace(data, samples=replace(data.samples, effect=rows), notices=list(data.notices)),
        contrasts,
    )
    names = [term] if contrasts is None or not contrasts.name else [term, contrasts.name]
    result.effect = ":".join(names[1:] if term == INTERCEPT and len(names) > 1 else names)
    return result


def _is_of_any_order(question: Question) -> bool:
    """Whether the structure exists for one variable, as identity does and antedependence does not."""
    try:
        make_request(question.null, None, (), question.field, question.catalog).fitted_to(1, 1)
    except HypalgebraError:
        return False
    return True
