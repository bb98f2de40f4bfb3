"""Respiratory events in the breathing wave, and Cheyne-Stokes breathing among their runs."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.events.periodic import Run, periodic_runs
from somnolog.measures.filters import moving_mean, moving_quantile
from somnolog.measures.spectra import ratio
from somnolog.recording import Event, EventKind
from somnolog.signals.breathing import RATE_HZ
from somnolog.signals.epochs import events_where
from somnolog.signals.night import Night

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


class Cycling(NamedTuple):
    run: Run
    waxes_and_wanes: bool  # its depth is a sinusoid, with a steady cycle

    def event(self, cycle_s: tuple[float, float] = CHEYNE_STOKES_CYCLE_S) -> Event:
        """Cheyne-Stokes breathing if it waxes and wanes with a cycle in that range."""
        run = self.run
        fits = self.waxes_and_wanes and cycle_s[0] <= run.cycle_s <= cycle_s[1]
        kind = EventKind.CHEYNE_STOKES if fits else EventKind.PERIODIC_BREATHING
        return Event(kind, run.start_s, run.duration_s, f"a cycle of {run.cycle_s:.0f} s")


def cycling(night: Night) -> list[Cycling]:
    relative, found = night.once(depth, False), []
    for run in night.once(breathing_runs, False):
        share = _sinusoid_share(_during(relative, run), run.cycle_s)
        found.append(
            Cycling(run, run.cycle_spread_s <= _CYCLE_SPREAD_S and share >= _SINUSOID_SHARE)
        )
    return found


def periodic_breathing(night: Night) -> list[Event]:
    return [each.event() for each in cycling(night)]


def _during(by_second: Floats, span: Event | Run) -> Floats:
    return by_second[round(span.start_s) : round(span.start_s + span.duration_s)]


def _sinusoid_share(by_second: Floats, cycle_s: float) -> float:
    swings = np.nan_to_num(by_second - np.nanmean(by_second))
    line = np.abs(swings @ np.exp(2j * np.pi * np.arange(len(swings)) / cycle_s)) ** 2
    return float(2 * line / len(swings) / (swings @ swings))
