"""The lossless waveform code: linear prediction, then adaptive Rice codes (Rice 1979).

Each code depends on those before it, so the decoder steps through all blocks side by side.
"""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

LONGEST_RUN = 12  # this many ones, with no zero after them, announce a raw value
RAW_BITS = 21
FIRST_SCALE = 64

_BATCH_BLOCKS = 8160  # keeps the working arrays in cache; rows of 8192 would share its lines
_ONES = np.array([(~word & word + 1).bit_length() - 1 for word in range(1 << LONGEST_RUN)])
_BIT_LENGTHS = np.arange(RAW_BITS + 1, dtype=np.uint8).repeat([1, *(1 << n for n in range(20)), 1])


def decode(
    bits: NDArray[np.uint8], counts: NDArray[Any], channels: int, slope_weight: int
) -> NDArray[np.int32]:
    """The frames of all blocks, end to end, from a row of `bits` and a frame count for each."""
    counts = counts.astype(np.int64)
    rows = np.cumsum(counts) - counts
    frames = np.empty((counts.sum(), channels), np.int32)
    longest_first = np.argsort(-counts, kind="stable")
    for at in range(0, len(counts), _BATCH_BLOCKS):
        batch = longest_first[at : at + _BATCH_BLOCKS]
        samples = _samples(bits[batch], counts[batch], channels, slope_weight)
        lengths = np.unique(counts[batch], return_index=True, return_counts=True)
        for count, first, many in zip(*lengths, strict=True):
            alike = slice(first, first + many)
            for channel, column in enumerate(frames.T):
                places = sliding_window_view(column, count, writeable=True)
                places[rows[batch[alike]]] = samples[:count, channel, alike].T
    return frames


def _samples(
    bits: NDArray[np.uint8], counts: NDArray[np.int64], channels: int, slope_weight: int
) -> NDArray[np.int32]:
    """By frame, channel and block. The blocks come longest first."""
    words = _overlapping_words(bits)
    cursors = np.arange(len(bits)) * 8 * bits.shape[1]
    scales = np.full((channels, len(bits)), FIRST_SCALE)
    samples = np.empty((counts[0], channels, len(bits)), np.int32)
    for frame, live in enumerate(np.searchsorted(-counts, -np.arange(counts[0])).tolist()):
        for channel in range(channels):
            scale, past = scales[channel, :live], samples[:frame, channel, :live]
            code = _next_codes(words, cursors[:live], scale)
            narrow = code.astype(np.int32)
            sample = narrow >> 1 ^ -(narrow & 1)
            if frame:
                scale += code - (scale >> 2)
                sample += past[-1]
            if frame > 1 and slope_weight:
                sample += slope_weight * (past[-1] - past[-2]) >> 2
            samples[frame, channel, :live] = sample
    return samples


def _overlapping_words(bits: NDArray[np.uint8]) -> NDArray[np.int64]:
    """The 64 bits from every 32nd on, so that any code lies whole in one word."""
    stream = np.append(bits.ravel(), np.zeros(12, np.uint8))
    return np.ndarray(bits.size // 4 + 2, "<i8", stream, strides=4).astype(np.int64)


def _next_codes(
    words: NDArray[np.int64], cursors: NDArray[np.int64], scales: NDArray[np.int64]
) -> NDArray[np.int64]:
    """The code at each cursor, which moves past it."""
    word = words.take(cursors >> 5, mode="clip") >> (cursors & 31)
    ones = _ONES.take(word & (1 << LONGEST_RUN) - 1, mode="clip")
    size = _BIT_LENGTHS.take(scales >> 3, mode="clip").astype(np.int64)
    used = ones + 1
    if len(raw := (ones == LONGEST_RUN).nonzero()[0]):
        ones[raw], used[raw], size[raw] = 0, LONGEST_RUN, RAW_BITS
    cursors += used + size
    word >>= used
    return word + (ones - (word >> size) << size)
