"""Waveforms in a text table, put on an even grid whatever its time column has suffered."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.errors import InputError
from somnolog.readers import channels, names
from somnolog.readers.files import check_duration
from somnolog.readers.options import MAX_RATE_HZ, ReadOptions
from somnolog.readers.text.cells import Table
from somnolog.readers.text.time_column import TimeAxis
from somnolog.recording import Channel, Recording, Signal

MAX_SAMPLES = 200_000_000  # of one channel, with its gaps

_STATED_RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|rate)\b\D{0,12}(\d+(?:[.,]\d+)?)", re.I
)
_FAST_CHANNELS = (Channel.ECG, Channel.PPG, Channel.PPG_IR, Channel.EEG)

# A rate, the time of the first sample, and what takes a column to the grid
_Grid = tuple[float, float, Callable[[Floats], Floats]]


def read_waveforms(table: Table, axis: TimeAxis | None, options: ReadOptions) -> Recording:
    stated = _STATED_RATE.search(table.preamble)
    rate_hz = options.rate_hz or (stated and not axis and float(stated[1].replace(",", ".")))
    notices = axis.notices if axis else ()
    if rate_hz:
        start_s, onto_grid = 0.0, np.asarray
    elif axis:
        rate_hz, start_s, onto_grid = _grid(table, axis, options)
    else:
        raise InputError(f"{table.path} has no time column and states no rate; give --rate HZ")
    early = max(0, int(np.ceil(-start_s * rate_hz - 1e-6)))
    if early:
        notices += (f"{early} row(s) before time 0 dropped",)
    start_s += early / rate_hz

    def load(column: int) -> Signal:
        label = table.labels[column]
        values = onto_grid(table.numbers(column))[early:]
        return Signal(values, rate_hz, start_s, names.split_unit(label)[1], label)

    count = len(onto_grid(np.zeros(len(table)))) - early
    if count < 1:
        raise InputError(f"{table.path} has no rows at or after time 0")
    check_duration(duration_s := start_s + count / rate_hz, table.path)
    recording = channels.assemble(table.path, table.labels, load, duration_s, options)
    return replace(recording, start=axis and axis.start, notices=notices + recording.notices)


def _grid(table: Table, axis: TimeAxis, options: ReadOptions) -> _Grid:
    rows = np.flatnonzero(np.isfinite(axis.seconds))
    rows = rows[np.argsort(axis.seconds[rows], kind="stable")]
    time_s = axis.seconds[rows]
    if not (span_s := float(time_s[-1] - time_s[0])):
        raise InputError(f"{table.path}: its times do not advance; give --rate HZ")
    reach = min(2000, len(rows) // 8 + 1)  # long enough to see through rounded times
    step_s = float(np.median(time_s[reach:] - time_s[:-reach])) / reach or span_s / len(rows)
    fast = any(
        channel in names.candidates(table.labels, options, table.path) for channel in _FAST_CHANNELS
    )
    if (fast and step_s > 0.1) or step_s < 1 / MAX_RATE_HZ:
        raise InputError(
            f"{table.path}: its rows are {step_s:.4g} s apart, which cannot be an ECG or a pulse "
            "wave; give --time-unit ms, or --rate HZ"
        )
    check_duration(span_s, table.path)
    steps_s = np.diff(time_s)
    coarseness_s = max(step_s, float(np.percentile(steps_s[steps_s > 0], 90)))
    even_s = np.linspace(time_s[0], time_s[-1], len(rows))
    if np.abs(time_s - even_s).max() <= 1.01 * coarseness_s:
        rate_hz = _rounded((len(rows) - 1) / span_s, coarseness_s / span_s)
        return rate_hz, time_s[0], lambda values: values[rows]
    rate_hz = _rounded(1 / step_s, 1e-3)
    if span_s * rate_hz > MAX_SAMPLES:
        raise InputError(f"{table.path} spans more than {MAX_SAMPLES:,} samples; split it")
    grid_s = time_s[0] + np.arange(round(span_s * rate_hz) + 1) / rate_hz
    before = np.searchsorted(time_s, grid_s + step_s / 4).clip(1, len(rows) - 1) - 1
    in_gap = (steps_s[before] > 2.5 * coarseness_s) & (grid_s > time_s[before] + step_s / 2)
    return (
        rate_hz,
        time_s[0],
        lambda values: np.where(in_gap, np.nan, np.interp(grid_s, time_s, values[rows])),
    )


def _rounded(rate_hz: float, doubt: float) -> float:
    """A whole rate, if the times allow one."""
    return float(round(rate_hz) if abs(round(rate_hz) / rate_hz - 1) <= doubt else rate_hz)
