"""Opening input files, within the stated limits."""

import gzip
import io
import zlib
from pathlib import Path

from somnolog.errors import InputError
from somnolog.recording import MAX_DURATION_S

MAX_FILE_BYTES = 2 << 30  # after any unzipping

_GZIP_MAGIC = b"\x1f\x8b"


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
            data = _unzip(file, head or limit + 1) if zipped else file.read(head or -1)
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
