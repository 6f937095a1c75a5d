"""Draw stacks of samples from given covariance matrices and means.

W depends on the data only through the means and the sums of squares, so `draw_wishart` draws just those, at
a cost that does not grow with N. `draw_rows` draws the data themselves, and so relies on no theory.

One seed must always give one result, so the order in which random numbers are drawn matters.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...data import Samples
from ...errors import HypalgebraError
from ...hypotheses import Design, Hypothesis

_STUDENT_FREEDOM = 3  # of elliptical data: the heaviest tails that still have a variance


@dataclass(frozen=True, eq=False)
class Population:
    """The true covariance matrix and mean of each sample."""

    roots: np.ndarray  # samples × variables × variables: R with Σ = RᵀR
    means: np.ndarray  # samples × variables
    parts: int = 1  # real variables for each of the data
    unit: float = 1.0  # Both are in multiples of this.
    effect: np.ndarray | None = None  # q × variables: rows δ, with N·Σ δᵀδ the noncentrality of a term

    @staticmethod
    def under(null: Hypothesis, matrices: np.ndarray, unit: float = 1.0) -> "Population":
        """The population with these members of the null. Fitted means do not change W, and are 0."""
        means = [
            run.means.known_vector(null.order) / unit
            for run in null.each_run
            for _ in range(run.samples or 1)
        ]
        roots = np.linalg.cholesky(matrices, upper=True)
        roots = np.broadcast_to(roots, (len(means), *roots.shape[1:]))
        effect = np.zeros((null.means.effect, null.order)) if null.has_effect else None
        return Population(roots, np.array(means), unit=unit, effect=effect)

    @property
    def variables(self) -> int:
        """The number of real variables."""
        return int(self.means.shape[1])


def entries_of(design: Design, variables: int) -> int:
    """The most numbers that one replication of `draw` holds."""
    if design.later:
        return int(design.total_size * variables * (1 + len(design.later)))
    return wishart_entries(design, variables)


def draw(population: Population, design: Design, count: int, random: np.random.Generator) -> Samples:
    """Normal samples, without their rows unless subjects drop out."""
    if design.later:
        return draw_rows(population, design, count, random, elliptical=False)
    return draw_wishart(population, design, count, random)


def _effect(
    population: Population, design: Design, radius: np.ndarray, random: np.random.Generator
) -> np.ndarray | None:
    """The rows of a term of a linear model. There is a `radius` for each replication."""
    if population.effect is None:
        return None
    errors = random.standard_normal((len(radius), *population.effect.shape)) @ population.roots[0]
    return np.asarray(population.effect * np.sqrt(design.total_size) + radius * errors)


def wishart_entries(design: Design, variables: int) -> int:
    """The most numbers that the roots of one replication of `draw_wishart` hold."""
    return len(design.sizes) * variables * min(variables, math.ceil(max(design.sizes)))


def draw_wishart(population: Population, design: Design, count: int, random: np.random.Generator) -> Samples:
    """A stack of `count` replications of normal samples, drawn without their rows.

    If T is Bartlett's triangle and Σ = RᵀR, then TR is a root of a Wishart matrix with covariance Σ. The
    sample mean is independent of it, and normal with covariance Σ/N.
    """
    samples, variables = population.means.shape
    sizes = np.array(design.sizes, float)
    freedom = sizes - design.ranks
    if (freedom % 1).any():
        return _draw_fractional(population, design, count, random)
    triangles = _bartlett_triangles(freedom, variables, count, random)
    # One product for all replications of a sample is much quicker than one for each.
    roots = (triangles.reshape(samples, -1, variables) @ population.roots).reshape(triangles.shape)
    errors = random.standard_normal((samples, count, variables)) @ population.roots
    means = population.means[:, None] + errors / np.sqrt(sizes)[:, None, None]
    effect = _effect(population, design, np.ones((count, 1, 1)), random)
    roots, means = roots.swapaxes(0, 1), means.swapaxes(0, 1)
    return Samples(tuple(design.all_sizes), design.ranks, roots, means, unit=population.unit, effect=effect)


def _draw_fractional(
    population: Population, design: Design, count: int, random: np.random.Generator
) -> Samples:
    """Wishart matrices whose degrees of freedom n are not whole. They are no sums over rows.

    Over a field with d parts, Bartlett's triangle has χ with d·(n − i) degrees of freedom on its diagonal.
    """
    samples, variables = population.means.shape
    parts, order = population.parts, variables // population.parts
    freedom = np.array(design.sizes, float) - design.ranks
    least = order - 1 / 2  # Nearer to order − 1, some draws are singular in double precision.
    if freedom.min() < least:
        raise HypalgebraError(
            f"to simulate Wishart matrices of order {order} takes {least} degrees of freedom or more"
        )
    triangles = np.triu(random.standard_normal((count, samples, parts, order, order)), 1)
    shapes = parts * (freedom[:, None] - np.arange(order)) / 2
    triangles[:, :, 0, range(order), range(order)] = np.sqrt(
        2 * random.standard_gamma(shapes, (count, samples, order))
    )
    # Unlike a triangle, the symmetric root commutes with the imaginary units.
    _, values, vectors = np.linalg.svd(population.roots)
    symmetric = vectors.swapaxes(1, 2) @ (values[:, :, None] * vectors)
    roots = triangles.swapaxes(2, 3).reshape(count, samples, order, variables) @ symmetric
    means = np.broadcast_to(population.means, (count, samples, variables))
    return Samples(tuple(design.all_sizes), design.ranks, roots, means, unit=population.unit)


def _bartlett_triangles(
    freedom: np.ndarray, variables: int, count: int, random: np.random.Generator
) -> np.ndarray:
    """Roots of standard Wishart matrices: samples × count × rows × variables.

    With n degrees of freedom, row i = 0, 1, … has χ with n − i degrees of freedom on the diagonal, and
    standard normal variables to the right of it. The rows from n on are 0.
    """
    samples = len(freedom)
    height = max(1, min(variables, int(freedom.max())))
    row_numbers = np.arange(height)
    # Each triangle is laid out flat, since one index array is quicker than two.
    flat = np.zeros((samples, count, height * variables))

    rows, columns = np.triu_indices(height, 1, variables)
    flat[..., rows * variables + columns] = random.standard_normal((samples, count, len(rows)))

    freedom_of_rows = freedom[:, None] - row_numbers
    shapes = np.maximum(freedom_of_rows, 1)[:, None] / 2
    chi_squares = 2 * random.standard_gamma(shapes, (samples, count, height))
    flat[..., row_numbers * (variables + 1)] = np.sqrt(chi_squares)

    triangles = flat.reshape(samples, count, height, variables)
    if freedom.min() < height:
        triangles *= (freedom_of_rows > 0)[:, None, :, None]
    return triangles


def draw_rows(
    population: Population, design: Design, count: int, random: np.random.Generator, elliptical: bool
) -> Samples:
    """A stack of `count` replications, each summarised from whole data matrices.

    Jointly elliptical data are normal errors times one Student radius for all rows and samples.
    """
    radius = np.ones((count, 1, 1))
    if elliptical:
        radius = np.sqrt(_STUDENT_FREEDOM / random.chisquare(_STUDENT_FREEDOM, radius.shape))
    tables = [
        mean + radius * (random.standard_normal((count, size, population.variables)) @ root)
        for size, mean, root in zip(design.sizes, population.means, population.roots, strict=True)
    ]
    return replace(
        summarised(tables, design, population.unit), effect=_effect(population, design, radius, random)
    )


def summarised(tables: Sequence[np.ndarray], design: Design, unit: float = 1.0) -> Samples:
    """From replications × rows × variables for each sample. Those who drop out are the last rows."""

    def at(stage: Design) -> Samples:
        rows = [table[:, :size] for table, size in zip(tables, stage.sizes, strict=True)]
        residuals = list(map(_residuals, rows, stage.ranks))
        samples = Samples.of_residuals(
            residuals, [own.mean(axis=1) for own in rows], stage.sizes, stage.ranks
        )
        return replace(samples, unit=unit)

    return replace(at(design), later=tuple(map(at, design.later)))


def _residuals(rows: np.ndarray, rank: int) -> np.ndarray:
    """The design fits each of the first rank − 1 rows exactly, and a mean to the rest."""
    if rank == 0:
        return rows
    rest = rows[:, rank - 1 :]
    return np.asarray(rest - rest.mean(axis=1, keepdims=True))


def draw_like(samples: Samples, population: Population, count: int, random: np.random.Generator) -> Samples:
    """A stack of `count` replications of normal rows, with the gaps and the designs of these."""
    rows = []
    for own, mean, root in zip(samples.rows, population.means, population.roots, strict=True):
        values = mean + random.standard_normal((count, *own.is_there.shape)) @ root
        rows.append(own._replace(values=values * own.is_there))
    return samples.with_rows(rows)
