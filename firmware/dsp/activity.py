"""Activity as te Lindert and Van Someren (2013) count it, from the z axis at 25 Hz.

Their band is 3 to 11 Hz. The chip's own filter ends at 12.5 Hz, so only the high-pass is needed.
"""

from array import array

import micropython
from micropython import const

_BIAS = const(1 << 20)  # keeps the filter's state positive
_PER_LEVEL = const(156)  # 5/128 g, in sixteenths of a 4 mg count

# A fourth-order Butterworth high-pass at 3 Hz, as two sections: b0, -a1 and a2 in Q12
_SECTIONS = (2169, 3658, 922, 2806, 4732, 2395)


class ActivityMeter:
    def __init__(self) -> None:
        self._sections = array("i", _SECTIONS)
        self._state = array("i", bytes(4 * 8))

    def prime(self, z: int) -> None:
        """Take the wrist to have been still at that reading."""
        for i in range(8):
            self._state[i] = _BIAS + (z << 4 if i < 2 else 0)

    def level(self, samples: "array[int]", first: int, stop: int) -> int:
        """The highest level, counted from 1, among those triples of x, y and z."""
        return 1 + _largest(samples, first, stop, self._sections, self._state) // _PER_LEVEL


@micropython.viper
def _largest(samples, first: int, stop: int, sections, filters) -> int:
    state = ptr32(filters)
    k = ptr32(sections)
    source = ptr32(samples)
    largest = 0
    for i in range(first, stop):
        x = (source[3 * i + 2] << 4) + _BIAS
        for section in range(2):
            at = 4 * section
            total = k[3 * section] * (x - 2 * state[at] + state[at + 1])
            total += k[3 * section + 1] * (state[at + 2] - _BIAS)
            total -= k[3 * section + 2] * (state[at + 3] - _BIAS)
            state[at + 1] = state[at]
            state[at] = x
            x = ((total + 2048) >> 12) + _BIAS
            state[at + 3] = state[at + 2]
            state[at + 2] = x
        x -= _BIAS
        if x < 0:
            x = 0 - x
        if x > largest:
            largest = x
    return largest
