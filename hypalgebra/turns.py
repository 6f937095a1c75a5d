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


@contextmanager
def ignoring(category: type[Warning], message: str = "") -> Iterator[None]:
    """Within this block there are no warnings of this category that begin with this pattern."""
    with _WARNING, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, category)
        yield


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


ONE_BLAS_THREAD = _OneBlasThread()
