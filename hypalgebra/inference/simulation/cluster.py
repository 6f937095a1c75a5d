"""Run jobs on a Dask cluster, and give up with a message if it loses its scheduler or all its workers."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, TypeVar, cast

from ...errors import HypalgebraError, excerpt

if TYPE_CHECKING:
    from distributed import Future

_Job = TypeVar("_Job")
_Outcome = TypeVar("_Outcome")

_JOBS_IN_FLIGHT = 256  # enough to keep a cluster busy, without making all the jobs at once
_SECONDS_TO_ANSWER = 10  # for the scheduler
_SECONDS_FOR_A_FIRST_WORKER = 60  # A cluster may start its workers only when it is asked.
_SECONDS_FOR_A_NEW_WORKER = 20  # One that has died is often started again.
_SECONDS_BETWEEN_LOOKS = 1.0


class Cluster:
    """A context that gives a `Mapper` on the cluster whose scheduler has this address."""

    def __init__(self, address: str) -> None:
        if not isinstance(address, str) or not address.strip():
            raise HypalgebraError(
                f"a Dask scheduler's address is such as tcp://host:8786, not {excerpt(address)}"
            )
        self._address = address

    def __enter__(self) -> "Cluster":
        try:
            from distributed import Client
        except ImportError:
            raise HypalgebraError("a Dask cluster needs an extra: pip install 'hypalgebra[dask]'") from None
        try:
            self._client = Client(self._address, timeout=_SECONDS_TO_ANSWER, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise HypalgebraError(f"cannot reach a Dask scheduler at {self._address}: {error}") from None
        self._has_worked = False
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):  # A scheduler that is lost cannot be told.
            self._client.close(timeout=_SECONDS_TO_ANSWER)

    def __call__(self, function: Callable[[_Job], _Outcome], jobs: Iterable[_Job], /) -> Iterator[_Outcome]:
        waiting = iter(jobs)
        futures: deque[Future] = deque()
        try:
            while True:
                # The scheduler hands the jobs of a lost worker to the others.
                for job in islice(waiting, _JOBS_IN_FLIGHT - len(futures)):
                    futures.append(self._client.submit(function, job, pure=False))
                if not futures:
                    return
                yield cast(_Outcome, self._outcome(futures.popleft()))
        except HypalgebraError:
            raise
        except Exception as error:  # Whatever a remote worker raised arrives here.
            self._count_workers()
            raise HypalgebraError(
                f"the Dask cluster at {self._address} failed: {type(error).__name__}: {error}. "
                "Its workers need this release of hypalgebra installed"
            ) from None

    def _outcome(self, future: "Future") -> object:
        """Left to itself, Dask waits for ever where no worker can do the job."""
        has_ended = threading.Event()
        future.add_done_callback(lambda _: has_ended.set())
        last_seen = time.monotonic()
        while True:
            if has_ended.wait(_SECONDS_BETWEEN_LOOKS):
                self._has_worked = True
                # If its worker has died since, the job is waiting for another.
                with suppress(TimeoutError):
                    return future.result(timeout=_SECONDS_TO_ANSWER)
            if self._count_workers():
                self._has_worked, last_seen = True, time.monotonic()
            patience = _SECONDS_FOR_A_NEW_WORKER if self._has_worked else _SECONDS_FOR_A_FIRST_WORKER
            if time.monotonic() - last_seen > patience:
                fault = "lost its last worker" if self._has_worked else "has no worker"
                raise HypalgebraError(
                    f"the Dask cluster at {self._address} {fault}, and none came in {patience} s"
                )

    def _count_workers(self) -> int:
        """The number of its workers. It raises if the scheduler does not answer."""
        if self._client.status == "running":
            with suppress(OSError, RuntimeError):
                return len(self._client.nthreads(callback_timeout=_SECONDS_TO_ANSWER))
        raise HypalgebraError(f"the Dask scheduler at {self._address} was lost in the middle of the job")
