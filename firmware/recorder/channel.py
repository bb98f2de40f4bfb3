"""One sensor through a recording: kept running, kept in time, and its losses told."""

from formats import (
    BLOCK_ECG,
    LOSS_BUS_ERROR,
    LOSS_MISSING,
    LOSS_NO_SIGNAL,
    LOSS_OVERFLOW,
    LOSS_RESET,
    TICKS_PER_S,
)
from recorder.clock import RecordingClock, SampleClock
from recorder.journal import Journal
from storage.waveform import WaveformStream
from storage.writer import LogWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from dsp.detector import Detector
    from recorder.sensors import Sensor

_STARVED_AFTER = TICKS_PER_S  # a chip that has lost its settings makes no samples
_RETRY_AFTER = 2 * TICKS_PER_S
_SILENT_AFTER = 5 * TICKS_PER_S  # the longest interval, and the detector's delay
_BEAT_MARGIN = TICKS_PER_S // 10


class Channel:
    """A subclass makes sense of the samples. No fault of one channel holds up another."""

    def __init__(
        self,
        number: int,
        sensor: "Sensor",
        clock: RecordingClock,
        writer: LogWriter,
        journal: Journal,
    ) -> None:
        self.waveform = WaveformStream(writer, BLOCK_ECG + number)
        self._number = number
        self._sensor = sensor
        self._clock = clock
        self._journal = journal
        self._pace = self._new_pace()
        self._delay = sensor.DELAY_US * 2 // 125
        self._running = False
        self._deadline = 0  # for the next sample, or for the next try at starting
        self._newest = 0  # when the body gave the newest sample
        self._last_sign = 0  # of life: the last beat, or the end of a loss

    def poll(self, now: int) -> None:
        try:
            if self._running:
                self._collect(now)
            elif now >= self._deadline:
                self._sensor.start()
                self._running = True
                self._deadline = now + _STARVED_AFTER
        except OSError:
            self._interrupt(LOSS_BUS_ERROR if self._running else LOSS_MISSING)
            self._deadline = now if self._running else now + _RETRY_AFTER
            self._running = False

    def close(self) -> None:
        self.poll(self._clock.now())
        self._suspend(self._newest)
        self.waveform.interrupt()

    def _new_pace(self) -> SampleClock:
        return SampleClock(self._sensor.RATE_HZ, self._sensor.RATE_TOLERANCE_PPM)

    def _collect(self, now: int) -> None:
        count = self._sensor.read()
        if count > 0:
            pace = self._pace
            if count == self._sensor.OVERWRITES_AT and pace.missed_any(count, now):
                self._interrupt(LOSS_OVERFLOW)
            pace.count(count, now)
            self._deadline = now + _STARVED_AFTER
            self._newest = newest = pace.newest - self._delay
            self.waveform.extend(self._sensor.samples, count, newest, pace.period)
            self._process(count, newest - (((count - 1) * pace.period) >> 12))
        elif count:
            self._interrupt(LOSS_OVERFLOW)
            self._deadline = now + _STARVED_AFTER
        elif now > self._deadline:
            self._interrupt(LOSS_RESET)
            self._running = False

    def _interrupt(self, cause: int) -> None:
        """Samples have been lost."""
        if self._pace.locked:
            self._pace.locked = False
            self.waveform.interrupt()
        self._lose(cause, self._newest)

    def _lose(self, cause: int, since: int) -> None:
        if self._journal.causes[self._number] != cause:
            self._suspend(since)
            self._journal.set_loss(self._number, cause, since)

    def _process(self, count: int, oldest: int) -> None:
        raise NotImplementedError

    def _suspend(self, since: int) -> None:
        """Report all that came before that time, and expect the next samples not to follow on."""
        raise NotImplementedError


class HeartChannel(Channel):
    """A channel whose samples go to a detector, and whose silence is a loss too."""

    _detector: "Detector"

    def _detect(self, count: int, oldest: int) -> None:
        journal = self._journal
        cause = journal.causes[self._number]
        if cause != LOSS_NO_SIGNAL and (cause or not self._last_sign):
            if cause:
                journal.set_loss(self._number, 0, oldest)
            # A beat that the first samples cut into has no true time.
            self._last_sign = max(1, oldest + _BEAT_MARGIN)
        self._detector.feed(self._sensor.samples, count, self._newest, self._pace.period)
        if not cause and self._newest - self._last_sign > _SILENT_AFTER:
            journal.set_loss(self._number, LOSS_NO_SIGNAL, self._last_sign + _BEAT_MARGIN)

    def _admit(self, time: int) -> bool:
        """Note a detection, and say whether it belongs in the log."""
        if time < self._last_sign:
            return False
        if self._journal.causes[self._number]:
            self._journal.set_loss(self._number, 0, time - _BEAT_MARGIN)
        self._last_sign = time
        return True

    def _suspend(self, since: int) -> None:
        self._detector.finish(since)
