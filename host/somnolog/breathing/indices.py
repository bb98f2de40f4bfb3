"""Events for each hour of sleep, in all and by stage."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from somnolog.basics.arrays import Floats, Ints, Mask
from somnolog.hypnogram import Stage
from somnolog.recording import EPOCH_S, Channel, Event, EventKind
from somnolog.signals.coverage import sensor_coverage
from somnolog.signals.epochs import epoch_sums, share_of_epochs
from somnolog.signals.night import Night

# Disturbed minutes an hour, from which the screen is worded more strongly
_WORDINGS = (
    (15, "Many signs of disturbed breathing. A diagnostic sleep study is advisable."),
    (5, "Some signs of disturbed breathing. Consider a diagnostic study if there are symptoms."),
    (0, "Few signs of disturbed breathing. This does not rule out sleep apnoea."),
)
_LEAST_MINUTES = 5  # of a stage, for it to get a rate


def breathing_summary(
    night: Night, stages: Ints, events: Sequence[Event], bed: slice = slice(None)
) -> dict[str, Any]:
    """`stages` are unscored out of bed. A rate is over the sleep in which its signal was good."""
    n = night.n_epochs
    coverage = night.once(sensor_coverage)
    has_spo2 = (
        np.zeros(n, bool)
        if night.spo2 is None
        else np.isfinite(night.spo2).reshape(n, -1).mean(axis=1) > 0.5
    )

    def starts(kind: EventKind) -> Floats:
        time_s = np.array([event.start_s for event in events if event.kind == kind])
        return epoch_sums(time_s, np.ones(len(time_s)), n)

    disturbed = [event for event in events if event.kind == EventKind.DISTURBED_BREATHING]
    minutes = _rates(share_of_epochs(disturbed, n) * EPOCH_S / 60, stages, night.usable)
    rate = minutes["sleep"]
    return {
        "screen": None
        if rate is None
        else next(text for least, text in _WORDINGS if rate >= least),
        "disturbed_minutes_per_hour": minutes,
        "desaturations_per_hour": _rates(starts(EventKind.DESATURATION), stages, has_spo2),
        "arousals_per_hour": _rates(starts(EventKind.AROUSAL), stages, night.usable),
        "pulse_amplitude_drops_per_hour": _rates(
            starts(EventKind.PULSE_AMPLITUDE_DROP), stages, coverage.get("ppg", np.zeros(n)) > 0.5
        ),
        "spo2": _saturation(night, stages > Stage.WAKE),
    }


def _rates(counts: Floats, stages: Ints, measured: Mask) -> dict[str, float | None]:
    asleep = stages > Stage.WAKE
    parts = {
        "sleep": asleep,
        "nrem": asleep & (stages != Stage.REM),
        "light": stages == Stage.LIGHT,
        "deep": stages == Stage.DEEP,
        "rem": stages == Stage.REM,
    }
    rates = {}
    for name, part in parts.items():
        minutes = (part & measured).sum() * EPOCH_S / 60
        enough = minutes >= _LEAST_MINUTES
        rates[name] = float(60 * counts[part & measured].sum() / minutes) if enough else None
    return rates


def _saturation(night: Night, asleep: Mask) -> dict[str, Any] | None:
    if night.spo2 is None:
        return None
    values = night.spo2.reshape(night.n_epochs, -1)[asleep].ravel()
    if not len(values := values[np.isfinite(values)]):
        return None
    estimated = Channel.SPO2 not in night.recording.signals
    return {
        "source": "uncalibrated estimate" if estimated else "oximeter",
        "coefficients": night.spo2_coefficients if estimated else None,
        "mean_percent": float(values.mean()),
        "lowest_percent": float(np.quantile(values, 0.001)),
        "minutes_below_90": float((values < 90).sum() / 60),
    }
