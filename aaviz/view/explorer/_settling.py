"""Keeps a slider's late moves from undoing the button that was pressed after them.

While the kernel is busy, the browser holds a slider's last move back, and a click overtakes it.
Each late move is echoed, and the slider may report the echo as one more move, changed by round-off.
So the controls are deaf until a ping has gone to the browser and back with no move in between.
"""

from typing import Any

from ._controls import Controls
from ._pointer import Pointer


class Settling:
    """Makes the controls deaf at `begin`, and lets them hear again by the pointer's events."""

    def __init__(self, controls: Controls, pointer: Pointer) -> None:
        self._controls, self._pointer = controls, pointer
        self._pings = 0
        self._turned_back = 0  # before the latest ping

    def begin(self) -> None:
        if self._pointer.seen:
            self._controls.deaf = set(self._controls.widgets)
            self._ping()

    def handle(self, event: dict[str, Any]) -> None:
        controls = self._controls
        if event["type"] == "screen":  # a page that was just opened has no older moves
            controls.deaf.clear()
        elif event["type"] == "touch":  # what this control says from now on is new
            controls.deaf -= {name for k, name in enumerate(controls.widgets) if k == event["nth"]}
        elif event.get("ping") == self._pings:
            if controls.turned_back == self._turned_back:
                controls.deaf.clear()
            else:
                self._ping()

    def _ping(self) -> None:
        self._pings += 1
        self._turned_back = self._controls.turned_back
        self._pointer.send(self._pings)
