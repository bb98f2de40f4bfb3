"""Desaturations."""

from dataclasses import dataclass

import numpy as np

from somnolog.basics.arrays import Floats, runs
from somnolog.measures.filters import moving_median
from somnolog.recording import Event, EventKind
from somnolog.signals.night import Night
from somnolog.signals.oxygen import RATE_HZ

DEPTH_PERCENT = 3.0
STEEPEST_PERCENT_S = 4.0  # a faster fall is the probe moving

_RECOVERY_PERCENT = 2.0
_FALL_S = (4, 120)
_SLACK = 0.05  # a file's rounding must not turn 3 into 2.99


@dataclass(frozen=True)
class Dip:
    event: Event
    depth_percent: float
    symmetry: float  # WO 2006/054306, equation 3: 0 if fall and recovery take as long, at most 1
    fall_share: float = 0.5  # of its duration


def desaturations(night: Night) -> list[Event]:
    return [dip.event for dip in night.once(dips)]


def dips(night: Night) -> list[Dip]:
    """Falls of 3 points or more, each from where it leaves its peak until it has recovered."""
    if night.spo2 is None:
        return []
    spo2 = np.where(np.isnan(night.spo2), np.nan, moving_median(night.spo2, 3))
    found = []
    for first, stop in zip(*runs(np.isfinite(spo2)), strict=True):
        turns = first + np.array(_turning_points(spo2[first:stop]), int)
        for peak, nadir, top in zip(turns[::2], turns[1::2], turns[2::2], strict=False):
            peak = max(peak, nadir - _FALL_S[1] * RATE_HZ)
            if dip := _measured(spo2, peak + int(spo2[peak : nadir + 1].argmax()), nadir, top):
                found.append(dip)
    return found


def _turning_points(values: Floats) -> list[int]:
    """Peaks and troughs in turn, from a peak, ignoring any turn of less than 2 points."""
    turns, falling, extreme = [], False, 0
    levels = values.tolist()
    for at, level in enumerate(levels):
        if level < levels[extreme] if falling else level >= levels[extreme]:
            extreme = at
        elif abs(level - levels[extreme]) >= _RECOVERY_PERCENT - _SLACK:
            turns.append(extreme)
            falling, extreme = not falling, at
    return [*turns, extreme]


def _measured(spo2: Floats, peak: int, nadir: int, top: int) -> Dip | None:
    depth = float(spo2[peak] - spo2[nadir])
    if depth < DEPTH_PERCENT - _SLACK:
        return None
    start = peak + int(np.flatnonzero(spo2[peak : nadir + 1] >= spo2[peak] - 0.15 * depth)[-1])
    recovered = min(spo2[peak], spo2[top]) - 0.15 * depth
    end = nadir + int((spo2[nadir : top + 1] >= recovered).argmax())
    too_steep = -np.diff(spo2[start : nadir + 1]).min() * RATE_HZ > STEEPEST_PERCENT_S
    if too_steep or end - start < _FALL_S[0] * RATE_HZ:
        return None
    detail = f"{spo2[peak]:.0f} to {spo2[nadir]:.0f} %"
    event = Event(
        EventKind.DESATURATION, float(start / RATE_HZ), float((end - start) / RATE_HZ), detail
    )
    fall_share = float((nadir - start) / (end - start))
    return Dip(event, depth, abs(1 - 2 * fall_share), fall_share)
