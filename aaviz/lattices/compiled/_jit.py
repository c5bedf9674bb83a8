"""How the loops of this folder are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from ..._common.progress import message_stream

THREADS: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]

_OPTIONS: dict[str, Any] = {
    # These are the fast-math flags that still respect NaN and ∞.
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",  # A division by zero gives ∞ or NaN, and raises nothing.
    "_nrt": False,  # The loops allocate nothing, so passing an array need not count references.
    "no_cfunc_wrapper": True,  # No C program calls them, and each wrapper costs compile time.
}
# A digest of this folder's source, which `kernel` puts into the name of each cache.
_SOURCES = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
_VERSION = hashlib.sha256(_SOURCES).hexdigest()[:12]


class _Notice(event.Listener):
    """A listener that explains the wait, once, when Numba starts to compile one of our loops."""

    _is_given = False

    def on_start(self, compilation: Any) -> None:
        is_ours = compilation.data["dispatcher"].py_func.__qualname__.endswith(_VERSION)
        if is_ours and not self._is_given:
            self._is_given = True
            line = "aaviz is compiling its inner loops. That takes some seconds, and is kept."
            print(line, file=message_stream(), flush=True)

    def on_end(self, compilation: Any) -> None:
        """Do nothing. Numba's listeners must define this method."""


event.register("numba:compile", _Notice())


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Decorate a loop that Python calls. It compiles on first use, and is cached if possible.

    Numba notices a change only in the function's own file. It names the cache after the function,
    so a digest of the whole folder in that name makes every edit count.
    """
    function.__qualname__ += f"_{_VERSION}"
    try:
        return numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return numba.njit(nogil=True, **_OPTIONS)(function)


# This decorates a helper of a `kernel`. It is inlined, so the call costs nothing.
step = register_jitable(forceinline=True, **_OPTIONS)
