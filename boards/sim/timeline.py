"""Virtual time, and the script of what happens in it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

NEVER = 1 << 60
_TICKS = 1 << 30  # as on the RP2040


class Reset(BaseException):
    """Unwinds the firmware. With `off_us` the power has gone, and for so long."""

    def __init__(self, off_us: int = 0, asked: bool = False) -> None:
        super().__init__()
        self.off_us = off_us
        self.asked = asked  # by the firmware


class Halt(BaseException):
    """Unwinds the firmware for good: only a power cut ends the state that this names."""


class Timeline:
    """Time passes in sleeps and on the buses. Running code takes none."""

    def __init__(self, perform: "Callable[[list], None]", wait: "Callable[[], None]") -> None:
        """`perform` does a step of the script; `wait` blocks for more when it has run out."""
        self.now = 0  # microseconds
        self.script = []  # of (time, order, step), the latest first
        self.watchdog_deadline = NEVER
        self.asleep_us = 0
        self.bus_us = 0
        self._perform = perform
        self._wait = wait
        self._next = NEVER
        self._order = 0

    def schedule(self, steps: list) -> None:
        """Each step is [seconds from now, action, arguments...]."""
        for step in steps:
            self._order += 1
            self.script.append((self.now + round(step[0] * 1e6), self._order, step[1:]))
        self.script.sort(reverse=True)
        self._next = self.script[-1][0] if self.script else NEVER

    def advance(self, us: int) -> None:
        self.now += us
        if self.now > self.watchdog_deadline:
            self.now = self.watchdog_deadline
            raise Reset
        while self.now >= self._next:
            step = self.script.pop()[2]
            self._next = self.script[-1][0] if self.script else NEVER
            self._perform(step)

    def lightsleep(self, ms: int) -> None:
        while not self.script:
            self._wait()
        self.asleep_us += 1000 * ms
        self.advance(1000 * ms)


class Ticks:
    """The `time` module. Its counters start again at every reset, and wrap at 30 bits."""

    def __init__(
        self, timeline: Timeline, error_ppm: int, wake_loss_us: int, head_start_s: int
    ) -> None:
        self._timeline = timeline
        self._error_ppm = error_ppm
        self._wake_loss_us = wake_loss_us
        self._head_start_us = 1_000_000 * head_start_s
        self.restart()

    def restart(self) -> None:
        self._zero = self._timeline.now - self._head_start_us

    def wake(self) -> None:
        """Until the PLL is back, the timer runs from the slower ring oscillator."""
        self._zero += self._wake_loss_us

    def ticks_us(self) -> int:
        us = self._timeline.now - self._zero
        return us + us * self._error_ppm // 1_000_000 & _TICKS - 1

    def ticks_ms(self) -> int:
        us = self._timeline.now - self._zero
        return (us + us * self._error_ppm // 1_000_000) // 1000 & _TICKS - 1

    def ticks_diff(self, later: int, earlier: int) -> int:
        return (later - earlier + (_TICKS >> 1) & _TICKS - 1) - (_TICKS >> 1)

    def sleep_ms(self, ms: int) -> None:
        self._timeline.advance(1000 * ms)

    def sleep_us(self, us: int) -> None:
        self._timeline.now += us
