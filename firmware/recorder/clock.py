"""The controller's time, and each sensor's samples brought onto it."""

from time import ticks_diff, ticks_us

from micropython import const

from formats import TICKS_PER_S

_READ_TIME = const(6)  # ticks: a sample made this long into a read may still be counted by it
_LONGEST_MEMORY = const(2048)  # samples: how slowly the period follows the evidence at last


class Clock:
    """Time since it was made. It counts ticks, as the real-time clock stops in `lightsleep`.

    It must be read every eight minutes, within half a wrap of `ticks_us`.
    """

    def __init__(self) -> None:
        self.s = 0
        self.us = 0
        self._ticks = ticks_us()

    def update(self) -> None:
        ticks = ticks_us()
        us = self.us + ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        self.s += us // 1_000_000
        self.us = us % 1_000_000

    def now(self) -> int:
        """In the log's ticks: a small int for 18 hours."""
        self.update()
        return self.s * TICKS_PER_S + self.us * 2 // 125


class SampleClock:
    """Learns a sensor's period and phase from how many samples each read finds.

    A read shows that the newest sample was made within the last period. The estimate is moved only
    when it breaks that bound, and polls at uneven times tighten it to a fraction of a millisecond.
    """

    def __init__(self, rate_hz: int, tolerance_ppm: int) -> None:
        self.period = (TICKS_PER_S << 12) // rate_hz  # ticks * 4096
        self.newest = 0  # ticks
        self.locked = False
        leeway = self.period // 1000 * tolerance_ppm // 1000
        self._shortest = self.period - leeway
        self._longest = self.period + leeway
        self._fraction = 0
        self._memory = 16

    def count(self, samples: int, now: int) -> None:
        """A read that began at `now` found so many samples."""
        whole = self.period >> 12
        if not self.locked:
            self.newest = now - (whole >> 1)
            self.locked = True
            return
        elapsed = self._fraction + samples * self.period
        self._fraction = elapsed & 4095
        expected = self.newest + (elapsed >> 12)
        self.newest = max(now - whole, min(now + _READ_TIME, expected))
        if self._memory < _LONGEST_MEMORY:
            self._memory += samples
        if self.newest != expected:
            error = max(-2 * whole, min(2 * whole, self.newest - expected))
            period = self.period + (error << 13) // self._memory
            self.period = max(self._shortest, min(self._longest, period))
