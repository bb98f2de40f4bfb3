"""Requests and replies over a line that may lose, repeat and corrupt bytes."""

import secrets
import time
from typing import Any, Protocol

import construct

from somnolog.errors import DeviceError
from somnolog_protocol import dock
from somnolog_protocol.dock import Command, Result

_PATIENCE_S = 8.0  # the slowest command, an erase at its worst, takes under three
_REFUSALS: dict[int, str] = {
    Result.BAD_REQUEST: "the recorder did not understand the request",
    Result.RECORDING: "the recorder is making a bench recording; hold its button to stop it",
    Result.NOT_PULLED: "that recording has no verified pull; pull it first, or give --force",
    Result.NO_SUCH_RECORDING: "the recorder holds no recording of that number",
    Result.NO_ROOM: "the recorder is full; pull its nights, then erase them",
    Result.FLASH_FAILED: "the log's flash chip does not answer, or does not keep what is written; "
    "check its wiring",
    Result.FLASH_PROTECTED: "the log's flash chip is write-protected; tie its WP pin to 3V3",
}


class Line(Protocol):
    """The part of a pyserial port that the dock uses."""

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int = 1, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...
    def close(self) -> None: ...


class NoAnswerError(DeviceError):
    """Nothing on the port speaks the dock's protocol."""


class RefusalError(DeviceError):
    """The recorder heard the request, and did not carry it out."""

    def __init__(self, result: int) -> None:
        super().__init__(_REFUSALS.get(result, f"the recorder refused with code {result}"))
        self.result = result


class VersionError(DeviceError):
    def __init__(self, version: int) -> None:
        remedy = "run `somnolog install`" if version < dock.VERSION else "upgrade Somnolog"
        super().__init__(
            f"the recorder speaks version {version} of the dock protocol, and this program "
            f"version {dock.VERSION}; {remedy}. Its recordings are safe either way"
        )
        self.version = version


class Link:
    """A request is sent again until it is answered. The recorder acts on it only once."""

    def __init__(self, line: Line, retry_s: float = 0.5, patience_s: float = _PATIENCE_S) -> None:
        self.line = line
        self.version = dock.VERSION
        self._retry_s = retry_s
        self._patience_s = patience_s
        self._serial = secrets.randbelow(1 << 16)
        self._parser = dock.FrameParser()

    def ask(self, command: Command, **fields: Any) -> Any:
        request, reply = dock.MESSAGES[command]
        self._serial = (self._serial + 1) % (1 << 16)
        head = dock.Head.build({"version": self.version, "serial": self._serial, "code": command})
        answer = self._exchange(dock.frame(head + request.build(fields)))
        told = dock.Head.parse(answer)
        version, result = told.version, told.code
        if version != self.version:
            raise VersionError(version)
        if result != Result.OK:
            raise RefusalError(result)
        try:
            return reply.parse(answer[dock.Head.sizeof() :])
        except (construct.ConstructError, UnicodeError) as error:
            raise DeviceError(f"the recorder's reply to {command.name} is malformed") from error

    def _exchange(self, frame: bytes) -> bytes:
        give_up = time.monotonic() + self._patience_s
        try:
            while (now := time.monotonic()) < give_up:
                self.line.write(frame)
                while time.monotonic() < now + self._retry_s:
                    for message in self._parser.feed(self.line.read(self.line.in_waiting or 1)):
                        if dock.Head.parse(message).serial == self._serial:
                            return message
        except OSError as error:
            raise DeviceError("the connection to the recorder was lost; check the cable") from error
        raise NoAnswerError(
            "the recorder does not answer; check the cable, and that `somnolog install` has run"
        )
