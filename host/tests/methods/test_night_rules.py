import numpy as np
import pytest

from somnolog.hypnogram import Stage
from somnolog.learning import calibration
from somnolog.learning.discriminant import softmax
from somnolog.methods.ecg_ppg import corrections
from somnolog.methods.sleep_states import refinements
from somnolog.methods.sleep_states.rules import Rules

LETTERS = {"W": Stage.WAKE, "L": Stage.LIGHT, "D": Stage.DEEP, "R": Stage.REM, "N": Stage.NREM}


def stages(text):
    return np.array([LETTERS[letter] for letter in text])


def spelt(values):
    return "".join({stage: letter for letter, stage in LETTERS.items()}[value] for value in values)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("RRRNNNNNRRR", "RRRRRRRRRRR"),
        ("RRRRRNNNNNNRRRRR", "RRRRRNNNNNNRRRRR"),
        ("NNNRRRRNNN", "NNNNNNNNNN"),
        ("W" * 10 + "NN" + "W" * 10, "W" * 22),
        ("W" * 10 + "NNN" + "W" * 10, "W" * 10 + "NNN" + "W" * 10),
    ],
)
def test_short_runs(before, after):
    posterior = np.tile([0.1, 0.3, 0.6], (len(before), 1))
    assert spelt(corrections.without_short_runs(stages(before), posterior)) == after


def test_priors_through_the_night():
    priors = corrections.priors_through_night(np.array([0.2, 0.6, 0.2]), 240)
    assert priors[[19, 20, 160, 200]] == pytest.approx(
        np.array([[1, 0, 0], [0.25, 0.75, 0], [2 / 9, 6 / 9, 1 / 9], [0.2, 0.6, 0.2]])
    )


def test_the_tree_and_its_anomalous_epoch():
    complexity = np.array([0.2, 0.2, 0.9, 0.9, 0.9, 0.9, 0.9])
    moved = np.array([0, 0, 0, 0, 0, 0, 0.6])
    coupling = np.array([99, 99, 99, 5, 99, 99, 5.0])
    found, anomalous = Rules().tree(complexity, moved, coupling, np.array([1, 2, 1, 1, 1, 1, 1.0]))
    assert spelt(found) == "DLLRRWW" and np.flatnonzero(anomalous).tolist() == [2, 4]


@pytest.mark.parametrize(("then_deep", "after"), [(False, "WWWLLLL"), (True, "WWWLDLL")])
def test_a_pause_dates_sleep_onset(then_deep, after):
    assert spelt(refinements.at_onset(stages("WWWWWLL"), np.eye(7)[2], then_deep)) == after


@pytest.mark.parametrize(
    ("before", "complexity", "then_deep", "after"),
    [
        ("RRLLLLL", [1, 1, 1, 1, 1, 1, 1], False, "RRWLRLL"),
        ("LLLLLLL", [1, 1, 1, 1, 1, 1, 1], True, "LLWLDLL"),
        ("DDDDDDD", [1, 1, 2, 2, 2, 1, 1], False, "DDWWWDD"),
    ],
)
def test_after_an_arousal(before, complexity, then_deep, after):
    measures = np.array(complexity, float)[:, None]
    assert (
        spelt(refinements.after_arousals(stages(before), np.eye(7)[2], measures, then_deep))
        == after
    )


def test_calibration_tempers_confidence_and_keeps_the_choice():
    rng = np.random.default_rng(0)
    odds = rng.normal(0, 1.5, (20_000, 4))
    labels = (odds + rng.gumbel(size=odds.shape)).argmax(axis=1)
    brash = softmax(4 * odds)
    tempered = calibration.calibrated(
        brash, calibration.fit_factors(brash, labels, np.ones(20_000))
    )
    right = np.mean(brash.argmax(axis=1) == labels)
    assert (tempered.argmax(axis=1) == brash.argmax(axis=1)).all()
    assert tempered.max(axis=1).mean() == pytest.approx(right, abs=0.05)
    assert brash.max(axis=1).mean() > right + 0.2
