"""Linear discriminants, blended by population and decoded by a Markov chain."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from somnolog.basics.arrays import Floats, Mask
from somnolog.errors import UsageError
from somnolog.features import context, population
from somnolog.features.activity import ACTIVITY
from somnolog.features.beat_to_beat import BEAT_TO_BEAT
from somnolog.features.context import Kernel
from somnolog.features.heart_rate import HEART_RATE
from somnolog.features.population import POPULATIONS
from somnolog.hypnogram import FOUR_CLASSES, Hypnogram, Stage, class_indices
from somnolog.learning import calibration
from somnolog.learning.model import Model
from somnolog.methods.base.method import Coverage, Example, Method, Staging
from somnolog.methods.default import bedtime
from somnolog.methods.default.experts import HEART, Design, Experts, Lesson
from somnolog.signals.night import Night

_GROUPS = {HEART: HEART_RATE, "beats": BEAT_TO_BEAT, "activity": ACTIVITY}
_KERNELS = (Kernel("1min", 2), Kernel("5min", 10), Kernel("before", 5, past_only=True))
_CALIBRATION_FOLDS = 4


@dataclass(frozen=True, eq=False)
class Prepared:
    coverage: Coverage
    features: dict[str, Floats]
    apnoea_weight: float

    def design(self, in_bed: Mask, hours: Floats) -> Design:
        usable = self.coverage.usable
        columns, known = {}, {}
        for signal, values in self.features.items():
            known[signal] = usable & np.isfinite(values).any(axis=1)
            if signal != "activity":  # a count means the same on any night; a heart rate does not
                values = context.centred(values, known[signal] & in_bed)
            columns[signal] = context.with_neighbours(values, known[signal], _KERNELS)
        columns[HEART] = np.hstack([columns[HEART], bedtime.clock_features(hours)])
        return Design(columns, known)


@dataclass(frozen=True)
class ChainStager(Method[Prepared]):
    name = "discriminant-chain"
    classes = FOUR_CLASSES

    population: str = "auto"  # or "ordinary", or "apnoea"
    evidence_power: float = 0.2  # under 1, since neighbouring epochs share their features
    # Added to the evidence in ordinary sleep, where the chain would smooth brief wake away, and a
    # discriminant finds REM and deep sleep too readily.
    wake_lean: float = 0.28
    light_lean: float = 0.12
    find_bedtime: bool = True

    def __post_init__(self) -> None:
        if self.population not in ("auto", *POPULATIONS):
            raise UsageError(f"the population is auto, ordinary or apnoea, not {self.population!r}")

    def prepare(self, night: Night) -> Prepared:
        computed = {signal: night.once(group.compute) for signal, group in _GROUPS.items()}
        features = {signal: values for signal, values in computed.items() if values is not None}
        return Prepared(Coverage.of(night), features, population.apnoea_weight(night))

    def fit(self, examples: Sequence[Example[Prepared]]) -> Model:
        designs, lessons = [], []
        for example in examples:
            prepared = example.prepared
            in_bed = np.cumsum(prepared.coverage.usable) > 0  # a scored night starts in bed
            designs.append(prepared.design(in_bed, bedtime.hours_in_bed(in_bed)))
            stages = np.where(example.stages == Stage.NREM, Stage.LIGHT, example.stages)
            labels = np.where(prepared.coverage.usable, class_indices(stages, FOUR_CLASSES), -1)
            lessons.append(Lesson.of(designs[-1], labels, prepared.apnoea_weight))
        experts = Experts.fit(lessons)
        factors = self._calibrate([example.subject for example in examples], designs, lessons)
        return Model(
            self.name, _feature_names(experts), experts.to_parameters() | {"calibration": factors}
        )

    def stage(self, prepared: Prepared, model: Model) -> Staging:
        coverage = prepared.coverage
        if refusal := coverage.refusal():
            return refusal
        experts = Experts.from_parameters(model.parameters)
        weight = {"ordinary": 0.0, "apnoea": 1.0}.get(self.population, prepared.apnoea_weight)
        in_bed = np.cumsum(coverage.usable) > 0
        if self.find_bedtime:
            timeless = prepared.design(in_bed, np.full(len(in_bed), bedtime.MID_NIGHT_H))
            p_wake = self._posterior(experts, timeless, weight)[:, Stage.WAKE]
            in_bed = bedtime.find_bed(1 - p_wake, coverage.usable)
        design = prepared.design(in_bed, bedtime.hours_in_bed(in_bed))
        ordinary, apnoea = (
            np.asarray(model.parameters["calibration"][name]) for name in POPULATIONS
        )
        probabilities = calibration.calibrated(
            self._posterior(experts, design, weight), (1 - weight) * ordinary + weight * apnoea
        )
        used = [signal for signal in experts.signals if design.known.get(signal, in_bed[:0]).any()]
        lacking = [signal for signal in experts.signals if signal not in used]
        return Staging(
            Hypnogram.from_probabilities(probabilities, FOUR_CLASSES, coverage.usable),
            signals=coverage.signals + ("activity",) * ("activity" in used),
            missing_features=tuple(name for signal in lacking for name in _GROUPS[signal].names),
            details={
                "population": POPULATIONS[weight > 0.5],
                "apnoea_weight": weight,
                "population_chosen": "automatically" if self.population == "auto" else "by option",
            },
        )

    def _posterior(self, experts: Experts, design: Design, apnoea_weight: float) -> Floats:
        evidence = self.evidence_power * experts.evidence(design, apnoea_weight)
        leans = np.array([self.wake_lean, self.light_lean, 0, 0])
        evidence[design.known[HEART]] += leans * (1 - apnoea_weight)
        return experts.chain(apnoea_weight).posterior(evidence)

    def _calibrate(
        self, subjects: list[str], designs: list[Design], lessons: list[Lesson]
    ) -> dict[str, Floats]:
        """Fitted to each night as staged by experts that have not seen its subject."""
        folds = np.unique(subjects, return_inverse=True)[1] % _CALIBRATION_FOLDS
        held_out = {}
        for fold in set(folds.tolist()):
            others = [each for each, f in zip(lessons, folds, strict=True) if f != fold]
            enough = sum((each.labels >= 0).sum() for each in others) > 100
            held_out[fold] = Experts.fit(others if enough else lessons)
        posterior = np.vstack(
            [
                self._posterior(held_out[fold], design, lesson.apnoea_weight)
                for fold, design, lesson in zip(folds.tolist(), designs, lessons, strict=True)
            ]
        )
        labels = np.concatenate([lesson.labels for lesson in lessons])
        scored = labels >= 0
        factors = {}
        for name in POPULATIONS:
            weights = np.concatenate([np.full(len(e.labels), e.membership(name)) for e in lessons])
            factors[name] = calibration.fit_factors(
                posterior[scored], labels[scored], weights[scored]
            )
        return factors


def _feature_names(experts: Experts) -> tuple[str, ...]:
    others = (
        context.names_with_neighbours(_GROUPS[signal].names, _KERNELS) for signal in experts.signals
    )
    heart = context.names_with_neighbours(HEART_RATE.names, _KERNELS) + bedtime.CLOCK_NAMES
    return heart + tuple(name for names in others for name in names)


METHOD = ChainStager
