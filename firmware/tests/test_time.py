from datetime import timedelta

import numpy as np
import pytest

from benchmarks import bodies
from somnolog.dock import ArmingPlan, arm
from somnolog.readers import read_recording
from somnolog.recording import EventKind
from somnolog.signals.night import Night
from somnolog.simulation.board import Hardware, hold


def off_the_beat_s(time_s, after_s=0.0):
    return (time_s - bodies.FIRST_BEAT_S - after_s + 0.4) % 0.8 - 0.4


def test_a_whole_night_with_every_clock_off(new_board, pull_all, on_micropython):
    """It also ends by itself after twelve hours, through forty wraps of the microsecond ticks."""
    hardware = Hardware(controller_ppm=80, ecg_ppm=-100, ppg_ppm=15_000, motion_ppm=-50_000)
    with new_board(hardware) as board:
        with board.dock() as dock:
            arm(dock, ArmingPlan(waveforms=False))
        morning = [[12.2 * 3600, "usb", True], [12.2 * 3600 + 1, "wait"]]
        report = board.run([[0, "usb", False], [0, "play_when_lit", morning], *hold(1)])
        (path,) = pull_all(board)
        with board.dock() as dock:
            told = dock.summary(1)
        (on_s, _), (off_s, _) = board.run([[0, "press"], [0.3, "release"], [9, "wait"]]).lights[-2:]
    assert told.good_enough and told.usable_h == 12 and off_s - on_s == pytest.approx(4)
    night = read_recording(path)
    assert night.notices == ("the recording ended at the limit of 12 hours",)
    assert path.stat().st_size * 8 / 12 < 1e6
    assert abs(night.start - board.epoch - timedelta(seconds=report.origin_s)) < timedelta(
        seconds=0.1
    )
    assert len(night.beats.time_s) == pytest.approx(night.duration_s / 0.8, abs=2)
    assert (
        np.abs(off_the_beat_s(night.beats.time_s)).max() < 0.005
    )  # uncorrected, it would be 3.5 s
    arrival = Night(night).arrival_s
    hour_ten = arrival.values[(arrival.time_s > 36_000) & (arrival.time_s < 39_600)]
    assert np.abs(hour_ten - bodies.ARRIVAL_S).max() < 0.005
    assert night.device_epochs["arrival_ms"][1200] == pytest.approx(1000 * bodies.ARRIVAL_S, abs=5)
    assert np.isfinite(night.activity.values[: 12 * 240]).all()


@pytest.mark.parametrize("ppg_ppm", [-15_000, 0, 15_000])
def test_pulses_keep_time_from_the_first_minute(wear, ppg_ppm):
    pulses_s = wear(90, hardware=Hardware(ppg_ppm=ppg_ppm)).night.pulses.time_s
    assert np.abs(off_the_beat_s(pulses_s[pulses_s > 20], bodies.ARRIVAL_S)).max() < 0.005


def test_both_tick_counters_wrap_in_the_night(wear):
    worn = wear(
        120, [[70, "press"], [70.3, "release"]], Hardware(ticks_head_start_s=2**30 // 1000 - 60)
    )
    assert worn.night.duration_s == 120
    assert np.abs(off_the_beat_s(worn.night.beats.time_s)).max() < 0.004
    assert [e.kind for e in worn.night.events] == [EventKind.MARKER]


SLOW_OR_FAST = {
    "waking": Hardware(wake_loss_us=120),
    "slow": Hardware(controller_ppm=-5000, ppg_ppm=10_000),
    "fast": Hardware(controller_ppm=5000, ppg_ppm=-10_000),
}


@pytest.mark.parametrize("ticks", SLOW_OR_FAST)
def test_the_ecg_chips_crystal_keeps_the_time(wear, ticks):
    """Too short for the dock to correct. The time also holds while that chip is away."""
    away = [[200, "fit", "ecg", False], [230, "fit", "ecg", True]]
    night = wear(300, away, SLOW_OR_FAST[ticks]).night
    assert night.duration_s == 300 and not night.notices
    assert np.abs(off_the_beat_s(night.beats.time_s)).max() < 0.008
    assert np.nanmax(np.abs(night.beats.rr_s[5:] - 0.8)) < 0.0005
    assert night.device_epochs["mean_rr_ms"][:6].tolist() == 6 * [800]
    assert night.device_epochs["arrival_ms"][1:6] == pytest.approx(1000 * bodies.ARRIVAL_S, abs=5)


@pytest.mark.parametrize("ticks", SLOW_OR_FAST)
def test_the_dock_dates_a_night_that_lies_between_idle_hours(new_board, pull_all, ticks):
    with new_board(SLOW_OR_FAST[ticks]) as board:
        with board.dock() as dock:
            arm(dock, ArmingPlan(waveforms=False))
        board.run([[0, "usb", False], [3600, "wait"]])
        report = board.record(600)
        board.run([[0, "usb", False], [1800, "usb", True], [1801, "wait"]])
        night = read_recording(pull_all(board)[0])
    assert not night.notices
    assert np.abs(off_the_beat_s(night.beats.time_s)).max() < 0.005
    assert (night.start - board.epoch).total_seconds() == pytest.approx(report.origin_s, abs=0.15)


def test_without_an_ecg_chip_the_dock_corrects_the_time(new_board, pull_all):
    with new_board(Hardware(controller_ppm=-5000)) as board:
        with board.dock() as dock:
            arm(dock, ArmingPlan(waveforms=False))
        board.run([[0, "fit", "ecg", False], [3600, "wait"]])
        board.record(200)
        night = read_recording(pull_all(board)[0])
    pulses_s = night.pulses.time_s
    assert np.abs(off_the_beat_s(pulses_s[pulses_s > 20], bodies.ARRIVAL_S)).max() < 0.005
