"""The default stager on spoilt beats and unusual nights, in five folds by subject."""

import numpy as np

from benchmarks import staging
from benchmarks.data import DATA
from benchmarks.tables import hold_to, show
from somnolog import Stage, find_nights, get_method
from somnolog.basics.arrays import Ints
from somnolog.evaluation import load_examples
from somnolog.evaluation.datasets import LoadedNight
from somnolog.learning.model import Model

Nights = dict[str, LoadedNight]


def prepare() -> tuple[Nights, Nights, dict[str, Model]]:
    """The nights of slpdb, those of sleep-accel, and a model for each that has not seen it."""
    sets = [find_nights([DATA / name]) for name in ("slpdb", "sleep-accel")]
    models = staging.held_out_models(load_examples(get_method(), sets[0] + sets[1], None), 5)
    beats, watch = ({night.name: night.load() for night in each} for each in sets)
    return beats, watch, models


def kappas_with_faults(nights: Nights, models: dict[str, Model]) -> dict[str, float]:
    return {
        fault: staging.pooled_kappa(
            [night.hypnogram.stages for night in nights.values()],
            [
                staging.stages_of(staging.with_beats_altered(night.recording, alter), models[name])
                for name, night in nights.items()
            ],
        )
        for fault, alter in staging.BEAT_FAULTS.items()
    }


def shares_of_unusual_nights(nights: Nights, models: dict[str, Model]) -> dict[str, Ints]:
    """For each kind of night, the per cent of each stage: by the expert, and by the stager."""
    pairs: dict[str, list[Ints]] = {}
    for name, night in nights.items():
        truth = night.hypnogram.stages
        for kind, epochs in (
            {"whole": np.flatnonzero(truth >= 0)} | staging.unusual_nights(truth)
        ).items():
            found = staging.stages_of(staging.spliced(night.recording, epochs), models[name])
            pairs.setdefault(kind, []).append(np.stack([truth[epochs], found])[:, found >= 0])
    return {
        kind: np.round(
            [100 * np.bincount(side, minlength=4) / len(side) for side in np.hstack(found)]
        ).astype(int)
        for kind, found in pairs.items()
    }


def main() -> None:
    beats, watch, models = prepare()
    kappas = kappas_with_faults(beats, models)
    show(("slpdb, three classes", *kappas), [("Kappa", *(f"{k:.3f}" for k in kappas.values()))])
    shares = shares_of_unusual_nights(watch, models)
    show(
        ("sleep-accel, per cent: stager (expert)", *(Stage(s).name.title() for s in range(4))),
        (
            [kind, *(f"{found} ({truth})" for truth, found in each.T)]
            for kind, each in shares.items()
        ),
    )
    hold_to(
        {
            f"kappa within 0.03, {fault}": kappas["as marked"] - k <= 0.03
            for fault, k in kappas.items()
        }
    )


if __name__ == "__main__":
    main()
