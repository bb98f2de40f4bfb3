"""A board at MicroPython's raw REPL, through mpremote."""

import ast
import base64
import io
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout
from typing import Any

from somnolog.errors import DeviceError

_PATIENCE_S = 20
_CHUNK_BYTES = 3072
_HELPERS = """
import binascii, os, sys
def folder(name):
    try:
        os.mkdir(name)
    except OSError:
        pass
def checksum(name):
    with open(name, 'rb') as file:
        return binascii.crc32(file.read())
"""


class Repl:
    def __init__(self, transport: Any) -> None:
        self._transport = transport
        transport.exec(_HELPERS)

    def value(self, expression: str) -> Any:
        return ast.literal_eval(self._transport.exec(f"print(repr(({expression})))").decode())

    def write(self, name: str, data: bytes) -> None:
        """Write a file, at most one folder deep, and read it back."""
        run = self._transport.exec
        if folder := name.rpartition("/")[0]:
            run(f"folder({folder!r})")
        run(f"file = open({name!r}, 'wb')")
        for at in range(0, len(data), _CHUNK_BYTES):
            text = base64.b64encode(data[at : at + _CHUNK_BYTES])
            run(f"file.write(binascii.a2b_base64({text!r}))")
        if self.value(f"file.close() or checksum({name!r})") != zlib.crc32(data):
            raise DeviceError(f"{name} reads back changed from the board; install again")

    def reset(self) -> None:
        """The pause lets the port be closed before it goes away."""
        self._transport.exec_raw_no_follow("import machine, time; time.sleep(0.1); machine.reset()")


@contextmanager
def raw_repl(port: str) -> Iterator[Repl]:
    from mpremote.transport import TransportError
    from mpremote.transport_serial import SerialTransport

    try:
        with closing(SerialTransport(port, timeout=_PATIENCE_S)) as transport:
            with redirect_stdout(io.StringIO()):  # it prints what it did not expect
                transport.enter_raw_repl()
            yield Repl(transport)
    except (TransportError, OSError) as error:
        cause = str(getattr(error, "error_output", error)).strip().rpartition("\n")[2]
        raise DeviceError(
            f"copying the firmware failed ({cause}); check the cable, and that the board runs "
            "MicroPython, and try again"
        ) from error
