"""Simulate the W of a test, and of each of its steps, under a random member of the null hypothesis.

The law of W is the same for every member. Unlike the identity matrix, a random one puts that to the test.
"""

from typing import NamedTuple

import numpy as np

from ... import limits
from ...derivation import Path
from ...display import progress_bar
from ...hypotheses import Design, Hypothesis, generic_member
from ..fit import step_statistic
from ..simulation import Population, batch_sizes, draw_rows, draw_wishart, wishart_entries

_MOST_ROW_ENTRIES = 20_000  # A larger data set is drawn without its rows, to save time.
_MOST_ENTRIES = limits.MATRIX_ENTRIES // 4  # A fit makes a few copies of the data.
_MOST_STEPS = 40  # Each takes two more fits, so a long path is followed only so far.


class Draws(NamedTuple):
    """Simulated values of W."""

    whole: np.ndarray  # replications
    steps: np.ndarray  # the first steps × replications; no steps if the path has only one


def draw_under_null(
    path: Path, design: Design, replications: int, seed: int, elliptical: bool, progress: bool
) -> Draws:
    """The whole test and its steps are computed from the same data, each by its own two fits."""
    random = np.random.default_rng(seed)
    population = _random_population(path.problem.null, len(design.sizes), random)
    entries = design.total_size * population.variables
    with_rows = elliptical or entries <= _MOST_ROW_ENTRIES
    if not with_rows:
        entries = wishart_entries(design, population.variables)
    limits.whole("the number of entries in a simulated data set", entries, 1, _MOST_ENTRIES)

    tests = [path.whole]
    if len(path.steps) > 1:
        tests += path.steps[:_MOST_STEPS]
    batches = []
    with progress_bar("simulating", replications, progress) as advance:
        for size in batch_sizes(replications, entries):
            if with_rows:
                samples = draw_rows(population, design, size, random, elliptical)
            else:
                samples = draw_wishart(population, design, size, random)
            batches.append([step_statistic(test, samples, design.modified, quick=True) for test in tests])
            advance(size)
    w = np.hstack(batches)
    return Draws(whole=w[0], steps=w[1:])


def _random_population(null: Hypothesis, samples: int, random: np.random.Generator) -> Population:
    """Covariance matrices and means that satisfy the null hypothesis, and nothing narrower."""
    order = null.space.dimension
    distinct_matrices = 1 if null.common else samples
    matrices = [generic_member(null.space, random) for _ in range(distinct_matrices)]
    roots = np.array([np.linalg.cholesky(matrix).T for matrix in matrices])

    distinct_means = 1 if null.means.shared else samples
    basis = null.means.basis(order)
    means = random.standard_normal((distinct_means, basis.shape[1])) @ basis.T
    # A mean far larger than a variable's spread would cost that variable its digits.
    variances = np.einsum("ij,ij->j", roots[0], roots[0])
    means *= np.sqrt(variances.min())
    return Population(
        np.broadcast_to(roots, (samples, order, order)), np.broadcast_to(means, (samples, order))
    )
