"""From a path to a table, whatever the format."""

import os
from pathlib import Path

from .._checks import choice, integer
from .binary import read_arrays, sheet_text
from .layout import SPACES
from .source import MAX_BYTES, ZIP, as_text, too_large, unpacked
from .table import Table
from .text import read_text

_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": SPACES, "whitespace": SPACES}


def load_table(
    path: str | os.PathLike[str],
    content: bytes | None = None,
    *,
    delimiter: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    header: int | None = None,
    sheet: str | None = None,
    max_bytes: int = MAX_BYTES,
) -> Table:
    """All columns of the file at `path`, or of its `content` if that is at hand."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, got {type(path).__name__}")
    limit, name = integer("max_bytes", max_bytes, 1), Path(path).name
    header = None if header is None else integer("header", header)
    choice("decimal", decimal, (None, ".", ","))
    if delimiter is not None and len(delimiter := _DELIMITERS.get(delimiter, delimiter)) != 1:
        raise ValueError(f"delimiter must be one character, 'tab' or 'space', got {delimiter!r}")
    try:
        data = unpacked(
            _content(Path(path).expanduser(), limit) if content is None else content, limit
        )
        if data.startswith(b"\x93NUMPY") or (
            data.startswith(ZIP) and b"[Content_Types].xml" not in data
        ):
            return read_arrays(name, data)
        if data.startswith(ZIP):
            data, delimiter, encoding = sheet_text(data, sheet, limit), "\t", None
        return read_text(name, as_text(data, encoding), delimiter, decimal, header)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _content(path: Path, limit: int) -> bytes:
    if path.stat().st_size > limit:
        raise too_large(limit)
    with path.open("rb") as file:
        return file.read() if path.is_file() else file.read(limit + 1)
