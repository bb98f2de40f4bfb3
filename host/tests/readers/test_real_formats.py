"""Every file in `formats` gives the right result, or a message that names what it lacks."""

import numpy as np
import pytest

from somnolog import ReadOptions, read_recording, read_scoring
from somnolog.signals.night import Night


@pytest.mark.parametrize(
    ("name", "options", "duration_s", "bpm"),
    [
        ("bidmc/bidmc_01_Signals.csv", {}, 480.008, 91),
        ("heartpy/data.csv", {"rate_hz": 100, "channels": {"ppg": "1"}}, 24.83, 59),
        ("heartpy/data2.csv", {"time_unit": "ms", "channels": {"ppg": "hr"}}, 128.2, 62),
        ("neurokit/bio_resting_5min_100hz.csv", {"rate_hz": 100}, 300, 86),
        ("wfdb/03700181.hea", {}, 600, 122),
        ("wfdb/041s.hea", {}, 16, 95),
        ("wfdb/3975656_0005.hea", {}, 7250.07, 56),
        ("wfdb/3975656_0006.hea", {}, 10439.53, 53),
        ("wfdb/a103l.hea", {}, 330, 127),
    ],
)
def test_recordings(data_dir, name, options, duration_s, bpm):
    recording = read_recording(data_dir / "formats" / name, ReadOptions(**options))
    assert recording.duration_s == pytest.approx(duration_s, abs=0.05)
    rr_s = Night(recording).rhythm.rr_s[: int(2 * duration_s)]
    assert np.isfinite(rr_s).mean() > 0.7
    assert 60 / np.nanmedian(rr_s) == pytest.approx(bpm, abs=3)


@pytest.mark.parametrize(
    ("name", "start", "counts"),
    [
        ("edf/SC4001EC-Hypnogram.edf", "16:13:00", [230, 1997, 308, 220, 125]),
        ("hypnograms/Hypno_type1.txt", "21:27:27", [3, 305, 413, 163, 124]),
        ("hypnograms/Hypno_type2.txt", "21:30:05", [0, 92, 452, 307, 298]),
    ],
)
def test_hypnograms(data_dir, name, start, counts):
    hypnogram = read_scoring(data_dir / "formats" / name).hypnogram
    assert f"{hypnogram.start:%H:%M:%S}" == start
    assert np.bincount(hypnogram.stages + 1).tolist() == counts


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("edf/SC4001EC-Hypnogram.edf", "annotations but no signals"),
        ("edf/test_subsecond.edf", "has no ECG, PPG"),
        ("heartpy/data.csv", "--channel ppg=1 --rate HZ"),
        ("heartpy/data2.csv", "--channel ppg=hr"),
        ("hypnograms/Hypno_type1.txt", "is a hypnogram"),
        ("neurokit/bio_resting_5min_100hz.csv", "--rate"),
        ("wfdb/a103l.mat", "a103l.hea"),
    ],
)
def test_refusals(data_dir, somnolog, tmp_path, name, message):
    status, _, err = somnolog("analyze", data_dir / "formats" / name, "-o", tmp_path / "out")
    assert status == 1 and message in err and not (tmp_path / "out").exists()
