import pytest


@pytest.mark.parametrize(
    ("name", "lines"),
    [
        (
            "o2ring.csv",
            [
                "Kind     Wellue O2Ring",
                "Used     'Time' as time, 'Oxygen Level' as spo2, 'Pulse Rate' as hr",
                "Ignored  'Motion', 'O2 Reminder', 'PR Reminder'",
                "Start    2026-03-14 23:00:00, local time",
                "Length   0:15:00 (900 s)",
                "spo2: 225 samples at 0.25 Hz in %; 1 gap(s) of 12.0 s in all: 888.0 to 900.0 s",
            ],
        ),
        ("e4_IBI.csv", ["beats: 725", "299.5 to 330.7 s"]),
        ("edf-wfdb/w.hea", ["ecg: 24,000 samples at 200 Hz in uV; no gaps"]),
        ("edf-wfdb/w.st", ["a hypnogram: WFDB", "1 W, 2 LIGHT, 1 REM"]),
        ("bids_two_scorers_events.tsv", ["6 W, 18 LIGHT, 8 DEEP, 8 REM", "and not 'stage_ai'"]),
    ],
)
def test_what_was_understood_is_shown(somnolog, samples, name, lines):
    status, out, _ = somnolog("inspect", samples / name)
    assert status == 0 and [line for line in lines if line not in out] == []


def test_a_bad_file_does_not_hide_the_next(somnolog, samples):
    status, out, err = somnolog(
        "inspect", samples / "ppg_raw_light_25hz.csv", samples / "e4_HR.csv"
    )
    assert status == 1 and "--rate" in err and "Empatica E4" in out


def test_analyze_names_what_it_ignored(somnolog, samples, tmp_path):
    told = somnolog("analyze", samples / "o2ring.csv", "-o", tmp_path, "--no-report")
    assert told.status == 0 and "ignored: 'Motion'" in told.err
