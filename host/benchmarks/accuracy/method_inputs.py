"""Each shipped model of a published method on each kind of input: it beats chance, or refuses.

The models have learnt from these nights, so this finds nonsense and measures no accuracy.
Waveforms are drawn around the real beats.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from benchmarks.data import DATA
from benchmarks.staging import as_heart_rate
from benchmarks.tables import hold_to, show
from somnolog import Settings, find_nights
from somnolog.evaluation.datasets import LoadedNight
from somnolog.hypnogram import confusion
from somnolog.learning.agreement import kappa
from somnolog.recording import Channel, Pulses, Recording, Series, Signal, intervals
from somnolog.signals.night import Night
from somnolog.simulation import waves

METHODS = ("cardioresp-qda", "ecg-ppg-lda", "pulse-depth", "rules", "gmm-hmm")
MODELS = {name: Settings(name) for name in METHODS} | {
    f"{name} form=published": Settings(name, options={"form": "published"})
    for name in METHODS
    if name != "pulse-depth"
}
# The published tree barely finds wake without measured movement, even in its own training nights
LEAST_KAPPAS = dict.fromkeys(MODELS, 0.1) | {"rules form=published": 0.05}


def _beats_s(recording: Recording) -> np.ndarray:
    assert recording.beats
    return recording.beats.time_s


def _as_pulses(recording: Recording) -> Recording:
    time_s = _beats_s(recording)
    time_s = time_s + np.random.default_rng(0).normal(0.25, 0.005, len(time_s))
    pulses = Pulses(time_s, intervals(time_s), np.ones(len(time_s)))
    return replace(recording, beats=None, pulses=pulses)


def _as_ecg(recording: Recording) -> Recording:
    ecg = Signal(waves.ecg_wave(_beats_s(recording), recording.duration_s), waves.ECG_RATE_HZ)
    return replace(recording, beats=None, signals={Channel.ECG: ecg})


def _as_ppg(recording: Recording) -> Recording:
    ppg = Signal(waves.pulse_wave(_beats_s(recording), recording.duration_s), waves.PPG_RATE_HZ)
    return replace(recording, beats=None, signals={Channel.PPG: ppg})


def _once_a_minute(recording: Recording) -> Recording:
    rate = recording.heart_rate_bpm
    assert rate
    first = np.unique(rate.time_s // 60, return_index=True)[1]
    sparse = Series(rate.time_s[first], rate.values[first])
    return replace(recording, heart_rate_bpm=sparse, activity=None)


KINDS: dict[str, tuple[str, Callable[[Recording], Recording]]] = {
    "beats": ("slpdb", lambda recording: recording),
    "pulses": ("slpdb", _as_pulses),
    "ECG": ("slpdb", _as_ecg),
    "PPG": ("slpdb", _as_ppg),
    "heart rate in apnoea": ("slpdb", as_heart_rate),
    "watch": ("sleep-accel", lambda recording: recording),
    "watch without activity": ("sleep-accel", lambda recording: replace(recording, activity=None)),
    "a reading a minute": ("sleep-accel", _once_a_minute),
    "activity alone": ("sleep-accel", lambda recording: replace(recording, heart_rate_bpm=None)),
}


@cache
def _nights(dataset: str, part: tuple[int, int]) -> list[LoadedNight]:
    return [night.load() for night in find_nights([DATA / dataset])[part[0] :: part[1]]]


def outcomes(kind: str, part: tuple[int, int] = (0, 1)) -> dict[str, float | str]:
    """For each model, kappa in its own classes, or its reason for refusing.

    `part` is the first night and the step.
    """
    dataset, convert = KINDS[kind]
    scored = _nights(dataset, part)
    nights = [Night(convert(each.recording)) for each in scored]
    found: dict[str, float | str] = {}
    for name, settings in MODELS.items():
        method, model = settings.stager()
        stagings = [method.stage(method.prepare(night), model) for night in nights]
        if all(staging.reason for staging in stagings):
            found[name] = stagings[0].reason
        else:
            truth, stages = (
                np.concatenate([each.hypnogram.stages for each in side])
                for side in (scored, stagings)
            )
            found[name] = kappa(confusion(truth, stages, method.classes))
    return found


def main() -> None:
    table = {kind: outcomes(kind) for kind in KINDS}
    rows = {name: [table[kind][name] for kind in KINDS] for name in MODELS}
    show(
        ("Model", *KINDS),
        (
            (name, *("refuses" if isinstance(each, str) else f"{each:.2f}" for each in row))
            for name, row in rows.items()
        ),
    )
    hold_to(
        {
            f"{least} for {name} on {kind}": isinstance(each, str) or each >= least
            for name, least in LEAST_KAPPAS.items()
            for kind, each in zip(KINDS, rows[name], strict=True)
        }
    )


if __name__ == "__main__":
    main()
