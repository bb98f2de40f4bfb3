"""WO 2006/054306, Figs. 15 and 16: a four-state chain with mixture emissions, by population."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from somnolog.basics.arrays import Floats, Ints
from somnolog.hypnogram import Hypnogram, Stage
from somnolog.learning.chain import MarkovChain
from somnolog.learning.mixture import Mixture
from somnolog.learning.model import Model
from somnolog.methods.base.feature_method import Examples, Tabled
from somnolog.methods.sleep_states import refinements
from somnolog.methods.sleep_states.populations import SleepStateMethod
from somnolog.recording import Event

_VARIANCE_FLOOR = 0.02  # shares sit at 0 or 1 for long stretches
_LABEL_TRUST = 4.0  # the log odds with which Baum-Welch is held to an expert's stage


@dataclass(frozen=True)
class GmmHmm(SleepStateMethod):
    name = "gmm-hmm"

    decoupling_of_usual: float = 0.6
    components: int = 3
    baum_welch_rounds: int = 2
    evidence_power: float = 0.5  # under 1, since neighbouring epochs share their features
    refine: bool = True
    then_deep: bool = False  # deep sleep one epoch after onset or an arousal, as published

    def fit(self, examples: Examples) -> Model:
        names, models, groups = self.fit_populations(examples)
        chains = {
            name: self._baum_welch(
                [self.nine_features(each.prepared, names, models[name]).values for each in members],
                [self.labels(each) for each in members],
            )
            for name, members in groups.items()
        }
        return Model(self.name, names, {"complexity": models, "chains": chains})

    def decide(self, prepared: Tabled, model: Model) -> tuple[Hypnogram, list[Event]]:
        population, nine = self.features_of(prepared, model)
        fitted = model.parameters["chains"][population]
        chain = MarkovChain.from_parameters(fitted)
        emissions = [Mixture.from_parameters(each) for each in fitted["emissions"]]
        evidence = self._evidence(emissions, nine.values[:, fitted["columns"]])
        hypnogram = Hypnogram.from_probabilities(
            chain.posterior(evidence), self.classes, prepared.coverage.usable
        )
        stages = np.where(hypnogram.scored, chain.viterbi(evidence), Stage.UNSCORED)
        if self.refine:
            pauses, arousals = prepared.select(["breathing_pause_share", "arousal_share"]).T
            complexity = prepared.select(
                [name for name in model.features if name.startswith("heart_")]
            )
            stages = refinements.at_onset(stages, pauses, self.then_deep)
            stages = refinements.after_arousals(stages, arousals, complexity, self.then_deep)
        return replace(hypnogram, stages=stages), self.events(prepared)

    def _evidence(self, emissions: Sequence[Mixture], x: Floats) -> Floats:
        return self.evidence_power * np.stack(
            [each.log_likelihood(x) for each in emissions], axis=1
        )

    def _baum_welch(self, nights: list[Floats], labels: list[Ints]) -> dict[str, Any]:
        """Started from the expert's stages and held near them, so states keep their meaning."""
        x, y, states = np.vstack(nights), np.concatenate(labels), np.arange(len(self.classes))
        columns = np.flatnonzero(np.isfinite(x[y >= 0]).mean(axis=0) > 0.5)
        x, floor = (
            np.where((y >= 0)[:, None], x[:, columns], np.nan),
            np.full(len(columns), _VARIANCE_FLOOR),
        )
        emissions = [Mixture.fit(x[y == state], self.components, floor) for state in states]
        chain = MarkovChain.fit(labels, len(states))
        ends = np.cumsum([len(night) for night in nights])[:-1]
        for _ in range(self.baum_welch_rounds):
            evidence = self._evidence(emissions, x) + _LABEL_TRUST * (y[:, None] == states)
            expected = [chain.expectations(night) for night in np.split(evidence, ends)]
            counts = np.sum([each.transitions for each in expected], axis=0) + 1
            chain = MarkovChain(chain.initial, counts / counts.sum(axis=1, keepdims=True))
            occupancy = np.vstack([each.occupancy for each in expected])
            emissions = [
                each.reestimated(x, occupancy[:, state], floor) if (y == state).any() else each
                for state, each in enumerate(emissions)
            ]
        return chain.to_parameters() | {
            "columns": columns,
            "emissions": [each.to_parameters() for each in emissions],
        }


METHOD = GmmHmm
