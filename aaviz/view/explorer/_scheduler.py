"""Decides when an explorer draws.

A dragged slider sends values faster than frames can be drawn. So a change only schedules a frame on
the kernel's event loop, and that frame draws whichever state is the latest by then. It may be a
quick preview, which the full frame replaces once the mouse button is up.
"""

import asyncio
import signal
import threading
from collections.abc import Callable
from typing import Any

# Seconds from a change to its frame. Events that are already queued are handled in this time, and
# it is too short to notice.
_FRAME_DELAY = 0.003
# Seconds from the last preview to the full frame, if no mouse button is held. It is a matter of
# taste.
_FULL_FRAME_DELAY = 0.15


class Frames:
    """Schedules the calls of `draw(preview)`.

    `preview` says whether a preview is acceptable, and `draw` returns whether it drew the full
    frame. `lock` is held while it draws; hold it too while changing what it reads.
    """

    def __init__(self, draw: Callable[[bool], bool]) -> None:
        self.lock = threading.RLock()
        self._draw = draw
        self._stale = False  # not even a preview of the latest state has been drawn
        self._complete = True  # the full frame of the latest state has been drawn, or has failed
        self._held = False  # a mouse button is down
        self._latest_request = 0  # numbers the scheduled full frames; only the latest is drawn
        self._failure: Exception | None = None  # from a scheduled frame, for `flush` to raise

    def request(self) -> None:
        """Note that the state has changed, and schedule a frame, which may be a preview."""
        self._stale, self._complete = True, False
        self._schedule(_FRAME_DELAY, preview=True)

    def hold(self, held: bool) -> None:
        """Note that a mouse button went down or up. While it is down, the full frame waits."""
        self._held = held
        if not held and not self._complete:
            self._schedule(_FRAME_DELAY, preview=False)

    def flush(self, *, changed: bool = False) -> None:
        """Draw the full frame now, if it is outstanding or if the caller has `changed` the state.

        Otherwise, if the last scheduled frame failed, raise its exception once.
        """
        with self.lock:
            failure, self._failure = self._failure, None
            if changed or not self._complete:
                self._stale, self._complete = False, True
                self._draw(False)
            elif failure is not None:
                raise failure

    def _schedule(self, delay: float, preview: bool) -> None:
        """Schedule a frame in `delay` seconds. Without an event loop, draw the full frame now."""
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self.flush()
        else:
            if not preview:
                self._latest_request += 1
            loop.call_later(delay, self._draw_if_needed, preview, self._latest_request)

    def _draw_if_needed(self, preview: bool, request: int) -> None:
        """Draw a scheduled frame, unless it has become unnecessary in the meantime."""
        with self.lock:
            is_latest = request == self._latest_request
            # A full frame is skipped while the button is held; `hold` schedules it again.
            is_needed = self._stale if preview else (is_latest and not self._held)
            if self._complete or not is_needed:
                return
            self._stale, self._complete, self._failure = False, True, None
            try:
                self._complete = _interruptible(lambda: self._draw(preview))
            except Exception as error:
                # The event loop would only log the exception, so it is kept for `flush`.
                self._failure = error
            if not self._complete:
                self._schedule(_FULL_FRAME_DELAY, preview=False)


def _interruptible(draw: Callable[[], bool]) -> bool:
    """Call `draw` so that Interrupt can end it, and then count the frame as complete.

    ipykernel ignores the signal outside its own handlers, and a KeyboardInterrupt that reached its
    event loop would end the kernel. So the signal is heard only within the outer `try`, and once.
    """
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        return draw()

    def interrupt(*_: Any) -> None:
        signal.signal(signal.SIGINT, usual)
        raise KeyboardInterrupt

    try:
        try:
            signal.signal(signal.SIGINT, interrupt)
            return draw()
        finally:
            signal.signal(signal.SIGINT, usual)
    except KeyboardInterrupt:
        return True
