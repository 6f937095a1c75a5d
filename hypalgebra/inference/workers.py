"""Run simulation jobs on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import islice
from typing import Protocol, TypeVar

from .. import limits
from ..errors import HypalgebraError

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")

_MOST_WORKERS = 4096
_ALL_CORES = -1  # as joblib writes it
_JOBS_IN_FLIGHT = 256  # enough to keep a cluster busy, without making all the jobs at once
_SECONDS_TO_CONNECT = 10
_SECONDS_FOR_A_WORKER = 60  # A cluster may start its workers only when it is asked.


class Mapper(Protocol):
    """A `map` that keeps the order of the jobs, and takes them a few at a time."""

    def __call__(
        self, function: Callable[[_Job], _Outcome], jobs: Iterable[_Job], /
    ) -> Iterable[_Outcome]: ...


def mapper(workers: int | None, scheduler: str | None) -> AbstractContextManager[Mapper]:
    """A `Mapper` on the cluster at the address `scheduler`, or else on `workers` threads (or all cores)."""
    if scheduler is not None:
        return _on_cluster(scheduler)
    return _on_threads(workers)


@contextmanager
def _on_threads(workers: int | None) -> Iterator[Mapper]:
    from joblib import Parallel, delayed
    from threadpoolctl import threadpool_limits

    count = _ALL_CORES
    if workers is not None:
        count = limits.whole("workers", workers, 1, _MOST_WORKERS)
    # NumPy lets threads run side by side; its own threads would only fight with them.
    with (
        threadpool_limits(1),
        Parallel(count, prefer="threads", return_as="generator", batch_size=1) as parallel,
    ):
        yield lambda function, jobs: parallel(map(delayed(function), jobs))


@contextmanager
def _on_cluster(address: str) -> Iterator[Mapper]:
    try:
        from distributed import Client
    except ImportError:
        raise HypalgebraError("a Dask cluster needs an extra: pip install 'hypalgebra[dask]'") from None
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise HypalgebraError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def run(function: Callable[[_Job], _Outcome], jobs: Iterable[_Job]) -> Iterator[_Outcome]:
        waiting = iter(jobs)
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
            while batch := list(islice(waiting, _JOBS_IN_FLIGHT)):
                # The scheduler hands the jobs of a lost worker to the others.
                for future in client.map(function, batch, pure=False):
                    yield future.result()
        except Exception as error:  # Whatever a remote worker raised arrives here.
            raise HypalgebraError(
                f"the Dask cluster at {address} failed: {type(error).__name__}: {error}. "
                "It needs at least one worker, with this release of hypalgebra installed"
            ) from None

    with client:
        yield run
