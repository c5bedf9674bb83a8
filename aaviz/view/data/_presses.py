"""Makes a button wait for what the user has entered before pressing it.

While the kernel is busy, the browser sends only the first change of a widget, and holds back the
later ones. A click is not held back. After typing "1e-7" and pressing Fit, the kernel may therefore
see the click while its copy of the text box still says "1".

The browser sends what it holds back as soon as it hears that the first change is done. So a press
only sends a numbered ping. The answer comes after all those changes, and runs the button's action.
"""

from collections.abc import Callable
from typing import Any

from ..explorer._pointer import Pointer


class Presses:
    """The actions of the buttons that were pressed, until the browser answers their pings."""

    def __init__(self, pointer: Pointer) -> None:
        self._pointer = pointer
        self._pings = 0
        self._waiting: dict[int, Callable[[], None]] = {}  # by the number of the ping

    def add(self, action: Callable[[], None]) -> None:
        """Run `action` once the browser has answered, or at once if there is no browser."""
        if not self._pointer.seen:
            action()
            return
        self._pings += 1
        self._waiting[self._pings] = action
        self._pointer.send(self._pings)

    def handle(self, event: dict[str, Any]) -> None:
        """Run the action whose ping this event answers. Of several views, the first one counts."""
        if event["type"] == "pong" and event["ping"] in self._waiting:
            self._waiting.pop(event["ping"])()
