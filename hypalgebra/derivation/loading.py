"""Load a user's catalog, and try each entry at small sizes before it is trusted."""

import os
import pathlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import TypeAlias, cast

import numpy as np
import sympy

from ..errors import HypalgebraError, NothingToTestError, excerpt
from ..files import PathLike
from ..hypotheses import Sampling, Term, coordinates, estimates
from ..language import (
    BRIDGE,
    Call,
    Catalog,
    EdgeEntry,
    Spelling,
    StructureEntry,
    built_in,
    read_folder,
    spelling_of,
)
from .graph import Lattice, alternative_of
from .problems import Problem
from .steps import Application
from .symbolic import Item, Items, MatrixValue, Record, Value, formulas

# A loaded catalog, a folder or file, or several. None is the built-in catalog.
CatalogLike: TypeAlias = Catalog | PathLike | Sequence[PathLike] | None

# Tests whose paths use an edge with each action, as (null, alternative, field).
_TESTS: dict[str, list[tuple[str, str | None, str]]] = {
    "cut": [
        ("block_independent([1, 2, 3])", None, "real"),
        ("block_independent([3, 3, 5])", None, "real"),
        ("diagonal(4)", None, "real"),
        ("block_independent([2, 2])", None, "complex"),
    ],
    "pool": [
        ("block_spherical(2, 1)", None, "real"),
        ("block_spherical(3, 2)", None, "real"),
        ("block_spherical(2, 5)", None, "real"),
        ("block_spherical(4, 3)", None, "real"),
        ("block_spherical(3, 2)", None, "complex"),
        ("block_spherical(4, 2)", "block_compound(4, 2)", "real"),
        ("common(unstructured(3), 3)", None, "real"),
    ],
    "restrict": [("hermitian(3)", None, "real"), ("quaternion(2)", None, "real")],
    "means": [
        ("equal_means(common(unstructured(3), 3))", None, "real"),
        ("zero_mean(unstructured(2))", None, "complex"),
    ],
    "graph": [("antedependent(5, 2)", None, "real"), ("antedependent(4, 1)", None, "complex")],
    "any": [("constant_mean(compound(4))", "constant_mean(unstructured(4))", "real")],
    "scale": [("identity(3)", None, "real"), ("zero_mean(identity(2))", None, "complex")],
    "location": [("zero_mean(identity(3))", "identity(3)", "real")],
}
_SIZES = [3, 4, 2, 5, 6]
_LISTS = [(2, 3), (3, 1), (4, 4)]
_MOST_VARIED = 4  # parameters; any others keep their first value
_MOST_INSTANCES = 25
_MOST_VARIABLES = 60


def load_catalog(*folders: PathLike) -> Catalog:
    """The built-in catalog, with the entries of every TOML file under these folders.

    Each new structure is built at small sizes. Each new edge is compared with the general moment
    there, and again whenever it is used.

    Parameters
    ----------
    *folders : path
        Folders, or single files. An entry may use those of the folders before its own.

    Returns
    -------
    Catalog
        For the `catalog` argument of `derive` and others.

    Raises
    ------
    HypalgebraError
        If a file cannot be read, or an entry is wrong. The message names the file and the field.

    Examples
    --------
    >>> "twins" in load_catalog("docs/examples/catalog").structures
    True
    """
    catalog = built_in()
    for folder in folders:
        if not isinstance(folder, str | os.PathLike):
            raise HypalgebraError(f"a catalog is the path of a folder, not {excerpt(folder)}")
        before, catalog = catalog, read_folder(pathlib.Path(folder), catalog)
        for structure in catalog.structures.values():
            if structure.name not in before.structures:
                _try_structure(structure, catalog)
        for edge in catalog.edges.values():
            if edge.name not in before.edges:
                try_edge(edge, catalog)
    return catalog


def as_catalog(catalog: CatalogLike) -> Catalog:
    """Load it, unless it has been loaded."""
    if isinstance(catalog, Catalog):
        return catalog
    if catalog is None:
        return built_in()
    if isinstance(catalog, list | tuple):
        return load_catalog(*catalog)
    return load_catalog(cast(PathLike, catalog))


def _instances(entry: StructureEntry, catalog: Catalog) -> Iterator[Spelling]:
    """The structure at those small sizes where it can be built. It is an error if there are none."""
    choices: list[Sequence[int | tuple[int, ...]]] = []
    for place, kind in enumerate(entry.parameters.values()):
        values = _LISTS if kind == "sizes" else _SIZES
        choices.append(values if place < _MOST_VARIED else values[:1])
    failures = []
    found_one = False
    for arguments in sorted(product(*choices), key=_volume)[:_MOST_INSTANCES]:
        spelling = Spelling(Call(entry.name, arguments), catalog)
        try:
            is_small = spelling.dimension <= _MOST_VARIABLES
        except HypalgebraError as error:
            failures.append(f"at {spelling}: {error}")
            continue
        if is_small or not found_one:
            found_one = True
            yield spelling
    if not found_one:
        with entry.blaming("definition"):
            raise HypalgebraError(failures[0])


def _volume(arguments: Sequence[int | tuple[int, ...]]) -> int:
    return int(np.prod([np.sum(size) for size in arguments]))


def _try_structure(entry: StructureEntry, catalog: Catalog) -> None:
    """Build it, and see that the hypotheses of its path are nested."""
    for spelling in islice(_instances(entry, catalog), 3 if entry.path else 1):
        with entry.blaming("path"):
            _ = Problem(spelling).pairs


def try_edge(entry: EdgeEntry, catalog: Catalog) -> None:
    """Raise unless each of the entry's formulas is right in some small tests that use it."""
    # A later entry for the same step would hide this one.
    catalog = Catalog(catalog.structures, {**catalog.edges, "": entry}, catalog.sources)
    is_used = False
    for problem in _tests_of(entry, catalog):
        try:
            lattice = Lattice(problem)
        except NothingToTestError:
            continue
        design = lattice.problem.ample_design()
        for step in lattice.steps(lattice.cheapest):
            if step.entry is entry:
                is_used = True
                if len(design.sizes) == 1:
                    _try_statistic(step.applications[0], design.sampling())
                step.check(design)
    if not is_used:
        with entry.blaming("null" if entry.null else "valid"):
            raise HypalgebraError("the edge applies at no small size, so its formulas cannot be checked")


def _tests_of(entry: EdgeEntry, catalog: Catalog) -> Iterator[Problem]:
    if entry.null is None:
        for null, against, field in _TESTS[entry.action]:
            alternative = None if against is None else spelling_of(against, catalog)
            yield Problem(spelling_of(null, catalog), alternative, field=field)
        return
    problems = [
        _test_of_named(entry, null, catalog) for null in _instances(catalog.structures[entry.null], catalog)
    ]
    yield from problems
    constrained = [problem for problem in problems if _has_constraints(problem)]
    if not constrained:
        return
    first = constrained[0]
    spaces = [named.hypothesis.space for named in first.chain]
    if all(family.kind == 1 for space in spaces for family in space.families):
        yield replace(first, field="complex")
        if entry.action != BRIDGE:
            yield Problem(spelling_of(f"kron(spherical(2), {first.stated_null})", catalog))


def _test_of_named(entry: EdgeEntry, null: Spelling, catalog: Catalog) -> Problem:
    if entry.alternative is None:
        return Problem(null)
    with entry.blaming("alternative"):
        problem = Problem(null, null.with_call(alternative_of(entry, null.call, catalog)))
        _ = problem.pairs
    return problem


def _has_constraints(problem: Problem) -> bool:
    alternative, *_, null = problem.chain
    return null.hypothesis.parameters < alternative.hypothesis.parameters


def _try_statistic(application: Application, sampling: Sampling) -> None:
    """Compare the entry's statistic with the ratio of determinants, on a made-up matrix."""
    entry = application.entry
    order = len(application.wide[0].family.basis)
    rows = np.random.default_rng(7).standard_normal((3 * order + 1, order)) / np.sqrt(3 * order)
    wide, above = _components(application.wide, "A", rows, sampling)
    narrow, below = _components(application.narrow, "B", rows, sampling)

    values: dict[str, Value] = dict(application.values(sampling))
    lists = {"groups": wide, "alternative": wide, "blocks": narrow, "null": narrow}
    values |= {
        name: items for name, items in lists.items() if name in values and name not in application.arguments
    }
    values["A"] = _estimates(wide, "A", as_list=entry.action == BRIDGE)
    values["B"] = _estimates(narrow, "B", as_list=entry.null is not None)
    with entry.blaming("statistic"):
        found = formulas.evaluate(entry.formulas["statistic"], values, unroll=True)
        if application.anchor is not None and application.anchor.family.count > 1:
            return  # The formula is for one of the components, and the ratio for all.
        if not (found.is_Number and abs(found * below / above - 1) < 1e-6):
            raise HypalgebraError(
                f"on a trial matrix of order {order} it gives {sympy.N(found, 10)}, "
                f"but the likelihood ratio is {(above / below).evalf(10)}"
            )


def _components(
    terms: Sequence[Term], letter: str, rows: np.ndarray, sampling: Sampling
) -> tuple[Items, sympy.Expr]:
    """A record for each component, with its estimate under this letter; and ∏ |estimate|^(w/2)."""
    items = []
    product_of_all = sympy.S.One
    for term in terms:
        family, weight = term.family, term.weight(sampling)
        # Fitting a mean takes one row away, so that the two sides of a step on means differ.
        used_rows = rows if term.regressors.fitted == 0 else rows[1:]
        for matrix in estimates(family, coordinates(family, used_rows)):
            copies = len(matrix) // family.rank
            determinant = sympy.Float(np.linalg.det(matrix) ** (1 / copies))
            estimate: Value = determinant
            if family.rank > 1:
                estimate = MatrixValue(determinant, sympy.Float(np.trace(matrix) / copies))
            record = Record(p=family.rank, d=family.kind, before=0, n=term.freedom(sampling), N=weight)
            items.append(Item(Record({**record, letter: estimate}), times=family.sign))
            if term.known:
                determinant = sympy.exp(determinant - 1)
            product_of_all *= determinant ** (family.sign * sympy.Rational(weight, 2))
    return tuple(items), product_of_all


def _estimates(components: Items, letter: str, as_list: bool) -> Value:
    """The symbols for the estimates of all components, or for that of the first alone."""
    found = tuple(Item(cast(Record, component.value)[letter]) for component in components)
    if as_list:
        return found
    return found[0].value
