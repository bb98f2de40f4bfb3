from dataclasses import replace

import numpy as np
import pytest

from benchmarks import bodies, detection, shapes
from somnolog.recording import Channel, EventKind
from somnolog.simulation.body import Body


def assert_finds(found_s, true_s, within_s=0.004):
    true_s = true_s[(true_s > 2) & (true_s < true_s[-1] - 1)]
    found_s = found_s[(found_s > true_s[0] - 0.1) & (found_s < true_s[-1] + 0.1)]
    np.testing.assert_allclose(found_s, true_s, atol=within_s)


@pytest.mark.parametrize("bpm", [30, 75, 150, 220])
@pytest.mark.parametrize("r_uv", [200, -1000, 5000])
def test_any_rate_size_and_polarity(wear, bpm, r_uv):
    body = bodies.steady(40, bpm, r_uv, 0.25 * r_uv)
    noisy = replace(body, ecg_uv=body.ecg_uv + np.random.default_rng(0).normal(0, 5, 20_000))
    beats = wear(40, body=noisy).night.beats
    assert_finds(beats.time_s, bodies.beats_s(40, bpm))
    assert np.median(beats.r_uv) / r_uv == pytest.approx(0.8, abs=0.2)


@pytest.mark.parametrize("bpm", [50, 100])
def test_t_waves_taller_than_r_count_once(wear, bpm):
    beats = wear(40, body=bodies.steady(40, bpm, r_uv=600, t_uv=1200)).night.beats
    assert_finds(beats.time_s, bodies.beats_s(40, bpm))
    assert np.median(beats.t_uv) > np.median(beats.r_uv)


@pytest.mark.parametrize("shape", shapes.HARD_ECGS)
def test_complexes_unlike_lead_ii(wear, shape):
    ecg_uv, true_s = shape()
    found_s = wear(shapes.DURATION_S, body=Body(shapes.noisy(ecg_uv))).night.beats.time_s
    assert shapes.inner(found_s) == pytest.approx(shapes.inner(true_s), abs=0.02)


def test_swapped_electrodes_give_the_same_times(wear, data_dir):
    body = bodies.real("bidmc01", 120)
    swapped = replace(body, ecg_uv=-body.ecg_uv)
    one, other = (wear(120, body=each).night.beats.time_s for each in (body, swapped))
    np.testing.assert_allclose(one, other, atol=0.0005)


@pytest.mark.parametrize("fault", ["flat", "clipped", "railed", "quiet noise", "loud noise"])
def test_no_beats_without_a_heart_and_right_again_within_5_s(wear, fault):
    ecg = bodies.steady(90).ecg_uv.copy()
    noise = np.random.default_rng(1).normal(0, 1, 15_000)
    levels = {"flat": 0, "clipped": 5000, "railed": 60_000}
    ecg[15_000:30_000] = levels.get(fault, noise * (100 if fault == "quiet noise" else 1500))
    worn = wear(90, body=Body(ecg))
    time_s, true_s = worn.night.beats.time_s, bodies.beats_s(90)
    assert not ((time_s > 31) & (time_s < 59.9)).any()
    assert_finds(time_s, true_s[true_s > 65])
    lost = worn.spans(EventKind.ECG_LOST)
    assert sum(end - start for _, start, end in lost) == pytest.approx(31.5, abs=3)
    assert np.nanmax(worn.night.beats.rr_s) < 3


@pytest.mark.parametrize("name", ["100", "108", "208"])
def test_real_records(data_dir, on_micropython, name):
    recording, true_s, symbols = detection.mitdb(name)
    found_s = detection.through_device(recording).beats.time_s
    assert detection.score(found_s, true_s).f1_percent > 99.0
    assert np.median(detection.rr_errors_s(found_s, true_s, symbols)) < 0.003


def test_real_electrode_noise(data_dir, on_micropython):
    recording, true_s, _ = detection.mitdb("112")
    noisy = detection.with_noise(recording, true_s, "em", 6)
    assert noisy.signals[Channel.ECG].values.std() > recording.signals[Channel.ECG].values.std()
    assert detection.score(detection.through_device(noisy).beats.time_s, true_s).f1_percent > 85
