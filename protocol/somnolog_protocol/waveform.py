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

_Longs = NDArray[np.int64]

_BATCH_BLOCKS = 8160  # keeps the working arrays in cache; rows of 8192 would share its lines
_BATCH_FRAMES = 3 << 20  # with room for its longest block in each
_ONES = np.array([(~word & word + 1).bit_length() - 1 for word in range(1 << LONGEST_RUN)])
_BIT_LENGTHS = np.arange(RAW_BITS + 1, dtype=np.uint8).repeat([1, *(1 << n for n in range(20)), 1])


def decode(
    bits: NDArray[np.uint8], counts: NDArray[Any], channels: int, slope_weight: int
) -> NDArray[np.int32]:
    """The frames of all blocks, end to end, from a row of `bits` and a frame count for each."""
    counts = counts.astype(np.int64)
    rows = np.cumsum(counts) - counts
    longest = counts.max(initial=1)
    frames = np.empty((counts.sum() + longest, channels), np.int32)
    places = sliding_window_view(frames, longest, axis=0, writeable=True)
    waiting = np.argsort(-counts, kind="stable")
    while len(waiting):
        size = min(_BATCH_BLOCKS, 1 + _BATCH_FRAMES // max(1, counts[waiting[0]]))
        batch, waiting = waiting[:size], waiting[size:]
        samples = _samples(bits[batch], counts[batch], channels, slope_weight)
        lengths = np.unique(counts[batch], return_index=True, return_counts=True)
        for count, first, many in zip(*lengths, strict=True):
            alike = slice(first, first + many)
            for channel in range(channels):
                places[rows[batch[alike]], channel, :count] = samples[:count, channel, alike].T
        del samples  # or two batches would be held at once
    return frames[:-longest]


def _samples(
    bits: NDArray[np.uint8], counts: _Longs, channels: int, slope_weight: int
) -> NDArray[np.int32]:
    """By frame, channel and block. The blocks come longest first."""
    words = _overlapping_words(bits)
    cursors = np.arange(len(bits)) * 8 * bits.shape[1]
    scales = np.full((channels, len(bits)), FIRST_SCALE)
    codes, slopes = np.empty_like(scales), np.zeros(scales.shape, np.int32)
    samples = np.empty((counts[0], *scales.shape), np.int32)
    for frame, live in enumerate(np.searchsorted(-counts, -np.arange(counts[0])).tolist()):
        if live < len(cursors):
            cursors = cursors[:live]
            scales, codes, slopes = (each[:, :live] for each in (scales, codes, slopes))
        sizes = _BIT_LENGTHS.take(scales >> 3, mode="clip").astype(np.int64)
        for channel in range(channels):
            _read_codes(words, cursors, sizes[channel], codes[channel])
        narrow = codes.astype(np.int32)
        errors = narrow >> 1 ^ -(narrow & 1)
        if not frame:
            samples[0, :, :live] = errors
            continue
        scales -= scales >> 2
        scales += codes
        slopes *= slope_weight
        slopes >>= 2
        slopes += errors
        np.add(samples[frame - 1, :, :live], slopes, out=samples[frame, :, :live])
    return samples


def _overlapping_words(bits: NDArray[np.uint8]) -> _Longs:
    """The 64 bits from every 32nd on, so that any code lies whole in one word."""
    stream = np.append(bits.ravel(), np.zeros(12, np.uint8))
    return np.ndarray(bits.size // 4 + 2, "<i8", stream, strides=4).astype(np.int64)


def _read_codes(words: _Longs, cursors: _Longs, sizes: _Longs, codes: _Longs) -> None:
    """Into `codes`, the one at each cursor, which moves past it."""
    word = words.take(cursors >> 5, mode="clip")
    word >>= cursors & 31
    ones = _ONES.take(word & (1 << LONGEST_RUN) - 1, mode="clip")
    used = ones + 1
    if len(raw := (ones == LONGEST_RUN).nonzero()[0]):
        ones[raw], used[raw], sizes[raw] = 0, LONGEST_RUN, RAW_BITS
    word >>= used
    cursors += used
    cursors += sizes
    ones -= word >> sizes
    ones <<= sizes
    np.add(word, ones, out=codes)
