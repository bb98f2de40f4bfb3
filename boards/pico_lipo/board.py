"""The Pimoroni Pico LiPo 16MB, wired as `README.md` shows."""

import select
import sys

import machine
import micropython
from machine import ADC, I2C, SPI, WDT, Pin
from micropython import const

_WATCHDOG_MS = const(8000)
_WATCHDOG_CTRL_CLEAR = 0x4005B000  # the register's alias whose writes clear bits
_WATCHDOG_ENABLE = 1 << 30
_I2C_TIMEOUT_US = const(8000)  # the longest read takes 4.4 ms; a stuck bus must not starve the ECG


class Board:
    def __init__(self) -> None:
        self.i2c = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000, timeout=_I2C_TIMEOUT_US)
        self.ecg_select = Pin(17, Pin.OUT, value=1)
        self.ecg_spi = SPI(0, baudrate=4_000_000, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
        self.flash_select = Pin(13, Pin.OUT, value=1)
        self.flash_spi = SPI(1, baudrate=8_000_000, sck=Pin(10), mosi=Pin(11), miso=Pin(12))
        self.button = Pin(23, Pin.IN, Pin.PULL_UP)  # low when pressed
        self.led = Pin(25, Pin.OUT, value=0)
        self.usb_power = Pin(24, Pin.IN)
        self.sleep = machine.lightsleep  # on the battery only, since it stops USB
        self.serial_in = sys.stdin.buffer
        self.serial_out = sys.stdout.buffer
        self._battery = ADC(Pin(29))
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)
        micropython.kbd_intr(-1)  # byte 0x03 is data
        self.watchdog = WDT(timeout=_WATCHDOG_MS)

    def battery_mv(self) -> int:
        return (self._battery.read_u16() * 9900) >> 16

    def serial_ready(self, timeout_ms: int) -> bool:
        for _ in self._poller.ipoll(timeout_ms):
            return True
        return False

    def release(self) -> None:
        """Hand the board back to the REPL. MicroPython has no call that stops the watchdog."""
        machine.mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE
        micropython.kbd_intr(3)
