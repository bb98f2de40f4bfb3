"""The last few seconds of a signal, smoothed, for the detectors to look back on."""

from array import array

import micropython
from micropython import const

GAIN = const(20)  # so an 18-bit sample becomes at most 23 bits
DELAY_64THS = const(224)  # of a sample: 3.5 samples


class History:
    """A ring of samples through the low-pass 1 2 3 4 4 3 2 1, which at 250 Hz has a null at 50.

    Positions are counts of samples, taken modulo the ring's size.
    """

    def __init__(self, mask: int, lane: int = 0, lanes: int = 1) -> None:
        """It holds `mask + 1` samples, a power of two, of one of the interleaved `lanes`."""
        self.ring = array("i", bytes(4 * (mask + 1)))
        self._mask = mask
        self.head = 0  # where the next sample goes
        self._raw = array("i", bytes(4 * 16))
        self._lane = lane
        self._lanes = lanes

    def prime(self, samples: "array[int]") -> None:
        """Forget the past: take the signal to have always been at the first of `samples`."""
        _fill(self._raw, 16, samples[self._lane])
        _fill(self.ring, self._mask + 1, GAIN * samples[self._lane])

    def extend(self, samples: "array[int]", count: int) -> None:
        _smooth(
            samples, self._lane, self._lanes, count, self._raw, self.ring, self._mask, self.head
        )
        self.head = self.head + count & self._mask

    def at(self, position: int) -> int:
        return self.ring[position & self._mask]

    def after(self, position: int) -> int:
        """How many samples have followed that one."""
        return self.head - 1 - position & self._mask

    def extreme(self, first: int, count: int, sign: int) -> int:
        """The position of the highest of `count` samples, or with a sign of -1 the lowest."""
        return first + _extreme(self.ring, self._mask, first, count, sign)

    def highest(self, first: int, count: int) -> int:
        return self.at(self.extreme(first, count, 1))

    def lowest(self, first: int, count: int) -> int:
        return self.at(self.extreme(first, count, -1))


def vertex(before: int, peak: int, after: int) -> int:
    """How far the parabola through three samples peaks after the middle one, in 64ths."""
    bend = 2 * peak - before - after
    if peak < before or peak < after or not bend:
        return 0
    return 32 * (after - before) // bend


@micropython.viper
def _fill(buffer, count: int, value: int):
    out = ptr32(buffer)
    for i in range(count):
        out[i] = value


@micropython.viper
def _smooth(samples, at: int, stride: int, count: int, recent, ring, mask: int, head: int):
    """The low-pass is a running sum of four and then of five, so its slope needs four taps."""
    raw = ptr32(recent)
    source = ptr32(samples)
    out = ptr32(ring)
    last = out[head - 1 & mask]
    slope = last - out[head - 2 & mask]
    stop = head + count
    while head < stop:
        sample = source[at]
        slope += sample - raw[head - 4 & 15] - raw[head - 5 & 15] + raw[head - 9 & 15]
        last += slope
        raw[head & 15] = sample
        out[head & mask] = last
        at += stride
        head += 1


@micropython.viper
def _extreme(ring, mask: int, first: int, count: int, sign: int) -> int:
    x = ptr32(ring)
    best = sign * x[first & mask]
    found = 0
    for i in range(count):
        value = sign * x[first + i & mask]
        if value > best:
            best = value
            found = i
    return found
