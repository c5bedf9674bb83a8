"""When an explorer draws: only its latest state, and a preview while a hand is still moving."""

import asyncio
import threading
from collections.abc import Callable

_PAUSE = 0.003  # seconds in which further events may overtake the one that asked for a frame
_REST = 0.15  # seconds without an event after which a preview gives way to the full frame


class Frames:
    """Calls `draw(preview)` when it is due. `draw` says whether its frame was the full one."""

    def __init__(self, draw: Callable[[bool], bool]) -> None:
        self.lock = threading.RLock()
        self._draw = draw
        self._stale = False  # nothing of the latest state is on show
        self._complete = True
        self._held = False
        self._requests = 0
        self._failure: Exception | None = None

    def request(self) -> None:
        """The state has changed. The frame waits a moment, so that a drag leaves no backlog."""
        self._stale, self._complete = True, False
        self._later(_PAUSE, preview=True)

    def hold(self, held: bool) -> None:
        """A mouse button went down or up."""
        self._held = held
        if not held and not self._complete:
            self._later(_PAUSE, preview=False)

    def flush(self, *, changed: bool = False) -> None:
        """Draw the full frame now, or raise what kept it from being drawn."""
        with self.lock:
            failure, self._failure = self._failure, None
            if changed or not self._complete:
                self._stale, self._complete = False, True
                self._draw(False)
            elif failure is not None:
                raise failure

    def _later(self, delay: float, preview: bool) -> None:
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self.flush()
        else:
            self._requests += not preview
            loop.call_later(delay, self._due, preview, self._requests)

    def _due(self, preview: bool, request: int) -> None:
        with self.lock:
            overtaken = not preview and (request != self._requests or self._held)
            if self._complete or overtaken or (preview and not self._stale):
                return
            self._stale, self._complete, self._failure = False, True, None
            try:
                self._complete = self._draw(preview)
            except Exception as error:  # nobody is calling, so the next one to ask gets it
                self._failure = error
            if not self._complete:
                self._later(_REST, preview=False)
