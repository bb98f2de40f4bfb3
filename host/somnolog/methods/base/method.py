"""What a staging method is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from somnolog.basics.arrays import Ints, Mask
from somnolog.hypnogram import Hypnogram, Stage
from somnolog.learning.model import Model
from somnolog.recording import EPOCH_S, Event
from somnolog.signals.night import Night

Prepared = TypeVar("Prepared")

LEAST_EPOCHS = 20


@dataclass(frozen=True, eq=False)
class Example(Generic[Prepared]):
    """A night to learn from. Epochs whose stage is `UNSCORED` must teach nothing."""

    name: str
    subject: str
    prepared: Prepared
    stages: Ints  # as the expert gave them, one for each epoch of the night
    events_per_hour: float | None = None  # the expert's apnoea-hypopnoea index, if known
    dataset: str = ""  # for reports alone: a method must not learn from it


@dataclass(frozen=True, eq=False)
class Staging:
    """A method's verdict on a night, and what it rests on."""

    hypnogram: Hypnogram
    signals: tuple[str, ...] = ()  # such as "ecg_beats", "pulses", "heart_rate", "activity"
    missing_features: tuple[str, ...] = ()
    events: tuple[Event, ...] = ()  # those that only this method finds
    reason: str = ""  # why nothing could be staged, if so
    details: Mapping[str, Any] = field(default_factory=dict)  # for `summary.json`
    notices: tuple[str, ...] = ()  # what the user should be warned of


@dataclass(frozen=True, eq=False)
class Coverage:
    """Which epochs a method can stage, from what, and why not the rest."""

    usable: Mask
    signals: tuple[str, ...]
    why_not: str
    duration_s: float

    @classmethod
    def of(cls, night: Night) -> "Coverage":
        """For a method that rests on the heart."""
        return cls(
            night.usable, night.heart_signals, night.why_unusable, night.recording.duration_s
        )

    def refusal(self) -> Staging | None:
        """The verdict on a night too short or too poor to stage, or None for any other."""
        if self.usable.sum() >= LEAST_EPOCHS:
            return None
        least_min = LEAST_EPOCHS * EPOCH_S // 60
        reason = self.why_not
        if len(self.usable) <= LEAST_EPOCHS and 2 * self.usable.sum() >= len(self.usable) - 1:
            reason = f"the recording lasts {self.duration_s / 60:.1f} minutes, too short"
        elif self.usable.any():
            reason = f"for most of the recording {reason}"
        reason = f"{reason}; staging needs {least_min} minutes of usable signal"
        return Staging(Hypnogram(np.full(len(self.usable), Stage.UNSCORED.value)), reason=reason)


@dataclass(frozen=True)
class Method(ABC, Generic[Prepared]):
    """A way to stage a night. Its fields, of type bool, int, float or str, are its options."""

    name: ClassVar[str]
    classes: ClassVar[tuple[Stage, ...]]
    needs_heart: ClassVar[bool] = True

    @abstractmethod
    def prepare(self, night: Night) -> Prepared:
        """All the work that needs no labels, done once however many folds follow.

        The result crosses between processes, so it holds no waveforms.
        """

    @abstractmethod
    def fit(self, examples: Sequence[Example[Prepared]]) -> Model:
        """Learn from the examples. Any feature selection happens here, so it nests in a fold."""

    @abstractmethod
    def stage(self, prepared: Prepared, model: Model) -> Staging:
        """Stage one night. A night too short or poor gets `UNSCORED` epochs and a reason."""
