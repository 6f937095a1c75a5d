"""`lr_test`: from data and a hypothesis to a result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any

import numpy as np

from .. import limits
from ..data import Choices, Data, folded, names_in, select
from ..derivation import Derivation, derived, make_request, path_of
from ..errors import HypalgebraError, NothingToTestError, argument, choice, excerpt, flag, listing
from ..hypotheses import helmert
from ..language import FIELDS, Call
from .fit import Fit, statistic
from .result import Result


def lr_test(
    x: Any,
    null: Any,
    against: Any = None,
    groups: Any = None,
    *,
    columns: Any = None,
    adjust: Any = None,
    contrasts: bool = False,
    within: Any = None,
    long: Any = None,
    via: Sequence[Any] = (),
    modified: bool = False,
    field: str | None = None,
    catalog: Any = None,
) -> Any:
    """Test a covariance structure on data, with an exact p-value. It returns a `Result`.

    `x` is an array, a data frame, a file, a `Covariance`, or a list of samples. A size left out of a
    structure is taken from the data. `groups` is a column's name, or a label for each row. `adjust`
    names factors and covariates to remove. `contrasts` tests orthonormal contrasts of the columns, as
    Mauchly's test does. `within`, such as {"phase": 3, "hour": 5} with the last factor changing
    fastest, gives a list with one result for each effect. `long` names the subject, level and value
    columns of long data.

    >>> r = lr_test("docs/examples/frets.csv", "block_compound(2, 2)")
    >>> round(r.w, 10), r.df, round(r.pvalue, 8)
    (1.2640213261, 4, 0.70391746)
    """
    choices = Choices(
        names_in(columns, "columns"), groups, names_in(adjust, "adjust"), names_in(long, "long")
    )
    contrasts, modified = flag("contrasts", contrasts), flag("modified", modified)
    data = select(x, choices)
    if data.is_complex and field not in (None, "complex"):
        raise HypalgebraError(f"the data are complex, so the field cannot be {excerpt(field)}")
    field = "complex" if data.is_complex else choice("field", field or "real", FIELDS)
    variables, remainder = divmod(data.samples.roots.shape[-1], FIELDS[field])
    if remainder:
        raise HypalgebraError(
            f"{field} data take {FIELDS[field]} columns for each variable, but there are {len(data.columns)}"
        )
    request = make_request(null, against, via, field, catalog)
    # The cache goes by spelling, to which the default path belongs.
    calls = tuple(s.call if s else None for s in (request.null, request.against, *request.via))

    def run(effect: str | None, matrix: np.ndarray | None) -> Result:
        order = variables if matrix is None else matrix.shape[1]
        names = tuple(data.columns) if matrix is None else ()
        ranks = set(data.samples.ranks)
        layout = len(data.samples.sizes), ranks.pop() if len(ranks) == 1 else None
        try:
            derivation = _derivation(calls, order, names, *layout, modified, field, request.catalog)
        except HypalgebraError as error:
            if matrix is None:
                raise
            scope = f"the test is on {order} contrast(s) of {variables} columns"
            raise type(error)(f"{error} ({scope})") from None
        return _result(
            derivation, data, effect, None if matrix is None else np.kron(np.eye(FIELDS[field]), matrix)
        )

    if within is None:
        if contrasts and variables < 2:
            raise HypalgebraError("contrasts need at least two columns")
        return run("contrasts", helmert(variables)[:, 1:]) if contrasts else run(None, None)
    results, skipped = [], []
    for effect, matrix in _effects(within, variables, data.factors):
        try:
            results.append(run(effect, matrix))
        except NothingToTestError as error:
            skipped.append((effect, error))
    if not results:
        raise skipped[0][1]
    for result in results:
        result.notices += [
            f"for the effect {effect} the hypotheses coincide, so it has no test" for effect, _ in skipped
        ]
    return results


@lru_cache(maxsize=8)
def _derivation(
    calls: tuple[Call | None, ...],
    variables: int,
    columns: tuple[str, ...],
    samples: int,
    rank: int | None,
    modified: bool,
    field: str,
    catalog: Any,
) -> Derivation:
    null, against, *stops = calls
    assert null is not None
    via = [stop for stop in stops if stop is not None]
    request = make_request(null, against, via, field, catalog).fitted_to(variables, samples, columns)
    return derived(request, modified, False, rank)


def _effects(within: Any, variables: int, factors: Mapping[str, int]) -> Iterator[tuple[str, np.ndarray]]:
    """The orthonormal contrasts of each main effect and interaction."""
    if isinstance(within, str):
        pairs = [part.partition("=") for part in within.split(",")]
        within = {name.strip(): int(n) if n.strip().isdecimal() and len(n) < 9 else n for name, _, n in pairs}
    if not isinstance(within, Mapping) or not within:
        raise HypalgebraError(
            "within takes factors with their numbers of levels, such as phase=3,hour=5, "
            f"not {excerpt(within)}"
        )
    levels = {
        str(name): limits.whole(f"the levels of {name!r}, as in {name}=3,", n, 2, limits.VARIABLES)
        for name, n in within.items()
    }
    if len(factors) > 1:
        # Long data have their own order of the factors.
        if {folded(name): n for name, n in levels.items()} != {
            folded(name): n for name, n in factors.items()
        }:
            stated = ",".join(f"{name}={count}" for name, count in factors.items())
            raise HypalgebraError(f"the long data have the within-subject factors {stated}")
        levels = dict(factors)
    if (cells := math.prod(levels.values())) != variables:
        raise HypalgebraError(
            f"the within-subject factors make {cells} cells, but the data have {variables} columns"
        )
    for size in range(1, len(levels) + 1):
        for chosen in combinations(levels, size):
            parts = (helmert(n)[:, 1:] if name in chosen else helmert(n)[:, :1] for name, n in levels.items())
            yield ":".join(chosen), reduce(np.kron, parts)


def _result(derivation: Derivation, data: Data, effect: str | None, contrasts: np.ndarray | None) -> Result:
    path = path_of(derivation)
    try:
        design = path.design(data.samples.sizes, data.samples.ranks, data.groups)
    except HypalgebraError as error:
        causes = [notice for notice in data.notices if notice.startswith(("dropped", "some groups"))]
        causes += [f"the adjustment takes {sum(data.samples.ranks)} degrees of freedom"] * bool(data.removed)
        raise HypalgebraError(str(error) + "".join(f" ({cause})" for cause in causes)) from None
    if not path.problem.null.means.free and (data.removed or np.isnan(data.samples.means).any()):
        need = (
            "cannot be combined with adjusting for other effects"
            if data.removed
            else "needs the sample means"
        )
        raise HypalgebraError(f"a hypothesis on the means {need}")
    samples = data.samples if contrasts is None else data.samples.transformed(contrasts)

    def singular(sample: int | None, directions: np.ndarray, nearly: bool) -> None:
        fault = _fault(data, sample, directions if contrasts is None else contrasts @ directions, nearly)
        if not nearly:
            raise HypalgebraError(
                f"the sample covariance matrix is singular: {fault}; "
                f"leave a column out with {argument('columns')}"
            )
        data.notices.append(f"{fault}; if one was computed from the others, this p-value means nothing")

    alternative = Fit(path.problem.alternative, samples, design.modified)
    null = Fit(path.problem.null, samples, design.modified)
    alternative.check_rank(singular)
    null.check_rank(
        singular, real_too=False
    )  # A real null estimate is regular wherever the alternative's is.
    w = statistic(alternative, null)
    return Result(derivation, design, data, samples, float(w), effect)


def _fault(data: Data, sample: int | None, directions: np.ndarray, nearly: bool) -> str:
    chosen = slice(None) if sample is None else slice(sample, sample + 1)
    spread = np.sqrt((data.samples.roots[chosen] ** 2).sum(axis=(0, 1)))
    assert data.samples.noise is not None
    noise = data.samples.noise[chosen].sum(axis=0)
    shares = np.abs(directions) * np.maximum(spread, 1e9 * noise + 1e-150)[:, None]
    involved = (shares > (1e-2 if nearly else 1e-4) * shares.max(axis=0)).any(axis=1)
    names = [
        repr(name)
        for name in dict.fromkeys(data.columns[n % len(data.columns)] for n in np.flatnonzero(involved))
    ]
    where = "" if sample is None else f" in group {data.groups[sample]!r}"
    after = f", once {' and '.join(data.removed)} is removed" if data.removed else ""
    if (spread <= 64 * noise)[involved].all():
        fault = (
            f"column {names[0]} is constant"
            if len(names) == 1
            else f"the columns {listing(names)} are constant"
        )
    else:
        fault = f"the columns {listing(names)} are {'nearly ' * nearly}collinear"
    return fault + where + after
