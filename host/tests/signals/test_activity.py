import numpy as np
import pytest
from scipy import signal

from somnolog.measures.counts import counts_from_levels
from somnolog.recording import Signal
from somnolog.signals.activity import LEVEL_G, counts_from_acceleration


@pytest.mark.parametrize("rate_hz", [10, 25, 32, 100])
def test_counts_are_those_of_scipys_butterworth(rate_hz):
    rng = np.random.default_rng(0)
    z = 1 + rng.normal(size=600 * rate_hz) * np.repeat(rng.exponential(0.1, 600), rate_hz)
    band_hz = (3, min(11, 0.48 * rate_hz))
    sections = signal.butter(5, band_hz, "bandpass", fs=rate_hz, output="sos")
    levels = 1 + np.abs(signal.sosfiltfilt(sections, z)).reshape(600, -1).max(axis=1) // LEVEL_G
    counts = counts_from_acceleration(Signal(z, rate_hz)).values
    theirs = counts_from_levels(levels).values
    assert counts.min() > 0 and counts[:-1].tolist() == theirs[:-1].tolist()
    assert counts[-1] == pytest.approx(theirs[-1], abs=3.1)  # scipy's backward pass starts cold
