"""Packs a sensor's samples into blocks, without loss: linear prediction and Rice codes."""

from array import array
from struct import pack_into

import micropython
from micropython import const

from formats import (
    BLOCK_BYTES,
    HEADER_BYTES,
    PAYLOAD_BYTES,
    TICKS_PER_S,
    WAVEFORM_HEAD_BYTES,
    WAVEFORM_HEAD_FORMAT,
    WAVEFORMS,
)
from storage.writer import LogWriter

_LONGEST_RUN = const(12)
_RAW_BITS = const(21)
_FIRST_SCALE = const(64)
_LONGEST_WAIT = 15 * TICKS_PER_S

# The coder's state, followed by each channel's last sample, the one before it, and its scale
_CHANNELS = const(0)
_SLOPE_WEIGHT = const(1)
_LAST_CURSOR = const(2)  # the last bit at which the longest frame still fits
_CURSOR = const(3)
_FRAMES = const(4)
_LANES = const(5)


class WaveformStream:
    def __init__(self, writer: LogWriter, kind: int) -> None:
        channels, slope_weight = WAVEFORMS[kind]
        last_cursor = 8 * (HEADER_BYTES + PAYLOAD_BYTES) - channels * (_LONGEST_RUN + _RAW_BITS)
        self.enabled = True
        self._writer = writer
        self._kind = kind
        self._block = bytearray(BLOCK_BYTES)
        self._state = array("i", [channels, slope_weight, last_cursor, 0, 0] + [0] * 3 * channels)
        self._first_frame = 0
        self._time = self._period = 0

    def extend(self, samples: "array[int]", count: int, newest: int, period: int) -> None:
        if not self.enabled:
            return
        state = self._state
        self._period = period
        done = 0
        while done < count:
            if not state[_FRAMES]:
                self._open(newest - (((count - 1 - done) * period) >> 12))
            done = _encode(samples, done, count, state, self._block)
            if done < count or newest - self._time > _LONGEST_WAIT:
                self._submit()

    def interrupt(self) -> None:
        """Close the block. The samples that come next do not follow on from it."""
        self._submit()
        self._first_frame += 1

    def _open(self, time: int) -> None:
        state = self._state
        self._time = time
        state[_CURSOR] = 8 * (HEADER_BYTES + WAVEFORM_HEAD_BYTES)
        for channel in range(state[_CHANNELS]):
            lane = _LANES + 3 * channel
            state[lane] = state[lane + 1] = 0
            state[lane + 2] = _FIRST_SCALE

    def _submit(self) -> None:
        frames = self._state[_FRAMES]
        if frames:
            block = self._block
            pack_into(WAVEFORM_HEAD_FORMAT, block, HEADER_BYTES, self._first_frame, self._period)
            self._block = self._writer.submit(block, self._kind, frames, self._time)
            self._first_frame += frames
            self._state[_FRAMES] = 0


@micropython.viper
def _encode(samples, frame: int, stop: int, coder, block) -> int:
    """Append frames while they fit, and return the first that did not."""
    state = ptr32(coder)
    out = ptr8(block)
    source = ptr32(samples)
    cursor = state[_CURSOR]
    index = frame * state[_CHANNELS]
    lanes_end = _LANES + 3 * state[_CHANNELS]
    k = 0  # the bit length of `scale >> 3`, which is quickest found from the last sample's
    while frame < stop and cursor <= state[_LAST_CURSOR]:
        lane = _LANES
        while lane < lanes_end:
            sample = source[index]
            last = state[lane]
            scale = state[lane + 2]
            code = (sample - last - ((state[_SLOPE_WEIGHT] * (last - state[lane + 1])) >> 2)) << 1
            if code < 0:
                code = -1 - code
            while scale >> (3 + k):
                k += 1
            while k and not scale >> (2 + k):
                k -= 1
            ones = code >> k
            if ones < _LONGEST_RUN:
                tail = (code - (ones << k)) << 1
                size = k + 1
            else:
                ones = _LONGEST_RUN
                tail = code
                size = _RAW_BITS
            if ones:
                at = cursor >> 3
                run = ((1 << ones) - 1) << (cursor & 7)
                out[at] |= run & 0xFF
                out[at + 1] = (run >> 8) & 0xFF
                out[at + 2] = run >> 16
                cursor += ones
            at = cursor >> 3
            tail <<= cursor & 7
            out[at] |= tail & 0xFF
            while tail := tail >> 8:
                at += 1
                out[at] = tail & 0xFF
            cursor += size
            state[lane] = sample
            if state[_FRAMES]:
                state[lane + 1] = last
                state[lane + 2] = scale + code - (scale >> 2)
            else:
                state[lane + 1] = sample
            index += 1
            lane += 3
        state[_FRAMES] += 1
        frame += 1
    state[_CURSOR] = cursor
    return frame
