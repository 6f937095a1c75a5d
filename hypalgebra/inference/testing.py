"""`lr_test`: from data and a hypothesis to a result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, reduce
from itertools import combinations
from typing import Any

import numpy as np

from .. import limits
from ..derivation.derivation import Derivation, make_request
from ..derivation.user_catalog import as_catalog
from ..errors import HypalgebraError, choice, excerpt, listing
from ..structures.bases import helmert
from ..structures.building import FIELDS
from ..structures.structure import Structure
from .result import Result
from .selection import Choices, Data, names_in, select
from .statistic import Likelihood


class NothingToTestError(HypalgebraError):
    """An effect has too few contrasts for the hypotheses to differ."""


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
    data = select(x, choices)
    if data.is_complex and field not in (None, "complex"):
        raise HypalgebraError(f"the data are complex, so the field cannot be {excerpt(field)}")
    field = "complex" if data.is_complex else choice("field", field or "real", FIELDS)
    variables, remainder = divmod(data.samples.roots.shape[-1], FIELDS[field])
    if remainder:
        raise HypalgebraError(
            f"{field} data take {FIELDS[field]} columns for each variable, but there are {len(data.columns)}"
        )
    catalog = None if catalog is None else as_catalog(catalog)
    hypotheses = tuple(
        map(_Key, (null, against, *([via] if isinstance(via, str | Structure) else via or ())))
    )

    def run(effect: str | None, matrix: np.ndarray | None) -> Result:
        order = variables if matrix is None else matrix.shape[1]
        names = tuple(data.columns) if matrix is None else ()
        ranks = set(data.samples.ranks)
        layout = len(data.samples.sizes), ranks.pop() if len(ranks) == 1 else None
        try:
            derivation = _derivation(hypotheses, order, names, *layout, bool(modified), field, catalog)
        except HypalgebraError as error:
            if matrix is None:
                raise
            kind = NothingToTestError if order == 1 and "coincide" in str(error) else type(error)
            raise kind(f"{error} (the test is on {order} contrast(s) of {variables} columns)") from None
        return _result(
            derivation, data, effect, None if matrix is None else np.kron(np.eye(FIELDS[field]), matrix)
        )

    if within is None:
        if contrasts and variables < 2:
            raise HypalgebraError("contrasts need at least two columns")
        return run("contrasts", helmert(variables)[:, 1:]) if contrasts else run(None, None)
    results, skipped = [], []
    for effect, matrix in _effects(within, variables):
        try:
            results.append(run(effect, matrix))
        except NothingToTestError as error:
            skipped.append((effect, error))
    if not results:
        raise skipped[0][1]
    for result in results:
        result.notices += [
            f"the effect {effect} has one contrast, so the hypotheses coincide" for effect, _ in skipped
        ]
    return results


class _Key:
    """A hypothesis as a key of the cache: by its spelling, to which the default path belongs."""

    def __init__(self, given: Any) -> None:
        self.given = given
        # Text that names a file may mean something else by the next call.
        from_text = given is None or (isinstance(given, str) and "'" not in given and '"' not in given)
        self._key = (
            given
            if from_text
            else (given._call, given._catalog)
            if isinstance(given, Structure)
            else self._parsed()
        )

    def _parsed(self) -> Any:
        try:
            return Structure(self.given)._call, self.given
        except (HypalgebraError, TypeError):
            return object()

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Key) and self._key == other._key


@lru_cache(maxsize=8)
def _derivation(
    hypotheses: tuple[_Key, ...],
    variables: int,
    columns: tuple[str, ...],
    samples: int,
    rank: int | None,
    modified: bool,
    field: str,
    catalog: Any,
) -> Derivation:
    def fitted(structure: Structure) -> Structure:
        structure = structure._subs(
            {name: samples for name, kind in structure._symbols.items() if kind == "samples"}
        )
        structure = structure._sized(variables, columns)
        if structure.dimension != variables:
            used = f" ({listing(columns)}); choose them with --columns" if columns else ""
            raise HypalgebraError(
                f"{structure!r} has {structure.dimension} variables, but the data have {variables}{used}"
            )
        if (stated := structure._hypothesis().samples) not in (None, samples):
            hint = "; name the groups with --group" if samples == 1 else ""
            raise HypalgebraError(
                f"{structure!r} is about {stated} samples, but the data have {samples}{hint}"
            )
        return structure

    null, against, *via = (key.given for key in hypotheses)
    request = make_request(null, against, via, field, catalog).changed(fitted)
    if samples > 1 and request.null._hypothesis().samples is None:
        request = make_request(
            request.null._wrapped("common", samples), request.against, request.via, field, catalog
        )
    return Derivation(request, modified, False, rank)


def _effects(within: Any, variables: int) -> Iterator[tuple[str, np.ndarray]]:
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
    if (cells := math.prod(levels.values())) != variables:
        raise HypalgebraError(
            f"the within-subject factors make {cells} cells, but the data have {variables} columns"
        )
    for size in range(1, len(levels) + 1):
        for chosen in combinations(levels, size):
            parts = (helmert(n)[:, 1:] if name in chosen else helmert(n)[:, :1] for name, n in levels.items())
            yield ":".join(chosen), reduce(np.kron, parts)


def _result(derivation: Derivation, data: Data, effect: str | None, contrasts: np.ndarray | None) -> Result:
    path = derivation._path
    design = path.design(data.samples.sizes, data.samples.ranks, data.groups)
    if (path.null.means.blocks != 1 or path.null.means.shared) and (
        data.removed or np.isnan(data.samples.means).any()
    ):
        need = (
            "cannot be combined with adjusting for other effects"
            if data.removed
            else "needs the sample means"
        )
        raise HypalgebraError(f"a hypothesis on the means {need}")
    samples = data.samples if contrasts is None else data.samples.transformed(contrasts)

    def singular(sample: int | None, directions: np.ndarray) -> Exception:
        return _singular(data, sample, directions if contrasts is None else contrasts @ directions)

    w = Likelihood(samples, design.modified).w(path.whole.wide, path.whole.narrow, singular)
    return Result(derivation, design, data, samples, float(w), effect)


def _singular(data: Data, sample: int | None, directions: np.ndarray) -> HypalgebraError:
    chosen = slice(None) if sample is None else slice(sample, sample + 1)
    spread = np.sqrt((data.samples.roots[chosen] ** 2).sum(axis=(0, 1)))
    noise = data.samples.noise[chosen].sum(axis=0)
    shares = np.abs(directions) * np.maximum(spread, 1e9 * noise + 1e-150)[:, None]
    involved = (shares > 1e-4 * shares.max(axis=0)).any(axis=1)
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
        fault = f"the columns {listing(names)} are collinear"
    return HypalgebraError(
        f"the sample covariance matrix is singular: {fault}{where}{after}; leave a column out with --columns"
    )
