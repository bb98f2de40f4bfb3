"""EDF and EDF+, continuous or not, and their 24-bit twin BDF."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from somnolog.basics.arrays import Floats
from somnolog.basics.wall_clock import UNKNOWN_DATE
from somnolog.errors import InputError
from somnolog.readers import channels
from somnolog.readers.files import check_duration, read_bytes
from somnolog.readers.options import ReadOptions
from somnolog.recording import TOLD_KINDS, Event, EventKind, Recording, Signal

MISSING_SAMPLES = "no samples: "  # starts an annotation whose text ends with a channel's label
SYNTHETIC = "synthetic"  # in the recording's identification

_HEADER_BYTES = 256
_RECORDS_AT_ONCE = 256


@dataclass(frozen=True)
class EdfFile:
    edf: Any
    start: datetime | None
    onsets_s: Floats  # of the data records


@contextmanager
def opened(path: Path) -> Iterator[EdfFile]:
    """The file, with any fault that edfio meets in the block turned into a message."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            onsets_s = _record_onsets(data, path)
            read = edfio.read_edf if data[0] == ord("0") else edfio.read_bdf
            edf = read(data, header_encoding="latin-1")
            yield EdfFile(edf, _start(edf), onsets_s)
    except (ValueError, IndexError, ArithmeticError, StopIteration) as error:
        raise InputError(f"{path} is a damaged EDF file: {error}") from error


def read_edf(path: Path, options: ReadOptions) -> Recording:
    with opened(path) as file:
        edf, onsets_s = file.edf, file.onsets_s
        if not edf.signals:
            raise InputError(
                f"{path} holds annotations but no signals: no ECG or PPG. If it is a hypnogram, "
                "give it to `somnolog compare`"
            )
        record_s = edf.data_record_duration
        check_duration(duration_s := float(onsets_s[-1] + record_s), path)
        notes = edf.annotations

        def load(place: int) -> Signal:
            signal = edf.signals[place]
            rate_hz = signal.sampling_frequency
            values = _spread(_records(signal, len(onsets_s), record_s), onsets_s * rate_hz)
            for note in notes:
                if note.text == MISSING_SAMPLES + signal.label:
                    first, count = round(note.onset * rate_hz), round(note.duration * rate_hz)
                    values[first : first + count] = np.nan
            return Signal(values, rate_hz, 0.0, _unit(signal), signal.label)

        recording = channels.assemble(path, edf.labels, load, duration_s, options)
        events = _gaps(onsets_s, record_s) + [event for note in notes if (event := _event(note))]
        return replace(
            recording,
            start=file.start,
            events=tuple(sorted(events, key=lambda event: event.start_s)),
            synthetic=SYNTHETIC in edf.local_recording_identification.split(),
        )


def _record_onsets(data: bytes, path: Path) -> Floats:
    """Seconds from the first record, once the header's claims have been held against the file."""
    count, claimed, record_s = int(data[252:256]), int(data[236:244]), float(data[244:252])
    width = 2 if data[0] == ord("0") else 3
    body = _HEADER_BYTES * (count + 1)
    if count < 1 or len(data) < body:
        raise InputError(f"{path} is cut short: its header claims {count} signals")
    at = _HEADER_BYTES + 216 * count
    sizes = [width * int(data[at + 8 * i : at + 8 * i + 8]) for i in range(count)]
    held = (len(data) - body) // sum(sizes)
    if claimed > held or held < 1:
        raise InputError(
            f"{path} is cut short: its header claims {claimed} data records, and it holds {held}"
        )
    check_duration(held * record_s, path)
    if data[195:197] != b"+D":
        return np.arange(held) * record_s
    labels = [data[at + 1 : at + 15] for at in range(_HEADER_BYTES, _HEADER_BYTES + 16 * count, 16)]
    first = body + sum(sizes[: labels.index(b"DF Annotations")])
    starts = range(first, first + held * sum(sizes), sum(sizes))
    onsets_s = np.array([float(data[at : data.index(b"\x14", at)]) for at in starts])
    if (np.diff(onsets_s) < record_s * 0.999).any():
        raise InputError(f"{path} is a damaged EDF file: its data records overlap in time")
    return onsets_s - onsets_s[0]


def _records(signal: Any, count: int, record_s: float) -> Floats:
    """A row for each data record. Asked for all at once, edfio would keep two more copies."""
    rows = np.empty((count, signal.samples_per_data_record), np.float32)
    for first in range(0, count, _RECORDS_AT_ONCE):
        part = rows[first : first + _RECORDS_AT_ONCE]
        values = signal.get_data_slice(first * record_s, (first + len(part)) * record_s)
        part[:] = values.reshape(part.shape)
    return rows


def _spread(records: Floats, firsts: Floats) -> Floats:
    """The records at their own places, with NaN between them."""
    size = records.shape[1]
    places = np.round(firsts).astype(int)
    if places[-1] + size == records.size:
        return records.ravel()
    values = np.full(places[-1] + size, np.nan, np.float32)
    for place, record in zip(places, records, strict=True):
        values[place : place + size] = record
    return values


def _unit(signal: Any) -> str:
    """A micro sign is not ASCII, and comes in either of two encodings."""
    return signal.physical_dimension.replace("\N{LATIN CAPITAL LETTER A WITH CIRCUMFLEX}", "")


def _gaps(onsets_s: Floats, record_s: float) -> list[Event]:
    pauses_s = np.diff(onsets_s) - record_s
    return [
        Event(EventKind.GAP, float(onsets_s[at] + record_s), float(pauses_s[at]), "not recorded")
        for at in np.flatnonzero(pauses_s > 1e-3)
    ]


def _event(note: Any) -> Event | None:
    """What the recording was told, if Somnolog wrote the file; a note for a stranger's text."""
    kind, _, detail = note.text.partition(": ")
    if kind in TOLD_KINDS:
        return Event(EventKind(kind), note.onset, note.duration or 0.0, detail)
    found_again = kind in tuple(EventKind) or note.text.startswith(("Sleep stage", MISSING_SAMPLES))
    return None if found_again else Event(EventKind.NOTE, note.onset, note.duration or 0, note.text)


def _start(edf: Any) -> datetime | None:
    try:
        time = edf.starttime
    except ValueError:
        return None
    try:
        date = edf.startdate
    except ValueError:  # anonymised, or malformed
        date = UNKNOWN_DATE
    start = datetime.combine(date, time)
    return None if start == datetime.combine(UNKNOWN_DATE, datetime.min.time()) else start
