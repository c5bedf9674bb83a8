"""Decides when an explorer takes a step, which is one run of its experiment and the picture.

A dragged slider sends values faster than they can be drawn. So a change only schedules a step on
the kernel's event loop, which takes whichever parameters are the latest by then. It may be a quick
preview, which a full step replaces once the mouse button is up.
"""

import asyncio
import signal
import threading
from collections.abc import Callable
from typing import Any

# Seconds from a change to its step. Events that are already queued are handled in this time, and
# it is too short to notice.
_STEP_DELAY = 0.003
# Seconds from the last preview to the full step, if no mouse button is held. It is a matter of
# taste.
_FULL_STEP_DELAY = 0.15


class Scheduler:
    """Schedules the calls of `step(preview)`.

    `preview` says whether a preview is acceptable, and `step` returns whether it was a full
    step. `lock` is held while it runs; hold it too while changing what it reads.
    """

    def __init__(self, step: Callable[[bool], bool]) -> None:
        self.lock = threading.RLock()
        self._step = step
        self._stale = False  # not even a preview of the latest state has been drawn
        self._complete = True  # the full step for the latest state has been taken, or has failed
        self._held = False  # a mouse button is down
        self._latest_request = 0  # numbers the scheduled full steps; only the latest is taken
        self._failure: Exception | None = None  # from a scheduled step, for `finish` to raise

    def request(self) -> None:
        """Note that the state has changed, and schedule a step, which may be a preview."""
        self._stale, self._complete = True, False
        self._schedule(_STEP_DELAY, preview=True)

    def hold(self, held: bool) -> None:
        """Note that a mouse button went down or up. While it is down, the full step waits."""
        self._held = held
        if not held and not self._complete:
            self._schedule(_STEP_DELAY, preview=False)

    def step_now(self) -> None:
        """Take a full step at once."""
        with self.lock:
            self._stale, self._complete, self._failure = False, True, None
            self._step(False)

    def finish(self) -> None:
        """Take the full step now if it is outstanding. If the last one failed, raise that once."""
        with self.lock:
            failure, self._failure = self._failure, None
            if not self._complete:
                self.step_now()
            elif failure is not None:
                raise failure

    def _schedule(self, delay: float, preview: bool) -> None:
        """Schedule a step in `delay` seconds. Without an event loop, take it now."""
        try:
            loop = asyncio.get_running_loop()
        except RuntimeError:
            self.step_now()
        else:
            if not preview:
                self._latest_request += 1
            loop.call_later(delay, self._step_if_needed, preview, self._latest_request)

    def _step_if_needed(self, preview: bool, request: int) -> None:
        """Take a scheduled step, unless it has become unnecessary in the meantime."""
        with self.lock:
            is_latest = request == self._latest_request
            # A full step is skipped while the button is held; `hold` schedules it again.
            is_needed = self._stale if preview else (is_latest and not self._held)
            if self._complete or not is_needed:
                return
            self._stale, self._complete, self._failure = False, True, None
            try:
                self._complete = _interruptible(lambda: self._step(preview))
            except Exception as error:
                # The event loop would only log the exception, so it is kept for `finish`.
                self._failure = error
            if not self._complete:
                self._schedule(_FULL_STEP_DELAY, preview=False)


def _interruptible(step: Callable[[], bool]) -> bool:
    """Call `step` so that Interrupt can end it, and then count the step as complete.

    ipykernel ignores the signal outside its own handlers, and a KeyboardInterrupt that reached its
    event loop would end the kernel. So the signal is heard only within the outer `try`, and once.
    """
    usual = signal.getsignal(signal.SIGINT)
    if usual is None or threading.current_thread() is not threading.main_thread():
        return step()

    def interrupt(*_: Any) -> None:
        signal.signal(signal.SIGINT, usual)
        raise KeyboardInterrupt

    try:
        try:
            signal.signal(signal.SIGINT, interrupt)
            return step()
        finally:
            signal.signal(signal.SIGINT, usual)
    except KeyboardInterrupt:
        return True
