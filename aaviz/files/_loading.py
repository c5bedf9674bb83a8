"""From a path to a table, whatever the format."""

import os
from pathlib import Path

from .._common.checks import choice, integer
from ._binary import read_arrays
from ._layout import detect
from ._lines import SPACES
from ._meshes import without_faces
from ._source import MAX_BYTES, WORKBOOK_INDEX, ZIP, as_text, read_at_most, unpacked
from ._table import Table
from ._text import read_text
from ._workbooks import sheet_text

_NPY = b"\x93NUMPY"  # The first bytes of an npy file.
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "whitespace": SPACES}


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
    name = Path(path).name
    try:
        if content is None:
            with Path(path).expanduser().open("rb") as stream:
                content = read_at_most(stream, limit)
        data = unpacked(content, limit)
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
