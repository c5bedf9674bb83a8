"""The kernel's side of `_pointer.js`, which reports the mouse and the screen from the browser."""

import itertools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as w
import numpy as np
import traitlets

_FOLDER = Path(__file__).parent
STYLE = (_FOLDER / "_style.css").read_text("utf-8")
# The most device pixels per CSS pixel that are drawn. The number of pixels grows with its square.
_MAX_PIXEL_RATIO = 3
# The limits of a picture's (width, height) in CSS pixels, chosen by eye. With less room than the
# smallest, the picture is scaled down or the page scrolls.
_SMALLEST, _LARGEST = (760, 300), (1600, 900)


class Pointer(anywidget.AnyWidget):
    """A transparent layer over an image, which calls `handle` with each event from the browser.

    An event is a dict, whose "type" is one of these:

    - "hover", "down", "drag", "drop", "click", "double": the pointer acts on the image, at "x" and
      "y" in fractions of the image from its top left corner. A "down" ends with a "drop" if the
      pointer has moved, and else with a "click".
    - "hold", "release": the mouse button goes down in the explorer, on its "nth" control or
      elsewhere, or up again.
    - "screen": the page has opened or its zoom has changed, with the pixel "ratio".
    - "room": the "width" and "height" that are free for the picture have changed.
    - "touch", "typed": the user touches the "nth" control, or types a "text" into its readout.
    """

    _esm = (_FOLDER / "_pointer.js").read_text("utf-8")
    _css = STYLE
    tip = traitlets.Unicode().tag(sync=True)  # the text beside the pointer
    cursor = traitlets.Unicode().tag(sync=True)  # the name of a CSS cursor
    band = traitlets.Unicode().tag(sync=True)  # what a drag marks: "range", "box" or nothing
    busy = traitlets.Bool().tag(sync=True)  # whether to show the notice "computing…"

    def __init__(self, handle: Callable[[dict[str, Any]], None]) -> None:
        super().__init__()
        self.ratio = 1.0  # the screen's device pixels per CSS pixel
        self.room: tuple[float, ...] | None = None  # the picture's width and height in CSS pixels
        self.seen = False  # whether a browser has shown this widget
        self._handle = handle
        self._pings = itertools.count(1)
        self._waiting: dict[int, Callable[[], None]] = {}  # by the number of the ping
        self.on_msg(self.receive)

    def around(self, image: w.Image) -> w.Box:
        """Return a box that holds the image, with this layer on top of it."""
        return w.Box([image, self]).add_class("aaviz-picture")

    def after_answer(self, action: Callable[[], None]) -> None:
        """Run `action` once the browser has answered a ping, or at once if there is no browser.

        While the kernel is busy, the browser sends only the first change of a widget, and holds
        back the later ones. A click is not held back, and may overtake them. The answer does not.
        """
        if self.seen:
            self._waiting[ping := next(self._pings)] = action
            self.send(ping)
        else:
            action()

    def receive(self, _: Any, event: dict[str, Any], __: Any) -> None:
        """Record what an event says about the screen, and pass the event on."""
        if event["type"] == "screen":
            self.seen, self.ratio = True, float(np.clip(event["ratio"], 1, _MAX_PIXEL_RATIO))
        if "width" in event:
            self.room = tuple(np.clip([event["width"], event["height"]], _SMALLEST, _LARGEST))
        if event["type"] != "pong":
            self._handle(event)
        elif event["ping"] in self._waiting:  # Of several views, the first to answer counts.
            self._waiting.pop(event["ping"])()
