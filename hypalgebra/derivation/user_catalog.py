"""Load a user's catalog, and try each entry before it is trusted."""

import os
from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path as FilePath
from typing import Any

import numpy as np
import sympy

from ..errors import HypalgebraError, excerpt
from ..hypotheses.spaces.projection import coordinates, estimates
from ..language.catalog import Catalog, EdgeEntry, StructureEntry, blaming, built_in, read_folder
from ..language.grammar import Call
from ..language.structure import Structure
from . import identities
from .edges import Edge
from .path import Path
from .request import Request
from .sampling import Block, Design
from .symbolic import formulas
from .symbolic.formulas import Estimate, Item

# Tests whose paths use an edge with each action, as (null, alternative, field).
_TRIALS: dict[str, list[tuple[str, str | None, str]]] = {
    "cut": [
        ("block_independent([1, 2, 3])", None, "real"),
        ("block_independent([3, 3, 5])", None, "real"),
        ("diagonal(4)", None, "real"),
        ("block_independent([2, 2])", None, "complex"),
    ],
    "pool": [
        *((f"block_spherical({k}, {p})", None, "real") for k, p in ((2, 1), (3, 2), (2, 5), (4, 3))),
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
}


def load_catalog(*folders: Any) -> Catalog:
    """The built-in catalog, with the entries of every TOML file under these folders.

    Each new structure is built at small sizes. Each new edge is compared with the general moment
    there, and again whenever it is used.

    >>> "sphericity" in load_catalog().edges
    True
    """
    catalog = built_in()
    for folder in folders:
        if not isinstance(folder, str | os.PathLike):
            raise HypalgebraError(f"a catalog is the path of a folder, not {excerpt(folder)}")
        before, catalog = catalog, read_folder(FilePath(folder), catalog)
        for entry in catalog.structures.values():
            if entry.name not in before.structures:
                _try_structure(entry, catalog)
        for edge in catalog.edges.values():
            if edge.name not in before.edges:
                try_edge(edge, catalog)
    return catalog


def as_catalog(catalog: Any) -> Catalog:
    if isinstance(catalog, Catalog):
        return catalog
    return load_catalog(
        *(catalog if isinstance(catalog, list | tuple) else [] if catalog is None else [catalog])
    )


def _instances(entry: StructureEntry, catalog: Catalog) -> Iterator[Structure]:
    """The structure at those small sizes where it can be built. It is an error if there are none."""
    sizes = [
        [(2, 3), (3, 1), (4, 4)] if kind == "sizes" else [3, 4, 2, 5, 6] for kind in entry.parameters.values()
    ]
    failures, built = [], 0
    for arguments in islice(sorted(product(*sizes[:4], *(s[:1] for s in sizes[4:])), key=_volume), 25):
        structure = Structure(Call(entry.name, arguments), catalog)  # type: ignore[arg-type]
        try:
            small = structure.dimension <= 60
        except HypalgebraError as error:
            failures.append(f"at {structure}: {error}")
            continue
        if small or not built:
            built += 1
            yield structure
    if not built:
        with blaming(entry.file, f"structure {entry.name!r}", "definition"):
            raise HypalgebraError(failures[0])


def _volume(arguments: tuple[Any, ...]) -> int:
    return int(np.prod([np.sum(size) for size in arguments]))


def _try_structure(entry: StructureEntry, catalog: Catalog) -> None:
    for structure in islice(_instances(entry, catalog), 3 if entry.path else 1):
        with blaming(entry.file, f"structure {entry.name!r}", "path"):
            Request(structure, None, (), "real").waypoints  # noqa: B018 (it checks the nesting)


def try_edge(entry: EdgeEntry, catalog: Catalog) -> None:
    # A later entry for the same step would hide this one.
    catalog = Catalog(catalog.structures, {**catalog.edges, "": entry}, catalog.sources)
    trials: list[tuple[Any, Any, str]] = list(_TRIALS.get(entry.action, []))
    if entry.null:
        structures = list(_instances(catalog.structures[entry.null], catalog))
        trials = [(structure, None, "real") for structure in structures if _has_constraints(structure)]
        if trials and all(component.kind == 1 for component in trials[0][0].components):
            trials += [(trials[0][0], None, "complex"), (f"kron(spherical(2), {trials[0][0]})", None, "real")]
    used = False
    for null, against, field in trials:
        path = Path(
            Request(Structure(null, catalog), against and Structure(against, catalog), (), field),
            False,
            False,
            1,
        )
        for edge in path.edges:
            if edge.entry is entry:
                used = True
                _try_statistic(edge, path.ample())
                identities.check_edge(edge, path.sampling, path.ample())
    if not used:
        with blaming(entry.file, f"edge {entry.name!r}", "null"):
            raise HypalgebraError("the edge applies at no small size, so its formulas cannot be checked")


def _has_constraints(structure: Structure) -> bool:
    return 2 * structure.parameters < structure.dimension * (structure.dimension + 1)


def _try_statistic(edge: Edge, design: Design) -> None:
    """Compare the entry's statistic with the ratio of determinants, on a made-up matrix."""
    if len(design.sizes) > 1:
        return
    entry, use, sampling = edge.entry, edge.applications[0], design.sampling()
    order = len(use.wide[0].family.basis)
    rows = np.random.default_rng(7).standard_normal((3 * order + 1, order)) / np.sqrt(3 * order)

    def singles(blocks: tuple[Block, ...], letter: str) -> list[Item]:
        items = []
        for block in blocks:
            family, before = block.family, 0
            seen = rows if block.fitted == 0 else rows[1:]
            for matrix in estimates(family, coordinates(family, seen)):
                copies = len(matrix) // family.rank
                size, trace = (
                    sympy.Float(x) for x in (np.linalg.det(matrix) ** (1 / copies), np.trace(matrix) / copies)
                )
                record = {"p": family.rank, "d": family.kind, "before": before, "determinant": size}
                record |= {"n": block.freedom(sampling), "N": block.weight(sampling)}
                items.append(
                    Item(
                        record | {letter: size if family.rank == 1 else Estimate(size, trace)},
                        (),
                        family.sign,
                    )
                )
        return items

    wide, narrow = singles(use.wide, "A"), singles(use.narrow, "B")
    results = [Item(item.value["B"]) for item in narrow]
    values = edge.values(use, sampling) | {"A": wide[0].value["A"]}
    values["B"] = results if entry.null else results[0].value
    lists = {"blocks": narrow, "null": narrow, "groups": wide, "alternative": wide}
    values |= {name: items for name, items in lists.items() if name in values}
    expected = sympy.Mul(
        *(
            item.value["determinant"] ** (side * item.times * sympy.Rational(item.value["N"], 2))
            for side, items in ((1, wide), (-1, narrow))
            for item in items
        )
    )
    anchor = edge.anchor(use)
    with blaming(entry.file, f"edge {entry.name!r}", "statistic"):
        found = formulas.evaluate(entry.formulas["statistic"], values, unroll=True)
        if anchor and anchor.family.count > 1:
            return
        if not (found.is_Number and abs(found / expected - 1) < 1e-6):
            raise HypalgebraError(
                f"on a trial matrix of order {order} it gives {sympy.N(found, 10)}, "
                f"but the likelihood ratio is {expected.evalf(10)}"
            )
