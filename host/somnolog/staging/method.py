"""What a staging method is."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

from somnolog.arrays import Ints
from somnolog.hypnogram import Hypnogram, Stage
from somnolog.recording import Event
from somnolog.staging.model import Model

if TYPE_CHECKING:
    from somnolog.night import Night

Prepared = TypeVar("Prepared")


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


@dataclass(frozen=True)
class Method(ABC, Generic[Prepared]):
    """A way to stage a night. Its fields, of type bool, int, float or str, are its options."""

    name: ClassVar[str]
    classes: ClassVar[tuple[Stage, ...]]

    @abstractmethod
    def prepare(self, night: "Night") -> Prepared:
        """All the work that needs no labels, done once however many folds follow.

        The result crosses between processes, so it holds no waveforms.
        """

    @abstractmethod
    def fit(self, examples: Sequence[Example[Prepared]]) -> Model:
        """Learn from the examples. Any feature selection happens here, so it nests in a fold."""

    @abstractmethod
    def stage(self, prepared: Prepared, model: Model) -> Staging:
        """Stage one night. A night too short or poor gets `UNSCORED` epochs and a reason."""
