"""Warnings: giving one that points at the user's line, and ignoring some for a while."""

import contextlib
import inspect
import re
import traceback
import warnings
from collections.abc import Iterator
from typing import Any


class AccuracyWarning(UserWarning):
    """The result stands, but round-off, the nodes or the parameters limit its accuracy.

    The message names the cause, and what to do. To stop at it instead, call
    ``warnings.simplefilter("error", aaviz.AccuracyWarning)``.
    """

    __module__ = "aaviz"  # so that tracebacks and pickles name it by its public path
    # From Python 3.13 on, `inspect` would look for this line number in the file of that module.
    vars().pop("__firstlineno__", None)


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line from which aaviz was called, however many calls lie in between."""
    frames = traceback.walk_stack(inspect.currentframe())
    modules = (frame.f_globals.get("__name__", "") for frame, _ in frames)
    is_ours = [name.partition(".")[0] in ("aaviz", "contextlib") for name in modules]
    warnings.warn(message, category, stacklevel=1 + [*is_ours, False].index(False))


@contextlib.contextmanager
def ignoring(category: type[Warning], *, message: str = "", module: str = "") -> Iterator[None]:
    """Ignore warnings within a block. The arguments are those of `warnings.filterwarnings`.

    `warnings.catch_warnings` puts back all filters as it found them, so two threads that overlap
    can leave a filter in place for good. This takes out only the entry that it has put in. Other
    threads see that entry meanwhile, so it should be narrow.
    """
    filters: Any = warnings.filters
    entry = ("ignore", re.compile(message), category, re.compile(module), 0)
    filters.insert(0, entry)
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):  # The filters were reset in the meantime.
            filters.remove(entry)
