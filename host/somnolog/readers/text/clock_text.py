"""Dates and times of day, however they are spelt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta, timezone
from pathlib import Path

import numpy as np
from dateutil import parser

from somnolog.basics.arrays import Floats
from somnolog.basics.wall_clock import UNKNOWN_DATE
from somnolog.errors import InputError

_DAY_S = 24 * 3600
_TIME = re.compile(
    r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?(?![\d:])\s*([ap])?(?:\.?m\.?)?"
    r"\s*(z|utc|[+-]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_DOTTED_TIME = re.compile(r"(^|\s)([01]?\d|2[0-3])\.([0-5]\d)\.([0-5]\d)$")
_DATE = re.compile(
    r"\d{1,4}[-/. ]+(\d{1,2}|[a-z]{3,9})[-/. ]+\d{2,4}|[a-z]{3,9}\.? \d+,? \d{4}", re.I
)


@dataclass(frozen=True, eq=False)
class ClockTimes:
    start: datetime
    seconds: Floats  # from the start
    notices: tuple[str, ...] = ()


def has_time(cell: str) -> bool:
    return bool(_TIME.search(_with_colons(cell)))


def date_in(text: str) -> str:
    found = _DATE.search(text)
    return found[0] if found else ""


def parse_clock(cells: Sequence[str], date_order: str | None, path: Path) -> ClockTimes:
    """Cells with a time of day, and perhaps a date. Without dates, midnight is inferred."""
    days, clock_s, offsets_s = zip(*(_parts(cell, path) for cell in cells), strict=True)
    dates, notices = _dates(list(dict.fromkeys(days)), date_order, path)
    seconds = np.array(clock_s)
    if len(dates) > 1:
        seconds += [(dates[day] - dates[days[0]]).days * _DAY_S for day in days]
    else:
        seconds = np.unwrap(seconds, period=_DAY_S)
    zone = None
    if None not in offsets_s:
        seconds -= offsets_s
        zone = timezone(timedelta(seconds=offsets_s[0]))
    first = int(seconds.argmin())
    day = UNKNOWN_DATE if notices else dates[days[first]]
    start = datetime.combine(day, datetime.min.time(), zone) + timedelta(seconds=clock_s[first])
    return ClockTimes(start, np.round(seconds - seconds[first], 6), notices)


def _with_colons(cell: str) -> str:
    return cell if ":" in cell else _DOTTED_TIME.sub(r"\1\2:\3:\4", cell)


def _parts(cell: str, path: Path) -> tuple[str, float, int | None]:
    """The date's text, the seconds since midnight, and any offset from UTC in seconds."""
    cell = _with_colons(cell)
    found = _TIME.search(cell)
    if not found or int(found[1]) > 24 or int(found[2]) > 59:
        raise InputError(f"{path}: {cell[:40]!r} is not a time of day")
    hour = int(found[1]) % 12 + 12 * (found[4].lower() == "p") if found[4] else int(found[1])
    clock_s = 3600 * hour + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))
    offset_s = None
    if zone := found[5]:
        digits = zone[1:].replace(":", "") if zone[0] in "+-" else "0000"
        offset_s = (-1 if zone[0] == "-" else 1) * (3600 * int(digits[:2]) + 60 * int(digits[2:]))
    day = (cell[: found.start()] + " " + cell[found.end() :]).strip("T ,[]")
    return day, clock_s, offset_s if abs(offset_s or 0) < _DAY_S else None


def _dates(
    texts: list[str], order: str | None, path: Path
) -> tuple[dict[str, date], tuple[str, ...]]:
    """Of day-first and month-first, the reading that keeps the dates closest together."""
    if not any(texts):
        return {"": UNKNOWN_DATE}, ()
    try:
        readings = [
            {text: _date(text, day_first) for text in texts}
            for day_first in ((order == "dmy",) if order else (True, False))
        ]
    except (ValueError, OverflowError) as error:
        raise InputError(f"{path} has a date that cannot be read: {error}") from error
    best, *others = sorted(readings, key=_span)
    if others and others[0] != best and _span(others[0]) == _span(best):
        doubt = f"{texts[0]!r} may have its day or its month first, so only the time of day is used"
        return best, (f"{doubt}; --date-order dmy or mdy settles it",)
    return best, ()


def _date(text: str, day_first: bool) -> date:
    year_first = bool(re.match(r"\d{4}", text))
    default = datetime.combine(UNKNOWN_DATE, datetime.min.time())
    return parser.parse(text, default=default, dayfirst=day_first and not year_first).date()


def _span(dates: dict[str, date]) -> timedelta:
    return max(dates.values()) - min(dates.values())
