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

MAX_BYTES = 500_000_000
_PIECE = 1 << 22
ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"\x80\x04\x95": "a pickle, which is never loaded; save it as CSV or NumPy arrays",
    b"\x80\x05\x95": "a pickle, which is never loaded; save it as CSV or NumPy arrays",
}
# Typographic forms that word processors and spreadsheets put into numbers.
_PLAIN = {"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u2009": " ", "\u2019": "'"}
_PLAIN |= {chr(ord(c) + 0xFEE0): c for c in "0123456789+-."}  # full width


def too_large(limit: int) -> ValueError:
    return ValueError(f"it holds more than {limit:,} bytes; raise max_bytes= if that is intended")


def unpacked(data: bytes, limit: int) -> bytes:
    """The content, with any compression taken off. An xlsx or npz archive stays as it is."""
    for _ in range(3):
        if len(data) > limit:
            raise too_large(limit)
        opener = next((f for magic, f in _STREAMS.items() if data.startswith(magic)), None)
        try:
            if opener is not None:
                data = read_at_most(opener(io.BytesIO(data)), limit)
            elif data.startswith(ZIP) and (member := _lone_member(data, limit)) is not None:
                data = member
            else:
                return data
        except (
            OSError,
            EOFError,
            RuntimeError,
            zlib.error,
            lzma.LZMAError,
            zipfile.BadZipFile,
        ) as error:
            raise ValueError(f"it cannot be unpacked ({error})") from None
    raise ValueError("it is compressed too many times over; unpack it first")


def read_at_most(stream: IO[bytes], limit: int) -> bytes:
    """All of a stream, in pieces, so that an endless one is refused and never held."""
    parts, size = [], 0
    while part := stream.read(_PIECE):
        parts.append(part)
        if (size := size + len(part)) > limit:
            raise too_large(limit)
    return b"".join(parts)


def _lone_member(data: bytes, limit: int) -> bytes | None:
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(info.file_size for info in archive.infolist()) > limit:
        raise too_large(limit)
    names = [n for n in archive.namelist() if not n.endswith("/") and not n.startswith("__MACOSX")]
    if "[Content_Types].xml" in names or all(name.endswith(".npy") for name in names):
        return None
    if len(names) > 1:
        raise ValueError(f"it is an archive of {len(names)} files; unpack the one with the points")
    return read_at_most(archive.open(names[0]), limit)


def as_text(data: bytes, encoding: str | None) -> bytes:
    """UTF-8 with \\n line ends. An unmarked legacy code page can garble names, never numbers."""
    for magic, what in _FOREIGN.items():
        if data.startswith(magic):
            raise ValueError(f"it is {what}")
    encoding = encoding or next(
        (name for mark, name in _MARKS.items() if data.startswith(mark)), None
    )
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 3:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is not None or not data.isascii():
        text = _decode(data, encoding).replace("\ufeff", "").replace("\u200b", "")
        for fancy, plain in _PLAIN.items():
            text = text.replace(fancy, plain)
        data = text.encode()
    if data.endswith((b"\x1a", b"\0")):
        data = data.rstrip(b"\x1a\0")
    if b"\0" in data:
        if data.count(0) > 1 + len(data) / 1000:
            raise ValueError("it is binary; the formats are delimited text, xlsx, npy and npz")
        data = data.replace(b"\0", "\ufffd".encode())  # harmless in a label, an error in a number
    return (
        data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\r" in data
        else data
    )


def _decode(data: bytes, encoding: str | None) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is not a known text encoding") from None
    except UnicodeDecodeError as error:
        if encoding is None:
            return data.decode("cp1252", "replace")
        line = data.count(b"\n", 0, error.start) + 1
        raise ValueError(f"line {line} is not valid {encoding}; pass the right encoding=") from None
