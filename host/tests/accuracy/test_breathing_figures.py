"""The figures of the breathing screen may not slip."""

import pytest

from benchmarks.accuracy import screen
from somnolog import Model
from somnolog.evaluation import breathing_screen

pytestmark = pytest.mark.usefixtures("data_dir")


def test_the_breathing_screen(data_dir):
    assert (
        breathing_screen.evaluate(breathing_screen.load([data_dir / "apnea-ecg"]))["accuracy"]
        >= 0.9
    )
    assert screen.against_slpdb(Model.shipped("apnoea-screen"))["accuracy"] >= 0.73
