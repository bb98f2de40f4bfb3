"""What model-labelled nights add to the published methods, on a cohort that they have not seen.

No healthy sleeper's beats here have an expert's stages. So the reference for `nsr2db` is the model
that labelled it, which is agreement and not accuracy; and that model has learnt from `sleep-accel`.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmarks.accuracy.methods import examples
from benchmarks.staging import pooled_kappa
from benchmarks.tables import show
from somnolog import Model, find_nights, get_method
from somnolog.evaluation.training import load_examples
from somnolog.methods.base.method import Example, Method

MANIFEST = Path(__file__).parents[3] / "build" / "model-labelled" / "model-labelled.csv"
# With the options of the shipped models
METHODS: dict[str, dict[str, dict[str, Any]]] = {
    "cardioresp-qda": {"published": {}, "mended": {"features": "all"}},
    "ecg-ppg-lda": {"published": {}, "mended": {"features": "all"}},
    "rules": {"published": {"refit": True}, "mended": {}},
    "gmm-hmm": {"published": {}, "mended": {"evidence_power": 0.25}},
}


def _kappa(method: Method[Any], model: Model, nights: Sequence[Example[Any]]) -> str:
    stagings = [method.stage(night.prepared, model) for night in nights]
    if all(staging.reason for staging in stagings):
        return "refuses"
    found = [staging.hypnogram.stages for staging in stagings]
    return f"{pooled_kappa([night.stages for night in nights], found):.2f}"


def _rows(name: str) -> list[list[str]]:
    labelled = load_examples(get_method(name), find_nights([MANIFEST]))
    unseen = [night for night in labelled if night.subject.startswith("nsr")]
    others = [night for night in labelled if night not in unseen]
    experts, watch = examples(name, "slpdb"), examples(name, "sleep-accel")
    rows = []
    for form, options in METHODS[name].items():
        method = get_method(name, form=form, **options)
        models = method.fit(experts), method.fit(experts + others)
        kappas = (" to ".join(_kappa(method, m, test) for m in models) for test in (unseen, watch))
        rows.append([f"`{name}`", form, *kappas])
    return rows


def main() -> None:
    if not MANIFEST.is_file():
        sys.exit(f"there is no {MANIFEST}; `make models` writes it")
    show(
        (
            "Method",
            "Form",
            "`nsr2db`, against the labelling model",
            "`sleep-accel`, against experts",
        ),
        [row for name in METHODS for row in _rows(name)],
    )


if __name__ == "__main__":
    main()
