"""Text tables as people save them: any separator, any decimal mark, and a title on top."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from somnolog.basics.arrays import Floats
from somnolog.errors import InputError
from somnolog.readers import names
from somnolog.readers.files import read_text
from somnolog.readers.stage_labels import stage_of

MAX_COLUMNS = 1000

_SAMPLE_LINES = 300
_SMALL_CHARACTERS = 8 << 20  # up to here every cell is kept as text, and looked at closely
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "inf", "-inf")
_VALUE = re.compile(r"\[?[-+\N{MINUS SIGN}]?[\d.,]*\d[\d.,:/ '\xa0TZeE+-]*( ?[apAP][mM])?\]?")
_UNIT = re.compile(r"|[mun]?[sv]|m?sec(onds?)?|min|m?g|m s ?2|bpm|a ?u|nu|counts?|h+ mm ss.*|mmhg")
_HEADINGS = re.compile(r"\b(stage|epoch|event|onset|start|duration|recording|hypnogram)\b")


@dataclass(frozen=True, eq=False)
class Table:
    """`labels` are the columns' numbers if there is no header. `preamble` is what stood above."""

    path: Path
    labels: list[str]
    has_header: bool
    preamble: str
    cells: Any  # a data frame

    def __len__(self) -> int:
        return len(self.cells)

    def text(self, column: int) -> Any:
        return self.cells[column].fillna("").astype(str).str.strip(" \t\xa0'\"")

    def is_numeric(self, column: int) -> bool:
        sample = (
            self.text(column) if len(self) < 10_000 else self.cells[column][:10_000].astype(str)
        )
        values, unreadable = _numbers(sample)
        return bool(np.isfinite(values).sum() > unreadable.sum())

    def numbers(self, column: int) -> Floats:
        if pd.api.types.is_numeric_dtype(self.cells[column]):
            return self.cells[column].to_numpy(float, copy=True)
        values, unreadable = _numbers(text := self.text(column))
        if unreadable.any():
            row = int(unreadable.argmax())
            raise InputError(
                f"{self.path}: {text.iloc[row][:40]!r} in column {self.labels[column]!r}, data "
                f"row {row + 1}, is not a number"
            )
        return values


def read_table(path: Path) -> Table:
    text = re.sub(r"\A\s*\"?sep=.\"?\n", "", read_text(path), flags=re.IGNORECASE)
    lines = [line for line in _first_lines(text) if line[0].strip(' \t,;|"\xa0')]
    if not lines:
        raise InputError(f"{path} is empty")
    try:
        separator = _separator([line[0] for line in lines if line[0][0] != "#"])
        rows = [_split(line[0].lstrip("#"), separator) for line in lines]
        header, first = _find_header(rows, [line[0][0] == "#" for line in lines])
        width = max(map(len, [header, *rows[first:]]))
        if width > MAX_COLUMNS:
            raise InputError(f"{path} has {width} columns, and the limit is {MAX_COLUMNS}")
        if first == len(rows):
            raise InputError(f"{path} holds no rows of data: no beats, samples or stages")
        cells = _cells(text[lines[first].start() :], separator, width, header)
    except (csv.Error, ValueError) as error:
        raise InputError(f"{path} is not a table that can be read: {error}".strip()) from error
    labels = [*header, *[""] * (width - len(header))]
    labels = [label or str(place + 1) for place, label in enumerate(labels)]
    return Table(path, labels, bool(header), text[: lines[first].start()], cells)


def _first_lines(text: str) -> list[re.Match[str]]:
    lines = re.finditer(r"[^\n]+", text[: 4 << 20])
    return [line for line, _ in zip(lines, range(_SAMPLE_LINES), strict=False)]


def _split(line: str, separator: str) -> list[str]:
    """The cells, without the empty ones that a spreadsheet pads a row with."""
    cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
    cells = [cell.strip(" \t\xa0'\"") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_datum(cell: str) -> bool:
    return bool(_VALUE.fullmatch(cell)) or (len(cell) < 30 and stage_of(cell) is not None)


def _separator(lines: list[str]) -> str:
    body = lines[len(lines) // 2 :]
    for separator in "\t;|,":
        if 2 * sum(separator in line for line in body) > len(body):
            if separator == "," and _has_decimal_commas(lines, body):
                break
            return separator
    spaced = [line.split() for line in body]
    return " " if all(len(row) > 1 and all(map(_is_datum, row)) for row in spaced) else "\t"


def _has_decimal_commas(lines: list[str], body: list[str]) -> bool:
    """Whether rows like 0,83 are one column and not two."""
    if not all(re.fullmatch(r"(-?[\d.]+(,\d+)?\s*)+", line.strip()) for line in body):
        return False
    if any(len(line.split()) > 1 for line in body):
        return True
    headings = [line for line in lines if re.search(r"[a-df-z]", line, re.IGNORECASE)]
    if headings and names.role_of(headings[-1].partition(",")[0]):
        return "," not in headings[-1]
    wholes = [line.partition(",")[0] for line in body]
    return not any("." in whole for whole in wholes) and 3 * len(set(wholes)) <= len(wholes)


def _find_header(rows: list[list[str]], commented: list[bool]) -> tuple[list[str], int]:
    """The header, or nothing, and the place of the first row of data."""
    width = Counter(map(len, rows[len(rows) // 2 :])).most_common(1)[0][0]
    wordy = [not any(map(_is_datum, row)) for row in rows]
    fitting = [at for at, row in enumerate(rows) if wordy[at] and len(row) >= width]
    known = [at for at in fitting if any(map(_is_heading, rows[at]))]
    if not known:
        is_data = (
            not w and not c and len(r) >= width
            for w, c, r in zip(wordy, commented, rows, strict=True)
        )
        first = next((at for at, data in enumerate(is_data) if data), len(rows))
        named = first - 1 in fitting and (width > 1 or len(rows[first - 1][0].split()) == 1)
        return (rows[first - 1] if named and not commented[first - 1] else []), first
    at = known[0]
    while at + 1 in known and len(rows[at]) == 1:  # a title that happens to name a column
        at += 1
    if wordy[at + 1 : at + 3] == [True, False] and _are_units(rows[at + 1]):
        units = zip_longest(rows[at], rows[at + 1][: len(rows[at])], fillvalue="")
        return [n if not u or names.split_unit(n)[1] else f"{n} ({u})" for n, u in units], at + 2
    return rows[at], at + 1


def _are_units(cells: list[str]) -> bool:
    return all(_UNIT.fullmatch(names.plain(cell)) for cell in cells)


def _is_heading(cell: str) -> bool:
    return len(cell) < 60 and bool(names.role_of(cell) or _HEADINGS.search(names.plain(cell)))


def _cells(text: str, separator: str, width: int, header: list[str]) -> Any:
    if "\n#" in text:
        text = re.sub(r"\n#[^\n]*", "", text)
    padded_width = text.partition("\n")[0].count(separator) + 1 if separator != " " else 0
    cells = pd.read_csv(
        io.StringIO(text),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        names=range(max(width, padded_width) + 1),  # one more, for rows that end in a separator
        dtype=str if len(text) < _SMALL_CHARACTERS else None,
        keep_default_na=False,
        na_values=[""],
        skipinitialspace=True,
        low_memory=False,
    )
    cells = cells.iloc[:, :width].dropna(how="all")
    repeats_header = cells[0] == header[0] if header and header[0] else np.zeros(len(cells), bool)
    return cells[~repeats_header].reset_index(drop=True)


def _numbers(text: Any) -> tuple[Floats, Any]:
    """The values, and which cells are neither a number nor a way to say that there is none."""
    text = text.str.replace("\N{MINUS SIGN}", "-").str.replace(r"[\s\xa0\u202f']", "", regex=True)
    if grouping := _thousands_mark(text):
        text = text.str.replace(grouping, "")
    values = np.array(pd.to_numeric(text.str.replace(",", "."), errors="coerce"), float)
    values[np.isinf(values)] = np.nan
    return values, np.isnan(values) & ~text.str.lower().isin(_MISSING).to_numpy()


def _thousands_mark(text: Any) -> str:
    """A mark groups digits if the other is the decimal one, or if 1,024 stands beside 987."""
    for mark, other in (",.", ".,"):
        marked = text[text.str.contains(mark, regex=False)]
        grouped = rf"-?[1-9]\d{{0,2}}(\{mark}\d{{3}})+(\{other}\d*)?"
        if len(marked) and marked.str.fullmatch(grouped).all():
            smaller = text.str.fullmatch(rf"-?\d{{3}}(\{other}\d*)?").any()
            if smaller or marked.str.contains(other, regex=False).any():
                return mark
    return ""
