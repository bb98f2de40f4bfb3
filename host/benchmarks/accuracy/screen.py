"""The breathing screen: across the nights of apnea-ecg, and against the events of slpdb."""

import numpy as np

from benchmarks.data import DATA
from benchmarks.tables import hold_to, show
from somnolog.breathing import screen
from somnolog.evaluation import breathing_screen
from somnolog.evaluation.datasets import find_nights
from somnolog.learning.model import Model
from somnolog.signals.night import Night


def against_slpdb(model: Model) -> dict[str, float]:
    """A minute is positive if the expert marked an event in either of its epochs.

    The two records with no event marks at all were not scored for breathing, and are left out.
    """
    labels, marked = [], []
    for night in find_nights([DATA / "slpdb"]):
        loaded = night.load()
        if events_s := loaded.scoring.breathing_events_s:
            odds = screen.log_odds(screen.Minutes.of(Night(loaded.recording)), model)
            truth = np.isin(np.arange(len(odds)), np.array(events_s) // 60)
            labels.append(np.where(loaded.hypnogram.scored[::2], truth, -1))
            marked.append(odds > 0)
    return breathing_screen.agreement(np.concatenate(labels), np.concatenate(marked))


def main() -> None:
    rows = {
        "apnea-ecg, leaving one night out": breathing_screen.evaluate(
            breathing_screen.load([DATA / "apnea-ecg"], None)
        ),
        "slpdb, shipped model": against_slpdb(Model.shipped(screen.NAME)),
    }
    shares = ("accuracy", "sensitivity", "specificity")
    show(
        ("", "Minutes", "Right %", "Sensitivity %", "Specificity %", "Kappa"),
        (
            (
                name,
                row["minutes"],
                *(f"{100 * row[key]:.1f}" for key in shares),
                f"{row['kappa']:.2f}",
            )
            for name, row in rows.items()
        ),
    )
    hold_to({"90 % of minutes": next(iter(rows.values()))["accuracy"] >= 0.9})


if __name__ == "__main__":
    main()
