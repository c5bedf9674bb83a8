"""The house style, in which our own pictures look the same whatever the user's settings are."""

import contextlib
import io
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ._latex import latex_label

# The pixel ratio of a static figure in a notebook, a compromise between sharpness and file size.
_NOTEBOOK_RATIO = 1.5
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


class Picture(Figure):
    """A figure that shows itself in a notebook, with no help from pyplot."""

    def draw(self, renderer: Any) -> None:
        """Draw the figure with Matplotlib's default settings, whoever asks for it."""
        with house_style():
            super().draw(renderer)

    @house_style()
    def png(self, ratio: float = 1.0) -> bytes:
        """Return the figure as a PNG for a screen with `ratio` device pixels per CSS pixel."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=100 * ratio)
        return buffer.getvalue()

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.png(_NOTEBOOK_RATIO), {"width": round(100 * self.get_figwidth())}


def is_ours(ax: Axes) -> bool:
    """Return whether the axes belong to a `Picture`, and not to a figure that a user has made."""
    return isinstance(ax.figure.figure, Picture)  # The second step leads out of a subfigure.


def literal(ax: Axes, text: str) -> str:
    """Return the label that reads as the text on these axes. A user's may be set by LaTeX."""
    return text.replace("$", r"\$") if is_ours(ax) else latex_label(text)
