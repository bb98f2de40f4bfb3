"""The simulator on CPython, with the firmware under instruments that the unix port cannot give."""

import json
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from somnolog.simulation.board import BoardReport, Hardware, SimulatedBoard
from somnolog.simulation.body import Body

SETTLED_S = 1


@dataclass(frozen=True)
class Measured:
    """`readings` are the instrument's over `seconds` of steady recording."""

    flash: bytes
    report: BoardReport
    readings: dict[str, Any]
    seconds: float


def record(
    instrument: str,
    body: Body,
    duration_s: int,
    script: Sequence[list[Any]] = (),
    hardware: Hardware | None = None,
) -> Measured:
    """`launch.py` names the instruments. With "", the simulator runs as it usually does."""
    hardware = hardware or Hardware()
    marks = [[SETTLED_S, "progress", 0], [duration_s - 2, "progress", 1]]
    with tempfile.TemporaryDirectory() as folder:
        readings = Path(folder, "readings.json")
        launch = [
            sys.executable,
            "-B",
            "-m",
            "benchmarks.instruments.launch",
            instrument,
            str(readings),
        ]
        with SimulatedBoard(body, hardware, interpreter=launch if instrument else ()) as board:
            report = board.record(duration_s, [*script, *marks])
            flash = board.flash.read_bytes()
        found = json.loads(readings.read_text()) if instrument else {}
    return Measured(flash, report, found, duration_s - 2 - SETTLED_S)
