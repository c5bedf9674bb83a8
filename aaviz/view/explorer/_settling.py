"""Keeps a slider's late moves from undoing a button that was pressed after them.

While the kernel is busy, the browser holds back a slider's last move, so a later click on Reset can
arrive first. The kernel also echoes each move to the browser, and the slider may report that echo
as one more move, changed by round-off.

After a button or a preset, all controls are therefore ignored, and a numbered ping is sent to the
browser. If its answer arrives with no move in between, none is under way any more, and the controls
count again. Otherwise another ping is sent.
"""

from typing import Any

from ._controls import Controls
from ._pointer import Pointer


class Settling:
    """Decides which controls are in `Controls.ignored`, from the events that the browser sends."""

    def __init__(self, controls: Controls, pointer: Pointer) -> None:
        self._controls, self._pointer = controls, pointer
        self._pings = 0  # the number of the latest ping; answers to earlier ones do not count
        self._undone_before_ping = 0

    def begin(self) -> None:
        """Start to ignore all controls, unless there is no browser that could answer the ping."""
        if self._pointer.seen:
            self._controls.ignored = set(self._controls.widgets)
            self._ping()

    def handle(self, event: dict[str, Any]) -> None:
        """Stop ignoring the controls whose late moves are over, as far as this event shows."""
        controls = self._controls
        if event["type"] == "screen":  # A page that was just opened has no older moves.
            controls.ignored.clear()
        elif event["type"] == "touch":  # The user has touched this control, so its moves are new.
            controls.ignored -= {
                name for k, name in enumerate(controls.widgets) if k == event["nth"]
            }
        elif event.get("ping") == self._pings:
            if controls.undone_moves == self._undone_before_ping:
                controls.ignored.clear()
            else:
                self._ping()

    def _ping(self) -> None:
        """Send the next ping, and note how many moves have been undone so far."""
        self._pings += 1
        self._undone_before_ping = self._controls.undone_moves
        self._pointer.send(self._pings)
