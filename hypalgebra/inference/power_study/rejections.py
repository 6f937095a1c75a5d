"""Count how often a test rejects. The replications are divided into jobs, which may run anywhere.

The division depends only on the sizes, and a job's random numbers only on the seed and the job's number. So
the counts are the same for any number of workers, and all settings of a study share their random numbers.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...hypotheses import Design, Hypothesis
from ..fit import Fit, statistic
from ..simulation import Population, batch_sizes, draw, entries_of
from ..workers import Mapper

_JOB_ENTRIES = 1 << 21  # enough work to be worth sending to a worker


@dataclass(frozen=True, eq=False)
class Setting:
    """One test, at one choice of sample sizes, under one truth."""

    alternative: Hypothesis
    null: Hypothesis
    design: Design
    population: Population
    critical_values: np.ndarray  # of W, one for each level

    @property
    def entries(self) -> int:
        """How many numbers one replication takes."""
        return entries_of(self.design, self.population.variables)


@dataclass(frozen=True, eq=False)
class _Job:
    """Some replications of one setting."""

    setting: Setting
    seed: int
    number: int
    replications: int


def count_rejections(
    settings: Sequence[Setting], replications: int, seed: int, run: Mapper, advance: Callable[[int], None]
) -> list[np.ndarray]:
    """For each setting, the number of rejections at each level. `advance` hears of the replications done."""
    outcomes = run(_rejections, (job for _, job in _jobs(settings, replications, seed)))
    counts = [np.zeros(len(setting.critical_values), int) for setting in settings]
    # There may be too many jobs to keep, so they are made again as their outcomes arrive.
    for outcome, (place, job) in zip(outcomes, _jobs(settings, replications, seed), strict=True):
        counts[place] += outcome
        advance(job.replications)
    return counts


def _jobs(settings: Sequence[Setting], replications: int, seed: int) -> Iterator[tuple[int, _Job]]:
    """Each job, after the place of its setting."""
    for place, setting in enumerate(settings):
        for number, share in enumerate(batch_sizes(replications, setting.entries, _JOB_ENTRIES)):
            yield place, _Job(setting, seed, number, share)


def _rejections(job: _Job) -> np.ndarray:
    """How often w exceeds each critical value."""
    setting = job.setting
    random = np.random.default_rng([job.seed, job.number])
    counts = np.zeros(len(setting.critical_values), int)
    for size in batch_sizes(job.replications, setting.entries):
        samples = draw(setting.population, setting.design, size, random)
        alternative = Fit(setting.alternative, samples, setting.design.modified, quick=True)
        null = Fit(setting.null, samples, setting.design.modified, quick=True)
        w = statistic(alternative, null)
        counts += (w[:, None] > setting.critical_values).sum(axis=0)
    return counts
