"""From a file to its bytes within a size limit, and from bytes to UTF-8 text."""

import bz2
import codecs
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable
from typing import IO, Any

MAX_BYTES = 500_000_000  # The default limit. It keeps a wrong file from filling the memory.
ZIP = b"PK\x03\x04"  # The first bytes of a zip archive, which xlsx and npz files are too.
WORKBOOK_INDEX = "[Content_Types].xml"  # Every xlsx archive has a member of this name.

# These are empirical choices.
_PIECE_SIZE = 4 * 2**20  # The bytes that are read at a time.
_MAX_LAYERS = 2  # Layers of compression. An archive that contains itself would never end.
_ENCODING_SAMPLE = 2000  # The bytes in which UTF-16 without a byte order mark is sought.
_UTF16_NULLS = 1 / 3  # The share of null bytes that shows it. For ASCII letters it is a half.
_STRAY_NULLS = 1 / 1000  # A larger share of null bytes in decoded text shows a binary file.

# The next three tables go by the first bytes of a file.
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_BYTE_ORDER_MARKS = {  # UTF-32 comes first, because its little-endian mark begins with UTF-16's.
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_REFUSED_FORMATS = {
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
    parts, size = [], 0
    while part := stream.read(_PIECE_SIZE):
        parts.append(part)
        size += len(part)
        if size > limit:
            raise too_large(limit)
    return b"".join(parts)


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
    encoding = encoding or _evident_encoding(data)
    if encoding is not None or not data.isascii():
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


def _evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte order mark or the null bytes of UTF-16 show, if any."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    sample = data[:_ENCODING_SAMPLE]
    if sample.count(0) <= _UTF16_NULLS * len(sample):
        return None
    nulls_come_second = sample[1::2].count(0) > sample[::2].count(0)
    return "utf-16-le" if nulls_come_second else "utf-16-be"


def _decode(data: bytes, encoding: str | None) -> str:
    """Return the decoded text. Without an encoding, UTF-8 is tried and then Windows-1252.

    If the file is in another legacy code page, that can garble its names, but not its digits.
    """
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        if encoding is None:
            return data.decode("cp1252", "replace")
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not valid {encoding}; pass the right encoding=") from None
