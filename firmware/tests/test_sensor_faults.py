import numpy as np
import pytest

from benchmarks import bodies
from somnolog.recording import Channel, EventKind

ECG, PPG, MOTION = EventKind.ECG_LOST, EventKind.PPG_LOST, EventKind.MOTION_LOST
# What is done from 20 s on, and then each sensor's loss: its cause, and about how long it lasts
FAULTS = {
    "lead off": ([[20, "leads", False], [45, "leads", True]], {ECG: ("detached", 25)}),
    "finger off": ([[20, "finger", False], [45, "finger", True]], {PPG: ("detached", 25)}),
    "short stall": ([[20, "stall", 0.15]], {ECG: ("FIFO overflow", 0.2)}),
    "long stall": ([[20, "stall", 2]], dict.fromkeys((ECG, PPG, MOTION), ("FIFO overflow", 2))),
    "bus error": ([[20, "i2c_errors", 1]], {(PPG, MOTION): ("bus error", 0.5)}),
    "ecg reset": ([[20, "fit", "ecg", True]], {ECG: ("sensor reset", 1)}),
    "ppg reset": ([[20, "fit", "ppg", True]], {PPG: ("sensor reset", 1)}),
    "motion reset": ([[20, "fit", "motion", True]], {MOTION: ("sensor reset", 2)}),
    "ecg gone high": (
        [[20, "fit", "ecg", False], [45, "fit", "ecg", True]],
        {ECG: ("sensor missing", 26)},
    ),
    "ecg gone low": (
        [[20, "fit", "ecg", False, 0], [45, "fit", "ecg", True]],
        {ECG: ("sensor missing", 26)},
    ),
    "ppg gone": (
        [[20, "fit", "ppg", False], [45, "fit", "ppg", True]],
        {PPG: ("sensor missing", 26)},
    ),
    "motion gone": (
        [[20, "fit", "motion", False], [45, "fit", "motion", True]],
        {MOTION: ("sensor missing", 26)},
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_others_go_on_time_stays_true_and_the_log_says_why(wear, fault):
    script, expected = FAULTS[fault]
    night = wear(70, script).night
    told = set()
    for kinds, (cause, length_s) in expected.items():
        losses = night.events_of(*kinds if isinstance(kinds, tuple) else [kinds])
        told |= {loss.kind for loss in losses}
        assert cause in [loss.detail for loss in losses]
        assert losses[0].start_s == pytest.approx(20, abs=0.6)
        assert losses[-1].end_s == pytest.approx(20 + length_s, abs=1.5)
    assert {event.kind for event in night.events} == told
    assert night.duration_s == 70
    for kind, time_s, interval_s, delay_s in (
        (ECG, night.beats.time_s, night.beats.rr_s, 0),
        (PPG, night.pulses.time_s, night.pulses.interval_s, bodies.ARRIVAL_S),
    ):
        true_s = bodies.beats_s(69.5) + delay_s
        assert np.abs(time_s[:, None] - bodies.beats_s(71) - delay_s).min(axis=1).max() < 0.008
        assert np.nanmax(interval_s) < 0.82, "an interval spans the loss"
        missed_s = true_s[np.abs(true_s[:, None] - time_s).min(axis=1) > 0.01]
        losses = night.events_of(kind)
        assert all(
            losses and losses[0].start_s - 0.6 < s < losses[-1].end_s + 1.5
            for s in missed_s[missed_s > 1]
        )


def test_a_sensor_missing_from_the_start(wear):
    worn = wear(40, [[0, "fit", "ppg", False]])
    assert worn.spans(PPG)[-1][::2] == ("sensor missing", pytest.approx(40))
    assert len(worn.night.beats.time_s) == 50
    assert Channel.PPG_IR not in worn.night.signals


def test_a_lost_span_is_missing_from_the_waveform_too(wear):
    ecg = wear(40, [[10, "leads", False], [20, "leads", True]]).night.signals[Channel.ECG].values
    assert np.isnan(ecg[2600:4900]).all()
    assert np.nanmax(np.abs(ecg)) < 2000
