"""The clock by which the dock dates a night. It outlives the restarts that the firmware makes."""

from struct import pack
from time import ticks_diff, ticks_ms

from board import Board
from micropython import const

from formats import UPTIME_FORMAT
from recorder.clock import Clock

_LONGEST_START_MS = const(8000)  # the watchdog's time; ticks past it count from an earlier reset


class Uptime(Clock):
    """Plain ticks since power-up number `boot`."""

    def __init__(self, board: Board, last_boot: int) -> None:
        s, rest = board.kept
        since_reset_ms = ticks_diff(ticks_ms(), 0)  # pyright: ignore
        away_ms = since_reset_ms if rest and 0 < since_reset_ms < _LONGEST_START_MS else 0
        super().__init__(s, (rest & 1023) + away_ms)
        self.boot = rest >> 10 or last_boot % 65535 + 1
        self._board = board

    def packed(self) -> bytes:
        self.update()
        return pack(UPTIME_FORMAT, self.boot, self.s, self.us // 1000)

    def keep(self) -> None:
        """Call it just before a restart."""
        self.update()
        self._board.keep(self.s, (self.boot << 10) | (self.us // 1000))
