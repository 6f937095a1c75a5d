"""Reference values, independent computations and generated structures."""

import csv
import os
import shutil
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import strategies as st

import hypalgebra as ha

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "docs" / "examples"
LARGE = "hyper_block([8, 10, 11, 9, 10], [8, 7, 8, 9, 9])"


def reference(name):
    with (ROOT / "tests" / "reference" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def tail_cases():
    """The rows of the reference tails, by test and sample sizes."""
    cases = {}
    for row in reference("tails"):
        cases.setdefault(
            (row["null"], row["against"] or None, tuple(map(int, row["sizes"].split()))), []
        ).append(row)
    return [pytest.param(*case, rows, id=f"{case[0][:32]}-{case[2][0]}") for case, rows in cases.items()]


def program(*names):
    """The path of a program. Where it is missing a test skips, but never in CI."""
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


def close(expected, *, rel=None, abs=0):
    """`pytest.approx` without its default absolute tolerance, under which any tiny value passes."""
    if rel is None and not abs:
        rel = 1e-6
    return pytest.approx(expected, rel=rel, abs=abs)  # noqa: TID251


def relative_error(found, expected):
    with mpmath.workdps(120):
        return abs(mpmath.mpmathify(found) / mpmath.mpmathify(expected) - 1)


def value(formula, **numbers):
    """A sympy formula as a number, by sympy alone."""
    values = {
        s: sympy.sympify(numbers[s.name]) for s in formula.free_symbols if s.is_Symbol and s.name in numbers
    }
    return formula.subs(values).doit().evalf(30)


def with_lists(formula, lists, **numbers):
    """The same for a formula in lists of length m. Each `doit` brings out further entries of them."""
    numbers["m"] = len(next(iter(lists.values())))
    formula = formula.subs(
        {s: numbers[s.name] for s in formula.free_symbols if s.is_Symbol and s.name in numbers}
    )
    entries = {
        entry.base[place]: size
        for entry in formula.atoms(sympy.Indexed)
        for place, size in enumerate(lists[str(entry.base)], 1)
    }
    while formula.has(sympy.Indexed):
        formula = formula.doit().subs(entries)
    return formula.doit().evalf(30)


def projected(matrices, covariance):
    """The least-squares projection on a span."""
    basis = np.array([np.ravel(matrix) for matrix in matrices], float).T
    return (basis @ np.linalg.lstsq(basis, covariance.ravel())[0]).reshape(covariance.shape)


def generators(structure):
    matrix = ha.Structure(structure).matrix()
    return [np.array(matrix.diff(symbol), float) for symbol in sorted(matrix.free_symbols, key=str)]


def direct_w(x, null, alternative=None):
    """w from projections of the sample covariance on two spans."""
    covariance = np.atleast_2d(np.cov(x, rowvar=False, bias=True))
    wide = covariance if alternative is None else projected(alternative, covariance)
    return len(x) / 2 * (np.linalg.slogdet(projected(null, covariance))[1] - np.linalg.slogdet(wide)[1])


_size = st.integers(2, 4)
_scalar = st.builds(
    "{}({})".format, st.sampled_from(["spherical", "diagonal", "compound", "circular"]), _size
)
_simple = st.one_of(
    _scalar,
    st.builds("unstructured({})".format, st.integers(1, 3)),
    st.sampled_from(
        ["nested(2, 2)", "hermitian(2)", "block_scalar([2, 1])", "hyper_block([2, 1], [2, 2])", "circular(5)"]
    ),
)
structures = st.one_of(
    st.builds("bdiag({}, {})".format, _simple, _simple),
    st.builds("kron({}, {})".format, _scalar, _simple),
    st.builds("kron(unstructured(2), {})".format, _scalar),
    _scalar,
)
