"""Our pictures look the same whatever the user's Matplotlib settings are."""

import contextlib
from collections.abc import Iterator

import matplotlib

FONT = "DejaVu Sans"  # it comes with Matplotlib, and has the raised digits of our exponents
_NOT_LOOKS = ("backend", "interactive", "webagg", "animation", "keymap", "toolbar", "timezone")
_DEFAULTS = {
    key: matplotlib.rcParamsDefault[key]
    for key in matplotlib.rcParamsDefault
    if not key.startswith(_NOT_LOOKS)
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib's own defaults, for a block or as a decorator.

    Matplotlib reads its settings both when an artist is made and when it is drawn.
    """
    changed = {k: v for k, v in _DEFAULTS.items() if matplotlib.rcParams[k] != v}
    with matplotlib.rc_context(changed) if changed else contextlib.nullcontext():
        yield
