"""R peaks by the Hilbert transform, after Benitez et al. (2001).

The envelope of the band-passed ECG finds each beat whatever its polarity. The phase of the same
analytic signal then times it, far finer than a sample.
"""

import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.measures.filters import filtered, moving_mean
from somnolog.measures.sampling import bridged
from somnolog.recording import Beats, Signal
from somnolog.signals.picking import Tuning, intervals_between, pick, unusable

_TUNING = Tuning(threshold=0.33, overdue_threshold=0.12, echo_s=0.36, contrast=3.6)
_ENVELOPE_RATE_HZ = 80  # at least
_CENTRE_HZ = 15
_T_WAVE_S = np.arange(0.16, 0.42, 0.02)  # after R
_BEATS_A_TEMPLATE = 256


def detect_beats(ecg: Signal) -> Beats:
    """The beats, without amplitudes. Flat, missing and noise-only stretches have none."""
    if len(ecg.values) < 2 * ecg.rate_hz:
        return Beats(np.empty(0), np.empty(0))
    step = max(1, int(ecg.rate_hz / _ENVELOPE_RATE_HZ))
    rate_hz = ecg.rate_hz / step
    bad = unusable(ecg.values, ecg.rate_hz)
    values = bridged(ecg.values.astype(np.float32, copy=False))
    analytic = filtered(values, ecg.rate_hz, _qrs_band, 1.0, step, analytic=True)
    envelope = np.convolve(
        np.abs(analytic), np.hanning(round(0.09 * rate_hz) | 1).astype(np.float32), "same"
    )
    coarse_bad = (
        np.logical_or.reduceat(bad, np.arange(0, len(bad), step)) if bad.any() else bad[::step]
    )
    places = pick(envelope, envelope, coarse_bad, rate_hz, _TUNING)
    time_s = (places + _to_peak(analytic, places, rate_hz)).clip(0) / rate_hz
    return Beats(ecg.start_s + time_s, intervals_between(time_s, bad, ecg.rate_hz))


def with_amplitudes(beats: Beats, ecg: Signal) -> Beats:
    """R and T heights over the level just before each beat. T is read where it usually peaks."""
    time_s = beats.time_s
    baseline = _mean_around(ecg, time_s - 0.08, 0.04)
    waves = np.stack([_mean_around(ecg, time_s + s, 0.044) - baseline for s in _T_WAVE_S], axis=1)
    template = np.nan_to_num(moving_mean(waves, _BEATS_A_TEMPLATE))
    held = np.arange(len(time_s)) // _BEATS_A_TEMPLATE * _BEATS_A_TEMPLATE
    t_uv = waves[np.arange(len(time_s)), np.abs(template).argmax(axis=1)[held]]
    return Beats(time_s, beats.rr_s, _mean_around(ecg, time_s, 0.012) - baseline, t_uv)


def _qrs_band(hz: Floats) -> Floats:
    return (hz / _CENTRE_HZ) ** 3 * np.exp(-1.5 * (hz / _CENTRE_HZ) ** 2)


def _to_peak(analytic: np.ndarray, places: np.ndarray, rate_hz: float) -> Floats:
    """Samples from the envelope's peak to the wave's, on the side to which R usually points."""
    upright = moving_mean(np.cos(np.angle(analytic[places])), 61) >= 0
    turn = 2 * np.pi * _CENTRE_HZ / rate_hz
    phase = np.angle(np.where(upright, 1, -1) * analytic[places])
    near = (places - np.round(phase / turn).astype(int)).clip(1, len(analytic) - 2)
    turn = np.angle(analytic[near + 1] * analytic[near - 1].conj()).clip(turn, None) / 2
    return (
        near - places - (np.angle(np.where(upright, 1, -1) * analytic[near]) / turn).clip(-1.5, 1.5)
    )


def _mean_around(ecg: Signal, time_s: Floats, width_s: float) -> Floats:
    count = max(1, round(width_s * ecg.rate_hz))
    first = (time_s - ecg.start_s) * ecg.rate_hz - (count - 1) / 2
    below = np.floor(first).astype(int)
    window = ecg.values.take(below[:, None] + np.arange(count + 1), mode="clip").astype(float)
    return window[:, :-1].mean(axis=1) + (first - below) * (window[:, -1] - window[:, 0]) / count
