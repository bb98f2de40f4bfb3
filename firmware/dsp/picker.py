"""Decides which peaks of an envelope are heartbeats.

Thresholds adapt as in Pan and Tompkins (1985). Their search back is replaced by a look ahead: each
peak is judged 1.5 s late, beside those that follow it. Times are in ticks, heights under 2**23.2.
"""

from array import array

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_MS = const(16)
_LOOK_AHEAD = const(1500 * _MS)
_LOST_AFTER = const(3000 * _MS)
_REFRACTORY = const(250 * _MS)
_FLOOR_AHEAD = const(600 * _MS)
_RING = const(15)


class Tuning:
    """What differs between signals. Shares are in per cent of the level of recent beats."""

    least_height = 0
    threshold = 0  # a peak above this, raised by the clutter, is a beat unless it breaks the rhythm
    overdue_threshold = 0  # a peak above this is a beat if the rhythm needs one
    echo_ms = 0  # how long after a beat its T wave or dicrotic wave may come
    echo = 0  # per cent of that beat's height, under which a peak so close is its echo
    least_level = 0  # how far the level may sink at once, when all the peaks ahead are lower
    contrast = 0  # tenths: the least ratio of a beat to the noise floor


class Picker:
    def __init__(self, tuning: "type[Tuning]", on_pick: "Callable[[int, int], None]") -> None:
        self.interval = 800 * _MS  # the recent mean
        self._tuning = tuning
        self._on_pick = on_pick
        self._times = array("i", bytes(4 * (_RING + 1)))
        self._heights = array("i", self._times)
        self._floors = array("i", self._times)
        self._positions = array("i", self._times)
        self._next = self._end = 0
        self._level = self._clutter = 0  # the mean heights of beats, and of the other peaks
        self._last_time = -2 * _LOST_AFTER
        self._last_height = 0

    def offer(self, time: int, height: int, floor: int, position: int) -> None:
        if height < self._tuning.least_height:
            return
        slot = self._end & _RING
        self._times[slot] = time
        self._heights[slot] = height
        self._floors[slot] = floor
        self._positions[slot] = position
        self._end += 1

    def advance(self, now: int) -> None:
        """Judge the peaks whose look ahead is complete."""
        self._judge_until(now - _LOOK_AHEAD)

    def finish(self, until: int) -> None:
        """Judge the peaks up to that time, and drop the later ones."""
        while self._end > self._next and self._times[self._end - 1 & _RING] > until:
            self._end -= 1
        self._judge_until(until)

    def _judge_until(self, until: int) -> None:
        while self._next < self._end and self._times[self._next & _RING] <= until:
            slot = self._next & _RING
            self._next += 1
            time = self._times[slot]
            height = self._heights[slot]
            if self._is_beat(time, height, self._floors[slot]):
                self._learn(time, height)
                self._on_pick(time, self._positions[slot])
            else:
                self._clutter += (min(height, self._level) - self._clutter) >> 3

    def _is_beat(self, time: int, height: int, floor: int) -> bool:
        tuning = self._tuning
        since = time - self._last_time
        if since < _REFRACTORY or self._tallest(time, time + _REFRACTORY) > height:
            return False
        if since < tuning.echo_ms * _MS and 100 * height < tuning.echo * self._last_height:
            return False
        ahead = self._tallest(time, time + _LOOK_AHEAD)
        floor = max(floor, self._highest(self._floors, time, time + _FLOOR_AHEAD))
        bar = tuning.contrast * floor // 10
        # Noise has tall peaks too, but they come alone and barely clear the bar.
        if since > self.interval * 13 // 10 and 2 * height < 3 * bar and 5 * ahead < 6 * bar:
            return False
        if since > _LOST_AFTER:
            if min(height, ahead) < 2 * bar and height < 4 * bar:
                return False
            self._level = max(height, ahead)
            self._clutter = 0
        level = min(self._level, max(height, ahead, tuning.least_level * self._level // 100))
        return height >= bar and self._suits_rhythm(time, height, level)

    def _suits_rhythm(self, time: int, height: int, level: int) -> bool:
        """A low peak must be where a beat is due. In clutter, an early one must have no rival."""
        threshold = (self._tuning.threshold * level + 70 * self._clutter) // 100
        percent_due = 100 * min(time - self._last_time, _LOST_AFTER) // self.interval
        due = self._last_time + self.interval
        if height < threshold:
            return (
                percent_due >= 55
                and 100 * height > self._tuning.overdue_threshold * level
                and self._tallest(time, max(due, time) + self.interval * 3 // 5) < height
            )
        cluttered = 100 * self._clutter > 16 * level
        if (cluttered and percent_due < 77) or (2 * height < level and percent_due < 55):
            leeway = self.interval >> 2
            return self._tallest(due - leeway, due + leeway) < threshold
        return True

    def _learn(self, time: int, height: int) -> None:
        since = time - self._last_time
        if since <= _LOST_AFTER:
            self.interval += (min(since, (self.interval * 3) >> 1) - self.interval) >> 4
        self._level += (min(height, self._level * 9 // 5) - self._level) // 7
        self._clutter -= self._clutter >> 5
        self._last_time = time
        self._last_height = height

    def _tallest(self, start: int, stop: int) -> int:
        return self._highest(self._heights, start, stop)

    def _highest(self, values: "array[int]", start: int, stop: int) -> int:
        """The highest value among the waiting peaks in that span."""
        highest = 0
        for peak in range(self._next, self._end):
            time = self._times[peak & _RING]
            if time > stop:
                break
            if time >= start and values[peak & _RING] > highest:
                highest = values[peak & _RING]
        return highest
