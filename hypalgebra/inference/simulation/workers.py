"""Run jobs on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import TYPE_CHECKING, Literal, Protocol, TypeVar

from ... import limits, turns
from .cluster import Cluster

if TYPE_CHECKING:
    from joblib import Parallel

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
    from joblib import delayed

    # NumPy lets threads run side by side; its own threads would only fight with them.
    with (
        turns.one_blas_thread(),
        joblib_pool(count, prefer="threads") as parallel,
    ):
        yield lambda function, jobs: parallel(map(delayed(function), jobs))


def joblib_pool(count: int, prefer: Literal["threads", "processes"]) -> "Parallel":
    """It yields outcomes as they come. A backend that the user has chosen is taken if it can do that."""
    from joblib import Parallel
    from joblib.parallel import get_active_backend

    chosen, _ = get_active_backend()
    own = None if chosen.supports_return_generator else {"threads": "threading", "processes": "loky"}[prefer]
    return Parallel(count, backend=own, prefer=prefer, return_as="generator", batch_size=1)
