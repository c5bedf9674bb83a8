"""Uploads a file from the browser in pieces, as Jupyter disconnects on a message above 10 MiB."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget

# The bytes in one message, a round number well below that limit.
_PIECE = 4_000_000


class Upload(anywidget.AnyWidget):
    """A button that uploads a file of at most `limit` bytes.

    `report(line, alarm)` is called with the progress, or with an error and `alarm` true. At the
    end, `done(name, content)` is called.
    """

    _esm = (Path(__file__).parent / "_upload.js").read_text("utf-8")

    def __init__(
        self, report: Callable[[str, bool], None], done: Callable[[str, bytes], None], limit: int
    ) -> None:
        super().__init__()
        self._report, self._done, self._limit = report, done, limit
        self._file: dict[str, Any] = {}  # the name, size and ticket of the current upload
        self._content = bytearray()
        self.on_msg(self._receive)

    def _receive(self, _: Any, event: dict[str, Any], buffers: list[memoryview]) -> None:
        """Handle a message "begin", "piece" or "failed", and ask for the next piece if one is due.

        Each upload has a random ticket, by which late pieces of an earlier upload are ignored.
        """
        if event["type"] == "begin":
            self._file, self._content = event, bytearray()
        if event["ticket"] != self._file.get("ticket"):
            return
        name, size = self._file["name"], self._file["size"]
        if buffers:
            self._content += buffers[0]
        if event["type"] == "failed":
            self._report(f"{name} could not be read: {event['cause']}", True)
        elif size > self._limit:
            self._report(f"{name} has {size:,} bytes, and {self._limit:,} is the limit.", True)
        elif len(self._content) < size:
            start = len(self._content)
            self._report(f"Uploading {name}: {start / size:.0%}", False)
            self.send({"ticket": event["ticket"], "start": start, "stop": start + _PIECE})
        else:
            content, self._content = bytes(self._content), bytearray()
            self._done(name, content)
