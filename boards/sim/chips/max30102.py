"""MAX30102. Its trace holds red and infrared in sixteenths of a count, at 7 mA and 4096 nA."""

import micropython
from micropython import const

from sim.body import DEPTH, Converter, Trace
from sim.timeline import Timeline

_STATUS = const(0x00)
_INTERRUPT_ENABLE = const(0x02)
_WRITE_POINTER = const(0x04)
_LOST = const(0x05)
_READ_POINTER = const(0x06)
_FIFO_DATA = const(0x07)
_FIFO_SETUP = const(0x08)
_MODE = const(0x09)
_CONVERTER = const(0x0A)
_FIRST_LED = const(0x0C)

_RATES_HZ = (50, 100, 200, 400, 800, 1000, 1600, 3200)
_FASTEST_HZ = (1600, 1000, 800, 400)  # with two LEDs, by pulse width
_NO_FINGER_COUNTS = const(300)
_NEARLY_FULL = const(0x80)
_RING = const(31)


class MAX30102:
    address = 0x57
    fifo_register = _FIFO_DATA

    def __init__(self, timeline: Timeline, trace: Trace, error_ppm: int, exchanged: bool) -> None:
        """`exchanged` makes it a clone whose red and infrared LEDs have changed places."""
        self.present = True
        self._timeline = timeline
        self.converter = Converter(trace, error_ppm, 0, (1 << 18) - 1)
        self._swap = 1 if exchanged else 0
        self._finger = True
        self.power_up()

    def power_up(self) -> None:
        self._reset()
        self._registers[_STATUS] = 1

    def attach_finger(self, on: bool) -> None:
        self._catch_up()
        self._finger = on
        self._set_gains()

    def read(self, register: int, out: "bytearray | memoryview") -> None:
        self._catch_up()
        converter = self.converter
        registers = self._registers
        registers[_READ_POINTER] = converter.oldest
        registers[_WRITE_POINTER] = (converter.oldest + converter.waiting) % DEPTH
        for i in range(len(out)):
            if register == _FIFO_DATA:
                count = (len(out) - i) // 6
                unused_bits = 3 - (registers[_CONVERTER] & 3)
                _pack(converter.fifo, converter.oldest, count, self._swap, unused_bits, out, i)
                converter.take(min(count, converter.waiting))
                registers[_LOST] = 0
                return
            out[i] = registers[register]
            if register == _STATUS:
                registers[_STATUS] = 0
            register = register + 1 & 0xFF

    def write(self, register: int, value: int) -> None:
        self._catch_up()
        converter = self.converter
        self._registers[register] = value
        if register == _MODE and value & 0x40:
            self._reset()
        elif register == _WRITE_POINTER:
            converter.waiting = (value - converter.oldest) % DEPTH
        elif register == _READ_POINTER:
            converter.waiting = (converter.oldest + converter.waiting - value) % DEPTH
            converter.oldest = value % DEPTH
        elif register in (_MODE, _CONVERTER, _FIFO_SETUP):
            self._set_rate()
        self._set_gains()

    def _reset(self) -> None:
        self._registers = bytearray(256)
        self._registers[0xFF] = 0x15
        self.converter.oldest = self.converter.waiting = 0
        self._set_rate()

    def _set_rate(self) -> None:
        registers = self._registers
        setting = registers[_CONVERTER]
        rate_hz = min(_RATES_HZ[(setting >> 2) & 7], _FASTEST_HZ[setting & 3])
        rate_hz >>= min(5, registers[_FIFO_SETUP] >> 5)
        self.converter.run(rate_hz if registers[_MODE] == 3 else 0, self._timeline.now)

    def _set_gains(self) -> None:
        scale = self.converter.scale
        scale[0] = 0 if self._finger else _NO_FINGER_COUNTS
        for led in range(2):
            drive = self._registers[_FIRST_LED + (led ^ self._swap)] if self._finger else 0
            scale[2 + led] = (8192 * drive // 35) >> ((self._registers[_CONVERTER] >> 5) & 3)

    def _catch_up(self) -> None:
        registers = self._registers
        converter = self.converter
        before = converter.waiting
        lost = converter.catch_up(self._timeline.now, registers[_FIFO_SETUP] & 0x10 != 0)
        if lost:
            registers[_LOST] = min(31, registers[_LOST] + lost)
        if before < DEPTH - (registers[_FIFO_SETUP] & 15) <= converter.waiting:
            registers[_STATUS] |= registers[_INTERRUPT_ENABLE] & _NEARLY_FULL


@micropython.viper
def _pack(fifo, slot: int, count: int, swap: int, unused_bits: int, out, at: int):
    x = ptr32(fifo)
    data = ptr8(out)
    for i in range(2 * count):
        value = (x[2 * (slot + (i >> 1) & _RING) + (i & 1 ^ swap)] >> unused_bits) << unused_bits
        data[at] = value >> 16
        data[at + 1] = (value >> 8) & 0xFF
        data[at + 2] = value & 0xFF
        at += 3
