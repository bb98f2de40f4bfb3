"""The PPG channel, and the LED currents that keep it in range on any skin."""

from micropython import const

from drivers.max30102 import MAX30102
from dsp.pulse import PulseDetector
from formats import LOSS_DETACHED, LOSS_LED_STEP, LOSS_SATURATED, NOTE_LED_CURRENT, SENSOR_PPG
from recorder.channel import HeartChannel
from recorder.clock import RecordingClock
from recorder.journal import Journal
from storage.writer import LogWriter

# In counts. The band is wide because each step costs a pulse.
_DIMMEST = const(50_000)
_TARGET = const(140_000)
_BRIGHTEST = const(230_000)
_LEAST_RETURN = const(150)  # for each step of drive; with less, no finger is there


class PpgChannel(HeartChannel):
    def __init__(
        self, chip: MAX30102, clock: RecordingClock, writer: LogWriter, journal: Journal
    ) -> None:
        super().__init__(SENSOR_PPG, chip, clock, writer, journal)
        self._chip = chip
        self._detector = PulseDetector(self._on_pulse)
        self._stepped = False

    def _process(self, count: int, oldest: int) -> None:
        if self._stepped:  # these samples straddle the step
            self._stepped = False
            return
        chip = self._chip
        red = chip.samples[2 * count - 2]
        ir = chip.samples[2 * count - 1]
        if ir < _LEAST_RETURN * chip.ir_drive:
            self._lose(LOSS_DETACHED, oldest)
            self._drive(chip.USUAL_DRIVE, chip.USUAL_DRIVE)
        elif self._drive(_adapted(chip.red_drive, red), _adapted(chip.ir_drive, ir)):
            self._lose(LOSS_LED_STEP, oldest)
        elif ir >= chip.FULL_SCALE:
            self._lose(LOSS_SATURATED, oldest)
        elif chip.samples[1] >= _LEAST_RETURN * chip.ir_drive:  # the finger was on throughout
            self._detect(count, oldest)

    def _drive(self, red: int, ir: int) -> bool:
        """Set the currents, and say whether they changed."""
        chip = self._chip
        self._stepped = red != chip.red_drive or ir != chip.ir_drive
        if self._stepped:
            chip.drive(red, ir)
            self._journal.note(self._newest, NOTE_LED_CURRENT, (red << 8) | ir)
        return self._stepped

    def _on_pulse(self, time: int, red_ac: int, red_dc: int, ir_ac: int, ir_dc: int) -> None:
        if self._admit(time):
            self._journal.pulse(time, red_ac, red_dc, ir_ac, ir_dc)


def _adapted(drive: int, counts: int) -> int:
    if _DIMMEST <= counts <= _BRIGHTEST:
        return drive
    return max(1, min(255, drive * _TARGET // max(1, counts)))
