"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import gzip
import io
import os
import uuid
import zlib
from pathlib import Path

from pibounds.instances.errors import InputError
from pibounds.instances.limits import MAX_BYTES, within

_GZIP = b"\x1f\x8b"
# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}


def read_text(path: Path) -> str:
    return decode(read_bytes(path))


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    try:
        within(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            return read_stream(file)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def read_stream(stream: io.BufferedIOBase) -> bytes:
    data = _capped(stream)
    if not data.startswith(_GZIP):
        return data
    try:
        return _capped(gzip.GzipFile(fileobj=io.BytesIO(data)))
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}") from None


def _capped(stream: io.BufferedIOBase) -> bytes:
    """Pipes and packed files do not tell their size beforehand."""
    content = io.BytesIO()
    while chunk := stream.read(1 << 20):
        content.write(chunk)
        if content.tell() > MAX_BYTES:
            raise InputError(f"it holds more than the limit of {MAX_BYTES:,} bytes")
    return content.getvalue()


def decode(data: bytes) -> str:
    """UTF-8, UTF-16 or UTF-32. A legacy code page cannot be told from another, so it is refused."""
    encoding = _encoding(data)
    try:
        return tidy(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line}: byte {data[error.start]:#04x} is not {encoding.upper()} text; "
            "save the file as UTF-8"
        ) from None


def _encoding(data: bytes) -> str:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return encoding
    # Every format starts in ASCII, so UTF-16 without a mark shows in its zero bytes.
    zeros = data[:1] == b"\0", data[1:2] == b"\0"
    return {(False, True): "utf-16-le", (True, False): "utf-16-be"}.get(zeros, "utf-8")


def tidy(text: str) -> str:
    """With one kind of line end, and without byte-order marks and DOS's end-of-file mark."""
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def write_whole(path: Path, content: str | bytes) -> None:
    """Write beside `path`, then rename, so that no reader or crash sees half a file."""
    draft = path.parent / f".{uuid.uuid4().hex}.draft"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
