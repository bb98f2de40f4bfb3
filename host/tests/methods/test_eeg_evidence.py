"""The join with the EEG. No scored night has both signals, so none of this measures accuracy."""

import importlib.util
from dataclasses import replace

import numpy as np
import pytest

from somnolog import Settings, Stage, analyze, read_recording
from somnolog.errors import InputError, SomnologError
from somnolog.hypnogram import FOUR_CLASSES, THREE_CLASSES, Hypnogram
from somnolog.methods.base.eeg_evidence import eeg_probabilities, joined
from somnolog.methods.base.method import Staging
from somnolog.outputs.report import night_page
from somnolog.recording import Channel, Recording, Signal

NONE = [np.nan] * 4
WITH_EEG = {"eeg": "on"}


@pytest.fixture(scope="module")
def real_eeg(data_dir):
    """Eleven real minutes at 128 Hz."""
    return read_recording(data_dir / "formats/edf/test_subsecond.edf").signals[Channel.EEG]


def test_the_surer_side_wins_and_each_fills_the_others_gaps():
    heart = np.array([[0.9, 0.1, 0, 0], [0.4, 0.3, 0.2, 0.1], [0, 0, 0, 1], NONE, NONE])
    eeg = np.array([[0.45, 0.55, 0, 0], [0, 0.1, 0.9, 0], NONE, [0, 1, 0, 0], NONE])
    own = Hypnogram.from_probabilities(heart, FOUR_CLASSES, np.arange(5) < 3)
    both = joined(Staging(own, ("ecg_beats",)), eeg, FOUR_CLASSES)
    assert [Stage(s).label for s in both.hypnogram.stages] == ["W", "DEEP", "REM", "LIGHT", "?"]
    assert both.hypnogram.probabilities[:4].sum(axis=1) == pytest.approx(1)
    assert both.signals == ("ecg_beats", "eeg") and "0.5 min" in both.notices[-1]


def test_three_classes_stay_three_and_a_bare_stage_has_a_vote():
    eeg = np.array([[0.4, 0.3, 0.3, 0], [0.45, 0.2, 0.35, 0]])
    both = joined(Staging(Hypnogram(np.array([Stage.REM, Stage.WAKE]))), eeg, THREE_CLASSES)
    assert both.hypnogram.stages.tolist() == [Stage.NREM, Stage.WAKE]
    assert np.isnan(both.hypnogram.probabilities[:, Stage.DEEP]).all()


@pytest.mark.parametrize("method", ["default", "ecg-ppg-lda", "rules"])
def test_real_eeg_moves_the_epochs_that_it_covers(made_up, beats_only, real_eeg, method):
    late = {Channel.EEG: replace(real_eeg, start_s=120)}  # YASA reads sleep; the heart is awake
    recording = beats_only(made_up.beats_s, signals=late)
    alone, both = (analyze(recording, Settings(method, options=o)) for o in ({}, WITH_EEG))
    changed = np.flatnonzero(alone.hypnogram.stages != both.hypnogram.stages)
    assert len(changed) > 5 and 4 <= changed[0] <= changed[-1] < 27
    assert any("accuracy is unmeasured" in warning for warning in both.warnings)
    assert "accuracy is unmeasured" in night_page(both) and "YASA" not in night_page(alone)


def test_a_labs_file_without_a_heart_is_staged_from_its_eeg(somnolog, data_dir, tmp_path):
    source = data_dir / "formats/edf/short_psg.edf"
    status, _, err = somnolog(
        "analyze", source, "--option", "eeg=on", "-o", tmp_path, "--no-report"
    )
    assert status == 0 and "5 min were staged from the EEG alone" in err


def test_a_dead_stretch_of_eeg_is_no_evidence(real_eeg):
    values = real_eeg.values.copy()
    values[128 * 60 : 128 * 120], values[128 * 300] = 0, np.nan
    recording = Recording("a", 698, signals={Channel.EEG: replace(real_eeg, values=values)})
    assert np.flatnonzero(np.isnan(eeg_probabilities(recording)[:, 0])).tolist() == [2, 3, 10, 23]


def test_what_is_lacking_is_named(made_up, beats_only, monkeypatch):
    def analysed(rate_hz, seconds):
        eeg = Signal(np.random.default_rng(0).normal(0, 20, rate_hz * seconds), rate_hz)
        recording = beats_only(made_up.beats_s[:900], signals={Channel.EEG: eeg} if seconds else {})
        return analyze(recording, Settings("rules", options=WITH_EEG))

    with pytest.raises(InputError, match="has no EEG"):
        analysed(100, 0)
    with pytest.raises(InputError, match="EEG at 64 Hz"):
        analysed(64, 600)
    assert "the EEG is not used: it has under 5 usable minutes" in analysed(100, 200).warnings
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    with pytest.raises(SomnologError, match=r"needs YASA.*\[eeg\]"):
        analysed(100, 600)
