"""The RP2040 itself: rp2040py's, with resets and a record of how it sleeps."""

from pathlib import Path

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.execute_batch import execute_batch
from rp2040py.simulator import Simulator
from rp2040py.utils.logging import ConsoleLogger, LogLevel

_CRYSTAL_HZ = 12_000_000  # the system clock in `lightsleep`
_WATCHDOG_CTRL, _WATCHDOG_REASON, _BIT_BY_TIME = 0x40058000, 0x40058008, 1


class _Silence(ConsoleLogger):
    """MicroPython touches registers that the emulator lacks at every wake."""

    def warning(self, component_name: str, message: str) -> None:
        pass

    error = warning


class Chip:
    def __init__(self, image: Path) -> None:
        """`image` is a `.uf2`, or a copy of the whole flash."""
        self._simulator = Simulator()
        self.mcu = mcu = self._simulator.rp2040
        self.wants_reset = False
        self.asleep_us = 0.0  # with the core halted and its PLL off. All else counts as awake
        self.usb_asleep_us = 0.0
        self._counted = (0.0, 0)  # up to which nanosecond and cycle
        mcu.logger = _Silence(LogLevel.ERROR)
        mcu.load_bootrom(BOOTROM_B1)
        if image.suffix.lower() == ".uf2":
            load_uf2(image, mcu)
        else:
            mcu.flash[:] = image.read_bytes()
        mcu.watchdog.on_watchdog_trigger = self._on_watchdog
        mcu.add_clock_listener(lambda _, old_hz: self._count_sleep(old_hz))
        self._stop = mcu.clock.create_alarm(self._halt)
        mcu.leave_reset()

    @property
    def now_us(self) -> int:
        return int(self.mcu.clock.nanos) // 1000

    def bitten(self) -> bool:
        """Whether the watchdog ran out, and was not set off on purpose."""
        return bool(self.mcu.read_uint32(_WATCHDOG_REASON) & _BIT_BY_TIME)

    def run(self, us: int) -> None:
        """For so long, or until it wants a reset."""
        self._stop.schedule(1000 * us)
        self._simulator.stopped = self.wants_reset
        while not self._simulator.stopped:
            execute_batch(self._simulator, 1)
        self._count_sleep(self.mcu.clk_sys)

    def wait(self, us: float) -> None:
        """Time passes, and the core does nothing."""
        self.mcu.clock.tick(1000 * us)

    def reset(self, off_us: int) -> None:
        mcu = self.mcu
        self.wants_reset = False
        mcu.write_uint32(_WATCHDOG_CTRL, 0)
        if off_us:
            mcu.watchdog.reset()
            self.wait(off_us)
        self._counted = (mcu.clock.nanos, mcu.core.cycles)
        mcu.enter_reset(from_watchdog=not off_us)
        mcu.leave_reset()

    def _count_sleep(self, hz: float) -> None:
        """The system clock has run at that rate since the last call."""
        (nanos, cycles), self._counted = self._counted, (self.mcu.clock.nanos, self.mcu.core.cycles)
        if hz == _CRYSTAL_HZ:
            running_us = 1e6 * (self._counted[1] - cycles) / hz
            us = max(0, (self._counted[0] - nanos) / 1000 - running_us)
            self.asleep_us += us
            self.usb_asleep_us += us if self.mcu.clocks.usb_freq else 0

    def _on_watchdog(self) -> None:
        self.wants_reset = True
        self._halt()

    def _halt(self) -> None:
        self._simulator.stopped = True
