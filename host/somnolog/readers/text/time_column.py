"""A table's time axis, from numbers in any unit or from clock times."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.errors import InputError
from somnolog.readers import names
from somnolog.readers.options import SECONDS_PER, ReadOptions
from somnolog.readers.text import clock_text
from somnolog.readers.text.cells import Table

_UNIX_S = (6e8, 4e9)  # the years 1989 to 2096
_SERIAL_DAYS, _SERIAL_ZERO = (32_000, 72_000), datetime(1899, 12, 30)  # a spreadsheet's dates


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """`unit_known` is False for bare numbers, which are taken as seconds."""

    seconds: Floats
    start: datetime | None = None
    unit_known: bool = True
    notices: tuple[str, ...] = ()


def is_clock(table: Table, column: int) -> bool:
    cells = table.cells[column][:20].dropna().astype(str)
    return 2 * sum(map(clock_text.has_time, cells)) > len(cells) and not _is_date(table, column)


def time_axis(table: Table, column: int, options: ReadOptions) -> TimeAxis:
    if is_clock(table, column):
        return _from_clock(table, column, options)
    values = table.numbers(column)
    if not np.isfinite(values).any():
        raise InputError(f"{table.path}: the column {table.labels[column]!r} holds no times")
    scale = SECONDS_PER.get(options.time_unit or names.split_unit(table.labels[column])[1])
    first = float(np.nanmin(values))
    if not scale and _SERIAL_DAYS[0] < first < np.nanmax(values) < min(first + 14, _SERIAL_DAYS[1]):
        start = _SERIAL_ZERO + timedelta(seconds=round(first * 86400))
        return TimeAxis(np.round((values - first) * 86400, 3), start)
    for unit_s in (scale,) if scale else (1.0, 1e-3, 1e-6, 1e-9):
        if _UNIX_S[0] < first * unit_s < _UNIX_S[1]:
            return TimeAxis((values - first) * unit_s, datetime.fromtimestamp(first * unit_s, UTC))
    return TimeAxis(values * (scale or 1), unit_known=bool(scale))


def _is_date(table: Table, column: int) -> bool:
    cells = table.cells[column][:20].dropna().astype(str)
    dated = all(clock_text.date_in(cell) == cell.strip() for cell in cells)
    named = "date" in names.plain(table.labels[column])
    return len(cells) > 0 and dated and (named or not all(map(clock_text.has_time, cells)))


def _from_clock(table: Table, column: int, options: ReadOptions) -> TimeAxis:
    cells = table.text(column)
    known = (cells != "").to_numpy()
    if not clock_text.date_in(cells[known].iloc[0]) or ":" not in cells[known].iloc[0]:
        dates = next((table.text(c) for c in range(len(table.labels)) if _is_date(table, c)), None)
        stated = [line for line in table.preamble.splitlines() if _tells_start_date(line)]
        day = clock_text.date_in(stated[0]) if stated else ""
        cells = (day if dates is None else dates) + " " + cells
    times = clock_text.parse_clock(cells[known].tolist(), options.date_order, table.path)
    seconds = np.full(len(cells), np.nan)
    seconds[known] = times.seconds
    elapsed = times.start.replace(tzinfo=None) == datetime(1985, 1, 1)  # 00:00:00, with no date
    return TimeAxis(seconds, None if elapsed else times.start, notices=times.notices)


def _tells_start_date(line: str) -> bool:
    words = names.plain(line)
    return words.startswith(("recording date", "start date", "start time", "date")) and bool(
        clock_text.date_in(line)
    )
