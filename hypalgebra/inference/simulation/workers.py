"""Run jobs on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Protocol, TypeVar

from ... import limits, turns
from .cluster import Cluster

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")

_MOST_WORKERS = 4096
_ALL_CORES = -1  # as joblib writes it


class Mapper(Protocol):
    """A `map` that keeps the order of the jobs, and takes them a few at a time."""

    def __call__(
        self, function: Callable[[_Job], _Outcome], jobs: Iterable[_Job], /
    ) -> Iterable[_Outcome]: ...


def checked_workers(workers: int | None) -> int:
    if workers is None:
        return _ALL_CORES
    return limits.whole("workers", workers, 1, _MOST_WORKERS)


def mapper(workers: int | None, scheduler: str | None) -> AbstractContextManager[Mapper]:
    """A `Mapper` on the cluster at the address `scheduler`, or else on `workers` threads (or all cores)."""
    if scheduler is not None:
        return Cluster(scheduler)
    return _on_threads(checked_workers(workers))


@contextmanager
def _on_threads(count: int) -> Iterator[Mapper]:
    from joblib import Parallel, delayed

    # NumPy lets threads run side by side; its own threads would only fight with them.
    with (
        turns.one_blas_thread(),
        Parallel(count, prefer="threads", return_as="generator", batch_size=1) as parallel,
    ):
        yield lambda function, jobs: parallel(map(delayed(function), jobs))
