from dataclasses import astuple, replace

import numpy as np
import pytest

from benchmarks.accuracy.live_stager import held_out
from benchmarks.staging import pooled_kappa
from somnolog.errors import ModelError
from somnolog.evaluation.datasets import find_nights
from somnolog.hypnogram import Stage
from somnolog.live import live_stages
from somnolog.live.training import Example, firmware_source, fit
from somnolog.outputs.export import export
from somnolog.readers import read_recording
from somnolog.recording import Recording
from somnolog_protocol.log import STAGE_LAG


@pytest.fixture(scope="module")
def examples(data_dir):
    nights = find_nights([data_dir / "slpdb"]) + find_nights([data_dir / "sleep-accel"])[:2]
    return [Example.of(night) for night in nights]


def test_kappa_on_unseen_subjects_beats(examples):
    assert pooled_kappa(*held_out(examples, "slpdb")) >= 0.35


def test_the_generated_source_holds_the_coefficients(examples):
    fitted, names = fit(examples), {}
    exec(firmware_source(fitted, ["slpdb"]), names)
    tables = ("INITIAL", "TRANSITIONS", "HEART", "BEATS", "ACTIVITY")
    assert tuple(names[name] for name in tables) == astuple(fitted)


def test_training_needs_nights_with_activity(examples):
    with pytest.raises(ModelError):
        fit([each for each in examples if each.dataset == "slpdb"])


def test_a_stage_owes_nothing_to_what_comes_after_its_lag(data_dir):
    night = read_recording(data_dir / "slpdb" / "slp02a.ecg")
    whole = live_stages(night)
    for epochs in (10, 100, 250):
        early = live_stages(replace(night, duration_s=30 * epochs))
        assert np.array_equal(early[:-STAGE_LAG], whole[: epochs - STAGE_LAG])


def test_a_night_without_a_heart_is_unscored():
    assert live_stages(Recording("empty", 90)).tolist() == 3 * [Stage.UNSCORED]


def test_the_devices_stages_are_exported(slog, tmp_path):
    night = read_recording(slog)
    export(night, "epochs", tmp_path / "epochs.csv")
    header, *rows = (line.split(",") for line in (tmp_path / "epochs.csv").read_text().splitlines())
    labels = [row[header.index("stage")] for row in rows]
    assert labels == [Stage(stage).label for stage in live_stages(night)]
    assert {"W", "NREM"} <= set(labels)
