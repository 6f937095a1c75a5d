"""Run simulation jobs on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from .. import limits
from ..errors import HypalgebraError

Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]

_IN_FLIGHT = 256
_PATIENCE = 10  # seconds


@contextmanager
def mapper(workers: int | None, scheduler: str | None) -> Iterator[Mapper]:
    """A `map` that keeps the order of the jobs, and takes them a few at a time."""
    if scheduler is not None:
        with _cluster(scheduler) as on_cluster:
            yield on_cluster
        return
    from joblib import Parallel, delayed
    from threadpoolctl import threadpool_limits

    count = -1 if workers is None else limits.whole("workers", workers, 1, 4096)
    # NumPy lets threads run side by side; its own threads would only fight with them.
    with (
        threadpool_limits(1),
        Parallel(count, prefer="threads", return_as="generator", batch_size=1) as parallel,
    ):
        yield lambda function, jobs: parallel(map(delayed(function), jobs))


@contextmanager
def _cluster(address: str) -> Iterator[Mapper]:
    try:
        from distributed import Client
    except ImportError:
        raise HypalgebraError("a Dask cluster needs an extra: pip install 'hypalgebra[dask]'") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise HypalgebraError(f"cannot reach a Dask scheduler at {address}: {error}") from None

    def on_cluster(function: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        waiting = iter(jobs)
        try:
            client.wait_for_workers(1, timeout=6 * _PATIENCE)
            while futures := client.map(function, list(islice(waiting, _IN_FLIGHT)), pure=False):
                # The scheduler hands the jobs of a lost worker to the others.
                yield from (future.result() for future in futures)
        except Exception as error:  # Whatever a remote worker raised arrives here.
            raise HypalgebraError(
                f"the Dask cluster at {address} failed: {type(error).__name__}: {error}. "
                "It needs at least one worker, with this release of hypalgebra installed"
            ) from None

    with client:
        yield on_cluster
