"""Clock times that look like plain numbers: without their separators, or a column for each part."""

from dataclasses import replace
from typing import Any

from somnolog.readers.text.cells import Table

_COMPACT = r"^((?:19|20)\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?=$|[.Z+-])"
_DAY_PARTS = ("year", "month", "day")
_TIME_PARTS = ("hours?|hh", "min(ute)?s?|mm", "sec(ond)?s?|ss")


def with_stamps_spelt(table: Table) -> Table:
    """The table with such times written as any clock's are."""
    for at in table.named("time|date"):
        if table.text(at, slice(20)).str.match(_COMPACT).all():
            stamps = table.text(at).str.replace(_COMPACT, r"\1-\2-\3 \4:\5:\6", regex=True)
            table = _with_column(table, at, stamps, table.labels[at])
    for parts, mark, label in ((_TIME_PARTS, ":", "time"), (_DAY_PARTS, "-", "date")):
        places = [at for part in parts for at in table.named(f"^({part})$")[:1]]
        if len(places) == len(parts) and not table.named(f"^{label}"):
            first, *others = (table.text(at).str.removesuffix(".0") for at in places)
            joined = first.str.cat(others, sep=mark).where(first != "")
            table = _without(_with_column(table, places[0], joined, label), places[1:])
    return table


def _with_column(table: Table, at: int, values: Any, label: str) -> Table:
    cells = table.cells.copy()
    cells[at] = values
    return replace(table, cells=cells, labels=[*table.labels[:at], label, *table.labels[at + 1 :]])


def _without(table: Table, places: list[int]) -> Table:
    kept = [at for at in range(len(table.labels)) if at not in places]
    cells = table.cells[kept].set_axis(range(len(kept)), axis=1)
    return replace(table, cells=cells, labels=[table.labels[at] for at in kept])
