"""From a path to a table, whatever the format."""

import codecs
import os
import re
from pathlib import Path

from .._common.checks import choice, integer
from ._binary import read_arrays
from ._layout import HEAD, detect
from ._lines import SPACES
from ._meshes import may_end_a_mesh, without_faces
from ._source import MAX_BYTES, WORKBOOK_INDEX, ZIP, as_text, read_at_most, too_large, unpacked
from ._table import Table
from ._text import read_in_place, read_text
from ._workbooks import sheet_text

_NPY = b"\x93NUMPY"  # The first bytes of an npy file.
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "whitespace": SPACES}

# A large file is left to pandas if its start and its last line are ordinary. The sizes, in bytes,
# are empirical. The start is shorter than HEAD, so `detect` takes its last line for complete.
_LARGE_FILE = 2_000_000
_START_SIZE = HEAD // 4
_END_SIZE = 1000
_CONTROL_BYTE = re.compile(rb"[\0-\x08\r]")  # As in UTF-16, binary data or old Mac line ends.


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
    """Return all columns of the file at `path`. The keywords are those of `read_points`.

    If the file's `content` is given, as after an upload, `path` only supplies its name.
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a file's name, got {type(path).__name__}")
    limit = integer("max_bytes", max_bytes, 1)
    header = None if header is None else integer("header", header)
    choice("decimal", decimal, (None, ".", ","))
    if delimiter is not None:
        delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
        if len(delimiter) != 1:
            raise ValueError(
                f"delimiter must be one character, 'tab' or 'space', got {delimiter!r}"
            )
    name, file = Path(path).name, Path(path).expanduser()
    try:
        if content is None and encoding is None and (start := _ordinary_start(file, limit)):
            table = read_in_place(file, detect(start, delimiter, decimal, header))
            if table is not None:
                return table

        data = unpacked(_content(file, limit) if content is None else content, limit)
        is_archive = data.startswith(ZIP)
        if is_archive and WORKBOOK_INDEX.encode() in data:
            text, delimiter = as_text(sheet_text(data, sheet, limit), "utf-8"), "\t"
        elif is_archive or data.startswith(_NPY):
            return read_arrays(name, data)
        else:
            text = without_faces(name, as_text(data, encoding))
        return read_text(name, text, detect(text, delimiter, decimal, header))
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _ordinary_start(file: Path, limit: int) -> bytes | None:
    """Return the first lines of a large file of ordinary UTF-8 text, or None for any other file."""
    size = file.stat().st_size
    if size > limit:
        raise too_large(limit)
    if size < _LARGE_FILE:
        return None
    with file.open("rb") as stream:
        whole_lines = stream.read(_START_SIZE).rpartition(b"\n")[0]
        stream.seek(-_END_SIZE, os.SEEK_END)
        last_line = stream.read().strip().rpartition(b"\n")[2]
    start = whole_lines.replace(b"\r\n", b"\n")
    is_utf8 = "\N{REPLACEMENT CHARACTER}" not in start.decode(errors="replace")
    if not is_utf8 or _CONTROL_BYTE.search(start) or may_end_a_mesh(last_line):
        return None
    return start.removeprefix(codecs.BOM_UTF8)


def _content(file: Path, limit: int) -> bytes:
    with file.open("rb") as stream:
        return read_at_most(stream, limit)
