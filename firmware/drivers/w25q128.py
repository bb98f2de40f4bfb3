"""W25Q128: the log's flash, over SPI. Programs and erases return at once; ask `busy`."""

from errno import ETIMEDOUT
from time import sleep_ms

from machine import SPI, Pin
from micropython import const

_WRITE_STATUS = const(0x01)
_PROGRAM = const(0x02)
_READ = const(0x03)
_READ_STATUS = const(0x05)
_WRITE_ENABLE = const(0x06)
_ERASE_4K = const(0x20)
_READ_STATUS_2 = const(0x35)
_JEDEC_ID = const(0x9F)
_WAKE = const(0xAB)
_ERASE_64K = const(0xD8)

_BLOCK_PROTECT = const(0x1C)
_COMPLEMENT = const(0x40)  # in the second status register: protects what the blocks leave out

_POWER_UP_MS = const(6)
_LONGEST_ERASE_MS = const(2500)


class W25Q128:
    """Addressed in pages of 256 bytes."""

    SECTOR_PAGES = 16

    def __init__(self, spi: SPI, select: Pin) -> None:
        self._spi = spi
        self._select = select
        self._long = bytearray(4)
        self._short = bytearray(1)

    def start(self) -> int:
        """Wake the chip and return its size in pages, or 0 if it does not answer."""
        sleep_ms(_POWER_UP_MS)
        self._command(_WAKE)
        sleep_ms(1)
        try:
            self.wait()  # an erase outlives a reset of the controller
        except OSError:
            return 0
        identity = bytearray(3)
        self._command(_JEDEC_ID, identity)
        return 1 << (identity[2] - 8) if identity[0] == 0xEF and 17 <= identity[2] <= 24 else 0

    def writable(self) -> bool:
        """A protected chip ignores programs and erases, so this lifts protection if it can."""
        if self._protected():
            self._command(_WRITE_ENABLE)
            self._select(0)
            self._spi.write(bytes((_WRITE_STATUS, 0, 0)))
            self._select(1)
            self.wait()
        return not self._protected()

    def busy(self) -> bool:
        return self._status(_READ_STATUS) & 1 == 1

    def wait(self) -> None:
        for _ in range(_LONGEST_ERASE_MS):
            if not self.busy():
                return
            sleep_ms(1)
        raise OSError(ETIMEDOUT)

    def read(self, page: int, buffer: bytearray) -> None:
        self._open(_READ, page)
        self._spi.readinto(buffer)
        self._select(1)

    def program(self, page: int, data: bytearray) -> None:
        self._command(_WRITE_ENABLE)
        self._open(_PROGRAM, page)
        self._spi.write(data)
        self._select(1)

    def erase_sector(self, page: int) -> None:
        self._erase(_ERASE_4K, page)

    def erase_64k(self, page: int) -> None:
        self._erase(_ERASE_64K, page)

    def _protected(self) -> bool:
        self.wait()
        unprotected = _BLOCK_PROTECT if self._status(_READ_STATUS_2) & _COMPLEMENT else 0
        return self._status(_READ_STATUS) & _BLOCK_PROTECT != unprotected

    def _status(self, command: int) -> int:
        self._command(command, self._short)
        return self._short[0]

    def _erase(self, command: int, page: int) -> None:
        self._command(_WRITE_ENABLE)
        self._open(command, page)
        self._select(1)

    def _command(self, command: int, answer: "bytearray | None" = None) -> None:
        self._short[0] = command
        self._select(0)
        self._spi.write(self._short)
        if answer is not None:
            self._spi.readinto(answer)
        self._select(1)

    def _open(self, command: int, page: int) -> None:
        head = self._long
        head[0] = command
        head[1] = page >> 8
        head[2] = page & 0xFF
        self._select(0)
        self._spi.write(head)
