"""Our pictures look the same whatever the user's Matplotlib settings are."""

import contextlib
from collections.abc import Iterator

import matplotlib

# This font comes with Matplotlib, and has the superscript digits of our exponents.
FONT = "DejaVu Sans"
# Settings with these prefixes do not affect how a picture looks, so they stay as the user has them.
_NOT_APPEARANCE = ("backend", "interactive", "webagg", "animation", "keymap", "toolbar", "timezone")
# So do those of file formats. Matplotlib reads some of them both while it draws and while it closes
# the file, and a PDF whose kind of font changes in between shows no text.
_FILE_FORMATS = ("pdf.", "ps.", "svg.", "pgf.")
_DEFAULTS = {
    key: matplotlib.rcParamsDefault[key]
    for key in matplotlib.rcParamsDefault
    if not key.startswith(_NOT_APPEARANCE + _FILE_FORMATS)
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Use Matplotlib's default settings for a block, or as a decorator for a function.

    It is needed both where an artist is made and where it is drawn, as both read the settings.
    """
    changed = {k: v for k, v in _DEFAULTS.items() if matplotlib.rcParams[k] != v}
    with matplotlib.rc_context(changed) if changed else contextlib.nullcontext():
        yield
