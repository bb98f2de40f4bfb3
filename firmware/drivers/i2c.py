"""Byte-wide registers on an I2C bus."""

from machine import I2C


class Registers:
    def __init__(self, bus: I2C, address: int) -> None:
        self.address = address
        self._bus = bus
        self._byte = bytearray(1)

    def read(self, register: int) -> int:
        self._bus.readfrom_mem_into(self.address, register, self._byte)
        return self._byte[0]

    def read_into(self, register: int, buffer: "bytearray | memoryview") -> None:
        self._bus.readfrom_mem_into(self.address, register, buffer)

    def write(self, register: int, value: int) -> None:
        self._byte[0] = value
        self._bus.writeto_mem(self.address, register, self._byte)


def prefixes(buffer: bytearray, step: int) -> "list[memoryview]":
    """Views of the first 0, 1, 2... items of `step` bytes. Slicing later would allocate."""
    whole = memoryview(buffer)
    return [whole[:size] for size in range(0, len(buffer) + 1, step)]
