"""BLAS on one thread, for work that consists of many small factorisations.

Threads cost such work more than they give, and several times more when the cores are busy.
"""

import contextlib
import functools
import sys
import threading
from collections.abc import Iterator

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, and only a loaded one can be limited)
from threadpoolctl import ThreadpoolController


class _Limit:
    """One limit for the process. The last of its holders to leave restores the user's setting."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._holders = 0
        self._undo = contextlib.ExitStack()
        self._limited: ThreadpoolController | None = None

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        try:
            with self._lock:
                self._holders += 1
                libraries = _loaded_libraries(len(sys.modules))
                if libraries is not self._limited:
                    self._undo.enter_context(libraries.limit(limits=1, user_api="blas"))
                    self._limited = libraries
            yield
        finally:
            with self._lock:
                self._holders -= 1
                if self._holders == 0:
                    self._undo.close()
                    self._limited = None


@functools.lru_cache(maxsize=1)
def _loaded_libraries(module_count: int) -> ThreadpoolController:
    """The search takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()


one_blas_thread = _Limit()  # `with one_blas_thread():`, or `@one_blas_thread()` on a function
