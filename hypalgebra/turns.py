"""Some libraries keep their settings for the whole process. Threads take turns with them, and put them back.

Two threads that each save a setting, change it and restore it can otherwise leave the change behind.
"""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# matplotlib has its settings, and one parser for the formulas of all figures.
DRAWING = threading.RLock()

# sympy's `evalf` changes mpmath's precision while it runs.
EVALUATING = threading.RLock()

_WARNING = threading.RLock()
_BLAS = threading.Lock()


@contextmanager
def ignoring(category: type[Warning], message: str = "") -> Iterator[None]:
    """Within this block there are no warnings of this category that begin with this pattern."""
    with _WARNING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, category)
        yield


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Only the thread that has lowered the setting can put it back. So later callers leave it as it is."""
    from threadpoolctl import threadpool_limits

    with ExitStack() as turn:
        if _BLAS.acquire(blocking=False):
            turn.callback(_BLAS.release)
            turn.enter_context(threadpool_limits(1, "blas"))
        yield
