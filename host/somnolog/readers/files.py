"""Opening input files, within the stated limits."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from somnolog.errors import InputError
from somnolog.recording import MAX_DURATION_S

MAX_FILE_BYTES = 2 << 30  # after any unzipping

_GZIP_MAGIC = b"\x1f\x8b"
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f]")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES, head: int | None = None) -> bytes:
    """The file's contents, or only so many bytes of its `head`, unzipped if need be."""
    too_large = InputError(f"{path} holds more than {limit >> 20} MiB, the limit for its kind")
    try:
        if path.is_dir() or (path.exists() and not path.is_file()):
            raise InputError(f"{path} is not a file")
        if head is None and path.stat().st_size > limit:
            raise too_large
        with path.open("rb") as file:
            zipped = file.peek(2).startswith(_GZIP_MAGIC)
            size = head or path.stat().st_size  # without one, the whole file is copied twice
            data = _unzip(file, head or limit + 1) if zipped else file.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or incomplete gzip file") from error
    except FileNotFoundError as error:
        raise InputError(f"{path} does not exist") from error
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > limit:
        raise too_large
    if not data:
        raise InputError(f"{path} is empty")
    return data


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    text = decoded(read_bytes(path, limit))
    if text is None:
        raise InputError(f"{path} is not text")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\0")


def decoded(data: bytes) -> str | None:
    """The text, in whichever usual encoding it has, or None for binary data.

    A legacy code page is read as Windows-1252. That can garble a title, but never a number.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:512]
    if encoding is None and len(head) > 3:
        for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
            if high_bytes.count(0) > 0.8 * len(high_bytes):
                encoding = name
    try:
        text = data.decode(encoding or "utf-8", "replace" if encoding else "strict")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return None if _CONTROLS.search(text[:4096].rstrip("\x1a\0")) else text.replace("\ufeff", "")


def check_duration(duration_s: float, path: Path) -> None:
    if not duration_s <= MAX_DURATION_S:
        raise InputError(
            f"{path} spans {duration_s / 86400:.4g} days, and the limit for one recording is "
            f"{MAX_DURATION_S // 86400}; split it, or check the unit of its times"
        )


def _unzip(file: io.BufferedReader, most: int) -> bytes:
    data = bytearray()
    with gzip.open(file) as stream:
        while len(data) < most and (piece := stream.read(min(1 << 24, most - len(data)))):
            data += piece
    return bytes(data)
