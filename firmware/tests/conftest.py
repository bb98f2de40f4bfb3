"""These tests run the firmware that ships on the simulated board, and read what it logged."""

import itertools
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import pytest

from benchmarks import bodies
from somnolog.dock import ArmingPlan, arm, pull
from somnolog.readers import read_recording
from somnolog.recording import Recording
from somnolog.simulation.board import BoardReport, SimulatedBoard, micropython

EPOCH = datetime(2026, 3, 1, 22, 0, tzinfo=UTC)


@dataclass
class Worn:
    night: Recording
    report: BoardReport
    path: Path

    def spans(self, kind):
        return [(e.detail, e.start_s, e.end_s) for e in self.night.events_of(kind)]


@pytest.fixture
def on_micropython(unavailable):
    if not micropython():
        unavailable("needs real MicroPython, which has no wheel for this Python")


@pytest.fixture(scope="session")
def steady():
    return bodies.steady(8)


@pytest.fixture
def new_board(steady):
    """Makes a board, by default worn by a heart of 75 a minute, round and round."""

    def make(hardware=None, body=None, **options):
        return SimulatedBoard(body or steady, hardware, epoch=EPOCH, loop=body is None, **options)

    return make


@pytest.fixture
def pull_all(tmp_path):
    folders = (tmp_path / f"pull{n}" for n in itertools.count())

    def pull_all(board):
        folder = next(folders)
        with board.dock() as dock:
            return [pull(dock, stored, folder).path for stored in dock.recordings()]

    return pull_all


@pytest.fixture
def wear(new_board, pull_all):
    """Arm, record for so long while the script runs, and pull."""

    def wear(duration_s, script=(), hardware=None, body=None, **plan):
        with new_board(hardware, body) as board:
            with board.dock() as dock:
                arm(dock, ArmingPlan(**plan), force=True)
            report = board.record(duration_s, script)
            (path,) = pull_all(board)
        return Worn(read_recording(path), report, path)

    return wear
