"""The rig: the same tests against the simulated board, or against `--port=/dev/...`.

They erase only the recordings that they make, but they do arm the device afresh.
"""

import time

import pytest

from benchmarks import bodies
from somnolog.dock import Dock
from somnolog.simulation.board import SimulatedBoard

_PACE = 20  # times faster than a real board


@pytest.fixture
def embedded_services():
    return "serial"


@pytest.fixture
def board(request):
    """The simulated board, or None when a real one is under test."""
    if request.config.getoption("port"):
        if request.node.get_closest_marker("simulator_only"):
            pytest.skip("needs the simulator's fault injection")
        yield None
        return
    with SimulatedBoard(bodies.steady(8), loop=True) as board:
        board.run([[0, "play", []], [0, "pace", _PACE]])
        yield board


@pytest.fixture
def port(request, board):
    return board.port if board else request.config.getoption("port")


@pytest.fixture
def dock(dut):
    with dut.serial.disable_redirect_thread():
        dock = Dock(dut.serial.proc)
        dock.stop()
        before = {stored.number for stored in dock.recordings()}
        yield dock
        dock.stop()
        for stored in dock.recordings():
            if stored.number not in before:
                dock.erase(stored.number, force=True)


@pytest.fixture
def record_until(dock):
    """Waits by the device's own clock, so that a test need not know how fast that runs."""

    def record_until(seconds):
        give_up = time.monotonic() + 30 + 2 * seconds
        while dock.status().recorded_s < seconds:
            assert time.monotonic() < give_up, "the recording does not advance"
            time.sleep(0.05)

    return record_until
