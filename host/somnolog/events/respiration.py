"""Respiratory events in the breathing wave, and Cheyne-Stokes breathing among their runs."""

from dataclasses import replace

import numpy as np

from somnolog.arrays import Floats
from somnolog.epochs import events_where
from somnolog.events.periodic import Run, periodic_runs
from somnolog.measures.spectra import ratio
from somnolog.night import Night
from somnolog.recording import Event, EventKind
from somnolog.signals.breathing import RATE_HZ
from somnolog.signals.filters import moving_mean, moving_quantile

PAUSE = "pause"
CHEYNE_STOKES_CYCLE_S = (88.0, 92.0)

_REDUCED, _ABSENT = 0.5, 0.15  # of the usual depth
_LENGTH_S = (10, 120)
_BREATH_S = 4
_CYCLE_SPREAD_S = 2.0
_SINUSOID_SHARE = 0.75  # of the variance of the depth


def depth(night: Night, from_rhythm: bool) -> Floats:
    """The size of the breaths each second, against the usual for the four minutes around."""
    wave = night.once(Night.breathing, from_rhythm)
    size = np.sqrt(moving_mean(wave * wave, _BREATH_S * RATE_HZ, 0.9).clip(0))[
        RATE_HZ // 2 :: RATE_HZ
    ]
    return ratio(size, np.repeat(moving_quantile(size[::5], 49, 0.7), 5))


def respiratory_events(night: Night, from_rhythm: bool = False) -> list[Event]:
    """Ten seconds or more at under half the depth. One with almost none is a `PAUSE`."""
    relative = night.once(depth, from_rhythm)
    least_s = _LENGTH_S[0] - _BREATH_S / 2  # measuring over a breath shortens a dip
    return [
        replace(event, detail=PAUSE if np.median(_during(relative, event)) < _ABSENT else "reduced")
        for event in events_where(relative < _REDUCED, 1, EventKind.RESPIRATORY_EVENT, least_s)
        if event.duration_s <= _LENGTH_S[1]
    ]


def breathing_runs(night: Night, from_rhythm: bool = False) -> list[Run]:
    events = night.once(respiratory_events, from_rhythm)
    return periodic_runs(events, np.array([[event.duration_s] for event in events]))


def periodic_breathing(
    night: Night, from_rhythm: bool = False, cycle_s: tuple[float, float] = CHEYNE_STOKES_CYCLE_S
) -> list[Event]:
    """Each run. It is Cheyne-Stokes if its depth is a sinusoid, with a steady cycle that long."""
    found = []
    for run in night.once(breathing_runs, from_rhythm):
        span = Event(EventKind.PERIODIC_BREATHING, run.start_s, run.duration_s)
        steady = cycle_s[0] <= run.cycle_s <= cycle_s[1] and run.cycle_spread_s <= _CYCLE_SPREAD_S
        swings = _during(night.once(depth, from_rhythm), span)
        if steady and _sinusoid_share(swings, run.cycle_s) >= _SINUSOID_SHARE:
            span = replace(span, kind=EventKind.CHEYNE_STOKES)
        found.append(replace(span, detail=f"a cycle of {run.cycle_s:.0f} s"))
    return found


def _during(by_second: Floats, event: Event) -> Floats:
    return by_second[round(event.start_s) : round(event.end_s)]


def _sinusoid_share(by_second: Floats, cycle_s: float) -> float:
    swings = np.nan_to_num(by_second - np.nanmean(by_second))
    line = np.abs(swings @ np.exp(2j * np.pi * np.arange(len(swings)) / cycle_s)) ** 2
    return float(2 * line / len(swings) / (swings @ swings))
