"""Simulate the W of a test, and of each of its steps, under a random member of the null hypothesis.

The law of W is the same for every member. Unlike the identity matrix, a random one puts that to the test.
"""

from typing import NamedTuple

import numpy as np

from ... import limits
from ...derivation import Path
from ...errors import HypalgebraError
from ...hypotheses import Design, Hypothesis, generic_member, is_number, unit_member
from ..fit import Terms, sides_of, statistic
from ..simulation import Population, batch_sizes, draw, draw_rows, entries_of
from ..simulator import Simulator

_MOST_ROW_ENTRIES = 20_000  # A larger data set is drawn without its rows, to save time.
_MOST_ENTRIES = limits.MATRIX_ENTRIES // 4  # A fit makes a few copies of the data.
_MOST_STEPS = 40  # Each takes two more fits, so a long path is followed only so far.


class Draws(NamedTuple):
    """Simulated values of W."""

    whole: np.ndarray  # replications
    steps: np.ndarray  # the first steps × replications; no steps if the path has only one


class _Experiment(NamedTuple):
    """All that a worker needs."""

    population: Population
    design: Design
    with_rows: bool
    elliptical: bool
    tests: list[tuple[Terms, Terms]]

    def batch(self, size: int, random: np.random.Generator) -> np.ndarray:
        """W: tests × replications."""
        if self.with_rows:
            samples = draw_rows(self.population, self.design, size, random, self.elliptical)
        else:
            samples = draw(self.population, self.design, size, random)
        fits = (
            [side.fit(samples, self.design.modified, quick=True) for side in sides] for sides in self.tests
        )
        return np.array([statistic(wide, narrow) for wide, narrow in fits])


def draw_under_null(path: Path, design: Design, elliptical: bool, simulator: Simulator) -> Draws:
    """The whole test and its steps are computed from the same data, each by its own two fits."""
    random = np.random.default_rng(simulator.seed)
    population = _random_population(path.problem.null, random)
    if elliptical and any(run.known for run in path.problem.null.each_run):
        raise HypalgebraError("the law of a test of a known matrix holds for normal data only")
    entries = int(design.total_size) * population.variables * (1 + len(design.later))
    with_rows = (elliptical or entries <= _MOST_ROW_ENTRIES) and is_number(*design.sizes)
    if elliptical and not with_rows:
        raise HypalgebraError("elliptical data need whole numbers of rows")
    if not with_rows:
        entries = entries_of(design, population.variables)
    limits.whole("the number of entries in a simulated data set", entries, 1, _MOST_ENTRIES)

    tests = [path.whole]
    if len(path.steps) > 1:
        tests += path.steps[:_MOST_STEPS]
    experiment = _Experiment(population, design, with_rows, elliptical, [sides_of(test) for test in tests])
    w = np.hstack(simulator.run(experiment.batch, batch_sizes(simulator.replications, entries)))
    return Draws(whole=w[0], steps=w[1:])


def _random_population(null: Hypothesis, random: np.random.Generator) -> Population:
    """Covariance matrices and means that satisfy the null hypothesis, and nothing narrower."""
    if null.runs:
        each = [_random_population(run, random) for run in null.runs]
        return Population(
            np.concatenate([run.roots for run in each]),
            np.concatenate([run.means for run in each]),
            null.means.parts,
        )
    order, samples = null.space.dimension, null.samples or 1
    distinct_matrices = 1 if null.common else samples
    matrices = [
        unit_member(null.space) / null.means.parts if null.known else generic_member(null.space, random)
        for _ in range(distinct_matrices)
    ]
    roots = np.array([np.linalg.cholesky(matrix).T for matrix in matrices])

    distinct_means = 1 if null.means.shared else samples
    basis = null.means.basis(order)
    means = random.standard_normal((distinct_means, basis.shape[1])) @ basis.T
    # A mean far larger than a variable's spread would cost that variable its digits.
    variances = np.einsum("ij,ij->j", roots[0], roots[0])
    means = means * np.sqrt(variances.min()) + null.means.known_vector(order)
    roots, means = np.broadcast_to(roots, (samples, order, order)), np.broadcast_to(means, (samples, order))
    if null.given != 0:
        roots, means = _with_given(null, roots, means, random)
    effect = np.zeros((null.means.effect, null.order)) if null.means.effect != 0 else None
    return Population(roots, means, null.means.parts, effect=effect)


def _with_given(
    null: Hypothesis, roots: np.ndarray, means: np.ndarray, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Given variables with means and variances of their own in each sample, on which the others depend."""
    samples, order = means.shape
    parts = null.means.parts
    is_given = np.tile(np.arange(null.order // parts) >= order // parts, parts)
    own, given = np.flatnonzero(~is_given), np.flatnonzero(is_given)
    slopes = random.standard_normal((1 if null.common else samples, null.given, order // parts))
    mixing = np.tile(np.eye(null.order), (samples, 1, 1))
    mixing[:, given[:, None], own] = np.kron(np.eye(parts), slopes)

    apart_roots = np.zeros_like(mixing)
    apart_roots[:, own[:, None], own] = roots
    apart_roots[:, given, given] = random.uniform(1, 2, (samples, 1))
    apart_means = random.standard_normal((samples, null.order))
    apart_means[:, own] = means
    return apart_roots @ mixing, np.einsum("gi,gij->gj", apart_means, mixing)
