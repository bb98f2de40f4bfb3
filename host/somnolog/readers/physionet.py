"""WFDB records and annotation files.

The wfdb package is given tidied copies of the headers: it stumbles on two-digit years, byte-order
marks and some file names, and would follow a name out of the record's folder.
"""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.basics.paths import stem
from somnolog.basics.wall_clock import UNKNOWN_DATE
from somnolog.errors import InputError
from somnolog.readers import channels
from somnolog.readers.files import check_duration, read_bytes, read_text
from somnolog.readers.options import ReadOptions
from somnolog.recording import Beats, Recording, Signal, intervals

BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")

_MAX_HEADER_BYTES = 1 << 20
_MAX_ANNOTATION_BYTES = 32 << 20
_BITS = {8: 8, 80: 8, 16: 16, 61: 16, 160: 16, 24: 24, 32: 32, 212: 12, 310: 10, 311: 10}


@dataclass(frozen=True)
class Header:
    path: Path
    fields: list[str]  # of the record line
    lines: list[list[str]]  # one for each signal, or each segment
    comments: str

    @classmethod
    def read(cls, path: Path) -> "Header":
        lines = [line.strip() for line in read_text(path, _MAX_HEADER_BYTES).splitlines()]
        first, *rest = [line.split() for line in lines if line and line[0] != "#"] or [[]]
        if not re.fullmatch(r"\S+ \d+( \d\S*( \d+( .*)?)?)?", " ".join(first)):
            raise InputError(f"{path} is not a WFDB header: its first line names no record")
        return cls(path, first, rest, " ".join(line for line in lines if line.startswith("#")))

    @property
    def rate_hz(self) -> float:
        stated = re.match(r"\d+\.?\d*(e[+-]?\d+)?", self.fields[2]) if self.fields[2:] else None
        return (float(stated[0]) if stated else 0) or 250.0

    @property
    def frames(self) -> int:
        return int(self.fields[3]) if self.fields[3:] else 0

    @property
    def start(self) -> datetime | None:
        try:
            parts = [float(part) for part in reversed(self.fields[4].split(":"))]
            time = timedelta(seconds=sum(part * 60**place for place, part in enumerate(parts)))
            day = UNKNOWN_DATE
            if self.fields[5:]:
                d, m, year = map(int, self.fields[5].split("/"))
                day = date(year + (0 if year > 99 else 1900 if year > 68 else 2000), m, d)
            return datetime.combine(day, datetime.min.time()) + time
        except (IndexError, ValueError, OverflowError):
            return None


def read_record(path: Path, options: ReadOptions) -> Recording:
    import wfdb

    header = Header.read(path)
    check_duration(header.frames / header.rate_hz, path)
    with _workshop(path) as folder:
        _lay_out(header, "record", folder)
        record: Any = wfdb.rdrecord(str(folder / "record"), smooth_frames=False, return_res=32)
    labels = [name or f"signal {place + 1}" for place, name in enumerate(record.sig_name or ())]

    def load(place: int) -> Signal:
        rate_hz = record.fs * record.samps_per_frame[place]
        return Signal(record.e_p_signal[place], rate_hz, 0.0, record.units[place], labels[place])

    check_duration(duration_s := record.sig_len / record.fs, path)
    recording = channels.assemble(path, labels, load, duration_s, options)
    return replace(recording, start=header.start, synthetic="# synthetic" in header.comments)


@dataclass(frozen=True, eq=False)
class Annotations:
    time_s: Floats
    symbols: list[str]
    notes: list[str]
    header: Header | None


def read_annotations(path: Path, options: ReadOptions) -> Annotations:
    import wfdb

    data = read_bytes(path, _MAX_ANNOTATION_BYTES)
    if len(data) % 2 or not data.endswith(b"\0\0"):
        raise InputError(
            f"{path} is cut short, or is no WFDB annotation file: it lacks the end mark"
        )
    beside = path.with_name(f"{stem(path)}.hea")
    header = Header.read(beside) if beside.is_file() else None
    with _workshop(path) as folder:
        (folder / "record.ann").write_bytes(data)
        found: Any = wfdb.rdann(str(folder / "record"), "ann")
    rate_hz = found.fs or (header and header.rate_hz) or options.rate_hz
    if not rate_hz:
        raise InputError(f"{path} states no rate and has no {beside.name} beside it; give --rate")
    time_s = found.sample / rate_hz
    check_duration(time_s.max(initial=0), path)
    return Annotations(time_s, found.symbol, [n.strip("\0 ") for n in found.aux_note], header)


def read_beats(path: Path, options: ReadOptions) -> Recording:
    marks = read_annotations(path, options)
    is_beat = np.array([symbol in BEAT_SYMBOLS for symbol in marks.symbols], dtype=bool)
    time_s = np.unique(marks.time_s[is_beat & (marks.time_s >= 0)])
    if not len(time_s):
        raise InputError(
            f"{path} marks no heartbeats. If it is a hypnogram, give it to `somnolog compare`"
        )
    header = marks.header
    duration_s = max(time_s[-1], header.frames / header.rate_hz if header else 0)
    check_duration(duration_s, path)
    beats = Beats(time_s, intervals(time_s))
    return Recording(stem(path), float(duration_s), header and header.start, beats=beats)


@contextmanager
def _workshop(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        try:
            yield Path(folder)
        except InputError:
            raise
        except Exception as error:  # wfdb raises bare Exception, among others
            raise InputError(f"{path} is a damaged WFDB file: {error}") from error


def _lay_out(header: Header, name: str, folder: Path) -> None:
    """Copy the header under a plain name, with links to its segments and signal files."""
    _, slash, segments = header.fields[0].partition("/")
    lines = [[name + slash + segments, *header.fields[1:4]]]
    sources = list(dict.fromkeys(line[0] for line in header.lines))
    for source, *rest in header.lines:
        alias = source if source == "~" else f"{name}_{sources.index(source)}"
        if source != "~" and slash and name == "record":
            _lay_out(Header.read(_beside(header, f"{source}.hea")), alias, folder)
        elif source != "~" and not (folder / (alias := f"{alias}.dat")).exists():
            _link(_checked_signal_file(header, source), folder / alias)
        lines.append([alias, *rest])
    text = "".join(" ".join(line) + "\n" for line in lines).replace("\N{MICRO SIGN}", "u")
    (folder / f"{name}.hea").write_text(text, "ascii", "replace")


def _beside(header: Header, name: str) -> Path:
    path = header.path.with_name(Path(name).name)
    if not path.is_file():
        raise InputError(
            f"{header.path} needs {path.name}, which is not beside it. To use the record's beat "
            "annotations instead, give their file as the input"
        )
    return path


def _checked_signal_file(header: Header, name: str) -> Path:
    path = _beside(header, name)
    formats = (re.match(r"(\d+)(?:x(\d+))?", line[1]) for line in header.lines if line[0] == name)
    bits = sum(_BITS.get(int(each[1]), 0) * int(each[2] or 1) for each in formats if each)
    if header.frames * bits > 8 * path.stat().st_size:
        raise InputError(
            f"{path} is cut short: {header.path.name} claims {header.frames} samples, and it "
            f"holds {8 * path.stat().st_size // bits}"
        )
    return path


def _link(source: Path, link: Path) -> None:
    try:
        link.symlink_to(source.resolve())
    except OSError:  # Windows allows links to few
        shutil.copyfile(source, link)
