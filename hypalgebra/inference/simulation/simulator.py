"""How every simulation is run: in jobs, which may run anywhere, and within each in batches.

The division depends only on the sizes, and a job's random numbers only on the seed and the job's number. So
one seed gives one result for any number of workers, and all experiments of a study share their draws.
"""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from ... import limits
from ...display import progress_bar
from ...errors import argument_name, flag
from ...notices import Notice, unused
from .workers import checked_workers, mapper

BATCH_ENTRIES = 1 << 17  # small enough for the processor's cache
_BITS_OF_A_FRESH_SEED = 32  # few enough to be copied from a report
_LARGEST_SEED = 2**64


class Default(int):
    """A number of replications that the caller did not give, though it may be the same."""


class Experiment(NamedTuple):
    """What is simulated. `batch` draws so many data sets, and gives figures of them along a first axis."""

    batch: Callable[[int, np.random.Generator], np.ndarray]
    entries: int  # about so many numbers are in the largest array of one replication
    batch_entries: int = BATCH_ENTRIES
    job_entries: int = BATCH_ENTRIES

    def shares(self, replications: int, most_entries: int) -> Iterator[int]:
        """The replications in parts of at most so many numbers."""
        size = max(1, most_entries // self.entries)
        return (min(size, replications - start) for start in range(0, replications, size))


@dataclass(frozen=True)
class Simulator:
    """The options of a simulation."""

    replications: int
    seed: int
    workers: int | None = None
    scheduler: str | None = None
    progress: bool = False

    @staticmethod
    def of(
        replications: int,
        seed: int | None,
        workers: int | None,
        scheduler: str | None,
        progress: bool,
        within: tuple[int, int],
    ) -> "Simulator":
        """The simulator for a user's arguments, whose replications must be `within` these limits."""
        count = limits.whole(argument_name("replications"), replications, *within)
        checked_workers(workers)
        return Simulator(count, checked_seed(seed), workers, scheduler, flag("progress", progress))

    @property
    def notices(self) -> list[Notice]:
        return unused("since a cluster has its own", workers=None not in (self.scheduler, self.workers))

    def run(self, experiments: Sequence[Experiment]) -> Iterator[tuple[int, np.ndarray]]:
        """The figures of each job in turn, after the place of its experiment."""

        def jobs() -> Iterator[_Job]:
            """There may be too many to keep, so they are made again as their figures arrive."""
            for place, experiment in enumerate(experiments):
                for number, share in enumerate(experiment.shares(self.replications, experiment.job_entries)):
                    yield _Job(place, experiment, (self.seed, number), share)

        is_small = self.scheduler is None and len(list(islice(jobs(), 2))) == 1
        with (
            nullcontext(map) if is_small else mapper(self.workers, self.scheduler) as each,
            progress_bar("simulating", self.replications * len(experiments), self.progress) as advance,
        ):
            for figures, job in zip(each(_figures_of, jobs()), jobs(), strict=True):
                advance(job.replications)
                yield job.place, figures

    def figures(self, experiment: Experiment) -> np.ndarray:
        """The figures of all replications of one experiment."""
        return np.concatenate([figures for _, figures in self.run([experiment])])


class _Job(NamedTuple):
    place: int
    experiment: Experiment
    seed: tuple[int, int]
    replications: int


def _figures_of(job: _Job) -> np.ndarray:
    random, experiment = np.random.default_rng(job.seed), job.experiment
    sizes = experiment.shares(job.replications, experiment.batch_entries)
    return np.concatenate([experiment.batch(size, random) for size in sizes])


def checked_seed(seed: int | None) -> int:
    """The user's seed, or a fresh one. It is reported, so that any run can be repeated."""
    if seed is None:
        return secrets.randbits(_BITS_OF_A_FRESH_SEED)
    return limits.whole("the seed", seed, 0, _LARGEST_SEED)
