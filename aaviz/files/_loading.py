"""From a path to a table, whatever the format."""

import codecs
import os
import re
from pathlib import Path

from .._common.checks import choice, integer
from ._binary import read_arrays
from ._layout import HEAD, detect
from ._lines import SPACES
from ._meshes import is_integer_row, without_faces
from ._source import MAX_BYTES, ZIP, as_text, read_at_most, too_large, unpacked
from ._table import Table
from ._text import read_in_place, read_text
from ._workbooks import sheet_text

_NUMPY = b"\x93NUMPY"
_LARGE, _TAIL = 2_000_000, 1000  # bytes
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
    file = Path(path).expanduser()
    try:
        head = _plain_head(file, limit) if content is None and encoding is None else None
        if head and (table := read_in_place(file, detect(head, delimiter, decimal, header))):
            return table
        data = unpacked(_content(file, limit) if content is None else content, limit)
        if data.startswith(_NUMPY) or (data.startswith(ZIP) and b"[Content_Types].xml" not in data):
            return read_arrays(name, data)
        if data.startswith(ZIP):
            text, delimiter = as_text(sheet_text(data, sheet, limit), None), "\t"
        else:
            text = without_faces(name, as_text(data, encoding))
        return read_text(name, text, detect(text, delimiter, decimal, header))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _plain_head(file: Path, limit: int) -> bytes | None:
    """The start of a large file of ordinary UTF-8 text, with its last line dropped."""
    if (size := file.stat().st_size) > limit:
        raise too_large(limit)
    if size < _LARGE:
        return None
    with file.open("rb") as stream:
        head = stream.read(HEAD // 4).rpartition(b"\n")[0].replace(b"\r\n", b"\n")
        stream.seek(-_TAIL, os.SEEK_END)
        last = stream.read().strip().rpartition(b"\n")[2]
    if is_integer_row(last) or last[:2] in (b"f ", b"v ", b"vn"):  # it may be a mesh
        return None
    plain = not re.search(rb"[\0-\x08\r]", head) and "\ufffd" not in head.decode(errors="replace")
    return head.removeprefix(codecs.BOM_UTF8) if plain else None


def _content(file: Path, limit: int) -> bytes:
    with file.open("rb") as stream:
        return read_at_most(stream, limit)
