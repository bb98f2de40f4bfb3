"""Files, each named by its SHA-256. None is ever changed, and no name of a user's is a path."""

import hashlib
import os
import secrets
import shutil
import threading
import time
from contextlib import suppress
from pathlib import Path

from somnolog.errors import InputError, SomnologError

_ABANDONED_S = 7 * 24 * 3600


class ChecksumError(SomnologError):
    """What has arrived is not what was promised, and has been thrown away."""


class Store:
    def __init__(self, folder: Path) -> None:
        self._whole, self._arriving = folder / "files", folder / "arriving"
        self._locks = [threading.Lock() for _ in range(256)]
        for each in (self._whole, self._arriving):
            each.mkdir(mode=0o700, exist_ok=True)
        _sync_folder(folder)

    def path(self, checksum: str) -> Path:
        return self._whole / checksum[:2] / checksum

    def holds(self, checksum: str, size: int) -> bool:
        """Whether the file is whole, and safe on the disk. A damaged one can be stored again."""
        with self._lock(checksum):
            return self._holds(checksum, size)

    def read(self, *checksums: str) -> bytes:
        """Those files, one after the other."""
        return b"".join(map(self._verified, checksums))

    def add(self, data: bytes) -> str:
        checksum = hashlib.sha256(data).hexdigest()
        with self._lock(checksum):
            if not self._holds(checksum, len(data)):
                (draft := self._arriving / secrets.token_hex()).write_bytes(data)
                self._keep(draft, checksum)
        return checksum

    def add_file(self, path: Path) -> str:
        shutil.copyfile(path, draft := self._arriving / secrets.token_hex())
        with self._lock(checksum := _checksum(draft)):
            self._keep(draft, checksum)
        return checksum

    def arrived(self, checksum: str) -> int:
        """How many bytes of a file that is not yet whole."""
        return _size(self._arriving / checksum) or 0

    def receive(self, checksum: str, size: int, offset: int, piece: bytes) -> int:
        """Returns how much is here now. A piece that does not follow on is passed over."""
        draft = self._arriving / checksum
        with self._lock(checksum):
            if self._holds(checksum, size):
                return size
            if offset == self.arrived(checksum):
                with draft.open("ab") as file:
                    file.write(piece)
            if (arrived := self.arrived(checksum)) < size:
                return arrived
            if arrived > size or _checksum(draft) != checksum:
                draft.unlink()
                raise ChecksumError("the file arrived with a wrong checksum")
            self._keep(draft, checksum)
            return size

    def forget_abandoned(self) -> None:
        for draft in self._arriving.glob("[0-9a-f]" * 64):
            with suppress(FileNotFoundError):
                if time.time() - draft.stat().st_mtime > _ABANDONED_S:
                    draft.unlink()

    def _lock(self, checksum: str) -> threading.Lock:
        return self._locks[int(checksum[:2], 16)]

    def _holds(self, checksum: str, size: int) -> bool:
        return _size(path := self.path(checksum)) == size and _checksum(path) == checksum

    def _verified(self, checksum: str) -> bytes:
        with suppress(FileNotFoundError):
            if hashlib.sha256(data := self.path(checksum).read_bytes()).hexdigest() == checksum:
                return data
        name = self.path(checksum).relative_to(self._whole.parent)
        raise InputError(f"the server's {name} is missing or damaged; restore it from a backup")

    def _keep(self, draft: Path, checksum: str) -> None:
        path = self.path(checksum)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        path.parent.mkdir(exist_ok=True)
        draft.replace(path)
        _sync_folder(path.parent)
        _sync_folder(self._whole)


def _size(path: Path) -> int | None:
    try:
        return path.stat().st_size
    except FileNotFoundError:
        return None


def _checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _sync_folder(folder: Path) -> None:
    """A file's new name outlasts a loss of power only after this. Windows needs none."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
