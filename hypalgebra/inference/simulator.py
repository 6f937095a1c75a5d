"""How a simulation is run: in batches, each with a stream of random numbers of its own."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from ..display import progress_bar
from .workers import mapper

_Batch = TypeVar("_Batch")


class Simulator(NamedTuple):
    replications: int
    seed: int
    workers: int | None = None
    scheduler: str | None = None
    progress: bool = False

    def run(
        self, simulate: Callable[[int, np.random.Generator], _Batch], sizes: Sequence[int]
    ) -> list[_Batch]:
        """What `simulate` gives for batches of these sizes. It does not depend on who runs which."""
        jobs = zip(sizes, np.random.SeedSequence(self.seed).spawn(len(sizes)), strict=True)
        batches = []
        with (
            mapper(self.workers, self.scheduler) as each,
            progress_bar("simulating", self.replications, self.progress) as advance,
        ):
            for batch, size in zip(each(partial(_seeded, simulate), jobs), sizes, strict=True):
                batches.append(batch)
                advance(size)
        return batches


def _seeded(
    simulate: Callable[[int, np.random.Generator], _Batch], job: tuple[int, np.random.SeedSequence]
) -> _Batch:
    size, stream = job
    return simulate(size, np.random.default_rng(stream))
