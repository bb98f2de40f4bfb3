"""The base of methods that name their features and stage from a table of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from somnolog.basics.arrays import Floats, Ints
from somnolog.errors import ModelError
from somnolog.features.groups import FROM_RHYTHM, FeatureGroup, FeatureTable, tabulate
from somnolog.hypnogram import Hypnogram, Stage
from somnolog.learning.model import Model
from somnolog.methods.base.method import Coverage, Example, Method, Staging
from somnolog.recording import Event
from somnolog.signals.night import Night

_LEAST_SUPPORT = 0.8  # of the scored epochs, for a feature to be learnt from


@dataclass(frozen=True, eq=False)
class Tabled:
    """`other` is for whatever else a method prepares."""

    coverage: Coverage
    table: FeatureTable
    breathes_by_rhythm_alone: bool
    other: Any = None

    def select(self, names: Sequence[str]) -> Floats:
        """NaN in the epochs that cannot be staged."""
        return np.where(self.coverage.usable[:, None], self.table.select(names), np.nan)


Examples = Sequence[Example[Tabled]]


@dataclass(frozen=True)
class TabledMethod(Method[Tabled]):
    groups: ClassVar[tuple[FeatureGroup, ...]]

    def prepare(self, night: Night) -> Tabled:
        return Tabled(
            Coverage.of(night), tabulate(night, self.groups), night.breathes_by_rhythm_alone
        )

    def stage(self, prepared: Tabled, model: Model) -> Staging:
        if refusal := prepared.coverage.refusal():
            return refusal
        missing = tuple(name for name in self.inputs(model) if name not in prepared.table.available)
        if len(missing) == len(self.inputs(model)):
            reason = f"the night has none of the signals that this {self.name} model needs"
            unscored = Hypnogram(np.full(len(prepared.table), Stage.UNSCORED.value))
            return Staging(unscored, missing_features=missing, reason=reason)
        hypnogram, events = self.decide(prepared, model)
        return Staging(hypnogram, prepared.coverage.signals, missing, tuple(events))

    def inputs(self, model: Model) -> tuple[str, ...]:
        """The table's columns that the model reads."""
        return model.features

    def decide(self, prepared: Tabled, model: Model) -> tuple[Hypnogram, list[Event]]:
        """The stages of a night that has enough to go on, and any events of the method's own."""
        raise NotImplementedError

    def labels(self, example: Example[Tabled]) -> Ints:
        usable = example.prepared.coverage.usable
        return np.where(usable, example.labels(self.classes), -1)

    def supported(self, examples: Examples, names: Sequence[str]) -> tuple[str, ...]:
        """Those of the features that the training nights have, under the names that suit them."""
        columns = examples[0].prepared.table.names
        if 2 * sum(example.prepared.breathes_by_rhythm_alone for example in examples) > len(
            examples
        ):
            names = [FROM_RHYTHM + n if FROM_RHYTHM + n in columns else n for n in names]
        rows = np.vstack([e.prepared.select(names)[self.labels(e) >= 0] for e in examples])
        known = np.isfinite(rows).sum(axis=0) > _LEAST_SUPPORT * len(rows)
        return tuple(name for name, has in zip(names, known, strict=True) if has)

    def required(self, examples: Examples, names: Sequence[str]) -> tuple[str, ...]:
        if not (found := self.supported(examples, names)):
            raise ModelError(f"the training nights lack the signals that {self.name} needs")
        return found
