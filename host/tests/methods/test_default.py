from dataclasses import replace

import numpy as np
import pytest

from benchmarks import staging
from somnolog import Settings, Stage, analyze, read_recording
from somnolog.recording import Beats, EventKind, Recording, Series
from somnolog.simulation.synthetic import APNOEA, synthetic_night


@pytest.fixture(scope="module")
def night(slog):
    return replace(read_recording(slog), signals={})


def test_the_finger_probe_alone_gives_much_the_same_night(night):
    whole, finger = analyze(night), analyze(replace(night, beats=None))
    assert finger.staging.signals == ("pulses", "activity")
    assert np.mean(whole.hypnogram.stages == finger.hypnogram.stages) > 0.9


def test_plain_heart_rate_is_staged_and_said_so(night):
    analysis = analyze(staging.as_heart_rate(replace(night, pulses=None, activity=None)))
    assert analysis.staging.signals == ("heart_rate",) and analysis.hypnogram.scored.mean() > 0.9


def test_restless_minutes_are_wake(night, made_up):
    stages = analyze(night).hypnogram.stages
    assert np.mean(stages[made_up.stages == Stage.WAKE] == Stage.WAKE) > 0.8
    assert np.mean(stages[made_up.stages == Stage.DEEP] > Stage.WAKE) > 0.9


def test_time_on_the_bedside_table_is_not_worn_and_neither_sleep_nor_wake(night):
    worn, activity = night.beats.time_s < 5400, night.activity
    beats = Beats(night.beats.time_s[worn], night.beats.rr_s[worn])
    still = Series(activity.time_s, activity.values * (activity.time_s < 5400))
    analysis = analyze(replace(night, beats=beats, pulses=None, activity=still))
    assert set(analysis.hypnogram.stages[180:]) == {Stage.UNSCORED}
    (unworn,) = [event for event in analysis.events if event.kind == EventKind.NOT_WORN]
    assert (unworn.start_s, unworn.end_s) == (5400, 7200)
    statistics = analysis.statistics
    assert (statistics.unscored_min, statistics.total_sleep_min + statistics.wake_min) == (30, 90)


def test_a_motion_sensor_that_never_moves_is_not_taken_for_sleep(night):
    still = Series(night.activity.time_s, 0 * night.activity.values)
    with_it, without = (
        analyze(replace(night, activity=each)).hypnogram.stages for each in (still, None)
    )
    assert (with_it == without).all()


def test_a_watch_that_repeats_one_reading_is_not_taken_for_sleep():
    time_s = np.arange(0, 7200, 5.0)
    stuck = Recording("a", 7200, heart_rate_bpm=Series(time_s, np.full(len(time_s), 60.0)))
    assert "fixed" in analyze(stuck).staging.reason


def test_the_technician_can_choose_the_population(night):
    chosen = [
        analyze(night, Settings(options={"population": name})) for name in ("ordinary", "apnoea")
    ]
    assert [each.staging.details["apnoea_weight"] for each in chosen] == [0, 1]
    assert not np.allclose(*(each.hypnogram.probabilities for each in chosen))


def test_the_screen_marks_the_stretch_of_apnoea(beats_only):
    analysis = analyze(beats_only(synthetic_night(6).beats_s))
    marked = (
        np.array([e.start_s for e in analysis.events if e.kind == EventKind.DISTURBED_BREATHING])
        / 21_600
    )
    assert ((marked > APNOEA[0]) & (marked < APNOEA[1])).sum() >= 0.8 * 360 * (
        APNOEA[1] - APNOEA[0]
    )
    assert len(marked) < 70
    assert analysis.breathing["disturbed_minutes_per_hour"]["deep"] < 5


def test_a_run_of_apnoeas_in_light_sleep_is_not_rem():
    made_up = synthetic_night(8)
    stages = analyze(made_up.recording).hypnogram.stages
    run = slice(*(round(share * len(stages)) for share in APNOEA))
    light = made_up.stages[run] == Stage.LIGHT
    assert light.sum() > 60 and np.mean(stages[run][light] == Stage.REM) < 0.1
