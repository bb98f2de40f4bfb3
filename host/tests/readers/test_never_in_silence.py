"""What a table leaves open is settled by the table itself, or else it is said."""

import gzip
import tracemalloc
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from somnolog import ReadOptions, Stage, read_recording, read_scoring
from somnolog.errors import InputError
from somnolog.readers.text import cells
from somnolog.recording import EventKind

START = datetime(2026, 1, 14, 23)
RR_MS = np.random.default_rng(0).integers(800, 1200, 300)
WAVE = "".join(f"{np.sin(i / 7) ** 9:.4f}\n" for i in range(400))


def says(read, text):
    return any(text in notice for notice in read.notices)


def test_empty_samples_keep_their_time(samples):
    options = ReadOptions(32, {"ppg": "1"})
    night = read_recording(samples / "ppg_empty_samples_32hz.csv", options)
    assert night.duration_s == 90 and says(night, "missing for 20 s")
    assert [(gap.start_s, gap.end_s) for gap in night.events_of(EventKind.GAP)] == [(30, 50)]


@pytest.mark.parametrize(("empty", "count"), [("\n", 800), ("\n\n", 802), ("#DIV/0!\n", 801)])
def test_one_stray_empty_line_is_no_sample(read, empty, count):
    assert len(read("ECG\n" + WAVE + empty + WAVE, rate_hz=100).signals["ecg"].values) == count


@pytest.mark.parametrize(
    "preamble",
    [
        "Start time: 2026-01-14 23:00:00\nSampling rate: 200 Hz\n",
        "# fs = 200\n# Recorded on 14 January 2026 at 11:00 PM\n",
        "Start Date,14.01.2026\nStart Time,23:00:00\nSample interval (ms),5\n\n",
        "Recorded at 200 Hz\nDate: Jan 14, 2026\nTime: 23:00\nMains filter: 50 Hz\n",
    ],
)
def test_a_stated_start_and_rate_are_used(read, preamble):
    night = read(preamble + "ECG\n" + WAVE)
    assert (night.start, night.signals["ecg"].rate_hz) == (START, 200)


@pytest.mark.parametrize("month", range(1, 13))
@pytest.mark.parametrize(
    "way", ["%H:%M:%S %b %d %Y", '"%I:%M:%S%p %B %d, %Y"', "%d %b %Y %H:%M:%S"]
)
def test_month_names_parse_wherever_they_stand(read, month, way):
    moments = [START.replace(month=month) + timedelta(seconds=4 * i) for i in range(3)]
    assert read("Time,HR\n" + "".join(f"{m:{way}},60\n" for m in moments)).start == moments[0]


@pytest.mark.parametrize("way", ["%d.%m.%Y %H:%M:%S,%f", "%m/%d/%Y %I:%M:%S %p", "%H:%M:%S"])
def test_many_stamps_across_noon_and_midnight(read, way):
    moments = [START + timedelta(seconds=97 * i) for i in range(600)]
    night = read("Time;HR\n" + "".join(f"{m:{way}};60\n" for m in moments))
    assert night.heart_rate_bpm.time_s.tolist() == list(range(0, 97 * 600, 97))


def test_the_night_when_the_clocks_go_back(read):
    first = datetime(2026, 10, 24, 23, tzinfo=UTC)
    moments = [first + timedelta(minutes=i) for i in range(240)]
    shown = [m + timedelta(hours=2 if m.hour in (23, 0) else 1) for m in moments]
    text = "time,hr\n" + "".join(f"{m:%Y-%m-%d %H:%M:%S},60\n" for m in shown)
    assert says(read(text), "summer time") and read(text).duration_s == 239 * 60
    assert read(text, timezone="Europe/Berlin").start == first


def test_it_is_said_which_column_became_what(read):
    rows = "".join(f"{i / 100},{v},{v},36\n" for i, v in enumerate(WAVE.split()))
    night = read("t,ECG left,ECG right,Temp\n" + rows)
    assert str(night.origins[0]) == (
        "night.csv is read as a table; 't' as time, 'ECG left' as ecg; ignored: 'ECG right', 'Temp'"
    )
    assert says(night, "and not 'ECG right'; --channel ecg=LABEL chooses")


@pytest.mark.parametrize("header", ["stage_auto,stage_manual", "predicted,expert"])
def test_a_persons_stages_win_over_a_machines(saved, header):
    path = saved(f"{header}\nW,N2\nW,N3\nW,R\n")
    scoring = read_scoring(path)
    assert scoring.hypnogram.stages.tolist() == [Stage.LIGHT, Stage.DEEP, Stage.REM]
    assert says(scoring, "--channel stage=LABEL")
    assert not read_scoring(path, ReadOptions(channels={"stage": "1"})).hypnogram.asleep.any()


def test_beats_follow_their_intervals_and_not_their_packets(read):
    true_s = RR_MS.cumsum() / 1000 + 100 * (np.arange(300) >= 200)  # the link was down for 100 s
    stamps = [START + timedelta(seconds=np.ceil(t)) for t in true_s]
    night = read("time,RR\n" + "".join(f"{t},{rr}\n" for t, rr in zip(stamps, RR_MS, strict=True)))
    beats = night.beats
    known = np.isfinite(beats.rr_s)
    assert beats.rr_s[known] == pytest.approx(RR_MS / 1000)
    assert np.diff(beats.time_s)[known[1:]] == pytest.approx(RR_MS[1:] / 1000)
    assert beats.time_s[known] == pytest.approx(true_s - true_s[0], abs=1)
    assert says(night, "in 1 gap(s)")


def test_heart_rate_is_checked_against_intervals(read):
    rows = "".join(f"{t / 1000},120,{rr}\n" for t, rr in zip(RR_MS.cumsum(), RR_MS, strict=True))
    night = read("time,hr,rr\n" + rows)
    assert night.heart_rate_bpm is None and says(night, "typically 120, disagrees")


def test_a_stated_length_and_rate_are_checked_against_the_rows(samples, read):
    text = (samples / "domino_spo2.txt").read_text()
    assert says(read(text.replace("Length: 600", "Length: 900")), "900 rows, and there are 600")
    assert says(read(text.replace("Rate: 4", "Rate: 8")), "said to be 8 Hz, and the times give 4")


@pytest.mark.parametrize(
    ("rows", "epochs"),
    [
        ("0;120;W\n120;30.000;N2\n150;30.000;R\n", 6),
        ("0;1.200;W\n1200;60;N2\n1260;30;R\n", 43),
        ("0;1.200;W\n1.200;60;N2\n1.260;30;R\n", 43),
    ],
)
def test_the_times_say_whether_a_mark_parts_thousands(saved, rows, epochs):
    hypnogram = read_scoring(saved("onset;duration;stage\n" + rows)).hypnogram
    assert len(hypnogram) == epochs and hypnogram.scored.all()


def test_the_other_values_say_whether_a_mark_parts_thousands(read):
    def counts(*cells):
        rows = "".join(f"{15 * i};{cell}\n" for i, cell in enumerate(cells))
        return read("time_s;activity\n" + rows).activity.values.tolist()

    assert counts("1.000", "250", "12.5") == [1, 250, 12.5]
    assert counts("1.000", "950", "1.250") == [1000, 950, 1250]


@pytest.mark.parametrize("duration", ["300", "0.5"])
def test_a_duration_that_contradicts_the_next_time_is_an_error(saved, duration):
    with pytest.raises(InputError, match=f"row 2 has a duration of '{duration}'.*begins 30 s"):
        read_scoring(saved(f"onset,duration,stage\n0,30,W\n30,{duration},N2\n60,30,R\n"))


def test_a_loggers_ticks_are_no_heartbeats(read):
    with pytest.raises(InputError, match="are no heartbeats"):
        read("time,Level\n" + "".join(f"{i + 60 * (i > 50)},95\n" for i in range(99)))


def test_a_unit_in_every_cell_and_a_row_of_averages(read):
    night = read("time,hr\n0 ms,60 bpm\n5000 ms,62 bpm\n9000 ms,61 bpm\nAverage,61 bpm\n")
    assert night.heart_rate_bpm.time_s.tolist() == [0, 5, 9] and says(night, "'Average'")


def test_too_many_rows_are_refused_before_any_is_kept(saved, monkeypatch):
    monkeypatch.setattr(cells, "MAX_CELLS", 20_000_000)
    path = saved(gzip.compress(b"time_s,hr\n") + 100 * gzip.compress(b"1,60\n" * 10**6), "big.gz")
    tracemalloc.start()
    with pytest.raises(InputError, match="20,000,000 cells, the limit"):
        read_recording(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50 << 20


@pytest.mark.parametrize("text", ["time,hr\n0,60,7\n5,61,7\n", '"time" "hr"\n"1" 0 60\n"2" 5 61\n'])
def test_a_column_without_a_name_moves_no_other(read, text):
    bpm = read(text).heart_rate_bpm
    assert (bpm.time_s.tolist(), bpm.values.tolist()) == ([0, 5], [60, 61])


def test_a_last_row_of_wake_is_no_footer(saved):
    stages = read_scoring(saved("epoch,stage\n1,2\n2,3\n3,2\n4,W\n")).hypnogram.stages
    assert stages.tolist() == [Stage.LIGHT, Stage.DEEP, Stage.LIGHT, Stage.WAKE]
