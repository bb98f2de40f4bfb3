"""The Pimoroni Pico LiPo 16MB, wired as `README.md` shows."""

import select
import sys
from time import sleep_ms, sleep_us

import machine
import micropython
from machine import ADC, I2C, SPI, WDT, Pin, Timer, mem32
from micropython import const

_WATCHDOG_MS = const(8000)
_I2C_TIMEOUT_US = const(8000)  # the longest read takes 4.4 ms; a stuck bus must not starve the ECG
_SDA = const(4)
_SCL = const(5)

_WATCHDOG_CTRL_CLEAR = 0x4005B000  # the register's alias whose writes clear bits
_WATCHDOG_ENABLE = 1 << 30
_USB_ADDRESS = 0x50110000  # 0 until a computer has given the device one

# The watchdog's scratch registers, which outlive a reset but not a loss of power
_RUNNING = 0x4005800C
_FAILED_STARTS = 0x40058010
_KEPT = (0x40058014, 0x40058018)


class Board:
    def __init__(self) -> None:
        self.watchdog = WDT(timeout=_WATCHDOG_MS)
        self.hung = mem32[_RUNNING] != 0  # the last run ended at the watchdog
        self.failed_starts = mem32[_FAILED_STARTS] + 1  # in a row, with this one until `started`
        self.kept = (mem32[_KEPT[0]], mem32[_KEPT[1]])  # by the last run, or zeros
        mem32[_RUNNING] = 1
        mem32[_FAILED_STARTS] = self.failed_starts
        self.keep(0, 0)
        # Every wake puts the peripherals on the system clock, and leaves SPI's dividers as they
        # are. So they go on that clock now, before the dividers are chosen.
        machine.freq(machine.freq(), machine.freq())  # pyright: ignore
        self.ecg_select = Pin(17, Pin.OUT, value=1)
        self.ecg_spi = SPI(0, baudrate=2_000_000, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
        self.flash_select = Pin(13, Pin.OUT, value=1)
        self.flash_spi = SPI(1, baudrate=8_000_000, sck=Pin(10), mosi=Pin(11), miso=Pin(12))
        self.i2c = self.free_i2c()  # a reset may have cut a transfer short
        self.button = Pin(23, Pin.IN, Pin.PULL_UP)  # low when pressed. It is also BOOT
        self.led = Pin(25, Pin.OUT, value=0)
        self.usb_power = Pin(24, Pin.IN)
        self.sleep = machine.lightsleep  # on the battery only, since it stops USB
        self.serial_in = sys.stdin.buffer
        self.serial_out = sys.stdout.buffer
        self._battery = ADC(Pin(29))
        self._poller = select.poll()
        self._poller.register(sys.stdin, select.POLLIN)

    def battery_mv(self) -> int:
        return (self._battery.read_u16() * 9900) >> 16

    def serial_ready(self, timeout_ms: int) -> bool:
        for _ in self._poller.ipoll(timeout_ms):
            return True
        return False

    def usb_left_running(self) -> bool:
        """After an unplugging, USB's clocks run through every sleep until a reset."""
        return not self.usb_power() and mem32[_USB_ADDRESS] & 0x7F != 0

    def free_i2c(self) -> I2C:
        """Nine clock pulses and a STOP make a chip let go of SDA (I2C specification, 3.1.16)."""
        data = Pin(_SDA, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        clock = Pin(_SCL, Pin.OPEN_DRAIN, Pin.PULL_UP, value=1)
        for pulse in range(10):
            clock(0)
            data(pulse < 9)
            sleep_us(5)
            clock(1)
            sleep_us(5)
        data(1)
        return I2C(0, sda=data, scl=clock, freq=400_000, timeout=_I2C_TIMEOUT_US)

    def started(self) -> None:
        self.failed_starts = mem32[_FAILED_STARTS] = 0

    def keep(self, first: int, second: int) -> None:
        """Two numbers of 30 bits, which the next run finds in `kept`."""
        mem32[_KEPT[0]] = first
        mem32[_KEPT[1]] = second

    def restart(self) -> None:
        """Not while the button is down, as that would lead into the boot loader."""
        while not self.button():
            self.watchdog.feed()
            sleep_ms(20)
        mem32[_RUNNING] = 0
        machine.reset()

    def release(self) -> None:
        """Hand the board to the REPL, for as long as it is on USB."""
        self.started()
        mem32[_RUNNING] = 0
        mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE  # MicroPython has no call for this
        self._timer = Timer(-1, period=500, callback=self._leave_repl_if_unplugged)
        micropython.kbd_intr(3)

    def _leave_repl_if_unplugged(self, _: Timer) -> None:
        if not self.usb_power():
            self.restart()
