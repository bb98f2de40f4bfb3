"""Rhythms that say nothing of sleep: fibrillation, and a pacemaker's."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from somnolog.basics.arrays import Floats, Mask, runs
from somnolog.measures.filters import moving_max, moving_mean, moving_median, row_quantile
from somnolog.recording import EPOCH_S, Series
from somnolog.signals.epochs import epoch_means, windows
from somnolog.signals.rhythm import PLAUSIBLE_S, Rhythm

_BEATS = 100
_LONGEST_PATTERN = 8  # beats
_IRREGULAR = 0.095
_PATTERN_CONTRAST = 1.55  # between the lags that fit worst and best
_PACED = 0.004
_PACED_WINDOW_S = 600


def irregular(rhythm: Rhythm) -> Mask:
    """Epochs whose intervals resemble none of the eight before them.

    Breathing and bigeminy vary the rhythm as much, but they repeat.
    """
    raw = rhythm.raw
    plausible = (raw.values >= PLAUSIBLE_S[0]) & (raw.values <= PLAUSIBLE_S[1])
    time_s, rr_s = raw.time_s[plausible], raw.values[plausible]
    if len(rr_s) < _BEATS:
        return np.zeros(rhythm.n_epochs, bool)
    rows = sliding_window_view(rr_s, _BEATS)[:: _BEATS // 2]
    lags = range(1, _LONGEST_PATTERN + 1)
    misfits = np.array([row_quantile(np.abs(rows[:, k:] - rows[:, :-k]), 0.5) for k in lags])
    patterned = misfits.max(axis=0) > _PATTERN_CONTRAST * misfits.min(axis=0)
    misfit = misfits.min(axis=0) / np.where(patterned, _PATTERN_CONTRAST, 1)
    middles_s = time_s[_BEATS // 2 :: _BEATS // 2][: len(rows)]
    by_beat = np.interp(time_s, middles_s, moving_median(misfit / row_quantile(rows, 0.5), 7))
    return epoch_means(time_s, by_beat, rhythm.n_epochs) > _IRREGULAR


def paced(rhythm: Rhythm) -> Mask:
    """Epochs in ten minutes or more over which the prevailing rate holds to 0.4 %.

    A natural rate wanders further, however calm the sleeper. A pacemaker that follows the atrium
    or the body's movement is not found.
    """
    level = np.log(_prevailing_rr_s(rhythm.intervals, rhythm.n_epochs))
    mean = np.log(epoch_means(rhythm.raw.time_s, rhythm.raw.values, rhythm.n_epochs))
    steady = (_holds(level) | _holds(mean)) & np.isfinite(level)
    found = moving_mean(steady.astype(float), 21) > 0.5
    reach = _PACED_WINDOW_S // EPOCH_S // 2
    for start, stop in zip(*runs(found), strict=True):
        found[start:stop] = stop - start >= min(reach, rhythm.n_epochs)
    found = (moving_max(found.astype(float), reach // 2) > 0) & np.isfinite(level)
    return found | _frozen(rhythm)


def _frozen(rhythm: Rhythm) -> Mask:
    """Plain heart rate that does not change at all for 20 minutes, such as a stuck watch gives."""
    same = np.ptp(rhythm.rr_s.reshape(rhythm.n_epochs, -1), axis=1) == 0
    for start, stop in zip(*runs(same), strict=True):
        same[start:stop] = (stop - start) * EPOCH_S >= 2 * _PACED_WINDOW_S
    return same


def _holds(levels: Floats) -> Mask:
    rows = windows(levels, 1 / EPOCH_S, _PACED_WINDOW_S + EPOCH_S)
    spread = row_quantile(rows, 0.75) - row_quantile(rows, 0.25)
    return (spread < _PACED) & (np.isfinite(rows).mean(axis=1) > 0.5)


def _prevailing_rr_s(intervals: Series, n_epochs: int) -> Floats:
    """The mean of each epoch's intervals, without a paced heart's own occasional beats."""
    usual = np.abs(intervals.values / moving_median(intervals.values, 31) - 1) < 0.07
    return epoch_means(intervals.time_s, np.where(usual, intervals.values, np.nan), n_epochs)
