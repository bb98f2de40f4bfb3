"""Messages on the wire: SLIP frames that end in a CRC-32."""

from binascii import crc32
from struct import pack

from formats import END, ESCAPE, ESCAPED_END, ESCAPED_ESCAPE, HEAD_BYTES, MAX_REQUEST_BYTES
from storage.blocks import intact


def frame(message: bytes) -> bytes:
    sealed = message + pack("<L", crc32(message))
    return END + sealed.replace(ESCAPE, ESCAPED_ESCAPE).replace(END, ESCAPED_END) + END


class FrameParser:
    def __init__(self) -> None:
        self._buffer = bytearray(2 * MAX_REQUEST_BYTES)
        self._length = 0

    def feed(self, byte: int) -> "bytes | None":
        """The message that this byte completes, if it is whole."""
        if byte != END[0]:
            if self._length < len(self._buffer):
                self._buffer[self._length] = byte
                self._length += 1
            return None
        escaped = bytes(self._buffer[: self._length])
        self._length = 0
        sealed = escaped.replace(ESCAPED_END, END).replace(ESCAPED_ESCAPE, ESCAPE)
        return sealed[:-4] if len(sealed) >= HEAD_BYTES + 4 and intact(sealed) else None
