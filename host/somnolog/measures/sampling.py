"""Changing rates, and living with missing samples."""

import numpy as np

from somnolog.basics.arrays import Floats, Mask
from somnolog.recording import Signal


def bridged(values: Floats) -> Floats:
    """The values, with straight lines across those that are missing; zeros if all are."""
    known = np.isfinite(values)
    if known.all():
        return values
    if not known.any():
        return np.zeros_like(values)
    edges = np.flatnonzero(known & widened(~known, 1))
    filled = values.copy()
    filled[~known] = np.interp(np.flatnonzero(~known), edges, values[edges])
    return filled


def widened(mask: Mask, reach: int) -> Mask:
    """True within `reach` places of a True."""
    if not mask.any():
        return mask
    counts = np.cumsum(np.pad(mask, (reach + 1, reach)), dtype=np.int32)
    return counts[2 * reach + 1 :] > counts[: len(mask)]


def resampled(signal: Signal, rate_hz: float, count: int) -> Floats:
    """So many samples from time 0, by cubic spline. Outside the signal, its ends are held."""
    from scipy import ndimage

    values = signal.values.astype(np.float32)
    step = signal.rate_hz / rate_hz
    if step == 1 and not signal.start_s:
        return np.pad(values[:count], (0, max(0, count - len(values))), "edge")
    if step > 1.5:
        values = ndimage.gaussian_filter1d(values, 0.4 * step, mode="nearest")
    offset = -signal.start_s * signal.rate_hz
    return ndimage.affine_transform(values, [[step]], offset, (count,), mode="nearest")


def block_means(values: Floats, size: int) -> Floats:
    """The mean of each whole block. One missing sample makes its block missing."""
    return values[: len(values) - len(values) % size].reshape(-1, size).mean(axis=1)


def typical_swing(values: Floats, rate_hz: float) -> float:
    """The median range of two seconds of signal, which hold a beat, where it is not flat."""
    size = max(1, min(len(values), round(2 * rate_hz)))
    ranges = np.ptp(values[: len(values) - len(values) % size].reshape(-1, size), axis=1)
    ranges = ranges[ranges > 1e-4 * np.nanmax(ranges, initial=0)]
    return float(np.median(ranges)) if len(ranges) else 0.0
