"""The compiled loops. Importing this package imports Numba, so callers import it late.

The kernels release the GIL and run on Python threads, which an interrupt can stop between
batches and which are safe to fork around.
"""

from collections.abc import Callable
from typing import Any

import numba

THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile on first use, with a cache on disk wherever one can be written."""
    options: dict[str, Any] = {
        "nogil": True,
        "fastmath": {"contract", "reassoc", "nsz", "arcp"},
        "error_model": "numpy",
    }
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return numba.njit(**options)(function)


# For short helpers: a call between compiled functions counts references to every array passed.
inlined = numba.njit(inline="always")
