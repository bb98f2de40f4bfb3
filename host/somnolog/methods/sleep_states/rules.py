"""WO 2006/054306, Fig. 13: a tree of four thresholds."""

from dataclasses import asdict, dataclass, fields, replace

import numpy as np

from somnolog.basics.arrays import Floats, Ints, Mask
from somnolog.features.groups import FeatureTable
from somnolog.hypnogram import Hypnogram, Stage, confusion
from somnolog.learning.agreement import kappa
from somnolog.learning.model import Model
from somnolog.measures.filters import moving_max, row_mean
from somnolog.methods.base.feature_method import Examples, Tabled
from somnolog.methods.sleep_states.populations import SleepStateMethod
from somnolog.recording import EPOCH_S, Event, EventKind
from somnolog.signals.epochs import events_where

_LEAST_RUNS = 3
_GRIDS = {
    "complexity": np.arange(0.3, 0.81, 0.05),
    "movement": (0.01, 0.1, 0.25, 0.5, 0.75),
    "lf_over_hf": (0.1, 0.2, 0.3, 0.45, 0.7, 1.0, 1.4, 1.8, 2.5),
    "decoupling_ms2": (2, 4, 8, 15, 30, 60, 120, 250, 500),
    "decoupling_of_usual": (0, 0.25, 0.5, 0.75, 1),
}


@dataclass(frozen=True)
class Rules(SleepStateMethod):
    """The thresholds default to the published ones. Any other value overrides a model's."""

    name = "rules"

    complexity: float = 0.6
    movement: float = 0.5
    refit: bool = False  # in training, search for the thresholds of highest kappa

    def fit(self, examples: Examples) -> Model:
        names, models, _ = self.fit_populations(examples)
        model = Model(self.name, names, {"complexity": models})
        best = self
        if self.refit:
            nights = [self._inputs(example.prepared, model) for example in examples]
            truth = np.concatenate([self.labels(example) for example in examples])

            def merit(rules: Rules) -> float:
                stages = np.concatenate([rules.tree(*night)[0] for night in nights])
                return float(np.nan_to_num(kappa(confusion(truth, stages, self.classes))))

            for key in (*_GRIDS, *_GRIDS):
                best = max((replace(best, **{key: float(v)}) for v in _GRIDS[key]), key=merit)
        thresholds = {key: getattr(best, key) for key in _GRIDS}
        thresholds |= _cheyne_stokes_range(examples) if self.refit else {}
        return replace(model, parameters={"complexity": models, "thresholds": thresholds})

    def decide(self, prepared: Tabled, model: Model) -> tuple[Hypnogram, list[Event]]:
        given = {
            f.name: asdict(self)[f.name] for f in fields(self) if asdict(self)[f.name] != f.default
        }
        rules = replace(self, **dict(model.parameters["thresholds"]) | given)
        stages, anomalous = rules.tree(*self._inputs(prepared, model))
        usable = prepared.coverage.usable
        events = events_where(anomalous & usable, 1 / EPOCH_S, EventKind.ANOMALOUS)
        return Hypnogram(np.where(usable, stages, Stage.UNSCORED)), rules.events(prepared) + events

    def tree(
        self, complex_share: Floats, moved_share: Floats, coupling_ms2: Floats, lf_over_hf: Floats
    ) -> tuple[Ints, Mask]:
        """The stages, and the anomalous epochs, which keep the stage of the epoch before."""
        stages = np.select(
            [
                (complex_share < self.complexity) & (lf_over_hf <= self.lf_over_hf),
                complex_share < self.complexity,
                moving_max(moved_share, 1) > self.movement,
                coupling_ms2 < self.decoupling_limit(coupling_ms2),
            ],
            [Stage.DEEP, Stage.LIGHT, Stage.WAKE, Stage.REM],
            Stage.UNSCORED,
        )
        anomalous = stages == Stage.UNSCORED
        stages[0] = Stage.WAKE if anomalous[0] else stages[0]
        return stages[
            np.maximum.accumulate(np.where(anomalous, 0, np.arange(len(stages))))
        ], anomalous

    def _inputs(self, prepared: Tabled, model: Model) -> tuple[Floats, Floats, Floats, Floats]:
        nine: FeatureTable = self.features_of(prepared, model)[1]
        complex_share = row_mean(nine.select(["breathing_complex_share", "heart_complex_share"]))
        coupling, balance = np.exp(
            prepared.select(["log_respiratory_coupling", "log_lf_over_hf"]).T
        )
        return complex_share, nine["movement_share"], coupling, balance


def _cheyne_stokes_range(examples: Examples) -> dict[str, float]:
    """No stage depends on it, so it is set to the cycles that wax and wane in these nights."""
    runs = (each for example in examples for each in example.prepared.other.cycling)
    cycles_s = [each.run.cycle_s for each in runs if each.waxes_and_wanes]
    if len(cycles_s) < _LEAST_RUNS:
        return {}
    low_s, high_s = np.percentile(cycles_s, (5, 95)).tolist()
    return {"cheyne_stokes_from_s": low_s - 2, "cheyne_stokes_to_s": high_s + 2}


METHOD = Rules
