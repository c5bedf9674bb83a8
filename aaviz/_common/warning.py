"""Ignoring some warnings for a while, in a way that threads can share."""

import contextlib
import re
import warnings
from collections.abc import Iterator
from typing import Any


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
