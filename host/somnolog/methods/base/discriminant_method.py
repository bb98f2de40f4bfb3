"""The base of methods that are one Gaussian discriminant on selected features."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from somnolog.basics.arrays import any_known
from somnolog.errors import UsageError
from somnolog.hypnogram import THREE_CLASSES, Hypnogram
from somnolog.learning.discriminant import Discriminant, Moments, total
from somnolog.learning.model import Model
from somnolog.learning.selection import Merit, Subset, floating_forward, held_out_kappa
from somnolog.methods.base.feature_method import Examples, Tabled, TabledMethod
from somnolog.recording import Event


@dataclass(frozen=True)
class DiscriminantMethod(TabledMethod):
    """`features` is "search", "all", one of the method's presets, or names parted by commas."""

    classes = THREE_CLASSES
    candidates: ClassVar[tuple[str, ...]]
    presets: ClassVar[dict[str, tuple[str, ...]]] = {}
    quadratic: ClassVar[bool] = True
    search: ClassVar[Callable[[int, Merit], Subset]] = floating_forward

    features: str = "search"
    shrinkage: float = 0.1

    def __post_init__(self) -> None:
        if not 0 <= self.shrinkage <= 1:
            raise UsageError(f"shrinkage lies between 0 and 1, and {self.shrinkage} does not")
        known = {name for group in self.groups for name in group.names}
        if strangers := [name for name in self._wanted() if name not in known]:
            choices = ", ".join(("search", "all", *self.presets))
            raise UsageError(
                f"{self.name} has no feature {strangers[0]!r}; give names, or {choices}"
            )

    def fit(self, examples: Examples) -> Model:
        names = self.required(examples, self._wanted())
        rows = [example.prepared.select(names) for example in examples]
        labels = [self.labels(example) for example in examples]
        moments = total(
            Moments.of(x, y, len(self.classes)) for x, y in zip(rows, labels, strict=True)
        )
        discriminant, chosen = self._discriminant(moments), tuple(range(len(names)))
        if self.features == "search" and moments.counts.sum() >= 20:
            subjects = [example.subject for example in examples]
            merit = held_out_kappa(rows, labels, subjects, self._discriminant, len(self.classes))
            chosen = type(self).search(len(names), merit)
        lacking = [n for n in self._wanted() if not any(name.endswith(n) for name in names)]
        return Model(
            self.name,
            tuple(names[column] for column in chosen),
            discriminant.select(chosen).to_parameters(),
            {"features_not_in_the_data": lacking},
        )

    def decide(self, prepared: Tabled, model: Model) -> tuple[Hypnogram, list[Event]]:
        x = prepared.select(model.features)
        posterior = Discriminant.from_parameters(model.parameters).posterior(x)
        return Hypnogram.from_probabilities(posterior, self.classes, any_known(x)), []

    def _wanted(self) -> tuple[str, ...]:
        if self.features in ("search", "all"):
            return self.candidates
        return self.presets.get(self.features) or tuple(map(str.strip, self.features.split(",")))

    def _discriminant(self, moments: Moments) -> Discriminant:
        return Discriminant.fit(moments, quadratic=self.quadratic, shrinkage=self.shrinkage)
