"""Which peaks of an envelope are heartbeats. Unlike the firmware, this sees the whole night."""

from dataclasses import dataclass

import numpy as np

from somnolog.basics.arrays import Floats, Ints, Mask, runs
from somnolog.measures.filters import moving_max, moving_median
from somnolog.measures.sampling import widened

_BLOCK_S = 1.5  # most hold a beat, even at 30 a minute
_REFRACTORY_S = 0.22
_FLAT_S = 2.5


@dataclass(frozen=True)
class Tuning:
    """Thresholds are shares of the height of the beats around."""

    threshold: float
    overdue_threshold: float  # for a peak where the rhythm lacks a beat
    echo_s: float  # how long after a beat its T wave or dicrotic wave may come
    contrast: float  # the least ratio of the beats to the noise floor


def unusable(values: Floats, rate_hz: float) -> Mask:
    """Samples that are missing, or in a flat stretch such as saturation makes."""
    bad = ~np.isfinite(values)
    starts, stops = runs(values[1:] == values[:-1])
    flat = stops - starts >= _FLAT_S * rate_hz
    for start, stop in zip(starts[flat], stops[flat], strict=True):
        bad[start : stop + 1] = True
    return bad


def pick(envelope: Floats, noise: Floats, bad: Mask, rate_hz: float, tuning: Tuning) -> Ints:
    """The places of the beats. The lower third of `noise` is the floor that they must clear."""
    envelope = np.where(widened(bad, round(0.1 * rate_hz)), 0, envelope)
    size = round(_BLOCK_S * rate_hz)
    levels = moving_median(_blocks(envelope, size).max(axis=1), 7)
    floors = np.partition(_blocks(noise, size), size // 3)[:, size // 3]
    alive = (levels > tuning.contrast * moving_median(floors, 7)) & (
        levels > 1e-3 * np.median(levels)
    )
    tallest = envelope >= moving_max(envelope, round(_REFRACTORY_S * rate_hz))
    places = 1 + np.flatnonzero(
        tallest[1:-1] & (envelope[1:-1] > envelope[:-2]) & (envelope[2:] > 0)
    )
    # Where the signal borders on noise the medians cannot be trusted, so each peak must stand out.
    bars = np.where(widened(~alive, 5), 1.4 * tuning.contrast * floors, 0)
    places = places[alive[places // size] & (envelope[places] > bars[places // size])]
    heights = envelope[places] / levels[places // size]
    time_s = places / rate_hz
    kept = (heights > tuning.threshold) & ~_echoes(time_s, envelope[places], tuning.echo_s)
    for _ in range(2):
        kept &= ~_interlopers(time_s, heights, kept)
        kept |= _overdue(time_s, heights, kept, tuning.overdue_threshold)
    return places[kept]


def _blocks(values: Floats, size: int) -> Floats:
    return np.pad(values, (0, -len(values) % size), "symmetric").reshape(-1, size)


def _echoes(time_s: Floats, heights: Floats, echo_s: float) -> Mask:
    close = np.diff(time_s, prepend=-np.inf) < echo_s
    return close & (heights < 0.6 * np.roll(heights, 1))


def _interlopers(time_s: Floats, heights: Floats, kept: Mask) -> Mask:
    """Low peaks that split what would be an ordinary interval."""
    beats = np.flatnonzero(kept)
    found = np.zeros(len(kept), bool)
    if len(beats) > 3:
        times, tall = time_s[beats], heights[beats]
        usual_s = moving_median(np.diff(times), 17)[1:]
        splits = times[2:] - times[:-2] < 1.25 * usual_s
        found[beats[1:-1]] = (
            splits & (tall[1:-1] < np.minimum(tall[:-2], tall[2:])) & (tall[1:-1] < 0.75)
        )
    return found


def _overdue(time_s: Floats, heights: Floats, kept: Mask, threshold: float) -> Mask:
    """The tallest peak well inside each interval that is too long."""
    times = time_s[kept]
    found = np.zeros(len(kept), bool)
    if len(times) > 3:
        usual_s = moving_median(np.diff(times), 17)
        spare = np.flatnonzero(
            ~kept & (heights > threshold) & (time_s > times[0]) & (time_s < times[-1])
        )
        gap = np.searchsorted(times, time_s[spare]) - 1
        since, until = time_s[spare] - times[gap], times[gap + 1] - time_s[spare]
        fits = (since > 0.65 * usual_s[gap]) & (until > 0.6 * usual_s[gap])
        fits &= since + until > 1.5 * usual_s[gap]
        order = np.argsort(-heights[spare[fits]], kind="stable")
        found[spare[fits][order][np.unique(gap[fits][order], return_index=True)[1]]] = True
    return found


def intervals_between(time_s: Floats, bad: Mask, rate_hz: float) -> Floats:
    """The interval that ends at each time: NaN for the first, and for any over bad samples."""
    interval_s = np.diff(time_s, prepend=np.nan)
    after = np.searchsorted(time_s, runs(bad)[0] / rate_hz)
    interval_s[after[after < len(time_s)]] = np.nan
    return interval_s
