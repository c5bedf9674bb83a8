"""An extension of `aaviz lab`'s server that has Numba compile the fit's inner loops in advance.

They are cached on disk, so the reader does not wait for them in the chapters that fit data.
"""

import atexit
import subprocess
import sys
import threading
from typing import Any


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    """Tell Jupyter that this module is an extension."""
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Start a process that ends when all is compiled, or with the server if that is sooner."""
    quiet = subprocess.DEVNULL  # a failure here shows again, with its message, in the first fit
    command = [sys.executable, "-P", "-m", "aaviz.fitting._compiling"]  # -P: not the user's files
    process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    threading.Thread(target=process.wait, daemon=True).start()  # so that no zombie is left
    atexit.register(process.kill)
