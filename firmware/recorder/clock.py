"""The controller's time, and each sensor's samples brought onto it."""

from time import ticks_diff, ticks_us

from micropython import const

from formats import TICKS_PER_S

_READ_TIME = const(6)  # ticks: a sample made this long into a read may still be counted by it
_LONGEST_MEMORY = const(2048)  # samples: how slowly a rate follows the evidence at last
_MOST_TRIM = const(1700)  # in 2**-18: 6,500 ppm
_SETTLING = const(125)  # samples after a gap, in which their phase is still being found
_STEERING = const(512)  # the memory with which steering begins


class Clock:
    """Time since it was made. It counts ticks, as the real-time clock stops in `lightsleep`.

    It must be read every eight minutes, within half a wrap of `ticks_us`.
    """

    def __init__(self, s: int = 0, ms: int = 0) -> None:
        self.s = s
        self.us = 1000 * ms
        self._ticks = ticks_us()

    def update(self) -> None:
        ticks = ticks_us()
        us = self.us + ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        self.s += us // 1_000_000
        self.us = us % 1_000_000


class RecordingClock(Clock):
    """The time of a stretch. The ticks lose some at every wake, so the ECG chip steers it."""

    def __init__(self, plain: Clock) -> None:
        super().__init__()
        self._plain = plain
        plain.update()
        self._plain_s = plain.s
        self._plain_us = plain.us
        self._trim = 0  # its rate over that of the ticks, less one, in 2**-18
        self._carry = 0  # microseconds * 4096

    def now(self) -> int:
        """In the log's ticks: a small int for 18 hours."""
        ticks = ticks_us()
        us = ticks_diff(ticks, self._ticks)
        self._ticks = ticks
        self._carry = carry = (self._carry & 4095) + (us >> 6) * self._trim
        us += self.us + (carry >> 12)
        if not 0 <= us < 1_000_000:
            self.s += us // 1_000_000
            us %= 1_000_000
        self.us = us
        return self.s * TICKS_PER_S + us * 2 // 125

    def steer(self, ticks: int, trim: int) -> None:
        """Move it on by so many ticks, and make it faster by so many 2**-18."""
        self.us += ticks * 125 // 2
        self._trim = max(-_MOST_TRIM, min(_MOST_TRIM, self._trim + trim))

    def gained_ms(self) -> int:
        """On the plain clock, since the stretch began."""
        plain = self._plain
        plain.update()
        self.now()
        s = self.s - plain.s + self._plain_s
        return 1000 * s + (self.us - plain.us + self._plain_us + 500) // 1000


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
        self._counted = 0  # since it locked

    def count(self, samples: int, now: int) -> None:
        """A read that began at `now` found so many samples."""
        whole = self.period >> 12
        if not self.locked:
            self.newest = now - (whole >> 1)
            self.locked = True
            self._counted = 0
            return
        elapsed = self._fraction + samples * self.period
        self._fraction = elapsed & 4095
        self.newest = expected = self.newest + (elapsed >> 12)
        self._counted += samples
        if self._memory < _LONGEST_MEMORY:
            self._memory += samples
        if expected < now - whole:
            self._correct(now - whole - expected, samples)
        elif expected > now + _READ_TIME:
            self._correct(now + _READ_TIME - expected, samples)

    def missed_any(self, samples: int, now: int) -> bool:
        """Whether more than so many have been made since the last read."""
        return self.locked and now - self.newest >= ((samples + 1) * self.period) >> 12

    def _correct(self, late: int, samples: int) -> None:
        """The newest sample came so many ticks later than it was expected."""
        self.newest += late
        most = self.period >> 11
        period = self.period + (max(-most, min(most, late)) << 13) // self._memory
        self.period = max(self._shortest, min(self._longest, period))


class CrystalClock(SampleClock):
    """For the ECG chip: its samples keep their exact period, and the stretch's clock gives way."""

    def __init__(self, rate_hz: int, clock: RecordingClock) -> None:
        super().__init__(rate_hz, 0)
        self._clock = clock
        self._memory = _STEERING

    def _correct(self, late: int, samples: int) -> None:
        if self._counted <= _SETTLING:
            self.newest += late
            return
        most = samples // 2 + 1  # 0.8 %, so that a faulty crystal cannot run off with the time
        share = max(-most, min(most, late))
        self._clock.steer(-share, -((share << 13) // self._memory))
        whole = self.period >> 12
        self.newest += late - max(-whole, min(whole, late))
