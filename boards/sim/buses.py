"""The wires between the controller and the chips. A transfer takes the time that it would."""

from errno import EIO

from sim.chips.lis3dh import LIS3DH
from sim.chips.max30003 import MAX30003
from sim.chips.max30102 import MAX30102
from sim.chips.w25q128 import W25Q128
from sim.timeline import Timeline


class SpiBus:
    """One chip on a bus of its own. Calling it drives the chip's select line."""

    def __init__(self, timeline: Timeline, chip: "MAX30003 | W25Q128", pins: tuple) -> None:
        self.pins = pins  # clock, out, in
        self.baudrate = 1_000_000
        self.floating = 0xFF  # what is read when no chip drives the line
        self._timeline = timeline
        self._chip = chip
        self._selected = False

    def __call__(self, level: int) -> None:
        selected = self._chip.present and not level
        if selected != self._selected:
            self._selected = selected
            if selected:
                self._chip.select()
            else:
                self._chip.deselect()

    def write(self, data: bytes) -> None:
        self._transfer(data, None, len(data))

    def readinto(self, buffer: bytearray) -> None:
        self._transfer(None, buffer, len(buffer))

    def write_readinto(self, data: bytes, buffer: bytearray) -> None:
        self._transfer(data, buffer, len(data))

    def _transfer(self, sent: "bytes | None", received: "bytearray | None", size: int) -> None:
        if self._selected:
            self._chip.transfer(sent, received, size)
        elif received is not None:
            for i in range(size):
                received[i] = self.floating
        us = 8_000_000 * size // self.baudrate
        self._timeline.now += us
        self._timeline.bus_us += us


class I2cBus:
    def __init__(self, timeline: Timeline, chips: "tuple[MAX30102, LIS3DH]", pins: tuple) -> None:
        self.pins = pins  # data, clock
        self.frequency = 400_000
        self.errors = 0  # so many of the next transfers fail
        self._timeline = timeline
        self._chips = {chip.address: chip for chip in chips}

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        self._chip(address).read(register, buffer)
        self._spend(3 + len(buffer))

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        chip = self._chip(address)
        for i in range(len(data)):
            chip.write(register + i, data[i])
        self._spend(2 + len(data))

    def _chip(self, address: int) -> "MAX30102 | LIS3DH":
        chip = self._chips.get(address)
        if self.errors or not (chip and chip.present):
            self.errors = max(0, self.errors - 1)
            self._spend(1)
            raise OSError(EIO)
        return chip

    def _spend(self, size: int) -> None:
        us = 9_000_000 * size // self.frequency
        self._timeline.now += us
        self._timeline.bus_us += us
