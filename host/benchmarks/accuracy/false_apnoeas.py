"""What the rules for airflow find in the real breathing of bidmc, where people marked breaths.

No night here has airflow with scored events, so this shows only how often the rules cry wolf.
"""

from collections import Counter
from pathlib import Path

from benchmarks.data import DATA
from benchmarks.tables import hold_to, show
from somnolog import read_recording
from somnolog.events import airflow, respiration
from somnolog.recording import Channel, EventKind, Recording
from somnolog.signals.night import Night


def with_impedance_as_flow(path: Path) -> Night:
    wave = read_recording(path).signals[Channel.EFFORT]
    return Night(Recording(path.stem, wave.end_s, signals={Channel.FLOW: wave}))


def main() -> None:
    nights = [with_impedance_as_flow(path) for path in sorted(DATA.glob("bidmc/*.hea"))]
    hours = sum(airflow.measured(night).sum() for night in nights) / 3600
    found = Counter(event.detail for night in nights for event in airflow.events(night))
    runs = Counter(run.kind for night in nights for run in respiration.periodic_breathing(night))
    apnoeas, cheyne_stokes = found[airflow.APNOEA], runs[EventKind.CHEYNE_STOKES]
    show(
        ("Records", "Hours", "Apnoeas", "Reductions, not counted", "Cheyne-Stokes"),
        [(len(nights), f"{hours:.1f}", apnoeas, found[airflow.REDUCED], cheyne_stokes)],
    )
    hold_to({"under one apnoea an hour": apnoeas < hours, "no Cheyne-Stokes": not cheyne_stokes})


if __name__ == "__main__":
    main()
