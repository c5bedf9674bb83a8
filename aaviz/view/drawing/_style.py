"""The house style, in which our own pictures look the same whatever the user's settings are."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import matplotlib

# This font comes with Matplotlib, and has the superscript digits of our exponents.
_FONT = "DejaVu Sans"
_SAFE_FOR_TEX = re.compile(r"[A-Za-z0-9 .,:;=+/()-]*")  # LaTeX prints these characters as they are.
# Settings with these prefixes do not affect how a picture looks, so they stay as the user has them.
_NOT_APPEARANCE = ("backend", "interactive", "webagg", "animation", "keymap", "toolbar", "timezone")
# So do those of file formats. Matplotlib reads some of them both while it draws and while it closes
# the file, and a PDF whose kind of font changes in between shows no text.
_FILE_FORMATS = ("pdf.", "ps.", "svg.", "pgf.")
_DEFAULTS: dict[Any, Any] = {
    key: matplotlib.rcParamsDefault[key]
    for key in matplotlib.rcParamsDefault
    if not key.startswith(_NOT_APPEARANCE + _FILE_FORMATS)
} | {"legend.fontsize": 9.5}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    """Use Matplotlib's default settings for a block, or as a decorator for a function.

    It is needed both where an artist is made and where it is drawn, as both read the settings.
    """
    changed = {k: v for k, v in _DEFAULTS.items() if matplotlib.rcParams[k] != v}
    with matplotlib.rc_context(changed) if changed else contextlib.nullcontext():
        yield


def text_style(text: str) -> dict[str, Any]:
    """Return the keywords that show a text in the current font, and in ours where that has gaps."""
    return {
        "family": [*matplotlib.rcParams["font.family"], _FONT],
        "usetex": matplotlib.rcParams["text.usetex"] and bool(_SAFE_FOR_TEX.fullmatch(text)),
    }
