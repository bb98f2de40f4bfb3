"""Byte-wide registers on an I2C bus."""

from errno import EIO

from machine import I2C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class Bus:
    """A transfer either succeeds in full, or raises OSError and leaves the bus free."""

    def __init__(self, i2c: I2C, free: "Callable[[], I2C]") -> None:
        self._i2c = i2c
        self._free = free

    def transfer(
        self, address: int, sent: bytearray, into: "bytearray | memoryview | None"
    ) -> None:
        """Not by `readfrom_mem_into` and `writeto_mem`, which say nothing of a refused byte."""
        i2c = self._i2c
        try:
            if i2c.writeto(address, sent, into is None) != len(sent):
                raise OSError(EIO)
            if into is not None:
                i2c.readfrom_into(address, into)
        except OSError:
            self._i2c = self._free()
            raise


class Registers:
    def __init__(self, bus: Bus, address: int) -> None:
        self.address = address
        self._bus = bus
        self._byte = bytearray(1)
        self._pair = bytearray(2)

    def read(self, register: int) -> int:
        self.read_into(register, self._byte)
        return self._byte[0]

    def read_into(self, register: int, buffer: "bytearray | memoryview") -> None:
        self._byte[0] = register
        self._bus.transfer(self.address, self._byte, buffer)

    def write(self, register: int, value: int) -> None:
        self._pair[0] = register
        self._pair[1] = value
        self._bus.transfer(self.address, self._pair, None)


def prefixes(buffer: bytearray, step: int) -> "list[memoryview]":
    """Views of the first 0, 1, 2... items of `step` bytes. Slicing later would allocate."""
    whole = memoryview(buffer)
    return [whole[:size] for size in range(0, len(buffer) + 1, step)]
