"""Fitting a method to scored nights, for use or for validation."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from somnolog.basics.arrays import Ints
from somnolog.basics.parallel import spread
from somnolog.errors import InputError
from somnolog.evaluation.datasets import ScoredNight
from somnolog.evaluation.splits import Split, split
from somnolog.hypnogram import Stage
from somnolog.learning.model import Model
from somnolog.methods.base.eeg_evidence import eeg_probabilities, joined
from somnolog.methods.base.method import Example, Method, Staging
from somnolog.signals.night import Night
from somnolog.version import __version__


@dataclass(frozen=True, eq=False)
class Trial:
    """A night as staged by a model that had not seen the epochs scored in `reference`."""

    example: Example[Any]
    staging: Staging

    @property
    def reference(self) -> Ints:
        return self.example.stages


def load_examples(
    method: Method[Any], nights: Sequence[ScoredNight], jobs: int | None = 1
) -> list[Example[Any]]:
    """Read each night and do the method's label-free work on it."""
    examples = list(spread(partial(_load, method), nights, "Reading nights", jobs))
    if not any((example.stages != Stage.UNSCORED).any() for example in examples):
        raise InputError("none of the nights has a scored sleep stage")
    return examples


def train(method: Method[Any], nights: Sequence[ScoredNight], jobs: int | None = 1) -> Model:
    """A model fitted to all the nights, which names them and credits their source."""
    examples = load_examples(method, nights, jobs)
    model = method.fit(examples)
    provenance = {
        "somnolog": __version__,
        "data": {night.dataset: night.credit for night in nights},
        "nights": [example.name for example in examples],
        "subjects": len({example.subject for example in examples}),
        "epochs": sum(int((example.stages != Stage.UNSCORED).sum()) for example in examples),
        "warnings": method.label_warnings(examples),
    }
    return replace(model, training=provenance | dict(model.training), options=asdict(method))


def cross_validate(
    method: Method[Any],
    examples: Sequence[Example[Any]],
    scheme: str = "loso",
    folds: int = 5,
    jobs: int | None = 1,
) -> list[Trial]:
    """Fit afresh, feature selection included, in each split, and stage its test nights."""
    splits = split(examples, scheme, folds)
    results = spread(partial(_stage_test_nights, method), splits, "Validating", jobs)
    return [
        Trial(example, staging)
        for stagings, each in zip(results, splits, strict=True)
        for example, staging in zip(each.test, stagings, strict=True)
    ]


def _load(method: Method[Any], night: ScoredNight) -> Example[Any]:
    scored = night.load()
    prepared = method.prepare(Night(scored.recording))
    stages = scored.hypnogram.stages
    eeg = eeg_probabilities(scored.recording) if method.eeg else None
    return Example(
        night.name, night.subject, prepared, stages, scored.events_per_hour, night.dataset, eeg
    )


def _stage_test_nights(method: Method[Any], each: Split) -> list[Staging]:
    model = method.fit(each.training)
    stagings = ((method.stage(example.prepared, model), example.eeg) for example in each.test)
    return [own if eeg is None else joined(own, eeg, method.classes) for own, eeg in stagings]
