"""An extension of `aaviz lab`'s server that compiles the loops while the reader is in chapter 1."""

import atexit
import subprocess
import sys
import threading
from typing import Any


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Start a process that ends when the cache is full, or with the server if that is sooner."""
    quiet = subprocess.DEVNULL  # a failure here shows again, with its message, in the first fit
    command = [sys.executable, "-m", "aaviz.fitting._compiling"]
    process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
    threading.Thread(target=process.wait, daemon=True).start()  # so that no zombie is left
    atexit.register(process.kill)
