"""The samples have the layouts of real devices' files, and made-up numbers."""

import json
import shutil
from datetime import UTC, datetime

import numpy as np
import pytest

from somnolog import ReadOptions, Stage, read_recording, read_scoring
from somnolog.batch import find_inputs
from somnolog.errors import InputError
from somnolog.recording import Channel, EventKind
from somnolog.signals.night import Night

LOCAL = datetime(2026, 1, 14, 23)
IN_UTC = LOCAL.replace(tzinfo=UTC)
W, L, D, R = Stage.WAKE, Stage.LIGHT, Stage.DEEP, Stage.REM


@pytest.mark.parametrize(
    ("name", "kind", "start", "channel", "rate_hz", "duration_s"),
    [
        ("actigraph_raw.csv", "ActiGraph", LOCAL.replace(minute=5), "z", 30, 30),
        ("domino_spo2.txt", "Domino", LOCAL, "spo2", 4, 150),
        ("e4_ACC.csv", "Empatica E4", IN_UTC, "x", 32, 40),
        ("e4_BVP.csv", "Empatica E4", IN_UTC, "ppg", 64, 40),
        ("o2ring.csv", "Wellue O2Ring", LOCAL.replace(month=3), "spo2", 0.25, 900),
        ("opensignals.txt", "OpenSignals", LOCAL, "ecg", 100, 11),
        ("polar_ecg.txt", "Polar Sensor Logger", LOCAL, "ecg", 130, 2.3),
        ("polar_ppg.txt", "Polar Sensor Logger", LOCAL, "ppg", 55, 5),
        ("resmed_SAD.edf", "EDF", LOCAL, "spo2", 1, 900),
        ("shimmer.csv", "Shimmer", IN_UTC, "ppg", 51.2, 10),
    ],
)
def test_waveforms(samples, name, kind, start, channel, rate_hz, duration_s):
    night = read_recording(samples / name)
    assert (night.origins[0].kind, night.start) == (kind, start)
    assert night.signals[channel].rate_hz == pytest.approx(rate_hz, rel=1e-3)
    assert night.duration_s == pytest.approx(duration_s, abs=0.01)
    assert Channel.EEG not in night.signals


@pytest.mark.parametrize(
    ("name", "start", "count", "mean_bpm"),
    [
        ("apple_export.xml", IN_UTC, 90, 60.7),
        ("e4_HR.csv", IN_UTC, 900, 62),
        ("fitbit_hr.json", LOCAL, 90, 60.7),
        ("garmin_pulse.json", IN_UTC, 90, 60.7),
        ("o2ring.csv", LOCAL.replace(month=3), 222, 60),
        ("resmed_SAD.edf", LOCAL, 880, 60),
    ],
)
def test_heart_rate(samples, name, start, count, mean_bpm):
    night = read_recording(samples / name)
    assert (night.start, len(night.heart_rate_bpm.values)) == (start, count)
    assert night.heart_rate_bpm.values.mean() == pytest.approx(mean_bpm, abs=0.1)


@pytest.mark.parametrize(
    ("name", "count", "bpm"),
    [("e4_IBI.csv", 725, 63.2), ("polar_ppi.txt", 380, 54.5), ("polar_rr_clock.txt", 757, 63.2)],
)
def test_intervals(samples, name, count, bpm):
    night = read_recording(samples / name)
    assert np.isfinite(night.beats.rr_s).sum() == count and night.heart_rate_bpm is None
    assert 60 / night.beats.rr_s.mean() == pytest.approx(bpm, abs=0.1)
    steps_s = np.diff(night.beats.time_s)
    assert steps_s[steps_s < 3] == pytest.approx(night.beats.rr_s[1:][steps_s < 3], abs=0.002)


@pytest.mark.parametrize("name", ["actiware.csv", "actiwatch.AWD", "mesa_actigraphy.csv"])
def test_a_makers_counts_are_read_and_said_to_be_its_own(samples, name):
    night = read_recording(samples / "hr_partner.csv", extras=[samples / name])
    assert night.activity.time_s.tolist() == list(range(0, 900, 30))
    assert np.nansum(night.activity.values) == 996
    assert any("not comparable" in notice for notice in night.notices)


@pytest.mark.parametrize(
    ("name", "options", "count"),
    [
        ("e4_BVP.csv", {}, 42),
        ("shimmer.csv", {}, 11),
        ("ppg_raw_light_25hz.csv", {"rate_hz": 25}, 52),
        ("ppg_empty_samples_32hz.csv", {"rate_hz": 32, "channels": {"ppg": "1"}}, 69),
    ],
)
def test_pulses(samples, name, options, count):
    pulses = Night(read_recording(samples / name, ReadOptions(**options))).pulses
    assert len(pulses.time_s) == pytest.approx(count, abs=2)


def test_acceleration_is_in_g_and_at_its_own_time(samples):
    axes = read_recording(samples / "e4_ACC.csv").signals
    assert [axes[a].values.mean() for a in "xyz"] == pytest.approx([-0.75, 0.47, 0.47], abs=0.01)
    z = read_recording(samples / "hr_partner.csv", extras=[samples / "actigraph_raw.csv"]).signals[
        "z"
    ]
    moving_s = z.time_s[np.abs(z.values - 1) > 0.1]
    assert (moving_s.min(), moving_s.max()) == pytest.approx((310, 320), abs=0.5)


@pytest.mark.parametrize("name", ["bids_two_scorers_events.tsv", "dreem.json"])
@pytest.mark.parametrize("codes", [None, "aasm"])
def test_coded_stages(samples, name, codes):
    scoring = read_scoring(samples / name, ReadOptions(stage_codes=codes))
    right = read_scoring(samples / "hypnogram_partner.csv").hypnogram.stages
    assert scoring.hypnogram.stages[:40].tolist() == right.tolist()
    assert any("4 is taken for REM" in notice for notice in scoring.notices) == (codes is None)


def test_bids_codes_come_from_the_sidecar(saved):
    levels = {"0": "Wake", "1": "REM", "2": "N2", "3": "N3"}
    saved(json.dumps({"stage": {"Levels": levels}}), "sub-1_events.json")
    events = saved("onset\tduration\tstage\n0\t30\t0\n30\t60\t1\n90\tn/a\t3\n", "sub-1_events.tsv")
    assert read_scoring(events).hypnogram.stages.tolist() == [W, R, R, D]


def test_awd_with_a_second_channel_markers_and_long_epochs(read):
    night = read(
        "\n22-Apr-1997\n09:38:00 PM\n 4 \n57\nP401\n\n60 , 0.00\n8 , 3.5 M\n0 , 1\n", "a.awd"
    )
    assert night.start == datetime(1997, 4, 22, 21, 38) and night.duration_s == 180
    assert night.activity.values.tolist() == [30, 30, 4, 4, 0, 0]


def test_actigraph_without_column_names_and_with_counts(samples, read):
    head = "".join((samples / "actigraph_raw.csv").read_text().splitlines(keepends=True)[:10])
    assert read(head + "0,0,1\n" * 60).signals["z"].end_s == 2
    counted = head.replace("00:00:00", "00:00:30") + "Axis1,Axis2,Axis3,Steps\n7,1,2,0\n9,1,2,0\n"
    assert read(counted).activity.values.tolist() == [7, 9]


def test_opensignals_keeps_the_time_of_lost_samples(samples, read):
    lines = (samples / "opensignals.txt").read_text().splitlines(keepends=True)
    ecg = read("".join(lines[:103] + lines[108:])).signals["ecg"]
    assert np.flatnonzero(np.isnan(ecg.values)).tolist() == [100, 101, 102, 103, 104]


def test_polars_other_sensors_are_not_taken_for_ours(read):
    rows = "".join(f"2026-01-14T23:00:0{i}.000;60;12,1;14\n" for i in range(9))
    night = read("Phone timestamp;HR [bpm];HRV [ms];Breathing interval [rpm];\n" + rows)
    assert not night.signals and len(night.heart_rate_bpm.values) == 9
    with pytest.raises(InputError, match=r"has no ECG.*'X \[G\]'"):
        read("Phone timestamp;X [G];Y [G];Z [G]\n" + rows)


def test_dominos_profile(saved):
    head = "Signal ID: SchlafProfil\\profil\nStart Time: 17/11/2010 23:59:00\nUnit: \n"
    head += "Signal Type: Discret\nEvents list: N3,N2,N1,REM,Wake\nRate: 30 s\n\n"
    rows = "23:59:00,000; A\n23:59:30,000; Wake\n00:00:00,000; N2\n00:00:30,000; Rem\n"
    hypnogram = read_scoring(saved(head + rows)).hypnogram
    assert hypnogram.stages.tolist() == [Stage.UNSCORED, W, L, R]
    assert hypnogram.start == datetime(2010, 11, 17, 23, 59)


GARMIN = {
    "sleepLevels": [
        {
            "startGMT": f"2026-01-14T23:0{a}:00.0",
            "endGMT": f"2026-01-14T23:0{b}:00.0",
            "activityLevel": level,
        }
        for a, b, level in ((0, 1, 3.0), (1, 2, 0.0), (2, 3, 2.0))
    ],
    "sleepStress": [{"value": 25, "startGMT": 1768431600000 + 1000 * i} for i in range(9)],
    "sleepHeartRate": [{"value": 60 + i, "startGMT": 1768431600000 + 60000 * i} for i in range(3)],
}
FITBIT_STAGES = {
    "data": [
        {"dateTime": "2026-01-14T23:00:00.000", "level": "wake", "seconds": 30},
        {"dateTime": "2026-01-14T23:00:30.000", "level": "deep", "seconds": 90},
        {"dateTime": "2026-01-14T23:02:00.000", "level": "rem", "seconds": 60},
    ],
    "shortData": [{"dateTime": "2026-01-14T23:00:30.000", "level": "wake", "seconds": 30}],
}
APPLE_STAGES = "<HealthData>{}</HealthData>".format(
    "".join(
        f'<Record type="HKCategoryTypeIdentifierSleepAnalysis" sourceName="{source}" '
        f'startDate="2026-01-14 23:0{a}:00 +0000" endDate="2026-01-14 23:0{b}:00 +0000" '
        f'value="HKCategoryValueSleepAnalysis{value}"/>'
        for source, a, b, value in (
            ("Phone", 0, 9, "InBed"),
            ("Watch", 0, 1, "Awake"),
            ("Watch", 1, 2, "AsleepCore"),
            ("Watch", 2, 3, "AsleepREM"),
        )
    )
)


@pytest.mark.parametrize(
    ("text", "start", "stages"),
    [
        (json.dumps(GARMIN), IN_UTC, [W, W, D, D, R, R]),
        (json.dumps([{"logId": 1, "levels": FITBIT_STAGES}]), LOCAL, [W, W, D, D, R, R]),
        (APPLE_STAGES, IN_UTC, [W, W, L, L, R, R]),
    ],
    ids=["Garmin", "Fitbit", "Apple"],
)
def test_a_watchs_stages(saved, text, start, stages):
    hypnogram = read_scoring(saved(text, "sleep.txt")).hypnogram
    assert (hypnogram.start, hypnogram.stages.tolist()) == (start, stages)


@pytest.mark.parametrize(
    "document",
    [
        GARMIN,
        {
            "heartRateValues": [
                [1768431600000 + 60000 * i, v] for i, v in enumerate((60, 61, 62, None))
            ]
        },
        {
            "activities-heart": [{"dateTime": "2026-01-14"}],
            "activities-heart-intraday": {
                "dataset": [{"time": f"23:0{i}:00", "value": 60 + i} for i in range(3)]
            },
        },
        [{"timestamp": f"2026-01-14T23:0{i}:00Z", "bpm": 60 + i} for i in range(3)],
        {"time": [1768431600, 1768431660, 1768431720], "heart_rate": [60, 61, 62]},
    ],
    ids=["Garmin's night", "Garmin's day", "Fitbit's API", "records", "columns"],
)
def test_heart_rate_in_json(read, document):
    night = read(json.dumps(document), "night.json")
    assert night.start.replace(tzinfo=None) == LOCAL
    assert night.heart_rate_bpm.time_s.tolist() == [0, 60, 120]
    assert night.heart_rate_bpm.values.tolist() == [60, 61, 62]


def test_fitbits_utc_becomes_local_when_the_zone_is_given(samples):
    night = read_recording(samples / "fitbit_hr.json", ReadOptions(timezone="America/New_York"))
    assert night.start == IN_UTC and night.start.hour == 18


def test_a_zone_is_applied_before_files_are_aligned(samples, saved):
    local = saved("time,hr\n2026-01-14 23:59:00,60\n2026-01-15 00:09:00,60\n")
    night = read_recording(local, ReadOptions(timezone="Europe/Berlin"), [samples / "e4_ACC.csv"])
    assert night.signals["x"].start_s == 60


@pytest.mark.parametrize("zipped", [False, True])
def test_an_e4_session_is_one_night(samples, saved, tmp_path, zipped):
    for name in ("ACC", "BVP", "HR", "IBI"):
        saved((samples / f"e4_{name}.csv").read_bytes(), f"nights/session/{name}.csv")
    saved("1768431600.0\n4.0\n0.1\n0.1\n", "nights/session/EDA.csv")
    session = saved("1768431612.5\n", "nights/session/tags.csv").parent
    if zipped:
        shutil.make_archive(str(session), "zip", session.parent, "session")
        shutil.rmtree(session)
        session = session.with_suffix(".zip")
    assert find_inputs([session]) == find_inputs([tmp_path / "nights"]) == [session]
    night = read_recording(session)
    assert (night.name, night.start, night.duration_s) == ("session", IN_UTC, 900)
    assert set(night.signals) == {"ppg", "x", "y", "z"} and len(night.heart_rate_bpm.values) == 900
    assert [event.start_s for event in night.events_of(EventKind.MARKER)] == [12.5]
    assert night.origins[0].ignored == ("EDA.csv",)


def test_a_folders_exports_are_nights_and_its_sidecars_are_not(samples, saved):
    for name in ("fitbit_hr.json", "dreem.json", "apple_export.xml", "actiwatch.AWD"):
        folder = saved((samples / name).read_bytes(), name).parent
    saved('{"SamplingFrequency": 256}', "sidecar.json")
    found = [path.name for path in find_inputs([folder])]
    assert found == ["actiwatch.AWD", "apple_export.xml", "fitbit_hr.json"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1768431600.0\n4.0\n0.1\n0.1\n", "skin conductance or temperature"),
        ("[0, 1, 2, 4]", "is a hypnogram"),
        (APPLE_STAGES, "is a hypnogram"),
        ('{"name": "x"}', "JSON with no list of readings"),
        ('[{"dateTime": "01/14/26 23:00:00", "val', "damaged or cut short"),
        ("[" * 100_000, "nested too deeply"),
        ('<HealthData><Record type="HKQuantityTypeIdentifierStepCount"/>', "has 'StepCount'"),
        ("<!DOCTYPE html><html></html>", "web page"),
        (b"\x0e\x10\0\0\0\0\0\0.FIT", "FIT file"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "save it as CSV"),
        (b"PK\x03\x04" + bytes(99), "damaged or incomplete ZIP"),
    ],
    ids=range(11),
)
def test_a_file_that_cannot_be_read_is_told_what_it_looks_like(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "file")
