import numpy as np
import pytest

from benchmarks import bodies, detection, shapes
from somnolog.events.signal_loss import unusable_spans
from somnolog.recording import Channel, Recording, Signal
from somnolog.signals.heartbeats import detect_beats, with_amplitudes
from somnolog.signals.night import Night
from somnolog.signals.pulses import detect_pulses

TRUE_S = bodies.beats_s(120)


def ecg(**shape):
    return bodies.steady(120, **shape).ecg_uv + np.random.default_rng(0).normal(0, 5, 60_000)


@pytest.mark.parametrize("step", [1, 2, 4, 5])
@pytest.mark.parametrize("bpm", [30, 75, 220])
def test_any_heart_rate_at_any_sampling_rate(step, bpm):
    found_s = detect_beats(Signal(ecg(bpm=bpm)[::step], 500 / step)).time_s
    true_s = bodies.beats_s(119.6, bpm)
    assert found_s[(found_s > 0.2) & (found_s < 119.6)] == pytest.approx(true_s, abs=0.004)


def test_swapped_electrodes_give_the_same_times(data_dir):
    signal = detection.mitdb("103")[0].signals[Channel.ECG]
    swapped = Signal(-signal.values, signal.rate_hz)
    assert detect_beats(swapped).time_s == pytest.approx(detect_beats(signal).time_s, abs=1e-4)


def test_t_waves_taller_than_r_count_once_and_are_measured():
    signal = Signal(ecg(r_uv=600, t_uv=1200), 500)
    beats = with_amplitudes(detect_beats(signal), signal)
    assert beats.time_s == pytest.approx(TRUE_S, abs=0.004)
    assert np.median(beats.t_uv) == pytest.approx(1150, rel=0.08)
    assert np.median(beats.r_uv) == pytest.approx(560, rel=0.08)


@pytest.mark.parametrize("fault", ["flat", "saturated", "quiet noise", "loud noise"])
def test_no_beats_without_a_heart_the_span_is_marked_and_it_is_right_again(fault):
    values, noise = ecg(), np.random.default_rng(1).normal(0, 1, 20_000)
    values[20_000:40_000] = {"flat": 0, "saturated": 5000, "quiet noise": 50 * noise}.get(
        fault, 2000 * noise
    )
    night = Night(Recording("a", 120, signals={Channel.ECG: Signal(values, 500)}))
    time_s = night.beats.time_s
    assert not ((time_s > 41.5) & (time_s < 78.5)).any()
    assert time_s[time_s > 85] == pytest.approx(TRUE_S[TRUE_S > 85], abs=0.004)
    (lost,) = [event for event in unusable_spans(night) if event.kind == "ecg_lost"]
    assert (lost.start_s, lost.end_s) == pytest.approx((40, 80), abs=3)


def test_a_few_missing_samples_cost_only_the_beats_beside_them():
    values = ecg()
    values[round(500 * TRUE_S[50]) + np.arange(-2, 3)] = np.nan
    values[round(500 * (TRUE_S[90] + 0.45))] = np.nan
    beats = detect_beats(Signal(values, 500))
    assert beats.time_s == pytest.approx(np.delete(TRUE_S, 50), abs=0.004)
    assert np.flatnonzero(np.isnan(beats.rr_s)).tolist() == [0, 50, 90]


@pytest.mark.parametrize("shape", shapes.HARD_ECGS)
def test_complexes_unlike_lead_ii(shape):
    ecg_uv, true_s = shape()
    found_s = detect_beats(Signal(shapes.noisy(ecg_uv), 500)).time_s
    assert shapes.inner(found_s) == pytest.approx(shapes.inner(true_s), abs=0.008)


def test_small_complexes_are_found_under_a_tremor():
    time_s = np.arange(60_000) / 500
    tremor = 70 * np.sin(2 * np.pi * 9 * time_s) * (np.abs(time_s - 60) < 30)
    found_s = detect_beats(Signal(ecg(r_uv=200, t_uv=50) + tremor, 500)).time_s
    assert detection.score(found_s, TRUE_S).f1_percent > 98


@pytest.mark.parametrize(
    ("folder", "beats", "least"), [("mitdb", 109_494, 99.7), ("mitdb-second", 27_699, 96)]
)
def test_f1_on_whole_sets(data_dir, folder, beats, least):
    total = detection.Score()
    for name in detection.mitdb_records(folder):
        recording, true_s, _ = detection.mitdb(name, folder)
        total += detection.score(detect_beats(recording.signals[Channel.ECG]).time_s, true_s)
    assert total.true == beats and total.f1_percent >= least


@pytest.mark.parametrize("channel", [Channel.PPG, Channel.PPG_IR])
def test_pulses_are_timed_at_their_steepest_rise(channel):
    light = bodies.steady(120).light_counts[::2, 1]
    pulses = detect_pulses({channel: Signal(-light if channel is Channel.PPG else light, 100)})
    assert pulses.time_s == pytest.approx(TRUE_S + bodies.ARRIVAL_S, abs=0.008)
    assert np.std(pulses.amplitude[1:-1]) < 0.01 * np.mean(pulses.amplitude)


@pytest.mark.parametrize("step", [1, 2, 8])
@pytest.mark.parametrize(("bpm", "dicrotic"), [(55, 0.7), (98, 0.7), (98, 0.8), (180, 0)])
def test_each_pulse_counts_once_however_tall_its_dicrotic_wave(step, bpm, dicrotic):
    true_s = bodies.beats_s(30, bpm)
    ppg = Signal(shapes.dicrotic_ppg(true_s, 30, dicrotic)[::step], 200 / step)
    found_s = detect_pulses({Channel.PPG: ppg}).time_s
    assert shapes.inner(found_s, 30) == pytest.approx(shapes.inner(true_s, 30), abs=0.02)


def test_noise_has_no_pulses():
    noise = np.random.default_rng(0).normal(size=12_000)
    assert len(detect_pulses({Channel.PPG: Signal(noise, 100)}).time_s) == 0
