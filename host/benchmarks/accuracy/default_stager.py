"""The default stager on both sets together, leaving one subject out."""

from typing import Any

from benchmarks.data import DATA
from benchmarks.tables import hold_to, show
from somnolog import evaluate, find_nights, get_method

_ERRORS = {
    "total_sleep_min": "Total sleep",
    "sleep_onset_min": "Sleep onset",
    "wake_after_onset_min": "Wake after onset",
    "rem_min": "REM",
    "deep_min": "Deep",
}


def measure() -> dict[str, Any]:
    nights = find_nights([DATA / "sleep-accel", DATA / "slpdb"])
    return evaluate(get_method(), nights, jobs=None)["datasets"]


def targets(sets: dict[str, Any]) -> dict[str, object]:
    watch, apnoea = sets["sleep-accel"], sets["slpdb"]
    sleep = watch["statistics"]["total_sleep_min"]
    return {
        "sleep-accel kappa 0.55 in four classes": watch["four_classes"]["kappa"] >= 0.55,
        "sleep-accel kappa 0.61 in three": watch["three_classes"]["kappa"] >= 0.61,
        "slpdb kappa 0.45 in three": apnoea["three_classes"]["kappa"] >= 0.45,
        "total sleep within 10 min, and 25 absolute": abs(sleep["bias"]) <= 10
        and sleep["mean_absolute_error"] <= 25,
        "wake sensitivity 60 %": watch["four_classes"]["sensitivity"]["W"] >= 0.6,
        "calibration 0.05": max(each["calibration_error"] for each in sets.values()) <= 0.05,
        "99 % of epochs staged": min(each["coverage"] for each in sets.values()) >= 0.99,
    }


def column(figures: dict[str, Any]) -> dict[str, str]:
    cells = {"Nights, subjects": f"{figures['nights']}, {figures['subjects']}"}
    for view in ("four_classes", "three_classes"):
        low, high = figures[view]["kappa_interval"]
        cells[f"Kappa, {view.replace('_', ' ')} (95 %)"] = (
            f"{figures[view]['kappa']:.3f} ({low:.2f} to {high:.2f})"
        )
    cells["Wake sensitivity"] = f"{figures['four_classes']['sensitivity']['W']:.0%}"
    cells["Calibration error"] = f"{figures['calibration_error']:.3f}"
    for key, name in _ERRORS.items():
        error = figures["statistics"][key]
        cells[f"{name}, min: bias, mean absolute"] = (
            f"{error['bias']:+.0f}, {error['mean_absolute_error']:.0f}"
        )
    return cells


def main() -> None:
    sets = measure()
    columns = [column(figures) for figures in sets.values()]
    show(("", *sets), ([row, *(each[row] for each in columns)] for row in columns[0]))
    hold_to(targets(sets))


if __name__ == "__main__":
    main()
