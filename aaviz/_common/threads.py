"""BLAS on one thread, for work that consists of many small factorisations.

Threads cost such work more than they give, and several times more when the cores are busy.
"""

import contextlib
import functools
import os
import sys
import threading
from collections.abc import Iterator

import scipy.linalg  # noqa: F401 (SciPy has a BLAS of its own, and only a loaded one can be limited)
from threadpoolctl import ThreadpoolController

# Threads for batches of plain NumPy. Python's lock leaves little to gain from more than four.
CORES = min(os.cpu_count() or 1, 4)
_OWNER = threading.RLock()  # held by the thread that has set the limit


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit BLAS to one thread within a block, or within a function that this decorates.

    With OpenBLAS's own threads the limit holds for the whole process, and only the thread that set
    it may restore the user's setting. So while one thread owns it, the others leave it alone. With
    MKL or OpenMP, each thread has a limit of its own to set.
    """
    libraries = _loaded_libraries(len(sys.modules)).select(user_api="blas")
    with contextlib.ExitStack() as stack:
        if _OWNER.acquire(blocking=False):
            stack.callback(_OWNER.release)
        else:
            libraries = libraries.select(filepath=list(_unlimited_in_this_thread(libraries)))
        stack.enter_context(libraries.limit(limits=1))
        yield


def _unlimited_in_this_thread(libraries: ThreadpoolController) -> Iterator[str]:
    """Yield the files of the libraries that the owner's limit has not reached."""
    for library in libraries.info():
        by_thread = library["internal_api"] == "mkl" or library.get("threading_layer") == "openmp"
        if by_thread and library["num_threads"] > 1:
            yield library["filepath"]


@functools.lru_cache(maxsize=1)
def _loaded_libraries(module_count: int) -> ThreadpoolController:
    """Find the BLAS libraries. That takes milliseconds, so it is repeated only after an import."""
    return ThreadpoolController()
