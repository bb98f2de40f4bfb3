"""The fourteen variables of WO 2009/144598, over the five minutes around each epoch.

The interval is the pulse's or the ECG's, whichever is good. Each variable is scaled to its mean.
"""

from collections.abc import Callable
from functools import partial

from somnolog.arrays import Floats
from somnolog.epochs import on_grid, windows
from somnolog.features import beat_windows
from somnolog.features.beat_windows import BeatWindows
from somnolog.features.table import FeatureGroup
from somnolog.measures import fluctuation
from somnolog.measures.spectra import Spectra, ratio
from somnolog.night import Night
from somnolog.recording import Series
from somnolog.signals.filters import row_mean
from somnolog.signals.rhythm import RATE_HZ

_WINDOW_S, _BEATS = 300, 300
_DFA_SCALES = (8, 16, 32, 64)
_BANDS_HZ = {"ulf": (0.005, 0.015), "vlf": (0.015, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
_NAMES = ("mean", "dfa_alpha", *(f"{band}_peak" for band in _BANDS_HZ), "lf_over_hf")


def _describe(source: Callable[[Night], Series | None], night: Night) -> Floats | None:
    series = source(night)
    if series is None or (beats := BeatWindows.of(series, night.n_epochs, _BEATS)) is None:
        return None
    even = on_grid(series.time_s, series.values, RATE_HZ, night.n_epochs, 12)
    rows = windows(even, RATE_HZ, _WINDOW_S)
    spectra = Spectra.of(rows, RATE_HZ, least=0.3)
    peaks = [spectra.peak(band)[1] for band in _BANDS_HZ.values()]
    alpha = fluctuation.exponent(
        fluctuation.log_fluctuations(beats.values, _DFA_SCALES), _DFA_SCALES
    )
    values = beats.table([row_mean(rows), alpha, *peaks, ratio(peaks[2], peaks[3])])
    return ratio(values, row_mean(values.T))


AMPLITUDE, INTERVAL = GROUPS = tuple(
    FeatureGroup(tuple(f"depth_{prefix}_{name}" for name in _NAMES), partial(_describe, source))
    for prefix, source in (("amplitude", beat_windows.amplitude), ("interval", beat_windows.rr))
)
