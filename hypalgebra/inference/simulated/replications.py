"""Draw data sets like the observed one from the fitted null hypothesis, and compute W for each."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...data import Observations, Samples, orthonormal, triangle
from ...hypotheses import Design
from ..simulation import Population, batch_sizes, draw_wishart
from ..simulator import Simulator
from .sides import Evidence, Side

_BATCH_ENTRIES = 1 << 19
_LARGEST_BATCH = 5_000


class Replications(NamedTuple):
    w: np.ndarray
    failed: int  # those in which a fit did not converge; each counts with the W at which it stopped


@dataclass(frozen=True)
class Bootstrap:
    """The step from `wide` to `narrow`, on data from the `matrices` that the latter fits to the evidence."""

    wide: Side
    narrow: Side
    evidence: Evidence
    matrices: np.ndarray  # samples × order × order, with one sample if it is common

    def run(self, simulator: Simulator) -> Replications:
        entries = max(self._entries(), _BATCH_ENTRIES // _LARGEST_BATCH)
        batches = simulator.run(self._batch, batch_sizes(simulator.replications, entries, _BATCH_ENTRIES))
        failed = sum(batch.failed for batch in batches)
        return Replications(np.concatenate([batch.w for batch in batches]), failed)

    def _entries(self) -> int:
        """About so many numbers are in the largest array of one replication."""
        order = self.matrices.shape[-1]
        parameters = [side.model.parameters for side in (self.wide, self.narrow) if side.closed_form is None]
        of_rows = sum(rows.is_there.size for rows in self.evidence.rows)
        of_means = (order * sum(rows.design.shape[1] for rows in self.evidence.rows)) ** 2
        return int(max(order**2 * max([len(self.evidence.samples.sizes), *parameters]), of_rows, of_means))

    def _batch(self, count: int, random: np.random.Generator) -> Replications:
        drawn = self._draw(count, random)
        narrow = self.narrow.fit(drawn, self.matrices[None], matrices=self.wide.closed_form is None)
        wide = self.wide.fit(drawn, narrow.matrices, matrices=False)
        w = np.maximum(wide.log_likelihood - narrow.log_likelihood, 0)
        return Replications(w, int((~(wide.converged & narrow.converged)).sum()))

    def _draw(self, count: int, random: np.random.Generator) -> Evidence:
        """Means that are fitted do not change W, so they are 0."""
        samples = self.evidence.samples
        order = self.matrices.shape[-1]
        roots = np.linalg.cholesky(self.matrices, upper=True)
        roots = np.broadcast_to(roots, (len(samples.sizes), order, order))
        mean = self.narrow.layout.means.known_vector(order) / samples.unit
        if not self.evidence.rows:
            population = Population(roots, np.broadcast_to(mean, roots.shape[:2]), unit=samples.unit)
            return Evidence(draw_wishart(population, Design(samples.sizes, samples.ranks), count, random))
        rows = []
        for own, root in zip(self.evidence.rows, roots, strict=True):
            values = mean + random.standard_normal((count, *own.is_there.shape)) @ root
            rows.append(own._replace(values=values * own.is_there))
        if self.wide.closed_form is None and self.narrow.closed_form is None:
            return Evidence(samples, tuple(rows))
        first, *later = (_at_stage(samples, rows, stage) for stage in range(1 + len(samples.later)))
        return Evidence(replace(first, later=tuple(later), stages=samples.stages), tuple(rows))


def _at_stage(like: Samples, rows: list[Observations], stage: int) -> Samples:
    """The sums of squares of the rows that reach this stage."""
    own = like.at_stage(stage)
    count, _, order = rows[0].values.shape
    last_variable = np.flatnonzero(np.array(like.stages) == stage)[-1]
    roots = np.zeros((count, len(rows), order, order))
    means = np.empty((count, len(rows), order))
    for sample, (values, is_there, design) in enumerate(rows):
        kept = is_there[:, last_variable]
        basis = orthonormal(design[kept])
        root = triangle(values[:, kept] - basis @ (basis.T @ values[:, kept]))
        roots[:, sample, : root.shape[1]], means[:, sample] = root, values[:, kept].mean(axis=1)
    return Samples(own.sizes, own.ranks, roots, means, unit=like.unit)
