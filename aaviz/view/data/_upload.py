"""A file from the browser. It comes in pieces, as Jupyter hangs up on a message above 10 MiB."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget

_PIECE = 4_000_000  # bytes


class Upload(anywidget.AnyWidget):
    """A button. `report` hears progress or a refusal, and `done` the file's name and content."""

    _esm = (Path(__file__).parent / "_upload.js").read_text("utf-8")

    def __init__(
        self, report: Callable[[str, bool], None], done: Callable[[str, bytes], None], limit: int
    ) -> None:
        super().__init__()
        self._report, self._done, self._limit = report, done, limit
        self._file: dict[str, Any] = {}
        self._content = bytearray()
        self.on_msg(self._receive)

    def _receive(self, _: Any, event: dict[str, Any], buffers: list[memoryview]) -> None:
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
