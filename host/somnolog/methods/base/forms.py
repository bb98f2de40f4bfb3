"""Methods that come in two forms: as published, and mended where that measures better."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from somnolog.errors import UsageError
from somnolog.features import levels
from somnolog.learning.model import Model
from somnolog.methods.base.feature_method import Examples, TabledMethod
from somnolog.methods.base.heart_sources import BEATS, HEART_RATE

MENDED, PUBLISHED = FORMS = ("mended", "published")


def form_of(model: Model) -> str:
    """Models of the first release name none, and have the published one."""
    return model.parameters.get("form", PUBLISHED)


@dataclass(frozen=True)
class TwoFormMethod(TabledMethod):
    """`form` is the one to train, or picks the shipped model. A model stages in its own form."""

    from_any_source: ClassVar[tuple[str, ...]] = levels.NAMES

    form: str = field(default=MENDED, kw_only=True)

    def __post_init__(self) -> None:
        if self.form not in FORMS:
            raise UsageError(f"the form is {' or '.join(FORMS)}, not {self.form!r}")

    @property
    def shipped_model(self) -> str:
        return self.name if self.form == MENDED else f"{self.name}-{self.form}"

    def by_source(self, examples: Examples) -> dict[str, Examples]:
        """The mended part for a heart rate learns from every night, by what all give alike."""
        groups = super().by_source(examples)
        if self.form == MENDED and BEATS in groups:
            groups[HEART_RATE] = [
                replace(example, prepared=example.prepared.only(self.from_any_source))
                for group in groups.values()
                for example in group
            ]
        return groups

    def fit_by_source(self, examples: Examples, fit: Callable[[Examples], Model]) -> Model:
        model = super().fit_by_source(examples, fit)
        return replace(model, parameters={**model.parameters, "form": self.form})

    def as_trained(self, model: Model) -> Self:
        return replace(self, form=form_of(model))

    def options_with(self, model: Model, given: Mapping[str, Any]) -> dict[str, Any]:
        if given.get("form", form_of(model)) != form_of(model):
            raise UsageError(f"that model has the {form_of(model)} form, not the {given['form']}")
        return super().options_with(model, given) | {"form": form_of(model)}
