import csv
import json
from datetime import datetime

import mne
import numpy as np
import pyedflib
import pytest
import wfdb

from somnolog import Recording, analyze, export, read_recording, read_scoring
from somnolog.errors import OutputError
from somnolog.outputs.text import csv_text
from somnolog.recording import Channel, Event, EventKind, Signal


@pytest.fixture(scope="module")
def night(slog):
    return read_recording(slog)


def test_pyedflib_and_mne_read_back_the_signals_stages_and_events(night, tmp_path):
    export(night, "edf", tmp_path / "a.edf")
    analysis, ecg = analyze(night), night.signals[Channel.ECG].values
    known = np.isfinite(ecg)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as edf:
        assert edf.getStartdatetime() == night.start
        assert edf.getSampleFrequencies().tolist() == [250, 100, 100, 25, 25, 25, 1]
        assert np.abs(edf.readSignal(0) - ecg)[known].max() < 0.2
        onsets, durations, texts = edf.readAnnotations()
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", include=["ECG"], verbose="error")
    assert np.abs(1e6 * raw.get_data()[0] - ecg)[known].max() < 0.2
    assert sorted(raw.annotations.description) == sorted(texts)
    assert np.sort(raw.annotations.onset) == pytest.approx(np.sort(onsets), abs=1e-3)
    assert durations[np.char.startswith(texts, "Sleep stage")].sum() == 7200
    stages = {text.split()[-1] for text in texts if text.startswith("Sleep stage")}
    assert "N2" in stages and stages <= {"W", "N2", "N3", "R", "?"}
    assert onsets[texts == "marker"] == pytest.approx(
        [night.events_of(EventKind.MARKER)[0].start_s], abs=1e-3
    )
    assert (texts == "arousal").sum() == sum(event.kind == "arousal" for event in analysis.events)
    assert (read_scoring(tmp_path / "a.edf").hypnogram.stages == analysis.hypnogram.stages).all()
    again = read_recording(tmp_path / "a.edf")
    assert again.synthetic and (np.isnan(again.signals[Channel.ECG].values) == ~known).all()


@pytest.mark.parametrize(
    "signal",
    [
        Signal(np.full(1234, 7.0), 100),
        Signal(np.zeros(1234), 116.99),
        Signal(np.full(1234, np.nan), 100),
        Signal(1e-9 * np.arange(1234), 100),
        Signal(np.linspace(-1.234e-5, 1, 1234), 100),
        Signal(np.linspace(-9_999_999.5, 0, 1234), 100),
    ],
    ids=["constant", "odd rate", "all missing", "tiny", "barely negative", "very negative"],
)
def test_an_awkward_channel_of_no_whole_length_makes_an_edf_that_others_open(tmp_path, signal):
    start = datetime(2026, 3, 1, 23, 59, 59, 250_000)
    text = "Zoë +1\x14\x15\n" + "x" * 20
    events = (Event(EventKind.NOTE, 2.0, detail=text),)
    export(
        Recording("a", signal.end_s, start, {Channel.PPG: signal}, events=events, study_code=text),
        "edf",
        tmp_path / "a.edf",
    )
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as edf:
        assert edf.getFileDuration() == np.ceil(signal.end_s)
        assert edf.getPatientCode().startswith("Zo")
        onsets, _, texts = edf.readAnnotations()
    assert onsets[np.char.startswith(texts, "note: Zoë +1")] == pytest.approx([2])
    assert mne.io.read_raw_edf(tmp_path / "a.edf", verbose="error").ch_names == ["Pleth", "HR"]
    assert read_recording(tmp_path / "a.edf").start == start


def test_wfdb_reads_back_equal(night, tmp_path):
    export(night, "wfdb", tmp_path / "a.hea")
    record = wfdb.rdrecord(str(tmp_path / "a"), smooth_frames=False)
    for values, signal in zip(record.e_p_signal, night.signals.values(), strict=True):
        np.testing.assert_allclose(
            values, signal.values, atol=1e-4 * np.nanmax(np.abs(signal.values))
        )
    assert record.base_datetime == night.start
    digital = wfdb.rdrecord(str(tmp_path / "a"), smooth_frames=False, physical=False).e_d_signal
    assert record.checksum == [each.sum().astype(np.int16) for each in digital]
    assert set(wfdb.rdann(str(tmp_path / "a"), "st").aux_note) <= set("W23R?")
    assert read_recording(tmp_path / "a.qrs").beats.time_s == pytest.approx(
        night.beats.time_s, abs=0.001
    )
    assert (
        read_scoring(tmp_path / "a.st").hypnogram.stages == analyze(night).hypnogram.stages
    ).all()


@pytest.mark.parametrize("kind", ["edf", "wfdb"])
def test_beats_alone_export_as_heart_rate(beats_csv, tmp_path, kind):
    path = tmp_path / ("a.edf" if kind == "edf" else "a.hea")
    export(read_recording(beats_csv), kind, path)
    assert np.median(read_recording(path).heart_rate_bpm.values) == pytest.approx(60, abs=3)


@pytest.mark.parametrize("kind", ["beats", "pulses"])
def test_exported_detections_are_the_devices_own_and_read_back(night, tmp_path, kind):
    export(night, kind, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().startswith("time_s,")
    for name, values in vars(getattr(read_recording(tmp_path / "a.csv"), kind)).items():
        np.testing.assert_allclose(values, getattr(getattr(night, kind), name), atol=1e-6)


def test_epochs_and_json(night, tmp_path):
    export(night, "epochs", tmp_path / "a.csv")
    with (tmp_path / "a.csv").open() as file:
        assert sum(int(row["beats"]) for row in csv.DictReader(file)) == len(night.beats.time_s)
    export(night, "json", tmp_path / "a.json")
    whole = json.loads((tmp_path / "a.json").read_text())
    assert len(whole["hypnogram"]["stage"]) == 240 and whole["recording"]["synthetic"]


@pytest.mark.parametrize(
    ("kind", "name"), [("beats", "a.csv"), ("edf", "a.edf"), ("wfdb", "a.dat"), ("json", "a.json")]
)
def test_an_export_replaces_its_own_file_and_no_other(beats_csv, tmp_path, kind, name):
    night, target = read_recording(beats_csv), tmp_path / name.replace(".dat", ".hea")
    (tmp_path / name).write_text("a patient's only copy")
    with pytest.raises(OutputError, match="is kept"):
        export(night, kind, target)
    assert (tmp_path / name).read_text() == "a patient's only copy"
    (tmp_path / name).unlink()
    for _ in range(2):
        export(night, kind, target)


def test_text_cannot_become_a_formula_and_numbers_stay_numbers():
    text = csv_text({"a": ["=1+1", " @x", "-2+3", "two\nlines"], "b": [-1.5, 100.0, np.nan, -1e-9]})
    assert text == "a,b\n'=1+1,-1.5\n' @x,100\n'-2+3,\ntwo lines,0\n"
