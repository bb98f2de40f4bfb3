"""The device's detectors against the same firmware as plain Python, bit for bit."""

import numpy as np
import pytest

from benchmarks import bodies
from somnolog.simulation.board import INTERPRETER_VARIABLE, SimulatedBoard
from somnolog_protocol import log
from somnolog_protocol.log import Sensor


def counts(body, sensor):
    if sensor == Sensor.ECG:
        values = body.ecg_uv[::2] / log.ECG_UV_PER_COUNT + log.ECG_ZERO
    elif sensor == Sensor.PPG:
        values = body.light_counts[::2]
    else:
        values = (body.motion_g[::4] / log.MOTION_G_PER_COUNT + log.MOTION_ZERO).clip(0, 1023)
    return np.rint(values).astype(int)


@pytest.mark.parametrize("sensor", Sensor)
def test_detections_match_the_reference(dock, monkeypatch, sensor):
    rails = np.sign(counts(bodies.full_scale(15), sensor) - counts(bodies.steady(15), sensor)) > 0
    signals = [
        counts(bodies.steady(20), sensor),
        rails * (1023 if sensor == Sensor.MOTION else 262_143),
    ]
    monkeypatch.setenv(INTERPRETER_VARIABLE, "cpython")
    with SimulatedBoard() as reference, reference.dock() as plain:
        for samples in signals:
            expected = plain.feed(sensor, samples)
            assert expected and dock.feed(sensor, samples) == expected


def test_fed_beats_are_where_they_were_put(dock):
    found = dock.feed(Sensor.ECG, counts(bodies.steady(20), Sensor.ECG))
    time_s = np.array([detection.time for detection in found]) / log.TICKS_PER_S
    assert time_s == pytest.approx(bodies.beats_s(20), abs=0.002)
