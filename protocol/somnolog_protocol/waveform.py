"""The lossless waveform code: linear prediction, then adaptive Rice codes (Rice 1979).

Each code depends on those before it, so the decoder steps through all blocks side by side.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LONGEST_RUN = 12  # this many ones, with no zero after them, announce a raw value
RAW_BITS = 21
FIRST_SCALE = 64

_BATCH_BLOCKS = 8192  # keeps the working arrays in cache
_ONES = np.array([(~word & word + 1).bit_length() - 1 for word in range(1 << LONGEST_RUN)])


def decode(
    bits: NDArray[np.uint8], counts: NDArray[Any], channels: int, slope_weight: int
) -> NDArray[np.int32]:
    """The frames of all blocks, end to end, from a row of `bits` and a frame count for each."""
    counts = counts.astype(np.int64)
    parts = [
        _decode_batch(
            bits[at : at + _BATCH_BLOCKS], counts[at : at + _BATCH_BLOCKS], channels, slope_weight
        )
        for at in range(0, len(counts), _BATCH_BLOCKS)
    ]
    return np.concatenate([np.empty((0, channels), np.int32), *parts])


def _decode_batch(
    bits: NDArray[np.uint8], counts: NDArray[np.int64], channels: int, slope_weight: int
) -> NDArray[np.int32]:
    blocks, width = bits.shape
    stream = np.append(bits.ravel(), np.zeros(8, np.uint8))
    words = np.ndarray(bits.size + 1, "<i8", stream, strides=1)
    longest_first = np.argsort(-counts, kind="stable")
    cursor = longest_first * width * 8
    row = (np.cumsum(counts) - counts)[longest_first]
    last, before = np.zeros((2, channels, blocks), np.int64)
    scale = np.full((channels, blocks), FIRST_SCALE)
    frames = np.empty((counts.sum(), channels), np.int32)
    for frame in range(counts.max()):
        n = np.count_nonzero(counts > frame)
        for channel in range(channels):
            word = words[np.minimum(cursor[:n] >> 3, bits.size)] >> (cursor[:n] & 7)
            ones = _ONES[word & (1 << LONGEST_RUN) - 1]
            raw = ones == LONGEST_RUN
            size = np.where(raw, RAW_BITS, np.frexp(scale[channel, :n] >> 3)[1]).clip(max=RAW_BITS)
            used = ones + ~raw
            code = word >> used & (1 << size.astype(np.int64)) - 1 | ones * ~raw << size
            cursor[:n] += used + size
            x1, x2 = last[channel, :n], before[channel, :n]
            sample = x1 + (slope_weight * (x1 - x2) >> 2) + (code >> 1 ^ -(code & 1))
            frames[row[:n] + frame, channel] = sample
            before[channel, :n] = x1 if frame else sample
            last[channel, :n] = sample
            if frame:
                scale[channel, :n] += code - (scale[channel, :n] >> 2)
    return frames
