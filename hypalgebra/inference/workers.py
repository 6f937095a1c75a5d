"""Run jobs on this machine's cores, or on a Dask cluster."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from typing import Protocol, TypeVar

from .. import limits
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
        _ONE_BLAS_THREAD,
        Parallel(count, prefer="threads", return_as="generator", batch_size=1) as parallel,
    ):
        yield lambda function, jobs: parallel(map(delayed(function), jobs))


class _OneBlasThread:
    """BLAS has one setting for the process. So the first caller lowers it, and the last puts it back."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._callers = 0
        self._limit = ExitStack()

    def __enter__(self) -> None:
        from threadpoolctl import ThreadpoolController

        with self._turn:
            if not self._callers:
                self._limit.enter_context(ThreadpoolController().select(user_api="blas").limit(limits=1))
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._turn:
            self._callers -= 1
            if not self._callers:
                self._limit.close()


_ONE_BLAS_THREAD = _OneBlasThread()
