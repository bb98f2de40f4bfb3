"""LIS3DH. Its trace holds x, y and z in sixteenths of a milli-g."""

import micropython
from micropython import const

from sim.body import DEPTH, Converter, Trace
from sim.timeline import Timeline

_WHO_AM_I = const(0x0F)
_CTRL_REG1 = const(0x20)
_CTRL_REG4 = const(0x23)
_CTRL_REG5 = const(0x24)
_OUTPUT = const(0x28)
_FIFO_CTRL = const(0x2E)
_FIFO_SRC = const(0x2F)

_RATES_HZ = {1: 1, 2: 10, 3: 25, 4: 50, 5: 100}
_MG_PER_STEP = (1, 2, 4, 12)  # of 12 bits, by range
_RING = const(31)


class LIS3DH:
    address = 0x19  # SA0 has a pull-up
    fifo_register = _OUTPUT | 0x80

    def __init__(self, timeline: Timeline, trace: Trace, error_ppm: int) -> None:
        self.present = True
        self._timeline = timeline
        self.converter = Converter(trace, error_ppm, 0x8000, 0xFFFF)
        self.power_up()

    def power_up(self) -> None:
        self._registers = bytearray(128)
        self._registers[_WHO_AM_I] = 0x33
        self._registers[_CTRL_REG1] = 0x07
        self.converter.waiting = 0
        self._configure()

    def read(self, register: int, out: "bytearray | memoryview") -> None:
        self._catch_up()
        converter = self.converter
        waiting = converter.waiting
        self._registers[_FIFO_SRC] = (
            ((waiting == DEPTH) << 6) | ((not waiting) << 5) | min(31, waiting)
        )
        if register == self.fifo_register:
            count = len(out) // 6
            _pack(converter.fifo, converter.oldest, count, self._unused_bits, out)
            converter.take(min(count, waiting))
            return
        for i in range(len(out)):
            out[i] = self._registers[register + (i if register & 0x80 else 0) & 0x7F]

    def write(self, register: int, value: int) -> None:
        self._catch_up()
        self._registers[register & 0x7F] = value
        if register in (_CTRL_REG1, _CTRL_REG4):
            self._configure()
        self._catch_up()

    def _configure(self) -> None:
        converter = self.converter
        first, fourth = self._registers[_CTRL_REG1], self._registers[_CTRL_REG4]
        rate_hz = _RATES_HZ.get(first >> 4, 0)
        converter.run(rate_hz, self._timeline.now)
        self._unused_bits = 4 if fourth & 8 else 8 if first & 8 else 6
        converter.taps = converter.trace.low_pass(max(rate_hz, 10) / (9 if fourth & 8 else 2))
        for axis in range(3):
            converter.scale[2 + axis] = 65536 // _MG_PER_STEP[(fourth >> 4) & 3]

    def _catch_up(self) -> None:
        mode = self._registers[_FIFO_CTRL] >> 6 if self._registers[_CTRL_REG5] & 0x40 else 0
        self.converter.catch_up(self._timeline.now, mode != 1)
        if not mode:  # bypassed
            self.converter.take(self.converter.waiting)


@micropython.viper
def _pack(fifo, slot: int, count: int, unused_bits: int, out):
    x = ptr32(fifo)
    data = ptr8(out)
    at = 0
    for frame in range(count):
        for axis in range(3):
            value = ((x[3 * (slot + frame & _RING) + axis] >> unused_bits) << unused_bits) ^ 0x8000
            data[at] = value & 0xFF
            data[at + 1] = value >> 8
            at += 2
