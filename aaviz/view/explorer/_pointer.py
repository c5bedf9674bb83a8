"""A picture in the browser, with the pointer's events and the screen's sharpness."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w
import numpy as np
import traitlets

_FOLDER = Path(__file__).parent
STYLE = (_FOLDER / "_style.css").read_text("utf-8")
_SHARPEST = 3
# The width and the height of a picture. In less room it is scaled down, or the page scrolls.
_SMALLEST, _LARGEST = (760, 300), (1600, 900)


class Pointer(anywidget.AnyWidget):
    """Lies over an image, and calls `handle` with each event: a dict with its `type`.

    Places are fractions of the image from its top left corner.
    """

    _esm = (_FOLDER / "_pointer.js").read_text("utf-8")
    _css = STYLE
    tip = traitlets.Unicode().tag(sync=True)  # the text beside the pointer
    cursor = traitlets.Unicode().tag(sync=True)
    band = traitlets.Unicode().tag(sync=True)  # what a drag marks: "range", "box" or nothing
    busy = traitlets.Bool().tag(sync=True)

    def __init__(self, handle: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self.ratio = 1.0  # the screen's pixels to the point
        self.room: tuple[float, ...] | None = (
            None  # the width and height for the picture, in points
        )
        self.seen = False  # a browser shows it
        self._handle = handle
        self.on_msg(self._receive)

    def around(self, image: w.Image) -> w.Box:
        """The image with this on top."""
        return w.Box([image, self]).add_class("aaviz-picture")

    def _receive(self, _: Any, event: dict[str, Any], __: Any) -> None:
        if event["type"] == "screen":
            self.seen, self.ratio = True, float(np.clip(event["ratio"], 1, _SHARPEST))
        if "width" in event:
            self.room = tuple(np.clip([event["width"], event["height"]], _SMALLEST, _LARGEST))
        self._handle(event)
