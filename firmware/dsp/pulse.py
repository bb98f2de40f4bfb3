"""Pulses from red and infrared PPG at 100 Hz.

Blood darkens the finger, so a pulse is a fall of the counts, and the envelope is the infrared's
rate of fall. The noise floor follows its roughness, which a true pulse wave lacks.
"""

from array import array

import micropython
from micropython import const

from dsp.detector import MAX_BATCH, Detector
from dsp.history import GAIN, History, vertex
from dsp.picker import Tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# In samples
_LAG = const(4)
_HOLD = const(20)
_LONGEST_EDGE = const(35)  # from the trough to the steepest point, and from there to the peak
_CREST = const(15)  # from the steepest point of a short wave to its peak
_ECHO = const(45)  # the latest that a dicrotic wave follows its pulse

_SHORTFALL = const(45)  # per cent
_MASK = const(511)  # five seconds of history


class _PulseTuning(Tuning):
    least_height = 60  # a pulse of about ten counts
    threshold = 25
    overdue_threshold = 10
    least_share = 7
    least_level = 75
    echo_ms = 10 * _ECHO
    echo = 50
    faint_contrast = 5
    contrast = 8
    fresh_contrast = 10


class PulseDetector(Detector):
    """Calls `on_pulse(time, red_ac, red_dc, ir_ac, ir_dc)`. AC is in counts, DC in fours."""

    def __init__(self, on_pulse: "Callable[[int, int, int, int, int], None]") -> None:
        super().__init__(History(_MASK, 1, 2), _PulseTuning, _HOLD)
        self._on_pulse = on_pulse
        self._red = History(_MASK, 0, 2)
        self._noise = array("i", bytes(4 * MAX_BATCH))
        self._last_two = array("i", bytes(4 * 2))

    def _prime(self, samples: "array[int]") -> None:
        self._history.prime(samples)
        self._red.prime(samples)
        self._last_two[0] = self._last_two[1] = samples[1]

    def _transform(self, samples: "array[int]", count: int) -> None:
        first = self._history.head
        self._history.extend(samples, count)
        self._red.extend(samples, count)
        _falls(self._history.ring, first, count, self._envelope)
        _roughness(samples, count, self._last_two, self._noise)

    def _first_floor(self, count: int) -> int:
        return _lower_third(self._noise, count)

    def is_echo(self, position: int, percent: int, flanked: bool) -> bool:
        """A dicrotic wave falls short of its neighbours, in slope and crest added together."""
        if percent > 95:
            return False
        ir = self._history
        last = ir.lowest(position - _ECHO, _ECHO - _LAG)
        swing = ir.highest(position - _ECHO, _ECHO) - last
        if flanked:
            ahead = min(_ECHO, ir.after(position) - _CREST)
            last = max(last, ir.lowest(position + _CREST, ahead))
        sag = ir.lowest(position, _CREST) - last
        return 100 - percent + 100 * sag // (swing + 1) > _SHORTFALL

    def measure(self, time: int, position: int, height: int) -> None:
        ir = self._history
        red = self._red
        ring = ir.ring
        shift = 0
        fall = _sharp_fall(ring, position)
        for nearby in range(-2, 3):
            if (other := _sharp_fall(ring, position + nearby)) > fall:
                shift, fall = nearby, other
        at = position + shift
        fraction = vertex(_sharp_fall(ring, at - 1), fall, _sharp_fall(ring, at + 1))
        steepest = position - _LAG // 2
        edge = min(_LONGEST_EDGE, self._interval_samples() >> 1)
        trough = ir.extreme(steepest - edge, edge, 1)
        peak = ir.extreme(steepest, min(edge, ir.after(steepest)), -1)
        self._on_pulse(
            self._shifted(time, 64 * shift + fraction - 32 * _LAG),
            _swing(red, trough, peak),
            red.at(trough) // (4 * GAIN),
            _swing(ir, trough, peak),
            ir.at(trough) // (4 * GAIN),
        )


def _swing(history: History, trough: int, peak: int) -> int:
    return max(0, min(65535, (history.at(trough) - history.at(peak) + GAIN // 2) // GAIN))


@micropython.viper
def _falls(ring, at: int, count: int, envelope):
    x = ptr32(ring)
    out = ptr32(envelope)
    for i in range(count):
        fall = x[at + i - _LAG & _MASK] - x[at + i & _MASK]
        if fall < 0:
            fall = 0
        out[i] = fall


@micropython.viper
def _sharp_fall(ring, at: int) -> int:
    """With the smoothing's blur taken out, which would pull a lopsided pulse's time aside."""
    x = ptr32(ring)
    fall = x[at - _LAG & _MASK] - x[at & _MASK]
    before = x[at - 3 - _LAG & _MASK] - x[at - 3 & _MASK]
    after = x[at + 3 - _LAG & _MASK] - x[at + 3 & _MASK]
    return (6 * fall - before - after) >> 3


@micropython.viper
def _roughness(samples, count: int, last_two, noise):
    """The size of the raw infrared's second difference, times 64 and held to 23 bits."""
    x = ptr32(samples)
    past = ptr32(last_two)
    out = ptr32(noise)
    for i in range(count):
        bend = x[2 * i + 1] - 2 * past[0] + past[1]
        past[1] = past[0]
        past[0] = x[2 * i + 1]
        if bend < 0:
            bend = 0 - bend
        if bend > 0x1FFFF:
            bend = 0x1FFFF
        out[i] = bend << 6


@micropython.viper
def _lower_third(values, count: int) -> int:
    """A third of the values are at most this, which is up to an eighth more than it need be."""
    x = ptr32(values)
    level = 0
    while True:
        below = 0
        for i in range(count):
            if x[i] <= level:
                below += 1
        if 3 * below >= count:
            return level
        level += (level >> 3) + 1
