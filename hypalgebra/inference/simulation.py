"""Draw the statistic under given covariance matrices and means."""

from dataclasses import dataclass

import numpy as np

from ..data import Samples, triangle
from ..hypotheses import Design, Hypothesis
from .fit import Fit, statistic

_BATCH_ENTRIES = 1 << 17  # Small enough for the processor's cache.


@dataclass(frozen=True, eq=False)
class Population:
    """For each sample, a square root R of Σ = RᵀR, and the mean."""

    roots: np.ndarray
    means: np.ndarray


def batch_sizes(replications: int, entries: int) -> list[int]:
    """Batches of bounded memory, for replications of this many numbers each."""
    size = max(1, _BATCH_ENTRIES // entries)
    return [min(size, replications - start) for start in range(0, replications, size)]


def wishart_entries(design: Design, variables: int) -> int:
    return len(design.sizes) * variables * min(variables, max(design.sizes))


def draw_wishart(population: Population, design: Design, count: int, random: np.random.Generator) -> Samples:
    """Bartlett's triangle in place of the rows: χ on the diagonal, and normal variables above it."""
    samples, variables = population.means.shape
    freedom = np.subtract(design.sizes, design.ranks)[:, None]
    height = max(1, min(variables, int(freedom.max())))
    rows, columns = np.triu_indices(height, 1, variables)
    steps = np.arange(height)
    triangles = np.zeros((samples, count, height * variables))
    triangles[..., rows * variables + columns] = random.standard_normal((samples, count, len(rows)))
    shapes = np.maximum(freedom - steps, 1)[:, None] / 2
    triangles[..., steps * (variables + 1)] = np.sqrt(
        2 * random.standard_gamma(shapes, (samples, count, height))
    )
    roots = (triangles.reshape(samples, -1, variables) @ population.roots).reshape(
        samples, count, height, variables
    )
    if freedom.min() < height:
        roots *= (steps < freedom)[:, None, :, None]
    errors = random.standard_normal((samples, count, variables)) @ population.roots
    means = population.means[:, None] + errors / np.sqrt(design.sizes)[:, None, None]
    return Samples(design.sizes, design.ranks, roots.swapaxes(0, 1), means.swapaxes(0, 1))


def draw_rows(
    population: Population, design: Design, count: int, random: np.random.Generator, elliptical: bool
) -> Samples:
    """Whole data matrices. Jointly elliptical ones have one Student radius for all rows and samples."""
    samples, variables = population.means.shape
    radius = np.sqrt(3 / random.chisquare(3, (count, 1, 1))) if elliptical else 1
    roots = np.zeros((count, samples, min(variables, max(design.sizes)), variables))
    means = np.empty((count, samples, variables))
    for sample, (size, rank) in enumerate(zip(design.sizes, design.ranks, strict=True)):
        errors = random.standard_normal((count, size, variables)) @ population.roots[sample]
        rows = population.means[sample] + radius * errors
        means[:, sample] = rows.mean(axis=1)
        # The design fits a mean to all but the first rank − 1 rows, and each of those exactly.
        rest = rows[:, rank - 1 :]
        root = triangle(rest - rest.mean(axis=1, keepdims=True))
        roots[:, sample, : root.shape[1]] = root
    return Samples(design.sizes, design.ranks, roots, means)


@dataclass(frozen=True, eq=False)
class Job:
    """Some replications of one test.

    Its random numbers depend on the seed and its number, and on nothing else.
    """

    alternative: Hypothesis
    null: Hypothesis
    design: Design
    population: Population
    critical: np.ndarray
    seed: int
    number: int
    replications: int


def rejections(job: Job) -> np.ndarray:
    """How often w exceeds each critical value."""
    random = np.random.default_rng([job.seed, job.number])
    counts = np.zeros(len(job.critical), int)
    for size in batch_sizes(job.replications, wishart_entries(job.design, job.population.means.shape[1])):
        samples = draw_wishart(job.population, job.design, size, random)
        alternative = Fit(job.alternative, samples, job.design.modified, quick=True)
        null = Fit(job.null, samples, job.design.modified, quick=True)
        w = statistic(alternative, null)
        counts += (w[:, None] > job.critical).sum(axis=0)
    return counts
