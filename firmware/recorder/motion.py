"""The motion channel: an activity level and a pose for each second."""

from array import array

from drivers.lis3dh import LIS3DH
from dsp.activity import ActivityMeter
from formats import SENSOR_MOTION, TICKS_PER_S
from recorder.channel import Channel
from recorder.clock import RecordingClock
from recorder.journal import Journal
from storage.writer import LogWriter


class MotionChannel(Channel):
    def __init__(
        self, chip: LIS3DH, clock: RecordingClock, writer: LogWriter, journal: Journal
    ) -> None:
        super().__init__(SENSOR_MOTION, chip, clock, writer, journal)
        self._meter = ActivityMeter()
        self._pose_mg = array("i", bytes(4 * 3))
        self._primed = False
        self._second = 0
        self._level = 0  # the highest so far in that second

    def _process(self, count: int, oldest: int) -> None:
        samples = self._sensor.samples
        period = self._pace.period
        if not self._primed:
            self._journal.set_loss(SENSOR_MOTION, 0, oldest)
            self._meter.prime(samples[2])
            self._second = max(self._second, oldest // TICKS_PER_S)
            self._primed = True
        for axis in range(3):
            self._pose_mg[axis] = (samples[axis] - LIS3DH.ZERO) * LIS3DH.MG_PER_COUNT
        done = 0
        while done < count:
            left = (self._second + 1) * TICKS_PER_S - oldest
            stop = max(done, min(count, ((left << 12) + period - 1) // period))
            self._level = max(self._level, self._meter.level(samples, done, stop))
            if stop < count:
                self._end_second()
            done = stop

    def _suspend(self, since: int) -> None:
        if self._level:
            self._end_second()
        self._primed = False

    def _end_second(self) -> None:
        self._journal.activity(self._second, self._level, self._pose_mg)
        self._second += 1
        self._level = 0
