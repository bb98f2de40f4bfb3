"""From a file's labelled waveforms to a `Recording`: which is which, and in what unit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from somnolog.basics.paths import stem
from somnolog.errors import InputError
from somnolog.measures.sampling import typical_swing
from somnolog.readers import names
from somnolog.readers.options import ReadOptions
from somnolog.recording import Channel, Recording, Series, Signal

HEART_RATE_BPM = (20, 250)

_MICROVOLTS = {"v": 1e6, "mv": 1e3, "uv": 1.0, "nv": 1e-3}
_TYPICAL_UV = {Channel.ECG: 1000, Channel.EEG: 100}
_G = {"g": 1.0, "mg": 1e-3, "m s2": 1 / 9.80665, "m s 2": 1 / 9.80665}
_AXES = (Channel.X, Channel.Y, Channel.Z)
_LOWEST_RATE_HZ = {Channel.ECG: 50, Channel.PPG: 10, Channel.PPG_IR: 10, Channel.EEG: 60}


def assemble(
    path: Path,
    labels: Sequence[str],
    load: Callable[[int], Signal],
    duration_s: float,
    options: ReadOptions,
) -> Recording:
    """`load` gives the signal at a place among the labels. Only those in use are loaded."""
    roles = names.candidates(labels, options, path)
    signals, notices = {}, []
    for channel in (channel for channel in Channel if channel in roles):
        signal = _first_alive(map(load, roles[channel]))
        if signal.rate_hz >= _LOWEST_RATE_HZ.get(channel, 0):
            signals[channel] = _in_our_units(channel, signal)
        else:
            notices.append(f"{signal.label!r} is left out: {signal.rate_hz:.3g} Hz is too slow")
    heart_rate = _heart_rate(load(roles["hr"][0])) if "hr" in roles else None
    if not (signals or heart_rate):
        raise InputError(
            f"{path} has no ECG, PPG or other channel that Somnolog can use"
            f"{''.join(f' ({notice})' for notice in notices)}; it has {names.listed(labels)}. "
            "Name one like this: --channel ecg=LABEL"
        )
    return Recording(
        stem(path),
        duration_s,
        signals=signals | _in_g(signals),
        heart_rate_bpm=heart_rate,
        notices=tuple(notices),
    )


def _first_alive(signals: "map[Signal]") -> Signal:
    """A flat lead gives way to the next best."""
    first = signal = next(signals)
    while signal and not typical_swing(signal.values, signal.rate_hz):
        signal = next(signals, None)
    return signal or first


def _in_our_units(channel: Channel, signal: Signal) -> Signal:
    values = signal.values.astype(np.float32)
    values[np.isinf(values)] = np.nan
    if channel in _TYPICAL_UV:
        scale = _MICROVOLTS.get(names.plain(signal.unit))
        if scale is None:  # volts, millivolts or microvolts: whichever makes it of usual size
            swing = typical_swing(values, signal.rate_hz) or _TYPICAL_UV[channel]
            scale = 1000.0 ** round(np.log10(_TYPICAL_UV[channel] / swing) / 3)
        values *= np.float32(scale)
        return replace(signal, values=values, unit="uV")
    if channel is Channel.SPO2:
        values *= 100 if np.nanmax(values, initial=0) <= 1.01 else 1
        plausible = (values >= 40) & (values <= 100.5)  # oximeters write 0 or 127 for no reading
        return replace(signal, values=np.where(plausible, values, np.nan), unit="%")
    return replace(signal, values=values)


def _in_g(signals: dict[Channel, Signal]) -> dict[Channel, Signal]:
    """Without a unit, gravity itself sets the scale."""
    axes = {axis: signals[axis] for axis in _AXES if axis in signals}
    sizes = [
        np.nan_to_num(np.abs(signal.values[:: 1 + len(signal.values) // 999]))
        for signal in axes.values()
    ]
    gravity = float(np.hypot.reduce([np.median(size) for size in sizes], initial=0)) or 1.0
    guess = min((*_G.values(), 1 / 16384), key=lambda scale: abs(np.log(scale * gravity)))
    return {
        axis: replace(s, values=s.values * np.float32(_G.get(names.plain(s.unit), guess)), unit="g")
        for axis, s in axes.items()
    }


def _heart_rate(signal: Signal) -> Series | None:
    step = max(1, int(signal.rate_hz))
    time_s, bpm = signal.time_s[::step], signal.values[::step].astype(float)
    plausible = (bpm >= HEART_RATE_BPM[0]) & (bpm <= HEART_RATE_BPM[1]) & (time_s >= 0)
    return Series(time_s[plausible], bpm[plausible]) if plausible.mean() > 0.2 else None
