"""Legal but unusual EDF and WFDB files."""

import shutil
from datetime import datetime
from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb

from somnolog import ReadOptions, Stage, read_recording, read_scoring
from somnolog.errors import InputError
from somnolog.readers.edf import opened
from somnolog.readers.physionet import read_annotations
from somnolog.recording import Channel

SAMPLES = Path(__file__).parent / "samples" / "edf-wfdb"
ECG_UV = 5.0 * np.fromfile(SAMPLES / "a.dat", "<i2")
LINE = "a.dat 16 200/mV 16 0 0 0 0 ECG\n"


@pytest.fixture
def read_header(tmp_path):
    def read(text):
        shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
        (tmp_path / "r.hea").write_text(text)
        return read_recording(tmp_path / "r.hea")

    return read


@pytest.mark.parametrize(
    ("name", "repeats"),
    [
        *((name, 1) for name in ("w.hea", "exp.hea", "gainE.hea", "len0.hea")),
        *((name, 1) for name in ("nodur.edf", "y2090.edf", "latin.edf")),
        ("fixednolen.hea", 2),
        ("varunits.hea", 2),
    ],
)
def test_each_sample_gives_the_same_ecg(name, repeats):
    night = read_recording(SAMPLES / name)
    ecg = night.signals[Channel.ECG]
    assert (ecg.rate_hz, night.duration_s) == (200, 120 * repeats)
    np.testing.assert_allclose(ecg.values, np.tile(ECG_UV, repeats), atol=5)


@pytest.mark.parametrize(
    "text",
    [
        "r 1 200 24000\n" + LINE + "missing.dat 16 200 16 0 0 0 0 surplus\n",
        "r 1 200/1000(5) 24000 0:0:0 0/0/0\n" + LINE,
        "r 1 200\na.dat 16 +2.0E+2(+0)/mV 16 0 0 0 0 ECG lead II (chest)\n",
        "r 1 200\na.dat 16 0 16 0 0 0 0 ECG\n",
        "r 1 200\na.dat 16 0.2/\N{MICRO SIGN}V 16 0 0 0 0 ECG\n",
    ],
    ids=["surplus line", "counter", "signs", "default gain", "micro sign"],
)
def test_legal_spellings_of_a_header(read_header, text):
    np.testing.assert_allclose(read_header(text).signals[Channel.ECG].values, ECG_UV, atol=0.01)


def test_a_null_segment_keeps_its_time(read_header):
    ecg = read_header("r/4 1 200\nlay 0\ns1 24000\n~ 400\ns3 24000\n").signals[Channel.ECG]
    assert np.flatnonzero(np.isnan(ecg.values)).tolist() == list(range(24000, 24400))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r 2 200 24000\n" + LINE, "claims 2 signals, and lists 1"),
        ("r 1 200\na.dat sixteen\n", "damaged WFDB header"),
        ("r/2 1 1e9\ns1 24000\n~ 99999999999\n", "limit of 200,000,000 samples"),
        ("r/1 1 200\nr 24000\n", "may not have segments"),
    ],
)
def test_a_faulty_header_is_named(read_header, text, message):
    with pytest.raises(InputError, match=message):
        read_header(text)


def test_notes_at_sample_0():
    assert read_recording(SAMPLES / "w.ann").beats.time_s.tolist() == list(range(1, 100))
    stages = read_scoring(SAMPLES / "w.st").hypnogram.stages
    assert stages.tolist() == [Stage.WAKE, Stage.LIGHT, Stage.LIGHT, Stage.REM]


@pytest.mark.parametrize("name", ["mitdb/207.atr", "mitdb/203.atr", "slpdb/slp03.st"])
def test_annotations_equal_those_of_the_wfdb_package(data_dir, name):
    ours = read_annotations(data_dir / name, ReadOptions())
    theirs = wfdb.rdann(*str(data_dir / name).rsplit(".", 1))
    assert ours.symbols == theirs.symbol
    assert ours.notes == [note.strip("\0 ") for note in theirs.aux_note]
    np.testing.assert_allclose(ours.time_s, theirs.sample / theirs.fs)


def test_edf_dates_notes_and_records():
    assert read_recording(SAMPLES / "y2090.edf").start == datetime(2090, 3, 4, 23)
    latin = read_recording(SAMPLES / "latin.edf")
    assert latin.events[0].detail == "Réveil" and "Latin-1" in latin.notices[0]
    with pytest.raises(InputError, match="a duration of 0 s"):
        read_recording(SAMPLES / "zerodur.edf")


def test_more_records_than_the_header_claims_are_told(tmp_path):
    data = (SAMPLES / "y2090.edf").read_bytes()
    (tmp_path / "a.edf").write_bytes(data[:236] + b"100     " + data[244:])
    night = read_recording(tmp_path / "a.edf")
    assert night.duration_s == 120 and "claims 100 data records" in night.notices[0]


@pytest.mark.parametrize("name", ["short_psg.edf", "test_subsecond.edf", "SC4001EC-Hypnogram.edf"])
def test_samples_and_annotations_equal_those_of_edfio(data_dir, name):
    with opened(data_dir / "formats" / "edf" / name) as file:
        for ours, theirs in zip(file.signals, file.edf.signals, strict=True):
            np.testing.assert_allclose(file.values(ours).ravel(), theirs.data, 1e-6, 1e-9)
        assert [(round(onset_s, 6), *rest) for onset_s, *rest in file.notes] == [
            (round(note.onset, 6), note.duration or 0, note.text) for note in file.edf.annotations
        ]


def test_bdf(tmp_path):
    signal = edfio.BdfSignal(ECG_UV, 200, label="ECG", physical_dimension="uV")
    edfio.Bdf([signal], annotations=[edfio.EdfAnnotation(3, 1, "cough")]).write(tmp_path / "a.bdf")
    night = read_recording(tmp_path / "a.bdf")
    np.testing.assert_allclose(night.signals[Channel.ECG].values, ECG_UV, atol=0.01)
    assert [(e.start_s, e.duration_s, e.detail) for e in night.events] == [(3, 1, "cough")]
