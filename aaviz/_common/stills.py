"""Where a kernel leaves each explorer's latest picture, for the server that saves the notebook."""

import io
import json
import os
from pathlib import Path
from typing import NamedTuple

FOLDER_VARIABLE = "AAVIZ_STILLS"  # set by the server of `aaviz lab`, and inherited by its kernels


class Still(NamedTuple):
    """A picture, and the words that say what made it."""

    png: bytes
    title: str  # the explorer's `repr`, which a notebook keeps as the picture's plain text
    caption: list[str]  # the lines that the reader sees below the picture

    def write(self, path: Path) -> None:
        """Write one line of JSON and then the PNG. A reader never finds half a file."""
        scratch = path.with_suffix(".part")
        scratch.write_bytes(json.dumps([self.title, self.caption]).encode() + b"\n" + self.png)
        scratch.replace(path)

    @classmethod
    def read(cls, path: Path) -> "Still":
        """Read what `write` has written."""
        words, _, png = path.read_bytes().partition(b"\n")
        return cls(png, *json.loads(words))


def still_path(model_id: object, k: int) -> Path | None:
    """Return the file for the k-th picture in a widget, or None without the server of `aaviz lab`.

    The id may come from a notebook's file, so anything but letters and digits is refused.
    """
    folder = os.environ.get(FOLDER_VARIABLE)
    if not folder or not isinstance(model_id, str) or not model_id.isalnum():
        return None
    return Path(folder) / f"{model_id}-{k}.still"


def stacked(pictures: list[bytes]) -> bytes:
    """Return one PNG with these below each other, since an output of a cell holds only one."""
    if len(pictures) == 1:
        return pictures[0]
    from PIL import Image

    parts, top = [Image.open(io.BytesIO(picture)) for picture in pictures], 0
    whole = Image.new("RGB", (max(p.width for p in parts), sum(p.height for p in parts)), "white")
    for part in parts:
        whole.paste(part, (0, top))
        top += part.height
    whole.save(buffer := io.BytesIO(), "png")
    return buffer.getvalue()
