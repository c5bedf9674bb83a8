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

_OWNER = threading.RLock()  # held by the thread that has set the limit


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread within a block, or within a function that this decorates.

    The limit holds for the whole process, and threadpoolctl lets only the thread that set it
    restore the user's setting. So while one thread owns the limit, the others leave it alone.
    """
    if not _OWNER.acquire(blocking=False):
        yield
        return
    try:
        with _loaded_libraries(len(sys.modules)).limit(limits=1, user_api="blas"):
            yield
    finally:
        _OWNER.release()


@functools.lru_cache(maxsize=1)
def _loaded_libraries(module_count: int) -> ThreadpoolController:
    """Find the BLAS libraries. That takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()
