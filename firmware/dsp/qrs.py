"""R peaks from ECG at 250 Hz.

The envelope is the mean size of a second difference, which passes 14 to 28 Hz: above T waves and
most electrode noise. It is blind to polarity.
"""

from array import array

import micropython
from micropython import const

from dsp.detector import Detector
from dsp.history import History, vertex
from dsp.picker import Tuning

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# In samples
_LAG = const(5)
_WIDTH = const(14)
_ENVELOPE_DELAY = const(11)
_HOLD = const(44)
_SEARCH = const(12)  # either side of the envelope's peak
_STEP_SPAN = const(30)
_STEP_EDGE = const(7)
_BASELINE = const(20)  # before R
_T_FROM = const(35)  # after R
_T_UNTIL = const(95)

_MASK = const(1023)  # four seconds of history
_PER_10_UV = const(524)  # the history's units


class _QrsTuning(Tuning):
    least_height = 800  # an R wave of about 0.04 mV
    threshold = 30
    overdue_threshold = 25
    echo_ms = 320
    echo = 60
    least_level = 100
    contrast = 25


class _Polarity:
    """Holds to the direction in which a wave usually points, so its timing does not jump."""

    def __init__(self) -> None:
        self._lean = 0  # the mean of the upward less the downward size

    def choose(self, up: int, down: int) -> int:
        self._lean += (up - down - self._lean) >> 3
        if self._lean >= 0:
            return 1 if 2 * up >= down else -1
        return -1 if 2 * down >= up else 1


class QrsDetector(Detector):
    """Calls `on_beat(time, r_uv, t_uv)` about two seconds after each beat."""

    def __init__(self, on_beat: "Callable[[int, int, int], None]") -> None:
        super().__init__(History(_MASK), _QrsTuning, _HOLD)
        self._on_beat = on_beat
        self._sum = 0
        self._r_polarity = _Polarity()
        self._t_polarity = _Polarity()

    def _prime(self, samples: "array[int]") -> None:
        self._history.prime(samples)
        self._sum = 0

    def _transform(self, samples: "array[int]", count: int) -> None:
        history = self._history
        first = history.head
        history.extend(samples, count)
        self._sum = _envelope(history.ring, first, count, self._sum, self._envelope)

    def _plausible(self, position: int) -> bool:
        """A QRS complex comes back. A step, as when an electrode slips, does not."""
        history = self._history
        first = position - _ENVELOPE_DELAY - _STEP_SPAN
        highest = history.at(history.extreme(first, 2 * _STEP_SPAN, 1))
        lowest = history.at(history.extreme(first, 2 * _STEP_SPAN, -1))
        shift = abs(history.at(first + 2 * _STEP_SPAN) - history.at(first))
        if 10 * shift < 6 * (highest - lowest):
            return True
        middle = first + _STEP_SPAN
        sudden = abs(history.at(middle + _STEP_EDGE) - history.at(middle - _STEP_EDGE))
        return 10 * sudden < 8 * shift

    def _measure(self, time: int, position: int) -> None:
        history = self._history
        first = position - _ENVELOPE_DELAY - _SEARCH
        top = first + _sharpest(history.ring, first, 1)
        bottom = first + _sharpest(history.ring, first, -1)
        sign = self._r_polarity.choose(self._bend(top), -self._bend(bottom))
        peak = top if sign > 0 else bottom
        fraction = vertex(
            sign * self._bend(peak - 1), sign * self._bend(peak), sign * self._bend(peak + 1)
        )
        baseline = history.at(peak - _BASELINE)
        self._on_beat(
            self._shifted(time, 64 * (peak - position) + fraction),
            _microvolts(history.at(peak) - baseline),
            _microvolts(self._t_wave(peak, baseline)),
        )

    def _bend(self, position: int) -> int:
        history = self._history
        return 2 * history.at(position) - history.at(position - _LAG) - history.at(position + _LAG)

    def _t_wave(self, peak: int, baseline: int) -> int:
        history = self._history
        count = min(_T_UNTIL, (self._interval_samples() * 5) >> 3, history.after(peak)) - _T_FROM
        up = history.at(history.extreme(peak + _T_FROM, count, 1)) - baseline
        down = history.at(history.extreme(peak + _T_FROM, count, -1)) - baseline
        return up if self._t_polarity.choose(up, -down) > 0 else down


def _microvolts(size: int) -> int:
    return max(-32767, min(32767, (10 * size + _PER_10_UV // 2) // _PER_10_UV))


@micropython.viper
def _envelope(ring, at: int, count: int, total: int, envelope) -> int:
    x = ptr32(ring)
    out = ptr32(envelope)
    for i in range(count):
        new = 2 * x[at - _LAG & _MASK] - x[at & _MASK] - x[at - 2 * _LAG & _MASK]
        at -= _WIDTH
        old = 2 * x[at - _LAG & _MASK] - x[at & _MASK] - x[at - 2 * _LAG & _MASK]
        at += _WIDTH + 1
        if new < 0:
            new = 0 - new
        if old < 0:
            old = 0 - old
        total += (new >> 4) - (old >> 4)
        out[i] = total
    return total


@micropython.viper
def _sharpest(ring, first: int, sign: int) -> int:
    """How far after `first` the signal bends most in that direction."""
    x = ptr32(ring)
    best = 0
    found = _SEARCH
    for i in range(2 * _SEARCH + 1):
        at = first + i
        bend = sign * (2 * x[at & _MASK] - x[at - _LAG & _MASK] - x[at + _LAG & _MASK])
        if bend > best:
            best = bend
            found = i
    return found
