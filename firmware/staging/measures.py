"""What an epoch's intervals and movement say of sleep. Most are base-2 logarithms; all are Q8."""

from array import array

from micropython import const

from dsp.epoch import EpochFeatures

# Where each group begins in `values`
HEART = const(0)
BEATS = const(3)
ACTIVITY = const(12)
COUNT = const(13)

_MOST_INTERVALS = const(128)
_GOOD_MS = const(24_000)  # of an epoch that intervals cover
_LEAST_MS = const(15_000)
_LEAST_NORMAL = const(12)
_LEAST_TURN_MS = const(3)
_STILL = const(36)  # an epoch's sum of levels, up to which its counts are 0


class Measures:
    def __init__(self) -> None:
        self.values = array("i", bytes(4 * COUNT))
        self.present = bytearray(COUNT)
        self._ms = array("h", bytes(2 * _MOST_INTERVALS))
        self._usual = 0  # the interval of the last four minutes, in Q16
        self._has_moved = False  # until then, the sensor may be on no wrist

    def take(self, epoch: EpochFeatures) -> None:
        """Of the epoch that has just closed. Pulses stand in where the ECG fails."""
        by_ecg = epoch.beats.total() >= min(_GOOD_MS, epoch.pulse_intervals.total())
        source = epoch.beats if by_ecg else epoch.pulse_intervals
        count, total = source.copy_to(self._ms), source.total()
        covered = total >= _LEAST_MS
        normal = _keep_normal(self._ms, count, total // count) if covered else 0
        regular = normal >= max(_LEAST_NORMAL, count >> 1)
        if covered:
            self._of_heart(self._of_beats(normal) if regular else total // count)
        levels = max(0, epoch.activity - _STILL)
        self._has_moved = self._has_moved or levels > 0
        self.values[ACTIVITY] = _log2(levels + 1)
        for at in range(ACTIVITY):
            self.present[at] = covered if at < BEATS else regular
        self.present[ACTIVITY] = self._has_moved and epoch.activity >= 0

    def _of_heart(self, mean_ms: int) -> None:
        values = self.values
        interval = _log2(mean_ms)
        if not self._usual:
            self._usual = interval << 8
            values[HEART] = interval
        self._usual += ((interval << 8) - self._usual) >> 3
        values[HEART + 1] = _log2(abs(interval - values[HEART]) + 2)
        values[HEART + 2] = _log2(abs(interval - (self._usual >> 8)) + 2)
        values[HEART] = interval

    def _of_beats(self, count: int) -> int:
        """Returns the mean interval. In `_ms`, the steps between intervals take their place."""
        values, ms = self.values, self._ms
        total = longest = swings = jump = 0
        for i in range(count):
            total += ms[i]
            longest = max(longest, ms[i])
        mean = total // count
        for i in range(count):
            swings += abs(ms[i] - mean)
        values[BEATS] = _log2(16 * swings // count + 16)
        values[BEATS + 1] = _log2(longest - mean + 2)
        values[BEATS + 2] = _distance(ms, count, 1)
        values[BEATS + 3] = _distance(ms, count, 4)
        values[BEATS + 4] = _distance(ms, count, 8)
        for i in range(count - 1):
            ms[i] = ms[i + 1] - ms[i]
            jump = max(jump, abs(ms[i]))
        values[BEATS + 5] = _distance(ms, count - 1, 2)
        values[BEATS + 6] = _distance(ms, count - 1, 4)
        values[BEATS + 7] = _log2(jump + 2)
        values[BEATS + 8] = _turns(ms, count - 1)
        return mean


def _keep_normal(ms: "array[int]", count: int, mean: int) -> int:
    """Drop those far from the mean, or on either side of a jump. Returns how many are left."""
    reach, jump = 3 * mean >> 3, mean >> 2
    kept = 0
    smooth_before = True
    for i in range(count):
        smooth_after = i == count - 1 or abs(ms[i + 1] - ms[i]) <= jump
        if smooth_before and smooth_after and abs(ms[i] - mean) < reach:
            ms[kept] = ms[i]
            kept += 1
        smooth_before = smooth_after
    return kept


def _distance(ms: "array[int]", count: int, lag: int) -> int:
    """Of the mean change over so many beats. Breathing shows at short lags, slow waves at long."""
    total = 0
    for i in range(lag, count):
        total += abs(ms[i] - ms[i - lag])
    return _log2(16 * total // (count - lag) + 16)


def _turns(steps: "array[int]", count: int) -> int:
    """The share of steps that reverse the one before."""
    turns = 0
    for i in range(1, count):
        if steps[i] * steps[i - 1] < 0 and min(abs(steps[i]), abs(steps[i - 1])) >= _LEAST_TURN_MS:
            turns += 1
    return 256 * turns // (count - 1)


def _log2(value: int) -> int:
    """By straight lines between the powers of two (Mitchell 1962)."""
    whole = 0
    while value >> whole > 1:
        whole += 1
    return ((whole - 1) << 8) + ((value << 8) >> whole)
