"""Activity counts, as Walch et al. (2019) compute those of te Lindert and Van Someren (2013)."""

import numpy as np

from somnolog.measures.counts import COUNT_S, counts_from_levels
from somnolog.measures.sampling import bridged
from somnolog.recording import Series, Signal

LEVEL_G = 5 / 128
LOWEST_RATE_HZ = 10

_BAND_HZ = (3, 11)


def counts_from_acceleration(z: Signal) -> Series | None:
    """Counts from one axis in g, if it was sampled fast enough to hold the band."""
    from scipy import signal

    if z.rate_hz < LOWEST_RATE_HZ or len(z.values) < COUNT_S * z.rate_hz:
        return None
    band_hz = (_BAND_HZ[0], min(_BAND_HZ[1], 0.48 * z.rate_hz))
    sections = signal.butter(5, band_hz, "bandpass", fs=z.rate_hz, output="sos")
    size = np.abs(signal.sosfiltfilt(sections, bridged(z.values)))
    size[np.isnan(z.values)] = np.nan
    seconds = np.arange(max(0, np.ceil(z.start_s)), np.floor(z.end_s))
    firsts = np.round((seconds - z.start_s) * z.rate_hz).astype(int)
    levels = np.full(max(0, int(z.end_s)), np.nan)
    levels[seconds.astype(int)] = 1 + np.maximum.reduceat(size, firsts) // LEVEL_G
    return counts_from_levels(levels)
