"""From a file to its bytes within a size limit, and from bytes to UTF-8 text."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

import charset_normalizer

MAX_BYTES = 500_000_000  # The default limit. It keeps a wrong file from filling the memory.
ZIP = b"PK\x03\x04"  # The first bytes of a zip archive, which xlsx and npz files are too.
WORKBOOK_INDEX = "[Content_Types].xml"  # Every xlsx archive has a member of this name.

# These are empirical choices.
_PIECE_SIZE = 2**20  # The bytes that are read at a time.
_MAX_LAYERS = 2  # Layers of compression. An archive that contains itself would never end.
_STRAY_NULLS = 1 / 1000  # A larger share of null bytes in decoded text shows a binary file.

# Among all code pages, a few signs such as "°C" would pass for Chinese.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252"]
OTHER_CODE_PAGES = "for a code page other than Windows-1252, pass encoding="

# The next two tables go by the first bytes of a file.
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_REFUSED_FORMATS = {
    b"$MeshFormat": "a Gmsh mesh, which would go unused; save the points and values as one table",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"\x80\x04\x95": "a pickle, which is never loaded; save it as CSV or NumPy arrays",
    b"\x80\x05\x95": "a pickle, which is never loaded; save it as CSV or NumPy arrays",
}
_UNPACKING_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)

# Typographic forms that word processors and spreadsheets put into numbers, and their plain forms.
_TYPOGRAPHY = {
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{THIN SPACE}": " ",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
}
_FULL_WIDTH_OFFSET = ord("\N{FULLWIDTH DIGIT ZERO}") - ord("0")
_TYPOGRAPHY |= {chr(ord(plain) + _FULL_WIDTH_OFFSET): plain for plain in "0123456789+-."}


def too_large(limit: int) -> ValueError:
    """Return the error for input of more than `limit` bytes."""
    return ValueError(f"it holds more than {limit:,} bytes; raise max_bytes= if that is intended")


def unpacked(data: bytes, limit: int) -> bytes:
    """Return the content with any compression taken off. An xlsx or npz archive stays as it is."""
    for _ in range(_MAX_LAYERS + 1):  # The last pass finds that nothing is left to unpack.
        if len(data) > limit:
            raise too_large(limit)
        try:
            inner = _unpacked_once(data, limit)
        except _UNPACKING_ERRORS as error:
            raise ValueError(f"it cannot be unpacked ({error})") from None
        if inner is None:
            return data
        data = inner
    raise ValueError("it is compressed too many times over; unpack it first")


def _unpacked_once(data: bytes, limit: int) -> bytes | None:
    """Return what is inside one layer of compression, or None if there is no such layer."""
    for magic, decompress in _DECOMPRESSORS.items():
        if data.startswith(magic):
            return read_at_most(decompress(io.BytesIO(data)), limit)
    return _lone_member(data, limit) if data.startswith(ZIP) else None


def read_at_most(stream: IO[bytes], limit: int) -> bytes:
    """Return all of a stream. It is read in pieces, so that a huge one is refused in time."""
    content = io.BytesIO()
    while part := stream.read(_PIECE_SIZE):
        content.write(part)
        if content.tell() > limit:
            raise too_large(limit)
    return content.getvalue()


def _lone_member(data: bytes, limit: int) -> bytes | None:
    """Return the one file in a zip archive, or None if the archive is an xlsx or npz file."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(info.file_size for info in archive.infolist()) > limit:
        raise too_large(limit)
    # Folders do not count, nor do the attribute files that macOS adds.
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if WORKBOOK_INDEX in names or all(name.endswith(".npy") for name in names):
        return None
    if len(names) > 1:
        raise ValueError(f"it is an archive of {len(names)} files; unpack the one with the points")
    return read_at_most(archive.open(names[0]), limit)


def as_text(data: bytes, encoding: str | None) -> bytes:
    """Return the text as UTF-8, with plain digits and signs, and with line feeds as line ends."""
    for magic, what in _REFUSED_FORMATS.items():
        if data.startswith(magic):
            raise ValueError(f"it is {what}")
    is_plain_ascii = encoding is None and data.isascii() and b"\0" not in data
    if not is_plain_ascii:
        text = _decode(data, encoding)
        for typographic, plain in _TYPOGRAPHY.items():
            text = text.replace(typographic, plain)
        data = text.encode()
    data = data.rstrip(b"\x1a\0")  # These are the end-of-file mark of DOS, and padding.
    if b"\0" in data:
        if data.count(0) > 1 + _STRAY_NULLS * len(data):
            raise ValueError("it is binary; the formats are delimited text, xlsx, npy and npz")
        # The replacement is harmless in a label, and leads to an error in a number.
        data = data.replace(b"\0", "\N{REPLACEMENT CHARACTER}".encode())
    if b"\r" in data:
        for line_end in (b"\r\r\n", b"\r\n", b"\r"):
            data = data.replace(line_end, b"\n")
    return data


def _decode(data: bytes, encoding: str | None) -> str:
    """Return the text in this encoding, or else in the one of `_ENCODINGS` that suits it."""
    if encoding is None:
        # The library scores text as prose, which a table is not. Hence its most lenient threshold,
        # and UTF-8 before its other matches: it would rank "Ïƒ" above "σ".
        matches = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0)
        if not matches:
            raise ValueError(f"it is binary, or text that is not Unicode; {OTHER_CODE_PAGES}")
        return str(min(matches, key=lambda match: match.encoding != "utf_8"))
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not valid {encoding}; pass the right encoding=") from None
