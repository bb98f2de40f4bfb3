"""Changing a recording as a whole: adding another file's channels, or exchanging the LEDs."""

from dataclasses import replace
from typing import Any

import numpy as np

from somnolog.basics import wall_clock
from somnolog.errors import InputError
from somnolog.recording import Channel, Recording, Signal

_PARTS = ("beats", "pulses", "heart_rate_bpm", "activity")


def merged(night: Recording, extra: Recording) -> Recording:
    """The night with what it lacks from the other file, aligned by clock if both have one."""
    offset_s = wall_clock.offset_s(night.start, extra.start) if night.start and extra.start else 0.0
    if not -extra.duration_s < offset_s < max(night.duration_s, 1):
        raise InputError(
            f"{extra.name} starts {offset_s / 3600:+.1f} h from {night.name}; they do not overlap"
        )
    signals = {c: _later_signal(s, offset_s) for c, s in extra.signals.items()}
    parts = {
        name: _later_rows(getattr(extra, name), offset_s)
        for name in _PARTS
        if getattr(extra, name) and not _has_rows(getattr(night, name))
    }
    repeated = [channel.value for channel in signals if channel in night.signals]
    repeated += [name for name in _PARTS if getattr(extra, name) and name not in parts]
    notices = [f"{extra.name}: {notice}" for notice in extra.notices]
    notices += [
        f"{extra.name}: its {name} is not used, as the night has its own" for name in repeated
    ]
    return replace(
        night,
        duration_s=max(night.duration_s, extra.duration_s + offset_s),
        start=night.start or extra.start,
        signals=signals | dict(night.signals),
        notices=night.notices + tuple(notices),
        synthetic=night.synthetic or extra.synthetic,
        **parts,
    )


def with_leds_exchanged(night: Recording) -> Recording:
    exchange = {Channel.PPG_RED: Channel.PPG_IR, Channel.PPG_IR: Channel.PPG_RED}
    signals = {exchange.get(channel, channel): signal for channel, signal in night.signals.items()}
    if pulses := night.pulses:
        red = {"red_ac": pulses.ir_ac, "red_dc": pulses.ir_dc}
        pulses = replace(pulses, ir_ac=pulses.red_ac, ir_dc=pulses.red_dc, **red)
    return replace(night, signals=signals, pulses=pulses)


def _has_rows(part: Any) -> bool:
    return part is not None and len(part.time_s) > 0


def _later_signal(signal: Signal, offset_s: float) -> Signal:
    start_s = signal.start_s + offset_s
    early = max(0, int(np.ceil(-start_s * signal.rate_hz)))
    return replace(signal, values=signal.values[early:], start_s=start_s + early / signal.rate_hz)


def _later_rows(part: Any, offset_s: float) -> Any:
    kept = part.time_s + offset_s >= 0
    columns = {name: values[kept] for name, values in vars(part).items() if values is not None}
    return replace(part, **columns | {"time_s": columns["time_s"] + offset_s})
