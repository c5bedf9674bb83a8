"""An explorer's picture: a result and any pinned one are drawn, and sent to the browser."""

from typing import Any

import ipywidgets as w
import numpy as np

from ..._common.arrays import Floats
from ._gestures import Gestures
from ._parameters import same
from ._pointer import Pointer
from ._renderer import Renderer
from ._report import Report
from ._scenes import Scene


class Plot:
    """Draws results like the `first` into `image`, as large and as sharp as `pointer` reports.

    With `has_steps`, there is a panel for the error against h.
    """

    def __init__(self, first: Report, has_steps: bool, image: w.Image, pointer: Pointer) -> None:
        self._image, self._pointer = image, pointer
        self._scene = Scene(first.result, has_steps)
        self._scene.draw(first.result)  # The renderer sets its margins by the panels' labels.
        self.figure, self.renderer = self._scene.figure, Renderer(self._scene.figure)
        self._gestures = Gestures(self._scene, pointer)
        # The grey curves were taken from this report, at this focus.
        self._grey: tuple[Report | None, Floats | None] = (None, None)

    def draw(self, report: Report, pinned: Report | None) -> None:
        """Draw a result over the main curves of the pinned one."""
        scene, (drawn, focus) = self._scene, self._grey
        is_other_section = report.result.x.ndim > 1 and not same(scene.focus, focus)
        if pinned is None:
            scene.pinned = {}
        elif pinned is not drawn or is_other_section:
            scene.draw(pinned.result, pinned.steps)
            scene.pinned = scene.main_curves()
        self._grey = pinned, scene.focus
        scene.draw(report.result, report.steps)
        self._send()

    def fit_screen(self) -> None:
        """Render the figure again if the room or the pixel ratio has changed."""
        room = self._pointer.room
        is_resized = room is not None and self.renderer.resize(*room)
        if is_resized or self.renderer.ratio != self._pointer.ratio:
            self._send()

    def gesture(self, event: dict[str, Any], report: Report) -> dict[str, Any] | None:
        """Return what `Gestures.handle` makes of the pointer's event on this report's picture."""
        window = np.reshape(report.result.x[[0, -1]], (2, -1)).T
        return self._gestures.handle(event["type"], (event["x"], event["y"]), window)

    def centre_focus(self) -> None:
        """Forget the point that the user has clicked."""
        self._scene.focus = None

    def close(self) -> None:
        """Free the figure's contents and its pixels."""
        self._grey, self._scene.pinned, self._scene.axes = (None, None), {}, {}
        self.figure.clear()
        self.renderer.resize(1, 1)

    def _send(self) -> None:
        """Render the figure, and show it at 100 CSS pixels per inch."""
        self._image.value = self.renderer.png(self._pointer.ratio)
        self._image.layout.width = f"{100 * self.figure.get_figwidth():.0f}px"
