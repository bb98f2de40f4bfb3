"""Stages made on the device, and what the patient and the technician are told of them."""

import importlib
import sys
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from somnolog.dock import ArmingPlan, arm
from somnolog.hypnogram import Stage
from somnolog.live import live_stages
from somnolog.live.reference import features_of
from somnolog.readers import read_recording
from somnolog.simulation.board import hold
from somnolog.simulation.body import MOTION_RATE_HZ, Body, light_counts
from somnolog.simulation.waves import ecg_wave, pulse_wave
from somnolog_protocol import decode
from somnolog_protocol.log import STAGE_LAG, TICKS_PER_S, BlockKind, LiveStage, Note, RecordKind

FIRMWARE, OWN_MODULES = Path(__file__).parents[1], ("dsp", "formats", "staging")
TAP = [[1, "press"], [1.3, "release"], [9, "wait"]]


def last_lights_s(report, since_s):
    times_s = np.array([time_s for time_s, _ in report.lights]).reshape(-1, 2)
    return [round(off - on, 1) for on, off in times_s if on > since_s]


@pytest.fixture
def firmware(monkeypatch):
    """Imports a module of the firmware into this process, for the length of a test."""
    monkeypatch.syspath_prepend(FIRMWARE)
    monkeypatch.setitem(sys.modules, "micropython", SimpleNamespace(const=int))
    yield importlib.import_module
    for name in [name for name in sys.modules if name.split(".")[0] in OWN_MODULES]:
        del sys.modules[name]


@pytest.mark.parametrize("name", ["slp02a", "slp41"])
def test_a_real_nights_stages_equal_the_hosts(firmware, data_dir, name):
    night = read_recording(data_dir / "slpdb" / f"{name}.ecg")
    epochs, stager = firmware("dsp.epoch").EpochFeatures(), firmware("staging.stager").Stager(0)
    ticks = np.rint(night.beats.time_s * TICKS_PER_S).astype(int)
    found = []
    for epoch in range(night.n_epochs):
        for time in ticks[ticks // (30 * TICKS_PER_S) == epoch].tolist():
            epochs.beats.mark(time)
        epochs.close(bytearray(32), 0, 0)
        stager.take(epochs)
        found += [stager.stage()] if epoch >= STAGE_LAG else []
    found += [stager.stage() for _ in range(STAGE_LAG)]
    assert [Stage[LiveStage(each).name] for each in found] == live_stages(night).tolist()
    assert {LiveStage.WAKE, LiveStage.NREM, LiveStage.REM} <= set(found)


def test_logged_stages_equal_the_hosts_whichever_signals_there_are(wear, data_dir, on_micropython):
    """Real beats, with three minutes of an irregular rhythm, and each sensor lost for a while."""
    rng, duration_s = np.random.default_rng(0), 1800
    beats_s = read_recording(data_dir / "slpdb" / "slp41.ecg").beats.time_s - 3600
    beats_s = beats_s[(beats_s > 0) & (abs(beats_s - 690) > 90) & (beats_s < duration_s)]
    irregular_s = 600.4 + np.cumsum(rng.uniform(0.45, 1.3, 400))
    beats_s = np.sort(np.append(beats_s, irregular_s[irregular_s < 779.6]))
    moving = np.repeat(
        np.isin(np.arange(duration_s // 10), [3, 140, 141, 143]), 10 * MOTION_RATE_HZ
    )
    z = 1 + 0.3 * moving * rng.standard_normal(len(moving))
    body = Body(
        ecg_wave(beats_s, duration_s),
        light_counts(pulse_wave(beats_s + 0.24, duration_s)),
        np.stack([0 * z, 0 * z, z], axis=1),
    )
    script = [[910, "leads", False], [1080, "finger", False], [1200, "leads", True]]
    script += [[1260, "finger", True], [1570, "fit", "motion", False]]
    night = wear(duration_s, script, body=body, waveforms=False).night
    stages, had = night.device_epochs["stage"], features_of(night)
    assert stages.tolist() == live_stages(night).tolist()
    assert np.flatnonzero(stages == Stage.UNSCORED).tolist() == [36, 37, 38, 39]
    assert had.beats[31:36].all() and not had.beats[20:26].any()
    assert had.activity[1:52].all() and not had.activity[53:].any()
    assert (live_stages(replace(night, activity=None, device_epochs={})) != stages).any()


def test_a_stage_is_logged_within_two_minutes_of_its_epochs_end(wear):
    blocks = decode.intact_blocks(wear(305, waveforms=False).path.read_bytes())
    ticks, notes = decode.records(decode.of_kind(blocks, BlockKind.RECORDS))[RecordKind.NOTE]
    staged = notes["note"] == Note.STAGE
    epochs = notes["value"][staged] >> 2
    assert epochs.tolist() == list(range(11))
    late_s = ticks[staged] / TICKS_PER_S - 30 * (epochs + 1)
    assert late_s.max() < 120 - 15, "a record may wait 15 s for the flash"


def test_the_count_of_usable_epochs_outlasts_a_restart(new_board, pull_all):
    with new_board() as board:
        board.record(
            460,
            [
                [30, "leads", False],
                [30, "finger", False],
                [90, "leads", True],
                [305, "power_cut", 5],
            ],
        )
        with board.dock() as dock:
            told = dock.summary(1)
        stages = read_recording(pull_all(board)[0]).device_epochs["stage"]
    assert 3600 * told.recorded_h == pytest.approx(455, abs=15)
    assert 120 * told.usable_h == pytest.approx(9) == (stages != Stage.UNSCORED).sum()
    assert 120 * told.asleep_h == pytest.approx((stages > Stage.WAKE).sum())


def test_a_poor_night_blinks_until_the_next_arming(new_board):
    with new_board() as board:
        assert not board.run(TAP).lights, "there is no night to tell of"
        report = board.record(150, [[90, "leads", False], [90, "finger", False]])
        assert last_lights_s(report, report.origin_s + 151) == 5 * [0.5]
        again = board.run([[0, "power_cut", 1], [3, "press"], [3.3, "release"], [12, "wait"]])
        assert last_lights_s(again, report.now_s) == 5 * [0.5]
        with board.dock() as dock:
            told = dock.summary(1)
            arm(dock, ArmingPlan())
        assert (told.usable_h, told.good_enough) == (90 / 3600, False)
        assert last_lights_s(board.run(TAP), again.now_s) == []


def test_a_night_that_ends_by_itself_stays_dark_until_a_tap(new_board):
    with new_board() as board:
        report = board.run([[0, "usb", False], *hold(1), [100, "battery", 3300], [130, "wait"]])
        assert last_lights_s(report, 70) == []
        assert last_lights_s(board.run(TAP), 70) == 5 * [0.5]


def test_a_kept_log_of_format_1_with_stages_and_summaries_opens_whole():
    """Its controller was 2,000 ppm slow, and both sensors were off for the second minute."""
    night = read_recording(FIRMWARE.parent / "protocol" / "tests" / "v1-staged.slog")
    assert night.start == datetime(2026, 3, 1, 22, 0, 5, tzinfo=UTC)
    assert (night.study_code, night.duration_s, night.notices) == ("SAMPLE-2", 240, ())
    assert len(night.beats.time_s) == len(night.pulses.time_s) == 225
    assert night.beats.time_s[[0, -1]] == pytest.approx([0.299, 239.499], abs=0.001)
    assert "".join(Stage(each).label for each in night.device_epochs["stage"]) == "WW??WWWW"
