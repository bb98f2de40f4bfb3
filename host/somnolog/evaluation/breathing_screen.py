"""Training and validating the breathing screen, on nights labelled minute by minute."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from somnolog.basics.arrays import Ints
from somnolog.basics.parallel import spread
from somnolog.breathing import screen
from somnolog.breathing.screen import LabelledNight
from somnolog.errors import InputError
from somnolog.evaluation.datasets import CREDITS
from somnolog.learning.agreement import kappa
from somnolog.learning.model import Model
from somnolog.readers import read_recording
from somnolog.readers.text.cells import read_table
from somnolog.signals.night import Night
from somnolog.version import __version__

_SAME_RECORDING = {"c06": "c05"}  # in the Apnea-ECG Database
_LEAST_NIGHTS = 6


def load(folders: Sequence[Path], jobs: int | None = 1) -> list[LabelledNight]:
    """Each night is `NAME.beats.csv[.gz]`, with `NAME.apnea.csv` in the columns minute,apnea."""
    paths = [path for folder in folders for path in sorted(folder.glob("*.apnea.csv"))]
    if len(paths) < _LEAST_NIGHTS:
        raise InputError(
            f"the screen needs {_LEAST_NIGHTS} or more nights, with and without apnoea, each as "
            "NAME.beats.csv and NAME.apnea.csv (minute,apnea)"
        )
    return list(spread(_load, paths, "Reading nights", jobs))


def train(nights: Sequence[LabelledNight]) -> Model:
    provenance = {
        "somnolog": __version__,
        "data": {night.dataset: CREDITS.get(night.dataset, "") for night in nights},
        "nights": [night.name for night in nights],
    }
    return replace(_fit(nights), training=provenance)


def evaluate(nights: Sequence[LabelledNight]) -> dict[str, Any]:
    """Leave one night out. A minute without a usable rhythm counts as unmarked."""
    groups = [_SAME_RECORDING.get(night.name, night.name) for night in nights]
    marked = []
    for night, group in zip(nights, groups, strict=True):
        model = _fit([other for other, its in zip(nights, groups, strict=True) if its != group])
        marked.append(screen.log_odds(night.minutes, model) > 0)
    figures = agreement(np.concatenate([night.labels for night in nights]), np.concatenate(marked))
    return {"method": screen.NAME, "scheme": "leave one night out", "nights": len(nights)} | figures


def agreement(labels: Ints, marked: Any) -> dict[str, Any]:
    scored = labels >= 0
    matrix = np.bincount(2 * labels[scored] + marked[scored], minlength=4).reshape(2, 2)
    return {
        "minutes": int(matrix.sum()),
        "accuracy": np.trace(matrix) / matrix.sum(),
        "sensitivity": matrix[1, 1] / matrix[1].sum(),
        "specificity": matrix[0, 0] / matrix[0].sum(),
        "kappa": kappa(matrix),
    }


def _fit(nights: Sequence[LabelledNight]) -> Model:
    try:
        return screen.fit(nights)
    except ValueError as error:
        raise InputError(
            "the screen needs nights with 100 minutes of apnoea, and with none"
        ) from error


def _load(path: Path) -> LabelledNight:
    name = path.name.removesuffix(".apnea.csv")
    beats = next(path.parent.glob(f"{name}.beats.csv*"), path.with_name(f"{name}.beats.csv"))
    minutes = screen.Minutes.of(Night(read_recording(beats)))
    table = read_table(path)
    if len(table.labels) < 2:
        raise InputError(f"{path} needs the columns minute,apnea")
    labels = np.full(len(minutes.views["beats"]), -1)
    minute, apnoea = table.numbers(0), table.numbers(1)
    inside = (minute >= 0) & (minute < len(labels)) & np.isfinite(apnoea)
    labels[minute[inside].astype(int)] = apnoea[inside] > 0
    return LabelledNight(name, path.parent.resolve().name, minutes, labels)
