"""Simulate the W of a test, and of each of its steps, under a random member of the null hypothesis.

The law of W is the same for every member. Unlike the identity matrix, a random one puts that to the test.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import limits
from ...data import Samples
from ...derivation import Step
from ...errors import HypalgebraError
from ...hypotheses import Hypothesis, generic_member, is_number, unit_member
from ..fitting import LikelihoodRatio
from ..procedures import Procedure
from ..simulation import Experiment, Population, Simulator, draw, draw_rows, entries_of

_MOST_ROW_ENTRIES = 20_000  # A larger data set is drawn without its rows, to save time.
_MOST_ENTRIES = limits.MATRIX_ENTRIES // 4  # A fit makes a few copies of the data.
_MOST_STEPS = 40  # Each takes two more fits, so a long path is followed only so far.


class Draws(NamedTuple):
    """Simulated values of W."""

    whole: np.ndarray  # replications
    steps: np.ndarray  # the first steps × replications; no steps if the path has only one


def draw_under_null(
    procedure: Procedure, steps: Sequence[Step], elliptical: bool, simulator: Simulator
) -> Draws:
    """The whole test and its steps are computed from the same data, each by its own two fits."""
    null, design = procedure.problem.null, procedure.design
    (random,) = np.random.default_rng(simulator.seed).spawn(1)  # apart from the streams of the replications
    population = _random_population(null, random)
    if elliptical and any(run.known for run in null.each_run):
        raise HypalgebraError("the law of a test of a known matrix holds for normal data only")
    entries = int(design.total_size) * population.variables * (1 + len(design.later))
    drawing = partial(draw_rows, population, design, elliptical=elliptical)
    if elliptical and not is_number(*design.sizes):
        raise HypalgebraError("elliptical data need whole numbers of rows")
    if not elliptical and (entries > _MOST_ROW_ENTRIES or not is_number(*design.sizes)):
        entries, drawing = entries_of(design, population.variables), partial(draw, population, design)
    limits.whole("the number of entries in a simulated data set", entries, 1, _MOST_ENTRIES)

    ratios = [procedure.ratio, *map(procedure.ratio_of, steps[:_MOST_STEPS] if len(steps) > 1 else ())]
    w = simulator.figures(Experiment(partial(_statistics, ratios, drawing), entries)).T
    return Draws(whole=w[0], steps=w[1:])


def _statistics(
    ratios: Sequence[LikelihoodRatio],
    drawing: Callable[[int, np.random.Generator], Samples],
    count: int,
    random: np.random.Generator,
) -> np.ndarray:
    """W: replications × ratios."""
    samples = drawing(count, random)
    return np.column_stack([ratio.w(samples, quick=True) for ratio in ratios])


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
