"""Choose the variables, groups and effects from a table, and drop incomplete rows."""

import csv
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import limits
from ..errors import HypalgebraError, excerpt, listing
from .reading.cells import is_word
from .reading.sources import DataFile, as_table, is_frame, labels_of
from .reading.table import Column, Table, codes, folded
from .reshaping import widened
from .samples import Covariance, Sample, Samples, from_covariance, from_rows

# Whole numbers under these names label rows: the first as a word of the name, the second as all of it.
_IDENTIFYING_WORDS = frozenset({"id", "pid", "uid", "subj"})
_IDENTIFIER = re.compile(
    r"(index|subject|participant|patient|case|row|rownames|obs|observation|nr|no)([ _.]?(no|nr|number))?\.?"
    r"|(subject|participant|patient|case)id|unnamed: \d+"
)


@dataclass(frozen=True)
class Choices:
    columns: Sequence[Any] = ()
    groups: Any = None
    adjust: Sequence[Any] = ()
    long: Sequence[Any] = ()


@dataclass
class Data:
    samples: Samples
    columns: list[str]
    groups: list[str] = field(default_factory=list)
    is_complex: bool = False
    removed: list[str] = field(default_factory=list)  # the effects, beyond the mean
    dropped: int = 0
    notices: list[str] = field(default_factory=list)
    factors: dict[str, int] = field(default_factory=dict)  # of long data, slowest first


def names_in(given: Any, what: str) -> list[Any]:
    """A list of names, or one text with commas between them."""
    if isinstance(given, str):
        return [
            name.strip()
            for name in next(csv.reader([" ".join(given.splitlines())], skipinitialspace=True), [])
        ]
    if isinstance(given, set | frozenset) and what != "adjust":
        raise HypalgebraError(f"{what} has an order, so give a list and not a set")
    try:
        return [] if given is None else list(given)
    except TypeError:
        raise HypalgebraError(f"{what} must be a list of column names, not {excerpt(given)}") from None


def select(source: Any, choices: Choices) -> Data:
    """From one table, or from a list or mapping with a table or a `Covariance` for each sample."""
    parts = _parts(source)
    if parts is None:
        return _from_table(source, choices)
    if choices.groups is not None and len(parts) > 1:
        raise HypalgebraError("give either a list of samples or groups, not both")
    limits.whole("the number of samples", len(parts), 1, limits.GROUPS)
    found: list[Data] = []
    for name, part in parts.items():
        try:
            read = _from_covariance if isinstance(part, Covariance) else _from_table
            data = read(part, choices)
            if found and data.columns != found[0].columns and _has_names(data) and _has_names(found[0]):
                extra = [name for name in data.columns if folded(name) not in map(folded, found[0].columns)]
                data = read(part, replace(choices, columns=found[0].columns))
                data.notices += [f"left out, since the first sample lacks them: {listing(extra)}"] * bool(
                    extra
                )
            found.append(data)
        except HypalgebraError as error:
            raise HypalgebraError(f"sample {name}: {error}" if len(parts) > 1 else str(error)) from None
    if len(found) == 1:
        return found[0]
    if len({(len(data.columns), data.is_complex) for data in found}) > 1:
        raise HypalgebraError(
            "the samples must have the same variables, "
            f"but they have {listing(len(d.columns) for d in found)}"
        )
    samples = [
        Sample(s.sizes[0], s.ranks[0], s.roots[0] * s.unit, s.means[0] * s.unit, s.noise[0] * s.unit)
        for s in (data.samples for data in found)
    ]
    notices = list(dict.fromkeys(notice for data in found for notice in data.notices))
    dropped = sum(data.dropped for data in found)
    return replace(
        found[0], samples=Samples.of(samples), groups=list(parts), dropped=dropped, notices=notices
    )


def _has_names(data: Data) -> bool:
    return not data.columns[0].startswith("column ")


def _parts(source: Any) -> dict[str, Any] | None:
    def is_sample(part: Any) -> bool:
        nested = (
            isinstance(part, list | tuple)
            and len(part) > 0
            and isinstance(part[0], list | tuple | np.ndarray)
        )
        is_file = isinstance(part, DataFile | os.PathLike) or (isinstance(part, str) and is_word(part))
        return (
            nested
            or is_file
            or isinstance(part, Covariance)
            or is_frame(part)
            or getattr(part, "ndim", 0) == 2
        )

    if isinstance(source, Covariance):
        return {"1": source}
    if isinstance(source, list | tuple) and source and all(hasattr(part, "to_frame") for part in source):
        source = [part.to_numpy()[:, None] for part in source]  # Each series is a sample of one variable.
    if isinstance(source, Mapping) and source and all(map(is_sample, source.values())):
        return {str(name): part for name, part in source.items()}
    if getattr(source, "ndim", 0) == 3 or (
        isinstance(source, list | tuple) and source and all(map(is_sample, source))
    ):
        return {str(number): part for number, part in enumerate(source, 1)}
    return None


def _from_covariance(given: Covariance, choices: Choices) -> Data:
    if choices.adjust or choices.long or choices.groups is not None:
        raise HypalgebraError("adjust, long and groups need the data themselves, not a covariance matrix")
    sample = from_covariance(given, "the covariance matrix")
    is_complex = np.iscomplexobj(np.asarray(given.matrix))
    names = getattr(
        given.matrix, "columns", [f"column {n}" for n in range(1, len(np.asarray(given.matrix)) + 1)]
    )
    table = Table([Column(str(name), np.array([place])) for place, name in enumerate(names)])
    chosen = _chosen(table, choices.columns) or table.columns
    places = [int(c.numbers[0]) + part * len(table.columns) for part in range(1 + is_complex) for c in chosen]
    sample = sample._replace(
        root=sample.root[:, places], mean=sample.mean[places], noise=sample.noise[places]
    )
    return Data(Samples.of([sample]), [column.name for column in chosen], is_complex=is_complex)


def _effect(term: Any) -> tuple[str, bool]:
    """The name of a column to adjust for, and whether it was given as factor(name)."""
    match = re.fullmatch(r"factor\((.+)\)", str(term))
    return (match[1], True) if match else (str(term), False)


def _own_column(source: Any, groups: Any) -> Any:
    """The name of the frame's column, if the labels are that. Labels with another index are refused."""
    if not is_frame(source) or not hasattr(groups, "equals"):
        return groups
    if hasattr(source, "index") and hasattr(groups, "index") and not source.index.equals(groups.index):
        raise HypalgebraError(
            "the groups and the data have different indexes; align them, or give groups.to_numpy()"
        )
    name = getattr(groups, "name", None)
    return (
        str(name) if name in list(source.columns) and groups.to_list() == source[name].to_list() else groups
    )


def _from_table(source: Any, choices: Choices) -> Data:
    choices = replace(choices, groups=_own_column(source, choices.groups))
    named_group = isinstance(choices.groups, str | int)
    effects = [_effect(term) for term in choices.adjust]
    roles = [name for name, _ in effects] + ([str(choices.groups)] if named_group else [])
    table = as_table(source, [*roles, *map(str, choices.long)])
    if not len(table):
        raise HypalgebraError("the data have no rows")
    group = table.column(choices.groups) if named_group else None
    if choices.groups is not None and not named_group:
        group = Column("groups", np.full(len(table), np.nan), labels_of(choices.groups, len(table)))
    others = [table.column(name) for name, _ in effects] + ([group] if group else [])
    if choices.long:
        table, others = widened(table, choices.long, others)
        group = others[-1] if group else None
    variables = _chosen(table, choices.columns) or default_variables(table, others)
    if clash := next((column for column in variables if any(column is other for other in others)), None):
        raise HypalgebraError(f"column {clash.name!r} cannot be both a variable and a group or effect")
    limits.whole("the number of variables", len(variables), 1, limits.VARIABLES)
    rows = np.array([table.numbers(column) for column in variables]).T
    is_complex = np.iscomplexobj(rows)
    rows = np.hstack([rows.real, rows.imag]) if is_complex else rows
    cells, covariates, removed = _design(table, list(zip(others, effects, strict=False)))
    membership, labels = codes(group.texts()) if group else (None, [])
    complete = ~np.isnan(rows).any(axis=1)
    if others:
        complete &= ~np.isnan(covariates).any(axis=1)
        complete &= (True if cells is None else cells >= 0) & (
            True if membership is None else membership >= 0
        )
    dropped = len(complete) - int(complete.sum())
    if dropped:
        unit = "subject" if choices.long else "row"
        gaps = np.isnan(rows).sum(axis=0)
        where = f", most of them in {variables[gaps.argmax() % len(variables)].name!r}" * bool(gaps.any())
        table.notices.append(f"dropped {dropped} of {len(complete)} {unit}s for missing values{where}")
    if membership is None:
        members: list[Any] = [complete if dropped else slice(None)]
    else:
        members = _members(np.where(complete, membership, -1), labels, table.notices)
    if not complete.any():
        raise HypalgebraError(f"no row is left: {table.notices[-1]}; choose other columns with --columns")
    epsilon = np.array([column.epsilon for column in variables] * (1 + is_complex))
    samples = [
        from_rows(rows[m], epsilon, None if cells is None else cells[m], covariates[m]) for m in members
    ]
    names = [column.name for column in variables]
    return Data(
        Samples.of(samples),
        names,
        labels,
        is_complex,
        removed,
        dropped,
        table.notices,
        {} if choices.columns else table.factors,
    )


def _members(membership: np.ndarray, labels: list[str], notices: list[str]) -> list[np.ndarray]:
    if len(labels) < 2:
        raise HypalgebraError(
            f"the group column names {listing(map(repr, labels)) or 'no group'}; a test needs two or more"
        )
    limits.whole("the number of groups", len(labels), 2, limits.GROUPS)
    order = np.argsort(membership, kind="stable")
    members = np.split(order, np.searchsorted(membership[order], range(len(labels))))[1:]
    if empty := next((label for label, rows in zip(labels, members, strict=True) if not len(rows)), None):
        raise HypalgebraError(f"too few rows: every row of group {empty!r} has a missing value")
    if len({re.sub(r"\.0+$", "", folded(label)) for label in labels}) < len(labels):
        notices.append("some groups differ only in letter case, spacing or a final .0, and were kept apart")
    return members


def _chosen(table: Table, names: Sequence[Any]) -> list[Column]:
    columns = [table.column(name) for name in names]
    if len(set(map(id, columns))) < len(columns):
        raise HypalgebraError(f"a column is named twice in {listing(names)}")
    return columns


def default_variables(table: Table, others: Sequence[Column], counters: bool = True) -> list[Column]:
    """The numeric columns that have no other role and do not number the rows."""
    free = [column for column in table.columns if not any(column is other for other in others)]
    if table.curated:
        return free
    reasons: dict[str, list[str]] = {}
    variables = []
    for column in free:
        if not column.is_numeric or column.categorical:
            reason = "not numeric" if column.words or column.categorical else "empty"
        else:
            reason = "row labels" if _numbers_rows(column, column is table.columns[0], counters) else ""
        if not reason:
            variables.append(column)
        elif reason != "empty" or not column.unnamed:
            reasons.setdefault(reason, []).append(repr(column.name))
    table.notices += [f"left out as {reason}: {listing(names)}" for reason, names in reasons.items()]
    if not variables:
        raise HypalgebraError(
            f"no column is left to test ({'; '.join(table.notices)}); name them with --columns"
        )
    return variables


def _numbers_rows(column: Column, first: bool, counters: bool) -> bool:
    values = column.numbers[~np.isnan(column.numbers)]
    if np.iscomplexobj(values) or not np.isfinite(values).all() or (values % 1).any():
        return False
    words = {word.casefold() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", column.name)}
    if (column.unnamed and first) or words & _IDENTIFYING_WORDS or _IDENTIFIER.fullmatch(folded(column.name)):
        return True
    return counters and len(values) >= 5 and bool((np.diff(values) == 1).all())


def _design(
    table: Table, effects: Sequence[tuple[Column, tuple[str, bool]]]
) -> tuple[Any, np.ndarray, list[str]]:
    """The cell of each row among the crossed factors, the covariates, and both in words."""
    factors = [
        column for column, (_, forced) in effects if forced or column.categorical or not column.is_numeric
    ]
    slopes = [column for column, _ in effects if not any(column is factor for factor in factors)]
    cells, removed = None, []
    if factors:
        combined = zip(*(factor.texts() for factor in factors), strict=True)
        cells, _ = codes([None if None in levels else levels for levels in combined])
        removed.append(f"the mean of each level of {' × '.join(factor.name for factor in factors)}")
    covariates = np.array([table.numbers(column) for column in slopes]).reshape(len(slopes), len(table)).T
    if np.iscomplexobj(covariates):
        raise HypalgebraError("a covariate must be real")
    for column in slopes:
        removed.append(f"the linear effect of {column.name}")
        levels = np.unique(column.numbers[~np.isnan(column.numbers)])
        if 2 < len(levels) <= 12 and not (levels % 1).any():
            table.notices.append(
                f"took {column.name!r} as a number; if it codes groups, adjust for factor({column.name})"
            )
    return cells, covariates, removed
