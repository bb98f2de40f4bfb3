"""Recordings in text tables: beats, RR lists, heart rate, activity and waveforms."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from somnolog.basics.arrays import Floats, Ints
from somnolog.basics.paths import stem
from somnolog.errors import InputError
from somnolog.readers import channels, names
from somnolog.readers.files import check_duration
from somnolog.readers.options import SECONDS_PER, ReadOptions
from somnolog.readers.stage_labels import stage_of
from somnolog.readers.text.cells import Table, read_table
from somnolog.readers.text.time_column import TimeAxis, is_clock, time_axis
from somnolog.readers.text.waveforms import read_waveforms
from somnolog.recording import Beats, Channel, Pulses, Recording, Series, intervals

_INTERVAL_S = (0.2, 3.0)
_SMOOTH = 0.6  # second against first differences: a sampled wave is under it, a rhythm over
# What the name of a file without a header says of its last column
_TELLING_NAMES = {"hr": r"heart ?rate|\bhr\b", "activity": r"counts|activity", "rr": r"\b(rr|ibi)"}


def read_tabular(path: Path, options: ReadOptions) -> Recording:
    table = read_table(path)
    if not table.has_header and not options.channels:
        options = replace(options, channels=_guess_columns(table, options))
    roles = names.candidates(table.labels, options, path)
    for role in ("rr", "hr", "activity"):
        if role in roles and table.cells[roles[role][0]].isna().all():
            if role != "rr" and len(roles) <= 2:
                raise InputError(f"{path}: the column {table.labels[roles[role][0]]!r} is empty")
            del roles[role]
    time = min(roles.get("time", ()), key=lambda c: _time_rank(table, c), default=None)
    axis = None if time is None else time_axis(table, time, options)
    if any(channel in roles for channel in Channel):
        return read_waveforms(table, axis, options)
    _refuse_hypnogram(table)
    if axis is None:
        if "rr" not in roles:
            raise InputError(
                f"{path} has no column of times, RR intervals, ECG or PPG; it has "
                f"{names.listed(table.labels)}. Name them like this: --channel time=LABEL"
            )
        return _from_rr_list(table, roles["rr"][0])
    return _from_timed_rows(table, roles, axis)


def _time_rank(table: Table, column: int) -> bool:
    return not (table.is_numeric(column) or is_clock(table, column))


def _guess_columns(table: Table, options: ReadOptions) -> dict[str, str]:
    width, name = len(table.labels), names.plain(stem(table.path))
    told = next((role for role, way in _TELLING_NAMES.items() if re.search(way, name)), None)
    if width == 2 and told:
        return {"time": "1", told: "2"}
    _refuse_hypnogram(table)
    if width == 1 and not options.rate_hz and (told == "rr" or _is_rhythm(table.numbers(0))):
        return {"rr": "1"}
    raise InputError(
        f"{table.path} has no header, so what its {width} column(s) hold is unknown. Say so by "
        "number: --channel ppg=1 --rate HZ for a waveform, --channel rr=1 for intervals, or "
        "--channel time=1 --channel hr=2"
    )


def _is_rhythm(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    if len(values) < 3 or _interval_unit_s(values) is None:
        return False
    return np.diff(values, 2).std() >= _SMOOTH * np.diff(values).std()


def _interval_unit_s(values: Floats) -> float | None:
    """Seconds or milliseconds: a heart's intervals cannot be mistaken between them."""
    for unit_s in (1.0, 1e-3):
        plausible = (values * unit_s >= _INTERVAL_S[0]) & (values * unit_s <= _INTERVAL_S[1])
        if plausible.sum() >= 0.7 * np.isfinite(values).sum():
            return unit_s
    return None


def _refuse_hypnogram(table: Table) -> None:
    for column in range(len(table.labels)):
        cells = table.cells[column][:50].dropna().astype(str)
        worded = [cell for cell in cells if re.search("[a-zA-Z]", cell)]
        if 2 * sum(stage_of(cell) is not None for cell in set(worded) - {"N"}) > len(set(cells)):
            raise InputError(
                f"{table.path} is a hypnogram, with no ECG, PPG or beats; give it to "
                "`somnolog compare`"
            )


def _rr_s(table: Table, column: int) -> Floats:
    values = table.numbers(column)
    unit_s = _interval_unit_s(values)
    if unit_s is None:
        raise InputError(
            f"{table.path}: the column {table.labels[column]!r}, typically {np.nanmedian(values):g}"
            ", holds no heartbeat intervals in seconds or milliseconds"
        )
    return np.where(values > 0, values * unit_s, np.nan)


def _from_rr_list(table: Table, column: int) -> Recording:
    """The first beat is at time 0. A missing interval takes the time of a typical one."""
    rr_s = _rr_s(table, column)
    if not np.isfinite(rr_s).any():
        raise InputError(f"{table.path} holds no intervals")
    time_s = np.append(0, np.cumsum(np.nan_to_num(rr_s, nan=float(np.nanmedian(rr_s)))))
    check_duration(time_s[-1], table.path)
    return Recording(stem(table.path), time_s[-1], beats=Beats(time_s, np.append(np.nan, rr_s)))


def _from_timed_rows(table: Table, roles: dict[str, list[int]], axis: TimeAxis) -> Recording:
    is_series = "rr" not in roles and ("hr" in roles or "activity" in roles)
    seconds = axis.seconds if is_series else _beat_times_s(table, axis, "rr" in roles)
    rows, notices = _usable_rows(seconds, table.path)
    time_s = seconds[rows]
    recording = Recording(stem(table.path), time_s[-1], axis.start, notices=axis.notices + notices)
    if "activity" in roles:
        activity = Series(time_s, table.numbers(roles["activity"][0])[rows])
        recording = replace(recording, activity=activity)
    if is_series and "hr" in roles:
        heart_rate = _heart_rate(table, roles["hr"][0], time_s, rows)
        recording = replace(recording, heart_rate_bpm=heart_rate)
    check_duration(time_s[-1], table.path)
    if is_series:
        _check_steps(table, axis, time_s)
        return recording
    rr_s = _rr_s(table, roles["rr"][0])[rows] if "rr" in roles else intervals(time_s)
    extras = {names.plain(label).replace(" ", "_"): at for at, label in enumerate(table.labels)}

    def extra(name: str) -> Floats | None:
        return table.numbers(extras[name])[rows] if name in extras else None

    if "interval_s" in extras and (amplitude := extra("amplitude")) is not None:
        lights = map(extra, ("red_ac", "red_dc", "ir_ac", "ir_dc"))
        return replace(recording, pulses=Pulses(time_s, rr_s, amplitude, *lights))
    return replace(recording, beats=Beats(time_s, rr_s, extra("r_uv"), extra("t_uv")))


def _beat_times_s(table: Table, axis: TimeAxis, has_intervals: bool) -> Floats:
    steps = np.diff(np.unique(axis.seconds[np.isfinite(axis.seconds)]))
    if len(steps) < 5 or (has_intervals and axis.unit_known):
        return axis.seconds
    typical = float(np.median(steps))
    regular = len(table.labels) > 1 and not has_intervals and np.ptp(steps) < 1e-6 * typical
    if not regular and _INTERVAL_S[0] <= typical <= _INTERVAL_S[1]:
        return axis.seconds
    raise InputError(
        f"{table.path} has times {typical:.4g} s apart, which are no heartbeats, and no known "
        f"signal among {names.listed(table.labels)}. Give --time-unit "
        f"({', '.join(SECONDS_PER)}), or name a column like this: --channel ecg=LABEL"
    )


def _check_steps(table: Table, axis: TimeAxis, time_s: Floats) -> None:
    if not axis.unit_known and len(time_s) > 5 and np.median(np.diff(time_s)) >= 200:
        raise InputError(f"{table.path} has times that are hardly seconds; give --time-unit")


def _usable_rows(seconds: Floats, path: Path) -> tuple[Ints, tuple[str, ...]]:
    """The rows in order of time, without repeats or those before the start."""
    early = int((seconds < 0).sum())
    rows = np.flatnonzero(seconds >= 0)
    if not len(rows):
        raise InputError(f"{path} has no rows at or after time 0")
    notices = (f"{early} row(s) before time 0 dropped",) if early else ()
    return rows[np.unique(seconds[rows], return_index=True)[1]], notices


def _heart_rate(table: Table, column: int, time_s: Floats, rows: Ints) -> Series:
    bpm, label = table.numbers(column)[rows], table.labels[column]
    low, high = channels.HEART_RATE_BPM
    plausible = (bpm >= low) & (bpm <= high)
    if plausible.sum() < (bpm > 0).sum() / 2:
        raise InputError(
            f"{table.path}: the column {label!r}, typically {np.nanmedian(bpm):g}, is no heart "
            f"rate in beats a minute. If it is a pulse wave, give --channel ppg={label}"
        )
    return Series(time_s[plausible], bpm[plausible])
