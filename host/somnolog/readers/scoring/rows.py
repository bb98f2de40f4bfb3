"""Hypnograms in text tables: a row an epoch, a row a change of stage, or a list of events."""

import json
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from somnolog.basics import wall_clock
from somnolog.basics.arrays import Floats, Mask
from somnolog.errors import InputError
from somnolog.hypnogram import Stage
from somnolog.readers import names
from somnolog.readers.options import SECONDS_PER, ReadOptions
from somnolog.readers.scoring.annotated import stages_of
from somnolog.readers.scoring.spans import Scoring, Span, in_epochs
from somnolog.readers.stage_labels import stage_of
from somnolog.readers.text.cells import Table, read_table
from somnolog.readers.text.time_column import TimeAxis, is_clock, time_axis
from somnolog.recording import EPOCH_S


def from_table(path: Path, options: ReadOptions) -> Scoring:
    table = read_table(path)
    if path.name.endswith("_labeled_sleep.txt"):  # sleep-accel's, whose codes are documented
        options = replace(options, stage_codes=options.stage_codes or "rk")
    column = _stage_column(table, options)
    labels = table.text(column).tolist()
    stages = stages_of(labels, options, path)
    staged = np.array([stage is not None for stage in stages])
    others = [c for c in range(len(table.labels)) if c != column]
    durations_s = _durations_s(table, others)
    axis = _starts(table, others, staged, options)
    strangers = sorted(
        {label for label, ok in zip(labels, staged, strict=True) if label and not ok}
    )
    if strangers and durations_s is None and axis is None:
        raise InputError(f"{path}: {strangers[0][:40]!r} is not a sleep stage that Somnolog knows")
    axis = axis or TimeAxis(EPOCH_S * np.arange(len(table), dtype=float))
    spans = [
        Span(axis.seconds[row], None if durations_s is None else durations_s[row], stage)
        for row, stage in enumerate(stages)
        if stage is not None
    ]
    hypnogram = in_epochs(spans, axis.start or _start_in_summary(table), path)
    notices = axis.notices
    told = sum(span.stage == Stage.UNSCORED for span in spans)
    if strangers and (~hypnogram.scored[hypnogram.scored.argmax() :]).sum() > told:
        notices += (
            f"some epochs have no stage; these labels were not known: {names.listed(strangers)}",
        )
    return Scoring(hypnogram, notices=notices)


def _stage_column(table: Table, options: ReadOptions) -> int:
    if "stage" in options.channels:
        return names.place_of(options.channels["stage"], table.labels, table.path)
    columns = range(len(table.labels))
    worded = [_count_stage_words(table, column) for column in columns]
    if max(worded):
        return int(np.argmax(worded))
    named = _columns_named(table, list(columns), r"stage|hypno|\bscor|\blabel|^sleep$")
    if named or (not table.has_header and len(table.labels) <= 3):
        return (named or columns)[-1]
    raise InputError(
        f"{table.path} has no column of sleep stages among {names.listed(table.labels)}; name it "
        "like this: --channel stage=LABEL"
    )


def _count_stage_words(table: Table, column: int) -> int:
    counts = table.text(column).value_counts()[:200]
    worded = {word: stage_of(word) for word in counts.index if re.search("[a-zA-Z]", word)}
    if not set(worded.values()) - {None, Stage.UNSCORED, Stage.NREM} and "NREM" not in worded:
        return 0  # such as a column of Y and N
    return sum(count for word, count in counts.items() if stage_of(word) is not None)


def _columns_named(table: Table, columns: list[int], pattern: str) -> list[int]:
    return [c for c in columns if re.search(pattern, names.plain(table.labels[c]))]


def _durations_s(table: Table, columns: list[int]) -> Floats | None:
    for column in _columns_named(table, columns, r"^(dur|length)"):
        if table.is_numeric(column):
            unit = names.split_unit(table.labels[column])[1]
            return table.numbers(column) * SECONDS_PER.get(unit, 1)
    return None


def _starts(
    table: Table, columns: list[int], staged: Mask, options: ReadOptions
) -> TimeAxis | None:
    """Seconds from the recording's start if the table has them, dated by its clock column."""
    if "time" in options.channels:
        column = names.place_of(options.channels["time"], table.labels, table.path)
        return time_axis(table, column, options)
    ends = _columns_named(table, columns, r"^(dur|length|stop|end)")
    columns = [column for column in columns if column not in ends]
    clock = next((time_axis(table, c, options) for c in columns if is_clock(table, c)), None)
    rising = [c for c in columns if table.is_numeric(c) and _rises(table.numbers(c)[staged])]
    epochs = _columns_named(table, rising, r"^epo(ch|que)")
    timed = (
        _columns_named(table, rising, r"start|onset|time|^t$|sec") if table.has_header else rising
    )
    if timed := [column for column in timed if column not in epochs]:
        axis = time_axis(table, timed[0], options)
        if not table.has_header and np.nanmedian(np.diff(axis.seconds, prepend=np.nan)) == 1:
            epochs = timed
        elif clock and clock.start:
            lead_s = float((clock.seconds - axis.seconds)[staged][0])
            return replace(clock, seconds=axis.seconds, start=wall_clock.later(clock.start, lead_s))
        else:
            return axis
    if clock and not (epochs and (np.diff(clock.seconds[staged]) <= 0).any()):
        return clock
    if not epochs:
        return None
    numbers = table.numbers(epochs[0])  # they outlast a clock that shows no seconds, or goes back
    seconds = EPOCH_S * (numbers - (np.nanmin(numbers) if clock else min(1, np.nanmin(numbers))))
    return replace(clock, seconds=seconds) if clock else TimeAxis(seconds)


def _rises(values: Floats) -> bool:
    return len(values) < 2 or bool(np.mean(np.diff(values) > 0) > 0.9)


def _start_in_summary(table: Table) -> datetime | None:
    """Our own `hypnogram.csv` has its clock time in the `summary.json` beside it."""
    if table.path.name != "hypnogram.csv":
        return None
    try:
        summary = json.loads(table.path.with_name("summary.json").read_bytes())
        return datetime.fromisoformat(summary["recording"]["start"])
    except (OSError, ValueError, KeyError, TypeError):
        return None
