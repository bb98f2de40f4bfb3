"""A recording, or what is found in it, as one file of another kind."""

from os import PathLike
from pathlib import Path

from somnolog.analysis import Settings, analyze
from somnolog.errors import UsageError
from somnolog.night import Night
from somnolog.paths import check_replaceable
from somnolog.recording import Recording
from somnolog.writers import tables
from somnolog.writers.text import json_text, write_csv, write_text

_TABLES = {
    "beats": tables.beat_columns,
    "pulses": tables.pulse_columns,
    "epochs": tables.epoch_columns,
    "features": tables.feature_columns,
}
KINDS = (*_TABLES, "edf", "wfdb", "json")


def check_kind(kind: str) -> None:
    if kind not in KINDS:
        raise UsageError(f"--to takes one of {', '.join(KINDS)}, not {kind!r}")


def export(
    recording: Recording, kind: str, path: str | PathLike[str], settings: Settings | None = None
) -> None:
    """`settings` say how to stage the night, for the kinds that hold stages."""
    check_kind(kind)
    path, settings = Path(path), settings or Settings()
    if kind in _TABLES:
        write_csv(path, _TABLES[kind](Night(recording, settings.spo2_coefficients)))
        return
    analysis = analyze(recording, settings, needs_signals=False)
    if kind == "edf":
        from somnolog.writers.edf import write_edf

        write_edf(path, analysis)
    elif kind == "wfdb":
        from somnolog.writers.physionet import write_wfdb

        write_wfdb(path, analysis)
    else:
        check_replaceable(path, b'"somnolog"')
        hypnogram, events = (
            tables.hypnogram_columns(analysis.hypnogram),
            tables.event_columns(analysis.events),
        )
        write_text(path, json_text(analysis.summary() | {"hypnogram": hypnogram, "events": events}))
