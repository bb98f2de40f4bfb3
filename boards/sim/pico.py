"""The `machine` module of a Pico LiPo, wired to the chips as the real one is."""

import sys

from sim.buses import I2cBus, SpiBus
from sim.timeline import NEVER, Reset, Timeline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

BUTTON, USB_POWER, LED, BATTERY = 23, 24, 25, 29


class Line:
    def __init__(self, number: int) -> None:
        self.number = number
        self.level = 0
        self.on_change: Callable[[int], None] | None = None

    def __call__(self, level: "int | None" = None) -> int:
        if level is not None and level != self.level:
            self.level = int(level)
            if self.on_change:
                self.on_change(self.level)
        return self.level


class _Pins:
    IN, OUT, PULL_UP = 0, 1, 1

    def __init__(self, lines: dict) -> None:
        self._lines = lines

    def __call__(
        self, number: int, mode: int = 0, pull: int = 0, value: "int | None" = None
    ) -> Line:
        if value is not None:
            self._lines[number](value)
        return self._lines[number]


class Pico:
    def __init__(self, timeline: Timeline, ecg: SpiBus, flash: SpiBus, i2c: I2cBus) -> None:
        self.lines = {number: Line(number) for number in range(30)}
        self.battery_mv = 4100
        self.crashes = []
        self.before_reset: Callable[[], None] = lambda: None
        self.Pin = _Pins(self.lines | {17: ecg, 13: flash})
        self.mem32 = self
        self.lightsleep = timeline.lightsleep
        self._timeline = timeline
        self._spi = (ecg, flash)
        self._i2c = i2c
        self._watchdog_us = 0

    def SPI(self, number: int, baudrate: int, sck: Line, mosi: Line, miso: Line) -> SpiBus:
        bus = self._spi[number]
        _check_wiring((sck, mosi, miso), bus.pins)
        bus.baudrate = baudrate
        return bus

    def I2C(self, number: int, sda: Line, scl: Line, freq: int, timeout: int) -> I2cBus:
        _check_wiring((sda, scl), self._i2c.pins)
        self._i2c.frequency = freq
        return self._i2c

    def ADC(self, pin: Line) -> "Pico":
        _check_wiring((pin,), (BATTERY,))
        return self

    def read_u16(self) -> int:
        return self.battery_mv * 65535 // 9900

    def WDT(self, timeout: int) -> "Pico":
        if timeout > 8388:
            raise ValueError("timeout exceeds 8388")
        self._watchdog_us = 1000 * timeout
        self.feed()
        return self

    def feed(self) -> None:
        self._timeline.watchdog_deadline = self._timeline.now + self._watchdog_us

    def __setitem__(self, address: int, value: int) -> None:
        if address == 0x40058000 + 0x3000 and (value >> 30) & 1:  # clears the watchdog's enable bit
            self._timeline.watchdog_deadline = NEVER

    def reset(self) -> None:
        self.before_reset()
        self.crashes.append(repr(sys.exc_info()[1]))
        raise Reset


def _check_wiring(lines: tuple, wired: tuple) -> None:
    if tuple(line.number for line in lines) != wired:
        raise ValueError("nothing is wired to those pins")
