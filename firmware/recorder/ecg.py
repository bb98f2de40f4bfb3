"""The ECG channel."""

from drivers.max30003 import MAX30003
from dsp.qrs import QrsDetector
from formats import LOSS_DETACHED, LOSS_SATURATED, SENSOR_ECG, TICKS_PER_S
from recorder.channel import HeartChannel
from recorder.clock import CrystalClock, RecordingClock
from recorder.journal import Journal
from storage.writer import LogWriter

_LEAD_OFF_LAG = TICKS_PER_S // 4  # the chip's own delay in telling, and ours in asking


class EcgChannel(HeartChannel):
    def __init__(
        self, chip: MAX30003, clock: RecordingClock, writer: LogWriter, journal: Journal
    ) -> None:
        super().__init__(SENSOR_ECG, chip, clock, writer, journal)
        self._chip = chip
        chip.gathers = True
        self._detector = QrsDetector(self._on_beat)

    def close(self) -> None:
        self._chip.gathers = False
        super().close()

    def timed_the_night(self) -> bool:
        return self._newest > 0

    def _new_pace(self) -> CrystalClock:
        return CrystalClock(MAX30003.RATE_HZ, self._clock)

    def _process(self, count: int, oldest: int) -> None:
        if self._chip.leads_off():
            self._lose(LOSS_DETACHED, oldest - _LEAD_OFF_LAG)
        elif not self._chip.saturated:
            self._detect(count, oldest)
        elif self._journal.causes[SENSOR_ECG] != LOSS_DETACHED:
            self._lose(LOSS_SATURATED, oldest)

    def _on_beat(self, time: int, r_uv: int, t_uv: int) -> None:
        if self._admit(time):
            self._journal.beat(time, r_uv, t_uv)
