"""Answers each request once, however often it arrives."""

from struct import pack, unpack_from

from board import Board
from micropython import const

from dock.commands import Commands
from dock.framing import FrameParser, frame
from formats import DOCK_VERSION, HEAD_BYTES, HEAD_FORMAT, RESULT_WRONG_VERSION

_BYTES_AT_ONCE = const(64)  # then the sensors of a bench recording get their turn


class Server:
    def __init__(self, board: Board, commands: Commands) -> None:
        self._board = board
        self._commands = commands
        self._parser = FrameParser()
        self._byte = bytearray(1)
        self._request = self._reply = b""

    def serve(self) -> None:
        board = self._board
        for _ in range(_BYTES_AT_ONCE):
            if not (board.serial_ready(0) and board.serial_in.readinto(self._byte)):
                return
            request = self._parser.feed(self._byte[0])
            if request:
                if request != self._request:  # else the reply was lost, and is only sent again
                    self._request = request
                    self._reply = frame(self._answer(request))
                board.serial_out.write(self._reply)
                return

    def _answer(self, request: bytes) -> bytes:
        version, serial, command = unpack_from(HEAD_FORMAT, request)
        if version == DOCK_VERSION:
            result, body = self._commands.run(command, request[HEAD_BYTES:])
        else:
            result, body = RESULT_WRONG_VERSION, b""
        return pack(HEAD_FORMAT, DOCK_VERSION, serial, result) + body
